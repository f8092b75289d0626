"""Look between the traced points of a front, wherever a rival lies in a gap.

A comparison credits a type only with treaties that were evaluated. Without this, a rival would
lead just because the front happens to have no point beside it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from treatyopt._core.typing import Array
from treatyopt._results.front import Front, with_point
from treatyopt._results.points import Point
from treatyopt._search.problem import findings
from treatyopt._search.problem.trials import Trial, Trials

_MOST_TRIES = 6
_SHORT = 1e-6  # of a gap: aim this far below the rival, so that rounding does not pass it


class _End(NamedTuple):
    x: Array
    cost: float  # in the first objective


def challenged(front: Front, rivals: Sequence[Point]) -> Front:
    """The front of two objectives, with the treaties found that match or beat a rival."""
    first, second = front.axes
    for rival in rivals:
        for low, high in pairwise(sorted(front, key=first.cost_of)):
            in_the_gap = first.cost_of(low) < first.cost_of(rival) < first.cost_of(
                high
            ) and second.cost_of(high) < second.cost_of(rival) < second.cost_of(low)
            if in_the_gap and (found := _match(front.trials, low, high, rival)):
                front = with_point(front, findings.point(front.trials, found))
    return front


def _match(trials: Trials, low: Point, high: Point, rival: Point) -> Trial | None:
    """By false position on the line between two treaties' terms, at the steps that they allow."""
    first, second = trials.criteria.axes
    below, above = (_End(trials.space.vector(p.treaty), first.cost_of(p)) for p in (low, high))
    mark, theirs = first.cost_of(rival), rival.estimates[second.name]
    aim, level = mark - _SHORT * (above.cost - below.cost), None
    for _ in range(_MOST_TRIES):
        part = (aim - below.cost) / (above.cost - below.cost)
        x = trials.space.box.nearest(below.x + part * (above.x - below.x))
        if (x == above.x).all():  # a step rounded it up
            x = trials.space.box.nearest((below.x + above.x) / 2)
        if any((x == end.x).all() for end in (below, above)) or (trial := trials(x)).failure:
            break
        own, end = trial.estimates[second.name], _End(x, float(trial.costs[0]))
        is_worse = second.best_case(own) > second.worst_case(theirs)
        if end.cost > mark:
            if is_worse:
                break
            above = end
            continue
        below = end
        if trial.acceptable and not is_worse and trial.costs[1] < second.cost_of(low):
            level = trial
            if second.worst_case(own) < second.best_case(theirs):
                break
    return level
