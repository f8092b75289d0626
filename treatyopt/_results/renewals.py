"""The terms and the figures of a renewal rule, as data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from treatyopt._core.checks import FINITE, Domain, check_not_a_percentage, whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.text import money
from treatyopt._treaties.treaty import Treaty

_MOST_YEARS, _MOST_GROWTH = 5000, 1e6
_CAP = Domain(0, 1, "()", "a probability between 0 and 1 (0.01 for 1%)")


@dataclass(frozen=True, kw_only=True)
class RuleTerms:
    """As `renewal_rule` takes them."""

    years: int
    ruin_cap: float | None = None
    floor: float = 0.0
    dividends_above: float = math.inf
    growth: float = 0.0

    def __post_init__(self) -> None:
        floor = FINITE.check("floor", self.floor)
        above_the_floor = Domain(floor, math.inf, "(]", f"above the floor of {money(floor)}")
        check_not_a_percentage("growth", growth := FINITE.check("growth", self.growth), 0.9)
        vars(self).update(
            years=whole_number("years", self.years, 1, _MOST_YEARS),
            ruin_cap=None if self.ruin_cap is None else _CAP.check("ruin_cap", self.ruin_cap),
            floor=floor,
            dividends_above=above_the_floor.check("dividends_above", self.dividends_above),
            growth=growth,
        )
        if abs(self.years * math.log1p(growth)) > math.log(_MOST_GROWTH):
            raise InputError(
                f"A growth of {growth:g} changes the business over a million times in "
                f"{self.years:,} years. Ask for less growth or fewer years."
            )


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Over all the years."""

    ruin: Estimate
    profit: Estimate


@dataclass(frozen=True, kw_only=True)
class FixedProgramme(Outcome):
    """A candidate, if it is bought every year."""

    name: str
    treaty: Treaty


class Band(NamedTuple):
    """Of capital at one renewal. It ends where the next starts."""

    start: float
    candidate: str
    chance: float  # that the insurer is there, if it follows the rule


class BandRow(NamedTuple):
    """A band, as a row of a table."""

    year: int
    start: float
    end: float
    candidate: str
    chance: float


def band_at(bands: Sequence[Band], capital: float) -> Band:
    return next(band for band in reversed(bands) if band.start <= capital)


@dataclass(frozen=True, kw_only=True, repr=False)
class RuleFigures(Outcome):
    """Its fields are what a saved file holds."""

    terms: RuleTerms
    capital: float
    currency: str | None
    choices: tuple[tuple[Band, ...], ...]  # for each year
    candidates: Mapping[str, FixedProgramme]
    best_fixed: str | None
    gain: Estimate | None
    holdout: Outcome | None
    front: tuple[Outcome, ...]
    views: Mapping[str, Outcome]
    notes: tuple[str, ...]
    assumptions: Mapping[str, str]

    @property
    def fixed(self) -> FixedProgramme | None:
        return None if self.best_fixed is None else self.candidates[self.best_fixed]

    @property
    def rows(self) -> list[BandRow]:
        return [
            BandRow(year, band.start, end, band.candidate, band.chance)
            for year, bands in enumerate(self.choices, start=1)
            for band, end in zip(bands, [*(x.start for x in bands[1:]), math.inf], strict=True)
        ]
