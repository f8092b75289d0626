"""Columns of rates and amounts in a small table, with the units that their headings state."""

import re
from collections.abc import Callable
from typing import NamedTuple

from treatyopt._files.tables.cells import Cell, Column, refusal, shown
from treatyopt._files.tables.headings import Heading, read_heading
from treatyopt._files.tables.numbers import is_number, is_percent, read_rates, without_percent
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.units import Unit, unit

_SIGNED = re.compile(r"(?P<digits>[\d.,' ]*\d) ?(?P<sign>\D{1,14})")
_STATED_IN_A_TITLE = re.compile(r"(?i)(?:\bin |[(\[]|[:,-] |^)(?=([^,;:()\[\]]+))")


class Bounds(NamedTuple):
    """What the largest of a column's bare rates shows. Between the two it shows nothing."""

    fractions_up_to: float
    percent_above: float
    yield_to_the_option: bool = False  # whether `percent` holds even beyond them


def split_rate(cell: Cell) -> tuple[Cell, float | None]:
    """The number in "12%" or "250 bps", and what a 1 stands for. A workbook stores a fraction."""
    if is_percent(cell):
        return without_percent(cell), 0.01 if isinstance(cell, str) else 1.0
    if found := _SIGNED.fullmatch(shown(cell)):
        sign = read_heading(found["sign"])
        if sign.ratio and not sign.name:
            return found["digits"], sign.ratio
    return cell, None


def is_rate(cell: Cell) -> bool:
    return split_rate(cell)[1] is not None


def is_figure(cell: Cell) -> bool:
    return is_number(cell) or is_rate(cell)


def has_scale(cell: Cell) -> bool:
    """As "500k" has, whatever its heading says."""
    around = (unit(text) for text in re.findall(r"[^\d.,()'\s-]+", shown(cell)))
    return is_number(cell) and any(each and each.power for each in around)


def headings_over(rows: Rows, name: str) -> list[Heading]:
    """A column's own heading, and then those in the other rows of the header."""
    others = sorted(rows.table.header.names[name] - {name})
    return [rows.headings[name], *map(read_heading, others)]


def unit_of_titles(texts: list[str]) -> Unit:
    """As in "All amounts in EUR m"."""
    phrases = [found for text in texts for found in _STATED_IN_A_TITLE.findall(text)]
    starts = [phrase.split()[:count] for phrase in phrases for count in (3, 2, 1)]
    headings = (
        read_heading(f"amounts ({' '.join(start).strip('.')})") for start in starts if start
    )
    return next((h.unit for h in headings if h.name == "amounts" and h.unit.power), Unit())


class Figures:
    """Reads the columns of one table alike, and gathers the `currencies` that they show."""

    def __init__(self, rows: Rows, decimal: str | None, percent: bool | None) -> None:
        self._rows, self._decimal, self._percent = rows, decimal, percent
        self._in_percent: dict[str, bool] = {}  # by kind of rate
        self.currencies: set[str] = set()

    def numbers(self, column: Column) -> Column:
        """NaN where a cell is blank."""
        read = read_rates(column, self._decimal, self._rows.table.usual_marks)
        for cell in column[read.unread]:
            raise refusal(column, cell, "which is not a number. Correct it.")
        stated = self._rows.heading_of_figures(str(column.name)).unit.currency
        self.currencies.update(filter(None, [*read.currencies, stated]))
        return _like(column, lambda _: 0.0) + read.values

    def amounts(self, column: Column, usual_power: int, wanted_power: int) -> Column:
        """The powers are of ten. The usual one holds where neither cell nor heading has a unit."""
        for cell in filter(is_rate, column):
            raise refusal(column, cell, "which is a percentage where an amount should be.")
        units = (heading.unit for heading in headings_over(self._rows, str(column.name)))
        power = max((each.power for each in units if each != Unit()), default=usual_power)
        powers = _like(column, lambda cell: 0 if has_scale(cell) else power) - wanted_power
        # Dividing keeps 1200 thousands at exactly 1.2 millions.
        return self.numbers(column) * 10 ** powers.clip(lower=0) / 10 ** -powers.clip(upper=0)

    def rates(
        self, column: Column, kind: str, bounds: Bounds, usual: float | None = None
    ) -> Column:
        """As fractions. The `usual` ratio holds where neither cell nor heading has a sign."""
        values = self.numbers(column.map(lambda cell: split_rate(cell)[0]).astype(object))
        signs = _like(column, lambda cell: split_rate(cell)[1])
        bare = values[signs.isna() & (values > 0)]
        ratios = (heading.ratio for heading in headings_over(self._rows, str(column.name)))
        ratio = next(filter(None, ratios), usual)
        # Under "%" people write 0.12 as well as 12. No other sign is used so loosely.
        if ratio in (None, 0.01) and not bare.empty:
            is_signed = bool(ratio) or bool(signs.notna().any())
            ratio = 0.01 if self._is_in_percent(column, bare, kind, bounds, is_signed) else 1.0
        return values / (1 / signs.fillna(ratio or 1.0)).round(9)

    def _is_in_percent(
        self, column: Column, bare: Column, kind: str, bounds: Bounds, is_signed: bool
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
            raise refusal(column, column[bare.index].iloc[bare.argmax()], f"{problem} {remedy}")
        return percent


def _like(column: Column, value: Callable[[Cell], float | None]) -> Column:
    return column.map(value).astype(float)
