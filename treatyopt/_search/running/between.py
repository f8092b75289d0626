"""Search between the traced points of a front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from treatyopt._results.points import Point
from treatyopt._search.problem import findings
from treatyopt._search.problem.goals import goal_for
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.workers import worker_pool
from treatyopt._search.strategies.effort import effort_for
from treatyopt._search.strategies.searcher import FINE, NEAR, Searcher

_ATTEMPTS = 4


@dataclass(frozen=True)
class Between:
    trials: Trials

    def __call__(
        self, points: Sequence[Point], objective: str, caps: Mapping[str, float]
    ) -> Point | None:
        """The best under the caps, found from the best of these points and the nearest miss."""
        trials, axes = self.trials, self.trials.criteria.axes
        names, effort = [axis.name for axis in axes], effort_for(trials)
        known = [trials.trial(trials.space.vector(p.treaty), dict(p.estimates)) for p in points]
        goal = goal_for(trials, known, names.index(objective))
        for name, cap in caps.items():
            goal = goal.limiting(place := names.index(name), axes[place].cost(cap))
        ranked = sorted(known, key=goal.rank)
        starts = [ranked[0], *[each for each in ranked if goal.rank(each)[0]][:1]]
        with worker_pool(Resources(), threads_help=effort.threads_help) as pool:
            pool.stage, searcher = "Searching between the points", Searcher(trials, pool, effort, 0)
            aim = goal
            for _ in range(_ATTEMPTS):
                tasks = [searcher.task(each.x, aim, NEAR, FINE / 9) for each in starts]
                starts = [min(searcher.run(tasks), key=aim.rank)]
                if not goal.rank(best := pool.each(trials, [starts[0].x])[0])[0]:
                    return findings.point(trials, best)
                # The search was at a looser tolerance, so aim further inside.
                over = np.nan_to_num(best.measures - goal.limits, neginf=0.0).clip(0)
                aim = aim._replace(limits=aim.limits - 1.2 * over)
        return None
