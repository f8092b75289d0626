"""The steps from a sheet to quoted layers."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from treatyopt._core.checks import POSITIVE, check_type
from treatyopt._core.errors import DataWarning, InputError
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.headings import read_heading
from treatyopt._files.quotes.layers import AMOUNTS, add_terms, select_rows
from treatyopt._files.quotes.prices import KINDS, premium_of, quote_columns, read_quote
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.tables.cells import Cell, is_blank, refusal, shown
from treatyopt._files.tables.frames import as_cells, frame_table
from treatyopt._files.tables.numbers import is_percent
from treatyopt._files.tables.table import Table, check_choice, read_table
from treatyopt._treaties.layers import ExcessOfLoss


def read_quotes(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    lines: str | Sequence[str] | None = None,
    per: Literal["claim", "event"] | None = None,
    quoted_as: Literal["premium", "rate_on_line", "rate_on_premium"] | None = None,
    columns: str | Sequence[str] | None = None,
    percent: bool | None = None,
    premium_for: Literal["layer", "share"] | None = None,
    unit: float = 1.0,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> list[ExcessOfLoss]:
    """Read quotes from a sheet with a row for each layer.

    Reinsurers or brokers stand side by side, or are named in a column. Where the sheet reads in
    more than one way, an error names the option to give. A `DataWarning` tells of columns and rows
    that were not used.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV, TSV, xlsx or xls file, or a table in memory.
    lines : str or list of str, optional
        The lines that the layers cover. If the sheet has a column of lines, only the rows that
        cover no other line are read.
    per : {"claim", "event"}, optional
        Whether the layers apply to each claim or to each event. If the sheet has a column for
        that, only those rows are read.
    quoted_as : {"premium", "rate_on_line", "rate_on_premium"}, optional
        What the quotes are, where their headings do not say.
    columns : str or list of str, optional
        The columns of quotes. By default they are the columns of figures with no other meaning.
    percent : bool, optional
        Whether rates with no % sign are in percent, so that 0.5 is 0.5%.
    premium_for : {"layer", "share"}, optional
        Whether a quoted amount is for the whole layer, or for the share that is placed.
    unit : float, default 1
        All amounts are divided by it. Give 1e6 to read "10m xs 5m" into a model in millions.
    sheet : str, optional
        The sheet of a workbook.
    separator : str, optional
        The character between cells.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.

    Returns
    -------
    list of ExcessOfLoss
        One for each quote, row by row. Its `name` is the reinsurer's or the broker's, and its
        `premium` is a `FlatPremium`, a `RateOnLine` or a `RateOnPremium`.

    Examples
    --------
    >>> import pandas as pd
    >>> import treatyopt as to
    >>> made_up = {"Layer": ["5 xs 5", "10 xs 10"], "Alpha": ["20%", "8%"], "Beta": ["22%", "-"]}
    >>> for quote in to.read_quotes(pd.DataFrame(made_up), quoted_as="rate_on_line"):
    ...     print(quote.name, quote.retention, quote.limit, quote.premium)
    Alpha 5.0 5.0 a rate on line of 20%
    Beta 5.0 5.0 a rate on line of 22%
    Alpha 10.0 10.0 a rate on line of 8%
    """
    check_type("path", path, str | PathLike | pd.DataFrame, '"quotes.csv"')
    check_type("sheet", sheet, str | None, '"Quotes"')
    check_type("separator", separator, str | None, '";"')
    check_type("percent", percent, bool | None, "True")
    check_choice("per", per, "claim", "event", None)
    check_choice("quoted_as", quoted_as, *KINDS, None)
    check_choice("premium_for", premium_for, "layer", "share", None)
    check_choice("decimal", decimal, ".", ",", None)
    lines, columns = _names("lines", lines), _names("columns", columns)
    unit = POSITIVE.check("`unit`", unit)

    found = Sheet(_table(path, sheet, separator), decimal, percent)
    named = quote_columns(found, columns, quoted_as)
    unused = _unused(
        found, [name for own in named.values() for name in own.values()], bool(columns)
    )
    rows = select_rows(found, lines, per)
    add_terms(found, rows)
    figures = {
        name: read_quote(found, name, kind) for own in named.values() for kind, name in own.items()
    }
    if len(found.currencies) > 1:
        listed = ", ".join(sorted(found.currencies))
        raise InputError(f"The sheet has several currencies ({listed}). Convert it to one.")
    party = found.terms.get("reinsurer") or found.terms.get("broker")

    quotes = []
    for row, terms in rows.items():
        for name, own in named.items():
            given = {k: float(figures[c][row]) for k, c in own.items() if figures[c][row] > 0}
            if not given:
                continue
            cell = found.cells[party][row] if party else ""
            if party and is_blank(cell):
                raise refusal(found.cells[party][[row]], cell, "where a name should be.")
            whose = " ".join(f"{shown(cell)} {name or ''}".split())
            of_layer = "layer" if re.search(r"100 ?%", own.get("premium", "")) else None
            try:
                premium = premium_of(given, terms, of_layer or premium_for, quoted_as, unit)
                scaled = {term: terms[term] / unit for term in AMOUNTS if term in terms}
                quotes.append(ExcessOfLoss(**terms | scaled, premium=premium, name=whose or None))
            except InputError as error:
                raise InputError(f"Row {row}, column {own[next(iter(given))]!r}: {error}") from None
    if not quotes:
        remedy = f" If some of {unused} are quotes, name them in `columns`." if unused else ""
        raise InputError(f"The sheet has no quote for these layers.{remedy}")
    label = "The DataFrame" if isinstance(path, pd.DataFrame) else path
    for message in found.warnings + ([f"Columns not used: {unused}."] if unused else []):
        warnings.warn(f"{label}: {message}", DataWarning, stacklevel=2)
    return quotes


def _names(option: str, given: str | Sequence[str] | None) -> list[str] | None:
    names = [given] if isinstance(given, str) else given
    if names is None:
        return None
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise InputError(f"`{option}` must be a name or a list of names, not {given!r}.")
    return list(names)


def _table(
    path: str | PathLike[str] | pd.DataFrame, sheet: str | None, separator: str | None
) -> Table:
    if not isinstance(path, pd.DataFrame):
        return read_table(Path(path), sheet, separator, _is_expected, _is_entry)
    if sheet or separator:
        raise InputError("A DataFrame has no `sheet` or `separator`. Leave them out.")
    table = frame_table(path)
    return replace(table, cells=pd.DataFrame({n: as_cells(table.cells[n]) for n in table.cells}))


def _is_expected(text: str) -> bool:
    return read_heading(text).term in ("retention", "limit", "label")


def _is_entry(cell: Cell) -> bool:
    """Whether it stands where a number might, as no heading does."""
    is_declined = notation.is_no_quote(cell) and not is_blank(cell)
    is_layer = notation.is_unlimited(cell) or notation.layer_parts(cell)
    return bool(is_percent(cell) or is_declined or is_layer)


def _unused(sheet: Sheet, quoted: list[str], chosen: bool) -> str:
    """If the quotes were `chosen`, the others that might be were left out on purpose."""
    terms = {
        t: n for t, n in sheet.terms.items() if t != "broker" or "reinsurer" not in sheet.terms
    }
    others = [name for name in sheet.headings if name not in (*quoted, *terms.values())]
    others = [name for name in others if not (chosen and sheet.may_be_quote(name))]
    return ", ".join(repr(n) for n in others if not all(map(notation.is_no_quote, sheet.cells[n])))
