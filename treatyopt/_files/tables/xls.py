"""Workbooks in the format of Excel 97 to 2003."""

import datetime
import io
from contextlib import suppress
from functools import partial
from typing import Any

import xlrd

from treatyopt._core.errors import InputError
from treatyopt._files.tables.cells import Cell, Formula, Row, typed
from treatyopt._files.tables.dates import EPOCH
from treatyopt._files.tables.workbook import Sheet, trimmed

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_SUMMARY = "SummaryInformation".encode("utf-16-le")  # a part that spreadsheet programs write


def xls_sheets(data: bytes) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception:  # a damaged workbook fails in many ways
        raise InputError(
            "The file is not a whole .xls workbook, or it has a password. Save it again as xlsx."
        ) from None
    epoch = datetime.date(1904, 1, 1) if book.datemode else EPOCH
    rows = partial(_rows, is_calculated=_SUMMARY in data)
    return [Sheet(s.name, not s.visibility, partial(rows, s), epoch) for s in book.sheets()]


def _rows(sheet: Any, count: int, is_calculated: bool) -> list[Row]:
    columns = [
        _column(sheet.book, sheet.col_slice(place, 0, count), is_calculated)
        for place in range(sheet.ncols)
    ]
    return [trimmed(list(row)) for row in zip(*columns, strict=True)]


def _column(book: Any, cells: list[Any], is_calculated: bool) -> list[Cell]:
    """A program that cannot calculate stores empty text as the result of every formula."""
    values = [_cell(book, cell) for cell in cells]
    empty = [k for k, c in enumerate(cells) if c.ctype == xlrd.XL_CELL_TEXT and not c.value]
    below = values[empty[0] :] if empty else []
    if not is_calculated and not any(isinstance(value, str) and value for value in below):
        for place in empty:
            values[place] = Formula.UNSAVED
    return values


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 1:  # less is a time of day
        with suppress(OverflowError):
            return typed(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
    if cell.ctype != xlrd.XL_CELL_NUMBER:
        return typed(cell.value, "")
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    # The formats that are built in show the reader's own currency, not the one that xlrd names.
    is_local = number_format is None or number_format.format_key in (5, 6, 7, 8, 42, 44)
    return typed(cell.value, "" if is_local else number_format.format_str or "")
