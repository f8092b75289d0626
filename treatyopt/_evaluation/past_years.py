"""Which calendar years the company's listings of past losses cover."""

import math
from collections.abc import Sequence

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._model.claims import Claims, End

_TOO_QUIET = 0.01  # a stretch with no claim that is less likely than this was not observed
STATE_THE_PERIOD = "Give read_claims the first_year and the last_year that the listing covers."


def common_years(claims: Sequence[Claims], events: Sequence[Claims]) -> list[int]:
    """The first and the last listed event say nothing of the quiet years around them."""
    start, end = _end("start", claims, events), _end("end", claims, events)
    if not (years := list(range(math.ceil(start), math.floor(end)))):
        raise InputError("The listings have no whole calendar year in common. Check their dates.")
    for listing in events:
        length = len(listing) / listing.rate if listing.rate and not listing.period else math.inf
        if length < len(years) - 0.5:
            raise InputError(
                f"A listing of events covers {length:g} years, but which of {years[0]} to "
                f"{years[-1]} is not known. {STATE_THE_PERIOD}"
            )
    return years


def _end(end: End, claims: Sequence[Claims], events: Sequence[Claims]) -> float:
    """The farthest that some listing shows, and that every listing may reach."""
    witnesses = [*claims, *(x for x in events if x.period and end not in x.inferred_ends)]
    if not witnesses:
        raise InputError(
            "A listing of events does not show the quiet years before its first event and after "
            f"its last, and no listing of claims does. {STATE_THE_PERIOD}"
        )
    times = sorted((_own(listing, end) for listing in witnesses), reverse=end == "end")
    return next(time for time in times if all(_may_reach(x, end, time) for x in witnesses))


def _own(listing: Claims, end: End) -> float:
    assert listing.period
    first, last = listing.period
    return first if end == "start" else last


def _may_reach(listing: Claims, end: End, time: float) -> bool:
    """A few large claims can leave years empty by chance, as events do."""
    gap = _own(listing, end) - time if end == "start" else time - _own(listing, end)
    if gap <= 0:
        return True
    if end not in listing.inferred_ends or listing.exposure:  # its years have their weights
        return False
    assert listing.dates is not None
    span = _own(listing, "end") - _own(listing, "start")
    return bool((span / (span + gap)) ** np.isfinite(listing.dates).sum() > _TOO_QUIET)
