"""The output of a catastrophe model."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.text import printable
from treatyopt._core.typing import Array
from treatyopt._model.source import Source


class EventLosses(NamedTuple):
    """The losses of many events. Event k has the entries from starts[k] to starts[k + 1]."""

    starts: NDArray[np.int64]
    lines: NDArray[np.int16]  # each entry's place among the table's lines
    amounts: Array  # above 0; the mean, if the loss is uncertain


class EventRates(NamedTuple):
    """What an event loss table adds. An uncertain loss is its exposure times Beta(a, b)."""

    rates: Array  # for each event
    exposures: Array | None = None  # these three for each entry; `a` is 0 where a loss is certain
    a: Array | None = None
    b: Array | None = None


class EventYears(NamedTuple):
    """What a year loss table adds. Its events are in order of their years."""

    years: NDArray[np.int64]  # for each event, from 0: its period × `samples` + its sample
    times: Array  # for each event, in (0, 1] within the year, or NaN if the table does not say
    periods: int
    samples: int = 1  # of each period; they share its events, and so are not independent
    first_label: int = 1  # what the file calls the first period


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EventTable:
    """An event loss table or a year loss table, as `read_events` gives it.

    Attributes
    ----------
    lines : tuple of str
        The lines that its events hit. It is empty if the table names none.
    years : int or None
        The number of simulated years. An event loss table has none.
    average_annual_loss : float
        The expected loss in a year, over all lines.
    notes, warnings : tuple of str
        How the table was read, and those of the notes that bear on results.
    source : optional
        The account of the file: its columns, and every row that was left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import treatyopt as to
    >>> rows = pd.DataFrame({"EventId": [1, 2], "Rate": [0.1, 0.01], "Loss": [20, 300]})
    >>> table = to.read_events(rows, lines="storm")
    >>> table.lines, table.years, table.average_annual_loss
    (('storm',), None, 5.0)
    """

    lines: tuple[str, ...]
    losses: EventLosses
    timing: EventRates | EventYears
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    source: Source | None = None

    @property
    def years(self) -> int | None:
        timing = self.timing
        return timing.periods * timing.samples if isinstance(timing, EventYears) else None

    @property
    def average_annual_loss(self) -> float:
        if isinstance(self.timing, EventYears):
            return float(self.losses.amounts.sum() / (self.years or 1))
        return float(
            np.repeat(self.timing.rates, np.diff(self.losses.starts)) @ self.losses.amounts
        )

    @cached_property
    def rates(self) -> Array:
        """How often each event comes in a year."""
        if isinstance(self.timing, EventRates):
            return self.timing.rates
        return np.full(len(self.timing.years), 1 / (self.years or 1))

    @cached_property
    def losses_by_line(self) -> Array:
        """The average annual loss of each of its lines."""
        starts, lines, amounts = self.losses
        yearly = self.rates.repeat(np.diff(starts)) * amounts
        return np.bincount(lines, yearly, len(self.lines) or 1).astype(np.float64)

    @property
    def losses_a_year(self) -> float:
        """Each line of an event counts as one."""
        return float(self.rates @ np.diff(self.losses.starts))

    def on(self, lines: Collection[str]) -> "EventTable":
        """Its losses on these lines. Every event stays, so that the same years are drawn."""
        kept = np.array([name in lines for name in self.lines], dtype=bool)
        if kept.all():
            return self
        (starts, places, amounts), timing = self.losses, self.timing
        rows = kept[places]
        losses = EventLosses(
            np.append(0, rows.cumsum())[starts],
            (kept.cumsum() - 1).astype(np.int16)[places[rows]],
            amounts[rows],
        )
        if isinstance(timing, EventRates):
            timing = EventRates(
                timing.rates, *(each if each is None else each[rows] for each in timing[1:])
            )
        own = tuple(name for name in self.lines if name in lines)
        return replace(self, lines=own, losses=losses, timing=timing)

    @property
    def contents(self) -> str:
        """Its events and its lines, in words."""
        text = f"{len(self.losses.starts) - 1:,} events"
        text += f" in {self.years:,} simulated years" if self.years else " with rates"
        return f"{text} on {', '.join(self.lines)}" if self.lines else text

    def __repr__(self) -> str:
        return printable(f"{self.contents}, average annual loss {self.average_annual_loss:,.6g}")
