"""How bad a drawn year is, by several measures, since no treaty is known yet.

A programme's bad years are those of what it leaves. So most scores are the gross loss with single
claims and events capped, at levels where layers might start. A score may be rough: it decides only
how likely a year is to be kept, and the year's weight makes up for that.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyopt._core.amounts import YEAR_END
from treatyopt._core.typing import Array
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.population import Population
from treatyopt._engines.years.sources import by_event, largest_first
from treatyopt._model.business import Business
from treatyopt._model.events import EventRates, EventTable
from treatyopt._model.parties import Party
from treatyopt_solvers.years.scores import RoughEvents, add_events, add_excesses

_FREQUENCIES = (3.0, 0.3, 0.03)  # a year, of the losses above each cap
_UNSCORED_VARIANCE = 0.02  # the part that small events may have, and be left out
_UNSCORED_CELLS = 0.1  # likewise for small claims, which take longer to score
_EXACT_SHARE = 1 / 64  # of the claims; the smaller ones are scored at rough sizes
_NORMAL_SCORES = special.ndtri((np.arange(4096) + 0.5) / 4096)
_CLAIMS_AS_SLOW = 15  # to score as one event, or as one attritional loss
_SIDE_ISSUE = 3.0  # the rarity of a score that fewer programmes turn on


class Score(NamedTuple):
    values: Array
    rarity: float = 1.0  # how much rarer a value must be to count as much as one of a main score
    adds_up: bool = True  # over the years of a path, or else only the worst of them counts


class _Excess(NamedTuple):
    """What a year's losses of one kind have above a cap."""

    values: Array | float
    is_usual: bool  # whether programmes often leave about what that cap does
    is_nothing: bool = False


class Scorer:
    def __init__(self, business: Business) -> None:
        """The business has any reinsurers' books in it."""
        self._business, self._own = business, len(business.insurers.lines)
        single, small = business.segments.single, business.segments.small
        tables = list(zip(business.tables, business.table_lines, strict=True))
        self._tables = [_rough(table, places, self._own) for table, places in tables]
        rates = [table.rates for table in business.tables]
        own = [(each.bins, each.rate) for k, each in single.items() if k < self._own]
        self._claim_caps = _caps([(bins.centres, rate * bins.probabilities) for bins, rate in own])
        self._event_caps = _caps([(t.sizes, r) for t, r in zip(self._tables, rates, strict=True)])
        self._shares = [_share_that_matters(business, place) for place in range(len(tables))]
        self._cells = {place: _cells_that_matter(business, place) for place in small}
        reserves = [line.reserves for line in business.lines if line.reserves]
        self._usual_development = sum(x.law.at(np.array([0.5]))[0] - x.booked for x in reserves)
        # The work of scoring a year, counted in claims.
        events = sum(own.sum() * share for own, share in zip(rates, self._shares, strict=True))
        totals = len(business.factors) + sum(self._cells.values())
        self.work = business.claims_a_year + _CLAIMS_AS_SLOW * (events + totals)

    def __call__(self, population: Population, years: Indices) -> Iterator[Score]:
        """The first is the insurer's gross loss."""
        totals, of_claims, of_events = self._sums(population, years)
        gross = whole = totals[: self._own].sum(axis=0)
        # What layers would cede, which a reinsurer bears beside its own book.
        ceded = of_claims[-2:-1].sum(axis=0) + of_events[-2:-1].sum(axis=0)
        adverse = None  # what a cover for the reserves would take
        if self._business.has_year_end_losses:
            year_end = population.year_end(years)
            whole = gross + year_end.part_of(YEAR_END)
            if year_end.development.any():
                adverse = (year_end.development - self._usual_development).clip(0)
                ceded = ceded + adverse
        for claims, events in itertools.product(_excesses(of_claims), _excesses(of_events)):
            is_gross = claims.is_nothing and events.is_nothing
            is_main = is_gross or (claims.is_usual and events.is_usual)
            yield Score(whole - claims.values - events.values, 1.0 if is_main else _SIDE_ISSUE)
            if is_main and adverse is not None:
                yield Score(whole - adverse - claims.values - events.values, _SIDE_ISSUE)
        yield Score(ceded, _SIDE_ISSUE)
        if len(books := totals[self._own :]):
            yield Score(books.sum(axis=0) + ceded)
        for place, own in enumerate(totals if len(totals) > 1 else ()):
            yield Score(own, 2 * _SIDE_ISSUE if place < self._own else 1.0)
        if rated := self._business.rated:
            # One score for them all, so that a large panel does not crowd out the large losses.
            numbers = [population.uniforms(default_purpose(name), years) for name in rated]
            nearness = _nearness_of_default(gross, np.min(numbers, axis=0))
            yield Score(nearness, _SIDE_ISSUE, adds_up=False)

    def _sums(self, population: Population, years: Indices) -> tuple[Array, Array, Array]:
        """Each line's total, and what the insurer's claims and its events have above their caps."""
        totals, values = (
            population.attritional(years),
            population.present_values(population.inflation(years)),
        )
        of_claims = np.zeros((len(self._claim_caps), len(years)))
        of_events = np.zeros((len(self._event_caps), len(years)))
        for place in population.claim_sources:
            least = self._claim_caps.min(initial=math.inf) if place < self._own else math.inf
            own, claims = population.some_claims(place, years, least, _EXACT_SHARE)
            totals[place] += own
            add_excesses(claims.years, claims.amounts, self._claim_caps, of_claims)
        for place, cells in self._cells.items():
            rest = self._business.segments.small[place].means[cells:].sum()
            totals[place] += population.small_claims(place, years, cells).sum(axis=1)
            totals[place] += rest * population.frequency_factors(place, years)
        for place, (table, share) in enumerate(zip(self._tables, self._shares, strict=True)):
            events = population.events(place, years, share)
            add_events(table, events, self._event_caps, totals, of_events)
        if self._business.run_off:
            claiming = self._business.segments.single.keys() & range(self._own)
            totals, of_claims = totals * values, of_claims * values[[*claiming] or [0]].mean(axis=0)
        return totals, of_claims, of_events


