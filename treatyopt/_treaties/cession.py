"""What is ceded of a claim, in the one form that every treaty of claims reduces to."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from treatyopt._model.claims import Array
from treatyopt._model.laws import Law

Part = Literal["gross", "net", "ceded"]


class Cover(NamedTuple):
    """A share of a layer. A quota share is the layer from 0 with no limit."""

    stage: int = 0  # covers of one stage apply to what the earlier stages leave
    retention: float = 0.0
    limit: float = math.inf
    share: float = 1.0
    deductible: float = 0.0  # this and the next two apply to the layer's total in a year
    annual_limit: float = math.inf
    reinstatable: float = 0.0
    fee: float = 0.0  # the reinstatement premium on a unit of loss, as a part of the premium

    @property
    def annual(self) -> bool:
        """Whether what it pays on a claim depends on more than that claim."""
        return self.deductible > 0 or self.annual_limit < math.inf or self.fee > 0

    def after_annual_terms(self, total: Array) -> Array:
        return np.clip(total - self.deductible, 0, self.annual_limit)


class Curve(NamedTuple):
    """An amount that rises with the claim, in straight pieces."""

    knots: Array  # from 0
    slopes: Array  # from each knot on

    def __call__(self, claims: Array) -> Array:
        rises = np.append(0, np.cumsum(np.diff(self.knots) * self.slopes[:-1]))
        piece = self.knots.searchsorted(claims, side="right") - 1
        return rises[piece] + self.slopes[piece] * (claims - self.knots[piece])

    @property
    def most(self) -> float:
        return math.inf if self.slopes[-1] else float(self(self.knots[-1:])[0])

    def claim_above(self, amount: float) -> float:
        """The claim past which the curve exceeds `amount`."""
        if amount >= self.most:
            return math.inf
        rises = self(self.knots)
        piece = int(rises.searchsorted(amount, side="right")) - 1
        return float(self.knots[piece] + (amount - rises[piece]) / self.slopes[piece])

    def layer(self, retention: float, limit: float) -> "Curve":
        low, high = self.claim_above(retention), self.claim_above(retention + limit)
        knots = np.union1d(self.knots, [end for end in (low, high) if end < math.inf])
        return Curve(knots, self._slopes_from(knots) * ((low <= knots) & (knots < high)))

    def plus(self, other: "Curve", times: float = 1.0) -> "Curve":
        knots = np.union1d(self.knots, other.knots)
        slopes = self._slopes_from(knots) + times * other._slopes_from(knots)
        return Curve(knots, np.where(slopes < 1e-15 * (times < 0), 0.0, slopes))

    def _slopes_from(self, claims: Array) -> Array:
        return self.slopes[self.knots.searchsorted(claims, side="right") - 1]

    def expect(self, law: Law, derivative: Callable[[Array], Array]) -> float:
        """E f(amount), for a smooth f with f(0) = 0, as far as the law's table goes."""
        total = 0.0
        for slope, ends in zip(self.slopes, pairwise([*self.knots, math.inf]), strict=True):
            if slope:
                claims, weights = law.table.quadrature(*ends)
                total += slope * derivative(self(claims)) @ weights
        return total

    def moment(self, law: Law, power: int, needed_for: str) -> float:
        remote = 0.0
        if self.slopes[-1]:
            law.moment(power, needed_for)
            remote = self.slopes[-1] ** power * law.table.remainder(power)
        if power == 1 and len(self.knots) == 1:
            return float(self.slopes[0] * law.mean) if self.slopes[0] else 0.0
        return float(self.expect(law, lambda amount: power * amount ** (power - 1)) + remote)


WHOLE, NOTHING = Curve(np.zeros(1), np.ones(1)), Curve(np.zeros(1), np.zeros(1))


class Cession(NamedTuple):
    """The split of the first claim of a year, which is that of any if no term is annual."""

    net: Curve
    ceded: Curve
    subjects: list[Curve]  # what each cover applies to


def cession(covers: Sequence[Cover]) -> Cession:
    net, ceded, subjects = WHOLE, NOTHING, []
    for _, stage in groupby(covers, key=lambda cover: cover.stage):
        subject = net
        for cover in stage:
            loss = subject.layer(cover.retention, cover.limit)
            paid = loss.layer(cover.deductible, cover.annual_limit)
            net, ceded = net.plus(paid, -cover.share), ceded.plus(paid, cover.share)
            subjects.append(subject)
    return Cession(net, ceded, subjects)
