"""Columns of rates and amounts in a small table, with the units that their headings state."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.typing import Array
from treatyopt._files.tables.cells import Cell, Column, is_unlimited, refusal, shown
from treatyopt._files.tables.headings import Heading, read_heading
from treatyopt._files.tables.numbers import is_number, is_rate
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.units import Unit, unit

_LETTER = re.compile(r"[^\W\d]")
_STATED_IN_A_TITLE = re.compile(r"(?i)(?:\bin |[(\[]|[:,-] |^)(?=([^,;:()\[\]]+))")


class Bounds(NamedTuple):
    """What the largest of a column's bare rates shows. Between the two it shows nothing."""

    fractions_up_to: float
    percent_above: float
    yield_to_the_option: bool = False  # whether `percent` holds even beyond them


def has_scale(cell: Cell) -> bool:
    """As "500k" has, whatever its heading says."""
    if not (isinstance(cell, str) and _LETTER.search(cell)):
        return False
    around = (unit(text) for text in re.findall(r"[^\d.,()'\s-]+", shown(cell)))
    return is_number(cell) and any(each and each.power for each in around)


def headings_over(rows: Rows, name: str) -> list[Heading]:
    """A column's own heading, and then those in the other rows of the header."""
    others = sorted(rows.table.header.names[name] - {name})
    return [rows.heading_of_figures(name), *map(read_heading, others)]


def unit_of_titles(texts: list[str]) -> Unit:
    """As in "All amounts in EUR m"."""
    phrases = [found for text in texts for found in _STATED_IN_A_TITLE.findall(text)]
    starts = [phrase.split()[:count] for phrase in phrases for count in (3, 2, 1)]
    headings = (
        read_heading(f"amounts ({' '.join(start).strip('.')})") for start in starts if start
    )
    return next((h.unit for h in headings if h.name == "amounts" and h.unit.power), Unit())


class Figures:
    """Reads the columns of one table alike. A blank cell is NaN."""

    def __init__(self, rows: Rows, percent: bool | None, power: int, usual_power: int) -> None:
        """Amounts are brought to the `power` of ten. The usual one holds where none is stated."""
        self._rows, self._percent = rows, percent
        self.power, self._usual_power = power, usual_power
        self._in_percent: dict[str, bool] = {}  # by kind of rate

    def amounts(self, column: Column) -> Column:
        rows, name = self._rows, str(column.name)
        for cell in filter(is_rate, column):
            raise refusal(column, cell, "which is a percentage where an amount should be.")
        rows.check_currency(rows.heading_of_figures(name).unit.currency, f"The heading {name!r}")
        units = (heading.unit for heading in headings_over(rows, name))
        power = max((each.power for each in units if each != Unit()), default=self._usual_power)
        powers = np.array([0.0 if has_scale(cell) else power for cell in column]) - self.power
        unlimited = column.map(is_unlimited).astype(bool)
        values = rows.numbers(name, blanks=True, cells=column.mask(unlimited, ""))
        # Dividing keeps 1200 thousands at exactly 1.2 millions.
        values = values * 10 ** np.maximum(powers, 0) / 10 ** np.maximum(-powers, 0)
        return pd.Series(values, column.index).mask(unlimited, math.inf)

    def rates(
        self, column: Column, kind: str, bounds: Bounds, usual: float | None = None
    ) -> Column:
        """As fractions. The `usual` ratio holds where neither cell nor heading has a sign."""
        name = str(column.name)
        values, signs = self._rows.signed(name, blanks=True, cells=column)
        bare = np.where(np.isnan(signs), np.nan_to_num(values), 0)
        ratios = (heading.ratio for heading in headings_over(self._rows, name))
        ratio = next(filter(None, ratios), usual)
        # Under "%" people write 0.12 as well as 12. No other sign is used so loosely.
        if ratio in (None, 0.01) and bare.any():
            is_signed = bool(ratio) or not np.isnan(signs).all()
            ratio = 0.01 if self._is_in_percent(name, bare, kind, bounds, is_signed) else 1.0
        divisors = 1 / np.nan_to_num(signs, nan=ratio or 1.0)
        return pd.Series(values / divisors.round(9), column.index)

    def _is_in_percent(
        self, name: str, bare: Array, kind: str, bounds: Bounds, is_signed: bool
    ) -> bool:
        largest, percent = bare.max(), self._percent
        if largest > (bounds.fractions_up_to if is_signed else bounds.percent_above):
            percent = True
        elif largest <= bounds.fractions_up_to and not is_signed:
            percent = False
        if self._percent is not None and bounds.yield_to_the_option:
            percent = self._percent
        if percent is None or self._in_percent.setdefault(kind, percent) != percent:
            problem = f"which could be {largest:g}% or {100 * largest:g}%."
            remedy = "Write it with a % sign, or give `percent`: true for the first, or false."
            self._rows.refuse(bare == largest, name, f"{problem} {remedy}")
        return bool(percent)
