"""Bring amounts to the prices of one year, and the rate to its exposure."""

import math
from dataclasses import dataclass

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims.listing import Listing
from treatyopt._files.claims.period import strays
from treatyopt._files.claims.series import Series

Span = tuple[float, float]


@dataclass(frozen=True)
class Restatement:
    inflation: float
    index: Series | None
    exposure: Series | None
    to_year: float | None

    def __post_init__(self) -> None:
        if self.inflation and self.index:
            raise InputError("Give `inflation` or `index`, not both.")
        if self.to_year is not None and not (self.of_prices or self.exposure):
            raise InputError("`to_year` has no effect without `inflation`, `index` or `exposure`.")
        if self.index and self.exposure and self.to_year is None:
            ends = self.index.last_year, self.exposure.last_year
            if ends[0] != ends[1]:
                raise InputError(
                    f"The `index` ends in {ends[0]} and the `exposure` in {ends[1]}, but amounts "
                    "and their rate must be of one year. Give a `to_year` that both have."
                )

    @property
    def of_prices(self) -> bool:
        return bool(self.inflation or self.index)

    def factors(
        self, listing: Listing, times: Array | None, watched: Span | None
    ) -> tuple[Array, float]:
        """Each claim's, and the largest in their years and in those of the `watched` period."""
        if not self.of_prices:
            return np.ones(len(listing.amounts)), 1.0
        subject = "An `index`" if self.index else "Inflation"
        if times is None:
            raise InputError(f"{subject} needs a date for every claim. Give `date_column`.")
        years = np.floor(times)
        if (unplaced := np.isnan(years) | strays(years)).any():
            raise InputError(
                f"{subject} needs a date for every claim, and some are missing or far from the "
                f"others ({listing.listed(unplaced)}). Correct them, or give another `date_column`."
            )
        years = np.append(years, _years_of(watched) if watched else [])
        if self.index:
            factors = self._indexed(listing, self.index, years)
        else:
            modelled = self.exposure.last_year if self.exposure else years[: len(times)].max()
            factors = self._inflated(listing, self.to_year or modelled, years)
        return factors[: len(times)], float(factors.max())

    def _inflated(self, listing: Listing, target: float, years: Array) -> Array:
        if abs(target - years).max() > 250:
            raise InputError(f"Some claims are centuries from {target:.0f}. Check `to_year`.")
        listing.notes.append(
            f"Amounts are inflated at {self.inflation:.2%} a year to {target:.0f}."
        )
        return (1 + self.inflation) ** (target - years)

    def _indexed(self, listing: Listing, index: Series, years: Array) -> Array:
        target = self.to_year or index.last_year
        different, places = np.unique(years, return_inverse=True)
        factors = 1 / np.array(list(index.relative_to(target, different).values()))
        listing.notes.append(
            f"Amounts are indexed to {target:.0f}, by factors from {factors.min():.4g} "
            f"to {factors.max():.4g}."
        )
        return factors[places]

    def exposures(self, listing: Listing, period: Span | None) -> dict[int, float] | None:
        """Of each observed year, as a multiple of that of the year being modelled."""
        if not (self.exposure and period):
            return None
        target = self.to_year or self.exposure.last_year
        relative = self.exposure.relative_to(target, _years_of(period))
        listing.notes.append(
            f"The {period[1] - period[0]:,.6g} years observed count as "
            f"{exposed_years(relative, period):,.6g} at the exposure of {target:.0f}."
        )
        return relative


def exposed_years(exposure: dict[int, float], period: Span) -> float:
    """A part of a year has that part of its exposure."""
    return sum(e * (min(y + 1, period[1]) - max(y, period[0])) for y, e in exposure.items())


def _years_of(period: Span) -> range:
    return range(math.floor(period[0]), math.ceil(period[1]))
