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


class Searcher:
    """All chance is drawn here, so the result does not depend on who does the descents."""

    def __init__(self, trials: Trials, pool: Pool, effort: Effort, seed: int) -> None:
        self.trials, self.pool, self.effort = trials, pool, effort
        self.rng, self.tried = np.random.default_rng(seed), list[Trial]()
        self.ended: set[bytes] = set()  # where descents have ended
        self._scout = (
            trials.on(trials.basis.by(trials.basis.for_a_search().years)) if effort.scouts else None
        )

    def task(
        self, start: Array, goal: Goal, radius: float, finest: float, box: Box | None = None
    ) -> Descent:
        return Descent(start, goal, radius, finest, self.effort.descent * (len(start) + 1), box)

    def run(self, tasks: Sequence[Descent]) -> list[Trial]:
        """Where each ends."""
        found = self.pool.search(partial(descend, self.trials, self.effort.tolerance), tasks)
        self.tried += [trial for each in found for trial in each.trials]
        self.ended |= {each.trials[0].x.tobytes() for each in found}
        return [each.trials[0] for each in found]

    def roughly(self, tasks: Sequence[Descent]) -> list[Trial]:
        """The same, on stored years if they are much quicker. Such trials need `confirmed`."""
        if self._scout is None:
            return self.run(tasks)
        return [
            each.trials[0] for each in self.pool.search(partial(descend, self._scout, LOOSE), tasks)
        ]

    def confirmed(self, rough: list[Trial]) -> list[Trial]:
        if self._scout is not None:
            rough = self.pool.each(self.trials, [each.x for each in rough])
            self.tried += rough
        return rough

    def best(self, goal: Goal) -> Trial:
        usable = [trial for trial in self.tried if not trial.failure] or self.tried
        beyond, cost = goal.score(np.array([trial.measures for trial in usable]))
        return usable[np.lexsort([cost, beyond])[0]]

    def restarts(self, goal: Goal, seeds: Sequence[Trial], chains: int, rounds: int) -> list[Trial]:
        """The best of each of several chains of descents (an iterated local search).

        A chain starts again with one cover drawn afresh, or with covers from another chain.
        """
        starts = self._apart(sorted(seeds, key=goal.rank)[: max(len(seeds) // 3, 1)], chains)
        leaders = self.roughly([self.task(x, goal, WIDE, COARSE) for x in starts])
        idle, patience = 0, max(rounds // 3, 1)
        for _ in range(rounds):
            before = min(map(goal.rank, leaders))
            starts = [self._kicked(leader.x, leaders) for leader in leaders]
            found = self.roughly([self.task(x, goal, WIDE / 2, COARSE) for x in starts])
            leaders = [min(pair, key=goal.rank) for pair in zip(leaders, found, strict=True)]
            after = min(map(goal.rank, leaders))
            idle = 0 if after[0] < before[0] or after[1] < before[1] - _GAIN else idle + 1
            if idle == patience:
                break
        return self.confirmed(sorted(leaders, key=goal.rank))

    def _apart(self, good: Sequence[Trial], count: int) -> list[Array]:
        """The best, and then in turn one that is far from those before it and one at random."""
        box, xs = self.trials.space.box, np.array([trial.x for trial in good])
        chosen = [xs[0]]
        while len(chosen) < count:
            distances = np.abs((xs[:, None] - chosen) / box.widths).sum(axis=2).min(axis=1)
            chosen.append(xs[distances.argmax()] if len(chosen) % 2 else box.at_random(self.rng))
        return chosen

    def _kicked(self, x: Array, leaders: Sequence[Trial]) -> Array:
        space, rng, x = self.trials.space, self.rng, x.copy()
        other, covers = leaders[int(rng.integers(len(leaders)))].x, space.covers
        if rng.random() < 0.4 and len(covers) > 1 and (other != x).any():
            first = rng.integers(len(covers))
            taken = [k for cover in covers[first : first + rng.integers(1, 3)] for k in cover]
            if (other[taken] != x[taken]).any():
                x[taken] = other[taken]
                return x
        drawn = covers[rng.integers(len(covers))]
        x[drawn] = space.box.at_random(rng)[drawn]
        return x
