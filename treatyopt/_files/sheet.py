"""Find the table in a CSV, TSV or Excel file."""

import csv
import io
import re
import zipfile
from collections import Counter
from itertools import islice, pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from treatyopt._errors import InputError, choices
from treatyopt._files.cells import is_blank, is_value
from treatyopt._files.text import check_file, read_text

_MOST_BYTES = 100_000_000
_SAMPLE = 200  # rows from which the layout is judged

Rows = list[list[str]]


class Sheet(NamedTuple):
    cells: pd.DataFrame  # text, with the row numbers of the file as its index
    point_is_usual: bool  # whether the format suggests that "." is the decimal mark


def read_sheet(path: Path, sheet: str | None, separator: str | None, column: str | None) -> Sheet:
    check_file(path, _MOST_BYTES)
    if zipfile.is_zipfile(path):
        rows, separator = _workbook_rows(path, sheet), ","
    elif sheet is not None:
        raise InputError(f"{path} is not an Excel workbook, so it has no sheet. Leave that out.")
    else:
        text = read_text(path, _MOST_BYTES).rstrip("\x1a")
        if hint := re.match(r'"?sep=(.)"?\n', text):
            text, separator = text[hint.end() - 1 :], separator or hint[1]
        try:
            separator = separator or _separator(text[:200_000])
            rows = _split(text, separator)
        except (csv.Error, TypeError) as error:
            raise InputError(
                f"{path} is not a table ({error}). Check its quotes and separator."
            ) from None
    start, names = _header(rows, column)
    if not any(map(any, rows[start:])):
        raise InputError(f"{path} has no claims. It needs a header and a row for each claim.")
    columns = list(zip_longest(*rows[start:], fillvalue=""))
    cells = pd.DataFrame(
        dict(enumerate(columns)), pd.RangeIndex(start + 1, len(rows) + 1), dtype=object
    )
    for place in cells.columns[len(names) :]:
        if spilled := [row for row, cell in cells[place].items() if cell.strip()]:
            raise InputError(
                f"Row {spilled[0]} of {path} has more cells than the header. Put amounts such as "
                "1,234 in quotes, name every column, or give the right `separator`."
            )
    cells = cells.reindex(columns=range(len(names)), fill_value="").set_axis(names, axis=1)
    return Sheet(cells, separator == ",")


def _split(text: str, separator: str) -> Rows:
    return list(
        csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    )


def _separator(text: str) -> str:
    """The first mark that cuts most rows, and a header, into the same number of cells."""
    for mark in "\t;|,":
        lines = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
        rows = [row for row in islice(lines, _SAMPLE) if any(row)]
        widths = Counter(map(len, rows))
        width = max(widths, key=lambda size: (widths[size], size), default=0)
        wide = [row for row in rows if len(row) > 1]
        if wide and (width > 1 or len(wide) > len(rows) / 2):
            # Under a header of one cell, commas in numbers are not separators.
            numbers = all(
                re.fullmatch(r"\W*\d[\d.,' ]*\W*\w{0,3}", mark.join(row)) for row in wide[:5]
            )
            if not (mark == "," and numbers and len(rows[0]) == 1):
                return mark
    return "\x1f"  # one column


def _header(rows: Rows, column: str | None) -> tuple[int, list[str]]:
    """The place of the first row of claims, and the columns' names."""
    filled = [(k, row) for k, row in enumerate(rows[:_SAMPLE]) if not all(map(is_blank, row))]
    sizes = Counter(sum(not is_blank(cell) for cell in row) for _, row in filled)
    usual = max(sizes, key=lambda size: (sizes[size], size), default=0)
    headers = [
        (place, row)
        for (place, row), (_, below) in pairwise(filled)
        if sum(not is_blank(cell) and not is_value(cell) for cell in row) >= 0.6 * usual
        and sum(map(is_value, below)) > sum(map(is_value, row))
    ]
    named = [each for each in filled if column and plain(column) in map(plain, each[1])]
    if not (named or headers):
        width = max((len(row) for _, row in filled), default=0)
        return 0, [f"column {place + 1}" for place in range(width)]
    place, row = max(named or headers, key=lambda each: min(sum(map(bool, each[1])), usual))
    names: list[str] = []
    for number, cell in enumerate(row, start=1):
        name = " ".join(cell.split()) or f"column {number}"
        names.append(f"{name} (column {number})" if name in names else name)
    return place + 1, names


def plain(name: str) -> str:
    """A name without its letter case and spacing."""
    return re.sub(r"[\s_\u200b\ufeff-]+", "", name).casefold()


def _workbook_rows(path: Path, name: str | None) -> Rows:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > 3 * _MOST_BYTES:
                raise InputError(f"{path} unpacks to over 300 MB. Save its claims as CSV.")
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        used = {
            sheet.title: sheet
            for sheet in book.worksheets
            if any(isinstance(v, int | float) for row in islice(sheet.values, _SAMPLE) for v in row)
        } or {sheet.title: sheet for sheet in book.worksheets[:1]}
        if name is None and len(used) > 1:
            raise InputError(f"{path} has several sheets. Give `sheet`: {', '.join(used)}.")
        if name is not None and name not in book.sheetnames:
            raise InputError(f"{path} has no sheet {name!r}. {choices(name, book.sheetnames)}")
        sheet = next(iter(used.values())) if name is None else book[name]
        sheet.reset_dimensions()  # some programs write them wrong
        return [["" if value is None else str(value) for value in row] for row in sheet.values]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(
            f"{path} is not a whole .xlsx workbook ({error}). Save it again."
        ) from None
