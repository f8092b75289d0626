"""The best treaty for one objective, and what a buyer will ask about it."""

from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import NoFrontError
from treatyopt._core.estimate import Estimate
from treatyopt._core.terms import Range
from treatyopt._results.points import Room
from treatyopt._search.problem import findings
from treatyopt._search.problem.box import Box
from treatyopt._search.problem.goals import Goal, goal_for
from treatyopt._search.problem.space import tidy
from treatyopt._search.problem.trials import Trial
from treatyopt._search.strategies.judging import (
    Finalist,
    best_of,
    holding,
    judged,
    tightened,
    unjudged,
)
from treatyopt._search.strategies.minimisers import Minimiser
from treatyopt._search.strategies.pareto import acceptable
from treatyopt._search.strategies.rounding import round_box
from treatyopt._search.strategies.searcher import FINE, NEAR

_ROOM, _ROOM_IN_A_PROBABILITY = 0.05, 0.1  # as a part of the cap
_NEARLY_AS_GOOD = 0.05  # an alternative is within this part of the best's objective
_DIFFERENT = 0.15  # and one of its terms differs by this part of its range
_ALTERNATIVES = 3
_FINALISTS = 8
_NO_LIMIT = 1e9  # on the scale of a measure; a linear programme takes no infinity


class _Loosened(NamedTuple):
    """What is found if one cap has more room."""

    bound: float  # the cap with that room
    best: Trial


