"""Move a rough front to its ends and onto the true one, without slopes.

Each point minimises the first objective under limits on the others (the ε-constraint method).
"""

import math
from collections.abc import Sequence

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.goals import Goal, goal_for
from treatyopt._search.problem.trials import Trial
from treatyopt._search.strategies.pareto import (
    acceptable,
    costs_of,
    evenly_spaced,
    far_apart,
    leading,
    pareto_set,
    rough_front,
)
from treatyopt._search.strategies.searcher import COARSE, FINE, NEAR, WIDE, Searcher

_SKELETON = 7  # points that are found first, from several starts each
_MOST_PASSES = 3
_MANY_POINTS = 15  # a front of fewer gets less work at its ends, and a smaller skeleton


def refine(searcher: Searcher, explored: Sequence[Trial], count: int) -> list[Trial]:
    """Up to `count` points of the front, at the full tolerance."""
    trials, pool = searcher.trials, searcher.pool
    searcher.tried += leading(rough_front(explored))
    if searcher.effort.tolerance != LOOSE:  # as exploring was, so the two would not compare
        searcher.tried = pool.each(trials, [each.x for each in far_apart(searcher.tried, count)])

    thoroughness = min(count / _MANY_POINTS, 1.0)  # a few points ask only for a sketch
    ends = _find_the_ends(searcher, explored, thoroughness)
    if not acceptable(searcher.tried):
        return []
    skeleton = round(thoroughness * _SKELETON)
    if searcher.effort.restarts and len(trials.space.ranges) > 1 and skeleton > len(ends):
        _find_a_skeleton(searcher, _goals_along(searcher, ends[0], skeleton))
    goals = _goals_along(searcher, ends[0], count)
    _find_the_points(searcher, goals)
    goals = [*ends, *goals]
    if searcher.effort.restarts:
        _settle(searcher, goals)

    found = far_apart(leading(acceptable([searcher.best(goal) for goal in goals])), count)
    exact = acceptable(pool.each(trials, [trial.x for trial in found]))
    # On the same years, treaties differ by far less noise than their errors show.
    return leading(exact) if trials.on_stored_years else pareto_set(exact, trials.criteria.axes)


def _find_the_ends(
    searcher: Searcher, explored: Sequence[Trial], thoroughness: float
) -> list[Goal]:
    """Search for the best in each objective, and give those goals."""
    trials, restarts = searcher.trials, searcher.effort.restarts
    objectives = range(len(trials.criteria.objectives))
    goals = [goal_for(trials, explored, objective) for objective in objectives]
    variables = len(trials.space.ranges)
    chains = math.ceil(thoroughness * min(variables, 3)) if restarts else 1
    rounds = round(thoroughness * restarts * variables / 2)
    for goal in goals:
        searcher.restarts(goal, explored, chains=chains, rounds=rounds)
    if restarts:
        _descend_from_the_best(searcher, goals)
    return goals


def _find_a_skeleton(searcher: Searcher, goals: Sequence[Goal]) -> None:
    """Each goal is searched widely, from the best so far and from a random start."""
    box = searcher.trials.space.box
    starts = [(searcher.best(goal).x, goal) for goal in goals]
    starts += [(box.at_random(searcher.rng), goal) for goal in goals]
    tasks = [searcher.task(x, goal, radius=WIDE, finest=COARSE) for x, goal in starts]
    searcher.confirmed(searcher.roughly(tasks))


def _find_the_points(searcher: Searcher, goals: Sequence[Goal]) -> None:
    """Every other point goes first, so that the rest start between two that are already good."""
    finest = FINE if searcher.effort.restarts else COARSE
    for half in (goals[1::2], goals[::2]):
        tasks = [
            searcher.task(_between_neighbours(searcher, goal), goal, radius=NEAR, finest=finest)
            for goal in half
        ]
        searcher.run(tasks)


def _settle(searcher: Searcher, goals: Sequence[Goal]) -> None:
    """A point that was last improved by another's descent has not had one of its own."""
    for _ in range(_MOST_PASSES):
        unsettled = [goal for goal in goals if not searcher.ended_at(searcher.best(goal))]
        if not unsettled:
            return
        _descend_from_the_best(searcher, unsettled)


def _descend_from_the_best(searcher: Searcher, goals: Sequence[Goal]) -> None:
    tasks = [searcher.task(searcher.best(goal).x, goal, radius=NEAR, finest=FINE) for goal in goals]
    searcher.run(tasks)


def _between_neighbours(searcher: Searcher, goal: Goal) -> Array:
    """On the line between the nearest points on both sides of its limit, if they are alike."""
    inside = searcher.best(goal)
    if len(inside.costs) > 2 or not goal.is_met_by(inside):
        return inside.x
    limit = goal.limits[1]  # on the second objective
    front = leading(acceptable(searcher.tried))
    outside = next((each for each in front if each.costs[1] > limit), None)
    if outside is None:
        return inside.x
    gap = outside.x - inside.x
    if not (np.abs(gap) < searcher.trials.space.box.widths / 2).all():
        return inside.x
    return inside.x + (limit - inside.costs[1]) / (outside.costs[1] - inside.costs[1]) * gap


def _goals_along(searcher: Searcher, first: Goal, count: int) -> list[Goal]:
    """Limits that spread `count` points over the front so far, its ends among them."""
    front = leading(acceptable(searcher.tried))
    objectives = len(searcher.trials.criteria.objectives)
    if objectives == 2:
        costs = costs_of(front)
        levels = evenly_spaced(costs, costs[:, 1], count)[1:-1]  # the ends have their own goals
    else:
        levels = costs_of(far_apart(front, count))[:, 1:]
    others = slice(1, objectives)
    return [first.with_limits(others, level) for level in np.unique(levels, axis=0)]
