"""Evaluated treaties, and how they compare."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from treatyopt._core.estimate import SMALLEST_PROBABILITY, Estimate
from treatyopt._core.quantities import is_unlimited, may_be_infinite
from treatyopt._core.typing import Array
from treatyopt._treaties.treaty import Treaty

_UNLIMITED = 1e18  # the cost of an infinite amount, which is beyond any finite one
_LARGE_RATIO = 3.0  # beyond it, ratios compare by their divisors, so infinity has a finite cost


class Equilibrium(NamedTuple):
    """How well a point meets the condition that its objectives' gradients are opposite."""

    place: Literal["interior", "bound", "kink"]
    residual: float | None = None  # the angle by which they fail to be, in radians


@dataclass(frozen=True, kw_only=True)
class SecondSample:
    """A treaty's figures on the years that judge it, which are not those of the search."""

    estimates: Mapping[str, Estimate]  # with only the error that more simulated years could remove
    noise: Mapping[str, tuple[float, ...]]  # each objective's error, in parts that treaties share
    capital_tvar: float  # it breaks ties


@dataclass(frozen=True, kw_only=True)
class Point:
    """An evaluated treaty in a result.

    Attributes
    ----------
    treaty : Treaty
        The treaty, with every term settled.
    terms : dict of str to float
        Its numeric terms, and its premium.
    estimates : dict of str to Estimate
        Its objectives, and whatever was capped.
    equilibrium : tuple or None
        The `place` and `residual` of the check that the objectives' gradients are opposite.
    second_sample : object or None
        Its `estimates` and `capital_tvar` on the years by which `best` judges it. It is None where
        more simulated years could change nothing.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> front = to.trace_front(to.Problem(market, to.QuotaShare), generations=2, points=5)
    >>> point = front.best("reinsurer_ruin")
    >>> round(point.terms["ceded_share"], 3)
    0.167
    """

    treaty: Treaty
    terms: Mapping[str, float]
    estimates: Mapping[str, Estimate]
    equilibrium: Equilibrium | None = None
    second_sample: SecondSample | None = field(default=None, repr=False)


def is_simulated(point: Point) -> bool:
    return any(each.kind == "simulation" for each in point.estimates.values())


class Cap(NamedTuple):
    """A bound that a search kept: a ceiling, or a floor if more of the quantity is better."""

    name: str
    sense: Literal["min", "max"]
    bound: float
    baseline: Estimate | None  # the quantity with no reinsurance, if that is known

    @property
    def kind(self) -> str:
        return "cap" if self.sense == "min" else "floor"

    @property
    def axis(self) -> "Axis":
        return Axis(self.name, self.sense, log=False)

    def excess(self, value: float) -> float:
        """It is above 0 if the value breaks the cap."""
        return value - self.bound if self.sense == "min" else self.bound - value

    def is_clearly_missed(self, estimate: Estimate) -> bool:
        return self.excess(estimate.value) > 2 * estimate.error

    @property
    def rules_out_baseline(self) -> bool:
        return self.baseline is not None and self.excess(self.baseline.value) > 0


class Room(NamedTuple):
    """What the objective would gain if the cap on a quantity were `loosened` to this."""

    name: str
    loosened: float
    gain: float
    gain_without: float | None = None  # with no such cap; it is sought only where `gain` is 0

    @property
    def binds(self) -> bool:
        return self.gain > 0 or bool(self.gain_without)


class Axis(NamedTuple):
    """How values of an objective compare."""

    name: str
    sense: Literal["min", "max"]
    log: bool

    def cost(self, value: float) -> float:
        """`value` on the scale of the search, where less is better."""
        scaled = math.log(max(value, SMALLEST_PROBABILITY)) if self.log else value
        if abs(scaled) > _LARGE_RATIO and may_be_infinite(self.name):
            scaled = math.copysign(2 * _LARGE_RATIO - _LARGE_RATIO**2 / abs(scaled), scaled)
        if value == math.inf and is_unlimited(self.name):
            scaled = _UNLIMITED
        return scaled if self.sense == "min" else -scaled

    def cost_of(self, point: Point) -> float:
        return self.cost(point.estimates[self.name].value)

    def drawn(self, estimate: Estimate) -> float:
        """On a log scale, a probability that is too small to see is drawn at its error."""
        value = estimate.value
        return max(value or estimate.error, SMALLEST_PROBABILITY) if self.log else value

    def value(self, costs: Array) -> Array:
        """The inverse of `cost`."""
        scaled = costs if self.sense == "min" else -costs
        if may_be_infinite(self.name):
            with np.errstate(divide="ignore"):
                large = _LARGE_RATIO**2 / np.maximum(2 * _LARGE_RATIO - np.abs(scaled), 0.0)
            scaled = np.where(np.abs(scaled) > _LARGE_RATIO, np.copysign(large, scaled), scaled)
        return np.exp(scaled) if self.log else scaled

    def best_case(self, estimate: Estimate) -> float:
        return self.cost(estimate.value - self._allowance(estimate))

    def worst_case(self, estimate: Estimate) -> float:
        return self.cost(estimate.value + self._allowance(estimate))

    def _allowance(self, estimate: Estimate) -> float:
        if math.isinf(estimate.value):
            return 0.0
        # An approximation has no error, but it still has rounding.
        error = max(1e-10 * abs(estimate.value), estimate.error)
        return error if self.sense == "min" else -error


def non_dominated(rows: Sequence[Mapping[str, Estimate]], axes: Sequence[Axis]) -> list[int]:
    """The places of the rows that no other matches or beats in every objective, within the errors.

    Of two that the errors cannot tell apart, the earlier stays. moocore's filters know no
    errors, so they serve only where values alone are compared.
    """
    best = np.array([[axis.best_case(row[axis.name]) for axis in axes] for row in rows])
    worst = np.array([[axis.worst_case(row[axis.name]) for axis in axes] for row in rows])
    kept = np.empty(0, dtype=int)
    for new in range(len(rows)):
        if not (best[kept] <= worst[new]).all(axis=1).any():
            kept = np.append(kept[~(best[new] <= worst[kept]).all(axis=1)], new)
    return kept.tolist()
