"""The gross losses of many simulated years."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.errors import InputError
from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.events import Occurrences
from treatyopt._engines.years.memory import check_memory, usable_memory
from treatyopt._engines.years.population import Population
from treatyopt._engines.years.selection import Selection
from treatyopt._engines.years.year_end import YearEnd
from treatyopt._model.business import Business, Per
from treatyopt_solvers.cession import CLAIM, EVENT, Places
from treatyopt_solvers.simulation.estimate import MOST_CLAIMS
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years.draw import DrawnClaims, quantiles
from treatyopt_solvers.years.layer_totals import BLOCK, RankedLosses, rank
from treatyopt_solvers.years.losses import MORE_LINES, Timeline, deepest

_ROWS_AT_ONCE = 500_000
_MOST_KEPT_ROWS = 40_000_000  # of the timeline; a longer one is drawn again whenever it is needed
_CLAIMS_WORTH_KEEPING = 12  # a year, whatever the layers

_Losses = tuple[NDArray[np.int32], Places, Array]  # their years, segments and amounts


class Sample:
    """Each line's totals are kept. Single claims are drawn again when a layer first needs them.

    Amounts are present values, except that ranked losses are at the prices of the treaty's year.
    """

    def __init__(
        self, business: Business, selection: Selection, seed: int, long_run: bool = False
    ) -> None:
        """Each year starts with a full wait, or in the `long_run` somewhere within one."""
        self.business = business
        self._check_size(selection.drawn if selection.numbers is None else len(selection.numbers))
        population = self._population = Population(business, selection.drawn, seed, long_run)
        self.groups = selection.groups or population.groups
        self.years = self.groups.years
        self._numbers = np.arange(self.years) if selection.numbers is None else selection.numbers
        self.labels = population.labels(self._numbers)
        tables = range(len(business.tables))
        self._events = [population.occurrences(table, self._numbers) for table in tables]
        self.inflation = population.inflation(self._numbers)
        values = population.present_values(self.inflation)
        self.present_values = np.broadcast_to(values, (len(values), self.years))  # [line, year]
        self.attritional = self._draw_attritional()  # [year, segment], for those that flow
        self.totals = self._draw_totals()  # [line, year]
        self._ranked, self._timelines = Recent(4 * len(business.lines) + 4), Recent(1)
        self._depths = Recent(64)

    @cached_property
    def gross(self) -> Array:
        return self.totals.sum(axis=0)

    @cached_property
    def year_end(self) -> YearEnd:
        return self._population.year_end(self._numbers)

    @cached_property
    def inflation_range(self) -> tuple[float, float]:
        rates = self.inflation if len(self.inflation) else self.business.economy.inflation.values
        return float(rates.min()), float(rates.max())

    def uniforms(self, purpose: str) -> Array:
        """One for each year, which is independent of its losses."""
        return self._population.uniforms(purpose, self._numbers)

    def frequency_factors(self, place: int) -> Array:
        """On the rates of a profile's claims."""
        return self._population.frequency_factors(place, self._numbers)

    def ranked(self, per: Per, weights: tuple[float, ...], above: float) -> RankedLosses:
        """Losses of one kind, with each line's weighted. Some below `above` may be left out."""
        if per == "event":
            return self._ranked.get(weights, lambda: self._rank_events(np.array(weights)))
        # Thresholds come in a few steps, so that most layers can share their claims.
        thresholds = tuple(
            self._threshold(place, above / weight) if weight else math.inf
            for place, weight in enumerate(weights)
        )
        key = weights, thresholds
        return self._ranked.get(key, lambda: self._rank_claims(weights, thresholds))

    def stretches(self, path_length: int) -> list[range]:
        """Runs of whole paths, each with a timeline of a handy size."""
        paths = max(round(_ROWS_AT_ONCE / (self.business.losses_a_year + 1) / path_length), 1)
        end, step = self.years - self.years % path_length, paths * path_length
        return [range(start, min(start + step, end)) for start in range(0, end, step)]

    def timeline(self, years: range, path_length: int) -> Timeline:
        if not self._keeps_its_timeline:
            return self.draw_timeline(years)
        kept: dict[range, Timeline] = self._timelines.get(path_length, dict)
        if years not in kept:
            kept[years] = self.draw_timeline(years)
        return kept[years]

    def depths(self, income: float, path_length: int) -> Array:
        """At least the most by which each year's gross losses get ahead of this income."""
        rounded = income - income % self._income_step  # so that many treaties share the answer
        return self.depths_of(self.business.names, rounded, path_length)

    def depths_of(self, lines: tuple[str, ...], income: float, path_length: int) -> Array:
        """Just that, for the losses of some lines."""

        def make() -> Array:
            stretches, found = self.stretches(path_length), np.zeros(self.years)
            weights = np.array([name in lines for name in self.business.names], dtype=np.float64)
            weights = weights[self.business.segments.lines]

            def fill(first: int, last: int) -> None:
                for years in stretches[first:last]:
                    own = found[years.start : years.stop]
                    deepest(self.timeline(years, path_length), weights, income, own)

            in_parallel(fill, len(stretches))
            return found

        return self._depths.get((lines, income, path_length), make)

    def totals_of(self, lines: Collection[str]) -> Array:
        found = np.zeros(self.years)
        for name, totals in zip(self.business.names, self.totals, strict=True):
            if name in lines:
                found += totals
        return found

    @cached_property
    def _income_step(self) -> float:
        gross = Distribution(self.gross, self.groups)
        return (gross.quantile(0.9) - gross.quantile(0.1)) / 16 or 1e-9

    @cached_property
    def _keeps_its_timeline(self) -> bool:
        # A row takes 15 bytes, and a search holds up to twelve samples.
        return self.business.losses_a_year * self.years <= min(
            _MOST_KEPT_ROWS, usable_memory() / 180
        )

    def _check_size(self, years: int) -> None:
        claims = self.business.claims_a_year
        events = self.business.losses_a_year - claims
        check_memory(years * (16 * self.business.segments.flows + 200 + 60 * events), years)
        if claims * years > MOST_CLAIMS:
            raise InputError(
                f"{years:,} years of {claims:,.0f} claims pass the cap on work. Ask "
                f"SimulatedYears for at most {MOST_CLAIMS / claims:,.0f} years, or give "
                "the small claims as a line's attritional loss."
            )

    def _draw_attritional(self) -> Array:
        segments, population = self.business.segments, self._population
        found = np.empty((self.years, segments.flows))

        def fill(start: int, stop: int) -> None:
            own, years = found[start:stop], self._numbers[start:stop]
            own[:, : len(segments.names)] = population.attritional(years).T
            for place, small in segments.small.items():
                own[:, small.segments] = population.small_claims(place, years)

        in_parallel(fill, self.years)
        if self.business.run_off:
            found *= self.present_values[segments.lines[: segments.flows]].T
        return found

    def _draw_totals(self) -> Array:
        totals, population = np.zeros((len(self.business.lines), self.years)), self._population

        def fill(start: int, stop: int) -> None:
            for place in population.claim_sources:
                totals[place, start:stop] = population.claim_totals(
                    place, self._numbers[start:stop]
                )

        in_parallel(fill, self.years)
        for events in self._events:
            cells = events.lines.astype(np.int64) * self.years + events.years
            totals += np.bincount(cells, events.amounts, totals.size).reshape(totals.shape)
        totals *= self.present_values
        for place, small in self.business.segments.small.items():
            totals[place] += self.attritional[:, small.segments].sum(axis=1)
        return totals + self.attritional[:, : len(totals)].T

    def _claims(self, place: int, years: range, above: float) -> DrawnClaims:
        return self._population.claims(place, self._numbers[years.start : years.stop], above)

    def _threshold(self, place: int, above: float) -> float:
        return next((t for t in self._thresholds.get(place, ()) if t <= above), 0.0)

    @cached_property
    def _thresholds(self) -> dict[int, list[float]]:
        """For each line, falling amounts that each leave four times as many claims above them."""
        found = {}
        for place, source in self._population.claim_sources.items():
            rate = self.business.segments.single[place].rate
            tails = _CLAIMS_WORTH_KEEPING * 4.0 ** np.arange(20) / rate
            found[place] = quantiles(source.sizes, tails[tails < 0.3]).tolist()
        return found

    def _rank_claims(
        self, weights: tuple[float, ...], thresholds: tuple[float, ...]
    ) -> RankedLosses:
        places = [place for place in self._population.claim_sources if weights[place]]
        kept = 0.0
        for place in places:
            bins, rate, _ = self.business.segments.single[place]
            kept += rate * bins.probabilities[bins.centres > thresholds[place]].sum()
        check_memory(30 * kept * self.years, self.years)

        def block(years: range) -> Iterator[_Losses]:
            for place in places:
                claims = self._claims(place, years, thresholds[place])
                yield claims.years, claims.segments, claims.amounts * weights[place]

        return self._rank(block)

    def _rank_events(self, weights: Array) -> RankedLosses:
        def block(years: range) -> Iterator[_Losses]:
            for table in self._events:
                rows = table.between(years.start, years.stop)
                events = rows.last.cumsum() - rows.last
                sums = np.bincount(events, rows.amounts * weights[rows.lines]).astype(np.float64)
                hits = np.flatnonzero(rows.last)[sums > 0]
                yield rows.years[hits], rows.lines[hits], sums[sums > 0]

        return self._rank(block)

    def _rank(self, block: Callable[[range], Iterator[_Losses]]) -> RankedLosses:
        blocks = [range(k, min(k + BLOCK, self.years)) for k in range(0, self.years, BLOCK)]

        def ranked(start: int, stop: int) -> list[tuple[NDArray[np.uint16], Places, Array]]:
            parts = (zip(*block(years), strict=True) for years in blocks[start:stop])
            return [rank(*map(np.concatenate, columns)) for columns in parts]

        years, segments, amounts = zip(*chain(*in_parallel(ranked, len(blocks))), strict=True)
        starts = np.cumsum([0, *map(len, amounts)])
        largest = max(float(each[:1].sum()) for each in amounts)
        return RankedLosses(
            starts,
            np.concatenate(years),
            np.concatenate(segments),
            np.concatenate(amounts),
            largest,
        )

    def draw_timeline(
        self, years: range, claims_above: float = 0.0, events: bool = True
    ) -> Timeline:
        nothing = np.zeros(0, np.int32), np.zeros(0, np.float32), np.zeros(0, np.int16)
        parts = [(*nothing, np.zeros(0), np.zeros(0, np.int8))]
        for place in self._population.claim_sources:
            claims = self._claims(place, years, claims_above)
            parts.append((*claims, np.full(len(claims.times), CLAIM, np.int8)))
        for table in self._events if events else ():
            rows: Occurrences = table.between(years.start, years.stop)
            kinds = np.where(rows.last, EVENT, MORE_LINES).astype(np.int8)
            parts.append((rows.years - years.start, rows.times, rows.lines, rows.amounts, kinds))
        own_years, *columns = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(2.0 * own_years + columns[0], kind="stable")  # an event stays together
        starts = np.append(0, np.bincount(own_years, minlength=len(years)).cumsum())
        times, segments, amounts, kinds = (column[order] for column in columns)
        own = slice(years.start, years.stop)
        if self.business.run_off:
            lines = self.business.segments.lines[segments]
            amounts *= self.present_values[lines, years.start + own_years[order]]
        return Timeline(
            starts, times, segments, amounts, kinds, self.attritional[own], self.inflation[own]
        )
