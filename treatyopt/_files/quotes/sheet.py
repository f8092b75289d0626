"""The columns of a sheet of quotes, and their amounts and rates."""

import math
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.headings import RATE_TERMS, read_heading
from treatyopt._files.tables.cells import Cell, Column, Formula, is_blank, refusal, shown
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.numbers import decimal_marks, is_percent, read_rates, without_percent
from treatyopt._files.tables.table import Table
from treatyopt._model.source import row_list

_PLAUSIBLE = RATE_TERMS | {"rate_on_line": (1, 2), "rate_on_premium": (0.25, 1)}
_SUMMARY = re.compile(
    r"(?i)((grand|sub|weighted|programme|program)[ -]?)?(totals?|sum|average)\b.*"
)
# Headings such as Cover, Type and Line have other meanings too, which their cells show.
_FITS: dict[str, Callable[[Cell], object]] = {
    "limit": lambda cell: notation.is_figure(cell) or notation.is_unlimited(cell),
    "per": notation.basis,
    "lines": lambda cell: not (is_blank(cell) or is_percent(cell) or isinstance(cell, float)),
}


class Sheet:
    """`cells` has the rows that are layers, and `terms` names the column of each term."""

    def __init__(self, table: Table, decimal: str | None, percent: bool | None) -> None:
        self.table, self._percent = table, percent
        self.cells = table.cells
        if self.cells.empty:
            raise InputError("The sheet has no layers. It needs a header and a row for each layer.")
        self.headings = {name: read_heading(name) for name in table.header.names}
        self.warnings: list[str] = []
        self.currencies: set[str] = set()
        self._in_percent: dict[str, bool] = {}  # columns of one kind must read alike
        self.terms = self._find_terms()
        self._keep_layers()
        marks = decimal_marks(list(map(without_percent, self._figures())))
        self._decimal = decimal or (marks.pop() if len(marks) == 1 else None)

    def _find_terms(self) -> dict[str, str]:
        terms: dict[str, str] = {}
        layers = [n for n in self.headings if any(map(notation.layer_parts, self.cells[n]))]
        for name, heading in self.headings.items():
            term = heading.term
            if not term or name in layers or not any(map(_FITS.get(term, shown), self.cells[name])):
                continue
            if terms.setdefault(term, name) != name and term != "label":
                raise InputError(
                    f"Columns {terms[term]!r} and {name!r} both seem to give the "
                    f"{term.replace('_', ' ')}. Rename one."
                )
        if {"retention", "limit"} <= terms.keys():
            return terms
        if len(layers) != 1:
            raise InputError(
                "The sheet needs columns named Retention and Limit, or one column of layers such "
                f"as '10 xs 5'. It has {', '.join(map(repr, list(self.cells)[:30]))}."
            )
        terms = {term: name for term, name in terms.items() if term not in ("retention", "limit")}
        return terms | {"layer": layers[0]}

    def _keep_layers(self) -> None:
        own = [self.terms[term] for term in ("layer", "retention", "limit") if term in self.terms]
        kept, notes = [], []
        for row in self.cells.index.tolist():
            cells = self.cells.loc[row]
            texts = [shown(cell) for cell in cells if not is_blank(cell)]
            is_header = all(plain(shown(cells[name])) == plain(name) for name in own)
            is_layer = any(map(notation.layer_parts, cells[own]))
            if not texts or is_header:
                continue
            if _SUMMARY.fullmatch(texts[0]) or not (
                is_layer or any(map(notation.is_figure, cells))
            ):
                notes.append(row)
            else:
                kept.append(row)
        if notes:
            self.warnings.append(f"Totals and notes are left out ({row_list(notes, 8)}).")
        self.cells = self.cells.loc[kept]

    def _figures(self) -> list[Cell]:
        cells = self.cells.drop(columns=self.terms.get("label", [])).to_numpy().ravel()
        return [part for cell in cells for part in notation.layer_parts(cell) or [cell]]

    def may_be_quote(self, name: str) -> bool:
        has_figures = any(notation.is_figure(c) or c is Formula.UNSAVED for c in self.cells[name])
        return has_figures and self.headings[name].may_be_quote and name not in self.terms.values()

    def _power(self, name: str) -> int:
        """Amounts stay in the unit of the retention, to which a column in another is brought."""
        first = self.terms.get("layer") or self.terms["retention"]
        own = self.headings[name].unit.power
        return own and own - self.headings[first].unit.power

    def numbers(self, column: Column, is_empty: Callable[[Cell], bool] = is_blank) -> Column:
        """NaN where a cell is empty."""
        unlimited = column.map(notation.is_unlimited).to_numpy(bool)
        text = column.mask(unlimited | column.map(is_empty).to_numpy(bool), "")
        read = read_rates(text, self._decimal, self.table.usual_marks)
        if read.unread.any():
            raise refusal(column, column[read.unread].iloc[0], "which is not a number. Correct it.")
        stated = self.headings[str(column.name)].unit.currency
        self.currencies.update(filter(None, [*read.currencies, stated]))
        return pd.Series(np.where(unlimited, math.inf, read.values), column.index)

    def amounts(self, column: Column, is_empty: Callable[[Cell], bool] = is_blank) -> Column:
        for cell in filter(is_percent, column):
            raise refusal(column, cell, "which is a percentage where an amount should be.")
        return self.numbers(column, is_empty) * 10.0 ** self._power(str(column.name))

    def rates(self, column: Column, of: str, is_empty: Callable[[Cell], bool] = is_blank) -> Column:
        """A bare 12 may be 12%, and a bare 0.5 may be 50% or 0.5%."""
        values, marked = self.numbers(column, is_empty), column.map(is_percent).astype(bool)
        bare = values[~marked & (values > 0)]
        if bare.empty:
            return values
        most, least = _PLAUSIBLE[of]
        says_so = "%" in re.sub(r"100 ?%", "", str(column.name))
        percent = None
        if bare.max() > least or (says_so and bare.max() > most):
            percent = True
        elif bare.max() <= most and not (says_so or marked.any()):
            percent = False
        if self._percent is not None and (percent is None or of.startswith("rate_on")):
            percent = self._percent
        if percent is None or self._in_percent.setdefault(of, percent) != percent:
            problem = f"which could be {bare.max():g}% or {100 * bare.max():g}%."
            remedy = "Write it with a % sign, or give `percent`: true for the first, or false."
            raise refusal(column, column[bare.sort_values().index[-1]], f"{problem} {remedy}")
        return values.where(marked, values / 100) if percent else values
