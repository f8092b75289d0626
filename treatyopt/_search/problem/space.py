"""The treaties that a search may try, as a box of vectors."""

import math
import re
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.terms import Choice, OpenTerm, Range, ends, filler, terms_of, value_of
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moments
from treatyopt._model.market import Market
from treatyopt._pricing.premiums import CoverRisk
from treatyopt._search.problem.box import Box
from treatyopt._treaties.treaty import Treaty, is_priced

_MARGIN_SHARE = "margin_share"
_PAID_ANYWAY = ("premium", _MARGIN_SHARE)


class Band(NamedTuple):
    """The expected premiums at which both parties profit."""

    low: float  # the least that profits the reinsurer
    margin: float  # the band's width, which is what is left to share after brokerage


class _Variable(NamedTuple):
    low: float
    high: float
    step: float  # or 0


def as_template(market: Market, treaty: Treaty | type[Treaty]) -> Treaty:
    """A bare type stands for its default region."""
    if not (isinstance(treaty, type) and issubclass(treaty, Treaty)):
        check_type("treaty", treaty, Treaty, "QuotaShare, or QuotaShare(ceded_share=Range(0, 1))")
        return treaty
    if (region := treaty.default_region(market)) is None:
        raise InputError(f"{treaty.__name__} has no default terms to search. Give it some Ranges.")
    if len(market.panel) > 1:
        raise InputError(
            f"A bare {treaty.__name__} has no placement. Write it out, with Ranges and a placement."
        )
    return region


