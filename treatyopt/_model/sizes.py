"""Roughly how large each source of loss is, to hold other amounts against."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._model.business import Business, Per
from treatyopt._model.events import EventRates, EventTable
from treatyopt._model.laws import Law
from treatyopt._model.line import Line

_RARE = 1e-4  # the chance of a loss beyond a large one
_MOST_MEDIANS = 10  # in a mean that most years come near


@dataclass
class Size(ABC):
    """One kind of loss on one line. Figures are computed only when a doubt needs them."""

    line: Line
    per: Per
    origin: object  # the law or the table

    @property
    @abstractmethod
    def mean_year(self) -> float:
        """It may be infinite."""

    @property
    def usual_year(self) -> float:
        """The same without the far tail."""
        return self.mean_year

    @property
    @abstractmethod
    def usual_loss(self) -> float: ...

    @property
    @abstractmethod
    def large_loss(self) -> float: ...

    def __str__(self) -> str:
        kind = {"claim": "claims", "event": "events", "loss": "attritional losses"}[self.per]
        return f"{kind} of line {self.line.name!r}" if self.line.name else kind


@dataclass
class _OfALaw(Size):
    origin: Law
    rate: float

    @property
    def mean_year(self) -> float:
        return self.rate * self.origin.mean

    @property
    def usual_year(self) -> float:
        return min(self.mean_year, self.rate * _MOST_MEDIANS * self.usual_loss)

    @property
    def usual_loss(self) -> float:
        return self.origin.amount_exceeded(0.5)

    @property
    def large_loss(self) -> float:
        return self.origin.amount_exceeded(_RARE)


@dataclass
class _OfATable(Size):
    origin: EventTable
    place: int  # among the table's lines

    @cached_property
    def mean_year(self) -> float:
        return float(self.origin.losses_by_line[self.place])

    @cached_property
    def usual_loss(self) -> float:
        return float(np.median(self._amounts()))

    @cached_property
    def large_loss(self) -> float:
        return float(self._amounts().max())

    def _amounts(self) -> Array:
        return self.origin.losses.amounts[self.origin.losses.lines == self.place]


def sizes_of(business: Business) -> list[Size]:
    found: list[Size] = []
    for line in business.lines:
        if line.attritional_law:
            found.append(_OfALaw(line, "loss", line.attritional_law, rate=1.0))
        if line.portfolio:
            found.append(_OfALaw(line, "claim", line.portfolio.law, line.portfolio.rate))
    for table, places in zip(business.tables, business.table_lines, strict=True):
        sizes = (_OfATable(business.lines[at], "event", table, k) for k, at in enumerate(places))
        found += [size for size in sizes if size.mean_year]
    return found


def losses_above(business: Business, lines: Collection[str], per: Per, amount: float) -> float:
    """The expected number in a year, of the claims or the events of these lines."""
    count = 0.0
    if per == "claim":
        for line in business.lines:
            if line.portfolio and line.name in lines:
                bins = line.portfolio.law.bins
                count += line.portfolio.rate * bins.probabilities[bins.centres > amount].sum()
        return count
    for table, places in zip(business.tables, business.table_lines, strict=True):
        covered = np.array([business.names[place] in lines for place in places], dtype=bool)
        losses = table.losses
        so_far = np.append(0.0, np.cumsum(losses.amounts * covered[losses.lines]))
        above = np.diff(so_far[losses.starts]) > amount
        if isinstance(table.timing, EventRates):
            count += table.timing.rates[above].sum()
        else:
            count += above.sum() / (table.years or 1)
    return count
