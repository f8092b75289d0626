"""The treaties that a search may try, as a box of vectors."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.terms import Range, settled, terms_of, with_terms
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moments
from treatyopt._model.market import Market
from treatyopt._pricing.premiums import CoverRisk
from treatyopt._treaties.treaty import Treaty, is_priced

_MARGIN_SHARE = "margin_share"


def as_template(market: Market, treaty: Treaty | type[Treaty]) -> Treaty:
    """A bare type stands for its default region."""
    if not (isinstance(treaty, type) and issubclass(treaty, Treaty)):
        check_type("treaty", treaty, Treaty, "QuotaShare, or QuotaShare(ceded_share=Range(0, 1))")
        return treaty
    if (region := treaty.default_region(market)) is None:
        raise InputError(f"{treaty.__name__} has no default terms to search. Give it some Ranges.")
    return region


class Space:
    """Every `Range` of a treaty is a variable, and so is a premium that was left out.

    The profit band is not a box, so that premium's variable is the reinsurer's share of the
    joint margin.
    """

    def __init__(self, market: Market, template: Treaty, moments: Moments) -> None:
        self.market, self.template, self.moments = market, template, moments
        self.ranges = {name: term for name, term in terms_of(template) if isinstance(term, Range)}
        self.free_premium = not is_priced(template)
        if self.free_premium:
            market.finite_expected_claims("the band of premiums in which both parties profit")
            self.ranges[_MARGIN_SHARE] = Range(0.0, 1.0)
        self.low = np.array([term.low for term in self.ranges.values()])
        self.high = np.array([term.high for term in self.ranges.values()])

    def treaty(self, x: ArrayLike) -> Treaty:
        values = dict(zip(self.ranges, self.checked(x).tolist(), strict=True))
        if not self.free_premium:
            return with_terms(self.template, values)
        share = values.pop(_MARGIN_SHARE)
        treaty = with_terms(self.template, values)
        reinstated = self._risk(treaty).expected_reinstatements()
        premium = (self._break_even(treaty) + share * self._margin()) / (1 + reinstated)
        return replace(treaty, premium=premium)  # type: ignore[type-var]

    def checked(self, x: ArrayLike) -> Array:
        vector = np.atleast_1d(np.asarray(x, dtype=np.float64))
        if vector.shape != self.low.shape:
            raise InputError(
                f"x must hold {len(self.low)} numbers, for {', '.join(self.ranges)}, "
                f"not an array of shape {vector.shape}."
            )
        for (name, term), value in zip(self.ranges.items(), vector.tolist(), strict=True):
            slack = 1e-9 * (term.high - term.low)  # optimizers overstep by a rounding error
            if not term.low - slack <= value <= term.high + slack:
                raise InputError(
                    f"{name} = {value:g} is outside {term:g}. Give your optimizer problem.bounds."
                )
        return np.asarray(np.clip(vector, self.low, self.high))

    def unit(self, x: Array) -> Array:
        """A large change in each variable at `x`: small shares and retentions move in ratios."""
        width = self.high - self.low
        return np.asarray(np.clip(np.abs(x), 1e-3 * width, width))

    def starting_points(self) -> list[Array]:
        """Good places to start, moved into the box."""
        found = []
        for start in self.template.starting_points(self.market):
            values = {name: settled(term) for name, term in terms_of(start)}
            if self.free_premium:
                profit = values["premium"] - self._break_even(start)
                values[_MARGIN_SHARE] = profit / self._margin()
            found.append(np.clip(np.array([values[n] for n in self.ranges]), self.low, self.high))
        return found

    def _risk(self, treaty: Treaty) -> CoverRisk:
        return CoverRisk(treaty.contract(self.market).covers, 0, self.moments)

    def _break_even(self, treaty: Treaty) -> float:
        recoveries = self._risk(treaty).expected_recoveries()
        return self.market.counterparty.fixed_cost + recoveries

    def _margin(self) -> float:
        market = self.market
        costs = (
            market.expected_claims
            + market.counterparty.fixed_cost
            + (market.premium - market.income)
        )
        margin = market.premium - costs
        if margin <= 1e-12 * costs:
            raise NoFrontError(
                f"No treaty profits both parties: the premium is {market.premium:,.6g} and "
                f"expected claims and fixed costs are {costs:,.6g}, so the best joint margin is "
                f"{margin:,.4g}. Raise the premium, or set a finite horizon and give the "
                "treaty's premium a Range."
            )
        return margin
