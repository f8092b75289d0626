"""Look between the traced points of a front, wherever a rival lies in a gap.

A comparison credits a type only with treaties that were evaluated. Without this, a rival would
lead just because the front happens to have no point beside it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from treatyopt._core.typing import Array
from treatyopt._results.front import Front, with_point
from treatyopt._results.margins import keeps_margins
from treatyopt._results.points import Point
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.judging import judged

_MOST_TRIES = 6
_SHORT = 1e-6  # of a gap: aim this far below the rival, so that rounding does not pass it


class _End(NamedTuple):
    x: Array
    cost: float  # in the first objective


def challenged(front: Front, rivals: Sequence[Point]) -> Front:
    """The front of two objectives, with the treaties found that match or beat a rival."""
    across, _ = front.axes
    for rival in rivals:
        for low, high in pairwise(sorted(front, key=across.cost_of)):
            if _lies_between(front, low, high, rival):
                if not (found := _match(front.trials, low, high, rival)):
                    continue
                point = judged(front.trials, found).point(front.trials)
                if keeps_margins(point.second_sample, front.caps):
                    front = with_point(front, point)
    return front


def _lies_between(front: Front, low: Point, high: Point, rival: Point) -> bool:
    """Whether it is between two neighbours in both objectives, so that neither beats it."""
    first, second = front.axes
    in_the_first = first.cost_of(low) < first.cost_of(rival) < first.cost_of(high)
    return in_the_first and second.cost_of(high) < second.cost_of(rival) < second.cost_of(low)


def _match(trials: Trials, low: Point, high: Point, rival: Point) -> Trial | None:
    """By false position on the line between two treaties' terms, at the steps that they allow."""
    first, second = trials.criteria.axes
    box = trials.space.box
    below = _End(trials.space.vector(low.treaty), first.cost_of(low))
    above = _End(trials.space.vector(high.treaty), first.cost_of(high))
    rival_cost, theirs = first.cost_of(rival), rival.estimates[second.name]
    aim = rival_cost - _SHORT * (above.cost - below.cost)
    match = None
    for _ in range(_MOST_TRIES):
        part = (aim - below.cost) / (above.cost - below.cost)
        x = box.nearest(below.x + part * (above.x - below.x))
        if (x == above.x).all():  # a step rounded it up
            x = box.nearest((below.x + above.x) / 2)
        if (x == below.x).all() or (x == above.x).all():  # no step lies between them
            break
        trial = trials(x)
        if trial.failure:
            break
        first_cost, second_cost = trial.costs.tolist()
        ours = trial.estimates[second.name]
        is_worse = second.best_case(ours) > second.worst_case(theirs)
        if first_cost > rival_cost:
            if is_worse:  # the rival beats it in both
                break
            above = _End(x, first_cost)
            continue
        below = _End(x, first_cost)
        if trial.acceptable and not is_worse and second_cost < second.cost_of(low):
            match = trial
            if second.worst_case(ours) < second.best_case(theirs):  # it beats the rival in both
                break
    return match