class SingleSearch:
    def __init__(
        self, minimiser: Minimiser, *, by_proof: bool = True, with_margins: bool = True
    ) -> None:
        self._minimiser, self._searcher = minimiser, minimiser.searcher
        self._trials = trials = minimiser.searcher.trials
        self.notes: list[str] = []
        if all(trial.failure for trial in self.explored):
            raise NoFrontError(findings.why_nothing(trials, self.explored))
        self._searcher.pool.stage = "Searching"
        self._goal = goal_for(trials, self.explored)
        self._final_goal = self._goal  # a second sample of years may tighten its caps
        finalists = minimiser.finalists(self._goal)
        self._loosened = [self._with_room(cap) for cap in range(len(trials.criteria.caps))]
        self._uncapped = {
            cap: self._without_cap(cap)
            for cap, loosened in enumerate(self._loosened)
            if not self._gain(loosened.best, cap)
        }
        finalists = self._checked(finalists)
        self.winner = self._winner(finalists) if with_margins else unjudged(finalists[0])
        self.best = self.winner.trial
        if not by_proof:
            self.notes.append(
                "The solver HiGHS failed on the linear programme, so a pattern search found this "
                "treaty, and it is not proven to be the best."
            )

    @property
    def explored(self) -> list[Trial]:
        return self._minimiser.explored

    @property
    def method(self) -> str:
        return self._minimiser.name

    @property
    def bound(self) -> float | None:
        return self._minimiser.bound

    def rooms(self) -> tuple[Room, ...]:
        """What each cap costs, on the years of the search."""
        found = []
        for cap, loosened in enumerate(self._loosened):
            name = self._trials.criteria.caps[cap].objective.name
            room = Room(name, loosened.bound, self._gain(loosened.best, cap))
            if not room.gain:
                far = self._gain(self._uncapped.get(cap, loosened.best), cap)
                room = room._replace(gain_without=max(far, self._gain_from_buying_nothing(cap)))
            found.append(room)
        return tuple(found)

    def on_bounds(self) -> dict[str, str]:
        """The terms that are at an end of their ranges, and which end."""
        space = self._trials.space
        x = space.as_placed(self.best.x)
        near, idle = 1e-6 * space.box.widths, space.idle(x)
        found = {}
        for place, (name, term) in enumerate(space.ranges.items()):
            if place in idle or not isinstance(term, Range):
                continue
            if x[place] >= space.high[place] - near[place]:
                found[name] = "high"
            elif x[place] <= space.low[place] + near[place]:
                found[name] = "low"
        return found

    def alternatives(self) -> list[Finalist]:
        """The best of those that are nearly as good, and differ from it and from each other."""
        trials, searcher, goal = self._trials, self._searcher, self._final_goal
        largest_first = np.argsort(trials.space.low - self.best.x, kind="stable")
        self._minimiser.try_without(goal, largest_first[:_ALTERNATIVES].tolist())
        axis = trials.criteria.axes[0]
        value = self.best.estimates[axis.name].value
        highest_cost = max(axis.cost(value * (1 + sign * _NEARLY_AS_GOOD)) for sign in (-1, 1))
        found: list[Trial] = []
        for trial in sorted(acceptable(searcher.tried), key=goal.rank):
            if trial.costs[0] > highest_cost or not goal.is_met_by(trial):
                break
            if all(self._distance(trial, other) >= _DIFFERENT for other in (self.best, *found)):
                found.append(trial)
            if len(found) == _ALTERNATIVES:
                break
        checked = map(self._judged, searcher.pool.each(trials, [trial.x for trial in found]))
        return [each for each in checked if each.holds(self._goal)]

    def rounded(self) -> Finalist | None:
        """The best nearby with round terms, of those that keep the caps."""
        space = self._trials.space
        free = compress(space.ranges, space.box.continuous)
        if space.fits_shares and any("placement." in name for name in free):
            self.notes.append("For round terms, give the shares of the placement a step.")
            return None
        for reach in (1, 4):
            if (box := round_box(space, self.best.x, reach)) is None:
                return None
            solve = partial(self._best_in, box)
            if (found := solve(self._final_goal)).acceptable:
                field, _ = tightened(self._trials, self._judged(found), self._goal, solve)
                if field[-1].holds(self._goal):
                    return field[-1]
        self.notes.append(
            "No round terms nearby meet the caps. Give the ranges steps to find some."
        )
        return None

    def _best_in(self, box: Box, goal: Goal) -> Trial:
        task = self._searcher.task(self.best.x, goal, radius=NEAR, finest=FINE, box=box)
        (end,) = self._searcher.run([task])
        return self._trials([tidy(value) for value in end.x])

    def _judged(self, trial: Trial) -> Finalist:
        """As the winner was."""
        return judged(self._trials, trial) if self.winner.second else unjudged(trial)

    def _with_room(self, cap: int) -> _Loosened:
        axis, bound = self._trials.criteria.capped_axes[cap]
        room = abs(bound) * (_ROOM_IN_A_PROBABILITY if axis.log else _ROOM)
        if not room:  # a cap of 0
            room = _ROOM * self._goal.cap_scales[cap]
        looser = float(bound + room if axis.sense == "min" else bound - room)
        goal = self._goal.with_cap_limit(cap, axis.cost(looser) - axis.cost(bound))
        return _Loosened(bound=looser, best=self._minimiser.near(goal))

    def _without_cap(self, cap: int) -> Trial:
        """A value at risk moves in jumps, so a better treaty may lie far beyond a cap."""
        limit = _NO_LIMIT * self._goal.cap_scales[cap]
        return self._minimiser.far(self._goal.with_cap_limit(cap, limit))

    def _gain(self, trial: Trial, cap: int) -> float:
        """Of a treaty that breaks this cap, over the best that keeps it."""
        if trial.failure or trial.excesses[cap] <= 0:
            return 0.0
        return self._gain_at(trial.estimates[self._trials.criteria.axes[0].name])

    def _gain_from_buying_nothing(self, cap: int) -> float:
        """That is always an option, whatever the ranges, if only this cap rules it out."""
        caps = findings.caps(self._trials)
        in_the_way = [each for each in caps if each.baseline is None or each.rules_out_baseline]
        bare = findings.baseline(self._trials).get(self._trials.criteria.axes[0].name)
        if bare and in_the_way == [caps[cap]] and caps[cap].rules_out_baseline:
            return self._gain_at(bare)
        return 0.0

    def _gain_at(self, there: Estimate) -> float:
        axis = self._trials.criteria.axes[0]
        here = self._searcher.best(self._goal).estimates[axis.name]
        noise = 1e-6 * abs(here.value) + (here.error if here.kind == "grid" else 0.0)
        gain = abs(here.value - there.value)
        return gain if axis.cost(there.value) < axis.cost(here.value) and gain > noise else 0.0

    def _checked(self, finalists: list[Trial]) -> list[Trial]:
        """Those that keep the caps at the full tolerance, the best first."""
        searcher, trials = self._searcher, self._trials
        searcher.pool.stage = "Checking"
        xs = {each.x.tobytes(): each.x for each in [searcher.best(self._goal), *finalists]}
        checked = searcher.pool.each(trials, list(xs.values())[:_FINALISTS])
        finalists = sorted(acceptable(checked), key=self._goal.rank) or self._inside(checked[0])
        if not finalists:
            raise NoFrontError(findings.why_nothing(trials, [*self.explored, *searcher.tried]))
        return finalists

    def _winner(self, finalists: list[Trial]) -> Finalist:
        """The best on a second sample of those that keep their margins, if years are simulated."""
        trials, goal = self._trials, self._goal

        def solve(tighter: Goal) -> Trial:
            return trials(self._minimiser.near(tighter).x)

        field, self._final_goal = holding(self._searcher, finalists, goal, solve)
        if not field:
            raise NoFrontError(findings.why_no_margin(trials))
        return best_of(field, trials.criteria.axes)

    def _inside(self, outside: Trial) -> list[Trial]:
        """A search at a loose tolerance may end just beyond a cap."""
        if outside.failure:
            return []
        for factor in (1.5, 4):
            tighter = self._goal.with_cap_limits(-factor * outside.excesses.clip(0))
            found = self._trials(self._minimiser.near(tighter).x)
            if found.acceptable:
                return [found]
        return []

    def _distance(self, first: Trial, second: Trial) -> float:
        """The largest gap in a term that matters, as a part of its range."""
        space = self._trials.space
        gaps = np.abs(space.as_placed(first.x) - space.as_placed(second.x)) / space.box.widths
        gaps[[*space.idle(first.x), *space.idle(second.x)]] = 0
        minor = [name.endswith("reinstatements") for name in space.ranges]  # they change little
        return float(gaps[np.logical_not(minor)].max(initial=0))
