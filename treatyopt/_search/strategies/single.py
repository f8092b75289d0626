"""The best treaty for one objective, and what a buyer will ask about it."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from treatyopt._core.errors import NoFrontError
from treatyopt._core.estimate import Estimate
from treatyopt._core.terms import Range
from treatyopt._results.optimum import Room
from treatyopt._search.problem import findings
from treatyopt._search.problem.goals import Goal, goal_for
from treatyopt._search.problem.space import tidy
from treatyopt._search.problem.trials import Trial
from treatyopt._search.strategies.convex import linear_programme
from treatyopt._search.strategies.pareto import acceptable
from treatyopt._search.strategies.rounding import round_box
from treatyopt._search.strategies.samples import SELECTION, chosen, other_sample
from treatyopt._search.strategies.searcher import FINE, NEAR, Searcher
from treatyopt._search.strategies.settings import Settings

_ROOM, _ROOM_IN_A_PROBABILITY = 0.05, 0.1  # as a part of the cap
_NEARLY_AS_GOOD, _DIFFERENT, _ALTERNATIVES = 0.05, 0.15, 3
_FINALISTS = 8
_NO_LIMIT = 1e9  # on the scale of a measure; a linear programme takes no infinity


class SingleSearch:
    def __init__(
        self, searcher: Searcher, settings: Settings, algorithm: Any, by_proof: bool = True
    ) -> None:
        from treatyopt._search.strategies.explore import explore

        self._searcher, self._trials, pool = searcher, searcher.trials, searcher.pool
        trials, space = self._trials, self._trials.space
        self._programme = linear_programme(trials) if by_proof else None
        self.bound: float | None = None
        self.notes: list[str] = []
        if self._programme:
            self.explored = pool.each(trials, [space.low, space.high])
            self.method = "linear programme"
        else:
            self.explored, _ = explore(
                trials, pool, algorithm, settings, searcher.effort.generations // 4 + 1
            )
            self.method = f"pattern search with restarts, seed {settings.seed}"
        if all(trial.failure for trial in self.explored):
            raise NoFrontError(findings.why_nothing(trials, self.explored))
        pool.stage, self._goal = "Searching", goal_for(trials, self.explored)
        finalists = self._finalists()
        self._looser = [self._with_room(place) for place in range(len(trials.criteria.caps))]
        self._uncapped = {
            place: self._without_cap(place)
            for place, (looser, _) in enumerate(self._looser)
            if not self._gain(looser, place)
        }
        self.best = self._winner(finalists)
        if not by_proof:
            self.notes.append(
                "The solver HiGHS failed on the linear programme, so a pattern search found this "
                "treaty, and it is not proven to be the best."
            )

    def rooms(self) -> tuple[Room, ...]:
        """What each cap costs, on the years of the search."""
        found = []
        for place, (looser, limit) in enumerate(self._looser):
            name = self._trials.criteria.caps[place][0].name
            room = Room(name, limit, self._gain(looser, place))
            if not room.gain:
                far = self._gain(self._uncapped.get(place, looser), place)
                room = room._replace(gain_without=max(far, self._gain_from_buying_nothing(place)))
            found.append(room)
        return tuple(found)

    def on_bounds(self) -> dict[str, str]:
        x = (space := self._trials.space).as_placed(self.best.x)
        near = 1e-6 * space.box.widths
        sides = {"low": x <= space.low + near, "high": x >= space.high - near}
        return {
            name: side
            for place, (name, term) in enumerate(space.ranges.items())
            for side, there in sides.items()
            if there[place] and isinstance(term, Range) and place not in space.idle(x)
        }

    def alternatives(self) -> list[Trial]:
        """The best of those that are nearly as good, and differ from it and from each other."""
        space, searcher, axis = self._trials.space, self._searcher, self._trials.criteria.axes[0]
        if self._programme:
            for place in np.argsort(space.low - self.best.x, kind="stable")[:_ALTERNATIVES]:
                self._solve(self._kept, [place])
        value = self.best.estimates[axis.name].value
        bar = max(axis.cost(value * (1 + sign * _NEARLY_AS_GOOD)) for sign in (-1, 1))
        found = [self.best]
        for trial in sorted(acceptable(searcher.tried), key=self._kept.rank):
            if trial.costs[0] > bar or self._kept.rank(trial)[0] or len(found) > _ALTERNATIVES:
                break
            if all(self._distance(trial, other) >= _DIFFERENT for other in found):
                found.append(trial)
        return acceptable(searcher.pool.each(self._trials, [trial.x for trial in found[1:]]))

    def rounded(self) -> Trial | None:
        """The best nearby with round terms, of those that keep the caps."""
        searcher, space = self._searcher, self._trials.space
        free = compress(space.ranges, space.box.continuous)
        if space.fits_shares and any("placement." in name for name in free):
            self.notes.append("For round terms, give the shares of the placement a step.")
            return None
        for reach in (1, 4):
            if (box := round_box(space, self.best.x, reach)) is None:
                return None
            found = searcher.run([searcher.task(self.best.x, self._kept, NEAR, FINE, box)])[0]
            if (found := self._trials(list(map(tidy, found.x)))).acceptable:
                return found
        self.notes.append(
            "No round terms nearby meet the caps. Give the ranges steps to find some."
        )
        return None

    def _finalists(self) -> list[Trial]:
        searcher, goal = self._searcher, self._goal
        if self._programme:
            self.bound = self._programme.solve(goal.limits)[1]
            found = self._solve(goal)
            if self._trials.space.box.continuous.all():
                return [found]
            self.explored = [*self.explored, found]
        leaders = self._restarts(goal, self.explored)
        return (
            searcher.run([searcher.task(each.x, goal, NEAR, FINE / 27) for each in leaders[:2]])
            + leaders[2:]
        )

    def _restarts(self, goal: Goal, seeds: Sequence[Trial]) -> list[Trial]:
        descents, variables = self._searcher.effort.descents, len(self._trials.space.low)
        chains = min(variables + 1, 8) if descents else 2
        rounds = round(descents * min(variables, 15) * 0.8)
        return self._searcher.restarts(goal, seeds, chains, rounds)

    def _solve(self, goal: Goal, without: Sequence[int] = ()) -> Trial:
        """The best for a goal that is close to one that has been solved."""
        searcher = self._searcher
        if self._programme:
            x, _ = self._programme.solve(goal.limits, without)
            searcher.tried.append(found := self._trials(x))
            if self._trials.space.box.continuous.all():
                return found
        searcher.run([searcher.task(searcher.best(goal).x, goal, NEAR, FINE / 9)])
        return searcher.best(goal)

    def _with_room(self, place: int) -> tuple[Trial, float]:
        axis, bound = self._trials.criteria.capped_axes[place]
        step = (
            abs(bound) * (_ROOM_IN_A_PROBABILITY if axis.log else _ROOM)
            or _ROOM * self._goal.scales[1 + place]
        )
        limit = float(bound + step if axis.sense == "min" else bound - step)
        return self._solve(
            self._goal.limiting(1 + place, axis.cost(limit) - axis.cost(bound))
        ), limit

    def _without_cap(self, place: int) -> Trial:
        """A value at risk moves in jumps, so a better treaty may lie far beyond a cap."""
        goal = self._goal.limiting(1 + place, _NO_LIMIT * self._goal.scales[1 + place])
        if self._programme:
            return self._solve(goal)
        self._restarts(goal, [*self.explored, self._searcher.best(goal)])
        return self._searcher.best(goal)

    def _gain(self, trial: Trial, place: int) -> float:
        """Of a treaty that breaks the cap at `place`, over the best that keeps it."""
        if trial.failure or trial.excesses[place] <= 0:
            return 0.0
        return self._gain_at(trial.estimates[self._trials.criteria.axes[0].name])

    def _gain_from_buying_nothing(self, place: int) -> float:
        """That is always an option, whatever the ranges, if only this cap rules it out."""
        caps, name = findings.caps(self._trials), self._trials.criteria.axes[0].name
        in_the_way = [cap for cap in caps if cap.baseline is None or cap.rules_out_baseline]
        bare = findings.baseline(self._trials).get(name)
        if bare and in_the_way == [caps[place]] and caps[place].rules_out_baseline:
            return self._gain_at(bare)
        return 0.0

    def _gain_at(self, there: Estimate) -> float:
        axis = self._trials.criteria.axes[0]
        here = self._searcher.best(self._goal).estimates[axis.name]
        noise = 1e-6 * abs(here.value) + (here.error if here.kind == "grid" else 0.0)
        gain = abs(here.value - there.value)
        return gain if axis.cost(there.value) < axis.cost(here.value) and gain > noise else 0.0

    def _winner(self, finalists: list[Trial]) -> Trial:
        searcher, trials, self._kept = self._searcher, self._trials, self._goal
        searcher.pool.stage = "Checking"
        xs = {each.x.tobytes(): each.x for each in [searcher.best(self._goal), *finalists]}
        checked = searcher.pool.each(trials, list(xs.values())[:_FINALISTS])
        finalists = sorted(acceptable(checked), key=self._goal.rank) or self._inside(checked[0])
        if not finalists:
            raise NoFrontError(findings.why_nothing(trials, [*self.explored, *searcher.tried]))
        if (second := other_sample(trials, finalists[0].estimates, SELECTION)) is None:
            return finalists[0]

        def solve(goal: Goal) -> Trial:
            return trials(self._solve(goal).x)

        best, self._kept, held = chosen(second, finalists, self._goal, solve, searcher.pool)
        if held and self._kept is not self._goal:
            self.notes.append(
                "The best treaty on the years of the search broke a cap on a second sample. This "
                "one was found under a tighter cap, so it has room to spare on the first."
            )
        if not held:
            self.notes.append(
                "On a second sample of years, no finalist kept the caps within the error. This "
                "one came closest. Widen the ranges, or simulate more years."
            )
        return best

    def _inside(self, outside: Trial) -> list[Trial]:
        """A search at a loose tolerance may end just beyond a cap."""
        for factor in () if outside.failure else (1.5, 4):
            limits = np.append(np.inf, -factor * outside.excesses.clip(0))
            if (
                found := self._trials(self._solve(self._goal._replace(limits=limits)).x)
            ).acceptable:
                return [found]
        return []

    def _distance(self, first: Trial, second: Trial) -> float:
        space = self._trials.space
        gaps = np.abs(space.as_placed(first.x) - space.as_placed(second.x)) / space.box.widths
        gaps[[*space.idle(first.x), *space.idle(second.x)]] = 0
        minor = [name.endswith("reinstatements") for name in space.ranges]  # they change little
        return float(gaps[np.logical_not(minor)].max(initial=0))
