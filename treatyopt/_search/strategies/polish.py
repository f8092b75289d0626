"""Move points onto a smooth front of two objectives, by following slopes.

Each point minimises the first objective under a bound on the second (the ε-constraint method).
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from treatyopt._core.typing import Array
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import (
    acceptable,
    costs_of,
    evenly_spaced,
    pareto_set,
    rough_front,
)
from treatyopt._search.strategies.searcher import Searcher

_STEP = 1e-4  # of a finite difference: above the noise that an adaptive mesh leaves
_PRECISION = 5e-4  # of the front's extent
_CAP_PRECISION = 1e-4  # relative
_MOST_ITERATIONS = 15
_SKELETON = 9  # points that are found first, to start the others from


class _Subproblem(NamedTuple):
    start: Array
    spans: Array  # of the costs, over the front
    objective: int = 0  # the one to minimise
    level: float = math.inf  # a bound on the second's cost


def polish(searcher: Searcher, explored: Sequence[Trial], count: int) -> list[Trial]:
    """About `count` points of the front, evenly spaced."""
    trials = searcher.trials

    def solved(subproblems: Sequence[_Subproblem]) -> list[Trial]:
        return searcher.pool.each(partial(_solve, trials), subproblems)

    def front(tried: Sequence[Trial]) -> list[Trial]:
        return pareto_set(acceptable(tried), trials.criteria.axes)

    rough = pareto_set(rough_front(explored), trials.criteria.axes)
    spans = np.ptp(costs_of(rough), axis=0)
    spans = np.where(spans > 0, spans, np.maximum(np.abs(rough[0].costs), 1e-9))
    for_the_ends = [
        _Subproblem(rough[0].x, spans, objective=1),
        _Subproblem(rough[-1].x, spans, objective=0),
    ]
    # The first start stays unless it is clearly beaten: it may be known to be exact.
    ends = front([trials(rough[0].x), *solved(for_the_ends)])
    if len(ends) < 2:
        return ends
    first, last = ends[0], ends[-1]
    spans = np.abs(first.costs - last.costs)
    found = front([first, last, *rough])
    sizes = [_SKELETON, count] if count > _SKELETON else [count]
    for size in sizes:
        found = front([first, last, *solved(_subproblems_along(found, size, spans))])
    return found


def _subproblems_along(front: Sequence[Trial], count: int, spans: Array) -> list[_Subproblem]:
    """For the points between the two ends."""
    costs = costs_of(front)
    levels = evenly_spaced(costs, costs[:, 1], count, smooth=True)
    starts = evenly_spaced(costs, [trial.x for trial in front], count, smooth=True)
    return [_Subproblem(starts[k], spans, level=levels[k]) for k in range(1, count - 1)]


def _solve(trials: Trials, subproblem: _Subproblem) -> Trial:
    start = trials(subproblem.start)
    return start if start.failure else _Slsqp(trials, subproblem, start).best()


class _UndefinedError(Exception):
    """An objective failed, so there is no slope to follow."""


class _Slsqp:
    """SciPy's SLSQP on one subproblem. Its variables are moves from the start, in units."""

    def __init__(self, trials: Trials, subproblem: _Subproblem, start: Trial) -> None:
        self._trials, self._subproblem, self._start = trials, subproblem, start
        self._unit = 2 * trials.space.unit(start.x)  # long first steps: the optimum is flat
        self._cap_spans = np.array(
            [1.0 if axis.log else abs(bound) or 1.0 for axis, bound in trials.criteria.capped_axes]
        )
        self._path = [start]

    def best(self) -> Trial:
        """The best trial on its way, which need not be the last."""
        space, start, unit = self._trials.space, self._start, self._unit
        constraints = {
            "type": "ineq",
            "fun": lambda move: -self._values(move)[1:],
            "jac": lambda move: -self._slopes(move)[1:],
        }
        with suppress(_UndefinedError):
            minimize(
                lambda move: self._values(move)[0],
                np.zeros(len(unit)),
                jac=lambda move: self._slopes(move)[0],
                method="SLSQP",
                bounds=Bounds((space.low - start.x) / unit, (space.high - start.x) / unit),
                constraints=[constraints] if len(self._measures(start)) > 1 else [],
                options={"ftol": _PRECISION, "maxiter": _MOST_ITERATIONS},
            )
        return min((trial for trial in self._path if not trial.failure), key=self._rank)

    def _rank(self, trial: Trial) -> tuple[bool, float, float]:
        overshoot = max(self._overshoot(trial), _PRECISION)
        return not trial.acceptable, overshoot, trial.costs[self._subproblem.objective]

    def _overshoot(self, trial: Trial) -> float:
        return (trial.costs[1] - self._subproblem.level) / self._subproblem.spans[1]

    def _measures(self, trial: Trial) -> Array:
        """The objective, and then whatever must not be positive."""
        if trial.failure:
            raise _UndefinedError
        costs = (trial.costs - self._start.costs) / self._subproblem.spans
        measures = [costs[self._subproblem.objective]]
        if self._subproblem.level < math.inf:
            measures.append(self._overshoot(trial))
        # A cap is aimed at from just inside, since SLSQP may end just outside.
        caps = trial.excesses / self._cap_spans / _CAP_PRECISION + 1
        return np.append(measures, caps * _PRECISION)

    def _x(self, move: Array) -> Array:
        space = self._trials.space
        return np.clip(self._start.x + move * self._unit, space.low, space.high)

    def _values(self, move: Array) -> Array:
        trial = self._trials(self._x(move))
        self._path.append(trial)
        return self._measures(trial)

    def _slopes(self, move: Array) -> Array:
        """A row for each measure, by differences that stay in the box."""
        trials, x = self._trials, self._x(move)
        here = self._measures(trials(x))
        steps = np.where(x + _STEP * self._unit <= trials.space.high, _STEP, -_STEP)
        beside = [self._measures(trials(x + step)) for step in np.diag(steps * self._unit)]
        return np.ascontiguousarray((np.array(beside) - here).T / steps)
