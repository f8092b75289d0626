"""A table on its way to events, with the account of what was done to it."""

import re
from collections.abc import Mapping
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events import names
from treatyopt._files.tables.cells import Column, Mask, is_blank, refusal, shown
from treatyopt._files.tables.frames import (
    as_cells,
    coded,
    is_numeric,
    text_part,
    typed_numbers,
    typed_sample,
)
from treatyopt._files.tables.large import shown_mark
from treatyopt._files.tables.numbers import rough_value
from treatyopt._files.tables.table import Table
from treatyopt._model.source import EventSource, row_list

Codes = NDArray[np.int64]

_TOTAL = re.compile(
    r"(?i)((grand|sub)[ -]?)?(totals?|sum|summe|gesamt(summe)?)( \d+| of .*)?:?|.{1,40} total"
)
_PROSE = re.compile(r"[^\W\d]{2} \D|^\D+$")
_LARGEST = 1e100


def _spelling(label: str) -> str:
    """The same for "Fire" and "fire.", and for 7, "007" and "7.0"."""
    text = " ".join(label.casefold().rstrip(".").split())
    digits = text.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else text


class Rows:
    """`cells` holds the rows that are still in. They go only by `leave_out`."""

    def __init__(self, table: Table, decimal: str | None, given: Mapping[str, str]) -> None:
        """`given` has the columns that the user chose, by their uses."""
        self.table, self.cells = table, table.cells
        self.columns = dict(given)
        self.uses = {name: use for use, name in given.items()}
        self.period: str | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._left_out: dict[str, tuple[int, ...]] = {}
        self._decimal = decimal or table.decimal or shown_mark(table)
        if table.sheet is not None:
            others = ", ".join(map(repr, table.other_sheets))
            self.notes.append(f"The sheet is {table.sheet!r}{f', not {others}' if others else ''}.")
        self._record(list(table.titles), "as standing above the header", table.header.doubtful)
        self._leave_out_strays()
        self.samples = {str(name): typed_sample(self.cells[name]) for name in self.cells}

    def __len__(self) -> int:
        return len(self.cells)

    def named_like(self, pattern: str) -> list[str]:
        """Of the columns that have no use yet."""
        return [n for n in self.samples if n not in self.uses and names.is_like(n, pattern)]

    def find(self, use: str) -> str | None:
        """The column for one of `names.USES`."""
        if use in self.columns:
            return self.columns[use]
        found = next(filter(None, map(self.named_like, names.USES[use])), [])
        if use in ("lines", "occurrences"):  # templates have these, whether or not they are filled
            found = [name for name in found if self.samples[name]]
        if len(found) > 1:
            option = names.OPTIONS.get(use)
            raise InputError(
                f"Several columns could hold the {use}: {', '.join(map(repr, found))}. "
                + (f"Give `{option}`." if option else "Rename all but one.")
            )
        return found[0] if found else None

    def take(self, use: str) -> str | None:
        """As `find`, and the column is then in use."""
        if name := self.find(use):
            self.columns[use], self.uses[name] = name, use
        return name

    def numbers(self, name: str, blanks: bool = False, least: float = 0) -> Array:
        """A blank is NaN, where `blanks` allows it."""
        column = self.cells[name]
        values, text = typed_numbers(column, self._decimal, self.table.usual_marks)
        if len(signs := sorted(set(text.currencies) - {None})) > 1:
            raise InputError(f"Column {name!r} has {' and '.join(signs)}. Convert it to one.")
        if text.unread.any():
            unread = column.index == text_part(column).index[text.unread][0]
            self.refuse(unread, name, "which is not a number. Correct it.")
        if not blanks:
            self.refuse(np.isnan(values), name, "where a number should be. Fill it in.")
        self.refuse(values < least, name, "which is negative. Correct it, or remove the row.")
        self.refuse(np.abs(values) > _LARGEST, name, "which is too large. Correct it.")
        return values

    def whole_numbers(self, name: str, least: float = 0) -> Codes:
        values = self.numbers(name, least=least)
        bad = (values != np.floor(values)) | (np.abs(values) > 1e12)
        self.refuse(bad, name, "where a whole number of up to 12 digits should be. Correct it.")
        return values.astype(np.int64)

    def labels(self, name: str) -> tuple[list[str], Codes]:
        """The different labels as they first come, and each row's place. A blank one is ""."""
        cells, places = coded(self.cells[name])
        # "NA" is North America.
        texts = ["" if c != "NA" and is_blank(c) else normalize("NFKC", shown(c)) for c in cells]
        merged = pd.factorize(np.array(list(map(_spelling, texts)), dtype=object))[0]
        return [texts[k] for k in np.unique(merged, return_index=True)[1]], merged[places]

    def codes(self, name: str, blanks: bool = False) -> Codes:
        """Equal where the rows' labels are."""
        if is_numeric(self.cells[name]):
            missing = self.cells[name].isna().to_numpy()
            codes = pd.factorize(self.cells[name], use_na_sentinel=False)[0]
            if self.cells[name].dtype.kind == "f" and not blanks:
                is_long = self.cells[name].abs().to_numpy(np.float64, na_value=0) > 2**53
                self.refuse(is_long, name, "which has lost its last digits. Store IDs as text.")
        else:
            labels, codes = self.labels(name)
            missing = codes == (labels.index("") if "" in labels else -1)
        if not blanks:
            self.refuse(missing, name, "where an ID should be. Fill it in, or remove the row.")
        return codes

    def has_positive(self, name: str) -> bool:
        column = self.cells[name]
        if is_numeric(column):
            return bool((column > 0).any())
        return any(rough_value(cell) > 0 for cell in coded(column)[0])

    def refuse(self, bad: Mask, name: str, problem: str) -> None:
        if bad.any():
            first: Column = as_cells(self.cells[name].iloc[[int(bad.argmax())]])
            raise refusal(first, first.iloc[0], problem)

    def leave_out(self, rows: Mask, reason: str, warn: bool = False) -> None:
        self.note_left_out(rows, reason, warn)
        if rows.any():
            self.cells = self.cells[~rows]

    def note_left_out(self, rows: Mask, reason: str, warn: bool = False) -> None:
        if rows.all():
            raise InputError(f"The table has no events once rows are left out {reason}. Check it.")
        self._record(self.cells.index[rows].tolist(), reason, warn)

    def _record(self, rows: list[int], reason: str, warn: bool) -> None:
        if rows:
            self._left_out[reason] = tuple(rows)
            count = "1 row is" if len(rows) == 1 else f"{len(rows):,} rows are"
            note = f"{count} left out {reason} ({row_list(rows, 8)})."
            (self.warnings if warn else self.notes).append(note)

    def listed(self, places: Mask | Codes) -> str:
        """For a message."""
        return row_list(np.unique(self.cells.index[places]).tolist(), 8)

    def _leave_out_strays(self) -> None:
        """Blank rows, units, notes, totals and repeats of the header."""
        filled, worded, totals, headers = np.zeros((4, len(self)), dtype=np.int16)
        for name, column in self.cells.items():
            filled += column.notna().to_numpy()
            if (text := text_part(column).dropna()).empty:
                continue
            cells, places = coded(text)
            rows = column.index.get_indexer(text.index) if len(text) < len(column) else slice(None)
            texts = [c if isinstance(c, str) else "0" for c in cells]
            filled[rows] -= np.array([t in ("", "\x1a") for t in texts])[places]
            headers[rows] += np.array([t == name for t in texts])[places]
            worded[rows] += np.array([bool(_PROSE.search(t)) for t in texts])[places]
            is_total = np.array([bool(_TOTAL.fullmatch(t)) for t in texts])[places]
            if is_total.sum() < len(self):  # or else it is the name of the whole portfolio
                totals[rows] += is_total
        place = np.arange(len(self))
        is_last = place > np.flatnonzero(filled > 1).max(initial=-1)
        kept = ~(is_last & (filled == 0))
        self.cells = self.cells if kept.all() else self.cells[kept]
        for strays, reason, warn in (
            (filled == 0, "as blank", False),
            (headers > filled / 2, "as a repeated header", False),
            ((worded == filled) & (place == 0), "as a row of units", True),
            (totals > 0, "as a total", True),
            ((filled == 1) & (worded > 0) & is_last, "as a note below the table", False),
        ):
            self.leave_out(strays[kept], reason, warn)
            kept &= ~strays

    def source(self, file: str, layout: str) -> EventSource:
        return EventSource(
            file=file,
            sheet=self.table.sheet,
            header_rows=tuple(place + 1 for place in self.table.header.rows),
            columns={name: self.uses.get(name) for name in self.samples},
            period=self.period,
            left_out=self._left_out,
            layout=layout,
        )
