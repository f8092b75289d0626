"""Where the plane's cells lie, and which claims stand for the law.

The meshes are graded as in one dimension, and the claims are Gauss nodes. See docs/grid.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..galerkin_1d.mesh import decay_rate, graded
from ..galerkin_1d.refine import ABSOLUTE_FLOOR, ClaimProcess
from ..jit import Array
from ..law.curve import Curve, condense
from ..law.tail import stop_loss
from .operator import Jumps

_FARTHEST = 1e10  # in claim sizes: past it, a claim is lost in the rounding of a cell


class Side(NamedTuple):
    """A company, and the claims that it pays."""

    capital: float
    income: float
    claims: ClaimProcess

    @property
    def margin(self) -> float:
        return self.income - self.claims.outgo if self.claims.profits(self.income) else 0.0

    def decay(self, surplus: float) -> float:
        """Roughly the rate at which its ruin falls with capital, up to `surplus`."""
        if not self.margin:
            return 1e-12 / self.claims.size
        return decay_rate(self.claims.tail, self.income / self.claims.rate, surplus)

    def rough_ruin(self, surplus: float) -> float:
        if not self.margin:
            return 1.0
        one_claim = self.claims.rate * stop_loss(self.claims.tail, surplus) / self.margin
        return min(max(one_claim, math.exp(-self.decay(surplus) * surplus)), 1.0)

    def safe_surplus(self, negligible: float) -> float:
        surplus = self.capital + self.claims.size
        while self.rough_ruin(surplus) > negligible and surplus < _FARTHEST * self.claims.size:
            surplus *= 2
        return surplus


class Plane(NamedTuple):
    insurer: Side
    reinsurer: Side
    alone: Side  # the insurer once the reinsurer has failed
    net: Curve
    ceded: Curve
    horizon: float


class Layout:
    def __init__(self, plane: Plane, outlives: bool, guess: float, rtol: float) -> None:
        """`guess` is about the answer. With `outlives` it is the insurer's ruin, else either's."""
        self.plane, self.outlives = plane, outlives
        self.negligible = rtol / 100 * max(guess, ABSOLUTE_FLOOR)
        sides = plane.insurer, plane.reinsurer
        self.cut_off = 0.0
        if plane.horizon < math.inf:
            rises = [max(side.income, 0) * plane.horizon + side.claims.size for side in sides]
            self.ends = [s.capital + 1.5 * rise for s, rise in zip(sides, rises, strict=True)]
            return
        # The plane ends where either surplus has grown for so long that both are safe.
        time = 0.0
        for side in (*sides, plane.alone):
            if side.margin:
                surplus = side.safe_surplus(self.negligible)
                time = max(time, (surplus - side.capital / 2) / side.margin)
                self.cut_off += side.rough_ruin(surplus)
        wander = 1e6 * (plane.alone.capital + plane.alone.claims.size)
        self.ends = [2 * (s.capital + s.margin * time) if s.margin else wander for s in sides]

    def edges(self, mesh_size: float) -> list[Array]:
        """The meshes of the two parties, and then that of the insurer alone."""
        plane, found = self.plane, []
        joint = plane.alone.decay(plane.alone.capital)
        for side, end in zip((plane.insurer, plane.reinsurer), self.ends, strict=True):
            decay = side.decay(side.capital)
            falls = [(decay, min(side.capital, -math.log(self.negligible) / decay))]
            falls += [(joint, side.capital)] * self.outlives
            kinks = side.claims.law.kinks[: math.ceil(3 / mesh_size)].tolist()
            if (
                side.claims.rate * plane.horizon < 20
            ):  # paths with no claim are likely, and end here
                kinks.append(side.capital + side.income * plane.horizon)
            found.append(graded(side.claims, [side.capital], kinks, falls, end, mesh_size))
        alone, end = plane.alone, sum(self.ends)
        falls = [(joint, min(2 * alone.capital, -math.log(self.negligible) / joint))]
        kinks = alone.claims.law.kinks.tolist()
        return [*found, graded(alone.claims, [], kinks, falls, end, mesh_size / 3)]

    def jumps(self, mesh_size: float) -> Jumps:
        """Two claims for each stretch in which the amount grows or its tail falls a little."""
        plane, claims = self.plane, self.plane.alone.claims
        tail, knots = claims.tail, np.union1d(plane.net.knots, plane.ceded.knots)
        top = min(4 * sum(self.ends), tail.edges[-1])
        ratio, amounts = 1 + 0.35 * mesh_size, [claims.size * mesh_size / 4]
        while amounts[-1] < top:
            far = amounts[-1] > 4 * (plane.alone.capital + claims.size)
            amounts.append(amounts[-1] * ratio ** (3 if far else 1))
        logs = -np.log(np.maximum(tail.pieces[:, 0], 1e-300)) // mesh_size
        light = np.diff(logs, prepend=0) * (tail.edges[1:] < ratio * tail.edges[:-1])
        light *= claims.rate * tail.beyond[:-1] > self.negligible * abs(plane.alone.income) / 1e3
        # A claim that just takes a party's whole capital is where the answer bends.
        fatal = [
            curve.claims_above(np.array([side.capital]))
            for curve, side in ((plane.net, plane.insurer), (plane.ceded, plane.reinsurer))
            if side.capital < curve.most
        ]
        breaks = np.concatenate([amounts, knots, tail.edges[:-1][light > 0], *fatal])
        sizes, probabilities = condense(tail, np.append(np.unique(breaks[breaks < top]), top))
        # Claims that are cut at `top` lose their mean, which matters only past the plane.
        return Jumps(plane.net(sizes), plane.ceded(sizes), claims.rate * probabilities)
