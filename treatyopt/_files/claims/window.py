"""The calendar years whose claims are used."""

import math
from dataclasses import dataclass

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims.listing import Listing
from treatyopt._files.claims.period import (
    EMPTY_STRETCH,
    Gap,
    Period,
    missing_years,
    observed_period,
    strays,
)
from treatyopt._files.tables.cells import Mask
from treatyopt._files.tables.dates import Dates


@dataclass(frozen=True)
class Window:
    """Both years are inside it. An end that is not given is infinite."""

    first: float = -math.inf
    last: float = math.inf

    @property
    def is_closed(self) -> bool:
        return math.isfinite(self.last - self.first)

    def __bool__(self) -> bool:
        return self != Window()

    def __str__(self) -> str:
        if self.is_closed:
            return f"the years {self.first:.0f} to {self.last:.0f}"
        if math.isfinite(self.first):
            return f"the years from {self.first:.0f}"
        return f"the years up to {self.last:.0f}"

    def excludes(self, times: Array) -> Mask:
        return (times < self.first) | (times >= self.last + 1)

    def period(self, dates: Dates) -> Period:
        """Its own years, less the months before the file starts or after it ends within one."""
        own = self._of_claims(dates)
        earlier, later = self._goes_on(dates)
        start, end = own.start, own.end
        if earlier or -math.inf < self.first < math.floor(start):
            start = self.first
        if later or math.ceil(end) <= self.last < math.inf:
            end = self.last + 1
        return Period(start, end, own.of_years)

    def cut(self, listing: Listing, dates: Dates) -> Dates:
        """Leave out the claims of other years, and return the dates of the rest."""
        outside, undated = self.excludes(dates.starts), np.isnan(dates.starts)
        if not outside.any():
            return dates
        listing.leave_out(outside, f"as outside {self}", warn=False)
        listing.leave_out(undated[~outside], f"for having no date to place in {self}")
        kept = ~(outside | undated)
        return Dates(dates.starts[kept], dates.spans[kept])

    def uncovered(self, dates: Dates) -> Gap | None:
        """A part of its period that has no claim, where too many were due for that to be chance."""
        own, period = self._of_claims(dates), self.period(dates)
        times = dates.starts[~(self.excludes(dates.starts) | np.isnan(dates.starts))]
        rate = len(times) / (own.end - own.start)
        ends = (own._replace(start=period.start, end=own.start), period._replace(start=own.end))
        for empty, goes_on in zip(ends, self._goes_on(dates), strict=True):
            if not goes_on and (due := rate * (empty.end - empty.start)) > EMPTY_STRETCH:
                return Gap(empty, due)
        return missing_years(times)

    def _of_claims(self, dates: Dates) -> Period:
        starts = np.where(self.excludes(dates.starts), np.nan, dates.starts)
        if np.isnan(starts).all():
            raise InputError(
                f"No claim is in {self}, as the dates cover {observed_period(dates)}. "
                "Check `first_year` and `last_year`."
            )
        return observed_period(Dates(starts, dates.spans))

    def _goes_on(self, dates: Dates) -> tuple[bool, bool]:
        """Whether the file has claims before it, and after it. A mistyped year shows nothing."""
        times = dates.starts[~strays(dates.starts)] if self else np.empty(0)
        return bool((times < self.first).any()), bool((times >= self.last + 1).any())
