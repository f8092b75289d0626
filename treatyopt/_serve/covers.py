"""The covers that can be added to a draft, and the ways in which a cover can be priced."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._core.text import capitalised, significant
from treatyopt._model.market import Market
from treatyopt._pricing.commissions import CedingCommission
from treatyopt._pricing.market_curve import MarketCurve
from treatyopt._pricing.prices import ExpectedValue, RateOnLine, RateOnPremium
from treatyopt._serve.drafts import MOST_COVERS, Draft, Prices, Row
from treatyopt._treaties.adverse_development import AdverseDevelopment
from treatyopt._treaties.layers import ExcessOfLoss, StopLoss
from treatyopt._treaties.proportional import Proportional
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.surplus import Surplus
from treatyopt._treaties.treaty import follows_its_terms

_LOADING, _COMMISSION = ExpectedValue(loading=0.5), CedingCommission(rate=0.25)


def additions(market: Market) -> dict[str, Any]:
    """By their names in words. Their terms are only a start, and they have no price yet."""
    business, found = market.business, dict[str, Any]()
    size = significant(market.premium / 20 or 1.0, 1)
    for per in ("claim", "event"):
        if lines := [name for name in business.names if name in business.lines_with[per]]:
            own = (lines[:1] if per == "claim" else lines) if any(lines) else None
            found[f"Layer per {per}"] = ExcessOfLoss(retention=size, limit=size, per=per, lines=own)
    found["Quota share"] = QuotaShare(ceded_share=0.1)
    if lines := [line.name for line in business.lines if line.profile]:
        found["Surplus"] = Surplus(retention=size, surplus_lines=5, lines=lines)
    found["Stop loss"] = StopLoss(retention=0.9, limit=0.2, loss_ratios=True)
    if booked := sum(line.reserves.booked for line in business.lines if line.reserves):
        terms = {"retention": significant(1.1 * booked, 2), "limit": significant(booked / 5, 1)}
        found["Cover for the reserves"] = AdverseDevelopment(**terms)  # type: ignore[arg-type]
    return found


def with_a_cover(draft: Draft, kind: str, market: Market, prices: Prices) -> Draft:
    """A layer goes on top of the last of its kind, and a share comes before all layers."""
    if (cover := additions(market).get(kind)) is None or len(draft.rows) >= MOST_COVERS:
        raise InputError(f"No more such cover can be added. The page takes up to {MOST_COVERS}.")
    rows, key = list(draft.rows), max((row.key for row in draft.rows), default=0) + 1
    panel = dict.fromkeys(list(market.panel)[:1], 1.0) if market.has_a_panel else None
    placement = next((row.cover.placement for row in rows if row.cover.placement), panel)
    new = Row(key, cover.replace(premium=_first_price(cover, prices), placement=placement))
    place = 0 if _is_a_share(cover) else len(rows)
    for k, (row, below) in enumerate(zip(draft.rows, draft.treaty.covers(), strict=False)):
        top = below.retention + below.limit
        if isinstance(cover, ExcessOfLoss) and below.per == cover.per and 0 < top < math.inf:
            price = row.cover.premium if follows_its_terms(row.cover.premium) else _LOADING
            terms = {"retention": "stacked", "index_clause": None, "name": None, "premium": price}
            new, place = Row(key, row.cover.replace(**terms), beside=True), k + 1
    return draft.with_rows([*rows[:place], new, *rows[place:]])


def without_a_cover(draft: Draft, key: int) -> Draft:
    """A layer that stood on it stays where it was."""
    rows = list(draft.rows)
    for place in (k for k, row in enumerate(draft.rows) if row.key == key):
        gone = rows.pop(place)
        if place < len(rows) and (above := rows[place]).beside:
            settled: Any = draft.treaty.parts()[place + 1]
            cover = above.cover.replace(
                retention=settled.retention, index_clause=settled.index_clause
            )
            rows[place] = replace(above, cover=cover, beside=gone.beside)
    return draft.with_rows(rows)


def _first_price(cover: Any, prices: Prices) -> Any:
    """One of the study's own, if any was made for such a cover."""
    for price in prices.values():
        if isinstance(price, MarketCurve):
            quoted = {(quote.per, quote.lines) for quote in price.quotes}
            if isinstance(cover, ExcessOfLoss) and (cover.per, cover.lines) in quoted:
                return price
        elif price.only_for == cover.kind or (price.rests_on_the_model and not _is_a_share(cover)):
            return price
    return _COMMISSION if _is_a_share(cover) else _LOADING


def _is_a_share(cover: Any) -> bool:
    return isinstance(cover, Proportional)


def pricings(cover: Any, prices: Prices, premium: Callable[[], float]) -> dict[str, Any]:
    """By their names in words. An amount or a rate on line starts from its present `premium`."""
    found: dict[str, Any] = {
        f"“{name}”": price
        for name, price in prices.items()
        if price.only_for in (None, getattr(cover, "kind", None))
    }
    kinds: dict[str, Any] = {"An amount": significant(premium(), 4), "A loading": _LOADING}
    if _is_a_share(cover):
        kinds["A commission"] = _COMMISSION
    else:
        kinds["A rate on premium"] = RateOnPremium(rate=0.01)
    line = getattr(cover, "limit", math.inf) * getattr(cover, "ceded_share", 1)
    if 0 < line < math.inf and not getattr(cover, "loss_ratios", None):
        kinds["A rate on line"] = RateOnLine(rate=significant(premium() / line, 3))
    if cover.premium not in found.values():
        own = next((k for k, price in kinds.items() if type(price) is type(cover.premium)), None)
        words = getattr(cover.premium, "form", None)
        kinds[own or (capitalised(words.type.replace("_", " ")) if words else "Its own")] = (
            cover.premium
        )
    return found | kinds
