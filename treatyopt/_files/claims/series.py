"""An index or an exposure by year, from a mapping or from a small table."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims.names import mentions, speaks_of_time
from treatyopt._files.tables.across import open_across
from treatyopt._files.tables.cells import Column, is_pending, sample
from treatyopt._files.tables.dates import is_date, read_dates
from treatyopt._files.tables.header import is_date_or_figure
from treatyopt._files.tables.numbers import is_rate, rough_value
from treatyopt._files.tables.opening import Format, open_table
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.table import Table
from treatyopt._files.tables.totals import is_only_a_total
from treatyopt._model.source import row_runs
from treatyopt._model.yearly import by_year

ByYear: TypeAlias = Mapping[int, float] | Mapping[str, float] | Column | str | PathLike[str]
IndexAs: TypeAlias = Literal["levels", "yearly_factors", "multipliers"]

_NAMES = {
    "index": r"ind(ex|ice)|\b(h?i?cpi?|rpi|vpi|ipc|level)\b",
    "exposure": r"expos|premium|pra?e?mie|\bprimes?\b|\b(gn?[we]?pi?|tiv)\b|policies|risks"
    r"|vehicles|sums? insured|payroll|turnover|volume",
}
_CHANGES = r"\b(changes?|growth|increase|yoy|rate|veranderung|variation)\b"
_MOST_YEARLY_FACTOR = 1.3
_MEANINGS = (
    'Give `index_as`: "levels" for price levels such as 100, 103, 106.1, "yearly_factors" for each '
    'year over the one before, such as 1.03, or "multipliers" for what each year\'s claims are '
    "multiplied by."
)


class Series(NamedTuple):
    option: str
    values: dict[int, float]

    @property
    def last_year(self) -> int:
        return max(self.values)

    def relative_to(self, target: float, years: Iterable[float]) -> dict[int, float]:
        """Each year's value as a multiple of the target year's."""
        wanted = sorted(set(map(int, years)))
        if missing := [year for year in wanted if year not in self.values]:
            raise InputError(
                f"`{self.option}` has no value for {', '.join(row_runs(missing))}. Add what is "
                "missing, or choose other years with `first_year` and `last_year`."
            )
        if target not in self.values:
            raise InputError(f"`{self.option}` has no value for `to_year`, {target:g}. Add it.")
        return {year: self.values[year] / self.values[int(target)] for year in wanted}


def read_series(option: str, given: ByYear) -> Series:
    if isinstance(given, str | PathLike):
        try:
            given = _from_rows(option, Rows(_open(option, given), given, "rows", None))
        except InputError as error:
            # The options that such messages name are those of the claims file.
            cause = str(error).split(". Give `")[0].split(", or give `")[0].rstrip(".")
            raise InputError(
                f"`{option}` is read from {Path(given).name}, as one table with a column of years "
                f"and a column of values. {cause}."
            ) from None
    return Series(option, by_year(f"`{option}`", given))


def price_levels(index: Series, meaning: IndexAs | None) -> Series:
    """From an index of any kind. With no `meaning`, its figures must show that they are levels."""
    years, values = np.array(list(index.values)), np.array(list(index.values.values()))
    if meaning is None and (reason := _why_not_levels(years, values)):
        raise InputError(f"The `index` {reason}. {_MEANINGS}")
    if meaning == "multipliers":
        values = 1 / values
    elif meaning == "yearly_factors":
        if (np.diff(years) > 1).any():
            raise InputError("An `index` of yearly factors needs one for every year. Fill it in.")
        values = values / 100 if np.median(values) > 50 else values  # the year before is 100
        years, values = np.append(years[0] - 1, years), np.append(1.0, values.cumprod())
    return Series(index.option, dict(zip(years.tolist(), values.tolist(), strict=True)))


def _why_not_levels(years: Array, values: Array) -> str | None:
    """Yearly changes are small or jump about, and prices do neither."""
    if values.max() < 0.5:
        return f"is at most {values.max():g}, as yearly rates are, which need 1 added to them"
    if len(values) < 2:
        return None
    steps = (values[1:] / values[:-1]) ** (1 / np.diff(years))
    if steps.min() < 0.75:
        k = steps.argmin()
        return (
            f"falls from {values[k]:g} to {values[k + 1]:g} in {years[k + 1]}, so it seems to hold "
            "yearly rates or to change its base"
        )
    if values[-1] <= values[0] or np.mean(steps < 1) >= 1 / 3:
        return "does not rise steadily, as price levels do"
    if steps.max() > (1.5 if 1 in values else 1.25) and values.max() < 30:
        return f"rises by {steps.max() - 1:.0%} in a year"
    if 1 < values.min() <= values.max() < _MOST_YEARLY_FACTOR:
        return "has no base year at 1, so it may hold yearly factors that happen to rise"
    return None


def _open(option: str, path: str | PathLike[str]) -> Table:
    """The years run down a column, or else along a row."""

    def is_expected(text: str) -> bool:
        return mentions(text, f"^year$|{_NAMES[option]}")

    table = open_table(path, Format(), is_expected, is_entry=is_rate)
    if any(_holds_years(table.cells[name]) for name in table.cells):
        return table
    return open_across(path, Format(), is_expected)


def _from_rows(option: str, rows: Rows) -> Column:
    is_note = ~rows.having(is_date_or_figure) | rows.having(is_only_a_total)
    rows.leave_out(is_note, "as notes or totals")
    numeric = [name for name, cells in rows.samples.items() if any(map(is_date_or_figure, cells))]
    dated = [name for name in numeric if _holds_years(rows.cells[name])]
    dated = [name for name in dated if speaks_of_time(name)] or dated or rows.unused("date")
    if not dated:
        raise InputError("No column holds years")
    others = [name for name in numeric if name != dated[0]]
    levels = [name for name in others if not mentions(name, _CHANGES)]
    if others and not levels:
        raise InputError(f"Column {others[0]!r} seems to hold yearly changes, and not levels")
    found = [name for name in levels if mentions(name, _NAMES[option])] or levels
    if len(found) != 1:
        raise InputError(
            f"Name just one of {rows.names(found)} {option!r}"
            if found
            else "No column holds values"
        )
    starts = read_dates(rows.cells[dated[0]], None, rows.table.epoch)[0].starts
    values = _values(rows, found[0])
    rows.refuse(np.isnan(starts) & ~np.isnan(values), dated[0], "where a year should be")
    rows.refuse(values == 0, found[0], "where a level above 0 should be")
    return pd.Series(values, np.floor(starts)).dropna()


def _holds_years(column: Column) -> bool:
    def is_year(cell: Any) -> bool:
        return is_date(cell) or (rough_value(cell) % 1 == 0 and 1900 <= rough_value(cell) <= 2200)

    cells = sample(column)
    return sum(map(is_year, cells)) > len(cells) / 2


def _values(rows: Rows, name: str) -> Array:
    """Only ratios count, so 1.025 may be read either way, unless one makes a thousandfold jump."""
    cells = rows.cells[name].mask(rows.cells[name].map(is_pending).astype(bool), "")

    def read(mark: str | None) -> Array:
        rows.decimal = mark
        written, signs = rows.signed(name, blanks=True, cells=cells)
        return written * np.nan_to_num(signs, nan=1)

    with suppress(InputError):
        return read(None)
    return min(map(read, ".,"), key=lambda v: np.nanmax(v) / max(np.nanmin(v), 1e-99))
