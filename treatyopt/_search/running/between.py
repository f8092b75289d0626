"""Search between the traced points of a front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from treatyopt._results.points import Point
from treatyopt._results.result import Rule
from treatyopt._search.problem import findings
from treatyopt._search.problem.goals import Goal, goal_for
from treatyopt._search.problem.objectives import Capped
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.workers import worker_pool
from treatyopt._search.strategies.choice import effort_for
from treatyopt._search.strategies.judging import holding
from treatyopt._search.strategies.searcher import FINE, NEAR, Searcher

_ATTEMPTS = 4
_CHAINS, _ROUNDS = 3, 2


@dataclass(frozen=True)
class Between:
    trials: Trials

    def __call__(self, points: Sequence[Point], rule: Rule) -> list[Point]:
        """The best few under the rule's caps."""
        criteria, trials = self.trials.criteria, self.trials
        caps = {axis.name: rule.caps[axis.name] for axis in criteria.axes if axis.name in rule.caps}
        in_views = [Capped(criteria.named(k), cap) for k, cap in rule.caps.items() if k not in caps]
        if in_views:
            trials = trials.on(trials.basis, replace(criteria, caps=(*criteria.caps, *in_views)))
        effort = effort_for(trials)
        known = [
            trials.trial(trials.space.vector(point.treaty), dict(point.estimates))
            for point in points
        ]
        goal = _goal(trials, known, rule.objective, caps)
        with worker_pool(Resources(), threads_help=effort.threads_help) as pool:
            pool.stage = "Searching between the points"
            searcher = Searcher(trials, pool, effort, seed=0)
            if in_views and effort.restarts:  # the best in every view may lie far from this front
                searcher.restarts(goal, known, chains=_CHAINS, rounds=_ROUNDS)
            solve = partial(_best_from, searcher, known)
            if not goal.is_met_by(best := solve(goal)):
                return []
            if not rule.with_margins:
                return [findings.point(trials, best)]
            field, _ = holding(searcher, [best], goal, solve)
            return [each.point(trials) for each in field]


def _goal(
    trials: Trials, known: Sequence[Trial], objective: str, caps: Mapping[str, float]
) -> Goal:
    axes = trials.criteria.axes
    names = [axis.name for axis in axes]
    goal = goal_for(trials, known, names.index(objective))
    for name, bound in caps.items():
        place = names.index(name)
        goal = goal.with_limits(place, axes[place].cost(bound))
    return goal


def _best_from(searcher: Searcher, known: Sequence[Trial], goal: Goal) -> Trial:
    """By descents from the best so far and from the nearest miss."""
    ranked = sorted([*known, *searcher.tried], key=goal.rank)
    starts = [ranked[0]]
    if nearest_miss := next((each for each in ranked if not goal.is_met_by(each)), None):
        starts.append(nearest_miss)
    aim = goal
    for _ in range(_ATTEMPTS):
        tasks = [searcher.task(each.x, aim, radius=NEAR, finest=FINE / 9) for each in starts]
        end = min(searcher.run(tasks), key=aim.rank)
        (best,) = searcher.pool.each(searcher.trials, [end.x])
        if goal.is_met_by(best):
            break
        # The search was at a looser tolerance, so aim further inside.
        over = np.nan_to_num(best.measures - goal.limits, neginf=0.0).clip(0)
        aim = replace(aim, limits=aim.limits - 1.2 * over)
        starts = [end]
    return best
