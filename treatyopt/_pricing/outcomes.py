"""Every claim or event that the model allows, with its yearly rate. No sample is drawn."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyopt._core.errors import InputError
from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.cession import KINDS, Losses, cede
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.memory import usable_memory
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.selection import Selection
from treatyopt._model.business import Business, Per
from treatyopt._model.events import EventLosses, EventRates, EventTable, EventYears
from treatyopt._model.laws import Law
from treatyopt._model.line import Line
from treatyopt._model.portfolio import Portfolio
from treatyopt._model.profile_claims import ProfileClaims
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.law.curve import condense

_OUTCOMES = 400_000  # of an event loss table whose losses are uncertain
_PROFILE_OUTCOMES = 20_000
_CELLS_AT_ONCE = 1_000_000
_SOURCES, _LARGE_OUTCOMES = Recent(4), Recent(4)


class Source(NamedTuple):
    """One line's claims, or one table's events. Sources are independent of each other."""

    lines: tuple[str, ...]
    losses: EventLosses
    rates: Array
    contagion: float  # the variance of a factor on a year's rate
    sums_insured: Array | None = None  # of a profile's claims

    def above(self, amount: float) -> "Source":
        """Only the outcomes that come to more than that on all lines together."""
        starts, lines, amounts = self.losses
        counts = np.diff(starts)
        is_large = np.bincount(np.arange(len(counts)).repeat(counts), amounts, len(counts)) > amount
        rows = is_large.repeat(counts)
        losses = EventLosses(np.append(0, counts[is_large].cumsum()), lines[rows], amounts[rows])
        sizes = None if self.sums_insured is None else self.sums_insured[is_large]
        return self._replace(losses=losses, rates=self.rates[is_large], sums_insured=sizes)


def sources(business: Business, per: Per) -> list[Source]:
    return _SOURCES.get((business.digest, per), lambda: list(_sources(business, per)))


def seen_by(business: Business, per: Per, covers: Sequence[Cover], last: int = 1) -> Array:
    """A row for each of the `last` covers, with what it sees of each outcome of every source.

    The covers have no annual terms.
    """
    chunks = (chunk for source in sources(business, per) for chunk in _chunks(source, per))
    return np.hstack([cede(covers, chunk).seen[-last:] for chunk in chunks])


def frequency_above(business: Business, per: Per, covers: Sequence[Cover], amount: float) -> float:
    """Of the losses of which the last cover sees more than that, and so which are larger still."""
    total, level = 0.0, 2.0 ** math.floor(math.log2(amount)) if amount > 0 else 0.0
    large = _LARGE_OUTCOMES.get(
        (business.digest, per, level), lambda: [x.above(level) for x in sources(business, per)]
    )
    for source in (each.above(amount) for each in large):
        seen = [cede(covers, chunk).seen[-1] for chunk in _chunks(source, per)]
        total += float(source.rates[np.concatenate([[], *seen]) > amount].sum())
    return total


def rates_of(business: Business, per: Per) -> Array:
    return np.concatenate([source.rates for source in sources(business, per)])


def _chunks(source: Source, per: Per) -> Iterator[Losses]:
    (starts, lines, amounts), width = source.losses, len(source.lines)
    step = _CELLS_AT_ONCE // width + 1
    for first in range(0, len(source.rates), step):
        own, rates = starts[first : first + step + 1], source.rates[first : first + step]
        rows = slice(own[0], own[-1])
        cells = np.arange(len(rates)).repeat(np.diff(own)) * width + lines[rows]
        by_line = np.bincount(cells, amounts[rows], len(rates) * width).astype(np.float64)
        kinds = np.full(len(rates), KINDS[per], np.int8)
        sizes = None if source.sums_insured is None else source.sums_insured[first : first + step]
        yield Losses(source.lines, by_line.reshape(-1, width), kinds, np.ones(len(rates)), sizes)


def _sources(business: Business, per: Per) -> Iterator[Source]:
    if per == "claim":
        for line in business.lines:
            if line.portfolio:
                yield _of_claims(line.name, line.portfolio)
        return
    for table, places in zip(business.tables, business.table_lines, strict=True):
        if places:
            yield _of_events(tuple(business.names[place] for place in places), table)


def _of_claims(name: str, portfolio: Portfolio) -> Source:
    law, sums_insured = portfolio.law, None
    if isinstance(law, ProfileClaims):
        amounts, _, rates, sums_insured = law.by_risk.as_atoms(_PROFILE_OUTCOMES)
    else:
        amounts, probabilities = _atoms(law)
        rates = portfolio.rate * probabilities
    losses = EventLosses(np.arange(len(amounts) + 1), np.zeros(len(amounts), np.int16), amounts)
    contagion = portfolio.arrivals.contagion
    if portfolio.arrivals.wait_law:
        counting = Business([Line(name=name, premium=0, severity=[1], arrivals=portfolio.arrivals)])
        years = round(np.clip(1e7 / portfolio.rate, 1000, 200_000))
        contagion = _contagion(Sample(counting, Selection(years), seed=0, long_run=True).gross)
    return Source((name,), losses, rates, contagion, sums_insured)


def _atoms(law: Law) -> tuple[Array, Array]:
    centres, widths, probabilities = law.bins
    if not widths.any():
        return centres, probabilities
    marks = np.unique([*centres, *law.table.tail.edges])
    finer = np.interp(np.arange(8 * len(marks) - 7) / 8, np.arange(len(marks)), marks)
    return condense(law.table.tail, np.unique(finer))


def _of_events(lines: tuple[str, ...], table: EventTable) -> Source:
    timing, losses = table.timing, table.losses
    if isinstance(timing, EventYears):
        years = timing.periods * timing.samples
        counts = np.bincount(timing.years, minlength=years).astype(np.float64)
        return Source(lines, losses, np.full(len(timing.years), 1 / years), _contagion(counts))
    if timing.a is None:
        return Source(lines, losses, timing.rates, 0.0)
    return Source(lines, *_at_each_level(losses, timing), 0.0)


def _at_each_level(losses: EventLosses, timing: EventRates) -> tuple[EventLosses, Array]:
    """The table once for each bin of the uniform number that drives its uncertain losses."""
    assert timing.a is not None and timing.b is not None and timing.exposures is not None  # noqa: PT018
    count, entries = len(timing.rates), len(losses.amounts)
    bins = int(np.clip(_OUTCOMES // count, 24, 4000))
    needed = (bins + 1) * (10 * entries + 100 * count)
    if needed > usable_memory():
        raise InputError(
            f"A market curve on {count:,} events with uncertain losses would need about "
            f"{needed / 1e9:,.1f} GB of memory. Leave out the events that are far below every "
            "layer, or allow the process more memory."
        )
    # Bins are even in log odds, and each event's are shifted, so that their errors cancel.
    shifts = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1
    cuts = special.expit(-6 + 20 * (np.arange(-1, bins + 1)[:, None] + shifts) / bins)
    cuts[0], cuts[-1] = 0.0, 1.0
    uncertain = np.flatnonzero(timing.a > 0)
    events = np.arange(count).repeat(np.diff(losses.starts))[uncertain]
    # The lines of an event often have one law, and its quantiles are slow.
    laws = np.array([events, timing.a[uncertain], timing.b[uncertain]])
    (events, a, b), law_of = np.unique(laws, axis=1, return_inverse=True)
    amounts, events = np.tile(losses.amounts, (bins + 1, 1)), events.astype(np.intp)
    for place, row in enumerate(amounts):
        levels = (cuts[place, events] + cuts[place + 1, events]) / 2
        row[uncertain] = (
            timing.exposures[uncertain] * special.betaincinv(a, b, levels)[law_of.ravel()]
        )
    starts = np.append(entries * np.arange(bins + 1)[:, None] + losses.starts[:-1], amounts.size)
    whole = EventLosses(starts, np.tile(losses.lines, bins + 1), amounts.ravel())
    return whole, (timing.rates * np.diff(cuts, axis=0)).ravel()


def _contagion(counts: Array) -> float:
    """That of negative binomial counts with the same mean and variance, if they vary so much."""
    years = Distribution(counts)
    mean = years.mean().value
    return max(years.variance().value - mean, 0.0) / mean**2 if mean else 0.0
