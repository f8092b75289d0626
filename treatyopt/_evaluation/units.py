"""Refuse terms that are plainly in the wrong unit, before any work is done on them.

Treaties and prices do not check this themselves, since some of it depends on the market, and since
a stored result must load whatever its terms.
"""

import math
from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

from treatyopt._core.checks import check_not_a_percentage
from treatyopt._core.errors import UnitError
from treatyopt._core.terms import OpenTerm, Term, ends, filler, terms_of
from treatyopt._core.text import money
from treatyopt._core.views import about_the_view
from treatyopt._evaluation.calculation import Basis
from treatyopt._model.market import Market
from treatyopt._model.sizes import Size, losses_above
from treatyopt._model.units import MOST_OUTGO, check_market_units, in_another_unit, yardstick
from treatyopt._pricing.market_curve import MarketCurve
from treatyopt._pricing.prices import ExpectedValue, RateOnLine, StandardDeviation
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss, StopLoss
from treatyopt._treaties.price import Price
from treatyopt._treaties.surplus import Surplus
from treatyopt._treaties.treaty import Premium, Treaty, each_price

_MOST_REINSTATEMENT_RATE, _MOST_LOADING, _MOST_DEVIATIONS = 5, 10, 5
_MOST_RATE_FOR_EACH_HIT = 10  # a rate on line, over the number of losses to the layer in a year
_FAR, _FAR_FOR_A_SURPLUS = 1000, 20  # times too large, or too small
_CHECKED = WeakKeyDictionary[Market, set[float]]()  # the horizons, since many treaties share one


def check_units(basis: Basis, treaty: Treaty) -> None:
    _check_market(basis.market, basis.horizon)
    _check_treaty(basis.market, treaty)
    for name, market in basis.views.items():
        with about_the_view(name):
            _check_market(market, basis.horizon)
            list(_corners(treaty, market))  # each layer needs its kind of loss there too


def _check_market(market: Market, horizon: float) -> None:
    if horizon not in (checked := _CHECKED.setdefault(market, set())):
        check_market_units(market, horizon)
        checked.add(horizon)


def _check_treaty(market: Market, treaty: Treaty) -> None:
    lowest, highest = _corners(treaty, market)
    for part, price, low, high in zip(
        treaty.parts(), treaty.prices(), lowest, highest, strict=False
    ):
        for each in each_price(price):
            _check_price(market, part, each, low)
        if isinstance(part, ExcessOfLoss):
            for rate in filter(None, part.reinstatement_rates or [part.reinstatement_rate]):
                _check_fraction("The reinstatement rate", part, rate, _MOST_REINSTATEMENT_RATE)
            _check_reach(market, part, low, highest)
        if isinstance(part, Surplus):
            _check_surplus(market, part, low, high)
        if isinstance(part, StopLoss) and part.loss_ratios is None:
            _check_stop_loss(market, part, low, high, highest)


def _corners(treaty: Treaty, market: Market) -> Iterator[Sequence[Cover]]:
    """Its covers with every open term at its least, and then at its most."""
    if not treaty.has_open_terms:
        return iter([treaty.covers_in(market)] * 2)
    spans = {name: ends(term) for name, term in terms_of(treaty) if isinstance(term, OpenTerm)}
    corners = zip(*spans.values(), strict=True)
    return (filler(treaty)(dict(zip(spans, x, strict=True))).covers_in(market) for x in corners)


def _check_price(market: Market, part: Treaty, price: Premium, cover: Cover) -> None:
    if isinstance(price, ExpectedValue | StandardDeviation):
        most = _MOST_LOADING if isinstance(price, ExpectedValue) else _MOST_DEVIATIONS
        _check_fraction("The loading", part, price.loading, most)
    elif isinstance(price, RateOnLine) and (rate := ends(price.rate)[1]) > 1:
        hits = 0.0  # only a layer that is hit again and again can be worth more than its limit
        if cover.per in ("claim", "event"):
            hits = losses_above(market.business, cover.lines or (), cover.per, cover.retention)
        most_rate = max(_MOST_RATE_FOR_EACH_HIT * hits, 1)
        _check_fraction("The rate on line", part, rate, most_rate)
    elif isinstance(price, MarketCurve):
        check_not_a_percentage("The curve's minimum_loading", price.minimum_loading, _MOST_LOADING)
        for quote in price.quotes:
            _check_treaty(market, quote)
    elif not isinstance(price, Price | None):
        least, _ = ends(price)
        if 0 < MOST_OUTGO * yardstick(market.premium) < least:
            what = f"The premium of {part.notation()} is"
            raise in_another_unit(what, least, "a gross premium", market.premium)


