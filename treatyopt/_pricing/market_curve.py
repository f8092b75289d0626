"""A price for any layer, from a few quotes. docs/prices.md gives the rule."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from treatyopt._core.checks import NON_NEGATIVE, SHARE, Domain, check, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Fixed
from treatyopt._core.text import counted, money, percent
from treatyopt._engines.moments import Moments
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.year_moments import moments_of
from treatyopt._model.market import Market
from treatyopt._pricing.curve_fit import CurveFit, Quote, fit_curve
from treatyopt._pricing.extrapolation import Reach
from treatyopt._pricing.market_view import Floors, Layer
from treatyopt._pricing.premiums import CoverRisk, Pricing
from treatyopt._treaties.contract import Charge, Contract
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.price import PRICE_FACTOR, Price, Risk, at_its_factor, scaled
from treatyopt._treaties.programmes import Tower
from treatyopt._treaties.treaty import check_is_settled

_EXPONENT = Domain(0, 2, "(]", "above 0 and at most 2 (it is often near 0.6)")
_MOST_FITS = 16


@dataclass(frozen=True, kw_only=True)
class MarketCurve(Price, Fixed):
    """A price for any excess of loss layer, fitted to quotes.

    Where the model has f(x) losses a year above x, the market acts as if there were a f(x)ᵇ, and at
    least (1 + `minimum_loading`) f(x). A layer costs its expected recoveries on those losses. So
    layers that pay the same cost the same, and one that never pays less never costs less.

    A layer that lies outside what was quoted has a range of prices, which a `DataWarning` gives. A
    search pays the top of that range.

    Parameters
    ----------
    quotes : list of ExcessOfLoss
        Layers on the gross losses, with their premiums. `read_quotes` reads them from a sheet.
    exponent : float, optional
        The b of the curve. By default it is fitted, which needs quotes for two different layers.
    minimum_loading : float, default 0.1
        No part of a layer costs less than its expected loss and this loading.
    minimum_rate_on_line : float, default 0
        No part of a layer costs less than this rate on its width.
    factor : float, default 1
        It multiplies the premium, and `Treaty.scale_prices` sets it.

    Notes
    -----
    That price is the premium together with the reinstatement premiums that the model expects.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.pareto(2), arrivals=to.Poisson(rate=12), premium=35,
    ...     insurer=to.Party(capital=30), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> curve = to.MarketCurve(quotes=[
    ...     to.ExcessOfLoss(retention=5, limit=5, premium=1.7),
    ...     to.ExcessOfLoss(retention=20, limit=30, premium=1.1),
    ... ])
    >>> layer = to.ExcessOfLoss(retention=10, limit=10, premium=curve)
    >>> round(to.evaluate(market, layer).premium, 2), round(curve.fit(market).exponent, 2)
    (1.22, 0.74)
    """

    quotes: Sequence[ExcessOfLoss] = field(hash=False)
    exponent: float | None = None
    minimum_loading: float = 0.1
    minimum_rate_on_line: float = 0.0
    factor: float = 1.0

    form = Form(
        "market_curve",
        {
            "quotes": "tables",
            "exponent": "value",
            "minimum_loading": "value",
            "minimum_rate_on_line": "value",
            "factor": "option",
        },
    )
    only_for = ExcessOfLoss.kind

    def __post_init__(self) -> None:
        check(self, minimum_loading=NON_NEGATIVE, minimum_rate_on_line=SHARE, factor=PRICE_FACTOR)
        if self.exponent is not None:
            check(self, exponent=_EXPONENT)
        quotes = _checked_quotes(self.quotes)
        layers = {(q.retention, q.limit, q.franchise, q.per, q.lines) for q in quotes}
        if self.exponent is None and len(layers) < 2:
            raise InputError(
                "A MarketCurve cannot find its exponent from the quotes for one layer. Add a quote "
                "for a higher or a lower layer, or give an exponent, which is often near 0.6."
            )
        vars(self).update(quotes=quotes, _fits={})

    def fit(self, market: Market, *, method: SimulatedYears | None = None) -> CurveFit:
        """Fit the curve to its quotes, to see how well it meets them.

        Parameters
        ----------
        market : Market
            It says how often each quoted layer is hit.
        method : SimulatedYears, optional
            For a company, the years on which the quotes' reinstatement premiums are valued.

        Returns
        -------
        CurveFit
            It has the `coefficient` a and the `exponent` b. Its `to_frame` and `plot` show each
            quote beside the curve's price, and whether it is cheap or dear.
        """
        check_type("market", market, Market, "Market(severity=..., arrivals=..., ...)")
        check_type("method", method, SimulatedYears | None, "SimulatedYears(seed=1)")
        return self._fit(market, moments_of(market.business, method or SimulatedYears()))

    def charge(self, risk: Risk) -> Charge:
        assert isinstance(risk, CoverRisk)
        if not risk.cover.share:
            return Charge(0.0)
        fit = self._fit(risk.market, risk.moments)
        layer = Layer.of(risk, [quote.layer.cover for quote in fit.quotes])
        fit.view.check_is_finite(layer)
        outside = _outside(fit, layer)
        return Charge(
            self.factor * fit.premium(layer, risk.price_level if outside else "fitted"),
            warning=" ".join(filter(None, [fit.doubt, outside])) or None,
            is_extrapolated=bool(outside),
        )

    def scaled(self, factor: float) -> Price:
        other = replace(self, factor=scaled(self.factor, factor))
        vars(other).update(_fits=vars(self)["_fits"])  # the factor has no part in them
        return other

    @property
    def rests_on_the_model(self) -> bool:
        return not self.minimum_rate_on_line

    def _fit(self, market: Market, moments: Moments) -> CurveFit:
        fits: dict[Hashable, CurveFit] = vars(self)["_fits"]
        premiums = tuple(line.premium for line in market.business.lines)
        key = market.business.digest, premiums, market.currency, moments.source
        if (found := fits.get(key)) is None:
            contracts = [_contract(each, market, moments) for each in self.quotes]
            covers = [contract.covers[0] for contract in contracts]
            quotes = [
                Quote(
                    each, own.premium, Layer.of(CoverRisk(market, own.covers, 0, moments), covers)
                )
                for each, own in zip(self.quotes, contracts, strict=True)
            ]
            floors = Floors(self.minimum_loading, self.minimum_rate_on_line)
            if len(fits) >= _MOST_FITS:
                fits.clear()
            found = fits[key] = fit_curve(quotes, self.exponent, floors, market.currency)
        return found

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_fits": {}}

    def __str__(self) -> str:
        count, least = len(self.quotes), self.minimum_rate_on_line
        floor = f" and a minimum rate on line of {percent(least)}" if least else ""
        return at_its_factor(f"the market curve of {counted(count, 'quote')}{floor}", self.factor)


def _checked_quotes(given: object) -> tuple[ExcessOfLoss, ...]:
    example = "ExcessOfLoss(retention=5, limit=5, premium=1.2)"
    members = [given] if isinstance(given, Tower) else given
    if not isinstance(members, list | tuple) or not members:
        raise InputError(f"MarketCurve.quotes must be a list such as [{example}], not {given!r}.")
    for member in members:
        check_type("Each of MarketCurve.quotes", member, ExcessOfLoss | Tower, example)
        if None in member.prices() or any(isinstance(p, MarketCurve) for p in member.prices()):
            raise InputError(f"The quote for {member.notation()} needs its premium or its rate.")
        check_is_settled(member)
        member.covers()  # which refuses a stacked layer with none below it
    return tuple(part for member in members for part in member.parts())


def _contract(quote: ExcessOfLoss, market: Market, moments: Moments) -> Contract:
    try:
        # Who would write a quoted layer has no bearing on its price.
        placement = dict.fromkeys(list(market.reinsurers)[:1], 1.0) if market.reinsurers else None
        contract = Pricing(replace(quote, placement=placement), market, moments).contract
    except InputError as error:
        raise InputError(f"The quote for {quote.notation()} cannot be used. {error}") from None
    if not (contract.premium and contract.covers[0].share and contract.covers[0].annual_limit):
        raise InputError(f"The quote for {quote.notation()} is for nothing. Leave it out.")
    return contract


def _outside(fit: CurveFit, layer: Layer) -> str | None:
    cover = layer.cover
    if quoted := fit.reaches.get(layer.losses):
        if _is_within(quoted, layer):
            return None
        reach = "without limit" if quoted.top == math.inf else f"to {money(quoted.top)}"
        where = f"The quotes run from {money(quoted.bottom)} {reach} of the gross loss"
    else:
        where = f"No quote is per {cover.per} on the same lines"
    on = f" on {' and '.join(cover.lines or ())}" if any(cover.lines or ()) else ""
    return (
        f"The layer {money(cover.limit)} xs {money(cover.retention)}{on} lies outside what was "
        f"quoted. {where}, so its price is an extrapolation. Ask for a quote."
    )


def _is_within(quoted: Reach, layer: Layer) -> bool:
    """After other cover, a layer is where the quoted layers that are hit as often are."""
    bottom, top = layer.cover.retention, layer.cover.retention + layer.cover.limit
    by_amounts = bottom >= quoted.bottom * (1 - 1e-9) and top <= quoted.top * (1 + 1e-9)
    if not layer.inuring:
        return by_amounts
    hits = layer.slices.frequencies
    if layer.follows_annual_terms:  # it meets the gross losses too, once those are used up
        return by_amounts and bool((hits[hits > 0] >= 0.99 * quoted.at_top).all())
    return bool(hits[0] <= 1.01 * quoted.at_bottom and hits[-1] >= 0.99 * quoted.at_top)
