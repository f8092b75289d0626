"""The sheets of a workbook, and which one holds the table."""

import datetime
from collections.abc import Callable
from typing import NamedTuple

from treatyopt._core.errors import InputError, choices
from treatyopt._files.tables.cells import Cell, Row
from treatyopt._files.tables.dates import EPOCH
from treatyopt._files.tables.header import MOST_COLUMNS, kind, plain

_SAMPLE = 200
_MOST_ROWS = 2**20  # Excel's own limit
_MOST_CELLS = 30_000_000


class Sheet(NamedTuple):
    name: str
    visible: bool
    rows: Callable[[int], list[Row]]  # the first so many
    epoch: datetime.date = EPOCH


def read_sheet(sheets: list[Sheet], name: str | None) -> tuple[Sheet, list[Row]]:
    """The sheet of that name, or else the only one with numbers, and all its rows."""
    sheet = _only_table(sheets) if name is None else _named(sheets, name)
    rows = sheet.rows(_MOST_ROWS)
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    if width > MOST_COLUMNS or width * len(rows) > _MOST_CELLS:
        raise InputError(
            f"Sheet {sheet.name!r} spans {len(rows):,} rows and {width:,} columns. "
            "Clear the cells that are not part of the table."
        )
    return sheet, [(*row, *[""] * (width - len(row))) for row in rows]


def _named(sheets: list[Sheet], name: str) -> Sheet:
    found = [s for s in sheets if s.name == name] or [
        s for s in sheets if plain(s.name) == plain(name)
    ]
    if len(found) != 1:
        names = [sheet.name for sheet in sheets]
        raise InputError(f"The workbook has no `sheet` {name!r}. {choices(name, names)}")
    return found[0]


def _only_table(sheets: list[Sheet]) -> Sheet:
    def merit(sheet: Sheet) -> tuple[bool, bool, bool]:
        numbers = [c for row in sheet.rows(_SAMPLE) for c in row if kind(c) == "number"]
        # A page of notes may have a number or two as text.
        is_table = len(numbers) > 2 or not all(isinstance(cell, str) for cell in numbers)
        return bool(numbers), sheet.visible, is_table

    if not sheets:
        raise InputError("The workbook has no sheet of cells. Check that it is the right file.")
    merits = list(map(merit, sheets))
    best = [sheet for sheet, own in zip(sheets, merits, strict=True) if own == max(merits)]
    if len(best) > 1 and max(merits)[0]:
        names = ", ".join(repr(sheet.name) for sheet in best)
        raise InputError(f"The workbook has several sheets. Give `sheet`: one of {names}.")
    return best[0]


def trimmed(row: list[Cell]) -> Row:
    while row and row[-1] == "":
        row.pop()
    return row
