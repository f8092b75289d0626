"""The table in a file of any kind, or in a DataFrame."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.files import decoded, read_bytes
from treatyopt._files.tables import xls, xlsx
from treatyopt._files.tables.cells import as_cells
from treatyopt._files.tables.delimited import delimited
from treatyopt._files.tables.frames import PARQUET, frame_table, parquet_table
from treatyopt._files.tables.large import with_typed_body
from treatyopt._files.tables.table import (
    IsEntry,
    IsExpected,
    Table,
    below_header,
    check_choice,
    text_head,
    with_body,
)
from treatyopt._files.tables.workbook import read_sheet

MOST_BYTES, _MOST_LARGE_BYTES = 100_000_000, 4_000_000_000
TYPED_FROM_BYTES = 200_000

Origin: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class Format:
    """The options that every reader has for how its file is written."""

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        check_type("sheet", self.sheet, str | None, '"Sheet1"')
        check_type("separator", self.separator, str | None, '";"')
        check_choice("decimal", self.decimal, ".", ",", None)

    def refuse_layout(self, what: str) -> None:
        if self.sheet or self.separator:
            raise InputError(f"{what} has no `sheet` or `separator`. Leave them out.")


def open_table(
    origin: Origin,
    form: Format,
    is_expected: IsExpected,
    *,
    is_entry: IsEntry = None,
    large: bool = False,
    head_only: bool = False,
) -> Table:
    """Each cell is a `Cell`, unless the table may be `large`: then columns may be of any type.

    `is_expected` says whether a text is a name that the caller looks for in the header. `is_entry`
    says whether a cell that is no number stands for one, as "12%" may, and so is not in the header.
    With `head_only`, the first rows of a large table are enough.
    """
    check_type("path", origin, str | PathLike | pd.DataFrame, '"table.csv"')
    if isinstance(origin, pd.DataFrame):
        form.refuse_layout("A DataFrame")
        table = frame_table(origin)
        if large:
            return table
        cells = pd.DataFrame({name: as_cells(column) for name, column in table.cells.items()})
        return replace(table, cells=cells)
    # The kind of file is told from its contents, since names often mislead.
    path = Path(origin)
    data = read_bytes(path, _MOST_LARGE_BYTES if large else MOST_BYTES)
    if large and data.startswith(PARQUET):
        form.refuse_layout("A Parquet file")
        return parquet_table(data)
    if data.startswith((xlsx.SIGNATURE, xls.SIGNATURE)):
        sheets = xls.xls_sheets(data) if data.startswith(xls.SIGNATURE) else xlsx.xlsx_sheets(data)
        chosen, rows = read_sheet(sheets, form.sheet)
        others = tuple(each.name for each in sheets if each is not chosen)
        table = below_header(rows, is_expected, is_entry, usual_marks=",")
        return replace(table, sheet=chosen.name, other_sheets=others, epoch=chosen.epoch)
    if form.sheet is not None:
        raise InputError(f"{path} is not an Excel workbook, so it has no `sheet`. Leave that out.")
    text = delimited(decoded(data, path), form.separator)
    del data  # it may be gigabytes
    head = text_head(text, is_expected, is_entry)
    if not large or len(text.data) < TYPED_FROM_BYTES:
        return with_body(head, text)
    return head if head_only else with_typed_body(head, text, form.decimal)
