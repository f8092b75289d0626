"""The law of a risk profile's claims, each with the sum insured of its risk."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from treatyopt._core.typing import Array
from treatyopt._model.bands import Bands
from treatyopt._model.laws import Law
from treatyopt_solvers.law import tabulate
from treatyopt_solvers.simulation.sampler import Bins

_MOST_SIZES = 1000  # of risk; beyond that, those that are nearly alike share their mean size
_STEP, _MOST_EDGES = 1.06, 300  # between the edges of the bins of amounts
_SMALLEST = 1e-4  # of those edges, as a part of the largest claim of a small risk
_ALIKE = 0.005  # total losses within this ratio are merged
_BANDS_AT_ONCE = 2000


class ClaimsByRisk(NamedTuple):
    """Narrow classes of claims, from the largest down."""

    amounts: Array
    widths: Array  # of the range over which each one's claims are spread
    rates: Array
    sums_insured: Array

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "ClaimsByRisk":
        return ClaimsByRisk._make(column[chosen] for column in self)

    def in_order(self) -> "ClaimsByRisk":
        possible = self.only((self.rates > 0) & (self.amounts > 0))
        return possible.only(np.argsort(-possible.amounts, kind="stable"))

    def as_atoms(self, count: int) -> "ClaimsByRisk":
        """With each class cut into equal parts, so that there are about so many in all."""
        parts = max(count // len(self.rates), 1)
        steps = (np.arange(parts) + 0.5) / parts - 0.5
        amounts = (self.amounts[:, None] + self.widths[:, None] * steps).ravel()
        rates, sums_insured = self.rates.repeat(parts) / parts, self.sums_insured.repeat(parts)
        return ClaimsByRisk(amounts, np.zeros(len(amounts)), rates, sums_insured)

    @property
    def bins(self) -> Bins:
        return Bins(self.amounts, self.widths, self.rates / self.rates.sum())


class ProfileClaims(Law):
    def __init__(self, claims: ClaimsByRisk, largest: float) -> None:
        self.name, self.by_risk, self._largest = "risk profile", claims, largest

    @cached_property
    def bins(self) -> Bins:
        return self.by_risk.bins

    @cached_property
    def table(self) -> tabulate.Table:
        """It is only as fine as the bins, which is enough to judge sizes by."""
        _, places = np.unique(np.log(self.bins.centres) // _ALIKE, return_inverse=True)
        chances = np.bincount(places, self.bins.probabilities)
        amounts = np.bincount(places, self.bins.probabilities * self.bins.centres) / chances
        return tabulate.from_atoms(amounts, chances.astype(np.float64))

    @property
    def largest(self) -> float:
        return self._largest

    def largest_up_to(self, amount: float) -> float:
        return min(amount, self.largest)


def classes_of(sizes: Array, most: int) -> NDArray[np.intp]:
    """A class for each different size, or else classes of equal ratios."""
    different, classes = np.unique(sizes, return_inverse=True)
    if len(different) <= most:
        return classes
    steps = np.log(sizes / different[0]) / math.log(different[-1] / different[0]) * (most - 1e-6)
    return np.unique(steps.astype(np.intp), return_inverse=True)[1]


def claims_by_risk(bands: Bands) -> ClaimsByRisk:
    """Each class keeps the number and the total of its claims exactly."""
    bands = bands.only(bands.expected_claims > 0)
    classes = classes_of(bands.sums_insured, _MOST_SIZES)
    # A surplus keeps the part 1 / size of a risk, so that is what a class has on average.
    _, firsts = np.unique(classes, return_index=True)
    weights, usual = bands.expected_claims, bands.sums_insured[firsts]
    ratios = np.bincount(classes, weights * (usual[classes] / bands.sums_insured))
    sizes = usual * (np.bincount(classes, weights) / ratios)
    parts = _partial_losses(bands, classes, sizes), _total_losses(bands, classes, sizes)
    return ClaimsByRisk._make(map(np.concatenate, zip(*parts, strict=True))).in_order()


def _just_below_the_largest(bands: Bands) -> Array:
    return bands.largest_claims[:, None] * (1 - 1e-12)


def _total_losses(bands: Bands, classes: NDArray[np.intp], sizes: Array) -> ClaimsByRisk:
    """Those that use up a policy."""
    rates, largest = bands.above(_just_below_the_largest(bands))[:, 0], bands.largest_claims
    keys = np.column_stack([classes, np.log(largest) // _ALIKE])
    _, firsts, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    merged, usual = merged.ravel(), largest[firsts]
    own = np.bincount(merged, rates).astype(np.float64)
    amounts = usual + np.bincount(merged, rates * (largest - usual[merged])) / own.clip(1e-300)
    return ClaimsByRisk(amounts, np.zeros(len(own)), own, sizes[classes[firsts]])


def _partial_losses(bands: Bands, classes: NDArray[np.intp], sizes: Array) -> ClaimsByRisk:
    edges = _edges(bands)
    rates, totals = np.zeros((2, len(sizes), len(edges) - 1))
    for start in range(0, len(bands), _BANDS_AT_ONCE):
        rows = slice(start, start + _BANDS_AT_ONCE)
        some = bands.only(rows)
        amounts = np.minimum(edges, _just_below_the_largest(some))
        above, places = some.above(amounts), (classes[rows], np.arange(len(some)))
        members = sparse.csr_array((np.ones(len(some)), places), (len(sizes), len(some)))
        rates -= members @ np.diff(above)
        totals += members @ np.diff(some.limited(amounts) - amounts * above)
    largest = np.zeros(len(sizes))
    np.maximum.at(largest, classes, bands.largest_claims)
    bottoms, tops = edges[:-1], np.minimum(edges[1:], largest[:, None])
    amounts = (totals / rates.clip(1e-300)).clip(bottoms, tops)
    widths = 2 * np.minimum(amounts - bottoms, tops - amounts).clip(0)
    if bands.curves.is_tabulated.all():  # its claims are all at the points of the table
        widths[:] = 0.0
    return ClaimsByRisk(amounts.ravel(), widths.ravel(), rates.ravel(), sizes.repeat(len(bottoms)))


def _edges(bands: Bands) -> Array:
    low, high = _SMALLEST * np.quantile(bands.largest_claims, 0.05), bands.largest_claims.max()
    count = min(math.ceil(math.log(high / low, _STEP)), _MOST_EDGES)
    return np.unique([0.0, *np.geomspace(low, high, count), *bands.adjustment.thresholds])
