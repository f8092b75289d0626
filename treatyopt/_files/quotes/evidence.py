"""Which columns are quotes, whose they are and of what kind. None is a quote without evidence."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.columns import (
    MEANINGS,
    PRICES,
    TERMS,
    deposited,
    mentioned,
    price_heading,
)
from treatyopt._files.quotes.notation import Terms
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.tables.cells import is_blank, words
from treatyopt._files.tables.figures import headings_over
from treatyopt._files.tables.numbers import currency_of, is_figure, is_rate, rough_value, split_rate
from treatyopt._files.tables.units import Unit

KINDS = ("premium", "rate_on_line", "rate_on_premium")  # in order of preference
_AMOUNTS = ("premium", "placed_premium", "deposit")

Quotes = dict[str, dict[str, str]]  # the column of each kind of price, by reinsurer or broker


def quote_columns(
    sheet: Sheet, layers: dict[int, Terms], quoted_as: str | None, only_those_named: bool
) -> Quotes:
    rows = sheet.rows
    declared = {name: kind for kind in PRICES for name in rows.declared(MEANINGS[kind])}
    terms = pd.DataFrame(layers.values())
    found = [] if only_those_named else _evident(sheet, terms, list(declared))
    _refuse_unread_terms(sheet, terms, [*found, *declared])
    names = [name for name in rows.headings if name in declared or name in found]

    quotes: Quotes = {}
    for name in names:
        rows.use(name, "quote")
        heading, kind = price_heading(name), declared.get(name, "quote")
        is_only_one = list(declared.values()).count(kind) == 1 and kind != "quote"
        whose = "" if is_only_one and not (heading.kind or heading.names_a_party) else heading.name
        if kind == "quote":
            kind = _kind(sheet, name, names, quoted_as)
        other = quotes.setdefault(whose, {}).setdefault(kind, name)
        if other != name and kind != "deposit":  # a minimum may stand beside a deposit
            raise InputError(
                f"Columns {other!r} and {name!r} give one quote twice. Give `columns`."
            )
    kinds = {"premium" if kind in _AMOUNTS else kind for own in quotes.values() for kind in own}
    if quotes and quoted_as and quoted_as not in kinds:
        raise InputError(f'`quoted_as` is "{quoted_as}", but column {names[0]!r} says otherwise.')
    return quotes


def _evident(sheet: Sheet, terms: pd.DataFrame, declared: list[str]) -> list[str]:
    """The columns that are quotes. Any other column of figures is explained, or asked about."""
    headings = {name: price_heading(name) for name in sheet.rows.unused()}
    sizes = {name: _sizes(sheet, name) for name in (*headings, *declared)}
    names = [
        name
        for name, heading in headings.items()
        if sheet.has_figures(name)
        and not heading.is_background
        and not mentioned(heading.name)
        and (heading.kind or not (sizes[name] == 0).all())
    ]
    parties = [name for name in names if headings[name].names_a_party]
    priced = [name for name in names if _stated_kind(sheet, name) or not headings[name].name]
    quotes = [name for name in names if name in parties or name in priced]

    def is_explained(name: str, by: Iterator[Array]) -> bool:
        return any(_is_equal(sizes[name], figures) for figures in by)

    def others(name: str, among: list[str]) -> list[Array]:
        return [sizes[other] for other in among if other != name]

    unknown = []
    for name in (name for name in names if name not in parties):
        rivals = others(name, quotes + declared or names)
        if headings[name].name and is_explained(name, _derived(terms, rivals)):
            quotes = [quote for quote in quotes if quote != name]
        elif name not in priced:
            if not (parties and is_explained(name, _statistics(rivals))):
                unknown.append(name)
        elif headings[name].name:
            alike = [n for n in quotes if _stated_kind(sheet, n) == _stated_kind(sheet, name)]
            # "Benchmark ROL" beside "ROL" is some variant of it, and not a reinsurer's.
            own = {*words(headings[name].name).split()}
            is_variant = any({*words(headings[n].name).split()} < own for n in alike)
            is_a_year = re.search(r"\b(19|20)\d\d\b", headings[name].name) and len(alike) > 1
            if is_variant or is_a_year or is_explained(name, _statistics(others(name, alike))):
                raise _question(name)
    if unknown and not (quotes or declared) and _are_rivals(unknown, sizes):
        return unknown  # a sheet of quotes has some, and these are all that it has
    for name in unknown:
        raise _question(name)
    return quotes


def _question(name: str) -> InputError:
    return InputError(
        f"Nothing shows whether column {name!r} is a quote. Give `columns` = "
        f'{{"{name}": "quote"}}, with "ignore" or the name of a term if it is none, or give '
        "`columns` as a list of the columns of quotes."
    )


def _refuse_unread_terms(sheet: Sheet, terms: pd.DataFrame, quotes: list[str]) -> None:
    """A heading that speaks of a term gives it, unless its figures follow from other columns."""
    derived = [np.zeros(len(terms)), *_derived(terms, [_sizes(sheet, name) for name in quotes])]
    for name in sheet.rows.unused():
        heading, sizes = price_heading(name), _sizes(sheet, name)
        is_empty = all(map(is_blank, sheet[name]))
        if name in quotes or is_empty or any(_is_equal(sizes, figures) for figures in derived):
            continue
        for term in mentioned(heading.name):
            if heading.is_background and (term in sheet.columns or "net" in words(name).split()):
                continue
            raise InputError(
                f"Column {name!r} may change the {MEANINGS[term].use}. Give `columns` = "
                f'{{"{name}": "{term}"}}, with "ignore" if it does not.'
            )


def _sizes(sheet: Sheet, name: str) -> Array:
    """Near enough to judge by, before it is known what the column holds."""
    parts = map(split_rate, sheet[name])
    return np.array([rough_value(number) * (ratio or 1) for number, ratio in parts])


def _is_equal(figures: Array, others: Array) -> bool:
    given = ~np.isnan(figures)
    return bool(given.any() and np.allclose(figures[given], others[given], rtol=2e-3, atol=0))


def _derived(terms: pd.DataFrame, quotes: list[Array]) -> Iterator[Array]:
    """What is worked out from a layer, or from a quote and one of the layer's rates."""
    limit, retention = terms["limit"].to_numpy(), terms["retention"].to_numpy()
    yield from (limit, retention, limit + retention)
    if "reinstatements" in terms:
        yield limit * (1 + terms["reinstatements"].to_numpy())
    rates = [terms[name].to_numpy() for name in terms if name in TERMS and TERMS[name].bounds]
    finite = np.where(np.isinf(limit), np.nan, limit)  # no rate applies to an unlimited layer
    for figures, rate in itertools.product([finite, *quotes], rates):
        if (rate < 1).any() and (rate > 0).any():
            yield from (figures * rate, figures * (1 - rate))


