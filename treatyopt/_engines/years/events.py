"""The events of each simulated year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from treatyopt._core.typing import Array
from treatyopt._engines.years.groups import Indices
from treatyopt._model.events import EventRates, EventTable
from treatyopt_solvers.threads import in_parallel


class Occurrences(NamedTuple):
    """A row for each line of each event, in order of their years."""

    years: NDArray[np.int32]
    times: NDArray[np.float32]
    lines: NDArray[np.int16]
    amounts: Array
    last: NDArray[np.bool_]  # whether the row is its event's last

    def between(self, start: int, stop: int) -> "Occurrences":
        rows = slice(*self.years.searchsorted(np.array([start, stop], dtype=np.int32)))
        return Occurrences._make(column[rows] for column in self)


def rows_a_year(table: EventTable) -> float:
    if isinstance(table.timing, EventRates):
        return float(table.timing.rates @ np.diff(table.losses.starts))
    return len(table.losses.amounts) / (table.years or 1)


def draw_events(
    table: EventTable, places: Sequence[int], years: int | Indices, rng: np.random.Generator
) -> Occurrences:
    """`years` is their number for an event loss table, and else the table's year for each."""
    timing, (starts, lines, amounts) = table.timing, table.losses
    if isinstance(timing, EventRates):
        cumulative = timing.rates.cumsum()
        counts = rng.poisson(cumulative[-1], years)
        events = cumulative.searchsorted(rng.random(counts.sum()) * cumulative[-1], side="right")
        times = 1 - rng.random(len(events))
    else:
        firsts = timing.years.searchsorted(np.arange(timing.periods * timing.samples + 1))
        events, counts = runs(firsts, np.asarray(years))
        times = timing.times[events]
        undated = np.isnan(times)
        times[undated] = 1 - rng.random(undated.sum())
    rows, sizes = runs(starts, events)
    amounts = amounts[rows]
    if isinstance(timing, EventRates) and timing.a is not None:
        _draw_uncertain(timing, rows, rng.random(len(events)).repeat(sizes), amounts)
    last = np.zeros(len(rows), dtype=bool)
    last[sizes.cumsum()[sizes > 0] - 1] = True
    return Occurrences(
        np.arange(len(counts), dtype=np.int32).repeat(counts).repeat(sizes),
        times.astype(np.float32).repeat(sizes),
        np.array(places, dtype=np.int16)[lines[rows]],
        amounts,
        last,
    )


def runs(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """The members of the chosen runs, one run after another, and the length of each."""
    sizes = starts[chosen + 1] - starts[chosen]
    return np.arange(sizes.sum()) + (starts[chosen] - sizes.cumsum() + sizes).repeat(sizes), sizes


def _draw_uncertain(table: EventRates, rows: Indices, levels: Array, amounts: Array) -> None:
    """One uniform number drives all the lines of an occurrence."""
    assert table.a is not None and table.b is not None and table.exposures is not None  # noqa: PT018
    a, b, exposures = table.a, table.b, table.exposures
    uncertain = np.flatnonzero(a[rows] > 0)

    def fill(start: int, stop: int) -> None:
        own = uncertain[start:stop]
        entries = rows[own]
        amounts[own] = exposures[entries] * special.betaincinv(a[entries], b[entries], levels[own])

    in_parallel(fill, len(uncertain))