def default_purpose(name: str) -> str:
    """Of a rated reinsurer's own uniform numbers. It fails in years when its number is small."""
    return f"default {name}"


def _nearness_of_default(gross: Array, numbers: Array) -> Array:
    """At the usual correlation, so that no change to a reinsurer changes the years."""
    common, usual = np.empty(len(gross)), Party.default_correlation
    common[gross.argsort()] = special.ndtri((np.arange(len(gross)) + 0.5) / len(gross))
    return usual * common - math.sqrt(1 - usual**2) * special.ndtri(numbers)


def _excesses(by_cap: Array) -> list[_Excess]:
    """With no cap, and then with each. The highest is as rare a retention as none."""
    capped = [_Excess(row, is_usual=k < len(by_cap) - 1) for k, row in enumerate(by_cap)]
    return [_Excess(0.0, is_usual=len(capped) < 2, is_nothing=True), *capped]


def _share_that_matters(business: Business, place: int) -> float:
    """Of a table's occurrences, from the largest down: they make nearly all of a line's variance.

    That is once the very largest are capped, as a layer would cap them.
    """
    table, order = business.tables[place], largest_first(business, place)
    if table.years:
        return 1.0
    rates, last = table.rates[order], 0
    for line in np.unique(table.losses.lines):
        sizes = by_event(table, table.losses.amounts * (table.losses.lines == line))[order]
        cap = exceeded(sizes, rates, [min(0.3, rates[sizes > 0].sum() / 2)])
        variance = (rates * np.minimum(sizes, cap) ** 2).cumsum()
        last = max(last, int(variance.searchsorted((1 - _UNSCORED_VARIANCE) * variance[-1])))
    return float(rates[: last + 1].sum() / rates.sum())


def _cells_that_matter(business: Business, place: int) -> int:
    """Of a profile's small claims, likewise. Its yearly factor often dwarfs them all."""
    (bins, rate, _), small = business.segments.single[place], business.segments.small[place]
    portfolio, rates = business.lines[place].portfolio, rate * bins.probabilities
    assert portfolio
    capped = np.minimum(bins.centres, exceeded(bins.centres, rates, _FREQUENCIES[:1]))
    of_the_factor = portfolio.arrivals.contagion * (rates @ capped + small.means.sum()) ** 2
    unscored = small.variances[::-1].cumsum()
    variance = rates @ capped**2 + of_the_factor + unscored[-1]
    return int((unscored > _UNSCORED_CELLS * variance).sum())


def _rough(table: EventTable, places: list[int], own_lines: int) -> RoughEvents:
    (starts, lines, amounts), timing = table.losses, table.timing
    lines, count = np.array(places, dtype=np.int16)[lines], len(starts) - 1
    spreads, largest = np.zeros(count), np.ones(count)
    if isinstance(timing, EventRates) and timing.a is not None:
        assert timing.b is not None and timing.exposures is not None  # noqa: PT018
        a, b, means = timing.a, timing.b, by_event(table, amounts).clip(1e-300)
        variation = np.sqrt(np.divide(b, a * (a + b + 1), out=np.zeros(len(a)), where=a > 0))
        spreads = np.sqrt(np.log1p((by_event(table, amounts * variation) / means) ** 2))
        largest = by_event(table, timing.exposures) / means
    sizes = by_event(table, amounts * (lines < own_lines))
    return RoughEvents(starts, lines, amounts, sizes, spreads, largest, _NORMAL_SCORES)


def _caps(sources: list[tuple[Array, Array]]) -> Array:
    """Rising amounts, from the sizes of some losses and their yearly rates."""
    if not sources:
        return np.empty(0)
    sizes, rates = map(np.concatenate, zip(*sources, strict=True))
    frequencies = [30.0, *_FREQUENCIES] if rates.sum() > 100 else _FREQUENCIES
    return np.unique(exceeded(sizes, rates, frequencies))


def exceeded(sizes: Array, rates: Array, frequencies: Sequence[float]) -> Array:
    """The amounts that losses reach so many times a year, or 0 if they are not that frequent."""
    order = np.argsort(-sizes, kind="stable")
    return np.append(sizes[order], 0.0)[rates[order].cumsum().searchsorted(frequencies)]
