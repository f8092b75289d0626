"""Workbooks in Excel's present format."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._files.tables.cells import Cell, Formula, Row, typed
from treatyopt._files.tables.workbook import Sheet, trimmed

SIGNATURE = b"PK\3\4"

_MOST_UNPACKED = 300_000_000
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


def xlsx_sheets(data: bytes) -> list[Sheet]:
    """By openpyxl, which shows formats and formulas, and reads a sheet a row at a time."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked <= _MOST_UNPACKED:
            data = _transitional(data)
            book = _open(data, formulas=False)
            return [
                Sheet(
                    s.title, s.sheet_state == "visible", partial(_rows, data, s), book.epoch.date()
                )
                for s in book.worksheets
            ]
    except Exception as error:  # a damaged workbook fails in many ways
        raise _damaged(error) from None
    raise InputError("The workbook unpacks to over 300 MB. Save the table as CSV.")


def _transitional(data: bytes) -> bytes:
    """Strict Open XML has the same cells under other namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not _STRICT.search(archive.read("_rels/.rels")):
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as renamed:
            for name in archive.namelist():
                usual = rb"http://schemas.openxmlformats.org/\1/2006/"
                renamed.writestr(name, _STRICT.sub(usual, archive.read(name)))
    return copy.getvalue()


def _open(data: bytes, formulas: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)


def _rows(data: bytes, sheet: Any, count: int) -> list[Row]:
    from openpyxl.cell.read_only import EMPTY_CELL

    rows: list[list[Cell]] = []
    valueless = set()
    try:
        for cells in _cells(sheet, count):
            rows.append([typed(c.value, c.number_format or "") for c in cells])
            valueless |= {
                (len(rows) - 1, place)
                for place, c in enumerate(cells)
                if c.value is None and c is not EMPTY_CELL and c.data_type == "n"
            }
        if valueless:  # only a second reading tells an empty cell from a formula with no result
            for number, cells in enumerate(_cells(_open(data, formulas=True)[sheet.title], count)):
                for place, cell in enumerate(cells):
                    if cell.data_type == "f" and (number, place) in valueless:
                        rows[number][place] = Formula.UNSAVED
    except Exception as error:
        raise _damaged(error) from None
    return list(map(trimmed, rows))


def _cells(sheet: Any, count: int) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs write them wrong
    return islice(sheet.iter_rows(), count)


def _damaged(error: Exception) -> InputError:
    return InputError(f"The file is not a whole .xlsx workbook ({error}). Save it again as xlsx.")
