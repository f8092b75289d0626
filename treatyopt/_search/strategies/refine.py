"""Move a rough front to its ends and onto the true one, without slopes.

Each point minimises the first objective under limits on the others (the ε-constraint method).
"""

from collections.abc import Sequence

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._search.problem.goals import Goal, goal_for
from treatyopt._search.problem.trials import Trial
from treatyopt._search.strategies.pareto import acceptable, distances, leading, scaled_costs, spread
from treatyopt._search.strategies.searcher import COARSE, FINE, NEAR, WIDE, Searcher

_SKELETON = 7  # points that are found first, from several starts each
_MOST_PASSES = 3


def refine(searcher: Searcher, explored: Sequence[Trial], count: int) -> list[Trial]:
    trials, thorough = searcher.trials, searcher.effort.descents > 0
    ends = [goal_for(trials, explored, k) for k in range(len(trials.criteria.objectives))]
    variables = len(trials.space.ranges)
    for goal in ends:
        rounds = round(searcher.effort.descents * variables / 2)
        searcher.restarts(goal, explored, 1 + thorough * min(variables - 1, 2), rounds)
    if thorough:
        searcher.run([searcher.task(searcher.best(goal).x, goal, NEAR, FINE) for goal in ends])
    if not acceptable(searcher.tried):
        return []

    if thorough and variables > 1:
        goals = _goals(searcher, ends[0], _SKELETON)
        pairs = [(searcher.best(goal).x, goal) for goal in goals]
        pairs += [(trials.space.box.at_random(searcher.rng), goal) for goal in goals]
        searcher.confirmed(searcher.roughly([searcher.task(x, g, WIDE, COARSE) for x, g in pairs]))
    goals = _goals(searcher, ends[0], count)
    # Every other point goes first, so that the rest start between two that are already good.
    for waiting in (goals[1::2], goals[::2]):
        starts = [_between_neighbours(searcher, goal) for goal in waiting]
        radii = (NEAR, FINE) if thorough else (NEAR, COARSE)
        searcher.run(
            [searcher.task(x, goal, *radii) for x, goal in zip(starts, waiting, strict=True)]
        )
    # A point that was last improved by another's descent has not had one of its own.
    for _ in range(_MOST_PASSES * thorough):
        bests = [(searcher.best(goal), goal) for goal in (*ends, *goals)]
        searcher.run(
            [
                searcher.task(b.x, goal, NEAR, FINE)
                for b, goal in bests
                if b.x.tobytes() not in searcher.ended
            ]
        )
    found = leading(acceptable([searcher.best(goal) for goal in (*ends, *goals)]))
    return spread(found, count)


def _between_neighbours(searcher: Searcher, goal: Goal) -> Array:
    """On the line between the nearest points on both sides of its limit, if they are alike."""
    inside, box = searcher.best(goal), searcher.trials.space.box
    front = leading(acceptable(searcher.tried))
    outside = next((each for each in front if each.costs[1] > goal.limits[1]), None)
    if outside is None or len(inside.costs) > 2 or goal.rank(inside)[0]:
        return inside.x
    part = (goal.limits[1] - inside.costs[1]) / (outside.costs[1] - inside.costs[1])
    alike = (np.abs(outside.x - inside.x) < box.widths / 2).all()
    return inside.x + alike * part * (outside.x - inside.x)


def _goals(searcher: Searcher, first: Goal, count: int) -> list[Goal]:
    """Limits that spread `count` points over the front so far, its ends among them."""
    front = leading(acceptable(searcher.tried))
    size = len(front[0].costs)
    if size == 2:
        distance = distances(scaled_costs(front))
        wanted = np.linspace(0, distance[-1], count)[1:-1]
        levels = np.interp(wanted, distance, [trial.costs[1] for trial in front])[:, None]
    else:
        levels = np.array([trial.costs[1:] for trial in spread(front, count)])
    rows = [
        np.concatenate([first.limits[:1], row, first.limits[size:]])
        for row in np.unique(levels, axis=0)
    ]
    return [first._replace(limits=row) for row in rows]
