"""Read a sheet of quotes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Literal

import pandas as pd

from treatyopt._core.checks import NON_NEGATIVE_OR_INFINITE, POSITIVE, check_type
from treatyopt._core.errors import InputError, choices
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.columns import MEANINGS, TERMS, price_heading
from treatyopt._files.quotes.evidence import KINDS, Quotes, quote_columns
from treatyopt._files.quotes.layers import AMOUNTS, completed, read_layers
from treatyopt._files.quotes.notation import Terms
from treatyopt._files.quotes.prices import premium_of, read_quote
from treatyopt._files.quotes.sheet import Sheet, open_sheet
from treatyopt._files.tables.cells import is_blank, shown
from treatyopt._files.tables.opening import Format
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.table import check_choice
from treatyopt._treaties.layers import ExcessOfLoss


def read_quotes(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    lines: str | Sequence[str] | None = None,
    per: Literal["claim", "event"] | None = None,
    quoted_as: Literal["premium", "rate_on_line", "rate_on_premium"] | None = None,
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    terms: Mapping[str, float | str] | None = None,
    percent: bool | None = None,
    premium_for: Literal["layer", "share"] | None = None,
    unit: float | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> list[ExcessOfLoss]:
    """Read quotes from a sheet with a row or a column for each layer.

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
    columns : str, list of str or dict, optional
        The columns of quotes, or the meanings of headings, such as ``{"Haftung": "limit"}``.
    where : dict, optional
        Only rows with these values are read, as with ``{"Status": "Firm"}``.
    terms : dict, optional
        Terms for the layers that lack them, such as ``{"reinstatements": "1 @ 100%"}``. Amounts
        are in the unit of the result.
    percent : bool, optional
        Whether rates with no % sign are in percent, so that 0.5 is 0.5%.
    premium_for : {"layer", "share"}, optional
        Whether a quoted amount is for the whole layer, or for the share that is placed.
    unit : float, optional
        The unit of the result. With 1e6, both "10m" and 10 under "EUR m" become 10. By default
        amounts stay in the scale of the retention.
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
    check_type("percent", percent, bool | None, "True")
    check_choice("per", per, "claim", "event", None)
    check_choice("quoted_as", quoted_as, *KINDS, None)
    check_choice("premium_for", premium_for, "layer", "share", None)
    form, given = Format(sheet=sheet, separator=separator, decimal=decimal), _given_terms(terms)
    listed = None if isinstance(columns, Mapping) else _names("columns", columns)
    meanings = columns if isinstance(columns, Mapping) else dict.fromkeys(listed or (), "quote")

    rows = Rows(open_sheet(path, form, meanings), path, "layers", decimal)
    rows.declare(list(MEANINGS.values()), meanings)
    found = Sheet(rows, where, form, percent)
    layers = read_layers(found, _names("lines", lines), per)
    named = quote_columns(found, layers, quoted_as, only_those_named=bool(listed))
    divisor = 1.0 if unit is None else POSITIVE.check("`unit`", unit) / 10**found.figures.power
    quotes = _quotes(found, layers, named, _Options(given, quoted_as, premium_for, divisor))
    _close(found, has_quotes=bool(quotes), only_those_named=bool(listed))
    return quotes


@dataclass(frozen=True)
class _Options:
    terms: Terms
    quoted_as: str | None
    premium_for: str | None
    divisor: float  # of the sheet's amounts


def _quotes(
    sheet: Sheet, layers: dict[int, Terms], named: Quotes, options: _Options
) -> list[ExcessOfLoss]:
    prices = {c: read_quote(sheet, c, kind) for own in named.values() for kind, c in own.items()}
    given = {n: v * options.divisor if n in AMOUNTS else v for n, v in options.terms.items()}
    quotes = []
    for row, layer in layers.items():
        for name, own in named.items():
            figures = {kind: float(prices[c][row]) for kind, c in own.items() if prices[c][row] > 0}
            if not figures:
                continue
            party = sheet[sheet.party][row] if sheet.party else ""
            if sheet.party and is_blank(party):
                raise sheet.rows.refusal(row, sheet.party, "where a name should be.")
            terms = completed(sheet, row, layer, given)
            terms["name"] = " ".join(f"{shown(party)} {name}".split()) or None
            column = own.get("premium") or own[next(iter(figures))]
            try:
                quotes.append(_quote(terms, figures, column, options))
            except InputError as error:
                raise InputError(f"Row {row}, column {column!r}: {error}") from None
    return quotes


def _quote(terms: Terms, figures: dict[str, float], column: str, options: _Options) -> ExcessOfLoss:
    if "placed_premium" in figures and "ceded_share" not in terms:
        if "premium" in figures:
            terms["ceded_share"] = figures["placed_premium"] / figures["premium"]
        elif not re.match("(?i)reins", column):
            raise InputError(
                'No share is given for it. Give one, as in `terms` = {"ceded_share": 1}.'
            )
    # A layer on a part of each loss is that part of a larger layer on the whole loss.
    part = terms.pop("share_before_terms", 1.0)
    if not 0 < part <= 1:
        raise InputError(f"{part:.0%} of each loss cannot be ceded. Correct it.")
    divisor = options.divisor * part
    premium_for = "layer" if re.search(r"100 ?%", column) else options.premium_for
    premium = premium_of(figures, terms, premium_for, options.quoted_as, divisor)
    terms.pop("income", None)
    terms |= {name: terms[name] / divisor for name in AMOUNTS if name in terms}
    terms["ceded_share"] = terms.get("ceded_share", 1.0) * part
    if terms["limit"] == float("inf") and not terms.get("reinstatements"):
        terms = {name: value for name, value in terms.items() if "reinstatement" not in name}
    return ExcessOfLoss(**terms, premium=premium)


def _close(sheet: Sheet, has_quotes: bool, only_those_named: bool) -> None:
    """If the user named the quotes, the others that might be were left out on purpose."""
    unused = [
        name
        for name in sheet.rows.unused()
        if not all(map(notation.is_no_quote, sheet[name]))
        and (not only_those_named or price_heading(name).is_background)
    ]
    if not has_quotes:
        remedy = f" If some of {sheet.rows.names(unused)} are quotes, name them in `columns`."
        raise InputError(f"The sheet has no quote for these layers.{remedy if unused else ''}")
    if unused:
        sheet.rows.warnings.append(f"Columns not used: {sheet.rows.names(unused)}.")
    sheet.rows.close()


def _given_terms(given: Mapping[str, float | str] | None) -> Terms:
    check_type("terms", given, Mapping | None, '{"reinstatements": "1 @ 100%"}')
    terms: Terms = {}
    for name, value in (given or {}).items():
        if name not in TERMS:
            raise InputError(f"`terms` cannot give {name!r}. {choices(str(name), TERMS)}")
        if name == "reinstatements" and isinstance(value, str):
            if not (worded := notation.reinstatements(value)):
                raise InputError(f"`terms` has {value!r}, which is not like '1 free, 1 @ 50%'.")
            terms |= worded
        else:
            terms[name] = NON_NEGATIVE_OR_INFINITE.check(f"{name} in `terms`", value)
    return terms


def _names(option: str, given: str | Sequence[str] | None) -> list[str] | None:
    names = [given] if isinstance(given, str) else given
    if names is None:
        return None
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise InputError(f"`{option}` must be a name or a list of names, not {given!r}.")
    return list(names)