def _check_fraction(what: str, part: Treaty, term: Term, most: float) -> None:
    if (largest := ends(term)[1]) > most:  # to write the treaty out is slow beside the rest
        check_not_a_percentage(f"{what} of {part.notation()}", largest, most)


def _check_reach(market: Market, layer: ExcessOfLoss, low: Cover, every: Sequence[Cover]) -> None:
    _check_height(market, layer, low, low.retention, low.limit)
    if low.retention >= market.premium / _FAR:
        return
    # A thin slice at the foot of a tower is no mistake, so only the top of the tower is judged.
    tower = [cover for cover in every if (cover.per, cover.lines) == (low.per, low.lines)]
    top = max(cover.retention + cover.limit for cover in tower)
    is_tiny = low.retention > 0 and 1 < top < market.premium / _FAR
    if is_tiny and top < min((s.usual_loss for s in _sizes(market, low)), default=0) / _FAR:
        what = f"The layer {layer.notation()} ends at"
        raise in_another_unit(what, top, "a premium", market.premium)


def _check_height(
    market: Market, layer: ExcessOfLoss | StopLoss, cover: Cover, retention: float, limit: float
) -> None:
    """A layer whose limit or price is in keeping with the market is merely too high to be hit."""
    far = _FAR * yardstick(market.premium)
    if limit == math.inf and isinstance(layer.premium, float) and layer.premium < market.premium:
        return
    if 0 < far < min(retention, limit) and all(
        retention > _FAR * size.large_loss for size in _sizes(market, cover)
    ):
        what = f"The retention of {layer.notation()} is"
        raise in_another_unit(what, retention, "a premium", market.premium)


def _check_surplus(market: Market, surplus: Surplus, low: Cover, high: Cover) -> None:
    profiles = [line.profile for line in market.business.lines if line.name in (low.lines or ())]
    largest = max((each.bands.sums_insured.max() for each in profiles if each), default=math.inf)
    for retention, is_far in (
        (low.retained_line, low.retained_line > _FAR_FOR_A_SURPLUS * largest),
        (high.retained_line, 0 < high.retained_line < largest / _FAR**1.5 < math.inf),
    ):
        if is_far:
            raise UnitError(
                f"The {surplus.notation()} has a retention of {money(retention)}, where the "
                f"largest sum insured is {money(largest)}. Give both in one unit."
            )


def _check_stop_loss(
    market: Market, stop_loss: StopLoss, low: Cover, high: Cover, every: Sequence[Cover]
) -> None:
    _check_height(market, stop_loss, low, low.deductible, low.annual_limit)
    lines = set(low.lines or ())
    shares = [
        cover.share * max(cover.premium_parts, default=1.0)
        for cover in every
        if cover.shares_premium and cover.stage < low.stage and lines & set(cover.lines or ())
    ]
    # It protects what quota shares leave. An open share may be searched up to 100%.
    kept = math.prod(1 - share if share < 1 else 0.5 for share in shares)
    premium = kept * sum(line.premium for line in market.business.lines if line.name in lines)
    retention = high.deductible
    widest = max(retention, high.annual_limit if high.annual_limit < math.inf else 0)
    if retention >= premium / 5:
        return
    if retention >= 0.1 and low.deductible <= 1.5 and widest <= 3:
        meaning = "loss ratios, add loss_ratios=True (in a study, loss_ratios = true)"
    elif retention >= kept * sum(size.usual_year for size in _sizes(market, low)) / 2:
        return
    elif retention >= 40 and widest <= 300 and widest > premium / _FAR:
        meaning = "percentages, write 0.8 for 80% and add loss_ratios=True"
    elif 1 < retention <= widest < premium / _FAR:
        meaning = "millions or thousands, give them in the unit of the premiums"
    else:
        return
    raise UnitError(
        f"The {stop_loss.notation()} starts far below a year's claims on a premium of "
        f"{premium:,.6g}. If its terms are {meaning}. If they are right as amounts, add "
        "loss_ratios=False."
    )


def _sizes(market: Market, cover: Cover) -> list[Size]:
    """Of the losses that can reach it."""
    on_its_lines = (size for size in market.sizes if size.line.name in (cover.lines or ()))
    return [size for size in on_its_lines if cover.per in (size.per, "loss")]
