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
from treatyopt_solvers.years.draw import DrawnEvents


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


def occurrences(table: EventTable, places: Sequence[int], drawn: DrawnEvents) -> Occurrences:
    """`places` are those of the table's lines in the business."""
    timing, (starts, lines, amounts) = table.timing, table.losses
    events, times = drawn.events, drawn.times
    if not isinstance(timing, EventRates):
        times = np.where(np.isnan(timing.times[events]), times, timing.times[events])
    rows, sizes = runs(starts, events)
    amounts = amounts[rows]
    if isinstance(timing, EventRates) and timing.a is not None:
        _draw_uncertain(timing, rows, drawn.levels.repeat(sizes), amounts)
    last = np.zeros(len(rows), dtype=bool)
    last[sizes.cumsum()[sizes > 0] - 1] = True
    return Occurrences(
        drawn.years.repeat(sizes),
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
