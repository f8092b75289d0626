"""All the years that a seed stands for. Any of them can be drawn by their numbers."""

import math
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from treatyopt._core.typing import Array
from treatyopt._engines.years.events import Occurrences, occurrences
from treatyopt._engines.years.groups import Indices, arrange, count_of_years
from treatyopt._engines.years.sources import claim_source, event_source
from treatyopt._engines.years.year_end import YearEnd
from treatyopt._model.business import INFLATION, Business, reserves_of
from treatyopt._model.events import EventYears
from treatyopt._model.profile_claims import ProfileClaims
from treatyopt_solvers.simulation.sampler import Sampler, plain_sampler
from treatyopt_solvers.years import draw
from treatyopt_solvers.years.draw import ClaimSource, DrawnClaims, DrawnEvents

Columns = TypeVar("Columns")
SEEDS_APART = 1_000_003  # of the samples of one search, which group a table's periods alike


class SomeClaims(NamedTuple):
    totals: Array
    listed: DrawnClaims


class Population:
    """Each source of loss has its own random numbers, so a change to one leaves the others."""

    def __init__(self, business: Business, wanted: int, seed: int, long_run: bool = False) -> None:
        self.business, self._seed = business, seed
        timings = [t.timing for t in business.tables if isinstance(t.timing, EventYears)]
        self.years = count_of_years(wanted, timings, business.is_one_table)
        self.groups, taken = arrange(self.years, timings, _rng(seed % SEEDS_APART, "periods"))
        self._first_label = timings[0].first_label if business.is_one_table else None
        self._table_years = [taken.pop(0) if table.years else None for table in business.tables]
        tables = range(len(business.tables))
        self._events = [event_source(business, k, self._state(f"table {k}")) for k in tables]
        self._event_rates = [float(table.rates.sum()) for table in business.tables]
        self._single, self._small = business.segments.single, business.segments.small
        self.claim_sources, self._by_year = dict[int, ClaimSource](), dict[int, Sampler]()
        for place, line in enumerate(business.lines):
            law = line.attritional_law
            if claims := line.portfolio:
                seed_of_claims = self._state(f"claims {line.name}")
                source = claim_source(claims, self._single[place], seed_of_claims, long_run)
                self.claim_sources[place] = source
                law = claims.arrivals.mixing_law if isinstance(claims.law, ProfileClaims) else law
            if law:
                self._by_year[place] = plain_sampler(law.bins)
        self._root = business.root

    def rng(self, purpose: str) -> np.random.Generator:
        return _rng(self._seed, purpose)

    def uniforms(self, purpose: str, years: Indices) -> Array:
        return draw.uniforms(self._state(purpose), years)

    def labels(self, years: Indices) -> Indices:
        """What users call them. A year table on its own keeps its labels."""
        if self._first_label is None:
            return years + 1
        return self._of_the_table(0, years) + self._first_label

    def attritional(self, years: Indices) -> Array:
        """A row for each line."""
        amounts, normals = np.zeros((len(self.business.lines), len(years))), dict[int, Array]()
        for place, line in enumerate(self.business.lines):
            if line.attritional_law:
                amounts[place] = self._correlated(place, years, normals)
        return amounts

    def frequency_factors(self, place: int, years: Indices) -> Array:
        """On the rates of a profile's claims."""
        return self._correlated(place, years, {}) if place in self._by_year else np.ones(len(years))

    def small_claims(self, place: int, years: Indices, cells: int | None = None) -> Array:
        """A profile's totals, with a column for each of its cells or for the first few."""
        small, seed = self._small[place], self._state(f"cells {self.business.names[place]}")
        means, variances = small.means[:cells], small.variances[:cells]
        totals, factors = np.empty((len(years), len(means))), self.frequency_factors(place, years)
        draw.draw_totals(seed, years, factors, means, variances, totals)
        return totals

    def inflation(self, years: Indices) -> Array:
        """It is empty if it is the same in all years, or has no effect."""
        run_off = self.business.run_off
        return (
            self._yearly(INFLATION, years, {})
            if run_off and run_off.inflation.varies
            else np.empty(0)
        )

    def present_values(self, inflation: Array) -> Array:
        """Of a loss of 1, with a row for each line, and a column for each rate or else for all."""
        run_off = self.business.run_off
        if run_off and len(inflation):
            return run_off.present_values(inflation)
        return self.business.segments.usual_values[:, None]

    def year_end(self, years: Indices) -> YearEnd:
        lines, normals = self.business.lines, dict[int, Array]()
        outcomes, development = np.zeros((len(lines), len(years))), np.zeros(len(years))
        for place, line in enumerate(lines):
            if line.reserves:
                outcomes[place] = self._yearly(reserves_of(line.name), years, normals)
                development += outcomes[place] - line.reserves.booked
        names = self.business.economy.other_risks
        return YearEnd(outcomes, development, {n: self._yearly(n, years, normals) for n in names})

    def _yearly(self, name: str, years: Indices, normals: dict[int, Array]) -> Array:
        normal = self._normal(self.business.factors.index(name), years, normals)
        return self.business.yearly_laws[name].at(-normal)  # as for a line, a low one is a bad year

    def _correlated(self, place: int, years: Indices, normals: dict[int, Array]) -> Array:
        """What a line draws once a year."""
        if self._tied(place) == [place]:
            tails = self.uniforms(f"flow {self.business.names[place]}", years)
        else:
            tails = special.ndtr(self._normal(place, years, normals))
        return draw.quantiles(self._by_year[place], tails)

    def _normal(self, factor: int, years: Indices, normals: dict[int, Array]) -> Array:
        """Of the copula. `normals` keeps the independent numbers, which other factors need too."""
        for k in set(self._tied(factor)) - normals.keys():
            normals[k] = special.ndtri(self.uniforms(f"flow {self.business.factors[k]}", years))
        return sum(
            (self._root[factor, k] * normals[k] for k in self._tied(factor)), np.zeros(len(years))
        )

    def _tied(self, factor: int) -> list[int]:
        tied: list[int] = np.flatnonzero(np.abs(self._root[factor]) > 1e-12).tolist()
        return tied

    def claim_totals(self, place: int, years: Indices) -> Array:
        return self.some_claims(place, years, above=math.inf, exact_share=1.0).totals

    def claims(self, place: int, years: Indices, above: float = 0.0) -> DrawnClaims:
        exact_share = self._share_above(place, above) + 2 / draw.ROUGH_STEPS
        return self.some_claims(place, years, above, exact_share).listed

    def some_claims(
        self, place: int, years: Indices, above: float, exact_share: float
    ) -> SomeClaims:
        """All but the largest `exact_share` of the claims have rough sizes."""
        source, totals = self.claim_sources[place], np.empty(len(years))
        rate, portfolio = self._single[place].rate, self.business.lines[place].portfolio
        is_a_profile = portfolio and isinstance(portfolio.law, ProfileClaims)
        rates = rate * self.frequency_factors(place, years) if is_a_profile else np.empty(0)
        expected = rate * self._share_above(place, above) * len(years)
        fill = partial(draw.draw_claims, source, years, rates, float(above), exact_share, totals)
        columns = _listed(fill, DrawnClaims, (np.int32, np.float32, np.int16, np.float64), expected)
        return SomeClaims(totals, columns)

    def events(self, table: int, years: Indices, share: float = 1.0) -> DrawnEvents:
        """Of an event loss table, only the largest `share` of them."""
        taken = self._of_the_table(table, years)
        fill = partial(draw.draw_events, self._events[table], years, taken, share)
        expected = share * self._event_rates[table] * len(years)
        return _listed(fill, DrawnEvents, (np.int32, np.int64, np.float64, np.float64), expected)

    def occurrences(self, table: int, years: Indices) -> Occurrences:
        business = self.business
        drawn = self.events(table, years)
        return occurrences(business.tables[table], business.table_lines[table], drawn)

    def _share_above(self, place: int, amount: float) -> float:
        """Of a line's claims, or a little more."""
        centres, widths, probabilities = self._single[place].bins
        reached = np.flatnonzero(centres + widths >= amount).max(initial=-1)
        return float(probabilities[: reached + 1].sum() / probabilities.sum())

    def _of_the_table(self, table: int, years: Indices) -> Indices:
        taken = self._table_years[table]
        return years if taken is None else taken[years]

    def _state(self, purpose: str) -> np.uint64:
        return self.rng(purpose).integers(2**63, dtype=np.uint64)


def _rng(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def _listed(
    fill: Callable[[Columns], int], kind: Callable[..., Columns], types: Sequence[type], rows: float
) -> Columns:
    """What a kernel lists. If it has more `rows` than were expected, it is run again."""
    room = round(1.02 * rows + 10 * math.sqrt(rows))
    columns: list[NDArray[Any]] = [np.empty(room, each) for each in types]
    count = fill(kind(*columns))
    if count > room:
        return _listed(fill, kind, types, count)
    return kind(*(column[:count] for column in columns))
