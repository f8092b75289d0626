"""A local search that needs no slopes, for terms that are discrete, kinked or noisy.

It is a pattern search (Kolda, Lewis and Torczon 2003). Along a cap no single move helps, so it also
takes the moves' effects to add up, and tries the combinations that then look best.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.method import Tolerance
from treatyopt._search.problem.box import Box
from treatyopt._search.problem.goals import Goal, Rank
from treatyopt._search.problem.trials import Found, Trial, Trials
from treatyopt._search.strategies.highs import SolverError, minimum
from treatyopt._search.strategies.pareto import acceptable, leading

_SHRINK = 3.0  # the radius is divided by this when nothing is gained
_WIDEST = 0.5  # radius
_MOST_IN_A_COMBINATION = 4  # moves
_MANY_VARIABLES = 8
_BEAM = 80  # combinations of one size that are extended to the next
_SHORTLISTED = 32  # combinations of each size
_COMBINATIONS_TRIED = 8
_GAIN = 1e-5  # the least that counts, on the goal's scale
_SURE_GAIN = 1e-3  # as a part of the cost
_RUNNERS_UP = 12  # about as many other trials are sampled, as alternatives to the best


class Descent(NamedTuple):
    start: Array
    goal: Goal
    radius: float  # of the first moves, as a part of each variable's scale
    finest: float  # the radius at which to stop
    most_evaluations: int
    box: Box | None = None  # if it is smaller than the space's
    dead_ends: frozenset[bytes] = frozenset()  # vectors at which a like descent has ended


def descend(trials: Trials, tolerance: Tolerance, task: Descent) -> Found:
    ranked = _PatternSearch(trials, tolerance, task).run()
    if trials.has_one_objective:
        stride = max(len(ranked) // _RUNNERS_UP, 1)
        kept = ranked[:2] + ranked[2 : len(ranked) // 2 : stride]  # from the better half
    else:
        kept = [ranked[0], *leading(acceptable(ranked))]
    return Found(kept, evaluations=len(ranked))


class _PatternSearch:
    def __init__(self, trials: Trials, tolerance: Tolerance, task: Descent) -> None:
        self._trials, self._tolerance, self._task = trials, tolerance, task
        self._box, self._goal = task.box or trials.space.box, task.goal
        start = self._box.nearest(task.start)
        self._best = trials(start, tolerance)
        self._best_rank = self._goal.rank(self._best)
        self._tried = {start.tobytes(): self._best}
        self._ranks = [self._best_rank]  # of each that was tried, in the same order

    def run(self) -> list[Trial]:
        """All that it tries, the best first."""
        radius, gains_in_a_row = self._task.radius, 0
        probes: dict[bytes, Trial] = {}  # around the centre, at every radius so far
        while len(self._tried) < self._task.most_evaluations:
            centre, before = self._best, self._best_rank
            if centre.x.tobytes() in self._task.dead_ends:
                break
            neighbours = [self._try(x) for x in self._neighbours(centre.x, radius)]
            neighbours = [each for each in neighbours if not each.failure]
            probes |= {each.x.tobytes(): each for each in neighbours}
            if probes and not centre.failure:
                moves, effects = _moves_and_effects(centre, list(probes.values()))
                self._combine(centre, moves, effects)
                self._interpolate(centre, neighbours)
                self._follow_up(centre, moves, effects)
            if self._best is not centre:
                probes = {}
            if self._has_gained(before) and self._has_moved_far(centre.x, radius):
                gains_in_a_row += 1
                if gains_in_a_row > 1:
                    radius = min(radius * 2, _WIDEST)
            elif self._is_finest(self._best.x, radius):
                break
            else:
                radius, gains_in_a_row = radius / _SHRINK, 0
        tried = list(self._tried.values())
        return [tried[place] for place in sorted(range(len(tried)), key=self._ranks.__getitem__)]

    def _try(self, x: Array) -> Trial:
        key = x.tobytes()
        if key not in self._tried:
            trial = self._tried[key] = self._trials(x, self._tolerance)
            rank = self._goal.rank(trial)
            self._ranks.append(rank)
            if rank < self._best_rank:
                self._best, self._best_rank = trial, rank
        return self._tried[key]

    def _has_gained(self, before: Rank) -> bool:
        now = self._best_rank
        return now.violation < before.violation * 0.999 or now.cost < before.cost - self._noise()

    def _has_moved_far(self, centre: Array, radius: float) -> bool:
        """If the best move was short, the radius is too wide."""
        return bool((np.abs(self._best.x - centre) >= 0.5 * radius * self._scales(centre)).any())

    def _noise(self) -> float:
        """The gain that a grid's errors could feign. Common random numbers feign none."""
        criteria = self._trials.criteria
        axes = [*criteria.axes, *(axis for axis, _ in criteria.capped_axes)]
        errors = 0.0
        for axis, scale in zip(axes, self._goal.scales, strict=True):
            estimate = self._best.estimates.get(axis.name)
            if estimate and estimate.kind == "grid":
                errors += (axis.worst_case(estimate) - axis.cost(estimate.value)) / scale
        # At the cheap end of a front, a gain that is small on the goal's scale still counts.
        return max(_GAIN, min(errors / 2, 0.01, _SURE_GAIN * abs(self._best_rank.cost)))

    def _scales(self, x: Array) -> Array:
        widths = self._box.widths
        return np.clip(np.abs(x), widths / 4, widths)

    def _is_finest(self, x: Array, radius: float) -> bool:
        if radius / _SHRINK < self._task.finest:
            return True
        moves_one_step = radius * self._scales(x) < 1.5 * self._box.steps
        return bool((moves_one_step | (self._box.widths == 0)).all())

    def _neighbours(self, x: Array, radius: float) -> Array:
        """A move each way in each variable, and in each boundary between two layers."""
        steps = self._box.steps
        sizes = np.maximum(radius * self._scales(x), steps)
        space = self._trials.space
        edges = {place for pair in space.boundaries for place in pair}
        moves = list(np.delete(np.diag(sizes), list(set(space.idle(x)) - edges), axis=0))
        for lower, upper in space.boundaries:
            size = max(min(sizes[lower], sizes[upper]), steps[lower], steps[upper])
            move = np.zeros(len(x))
            move[lower], move[upper] = size, -size
            moves.append(move)
        found = self._box.nearest(x + np.vstack([moves, np.negative(moves)]))
        return found[(found != x).any(axis=1)]

    def _follow_up(self, centre: Trial, moves: Array, effects: Array) -> None:
        """Among many variables, most moves still have the effects that they had at `centre`."""
        latest = centre
        while self._best is not latest and len(centre.x) >= _MANY_VARIABLES:
            latest = self._best
            untouched = ~moves[:, latest.x != centre.x].any(axis=1)
            if untouched.any():
                self._combine(latest, moves[untouched], effects[untouched])

    def _combine(self, centre: Trial, moves: Array, effects: Array) -> None:
        """Try the sets of moves that promise most, for as long as they promise to beat the best."""
        if len(centre.x) < 2:
            return
        moves, measures = self._combinations(centre, moves, effects)
        violations, costs = self._goal.score(measures)
        most_evaluations = len(self._tried) + min(_COMBINATIONS_TRIED, len(centre.x))
        for place in np.lexsort([costs, violations]):
            promised = Rank(violations[place], costs[place])
            if promised >= self._best_rank or len(self._tried) >= most_evaluations:
                return
            self._try(self._box.nearest(centre.x + moves[place]))

    def _combinations(self, centre: Trial, moves: Array, effects: Array) -> tuple[Array, Array]:
        """The best sets of moves on different variables, and the measures that they promise.

        It is a beam search: the best sets of each size are each extended by one more move.
        """
        sets, promised = moves, centre.measures + effects
        best_sets, best_promised = [sets], [promised]
        for _ in range(min(_MOST_IN_A_COMBINATION, len(centre.x)) - 1):
            shared_variables = (sets != 0).astype(float) @ (moves != 0).T
            old, added = np.nonzero(shared_variables == 0)
            promised = promised[old] + effects[added]
            violations, costs = self._goal.score(promised)
            best = np.lexsort([costs, violations])[:_SHORTLISTED]
            best_sets.append(sets[old[best]] + moves[added[best]])
            best_promised.append(promised[best])
            # A set that breaks a limit may be mended by the next move, so it can stay in the beam.
            beam = np.argsort(costs + violations, kind="stable")[:_BEAM]
            sets, promised = sets[old[beam]] + moves[added[beam]], promised[beam]
        return np.vstack(best_sets), np.vstack(best_promised)

    def _interpolate(self, centre: Trial, probes: Sequence[Trial]) -> None:
        """Continuous variables can take any part of each move, and so land just on a limit."""
        goal, stepped = self._goal, ~self._box.continuous
        limited = np.isfinite(goal.limits)
        if stepped.all() or not limited.any():
            return
        probes = [each for each in probes if (each.x == centre.x)[stepped].all()]
        if not probes:
            return
        moves, effects = _moves_and_effects(centre, probes)
        effects = effects / goal.scales
        on_limits = effects.T[limited]
        on_variables = (moves != 0).T.astype(float)  # no variable moves twice
        room = ((goal.limits - centre.measures) / goal.scales)[limited]
        for attempt in range(4):
            try:
                parts = minimum(
                    costs=effects @ goal.weights,
                    rows=np.vstack([on_limits, on_variables]),
                    limits=np.append(room - 1e-7, np.ones(len(on_variables))),
                    bounds=[(0, None)],
                )
            except SolverError:  # this is only a short cut, and the plain moves go on without it
                return
            if parts is None:
                return
            trial = self._try(self._box.nearest(centre.x + parts @ moves))
            if trial.failure or trial is self._best:
                return
            over = ((trial.measures - goal.limits) / goal.scales)[limited]
            if (over <= 0).all():
                return
            # A value from a lattice or a sample moves in jumps, so each retreat is bolder.
            retreat = (1.1 + attempt) * over + attempt * self._noise()
            room = np.where(over > 0, on_limits @ parts - retreat, room)


def _moves_and_effects(centre: Trial, probes: Sequence[Trial]) -> tuple[Array, Array]:
    """A row for each probe: the change in x from the centre, and the change in the measures."""
    moves = np.array([each.x for each in probes]) - centre.x
    effects = np.array([each.measures for each in probes]) - centre.measures
    return moves, effects
