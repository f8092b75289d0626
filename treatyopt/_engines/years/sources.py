"""Claims and event tables in the form that the kernels draw from."""

import numpy as np
from scipy import stats

from treatyopt._core.typing import Array
from treatyopt._engines.years.groups import Indices
from treatyopt._model.business import Business
from treatyopt._model.events import EventTable, EventYears
from treatyopt._model.portfolio import Portfolio
from treatyopt._model.segments import SingleClaims
from treatyopt_solvers.simulation.sampler import (
    Bins,
    Sampler,
    bins_of_atoms,
    plain_sampler,
    residual_waits,
)
from treatyopt_solvers.years.draw import ROUGH_STEPS, ClaimSource, EventSource, quantiles


def claim_source(
    portfolio: Portfolio, claims: SingleClaims, seed: np.uint64, long_run: bool
) -> ClaimSource:
    """Each year starts with a full wait, or in the `long_run` somewhere within one."""
    sizes, waits = plain_sampler(claims.bins), portfolio.flow.waits
    counts = later = first = _counts(0.0 if waits else claims.rate, portfolio.arrivals.contagion)
    if waits:
        later = plain_sampler(waits)
        first = plain_sampler(residual_waits(waits)) if long_run else later
    return ClaimSource(
        counts=counts,
        first_waits=first,
        waits=later,
        has_waits=waits is not None,
        sizes=sizes,
        segments=claims.segments,
        rough_sizes=quantiles(sizes, (np.arange(ROUGH_STEPS) + 0.5) / ROUGH_STEPS),
        seed=seed,
    )


def event_source(business: Business, place: int, seed: np.uint64) -> EventSource:
    table = business.tables[place]
    if isinstance(table.timing, EventYears):
        firsts = table.timing.years.searchsorted(np.arange((table.years or 0) + 1))
        return EventSource(counts=_counts(0.0), events=_counts(0.0), firsts=firsts, seed=seed)
    order = largest_first(business, place)
    events = Bins(order.astype(np.float64), np.zeros(len(order)), table.rates[order])
    counts = _counts(float(table.rates.sum()))
    return EventSource(counts, plain_sampler(events), firsts=np.zeros(1, np.int64), seed=seed)


def largest_first(business: Business, table: int) -> Indices:
    """The events by the insurer's loss alone, so that a book changes none of its years."""
    own = business.insurers.tables[table]
    return np.argsort(-by_event(own, own.losses.amounts), kind="stable")


def by_event(table: EventTable, values: Array) -> Array:
    """Sums of a value for each of the table's entries."""
    count = len(table.losses.starts) - 1
    events = np.arange(count).repeat(np.diff(table.losses.starts))
    return np.bincount(events, values, count).astype(np.float64)


def _counts(rate: float, contagion: float = 0.0) -> Sampler:
    """Poisson, or negative binomial if a factor on the rate has the variance `contagion`."""
    spread = np.sqrt(rate * (1 + rate * contagion))
    least, most = max(rate - 9 * spread, 0.0), rate + 9 * spread + 40 * (1 + rate * contagion)
    counts = np.arange(np.floor(least), most)
    if rate * contagion > 1e-9:
        chances = stats.nbinom.pmf(counts, 1 / contagion, 1 / (1 + rate * contagion))
    else:
        chances = stats.poisson.pmf(counts, rate)
    return plain_sampler(bins_of_atoms(counts, chances))
