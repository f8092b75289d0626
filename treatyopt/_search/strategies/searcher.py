"""Descents on a pool of workers, and restarts of them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.box import Box
from treatyopt._search.problem.goals import Goal
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.descent import Descent, descend
from treatyopt._search.strategies.effort import Effort
from treatyopt._search.strategies.pool import Pool

WIDE, NEAR, COARSE, FINE = 0.4, 0.1, 0.03, 0.01  # radii
_GAIN = 2e-4  # the least for which more restarts are worth it, on the goal's scale
_MOST_FOR_EVERY_CHAIN, _CHAINS_IF_LARGE = 15, 3  # with more variables, only the best chains go on
_CROSSOVER = 0.4  # the chance that a restart takes covers from another chain


class Searcher:
    """All chance is drawn here, so the result does not depend on who does the descents."""

    def __init__(self, trials: Trials, pool: Pool, effort: Effort, seed: int) -> None:
        self.trials, self.pool, self.effort = trials, pool, effort
        self.rng = np.random.default_rng(seed)
        self.tried: list[Trial] = []
        self._ends: set[bytes] = set()  # the vectors at which descents have ended
        self._stand_in: Trials | None = None
        if effort.rough_on_stored_years:
            self._stand_in = trials.on(trials.basis.by(trials.basis.for_a_search().years))

    def task(
        self, start: Array, goal: Goal, *, radius: float, finest: float, box: Box | None = None
    ) -> Descent:
        most = self.effort.evaluations_per_variable * (len(start) + 1)
        return Descent(start, goal, radius=radius, finest=finest, most_evaluations=most, box=box)

    def run(self, tasks: Sequence[Descent]) -> list[Trial]:
        """Where each ends."""
        found = self.pool.search(partial(descend, self.trials, self.effort.tolerance), tasks)
        for each in found:
            self.tried += each.trials
            self._ends.add(each.best.x.tobytes())
        return [each.best for each in found]

    def roughly(self, tasks: Sequence[Descent]) -> list[Trial]:
        """The same, on stored years if they are much quicker. Such trials need `confirmed`."""
        if self._stand_in is None:
            return self.run(tasks)
        found = self.pool.search(partial(descend, self._stand_in, LOOSE), tasks)
        return [each.best for each in found]

    def confirmed(self, rough: list[Trial]) -> list[Trial]:
        if self._stand_in is None:
            return rough
        exact = self.pool.each(self.trials, [each.x for each in rough])
        self.tried += exact
        return exact

    def ended_at(self, trial: Trial) -> bool:
        return trial.x.tobytes() in self._ends

    def best(self, goal: Goal) -> Trial:
        """Of all that has been tried."""
        usable = [trial for trial in self.tried if not trial.failure] or self.tried
        violations, costs = goal.score(np.array([trial.measures for trial in usable]))
        return usable[np.lexsort([costs, violations])[0]]

    def restarts(
        self, goal: Goal, seeds: Sequence[Trial], *, chains: int, rounds: int
    ) -> list[Trial]:
        """The best of each of several chains of descents (an iterated local search)."""
        best_third = sorted(seeds, key=goal.rank)[: max(len(seeds) // 3, 1)]
        going_on = chains if len(seeds[0].x) <= _MOST_FOR_EVERY_CHAIN else _CHAINS_IF_LARGE
        starts = self._first_starts(best_third, min(chains, 2 * going_on))
        leaders = self.roughly([self.task(x, goal, radius=WIDE, finest=COARSE) for x in starts])
        idle_rounds, patience = 0, max(rounds // 3, 1)
        ends = {leader.x.tobytes() for leader in leaders}
        for _ in range(rounds):
            leaders.sort(key=goal.rank)
            before = goal.rank(leaders[0])
            starts = [self._perturbed(leader.x, leaders) for leader in leaders[:going_on]]
            tasks = [self.task(x, goal, radius=WIDE / 2, finest=COARSE) for x in starts]
            found = self.roughly([task._replace(dead_ends=frozenset(ends)) for task in tasks])
            for place, end in enumerate(found):
                ends.add(end.x.tobytes())
                leaders[place] = min(leaders[place], end, key=goal.rank)
            after = min(map(goal.rank, leaders))
            gained = after.violation < before.violation or after.cost < before.cost - _GAIN
            idle_rounds = 0 if gained else idle_rounds + 1
            if idle_rounds == patience:
                break
        return self.confirmed(sorted(leaders, key=goal.rank))

    def _first_starts(self, good: Sequence[Trial], count: int) -> list[Array]:
        """The best, and then in turn one that is far from those before it and one at random."""
        box, xs = self.trials.space.box, np.array([trial.x for trial in good])
        starts = [xs[0]]
        while len(starts) < count:
            if len(starts) % 2:
                distances = np.abs((xs[:, None] - starts) / box.widths).sum(axis=2)
                starts.append(xs[distances.min(axis=1).argmax()])
            else:
                starts.append(box.at_random(self.rng))
        return starts

    def _perturbed(self, x: Array, leaders: Sequence[Trial]) -> Array:
        """With one or two covers from another chain, or else with one cover drawn afresh."""
        space, rng = self.trials.space, self.rng
        covers, x = space.covers, x.copy()
        other = leaders[int(rng.integers(len(leaders)))].x
        if rng.random() < _CROSSOVER and len(covers) > 1 and (other != x).any():
            first = rng.integers(len(covers))
            taken = np.concatenate(covers[first : first + rng.integers(1, 3)])
            if (other[taken] != x[taken]).any():
                x[taken] = other[taken]
                return x
        drawn = covers[rng.integers(len(covers))]
        x[drawn] = space.box.at_random(rng)[drawn]
        return x
