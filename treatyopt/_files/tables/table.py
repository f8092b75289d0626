"""Rows of cells become a table, with a name for each column."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError, choices
from treatyopt._files.tables.cells import Cell, Row, joined, shown
from treatyopt._files.tables.dates import EPOCH
from treatyopt._files.tables.delimited import Delimited
from treatyopt._files.tables.header import Header, find_header, is_value, plain

IsExpected = Callable[[str], bool]
IsEntry = Callable[[Cell], bool] | None


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame  # with the row numbers of the file as its index
    header: Header
    titles: dict[int, str]  # the text of the rows above the header, by their numbers
    usual_marks: str  # those that are taken to have their English meaning in 1.234 and 1,234
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    epoch: datetime.date = EPOCH
    separator: str | None = None
    decimal: str | None = None  # the mark by which some cells have already become numbers

    def find(self, given: str, option: str) -> str:
        """The column that the user means by `given`, whatever its case and spacing."""
        names = self.header.names
        found = [name for name in names if plain(name) == plain(given)]
        if not found or any(other.startswith(f"{found[0]} (column ") for other in names):
            found = [name for name in names if plain(given) in map(plain, names[name])]
        elif given in found:
            return given
        if len(found) > 1:
            raise InputError(
                f"Several columns are named like {given!r}: {', '.join(map(repr, found))}. "
                f"Give `{option}` in full, or rename all but one."
            )
        if not found:
            raise InputError(f"`{option}` {given!r} is not a column. {choices(given, names)}")
        return found[0]


def check_choice(name: str, value: object, *allowed: str | None) -> None:
    if not isinstance(value, str | None) or value not in allowed:
        listed = " or ".join(f'"{each}"' for each in allowed if each)
        raise InputError(f"`{name}` must be {listed}, not {value!r}.")


def text_head(text: Delimited, is_expected: IsExpected, is_entry: IsEntry = None) -> Table:
    """The table as far as the first rows of the text go."""
    usual_marks = ".," if text.separator == "," else ""
    table = below_header(text.head(), is_expected, is_entry, usual_marks)
    return replace(table, separator=text.separator)


def with_body(head: Table, text: Delimited, **typing: Any) -> Table:
    cells = text.cells(head.header.rows.stop, len(head.header.names), **typing)
    return replace(head, cells=_named(cells, head.header))


def below_header(
    rows: Sequence[Row], is_expected: IsExpected, is_entry: IsEntry, usual_marks: str
) -> Table:
    judged = [[0.0 if is_entry(c) else c for c in row] for row in rows] if is_entry else rows
    header = find_header(judged, is_expected)
    start, width = header.rows.stop, max([len(header.names), *map(len, rows)])
    body = [(*row, *[""] * (width - len(row))) for row in rows[start:]]
    cells = pd.DataFrame(
        np.array(body, dtype=object).reshape(len(body), width),
        index=pd.RangeIndex(start + 1, len(rows) + 1),
        dtype=object,
    )
    above = enumerate(rows[: header.rows.start], start=1)
    titles = {number: joined(row) for number, row in above if any(row)}
    return Table(_named(cells, header), header, titles, usual_marks)


def _named(whole: pd.DataFrame, header: Header) -> pd.DataFrame:
    """Only a note with the separator in it may run on beyond the header."""
    width = len(header.names)
    is_long = np.zeros(len(whole), dtype=bool)
    for _, column in whole.iloc[:, width:].items():
        is_long |= column.notna().to_numpy() & (column != "").to_numpy()
    cells = whole.iloc[:, :width].set_axis(pd.Index(list(header.names), dtype=object), axis=1)
    if not is_long.any():
        return cells
    cells, long = cells.astype(object), whole[is_long].astype(object).fillna("")
    for number, *row in long.itertuples():
        if any(is_value(shown(cell)) for cell in row):
            raise InputError(
                f"Row {number} has more cells than the header. Put amounts such as 1,234 in "
                "quotes, name every column, or give the right `separator`."
            )
        cells.loc[number] = [joined(row), *[""] * (width - 1)]
    return cells
