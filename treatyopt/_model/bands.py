"""The bands of a risk profile, and the claims that each one expects."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._model.exposure_curves import Curves


class Adjustment(NamedTuple):
    """Factors on the rates of claims, by their size."""

    thresholds: tuple[float, ...] = ()  # rising
    factors: tuple[float, ...] = (1.0,)  # up to each threshold, and then above the last

    def times(self, threshold: float, below: float, above: float) -> "Adjustment":
        thresholds = sorted({*self.thresholds, threshold})
        tops = np.array([*thresholds, np.inf])
        before = np.array(self.factors)[np.searchsorted(self.thresholds, tops)]
        factors = before * np.where(tops <= threshold, below, above)
        return Adjustment(tuple(thresholds), tuple(factors.tolist()))

    @property
    def rises(self) -> list[tuple[float, float]]:
        """Each threshold, and how far the factor goes up there."""
        return list(zip(self.thresholds, np.diff(self.factors).tolist(), strict=True))


@dataclass(frozen=True, kw_only=True, eq=False)
class Bands:
    """A band may be one risk. A claim is what the policy pays, after its deductible and limit.

    Amounts that are given to a method have a row for each band, or one row for them all.
    """

    sums_insured: Array  # of one risk
    premiums: Array
    loss_ratios: Array
    deductibles: Array
    limits: Array
    curves: Curves
    adjustment: Adjustment = Adjustment()  # noqa: RUF009 (it is a tuple)

    def __len__(self) -> int:
        return len(self.premiums)

    def only(self, chosen: slice | NDArray[Any]) -> "Bands":
        arrays = ("sums_insured", "premiums", "loss_ratios", "deductibles", "limits")
        columns = {name: getattr(self, name)[chosen] for name in arrays}
        return replace(self, curves=self.curves.only(chosen), **columns)

    @cached_property
    def largest_claims(self) -> Array:
        return np.minimum(self.sums_insured * self.curves.largest - self.deductibles, self.limits)

    @cached_property
    def expected_claims(self) -> Array:
        """Their total in a year."""
        return self.limited(np.array([[np.inf]]))[:, 0]

    def above(self, amounts: Array) -> Array:
        """The number of claims a year that are larger."""
        found = self.adjustment.factors[0] * self._above(amounts)
        for threshold, rise in self.adjustment.rises:
            found += rise * self._above(np.maximum(amounts, threshold))
        return found

    def limited(self, amounts: Array) -> Array:
        """The expected total of a year's claims, with each cut at an amount."""
        whole = self._limited(amounts)
        found = self.adjustment.factors[0] * whole
        for threshold, rise in self.adjustment.rises:
            lower = np.minimum(amounts, threshold)
            of_the_larger = lower * self._above(np.array([[threshold]]))
            found += rise * (of_the_larger + whole - self._limited(lower))
        return found

    def _above(self, amounts: Array) -> Array:
        rates = self._ground_up / (self.sums_insured * self.curves.means)[:, None]
        is_possible = amounts < self.largest_claims[:, None]
        return rates * is_possible * self.curves.survival(self._damage(amounts))

    def _limited(self, amounts: Array) -> Array:
        return self._ground_up * self._part_of_the_risk(amounts)

    @cached_property
    def _ground_up(self) -> Array:
        """The expected losses of the whole risks. A premium is only for the policy's part."""
        of_the_policy = self._part_of_the_risk(self.largest_claims[:, None])
        return (self.loss_ratios * self.premiums)[:, None] / of_the_policy

    def _part_of_the_risk(self, amounts: Array) -> Array:
        return self.curves.below(self._damage(amounts)) - self._below_the_deductible

    @cached_property
    def _below_the_deductible(self) -> Array:
        return self.curves.below(self._damage(np.zeros((1, 1))))

    def _damage(self, amounts: Array) -> Array:
        claims = np.minimum(amounts, self.largest_claims[:, None])
        return (self.deductibles[:, None] + claims) / self.sums_insured[:, None]
