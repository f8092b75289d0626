"""A local search that needs no slopes, for terms that are discrete, kinked or noisy.

It is a pattern search (Kolda, Lewis and Torczon 2003). Along a cap no single move helps, so it also
takes the moves' effects to add up, and tries the combinations that then look best.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.method import Tolerance
from treatyopt._search.problem.box import Box
from treatyopt._search.problem.goals import Goal
from treatyopt._search.problem.trials import Found, Trial, Trials
from treatyopt._search.strategies.highs import SolverError, minimum
from treatyopt._search.strategies.pareto import acceptable, leading

_SHRINK, _WIDEST = 3.0, 0.5
_MOST_IN_A_COMBINATION, _BEAM, _COMBINATIONS_TRIED = 4, 40, 8
_GAIN = 1e-5  # the least that counts, on the goal's scale
_NEARLY = 12  # other good trials to report


class Descent(NamedTuple):
    start: Array
    goal: Goal
    radius: float  # of the first moves, as a part of each variable's scale
    finest: float  # the radius at which to stop
    most: int  # evaluations
    box: Box | None = None  # if it is smaller than the space's


def descend(trials: Trials, tolerance: Tolerance, task: Descent) -> Found:
    walk = _Walk(trials, tolerance, task)
    walk.run()
    ranked = sorted(walk.tried.values(), key=task.goal.rank)
    if len(trials.criteria.objectives) > 1:
        return Found([ranked[0], *leading(acceptable(ranked))], len(ranked))
    return Found(
        ranked[:2] + ranked[2 : len(ranked) // 2 : max(len(ranked) // _NEARLY, 1)], len(ranked)
    )


class _Walk:
    def __init__(self, trials: Trials, tolerance: Tolerance, task: Descent) -> None:
        self._trials, self._tolerance, self._task = trials, tolerance, task
        self._box, self._goal = task.box or trials.space.box, task.goal
        self.tried: dict[bytes, Trial] = {}
        self._best = self._at(self._box.nearest(task.start))
        self._rank = self._goal.rank(self._best)

    def run(self) -> None:
        radius, probes, centre = self._task.radius, dict[bytes, Trial](), self._best
        streak = 0
        while len(self.tried) < self._task.most:
            before, latest = self._goal.rank(centre), self._try(self._neighbours(centre.x, radius))
            probes |= {each.x.tobytes(): each for each in latest if not each.failure}
            if probes and not centre.failure:
                self._combine(centre, list(probes.values()))
                self._interpolate(centre, [each for each in latest if not each.failure])
            gained = self._rank[0] < before[0] * 0.999 or self._rank[1] < before[1] - self._noise()
            if self._best is not centre:
                short = np.abs(self._best.x - centre.x) < 0.5 * radius * self._scales(centre.x)
                gained, probes, centre = gained and not short.all(), {}, self._best
            streak = (streak + 1) * gained
            if streak > 1:
                radius = min(radius * 2, _WIDEST)
            if not gained:
                if self._is_finest(centre.x, radius):
                    return
                radius /= _SHRINK

    def _noise(self) -> float:
        """The gain that a grid's errors could feign. Common random numbers feign none."""
        criteria, estimates = self._trials.criteria, self._best.estimates
        axes = [*criteria.axes, *(axis for axis, _ in criteria.capped_axes)]
        errors = [
            (axis.worst_case(each) - axis.cost(each.value)) / scale
            for axis, scale in zip(axes, self._goal.scales, strict=True)
            if (each := estimates.get(axis.name)) and each.kind == "grid"
        ]
        return max(_GAIN, min(sum(errors) / 2, 0.01))

    def _scales(self, x: Array) -> Array:
        widths = self._box.widths
        return np.clip(np.abs(x), widths / 4, widths)

    def _is_finest(self, x: Array, radius: float) -> bool:
        single = radius * self._scales(x) < 1.5 * self._box.steps
        return radius / _SHRINK < self._task.finest or bool(
            (single | (self._box.widths == 0)).all()
        )

    def _neighbours(self, x: Array, radius: float) -> Array:
        space = self._trials.space
        sizes = np.maximum(radius * self._scales(x), self._box.steps)
        moves = list(np.diag(sizes))
        for first, second in space.boundaries:
            move, steps = np.zeros(len(x)), self._box.steps[[first, second]]
            move[[first, second]] = max(sizes[[first, second]].min(), *steps) * np.array([1, -1])
            moves.append(move)
        found = self._box.nearest(x + np.vstack([moves, np.negative(moves)]))
        return found[(found != x).any(axis=1)]

    def _combine(self, centre: Trial, probes: list[Trial]) -> None:
        """Build up sets of moves on different variables, keeping the best of each size."""
        moves = np.array([each.x for each in probes]) - centre.x
        effects = np.array([each.measures for each in probes]) - centre.measures
        sums, totals, hopes = moves, centre.measures + effects, []
        for _ in range(min(_MOST_IN_A_COMBINATION, len(centre.x)) - 1):
            first, second = np.nonzero((sums != 0) * 1.0 @ (moves != 0).T == 0)
            totals = totals[first] + effects[second]
            beyond, cost = self._goal.score(totals)
            order = np.lexsort([cost, beyond])[: 4 * _COMBINATIONS_TRIED]
            hopes += [((beyond[k], cost[k]), sums[first[k]] + moves[second[k]]) for k in order]
            kept = np.argsort(cost + beyond, kind="stable")[: 2 * _BEAM]
            sums, totals = sums[first[kept]] + moves[second[kept]], totals[kept]
        most = len(self.tried) + min(_COMBINATIONS_TRIED, len(centre.x))
        for hope, move in sorted(hopes, key=lambda each: each[0]):
            if hope >= self._rank or len(self.tried) >= most:
                return
            self._try([self._box.nearest(centre.x + move)])

    def _interpolate(self, centre: Trial, probes: list[Trial]) -> None:
        """Continuous variables can take any part of each move, and so land just on a limit."""
        free, goal = self._box.continuous, self._goal
        probes = [each for each in probes if (free | (each.x == centre.x)).all()]
        if not probes or not (limited := np.isfinite(goal.limits)).any():
            return
        moves = np.array([each.x for each in probes]) - centre.x
        effects = (np.array([each.measures for each in probes]) - centre.measures) / goal.scales
        room = ((goal.limits - centre.measures) / goal.scales)[limited]
        costs, used = effects @ goal.weights, (moves != 0).T * 1.0  # no variable moves twice
        for attempt in range(4):
            try:
                parts = minimum(
                    costs,
                    np.vstack([effects.T[limited], used]),
                    np.append(room - 1e-7, np.ones(len(used))),
                    [(0, None)],
                )
            except SolverError:  # this is only a short cut, and the plain moves go on without it
                return
            if parts is None:
                return
            trial = self._try([self._box.nearest(centre.x + parts @ moves)])[0]
            if trial.failure or trial is self._best:
                return
            over = ((trial.measures - goal.limits) / goal.scales)[limited]
            if (over <= 0).all():
                return
            # A value from a lattice or a sample moves in jumps, so each retreat is bolder.
            retreat = (1.1 + attempt) * over + attempt * self._noise()
            room = np.where(over > 0, effects.T[limited] @ parts - retreat, room)

    def _try(self, xs: Iterable[Array]) -> list[Trial]:
        found = list(map(self._at, xs))
        for trial in found:
            if (rank := self._goal.rank(trial)) < self._rank:
                self._best, self._rank = trial, rank
        return found

    def _at(self, x: Array) -> Trial:
        if (key := x.tobytes()) not in self.tried:
            self.tried[key] = self._trials(x, self._tolerance)
        return self.tried[key]
