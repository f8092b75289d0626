"""The local stage of a search: move points onto a two-objective front, and space them evenly.

Each point minimises the first objective under a bound on the second (the ε-constraint method).
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize

from treatyopt._core.typing import Array
from treatyopt._search.problem.objectives import axis_of
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import distances, pareto_set, scaled_costs

_STEP = 1e-4  # of a finite difference: above the noise that an adaptive mesh leaves
_PRECISION = 5e-4  # of the front's extent
_CAP_PRECISION = 1e-4  # relative
_MOST_ITERATIONS = 15
_SKELETON = 9  # points that are found first, to start the others from


class Subproblem(NamedTuple):
    start: Array
    objective: int  # the one to minimise
    level: float  # a bound on the other's cost
    spans: Array  # of the costs, over the front


Spawn = Callable[[Callable[[Subproblem], Trial], Sequence[Subproblem]], list[Trial]]


def polish(trials: Trials, rough: Sequence[Trial], count: int, spawn: Spawn) -> list[Trial]:
    """About `count` points of the front, from `rough` ones in order of the second objective."""
    axes = trials.criteria.axes
    spans = np.ptp([trial.costs for trial in rough], axis=0)
    spans = np.where(spans > 0, spans, np.maximum(np.abs(rough[0].costs), 1e-9))
    run = partial(_descend, trials)

    def front(tried: Sequence[Trial]) -> list[Trial]:
        return pareto_set([trial for trial in tried if trial.acceptable], axes)

    subproblems = [
        Subproblem(rough[0].x, 1, math.inf, spans),
        Subproblem(rough[-1].x, 0, math.inf, spans),
    ]
    # The first start stays unless it is clearly beaten: it may be known to be exact.
    ends = front([trials(rough[0].x), *spawn(run, subproblems)])
    if len(ends) < 2:
        return ends
    ends = [ends[0], ends[-1]]
    spans = np.abs(ends[0].costs - ends[1].costs)
    found = front([*ends, *rough])
    for size in (_SKELETON, count) if count > _SKELETON else (count,):
        found = front([*ends, *spawn(run, _subproblems_along(found, size, spans))])
    return found


def _subproblems_along(front: Sequence[Trial], count: int, spans: Array) -> list[Subproblem]:
    """Subproblems at equal distances between the two ends."""
    distance = distances(scaled_costs(front))
    wanted = np.linspace(0, distance[-1], count)[1:-1]
    rows = np.array([[trial.costs[1], *trial.x] for trial in front])
    rows = PchipInterpolator(distance, rows)(wanted)
    return [Subproblem(row[1:], 0, row[0], spans) for row in rows]


class _UndefinedError(Exception):
    """An objective failed, so there is no slope to follow."""


def _descend(trials: Trials, subproblem: Subproblem) -> Trial:
    """The best trial on the way of SLSQP toward `subproblem`."""
    space = trials.space
    start = trials(subproblem.start)
    if start.failure:
        return start
    unit = 2 * space.unit(start.x)  # long first steps: the optimum is flat
    # A cap is aimed at from just inside, since SLSQP may end just outside.
    cap_spans = np.array(
        [1.0 if axis_of(capped).log else abs(cap) or 1.0 for capped, cap in trials.criteria.caps]
    )
    path = [start]

    def measures(trial: Trial) -> Array:
        """The objective, then whatever must not be positive."""
        if trial.failure:
            raise _UndefinedError
        costs = (trial.costs - start.costs) / subproblem.spans
        over = (
            [(trial.costs[-1] - subproblem.level) / subproblem.spans[-1]]
            if subproblem.level < math.inf
            else []
        )
        caps = trial.excesses / cap_spans / _CAP_PRECISION + 1
        return np.array([costs[subproblem.objective], *over, *(caps * _PRECISION)])

    def place(z: Array) -> Array:
        return np.asarray(np.clip(start.x + z * unit, space.low, space.high))

    def values(z: Array) -> Array:
        path.append(trials(place(z)))
        return measures(path[-1])

    def slopes(z: Array) -> Array:
        x, here = place(z), measures(trials(place(z)))
        steps = np.where(x + _STEP * unit <= space.high, _STEP, -_STEP)
        beside = [measures(trials(x + move)) for move in np.diag(steps * unit)]
        return np.ascontiguousarray((np.array(beside) - here).T / steps)

    rules = {"type": "ineq", "fun": lambda z: -values(z)[1:], "jac": lambda z: -slopes(z)[1:]}
    with suppress(_UndefinedError):
        minimize(
            lambda z: values(z)[0],
            np.zeros(len(unit)),
            jac=lambda z: slopes(z)[0],
            method="SLSQP",
            bounds=list(
                zip((space.low - start.x) / unit, (space.high - start.x) / unit, strict=True)
            ),
            constraints=[rules] if len(measures(start)) > 1 else [],
            options={"ftol": _PRECISION, "maxiter": _MOST_ITERATIONS},
        )

    def rank(trial: Trial) -> tuple[bool, float, float]:
        overshoot = (trial.costs[-1] - subproblem.level) / subproblem.spans[-1]
        return not trial.acceptable, max(overshoot, _PRECISION), trial.costs[subproblem.objective]

    return min((trial for trial in path if not trial.failure), key=rank)
