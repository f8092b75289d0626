"""Which trials belong on a front."""

from collections.abc import Sequence

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._results.points import Axis, non_dominated
from treatyopt._search.problem.trials import Trial


def acceptable(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.acceptable]


def pareto_set(trials: Sequence[Trial], axes: Sequence[Axis]) -> list[Trial]:
    """In order of the last objective."""
    kept = non_dominated([trial.estimates for trial in trials], axes)
    return sorted((trials[place] for place in kept), key=lambda trial: trial.costs[-1])


def leading(trials: Sequence[Trial]) -> list[Trial]:
    """Those that no other beats on the values alone, in order of the last objective."""
    ordered = sorted(trials, key=lambda trial: trial.costs.tolist()[::-1])
    costs, kept = np.array([trial.costs for trial in ordered]), []
    left = np.arange(len(ordered))
    while len(left):
        kept.append(ordered[left[0]])
        left = left[(costs[left] < costs[left[0]]).any(axis=1)]
    return kept


def scaled_costs(trials: Sequence[Trial]) -> Array:
    """Costs that run from 0 to 1 over `trials`."""
    costs = np.array([trial.costs for trial in trials])
    spans = np.ptp(costs, axis=0)
    return np.asarray((costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1))


def distances(costs: Array) -> Array:
    """How far along a front each of its points lies, given their scaled costs in order."""
    return np.append(0, np.linalg.norm(np.diff(costs, axis=0), axis=1).cumsum())


def spread(trials: Sequence[Trial], count: int) -> list[Trial]:
    """Up to `count` trials, far apart, with the best in each objective among them."""
    costs = scaled_costs(trials)
    chosen = list(dict.fromkeys(costs.argmin(axis=0).tolist()))
    while len(chosen) < min(count, len(trials)):
        distances = np.linalg.norm(costs[:, None] - costs[chosen], axis=2).min(axis=1)
        if not distances.any():
            break
        chosen.append(int(distances.argmax()))
    return [trials[place] for place in chosen]
