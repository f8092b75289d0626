"""Simulated years of the market's losses, for a layer that follows annual terms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.years.events import runs
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.selection import Selection
from treatyopt._engines.years.stored import StoredYears
from treatyopt._model.arrivals import NegativeBinomial
from treatyopt._model.business import Business
from treatyopt._model.claims import Claims
from treatyopt._model.events import EventLosses, EventTable, EventYears
from treatyopt._model.line import Line
from treatyopt._model.profile_claims import ClaimsByRisk, ProfileClaims
from treatyopt._model.segments import ONE_BY_ONE
from treatyopt._pricing.frequencies import Curve, Quoted, market_weights, sizes_on
from treatyopt._pricing.outcomes import Source, sources

_LOSSES, _FEWEST_YEARS, _MOST_YEARS = 4e6, 2000, 100_000


def market_years(business: Business, quoted: Quoted, curves: Sequence[Curve]) -> StoredYears:
    """They are always the same, so that a price does not depend on a seed."""
    weights = market_weights(sizes_on(business, quoted), curves)
    own = list(_weighted(sources(business, quoted.per), weights))
    rate = sum(
        float(source.rates.sum()) if source.sums_insured is None else ONE_BY_ONE for source in own
    )
    years = round(np.clip(_LOSSES / rate, _FEWEST_YEARS, _MOST_YEARS))
    if quoted.per == "claim":
        claims = {source.lines[0]: source for source in own}
        lines = [_with_claims(x, claims[x.name]) if x.portfolio else x for x in business.lines]
        market = Business(lines, business.tables, business.pairs, economy=business.economy)
    else:
        rng = np.random.default_rng(0)
        market = Business(
            business.lines,
            [_drawn(each, years, rng) for each in own],
            business.pairs,
            economy=business.economy,
        )
    return StoredYears(Sample(market, Selection(years), seed=0))


def _weighted(every: list[Source], weights: Array) -> Iterator[Source]:
    ends = np.cumsum([len(source.rates) for source in every])
    for source, own in zip(every, np.split(weights, ends[:-1]), strict=True):
        yield source._replace(rates=source.rates * own)


def _with_claims(line: Line, source: Source) -> Line:
    rate, amounts = float(source.rates.sum()), source.losses.amounts
    severity: Claims | ProfileClaims = Claims(amounts=amounts, weights=source.rates)
    if source.sums_insured is not None:
        claims = ClaimsByRisk(amounts, np.zeros(len(amounts)), source.rates, source.sums_insured)
        severity = ProfileClaims(claims.in_order(), float(amounts.max()))
    return replace(
        line,
        profile=None,
        attritional=line.attritional_law,  # so that it is not tabulated again
        severity=severity,
        arrivals=NegativeBinomial(rate=rate, variance=rate + source.contagion * rate**2),
    )


def _drawn(source: Source, years: int, rng: np.random.Generator) -> EventTable:
    rate, (starts, lines, amounts) = source.rates.sum(), source.losses
    factors = rng.gamma(1 / source.contagion, source.contagion, years) if source.contagion else 1.0
    counts = rng.poisson(rate * factors, years)
    rows, sizes = runs(starts, rng.choice(len(source.rates), counts.sum(), p=source.rates / rate))
    return EventTable(
        lines=source.lines,
        losses=EventLosses(np.append(0, sizes.cumsum()), lines[rows], amounts[rows]),
        timing=EventYears(np.arange(years).repeat(counts), np.full(len(sizes), np.nan), years),
    )
