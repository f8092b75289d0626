"""How many losses a year reach each point of a layer. It comes from the model, with no sample."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyopt._core.typing import Array
from treatyopt._engines.years.memory import Recent
from treatyopt._model.business import Business, Per
from treatyopt._model.events import EventRates, EventTable
from treatyopt._model.laws import Law
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.losses import Losses, subjects
from treatyopt_solvers.law.curve import condense

_STEP = 1e-3  # frequencies that are within this ratio are merged
_OUTCOMES = 400_000  # of an event loss table whose losses are uncertain
_LOSSES, _FREQUENCIES = Recent(4, costly=True), Recent(64)


class Slices(NamedTuple):
    """A layer, cut where the frequency changes."""

    widths: Array
    frequencies: Array

    @property
    def expected_loss(self) -> float:
        reached = self.frequencies > 0
        return float(self.widths[reached] @ self.frequencies[reached])


def slices(business: Business, earlier: Sequence[Cover], cover: Cover) -> Slices:
    """Of a layer that follows the `earlier` covers, which have no annual terms."""
    lines, scale, others = set(cover.lines or ()), 1.0, inuring(earlier, cover)
    if all(
        each.is_proportional_on(cover.per) and lines <= set(each.lines or ()) for each in others
    ):
        # They only move the layer, so all their shares can use one table.
        scale, others = math.prod(1 - each.share for each in others), []
    if not scale:
        return Slices(np.array([cover.limit]), np.zeros(1))
    seen = (*others, Cover(len(others) and cover.stage, per=cover.per, lines=cover.lines))
    edges, frequencies = _FREQUENCIES.get((business.digest, seen), lambda: _steps(business, seen))

    bottom, top = cover.retention, cover.retention + cover.limit
    first = edges.searchsorted(max(bottom, cover.least_loss) / scale, side="right")
    last = max(edges.searchsorted(top / scale), first)
    widths = np.diff(edges[first:last] * scale, prepend=bottom, append=top)
    return Slices(widths, frequencies[first - 1 : last])


def inuring(earlier: Sequence[Cover], cover: Cover) -> list[Cover]:
    """Those that may change its losses. One on other lines can still change how another pays."""
    found = [
        c for c in earlier if c.stage < cover.stage and c.share and c.per in ("loss", cover.per)
    ]
    lines = set(cover.lines or ())
    return found if any(lines.intersection(c.lines or ()) for c in found) else []


def _steps(business: Business, covers: Sequence[Cover]) -> tuple[Array, Array]:
    """Rising amounts from 0, and the number of losses to the last cover just above each."""
    per = covers[-1].per
    losses = _LOSSES.get((business.digest, per), lambda: _losses(business, per))
    amounts = subjects(covers, losses)[-1]
    order = np.argsort(amounts)[np.count_nonzero(amounts <= 0) :]
    if not len(order):
        return np.zeros(1), np.zeros(1)
    edges, above = np.append(0.0, amounts[order]), losses.counts[order][::-1].cumsum()[::-1]
    wide = np.diff(edges) > 0
    starts, widths, above = edges[:-1][wide], np.diff(edges)[wide], above[wide]
    runs = np.flatnonzero(np.diff(np.floor(np.log(above) / _STEP), prepend=math.inf))
    means = np.add.reduceat(widths * above, runs) / np.add.reduceat(widths, runs)
    return np.append(starts[runs], edges[-1]), np.append(means, 0.0)


def _losses(business: Business, per: Per) -> Losses:
    """Every loss of one kind that can occur, counted by its yearly rate."""
    parts, count = [], len(business.lines)
    for place, line in enumerate(business.lines if per == "claim" else ()):
        if line.portfolio:
            amounts, probabilities = _outcomes_of_a_claim(line.portfolio.law)
            parts.append(
                (np.outer(amounts, np.eye(count)[place]), probabilities * line.portfolio.rate)
            )
    for table, places in zip(business.tables, business.table_lines, strict=True):
        parts += _outcomes_of_events(table, places, count) if per == "event" and places else ()
    amounts, rates = map(np.concatenate, zip(*parts, strict=True))
    return Losses(business.names, amounts[rates > 0], np.array([per]), rates[rates > 0])


def _outcomes_of_a_claim(law: Law) -> tuple[Array, Array]:
    centres, widths, probabilities = law.bins
    if not widths.any():
        return centres, probabilities
    marks = np.unique([*centres, *law.table.tail.edges])
    finer = np.interp(np.arange(8 * len(marks) - 7) / 8, np.arange(len(marks)), marks)
    return condense(law.table.tail, np.unique(finer))


def _outcomes_of_events(
    table: EventTable, places: Sequence[int], lines: int
) -> Iterator[tuple[Array, Array]]:
    timing, (starts, own_lines, means) = table.timing, table.losses
    count = len(starts) - 1
    events, columns = np.arange(count).repeat(np.diff(starts)), np.array(places)[own_lines]

    def by_line(amounts: Array) -> Array:
        cells = np.bincount(events * lines + columns, amounts, count * lines)
        return cells.astype(np.float64).reshape(count, lines)

    if not isinstance(timing, EventRates):
        yield by_line(means), np.full(count, 1 / (table.years or 1))
    elif timing.a is None or timing.b is None or timing.exposures is None:
        yield by_line(means), timing.rates
    else:
        # Bins are even in log odds, and each event's are shifted, so that their errors cancel.
        bins = int(np.clip(_OUTCOMES // count, 24, 4000))
        shifts = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1
        odds = -6 + 20 * (np.arange(-1, bins + 1)[:, None] + shifts) / bins
        cuts, uncertain = special.expit(odds), timing.a > 0
        cuts[0], cuts[-1] = 0.0, 1.0
        for low, high in pairwise(cuts):
            amounts, levels = means.copy(), ((low + high) / 2)[events][uncertain]
            ratios = special.betaincinv(timing.a[uncertain], timing.b[uncertain], levels)
            amounts[uncertain] = timing.exposures[uncertain] * ratios
            yield by_line(amounts), timing.rates * (high - low)
