"""The table in a file of any kind, or in a DataFrame."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._files.tables.frames import as_cells, frame_table
from treatyopt._files.tables.large import read_large_table
from treatyopt._files.tables.table import IsEntry, Table, check_choice, read_table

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


def open_table(
    origin: Origin,
    form: Format,
    is_expected: Callable[[str], bool],
    *,
    is_entry: IsEntry = None,
    large: bool = False,
    head_only: bool = False,
) -> Table:
    """Each cell is a `Cell`, unless the table may be `large`: then columns may be of any type.

    With `head_only`, the first rows of a large table are enough.
    """
    check_type("path", origin, str | PathLike | pd.DataFrame, '"table.csv"')
    if isinstance(origin, pd.DataFrame):
        if form.sheet or form.separator:
            raise InputError("A DataFrame has no `sheet` or `separator`. Leave them out.")
        table = frame_table(origin)
        if large:
            return table
        return replace(
            table, cells=pd.DataFrame({n: as_cells(table.cells[n]) for n in table.cells})
        )
    if large:
        return read_large_table(
            Path(origin), form.sheet, form.separator, form.decimal, is_expected, head_only
        )
    return read_table(Path(origin), form.sheet, form.separator, is_expected, is_entry)
