"""The table in a text file or a workbook."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError, choices
from treatyopt._core.files import decoded, read_bytes
from treatyopt._files.tables import xls
from treatyopt._files.tables.cells import Cell, Row, shown
from treatyopt._files.tables.dates import EPOCH
from treatyopt._files.tables.delimited import split_text
from treatyopt._files.tables.header import Header, find_header, is_value, plain
from treatyopt._files.tables.workbook import read_sheet
from treatyopt._files.tables.xlsx import xlsx_sheets

MOST_BYTES = 100_000_000
WORKBOOKS = (b"PK\3\4", xls.SIGNATURE)  # how they start
_MOST_CELLS = 100_000_000
_MOST_COLUMNS = 2000

IsEntry = Callable[[Cell], bool] | None


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame  # with the row numbers of the file as its index
    header: Header
    titles: tuple[int, ...]  # the numbers of the rows above the header that are not empty
    usual_marks: str  # those that are taken to have their English meaning in 1.234 and 1,234
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    epoch: datetime.date = EPOCH
    separator: str | None = None
    decimal: str | None = None  # the mark by which some cells have already become numbers
    title_texts: tuple[str, ...] = ()  # the text of each of the `titles`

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


def read_table(
    path: Path,
    sheet: str | None,
    separator: str | None,
    is_expected: Callable[[str], bool],
    is_entry: IsEntry = None,
) -> Table:
    """The kind of file is told from its contents, since names often mislead.

    `is_expected` says whether a text is a name that the caller looks for in the header. `is_entry`
    says whether a cell that is no number stands for one, as "12%" may, and so is not in the header.
    """
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(WORKBOOKS):
        sheets = xls.xls_sheets(data) if data.startswith(xls.SIGNATURE) else xlsx_sheets(data)
        chosen, rows = read_sheet(sheets, sheet)
        others = tuple(each.name for each in sheets if each is not chosen)
        table = _below_header(rows, is_expected, is_entry, ",")
        return replace(table, sheet=chosen.name, other_sheets=others, epoch=chosen.epoch)
    if sheet is not None:
        raise InputError(f"{path} is not an Excel workbook, so it has no `sheet`. Leave that out.")
    return text_table(decoded(data, path), separator, is_expected, is_entry)


def text_table(
    text: str, separator: str | None, is_expected: Callable[[str], bool], is_entry: IsEntry = None
) -> Table:
    separator = "\t" if separator in ("\\t", "tab") else separator
    if separator and (len(separator) > 1 or separator in '"\r\n\0'):
        raise InputError(f'`separator` must be one character, such as ";", not {separator!r}.')
    texts, separator = split_text(text, separator)
    usual_marks = ".," if separator == "," else ""
    return replace(_below_header(texts, is_expected, is_entry, usual_marks), separator=separator)


def _below_header(
    rows: Sequence[Row], is_expected: Callable[[str], bool], is_entry: IsEntry, usual_marks: str
) -> Table:
    widest = max(map(len, rows), default=0)
    if widest > _MOST_COLUMNS or widest * len(rows) > _MOST_CELLS:
        raise InputError(
            f"The table spans {len(rows):,} rows and {widest:,} columns. "
            "Keep only the columns that are needed, with a row for each entry."
        )
    judged = [[0.0 if is_entry(c) else c for c in row] for row in rows] if is_entry else rows
    header = find_header(judged, is_expected)
    start, width = header.rows.stop, len(header.names)
    body = [
        row if len(row) == width else _fitted(row, width, number)
        for number, row in enumerate(rows[start:], start=start + 1)
    ]
    cells = pd.DataFrame(
        np.array(body, dtype=object).reshape(len(body), width),
        index=pd.RangeIndex(start + 1, len(rows) + 1),
        columns=pd.Index(list(header.names), dtype=object),
        dtype=object,
    )
    titles = tuple(k for k, row in enumerate(rows[: header.rows.start], start=1) if any(row))
    texts = tuple(" ".join(shown(cell) for cell in rows[k - 1] if cell != "") for k in titles)
    return Table(cells, header, titles, usual_marks, title_texts=texts)


def _fitted(row: Row, width: int, number: int) -> Row:
    if any(cell != "" for cell in row[width:]):
        if any(map(is_value, row)):
            raise too_wide(number)
        row = [" ".join(map(shown, row))]  # a note with the separator in it
    return (*row[:width], *[""] * (width - len(row)))


def too_wide(row: int) -> InputError:
    return InputError(
        f"Row {row} has more cells than the header. Put amounts such as 1,234 in "
        "quotes, name every column, or give the right `separator`."
    )
