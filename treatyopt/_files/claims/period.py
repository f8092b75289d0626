"""The period over which the claims were observed."""

import calendar
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyopt._core.typing import Array
from treatyopt._files.tables.cells import Mask
from treatyopt._files.tables.dates import Dates
from treatyopt._model.yearly import dispersion

EMPTY_STRETCH = 7  # if this many claims were due in an empty end of a year, it was not observed
_LONG_GAP = 5  # years
_DUE_IN_GAP = 20  # claims


class Period(NamedTuple):
    start: float  # in years
    end: float
    of_years: bool = False  # whether only years are known, which need not start in January

    def __str__(self) -> str:
        def month(time: float) -> str:
            year, index = divmod(round(time * 12), 12)
            return f"{calendar.month_name[index + 1]} {year}"

        if self.of_years:
            return f"the years {self.start:.0f} to {self.end - 1:.0f}"
        return f"{month(self.start)} to {month(self.end - 1 / 12)}"


class Gap(NamedTuple):
    period: Period
    due: float  # claims


def missing_years(times: Array) -> Gap | None:
    """Whole years with no claim, between years that have too many for that to be chance."""
    years, counts = np.unique(np.floor(times), return_counts=True)
    due = (np.diff(years) - 1) * np.minimum(counts[:-1], counts[1:])
    if due.max(initial=0) <= _DUE_IN_GAP:
        return None
    place = due.argmax()
    return Gap(Period(years[place] + 1, years[place + 1], of_years=True), float(due[place]))


def observed_period(dates: Dates) -> Period:
    """Whole years, but less at an end where the claims plainly start late or stop early."""
    known = ~np.isnan(dates.starts)
    starts, spans = dates.starts[known], dates.spans[known]
    first, last = float(starts.min()), float((starts + spans).max())
    start, end = float(math.floor(first)), math.floor(starts.max()) + 1.0
    span = float(spans.min())
    if span >= 0.25 and len(set(starts)) * span == last - first > span:  # no quarter is missing
        return Period(first, last, span == 1)
    rate = len(starts) / (end - start)
    if (first - start) * rate > EMPTY_STRETCH:
        start = math.floor(first * 12 + 1e-6) / 12
    if (end - last) * rate > EMPTY_STRETCH:
        end = math.ceil(last * 12 - 1e-6) / 12
    return Period(start, end, span == 1)


def strays(times: Array) -> Mask:
    """The few dates, if any, that a gap far too long for chance parts from the rest."""
    known = np.sort(times[~np.isnan(times)])
    for place in np.flatnonzero(np.diff(known) > _LONG_GAP):
        early, late = known[: place + 1], known[place + 1 :]
        few, rest = sorted((early, late), key=len)
        due = (late[0] - early[-1]) * len(rest) / (np.ptp(rest) + 1)
        if len(few) <= len(known) / 4 and due > _DUE_IN_GAP:
            return (times >= few[0]) & (times <= few[-1])
    return np.zeros(len(times), dtype=bool)


def unsteady_counts(counts: Mapping[int, int], exposure: Mapping[int, float] | None) -> str | None:
    """A warning, if the counts of the whole years are far from Poisson."""
    if len(counts) < 3 or not any(counts.values()):
        return None
    chi_square, mean, ratio = dispersion(counts, exposure)
    # It must be beyond chance, and as if the rate itself varied by a quarter.
    if special.chdtrc(len(counts) - 1, chi_square) > 1e-3 or ratio - 1 < mean / 16:
        return None
    allowing = " after allowing for exposure" if exposure else ""
    remedy = "keep" if exposure else "give `exposure`, or keep"
    return (
        f"Yearly counts run from {min(counts.values())} to {max(counts.values())}, with a variance "
        f"{ratio:.3g} times their mean{allowing}, which is "
        f"far from Poisson. If they follow a trend, {remedy} "
        "to recent years with `first_year`. Otherwise use NegativeBinomial.from_claims(claims), "
        "as a study does if it gives no arrivals of its own."
    )