def _statistics(quotes: list[Array]) -> Iterator[Array]:
    """Of one layer alone, a quote is too easily the best or the middle one."""
    if len(quotes) > 1 and len(quotes[0]) > 1:
        table = pd.DataFrame(quotes)
        yield from table.agg(["mean", "median", "min", "max", "sum"]).to_numpy()


def _are_rivals(names: list[str], sizes: dict[str, Array]) -> bool:
    """Whether they are headed by proper names, and differ as quotes do: a little, and unevenly."""
    if not all(
        word[0].isupper() for n in names for word in re.findall(r"\w+", price_heading(n).name)
    ):
        return False
    for name in names:
        rivals = [sizes[other] for other in names if other != name]
        if any(_is_equal(sizes[name], figures) for figures in _statistics(rivals)):
            return False
    for one, other in itertools.combinations(names, 2):
        ratios = pd.Series(sizes[one]).div(sizes[other]).dropna()
        if not ratios.between(0.5, 2).all() or (len(ratios) > 1 and ratios.std() < 1e-4):
            return False
    return True


def _stated_kind(sheet: Sheet, name: str) -> str | None:
    """By its heading, or by one above it."""
    spellings = [name, *sorted(sheet.rows.table.header.names[name])]
    return next(filter(None, (price_heading(text).kind for text in spellings)), None)


def _kind(sheet: Sheet, name: str, names: list[str], quoted_as: str | None) -> str:
    cells = [cell for cell in sheet[name] if not notation.is_no_quote(cell)]
    headings, kind = headings_over(sheet.rows, name), _stated_kind(sheet, name)
    has_sign = any(heading.ratio for heading in headings) and not deposited(name)
    has_rates = has_sign or any(map(is_rate, cells))
    if kind in KINDS[1:] or (kind in _AMOUNTS and not has_rates):
        return str(kind)
    kinds = KINDS[1:] if kind or has_rates else KINDS
    has_unit = any(map(currency_of, cells)) or any(heading.unit != Unit() for heading in headings)
    if has_unit and kinds == KINDS:
        return "premium"
    if quoted_as in kinds:
        return str(quoted_as)
    whose = price_heading(name).name
    beside = {_stated_kind(sheet, n) for n in names if price_heading(n).name == whose}
    if kind == "rate" and beside & {*_AMOUNTS}:  # the amount will have to bear this out
        return "rate_on_premium" if "income" in sheet.columns else "rate_on_line"
    if len(by_titles := {price_heading(text).kind for text in sheet.texts} & {*KINDS[1:]}) == 1:
        return str(by_titles.pop())
    # No rate is above 100.
    if (
        kinds == KINDS
        and not quoted_as
        and all(rough_value(c) > 100 for c in cells if is_figure(c))
    ):
        return "premium"
    listed = " or ".join(f'"{each}"' for each in kinds)
    raise InputError(
        f"Nothing says what the figures in column {name!r} are. Give `quoted_as`: {listed}. "
        "If they are not quotes, name those that are in `columns`."
    )
