"""The premium that the figures of a quote stand for."""

import math

from treatyopt._core.errors import InputError
from treatyopt._files.quotes.columns import deposited
from treatyopt._files.quotes.evidence import KINDS
from treatyopt._files.quotes.notation import Terms, is_no_quote
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.tables.cells import Column, refusal
from treatyopt._files.tables.figures import Bounds
from treatyopt._files.tables.headings import read_heading
from treatyopt._pricing.prices import FlatPremium, RateOnLine, RateOnPremium

_BOUNDS = {
    "rate_on_line": Bounds(fractions_up_to=1, percent_above=2, yield_to_the_option=True),
    "rate_on_premium": Bounds(fractions_up_to=0.25, percent_above=1, yield_to_the_option=True),
}
_MOST = {"rate_on_line": 10, "rate_on_premium": 1}
_CORRECT_ONE = "Correct one, or name the other in `columns`."


def read_quote(sheet: Sheet, name: str, kind: str) -> Column:
    column = sheet[name].mask(sheet[name].map(is_no_quote).astype(bool), "")
    if kind in _BOUNDS:
        signs = {1e-3, 1e-4} & {read_heading(text).ratio for text in sheet.texts}
        values = sheet.figures.rates(column, kind, _BOUNDS[kind], usual=min(signs, default=None))
    else:
        values = sheet.figures.amounts(column) / (deposited(name) or 1)
    if kind == "placed_premium":
        values = values.mask(values == 0)  # as OED writes that there is none
    for cell in column[(values <= 0) | (values >= _MOST.get(kind, math.inf))]:
        what = kind.replace("_", " ")
        raise refusal(
            column, cell, f"which cannot be a {what}. Leave it blank if there is no quote."
        )
    return values


def premium_of(
    figures: dict[str, float],
    terms: Terms,
    premium_for: str | None,
    quoted_as: str | None,
    divisor: float,
) -> FlatPremium | RateOnLine | RateOnPremium:
    """One quote, from its figure of each kind. An amount is divided by the `divisor`."""
    line = terms["limit"] if terms["limit"] < math.inf else terms.get("aggregate_limit", math.inf)
    if "rate_on_line" in figures and line == math.inf:
        raise InputError("An unlimited layer has no rate on line.")
    whole = _whole_premium(figures, terms, line, premium_for)
    if whole and line < math.inf and not 1e-3 <= whole / line < _MOST["rate_on_line"]:
        raise InputError(
            f"A premium of {whole:,.15g} does not fit a limit of {line:,.15g}. Write both in "
            "one unit, or state each unit in its heading."
        )
    figures = figures | ({"premium": whole} if whole else {})
    kind = next(kind for kind in (quoted_as or "", *KINDS) if kind in figures)
    if kind == "premium":
        return FlatPremium(amount=figures[kind] / divisor)
    return (RateOnLine if kind == "rate_on_line" else RateOnPremium)(rate=figures[kind])


def _whole_premium(
    figures: dict[str, float], terms: Terms, line: float, premium_for: str | None
) -> float | None:
    """For 100%, if the quote is an amount. Each figure must bear out the others."""
    share = terms.get("ceded_share", 1)
    bases = {"layer": 1.0, "share": share}
    parts = {bases[premium_for]} if premium_for else {*bases.values()}
    on_line, on_income = figures.get("rate_on_line"), None
    if "rate_on_premium" in figures and terms.get("income"):
        on_income = figures["rate_on_premium"] * terms["income"]
    placed = figures["placed_premium"] / share if "placed_premium" in figures else None
    deposit = figures.get("deposit")

    amount = figures.get("premium")
    if figures.keys() == {"deposit"}:
        amount = deposit
    elif deposit and on_line and not (amount or placed or on_income):
        # It is the price if the rate says so, and otherwise only a part of it.
        amount = deposit if any(_agree(deposit / (p * line), on_line) for p in parts) else None
    wholes = [amount / part for part in parts] if amount else [*filter(None, [placed or on_income])]

    for whole, what in ((placed, "placed premium"), (on_income, "rate on the income")):
        fitting = [each for each in wholes if not whole or math.isclose(each, whole, rel_tol=0.02)]
        if wholes and not fitting:
            raise InputError(
                f"The premium is {wholes[0]:,.15g}, but the {what} makes it {whole:,.15g}. "
                f"{_CORRECT_ONE}"
            )
        wholes = fitting
    if on_line and wholes:
        nearest = min(wholes, key=lambda whole: abs(whole / line - on_line))
        if not _agree(nearest / line, on_line):
            raise InputError(
                f"The premium of {nearest:,.15g} is {nearest / line:.2%} of the limit, but the "
                f"rate on line is {on_line:.2%}. {_CORRECT_ONE}"
            )
        wholes = [nearest]
    if len(wholes) > 1:
        raise InputError(
            f"The premium may be for the whole layer or for the {share:.0%} that is placed. "
            'Give `premium_for`: "layer" or "share".'
        )
    price = wholes[0] if wholes else on_line and on_line * line
    if deposit and price and not 0.4 * share * price <= deposit <= 1.02 * price:
        raise InputError(
            f"A deposit of {deposit:,.15g} does not fit a price of {price:,.15g}. {_CORRECT_ONE}"
        )
    return wholes[0] if wholes else None


def _agree(implied: float, rate: float) -> bool:
    """But for rounding."""
    rounded = any(math.isclose(round(implied, digits), rate) for digits in (2, 3))
    return rounded or math.isclose(implied, rate, rel_tol=0.01)
