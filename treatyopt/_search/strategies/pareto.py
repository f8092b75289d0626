"""Which trials belong on a front, and how to space them along it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from treatyopt._core.typing import Array
from treatyopt._results.points import Axis, non_dominated
from treatyopt._search.problem.trials import Trial


def acceptable(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.acceptable]


def rough_front(usable: Sequence[Trial]) -> list[Trial]:
    """The acceptable trials, or else the one that comes closest to the caps.

    Tight caps may leave a sliver that exploring missed. A local search can still reach it.
    """
    return acceptable(usable) or [min(usable, key=lambda trial: trial.excesses.clip(0).sum())]


def costs_of(trials: Sequence[Trial]) -> Array:
    return np.array([trial.costs for trial in trials])


def pareto_set(trials: Sequence[Trial], axes: Sequence[Axis]) -> list[Trial]:
    """Those that no other matches or beats within the errors, in order of the last objective."""
    kept = non_dominated([trial.estimates for trial in trials], axes)
    return sorted((trials[place] for place in kept), key=lambda trial: trial.costs[-1])


def leading(trials: Sequence[Trial]) -> list[Trial]:
    """Those that no other beats on the values alone, in order of the last objective."""
    if not trials:
        return []
    return [trials[place] for place in leading_rows(costs_of(trials))]


def leading_rows(costs: Array) -> NDArray[np.intp]:
    """The same for rows of costs, by their places. Of equal rows, the first stays."""
    import moocore

    kept = np.flatnonzero(moocore.is_nondominated(costs))
    return kept[np.lexsort(costs[kept].T)]


def evenly_spaced(costs: Array, values: ArrayLike, count: int, smooth: bool = False) -> Array:
    """Interpolate `values` at `count` equal distances along a front, from one end to the other.

    The front's points are in order, and each has a row of `costs` and a value. The values are
    joined by straight lines, or with `smooth` by a monotone cubic, which also takes rows of them.
    """
    gaps = np.linalg.norm(np.diff(_scaled(costs), axis=0), axis=1)
    distances = np.append(0, gaps.cumsum())
    wanted = np.linspace(0, distances[-1], count)
    if smooth:
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(distances, values)(wanted)
    return np.interp(wanted, distances, np.asarray(values))


def far_apart(trials: Sequence[Trial], count: int) -> list[Trial]:
    """Up to `count` of the trials, with the best in each objective. They need have no order."""
    costs = _scaled(costs_of(trials))
    chosen = list(dict.fromkeys(costs.argmin(axis=0).tolist()))
    while len(chosen) < min(count, len(trials)):
        to_the_nearest = np.linalg.norm(costs[:, None] - costs[chosen], axis=2).min(axis=1)
        if not to_the_nearest.any():
            break
        chosen.append(int(to_the_nearest.argmax()))
    return [trials[place] for place in chosen]


def _scaled(costs: Array) -> Array:
    """Each objective runs from 0 to 1."""
    spans = np.ptp(costs, axis=0)
    return (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1)
