"""A table on its way to claims, with the account of what was done to it."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims.names import is_like
from treatyopt._files.tables.cells import Cell, Column, Mask, sample
from treatyopt._files.tables.table import Table
from treatyopt._model.source import Source, row_list

_ROWS_IN_A_NOTE = 8


class Listing:
    """`cells` and `amounts` hold the rows that are still in. Rows go only by `leave_out`."""

    def __init__(self, table: Table) -> None:
        self.table, self.cells = table, table.cells
        self.amounts: Array = np.full(len(self.cells), np.nan)
        self.uses: dict[str, str] = {}
        self.period: str | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._left_out: dict[str, list[int]] = {}
        if table.sheet is not None:
            others = ", ".join(map(repr, table.other_sheets))
            self.notes.append(f"The sheet is {table.sheet!r}{f', not {others}' if others else ''}.")
        self._record(list(table.titles), "as standing above the header", table.header.doubtful)
        empty = np.ones(len(self.cells), dtype=bool)
        for name in self.cells:
            empty[empty] = self.cells[name].to_numpy()[empty] == ""
        filled = np.flatnonzero(~empty)
        end = filled[-1] + 1 if len(filled) else 0
        self.cells, self.amounts = self.cells.iloc[:end], self.amounts[:end]
        self.leave_out(empty[:end], "as blank", warn=False)

    @cached_property
    def samples(self) -> dict[str, list[Cell]]:
        """Cells by which to judge each column."""
        return {str(name): sample(self.cells[name]) for name in self.cells}

    def named_like(self, pattern: str) -> list[str]:
        """Of the columns that have no use yet."""
        return [name for name in self.samples if name not in self.uses and is_like(name, pattern)]

    def use(self, name: str, use: str) -> Column:
        self.uses.setdefault(name, use)
        return self.cells[name]

    def replace(self, name: str, cells: ArrayLike) -> None:
        self.cells = self.cells.copy(deep=False)
        self.cells[name] = pd.Series(np.asarray(cells), self.cells.index, dtype=object)

    def leave_out(self, rows: Mask, reason: str, warn: bool = True) -> None:
        if len(rows) and rows.all():
            raise InputError(
                f"The file has no claims once rows are left out {reason} ({self.rows(rows)}). "
                "Check the file, or give another `column`."
            )
        if rows.any():
            self._record(self.cells.index[rows].tolist(), reason, warn)
            self.cells, self.amounts = self.cells[~rows], self.amounts[~rows]

    def _record(self, rows: list[int], reason: str, warn: bool) -> None:
        if rows:
            self._left_out.setdefault(reason, []).extend(rows)
            count = "1 row is" if len(rows) == 1 else f"{len(rows):,} rows are"
            note = f"{count} left out {reason} ({row_list(rows, _ROWS_IN_A_NOTE)})."
            (self.warnings if warn else self.notes).append(note)

    def rows(self, chosen: Mask) -> str:
        """For a message."""
        return row_list(self.cells.index[chosen].tolist(), _ROWS_IN_A_NOTE)

    def source(self, file: str) -> Source:
        return Source(
            file=file,
            sheet=self.table.sheet,
            header_rows=tuple(place + 1 for place in self.table.header.rows),
            columns={name: self.uses.get(name) for name in self.samples},
            period=self.period,
            left_out={reason: tuple(sorted(rows)) for reason, rows in self._left_out.items()},
        )