class Space:
    """Every open term of a treaty is a variable, and so is a premium that was left out.

    The profit band is not a box, so that premium's variable is the reinsurer's share of the
    joint margin.
    """

    def __init__(self, market: Market, template: Treaty, moments: Moments) -> None:
        self.market, self.template, self.moments = market, template, moments
        self.ranges = {name: t for name, t in terms_of(template) if isinstance(t, OpenTerm)}
        self.free_premium = not is_priced(template)
        if self.free_premium:
            market.finite_expected_claims("the band of premiums in which both parties profit")
            self.ranges[_MARGIN_SHARE] = Range(0.0, 1.0)
        variables = [_variable(term) for term in self.ranges.values()]
        self.low = np.array([variable.low for variable in variables], dtype=np.float64)
        self.high = np.array([variable.high for variable in variables], dtype=np.float64)
        steps = np.array([variable.step for variable in variables], dtype=np.float64)
        self.box = Box(low=self.low, high=self.high, steps=steps)
        slack = 1e-9 * self.box.widths  # optimizers overstep by a rounding error
        self._least_allowed = self.low - slack
        self._most_allowed = self.high + slack + 0.999 * steps  # a range may end between steps
        self._fill = filler(template)

    def treaty(self, x: ArrayLike) -> Treaty:
        return self.treaty_at(self.checked(x))

    def treaty_at(self, x: Array) -> Treaty:
        """The same for a vector that has been checked."""
        variables = zip(self.ranges.items(), x.tolist(), strict=True)
        values = {name: _value(term, variable) for (name, term), variable in variables}
        treaty: Treaty = self._fill(values)
        if not self.free_premium:
            return treaty
        reinstated = self._risk(treaty).expected_reinstatements()
        band = self.band(treaty)
        premium = (band.low + values[_MARGIN_SHARE] * band.margin) / (1 + reinstated)
        return replace(treaty, premium=premium)  # type: ignore[type-var]

    def checked(self, x: ArrayLike) -> Array:
        """The allowed vector that is nearest to `x`, which must be in the box."""
        vector = np.array(x, dtype=np.float64, ndmin=1)
        if vector.shape != self.low.shape:
            raise InputError(
                f"x must hold {len(self.low)} numbers, for {', '.join(self.ranges)}, "
                f"not an array of shape {vector.shape}."
            )
        inside = (self._least_allowed <= vector) & (vector <= self._most_allowed)
        if not inside.all():
            place = int(inside.argmin())
            raise InputError(
                f"{list(self.ranges)[place]} = {vector[place]:g} is outside [{self.low[place]:g} "
                f"to {self.high[place]:g}]. Give your optimizer problem.bounds."
            )
        return self.box.nearest(vector)

    def vector(self, treaty: Treaty) -> Array:
        """The nearest to a treaty of the template's structure."""
        values = {name: value_of(treaty, name) for name in self.ranges if name != _MARGIN_SHARE}
        if self.free_premium:
            premiums = value_of(treaty, "premium") * (
                1 + self._risk(treaty).expected_reinstatements()
            )
            band = self.band(treaty)
            values[_MARGIN_SHARE] = (premiums - band.low) / band.margin
        places = [_place(term, values[name]) for name, term in self.ranges.items()]
        return self.box.nearest(np.array(places))

    def at_least(self, x: Array, name: str, value: float) -> Array:
        """With the variable `name` at the least that it can be and still reach `value`."""
        term, place = self.ranges[name], list(self.ranges).index(name)
        low, step, moved = self.low[place], self.box.steps[place], x.copy()
        wanted = _place(term, value)
        moved[place] = low + step * math.ceil((wanted - low) / step - 1e-9) if step else wanted
        return self.box.nearest(moved)

    def at_most(self, x: Array, name: str, value: float, slack: float = 0.0) -> Array:
        """With the variable `name` no more than `value`, or on a step within `slack` of it."""
        place, moved = list(self.ranges).index(name), self.at_least(x, name, value)
        if _value(self.ranges[name], moved[place]) > value + slack + 1e-9 * value:
            moved[place] -= self.box.steps[place]
        return np.minimum(self.box.nearest(moved), x)

    def as_placed(self, x: Array) -> Array:
        """With the shares that a placement really gets, which are fitted to add up to 1."""
        return self.vector(self.treaty_at(x)) if self.fits_shares else x

    @cached_property
    def fits_shares(self) -> bool:
        return any(each and each.needs_fitting for each in self.template.placements())

    def unit(self, x: Array) -> Array:
        """A large change in each variable at `x`: small shares and retentions move in ratios."""
        return np.clip(np.abs(x), 1e-3 * self.box.widths, self.box.widths)

    def starting_points(self) -> list[Array]:
        """Good places to start, moved into the box."""
        return list(map(self.vector, self.template.starting_points(self.market)))

    @cached_property
    def covers(self) -> list[list[int]]:
        """The places of each cover's variables, with those of its price."""
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.ranges):
            # Both "layers.0.limit" and "layers.0.premium.loading" belong to "layers.0".
            cover = name.split("premium")[0].rpartition(".")[0]
            places.setdefault(cover, []).append(place)
        return list(places.values())

    @cached_property
    def boundaries(self) -> list[tuple[int, int]]:
        """Pairs of amounts that move one boundary of a tower, if one rises as the other falls."""
        towers: dict[str, list[int]] = {}
        for place, (name, term) in enumerate(self.ranges.items()):
            is_an_edge = name.endswith(("retention", ".limit")) or name == "limit"
            if is_an_edge and isinstance(term, Range):
                tower = re.sub(r"(layers\.\d+\.)?\w+$", "", name)
                towers.setdefault(tower, []).append(place)
        return [pair for places in towers.values() for pair in pairwise(places)]

    def idle(self, x: Array) -> list[int]:
        """The places of the other variables of each dropped cover. They may still move a tower."""
        dropped = (others for share, others in self._droppable.items() if x[share] == 0)
        return [place for others in dropped for place in others]

    @cached_property
    def _droppable(self) -> dict[int, list[int]]:
        """For the place of each share that can be 0, the places that then do not matter."""
        names, found = list(self.ranges), {}
        for cover in self.covers:
            unpaid = [place for place in cover if not names[place].endswith(_PAID_ANYWAY)]
            for share in cover:
                least, _ = ends(self.ranges[names[share]])
                if names[share].endswith("ceded_share") and least == 0:
                    found[share] = [place for place in unpaid if place != share]
        return found

    def _risk(self, treaty: Treaty) -> CoverRisk:
        return CoverRisk(self.market, treaty.contract(self.market).covers, 0, self.moments)

    def band(self, treaty: Treaty) -> Band:
        costs = self.market.counterparty.fixed_cost + self._risk(treaty).expected_recoveries()
        low = treaty.grossed_up(costs)
        return Band(low=low, margin=self._joint_margin - (low - costs))

    @cached_property
    def _joint_margin(self) -> float:
        market = self.market
        expenses = market.premium - market.income
        costs = market.expected_claims + market.counterparty.fixed_cost + expenses
        margin = market.premium - costs
        if margin <= 1e-12 * costs:
            raise NoFrontError(
                f"No treaty profits both parties: the premium is {market.premium:,.6g} and "
                f"expected claims and fixed costs are {costs:,.6g}, so the best joint margin is "
                f"{margin:,.4g}. Raise the premium, or set a finite horizon and give the "
                "treaty's premium a Range."
            )
        return margin


@lru_cache(4096)
def tidy(value: float) -> float:
    """0.3 in place of 3 × 0.1."""
    return float(f"{value:.13g}")


def _variable(term: OpenTerm) -> _Variable:
    """The variable of a choice is a place among its values."""
    if isinstance(term, Choice):
        return _Variable(low=0.0, high=len(term.values) - 1.0, step=1.0)
    if not term.step:
        return _Variable(low=term.low, high=term.high, step=0.0)
    steps = math.floor((term.high - term.low) / term.step + 1e-9)
    return _Variable(low=term.low, high=_value(term, term.low + steps * term.step), step=term.step)


def _value(term: OpenTerm, variable: float) -> float:
    if isinstance(term, Choice):
        return term.values[round(variable)]
    return min(tidy(variable), term.high) if term.step else variable


def _place(term: OpenTerm, value: float) -> float:
    if isinstance(term, Choice) and value in term.values:
        return term.values.index(value)
    if isinstance(term, Choice):
        return min(bisect_left(term.values, value), len(term.values) - 1)
    return value
