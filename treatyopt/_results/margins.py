"""The two rules by which a second sample of years judges treaties: margins, and ties."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from treatyopt._core.estimate import Estimate
from treatyopt._results.points import Axis, Cap, SecondSample

_STANDARD_ERRORS = 2  # of a margin, and of a tie
_TIE = 0.01  # as a part of the objective


def with_margin(axis: Axis, estimate: Estimate) -> float:
    """Its cost, were it two standard errors worse."""
    margin = 0.0
    if estimate.kind == "simulation" and math.isfinite(estimate.value):
        margin = _STANDARD_ERRORS * estimate.error
    return axis.cost(estimate.value + margin if axis.sense == "min" else estimate.value - margin)


def keeps_margins(second: SecondSample | None, caps: Sequence[Cap]) -> bool:
    """Without a second sample, more years could change nothing, and no margin is needed."""
    return second is None or all(
        cap.name in second.estimates
        and with_margin(cap.axis, second.estimates[cap.name]) <= cap.axis.cost(cap.bound)
        for cap in caps
    )


class Figures(NamedTuple):
    """Of one treaty."""

    searched: Mapping[str, Estimate]
    second: SecondSample | None


def winner(field: Sequence[Figures], axes: Sequence[Axis]) -> int:
    """The place of the best in the first axis, or of one that ties with it and has a thinner tail.

    The other axes decide between equals, such as treaties that all need no capital.
    """

    name = axes[0].name
    seconds = {
        place: each.second
        for place, each in enumerate(field)
        if each.second and name in each.second.estimates
    }

    def costs(place: int) -> list[float]:
        estimates = seconds[place].estimates if place in seconds else field[place].searched
        return [axis.cost(estimates[axis.name].value) for axis in axes]

    best, *others = sorted(range(len(field)), key=costs)
    if best not in seconds:
        return best
    tied = [each for each in others if each in seconds and _tie(seconds[best], seconds[each], name)]
    return min([best, *tied], key=lambda place: seconds[place].capital_tvar)


def _tie(first: SecondSample, second: SecondSample, name: str) -> bool:
    own, theirs = first.estimates[name], second.estimates[name]
    error = math.hypot(own.error, theirs.error) if own.kind == "simulation" else 0.0
    if name in first.noise and name in second.noise:
        error = math.dist(first.noise[name], second.noise[name])
    gap = abs(own.value - theirs.value)
    return gap < _TIE * abs(own.value) and gap <= _STANDARD_ERRORS * error
