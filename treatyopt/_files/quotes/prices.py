"""Which columns are quotes, and the premium that each cell stands for."""

import math
import re
from collections.abc import Sequence

from treatyopt._core.errors import InputError
from treatyopt._files.quotes.headings import read_heading
from treatyopt._files.quotes.layers import Terms
from treatyopt._files.quotes.notation import is_figure, is_no_quote
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.tables.cells import Column, refusal
from treatyopt._files.tables.numbers import currency_of, is_percent, rough_value
from treatyopt._files.tables.units import Unit
from treatyopt._pricing.prices import FlatPremium, RateOnLine, RateOnPremium

KINDS = ("premium", "rate_on_line", "rate_on_premium")  # in order of preference
_MOST = {"premium": math.inf, "rate_on_line": 10, "rate_on_premium": 1}

Quotes = dict[str | None, dict[str, str]]  # the column of each kind, by reinsurer or broker


def quote_columns(sheet: Sheet, given: Sequence[str] | None, quoted_as: str | None) -> Quotes:
    if given is not None:
        names = list(dict.fromkeys(sheet.table.find(name, "columns") for name in given))
    else:
        names = list(filter(sheet.may_be_quote, sheet.headings))
        if {"reinsurer", "broker"} & sheet.terms.keys():  # then headings name no one
            names = [name for name in names if not sheet.headings[name].name] or names
    quotes: Quotes = {}
    stated = {name: _stated_kind(sheet, name) for name in names}
    for name, kind in stated.items():
        if kind not in KINDS:
            # No rate is above 100, but beside columns of known kinds this may be anything.
            sizes = [rough_value(cell) for cell in sheet.cells[name] if is_figure(cell)]
            is_amount = not any(stated.values()) and all(size > 100 for size in sizes)
            kinds = KINDS[kind == "rate" :]
            if quoted_as not in kinds and not (is_amount and quoted_as is None):
                listed = " or ".join(f'"{each}"' for each in kinds)
                raise InputError(
                    f"Nothing says what the figures in column {name!r} are. Give `quoted_as`: "
                    f"{listed}. If they are not quotes, name those that are in `columns`."
                )
            kind = quoted_as
        own = quotes.setdefault(sheet.headings[name].name, {})
        if (other := own.setdefault(kind or "premium", name)) != name:
            raise InputError(
                f"Columns {other!r} and {name!r} give one quote twice. Give `columns`."
            )
    if quotes and quoted_as and not any(quoted_as in own for own in quotes.values()):
        raise InputError(f'`quoted_as` is "{quoted_as}", but column {names[0]!r} says otherwise.')
    return quotes


def _stated_kind(sheet: Sheet, name: str) -> str | None:
    heading, cells = sheet.headings[name], sheet.cells[name]
    above = [read_heading(other).kind for other in sorted(sheet.table.header.names[name])]
    kind = heading.kind or next(filter(None, above), None)
    if kind in (None, "premium") and (
        any(map(is_percent, cells)) or "%" in re.sub(r"100 ?%", "", name)
    ):
        return "rate"
    has_currency = any(map(currency_of, cells))
    return kind or ("premium" if has_currency or heading.unit != Unit() else None)


def read_quote(sheet: Sheet, name: str, kind: str) -> Column:
    column = sheet.cells[name]
    is_amount = kind == "premium"
    values = (
        sheet.amounts(column, is_no_quote) if is_amount else sheet.rates(column, kind, is_no_quote)
    )
    for cell in column[(values <= 0) | (values >= _MOST[kind])]:
        problem = (
            f"which cannot be a {kind.replace('_', ' ')}. Leave it blank if there is no quote."
        )
        raise refusal(column, cell, problem)
    return values


def premium_of(
    figures: dict[str, float],
    terms: Terms,
    premium_for: str | None,
    quoted_as: str | None,
    unit: float,
) -> FlatPremium | RateOnLine | RateOnPremium:
    """One quote, from its figure of each kind. Each kind scales with the share that is placed."""
    share, line = terms.get("ceded_share", 1), terms["limit"]
    line = line if line < math.inf else terms.get("aggregate_limit", math.inf)
    amount, rate = figures.get("premium"), figures.get("rate_on_line")
    if rate and line == math.inf:
        raise InputError("An unlimited layer has no rate on line.")
    if amount:
        bases = {"layer": 1.0, "share": share}
        parts = {bases[premium_for]} if premium_for else {*bases.values()}
        if rate:
            parts = {part for part in parts if _agree(amount / (part * line), rate)}
            if not parts:
                raise InputError(
                    f"The premium of {amount:,.15g} is {amount / line:.2%} of the limit, but the "
                    f"rate on line is {rate:.2%}. Correct one, or name the other in `columns`."
                )
        elif len(parts) > 1:
            raise InputError(
                f"The premium may be for the whole layer or for the {share:.0%} that is placed. "
                'Give `premium_for`: "layer" or "share".'
            )
        whole = amount / min(parts, key=lambda part: abs(amount / (part * line) - (rate or 0)))
        if line < math.inf and not 1e-3 <= whole / line < _MOST["rate_on_line"]:
            raise InputError(
                f"A premium of {amount:,.15g} does not fit a limit of {line:,.15g}. Write both in "
                "one unit, or state each unit in its heading."
            )
        figures = figures | {"premium": whole}
    kind = next(kind for kind in (quoted_as or "", *KINDS) if kind in figures)
    if kind == "premium":
        return FlatPremium(amount=figures[kind] / unit)
    return (RateOnLine if kind == "rate_on_line" else RateOnPremium)(rate=figures[kind])


def _agree(implied: float, rate: float) -> bool:
    """But for rounding."""
    rounded = any(math.isclose(round(implied, digits), rate) for digits in (2, 3))
    return rounded or math.isclose(implied, rate, rel_tol=0.01)
