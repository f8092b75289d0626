"""A table on its way to a result, with an account of every column and every row.

Each reader declares what its columns can mean, and takes them from here. Nothing is assumed with a
warning: where the file does not settle a number, the error names the option that does.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from treatyopt._core.errors import DataWarning, InputError, choices
from treatyopt._core.text import counted
from treatyopt._core.typing import Array
from treatyopt._files.tables.cells import (
    Cell,
    Column,
    Mask,
    as_cell,
    as_cells,
    distinct,
    is_blank,
    is_numeric,
    refusal,
    sample,
    shown,
)
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.headings import Heading, read_heading
from treatyopt._files.tables.numbers import (
    Numbers,
    read_numbers,
    rough_value,
    shown_mark,
    split_rate,
)
from treatyopt._files.tables.opening import Origin
from treatyopt._files.tables.table import Table
from treatyopt._files.tables.units import Unit, one_currency, unit
from treatyopt._model.source import row_list

Codes: TypeAlias = NDArray[np.int64]
Where: TypeAlias = Mapping[str, object]

IGNORE = "ignore"  # the meaning of a column that is not to be read
_ROWS_IN_A_NOTE, _COLUMNS_IN_A_MESSAGE = 8, 30
_LARGEST = 1e100
_MOST_APART = 1000  # times, for two columns of amounts to be taken in the scales that they seem
_CASES = (str, str.upper, str.lower)  # in which a header may come again


class Meaning(NamedTuple):
    """What a reader looks for in a column."""

    name: str  # as `columns={heading: name}` spells it
    use: str  # as the account of the file spells it
    headings: Sequence[str] = ()  # patterns for `Heading.is_like`, in order of preference
    option: str = "columns"  # that names its column


class Rows:
    """`cells` holds the rows that are still in. They go only by `leave_out`."""

    def __init__(self, table: Table, origin: Origin, what: str, decimal: str | None) -> None:
        """`what` is what the rows are, such as "claims"."""
        self.table, self.cells, self._origin, self._what = table, table.cells, origin, what
        self.headings = {name: read_heading(name) for name in table.header.names}
        self.columns: dict[str, str] = {}  # by the names of their meanings
        self.uses: dict[str, str] = {}  # by column
        self.figures: dict[str, Array] = {}  # that were read from the rows, and go when they do
        self.period: str | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._given_decimal = decimal
        self._currency: str | None = None
        self._declared_as_written: set[str] = set()
        self._left_out: dict[str, list[int]] = {}
        if table.sheet is not None:
            others = ", ".join(map(repr, table.other_sheets))
            self.notes.append(f"The sheet is {table.sheet!r}{f', not {others}' if others else ''}.")
        self._record(
            list(table.titles), "as standing above the header", table.header.is_below_values
        )
        self._leave_out_blanks_and_headers()
        if self.cells.empty:
            raise InputError(f"{self._label} has no {what}. It needs a header and a row for each.")

    def __len__(self) -> int:
        return len(self.cells)

    # Columns

    @cached_property
    def samples(self) -> dict[str, list[Cell]]:
        """Cells by which to judge each column."""
        return {str(name): sample(self.cells[name]) for name in self.cells}

    def declare(self, meanings: Sequence[Meaning], columns: object, **options: object) -> None:
        """Take the user's word for what columns mean: `columns`, and options that each name one."""
        by_name = {each.name: each for each in meanings}
        named = [
            (heading, each.name, each.option)
            for each in meanings
            for heading in _as_a_list(options.get(each.option) or [])
        ]
        if not isinstance(columns, Mapping | None):
            example = f'{{"Some heading": "{meanings[0].name}"}}'
            raise InputError(f"`columns` must be like {example}, not {columns!r}.")
        for heading, meaning in (columns or {}).items():
            if not isinstance(meaning, str) or meaning not in (*by_name, IGNORE):
                known = choices(str(meaning), [*by_name, IGNORE])
                raise InputError(f"`columns` gives {heading!r} the meaning {meaning!r}. {known}")
            named.append((heading, meaning, "columns"))
        for heading, meaning, option in named:
            if not isinstance(heading, str):
                raise InputError(f'`{option}` must name a column, like "Loss", not {heading!r}.')
            name = self.table.find(heading, option)
            use = "ignored" if meaning == IGNORE else by_name[meaning].use
            if self.uses.setdefault(name, use) != use:
                raise InputError(f"Column {name!r} is given for two uses. Give each its own.")
            self.columns.setdefault(meaning, name)
            if option == "columns":
                self._declared_as_written.add(name)

    def declared(self, meaning: Meaning) -> list[str]:
        """All the columns that are in use for it, since some meanings can have several."""
        return [name for name, use in self.uses.items() if use == meaning.use]

    def unused(self, pattern: str = ".*") -> list[str]:
        """The columns that have no use yet, and whose headings are like this."""
        headings = self.headings.items()
        return [name for name, own in headings if name not in self.uses and own.is_like(pattern)]

    def find(self, meaning: Meaning) -> str | None:
        """Its one column, if it has any. Templates have columns that no one has filled in."""
        found = self.declared(meaning) or next(filter(None, map(self.unused, meaning.headings)), [])
        if len(found) > 1:
            found = [name for name in found if self.samples[name]] or found[:1]
        if len(found) > 1:
            raise InputError(
                f"Several columns could hold the {meaning.use}: {self.names(found)}. "
                f"{self.how_to_name(meaning, found[0])}"
            )
        return found[0] if found else None

    def take(self, meaning: Meaning) -> str | None:
        """As `find`, and the column is then in use."""
        if name := self.find(meaning):
            self.columns[meaning.name], self.uses[name] = name, meaning.use
        return name

    def use(self, name: str, use: str) -> Column:
        self.uses.setdefault(name, use)
        return self.cells[name]

    def names(self, columns: Sequence[str] | None = None) -> str:
        """For a message: these, or all that have no use yet."""
        return ", ".join(map(repr, (columns or self.unused())[:_COLUMNS_IN_A_MESSAGE]))

    @staticmethod
    def how_to_name(meaning: Meaning, example: str = "its heading") -> str:
        if meaning.option != "columns":
            return f"Give `{meaning.option}`."
        return f'Give `columns` = {{"{example}": "{meaning.name}"}}.'

    def replace(self, name: str, cells: ArrayLike) -> None:
        self.cells = self.cells.copy(deep=False)
        self.cells[name] = pd.Series(np.asarray(cells), self.cells.index, dtype=object)

    # Cells

    @cached_property
    def decimal(self) -> str | None:
        return self._given_decimal or self.table.decimal or shown_mark(self.samples.values())

    def read(self, column: Column) -> Numbers:
        return read_numbers(column, self.decimal, self.table.usual_marks)

    def numbers(
        self, name: str, blanks: bool = False, least: float = 0, cells: Column | None = None
    ) -> Array:
        """As they are written, whatever the heading's unit. A blank is NaN, if it is allowed.

        `cells` are read in place of the column's own, as when they are only a part of each.
        """
        values, unread, currencies = self.read(self.cells[name] if cells is None else cells)
        self.check_currencies(currencies)
        self.refuse(unread, name, "which is not a number. Correct it.")
        if not blanks:
            self.refuse(np.isnan(values), name, "where a number should be. Fill it in.")
        self.refuse(values < least, name, "which is negative. Correct it, or remove the row.")
        self.refuse(np.abs(values) > _LARGEST, name, "which is too large. Correct it.")
        return values

    def signed(self, name: str, blanks: bool, cells: Column | None = None) -> tuple[Array, Array]:
        """Rates as they are written, and what a 1 stands for by each cell's own sign, or NaN."""
        cells = self.cells[name] if cells is None else cells
        if is_numeric(cells):
            return self.numbers(name, blanks, cells=cells), np.full(len(self), np.nan)
        numbers, signs = zip(*map(split_rate, cells), strict=True)
        cells = pd.Series(numbers, cells.index, object, name)
        return self.numbers(name, blanks, cells=cells), np.array(signs, dtype=float)

    def rates(self, name: str, blanks: bool = False) -> tuple[Array, Array]:
        """As `signed`, with the heading's unit for the cells that have no sign."""
        heading = self.heading_of_figures(name)
        if heading.unit.power and not heading.unclear:
            raise InputError(
                f"The heading {name!r} states a scale that is not clear for a rate. Convert the "
                'figures and rename the column, or write its unit like "(per 1,000 years)".'
            )
        written, signs = self.signed(name, blanks)
        return written, np.where(np.isnan(signs), heading.ratio or 1.0, signs)

    def check_currencies(self, signs: Column) -> None:
        """The rows that are still in must show the one currency that the table has shown so far."""
        is_in = self.cells.index.get_indexer(signs.index) >= 0
        for row, sign in signs[is_in].drop_duplicates().items():
            self.check_currency(sign, f"Row {row} in column {signs.name!r}")

    def check_currency(self, sign: str | None, place: str) -> None:
        if (common := one_currency(self._currency, sign)) is None:
            raise InputError(
                f"{place} has {sign}, a second currency beside {self._currency}. Amounts in "
                "several currencies cannot be used together. Convert them to one currency."
            )
        self._currency = common or None

    def refuse_currencies(self, name: str, counted: Mask | slice = slice(None)) -> None:
        """A column of currencies or scales must say the same of all the rows that are counted."""
        labels, places = self.labels(name)
        texts = filter(None, (labels[place] for place in pd.unique(places[counted])))
        if len(found := {unit(text) or text: text for text in texts}) > 1:
            raise InputError(
                f"Column {name!r} has several currencies or units "
                f"({', '.join([*found.values()][:4])}). Convert the amounts to one, or choose one "
                f'with `where`. If they are converted, give `columns` = {{"{name}": "ignore"}}.'
            )

    def scale(self, name: str, like: str) -> float:
        """The factor that brings a column's amounts to the unit of the column `like`.

        A heading that states no unit is in that unit already, or else `like` is in whole units.
        """
        own, theirs = self.heading_of_figures(name).unit, self.heading_of_figures(like).unit
        if one_currency(own.currency, theirs.currency) is None:
            raise InputError(
                f"Column {name!r} is in {own.currency}, and {like!r} is in {theirs.currency}. "
                "Convert them to one currency."
            )
        factor = 1.0 if own == Unit() else 10.0 ** (own.power - theirs.power)
        if own.power != theirs.power and Unit() in (own, theirs):
            is_far = self._largest(name) * factor >= _MOST_APART * self._largest(like) > 0
            if is_far and name not in self._declared_as_written:
                raise InputError(
                    f"Only one of {name!r} and {like!r} states a scale, and their figures are far "
                    "apart. State the scale in both headings, or name the first in `columns` if "
                    f"a 1 in it is {factor:,.15g} in the second."
                )
        return factor

    def _largest(self, name: str) -> float:
        return float(np.fmax.reduce([0, *map(rough_value, self.samples[name])]))

    def heading_of_figures(self, name: str) -> Heading:
        """Every unit in it must be understood, or else the figures would be off by its factor."""
        heading = self.headings[name]
        if heading.unclear and name not in self._declared_as_written:
            raise InputError(
                f"The heading {name!r} seems to state a unit, {heading.unclear!r}, that is not "
                "known. Convert the figures and rename the column, or name it in `columns` to "
                "take them as they are written."
            )
        return heading

    def labels(self, name: str) -> tuple[list[str], Codes]:
        """The different labels as they first come, and each row's place. A blank one is ""."""
        cells, places = distinct(self.cells[name])
        texts = list(map(_label, cells))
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

    def refuse(self, bad: Mask, name: str, problem: str) -> None:
        if bad.any():
            raise self.refusal(self.cells.index[int(bad.argmax())], name, problem)

    def where_or_add(self, name: str, fault: str, otherwise: str = "") -> InputError:
        """The question about a column whose rows may be alternatives."""
        labels = list(filter(None, self.labels(name)[0]))
        return InputError(
            f"Column {name!r} {fault} ({', '.join(labels[:4])}), and is not known to add up. If "
            f'these are alternatives, choose one, as with `where` = {{"{name}": "{labels[0]}"}}. '
            f'If they all count, give `add` = ["{name}"]. {otherwise}'.strip()
        )

    def refusal(self, row: int, name: str, problem: str) -> InputError:
        cells = as_cells(self.cells[name].loc[[row]])
        return refusal(cells, cells[row], problem)

    # Rows

    def having(self, test: Callable[[Cell], object], names: list[str] | None = None) -> Mask:
        """The rows with such a cell, in these columns or in any."""
        cells = self.cells[names] if names else self.cells
        return np.array([any(map(test, row)) for row in cells.to_numpy()], dtype=bool)

    def keep(self, where: object) -> None:
        """Only the rows that have the user's value in each column, or one of a list of values."""
        if not isinstance(where, Mapping | None) or not all(
            isinstance(k, str) for k in where or ()
        ):
            raise InputError(f'`where` must be like {{"Perspective": "Gross"}}, not {where!r}.')
        for heading, wanted in (where or {}).items():
            name = self.table.find(heading, "where")
            labels, places = self.labels(name)
            spelt, chosen = list(map(_spelling, labels)), np.zeros(len(labels), dtype=bool)
            for text in (_label(as_cell(value)) for value in _as_a_list(wanted)):
                if _spelling(text) not in spelt:
                    known = choices(text, labels[:_COLUMNS_IN_A_MESSAGE])
                    raise InputError(f"`where` asks for {text!r} in column {name!r}. {known}")
                chosen[spelt.index(_spelling(text))] = True
            self.uses.setdefault(name, "choosing rows")
            self.leave_out(~chosen[places], f"for another {name!r} than `where` gives", warn=False)
            vars(self).pop("samples", None)

    def leave_out(self, rows: Mask, reason: str, warn: bool = True) -> None:
        self.note_left_out(rows, reason, warn)
        if rows.any():
            self.cells = self.cells[~rows]
            self.figures = {name: values[~rows] for name, values in self.figures.items()}

    def note_left_out(self, rows: Mask, reason: str, warn: bool = True) -> None:
        """For rows that stay in `cells`, and add nothing to the result."""
        if len(rows) and rows.all():
            raise InputError(
                f"The table has no {self._what} once rows are left out {reason} "
                f"({self.listed(rows)}). Check the file, and that the right `column` is read."
            )
        self._record(self.cells.index[rows].tolist(), reason, warn)

    def listed(self, places: Mask | Codes) -> str:
        """For a message."""
        return row_list(np.unique(self.cells.index[places]).tolist(), _ROWS_IN_A_NOTE)

    def _record(self, rows: list[int], reason: str, warn: bool) -> None:
        if rows:
            self._left_out.setdefault(reason, []).extend(rows)
            count = f"{counted(len(rows), 'row')} {'are' if rows[1:] else 'is'}"
            note = f"{count} left out {reason} ({row_list(rows, _ROWS_IN_A_NOTE)})."
            (self.warnings if warn else self.notes).append(note)

    def _leave_out_blanks_and_headers(self) -> None:
        filled, headings = np.zeros((2, len(self)), dtype=np.int16)
        for name, column in self.cells.items():
            if is_numeric(column):
                filled += column.notna().to_numpy()
                continue
            filled += column.notna().to_numpy() & ~column.isin(["", "\x1a"]).to_numpy()
            spellings = self.table.header.names[str(name)]
            headings += column.isin([f(text) for text in spellings for f in _CASES]).to_numpy()
        end = np.flatnonzero(filled).max(initial=-1) + 1
        self.cells, filled, headings = self.cells.iloc[:end], filled[:end], headings[:end]
        self.leave_out(filled == 0, "as blank", warn=False)
        self.leave_out((headings > filled / 2)[filled > 0], "as a repeated header", warn=False)

    # The account

    def close(self) -> dict[str, Any]:
        """Note the columns that had no use, give the warnings, and return a `Source`'s fields."""
        if unused := self.unused():
            self.notes.append(f"Columns not used: {', '.join(map(repr, unused))}.")
        for message in self.warnings:
            warnings.warn(f"{self._label}: {message}", DataWarning, stacklevel=4)
        is_a_file = not isinstance(self._origin, pd.DataFrame)
        return {
            "file": Path(str(self._origin)).name if is_a_file else "DataFrame",
            "sheet": self.table.sheet,
            "header_rows": tuple(place + 1 for place in self.table.header.rows),
            "columns": {name: self.uses.get(name) for name in self.headings},
            "period": self.period,
            "left_out": {why: tuple(sorted(rows)) for why, rows in self._left_out.items()},
        }

    @property
    def _label(self) -> str:
        return "The DataFrame" if isinstance(self._origin, pd.DataFrame) else str(self._origin)


def expecting(*given: object) -> set[str]:
    """The headings that a user's options name, as `plain` spells them, to find the header by."""
    lists = (each if isinstance(each, Mapping | list | tuple) else [each] for each in given)
    return {plain(text) for texts in lists for text in texts if isinstance(text, str)}


def _as_a_list(given: object) -> list[object]:
    return list(given) if isinstance(given, list | tuple | set) else [given]


def _label(cell: Cell) -> str:
    is_missing = cell != "NA" and is_blank(cell)  # that is North America
    return "" if is_missing else normalize("NFKC", shown(cell))


def _spelling(label: str) -> str:
    """The same for "Fire" and "fire.", and for 7, "007" and "7.0"."""
    text = " ".join(label.casefold().rstrip(".").split())
    digits = text.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else text
