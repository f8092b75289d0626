"""The gross losses of many simulated years."""

import math
import zlib
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import special

from treatyopt._core.errors import InputError
from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.events import Occurrences, draw_events, rows_a_year
from treatyopt._engines.years.groups import arrange, count_of_years
from treatyopt._engines.years.memory import check_memory, usable_memory
from treatyopt._model.business import Business, Per
from treatyopt._model.events import EventYears
from treatyopt_solvers.cession import CLAIM, EVENT
from treatyopt_solvers.simulation.estimate import MOST_CLAIMS
from treatyopt_solvers.simulation.importance import true_measure
from treatyopt_solvers.simulation.sampler import plain_sampler, residual_waits
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years.draw import draw_claims, quantiles
from treatyopt_solvers.years.layer_totals import BLOCK, RankedLosses, rank
from treatyopt_solvers.years.losses import MORE_LINES, Timeline, deepest

_ROWS_AT_ONCE = 500_000
_MOST_KEPT_ROWS = 40_000_000  # of the timeline; a longer one is drawn again whenever it is needed
_CLAIMS_WORTH_KEEPING = 12  # a year, whatever the layers


class Sample:
    """Each line's totals are kept. Single claims are drawn again when a layer first needs them."""

    def __init__(self, business: Business, wanted: int, seed: int, long_run: bool = False) -> None:
        """Each year starts with a full wait, or in the `long_run` somewhere within one."""
        self.business, self._seed = business, seed
        tables = [t.timing for t in business.tables if isinstance(t.timing, EventYears)]
        self.years = count_of_years(wanted, tables, business.is_one_table)
        self._claim_rate = sum(line.portfolio.rate for line in business.lines if line.portfolio)
        self._check_size()

        self.groups, taken = arrange(self.years, tables, self._rng("periods"))
        self.labels = (
            taken[0] + tables[0].first_label if business.is_one_table else np.arange(self.years) + 1
        )
        self._measures = {
            place: true_measure(line.portfolio.flow)
            for place, line in enumerate(business.lines)
            if line.portfolio
        }
        self._first_waits = {place: each.waits for place, each in self._measures.items()}
        for place, line in enumerate(business.lines):
            if long_run and line.portfolio and (waits := line.portfolio.flow.waits):
                self._first_waits[place] = plain_sampler(residual_waits(waits))
        self._events = [
            draw_events(
                table, places, taken.pop(0) if table.years else self.years, self._rng(f"table {k}")
            )
            for k, (table, places) in enumerate(
                zip(business.tables, business.table_lines, strict=True)
            )
        ]
        self._attritional = self._draw_attritional()
        self.totals = self._draw_totals()  # [line, year]
        self._ranked, self._timelines = Recent(4 * len(business.lines) + 4), Recent(1)
        self._depths = Recent(64)

    @cached_property
    def gross(self) -> Array:
        return self.totals.sum(axis=0)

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
        paths = max(round(_ROWS_AT_ONCE / (self._rows_a_year + 1) / path_length), 1)
        end, step = self.years - self.years % path_length, paths * path_length
        return [range(start, min(start + step, end)) for start in range(0, end, step)]

    def timeline(self, years: range, path_length: int) -> Timeline:
        if not self._keeps_its_timeline:
            return self._timeline(years)
        kept: dict[range, Timeline] = self._timelines.get(path_length, dict)
        if years not in kept:
            kept[years] = self._timeline(years)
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
    def _rows_a_year(self) -> float:
        return self._claim_rate + sum(map(rows_a_year, self.business.tables))

    @cached_property
    def _keeps_its_timeline(self) -> bool:
        # A row takes 15 bytes, and a search holds up to six samples.
        return self._rows_a_year * self.years <= min(_MOST_KEPT_ROWS, usable_memory() / 90)

    def _check_size(self) -> None:
        events = self._rows_a_year - self._claim_rate
        check_memory(self.years * (16 * len(self.business.lines) + 200 + 60 * events), self.years)
        if self._claim_rate * self.years > MOST_CLAIMS:
            raise InputError(
                f"{self.years:,} years of {self._claim_rate:,.0f} claims pass the cap on work. Ask "
                f"SimulatedYears for at most {MOST_CLAIMS / self._claim_rate:,.0f} years, or give "
                "the small claims as a line's attritional loss."
            )

    def _rng(self, purpose: str) -> np.random.Generator:
        """Each source of loss has its own numbers, so a change to one leaves the others."""
        return np.random.default_rng([self._seed, zlib.crc32(purpose.encode())])

    def _draw_attritional(self) -> Array:
        lines = self.business.lines
        amounts = np.zeros((self.years, len(lines)))
        if any(line.attritional_law for line in lines):
            normals = [self._rng(f"flow {line.name}").standard_normal(self.years) for line in lines]
            root = self.business.root
            for place, line in enumerate(lines):
                if law := line.attritional_law:
                    tails = special.ndtr(sum(map(np.multiply, root[place], normals)))
                    amounts[:, place] = quantiles(plain_sampler(law.bins), tails)
        return amounts

    def _draw_totals(self) -> Array:
        totals = np.zeros((len(self.business.lines), self.years))

        def fill(start: int, stop: int) -> None:
            for place in self._measures:
                draw_claims(
                    self._measures[place],
                    self._first_waits[place],
                    self._state(place),
                    start,
                    totals[place, start:stop],
                    math.inf,
                )

        in_parallel(fill, self.years)
        for events in self._events:
            cells = events.lines.astype(np.int64) * self.years + events.years
            totals += np.bincount(cells, events.amounts, totals.size).reshape(totals.shape)
        return totals + self._attritional.T

    def _state(self, place: int) -> np.uint64:
        return self._rng(f"claims {self.business.names[place]}").integers(2**63, dtype=np.uint64)

    def _claims(
        self, place: int, years: range, threshold: float
    ) -> tuple[NDArray[np.int32], NDArray[np.float32], Array]:
        measure, waits, room = self._measures[place], self._first_waits[place], np.empty(len(years))
        return draw_claims(measure, waits, self._state(place), years.start, room, threshold)

    def _threshold(self, place: int, above: float) -> float:
        return next((t for t in self._thresholds.get(place, ()) if t <= above), 0.0)

    @cached_property
    def _thresholds(self) -> dict[int, list[float]]:
        """For each line, falling amounts that each leave four times as many claims above them."""
        found = {}
        for place, measure in self._measures.items():
            claims = self.business.lines[place].portfolio
            assert claims
            tails = _CLAIMS_WORTH_KEEPING * 4.0 ** np.arange(20) / claims.rate
            found[place] = quantiles(measure.claims, tails[tails < 0.3]).tolist()
        return found

    def _rank_claims(
        self, weights: tuple[float, ...], thresholds: tuple[float, ...]
    ) -> RankedLosses:
        places = [place for place in self._measures if weights[place]]
        kept = 0.0
        for place in places:
            claims = self.business.lines[place].portfolio
            assert claims
            bins = claims.law.bins
            kept += claims.rate * bins.probabilities[bins.centres > thresholds[place]].sum()
        check_memory(30 * kept * self.years, self.years)

        def block(years: range) -> Iterator[tuple[NDArray[np.int32], Array]]:
            for place in places:
                own_years, _, amounts = self._claims(place, years, thresholds[place])
                yield own_years, amounts * weights[place]

        return self._rank(block)

    def _rank_events(self, weights: Array) -> RankedLosses:
        def block(years: range) -> Iterator[tuple[NDArray[np.int32], Array]]:
            for table in self._events:
                rows = table.between(years.start, years.stop)
                events = rows.last.cumsum() - rows.last
                sums = np.bincount(events, rows.amounts * weights[rows.lines]).astype(np.float64)
                yield rows.years[rows.last][sums > 0], sums[sums > 0]

        return self._rank(block)

    def _rank(
        self, block: Callable[[range], Iterator[tuple[NDArray[np.int32], Array]]]
    ) -> RankedLosses:
        blocks = [range(k, min(k + BLOCK, self.years)) for k in range(0, self.years, BLOCK)]

        def ranked(start: int, stop: int) -> list[tuple[NDArray[np.uint16], Array]]:
            parts = (zip(*block(years), strict=True) for years in blocks[start:stop])
            return [rank(*map(np.concatenate, columns)) for columns in parts]

        years, amounts = zip(*chain(*in_parallel(ranked, len(blocks))), strict=True)
        starts = np.cumsum([0, *map(len, amounts)])
        largest = max(float(each[:1].sum()) for each in amounts)
        return RankedLosses(starts, np.concatenate(years), np.concatenate(amounts), largest)

    def _timeline(self, years: range) -> Timeline:
        nothing = np.zeros(0, np.int32), np.zeros(0, np.float32), np.zeros(0, np.int16)
        parts = [(*nothing, np.zeros(0), np.zeros(0, np.int8))]
        for place in self._measures:
            own_years, times, amounts = self._claims(place, years, 0.0)
            lines, kinds = (
                np.full(len(times), place, np.int16),
                np.full(len(times), CLAIM, np.int8),
            )
            parts.append((own_years, times, lines, amounts, kinds))
        for table in self._events:
            rows: Occurrences = table.between(years.start, years.stop)
            kinds = np.where(rows.last, EVENT, MORE_LINES).astype(np.int8)
            parts.append((rows.years - years.start, rows.times, rows.lines, rows.amounts, kinds))
        own_years, *columns = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(2.0 * own_years + columns[0], kind="stable")  # an event stays together
        starts = np.append(0, np.bincount(own_years, minlength=len(years)).cumsum())
        times, lines, amounts, kinds = (column[order] for column in columns)
        return Timeline(
            starts, times, lines, amounts, kinds, self._attritional[years.start : years.stop]
        )
