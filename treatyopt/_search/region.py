"""The treaties that a search may try, as a box of vectors."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._errors import InputError, NoFrontError
from treatyopt._methods.method import Case
from treatyopt._model.claims import Array
from treatyopt._model.market import Market
from treatyopt._model.terms import Range, check_type, settled, terms_of, with_terms
from treatyopt._treaties import year
from treatyopt._treaties.treaty import Treaty

_MARGIN_SHARE = "margin_share"


class Region:
    """Every `Range` of a treaty is a variable, and so is a premium that was left out.

    The profit band is not a box, so that premium's variable is the reinsurer's share of the
    joint margin.
    """

    def __init__(self, market: Market, treaty: Treaty | type[Treaty]) -> None:
        if isinstance(treaty, type) and issubclass(treaty, Treaty):
            treaty = treaty._search_region(market)
        check_type("treaty", treaty, Treaty, "QuotaShare, or QuotaShare(ceded_share=Range(0, 1))")
        self.market, self.template = market, treaty
        self.fixed_cost = Case(market, treaty, 0.0).reinsurer.fixed_cost
        self.ranges = {name: term for name, term in terms_of(treaty) if isinstance(term, Range)}
        self.free_premium = not treaty._is_priced()
        if self.free_premium:
            market._law.moment(1, "the band of premiums in which both parties profit")
            self.ranges[_MARGIN_SHARE] = Range(0.0, 1.0)
        self.low = np.array([term.low for term in self.ranges.values()])
        self.high = np.array([term.high for term in self.ranges.values()])

    def treaty(self, x: ArrayLike) -> Treaty:
        values = dict(zip(self.ranges, self.checked(x).tolist(), strict=True))
        if not self.free_premium:
            return with_terms(self.template, values)
        share = values.pop(_MARGIN_SHARE)
        treaty = with_terms(self.template, values)
        reinstated = year.expected(self.market, treaty._covers(), 0, True, long_run=True).value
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

    def hints(self) -> list[Array]:
        """Good places to start, moved into the box."""
        found = []
        for hint in self.template._hints(self.market):
            values = {name: settled(term) for name, term in terms_of(hint)}
            if self.free_premium:
                profit = values["premium"] - self._break_even(hint)
                values[_MARGIN_SHARE] = profit / self._margin()
            found.append(np.clip(np.array([values[n] for n in self.ranges]), self.low, self.high))
        return found

    def _break_even(self, treaty: Treaty) -> float:
        return self.fixed_cost + treaty._expected_ceded(self.market, long_run=True).value

    def _margin(self) -> float:
        costs = self.market.expected_claims + self.fixed_cost + self.market.insurer.fixed_cost
        margin = self.market.premium - costs
        if margin <= 1e-12 * costs:
            raise NoFrontError(
                f"No treaty profits both parties: the premium is {self.market.premium:,.6g} and "
                f"expected claims and fixed costs are {costs:,.6g}, so the best joint margin is "
                f"{margin:,.4g}. Raise the premium, or set a finite horizon and give the "
                "treaty's premium a Range."
            )
        return margin
