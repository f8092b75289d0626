"""A control for every term of a draft, which knows how to show its term and how to change it."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from treatyopt._core.errors import InputError
from treatyopt._core.terms import terms_of, with_terms
from treatyopt._core.text import capitalised, significant
from treatyopt._model.market import Market
from treatyopt._report.sections.what_if import step_of
from treatyopt._serve.drafts import Draft, Prices
from treatyopt._treaties.index_clause import IndexClause
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.price import Price
from treatyopt._treaties.treaty import follows_its_terms

Typed = str | list[str]

_MAIN = {"retention", "limit", "ceded_share", "surplus_lines", "share"}
_OF_ALL = {"ceded_share", "share", "brokerage", "profit_share", "provisional", "expense_allowance"}
_PERCENTAGES = {*_OF_ALL, "reinstatement_rate", "corridor_start", "corridor_end", "loss_ratio_cap"}
_NOT_IN_PERCENT = {"standard_deviation", "variance"}  # of the loadings
_COUNTS = {"reinstatements", "surplus_lines"}
_LABELS = {
    "ceded_share": "Share",
    "aggregate_deductible": "Annual deductible",
    "aggregate_limit": "Annual limit",
    "reinstatement_rates": "Rates of reinstatement in turn",
    "provisional": "Provisional commission",
    "amount": "Premium for 100%",
}
_CLAUSES = [
    None,
    IndexClause(),
    IndexClause(franchise=0.1),
    IndexClause(severe_inflation=0.3),
    IndexClause(at_settlement=True),
]
_WORDS = {"unlimited": math.inf, "stacked": "stacked", "rest": "rest"}


class Control(NamedTuple):
    term: str  # within its cover, with dots if it is nested
    label: str
    value: Typed
    read: Callable[[Any], Any]  # what was typed, as the term's value
    kind: Literal["number", "text", "select", "several"] = "number"
    unit: str = ""
    step: float = 1.0
    options: Sequence[str] = ()
    main: bool = False


def number(
    term: str,
    label: str,
    value: Any,
    *,
    percent: bool = False,
    step: float = 1.0,
    main: bool = False,
) -> Control:
    def read(text: str) -> Any:
        if (text := text.strip().lower()) in _WORDS:
            return _WORDS[text]
        if not text and term.startswith("corridor"):
            return None
        found = _figure(text, percent)
        if found > 1 and (term.rpartition(".")[2] in _OF_ALL or term.startswith("placement.")):
            raise InputError("It cannot be above 100%.")
        return found

    if not percent and isinstance(value, float) and 0 < value < math.inf and term not in _COUNTS:
        step = step_of(value)
    unit, step = ("%", 5.0) if percent else ("", step)
    return Control(term, label, _shown(value, percent), read, unit=unit, step=step, main=main)


def _shown(value: Any, percent: bool) -> str:
    if not isinstance(value, float):
        return value or ""
    return "unlimited" if value == math.inf else f"{value * (100 if percent else 1):.12g}"


def _figure(text: str, percent: bool) -> float:
    text = text.strip().removesuffix("%").strip() if percent else text.strip()
    if re.fullmatch(r"[-−]\s*[\d.]+", text):
        raise InputError("It cannot be negative.")
    if not re.fullmatch(r"(\d{1,20}\.?\d*|\.\d+)(e[-+]?\d\d?)?", text, re.ASCII):
        raise InputError("Type a number such as 12.5, with a point for decimals and no comma.")
    return significant(float(text) / (100 if percent else 1), 15)


def select(
    term: str, label: str, value: Any, options: Mapping[str, Any], main: bool = False
) -> Control:
    def read(text: str) -> Any:
        if text not in options:
            raise InputError("Choose one from the list.")
        return options[text]

    shown = next((text for text, own in options.items() if own == value), "")
    return Control(term, label, shown, read, "select", options=list(options), main=main)


def of_the_circumstances(draft: Draft, views: Sequence[str]) -> Iterator[Control]:
    yield number("capital", "Capital", draft.capital, main=True)
    yield number("price_level", "Level of prices", draft.price_level, percent=True, main=True)
    if views:
        options = {"First market": ""} | {f"View: {name}": name for name in views}
        yield select("view", "View of risk", draft.view, options, main=True)


def of_a_cover(draft: Draft, place: int, market: Market, pricings: Prices) -> Iterator[Control]:
    """`pricings` are the ways in which it could be priced, with its own among them."""
    row, step = draft.rows[place], step_of(market.premium / 25 or 1.0)
    cover, keys = row.cover, row.cover.form.keys
    for term in (k for k in sorted(keys, key=lambda k: k not in _MAIN) if keys[k].endswith("term")):
        is_a_ratio = term in ("retention", "limit") and getattr(cover, "loss_ratios", None)
        yield number(
            term,
            _label(term),
            getattr(cover, term),
            percent=term in _PERCENTAGES or bool(is_a_ratio),
            step=1.0 if term in _COUNTS else step,
            main=term in _MAIN or term == "premium",
        )
    if keys["premium"] == "premium":
        yield select("pricing", "Price", cover.premium, pricings, main=True)
        yield from _of_a_price(cover.premium, row.price_level)
    if isinstance(cover, ExcessOfLoss):
        yield from _of_a_layer(cover, market)
        if place and isinstance(draft.rows[place - 1].cover, ExcessOfLoss):
            options = {"After the cover above": False, "In one tower with the cover above": True}
            yield select("beside", "Applies", row.beside, options)
    if "lines" in keys and len(names := market.business.names) > 1:
        yield Control(
            "lines", "Lines", list(cover.lines or names), _lines, "several", options=names
        )
    for name in market.panel if "placement" in keys and market.has_a_panel else ():
        share = (cover.placement or {}).get(name, 0.0)
        yield number(f"placement.{name}", f"Placed with {name}", share, percent=True)
    yield Control("name", "Name", cover.name or "", lambda text: text.strip() or None, "text")


def _label(term: str) -> str:
    return _LABELS.get(term) or capitalised(term.replace("_", " "))


def _lines(names: list[str]) -> list[str]:
    if not names:
        raise InputError("Choose at least one line.")
    return names


def _percentages(text: str) -> list[float]:
    return [_figure(part, percent=True) for part in re.split(r"[;:\s]+|,\s", text) if part]


def _of_a_layer(layer: ExcessOfLoss, market: Market) -> Iterator[Control]:
    rates = "; ".join(_shown(rate, percent=True) for rate in layer.reinstatement_rates or ())
    term = "reinstatement_rates"
    yield Control(term, _label(term), rates, lambda text: _percentages(text) or None, "text", "%")
    yield select("per", "Per", layer.per, {"Claim": "claim", "Event": "event"})
    if market.business.run_off:
        clauses = {capitalised(str(x or "none")): x for x in [*_CLAUSES, layer.index_clause]}
        yield select("index_clause", "Index clause", layer.index_clause, clauses)


def _of_a_price(price: Any, level: float) -> Iterator[Control]:
    if isinstance(price, float):
        yield number("premium", "Premium", price, main=True)
        return
    for owner, own in price.items() if isinstance(price, Mapping) else [("", price)]:
        path, whose = (f"premium.{owner}", f" of {owner}") if owner else ("premium", "")
        if isinstance(own, float):
            yield number(path, f"Premium{whose}", own)
        for term, value in terms_of(own):
            if own.form.keys.get(term, "").endswith("term"):
                label = "Commission" if term == "rate" and own.only_for else _label(term)
                percent = term != "amount" and own.form.type not in _NOT_IN_PERCENT
                main = own.form.keys[term] == "term"
                control = number(f"{path}.{term}", label + whose, value, percent=percent, main=main)
                yield control._replace(step=1.0) if percent and term != "loading" else control
    if points := getattr(price, "points", None):
        text = "; ".join(f"{_shown(x, True)}: {_shown(y, True)}" for x, y in points)
        yield Control("premium.points", "Loss ratio: commission", text, _points, "text", "%")
    if isinstance(price, Price) and "subject" in vars(price):
        options = {"What earlier covers leave": "net", "The gross premium": "gross"}
        yield select("premium.subject", "Subject premium", price.subject, options)
    if follows_its_terms(price) and price.scaled(2) != price:
        yield number("price_level", "Level of its price", level, percent=True)


def _points(text: str) -> list[tuple[float, float]]:
    if len(figures := _percentages(text)) % 2:
        raise InputError("Type pairs of a loss ratio and a commission, such as 55: 36; 75: 24.")
    return list(zip(figures[::2], figures[1::2], strict=True))


def with_values(draft: Draft, place: int | None, values: Mapping[str, Any]) -> Draft:
    """With other terms for the cover at `place`, or with None in other circumstances."""
    for term in values.keys() & {"capital", "price_level"}:
        if not (isinstance(values[term], float) and values[term] < math.inf):
            raise InputError("Type a number.")
    if not 0 < values.get("price_level", 1) < 10:
        raise InputError("It must lie between 0% and 1,000%, where 100% is the study's own.")
    if place is None:
        return replace(draft, **values)
    row, terms = draft.rows[place], dict(values)
    own = {name: terms.pop(name) for name in ("beside", "price_level") if name in terms}
    nested = {name: terms.pop(name) for name in values if "." in name}
    if "pricing" in terms:
        terms["premium"], own["price_level"] = terms.pop("pricing"), 1.0
    elif of_the_price := _within("premium", nested):
        terms["premium"] = with_terms(row.cover.premium, of_the_price)
    if shares := _within("placement", nested):
        terms["placement"] = dict(row.cover.placement or {}) | shares
    if terms.get("reinstatement_rates"):
        terms = {"reinstatements": math.inf, "reinstatement_rate": 0.0} | terms
    touched = row.touched | {name.partition(".")[0] for name in values}
    row = replace(row, cover=row.cover.replace(**terms), touched=touched, **own)
    return draft.with_rows([*draft.rows[:place], row, *draft.rows[place + 1 :]])


def _within(owner: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {k.partition(".")[2]: own for k, own in values.items() if k.startswith(f"{owner}.")}
