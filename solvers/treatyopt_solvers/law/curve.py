"""Parts of a claim, such as a layer or what is left beside it, and their laws.

`condense` is two-point Gauss quadrature against the law (Golub and Welsch 1969).
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..jit import Array, kernel
from .legendre import TAIL_ORDER
from .tabulate import Table, from_atoms, with_sums
from .tail import Tail, make_tail, project, survival_at


class Curve(NamedTuple):
    """An amount that follows the claim in straight pieces. Only a franchise makes one fall."""

    knots: Array  # from 0
    slopes: Array  # from each knot on

    def __call__(self, claims: Array) -> Array:
        rises = np.append(0, np.cumsum(np.diff(self.knots) * self.slopes[:-1]))
        piece = self.knots.searchsorted(claims, side="right") - 1
        return rises[piece] + self.slopes[piece] * (claims - self.knots[piece])

    @property
    def most(self) -> float:
        return math.inf if self.slopes[-1] else float(self(self.knots).max())

    def claims_above(self, amounts: Array) -> Array:
        """The claims at which the curve first exceeds `amounts`, which are below its most."""
        rises = self(self.knots)
        piece = np.maximum.accumulate(rises).searchsorted(amounts, side="right") - 1
        return self.knots[piece] + (amounts - rises[piece]) / self.slopes[piece]

    def layer(self, retention: float, limit: float) -> "Curve":
        if retention == 0 and limit == math.inf:
            return self
        pieces, top = {0.0: 0.0}, retention + limit  # the slope from each knot on
        rises, ends = self(self.knots).tolist(), pairwise([*self.knots.tolist(), math.inf])
        for rise, slope, (start, end) in zip(rises, self.slopes.tolist(), ends, strict=True):
            pieces[start] = 0.0
            if slope:
                low, high = sorted(start + (level - rise) / slope for level in (retention, top))
                if (low := max(low, start)) < min(high, end):
                    pieces[low] = slope
                    if high < end:
                        pieces[high] = 0.0
        return Curve(np.array(list(pieces)), np.array(list(pieces.values())))

    def __mul__(self, share: float) -> "Curve":  # type: ignore[override]
        return Curve(self.knots, self.slopes * share)

    def __add__(self, other: "Curve") -> "Curve":  # type: ignore[override]
        if len(self.knots) == len(other.knots) == 1:  # a quota share, which must be quick
            return Curve(self.knots, self.slopes + other.slopes)
        knots = np.union1d(self.knots, other.knots)
        return Curve(knots, self.slopes_from(knots) + other.slopes_from(knots))

    def __sub__(self, part: "Curve") -> "Curve":
        """What is left of the amount, with no slope that is only rounding."""
        knots, slopes = self + part * -1.0
        return Curve(knots, np.where((slopes > -1e-9) & (slopes < 1e-15), 0.0, slopes))

    def squeezed(self, factors: Array, weights: Array) -> "Curve":
        """The sum, with these weights, of its amount for each factor times the claim over that."""
        knots = np.unique(self.knots / factors[:, None])
        within = knots + np.diff(knots, append=2 * knots[-1] + 1) / 2
        return Curve(knots, weights @ self.slopes_from(factors[:, None] * within))

    def slopes_from(self, claims: Array) -> Array:
        return self.slopes[self.knots.searchsorted(claims, side="right") - 1]

    def _rising(self) -> list[tuple[float, float, float]]:
        """The slope and the two ends of each piece that is not flat."""
        ends = pairwise([*self.knots.tolist(), math.inf])
        return [(s, *pair) for s, pair in zip(self.slopes.tolist(), ends, strict=True) if s]

    def expect(self, law: Table, derivative: Callable[[Array], Array]) -> float:
        """E f(amount), for a smooth f with f(0) = 0, as far as the law's table goes."""
        total = 0.0
        for slope, low, high in self._rising():
            claims, weights = law.quadrature(low, high)
            total += slope * float(derivative(self(claims)) @ weights)
        return total

    def moment(self, law: Table, power: int) -> float:
        """It may be infinite."""
        slope = float(self.slopes[-1])
        if slope and (len(self.knots) == 1 or law.lacks_moment(power)):
            return slope**power * law.moment(power)
        remote = slope**power * law.remainder(power) if slope else 0.0
        return self.expect(law, lambda amount: power * amount ** (power - 1)) + remote

    def law_of(self, law: Table) -> Table | None:
        """The law of the amount, or None if it is always 0."""
        edges, pieces = law.tail[:2]
        rising = [piece for piece in self._rising() if piece[1] < edges[-1]]
        if not rising:
            return None
        if pieces.shape[1] == 1:
            amounts, places = np.unique(self(edges[1:]), return_inverse=True)
            probabilities = np.bincount(places, -np.diff(pieces[:, 0], append=0.0))
            return from_atoms(amounts, probabilities.astype(np.float64))
        spans: list[tuple[float, float]] = []
        for _, low, high in rising:
            spans += pairwise(np.unique(np.clip(edges, low, high)).tolist())
        starts, ends = np.array(spans).T
        wide = self(ends) - self(starts) > 1e-14 * self(ends)
        starts, ends = starts[wide], ends[wide]
        coefficients = np.empty((len(starts), TAIL_ORDER))
        for start, end, out in zip(starts, ends, coefficients, strict=True):
            project(law.tail, start, end - start, out, 1)
        endless = self.slopes[-1] > 0
        remainder = self.slopes[-1] * law.tail.beyond[-1] if endless else 0.0
        tail = make_tail(np.append(0.0, self(ends)), coefficients, remainder)
        bends = self(np.append(self.knots[1:], law.kinks[:2]))
        kinks = with_sums(np.unique(bends[(bends > 0) & (bends <= tail.edges[-1])]))
        size = tail.beyond[0] / coefficients[0, 0] if remainder < math.inf else law.size
        return Table(tail, float(size), kinks, law.decay if endless else math.inf)


WHOLE, NOTHING = Curve(np.zeros(1), np.ones(1)), Curve(np.zeros(1), np.zeros(1))


def condense(tail: Tail, breaks: Array) -> tuple[Array, Array]:
    """Claims and probabilities that keep three moments between each two `breaks`, which start at 0.

    Larger claims are put at the last break, and claims of 0 are left out.
    """
    claims, probabilities = np.zeros((2, 2 * len(breaks) - 1))
    _gauss_pairs(tail, breaks, claims, probabilities)
    return claims[probabilities > 0], probabilities[probabilities > 0]


@kernel
def _gauss_pairs(tail: Tail, breaks: Array, claims: Array, probabilities: Array) -> None:
    c, above = np.empty(TAIL_ORDER), survival_at(tail, 0.0)
    for k in range(len(breaks) - 1):
        low, width = breaks[k], breaks[k + 1] - breaks[k]
        before, above = above, min(above, survival_at(tail, breaks[k + 1]))
        mass = before - above
        if mass <= 0:
            continue
        project(tail, low, width, c, len(tail.pieces))
        mean = min(max((c[0] - above) / mass, 0.0), 1.0)
        square = (c[0] - above + c[1] / 3) / mass
        cube = (c[0] - above + c[1] / 2 + c[2] / 10) / mass
        variance, left, right, share = square - mean**2, mean, mean, 0.0
        if variance > 1e-9 and 0 < mean < 1:
            skew = (cube - 3 * mean * variance - mean**3) / variance / 2
            reach = math.sqrt(variance + skew**2)
            left, right = max(mean + skew - reach, 0.0), min(mean + skew + reach, 1.0)
            share = (mean - left) / (right - left)
        claims[2 * k], claims[2 * k + 1] = low + width * left, low + width * right
        probabilities[2 * k], probabilities[2 * k + 1] = mass * (1 - share), mass * share
    claims[-1], probabilities[-1] = breaks[-1], above
