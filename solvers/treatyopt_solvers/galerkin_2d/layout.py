"""Where the plane's cells lie, and which claims stand for the law.

The meshes are graded as in one dimension, and the claims are Gauss nodes. See docs/grid.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..galerkin_1d.mesh import decay_rate, graded
from ..galerkin_1d.refine import ABSOLUTE_FLOOR, ClaimProcess
from ..jit import Array
from ..law.curve import WHOLE, Curve, condense
from ..law.tail import stop_loss
from .coordinate import Jumps

_FARTHEST = 1e10  # in claim sizes: past it, a claim is lost in the rounding of a cell
_SLIVER = 1e-5
_FEW = 12  # claims within the horizon, which leave the surplus's law rough
_FEW_AMOUNTS = 30  # that a claim can have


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
    def __init__(self, plane: Plane, guess: float, rtol: float) -> None:
        """`guess` is about the smallest probability that is wanted."""
        self.plane, self._edges = plane, dict[float, list[Array]]()
        self.negligible = rtol / 100 * max(guess, ABSOLUTE_FLOOR)
        sides = plane.insurer, plane.reinsurer
        self.cut_off = 0.0
        if plane.horizon < math.inf:
            rises = [max(side.income, 0) * plane.horizon + side.claims.size for side in sides]
            self.ends = [s.capital + 4 * rise for s, rise in zip(sides, rises, strict=True)]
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

    @property
    def has_strips(self) -> bool:
        """Whether the paths keep to slanted strips, which can be narrower than the cells."""
        return self.shares_claims or self.shares_large_claims or self.has_few_amounts

    @property
    def has_few_amounts(self) -> bool:
        pieces = self.plane.alone.claims.tail.pieces
        return pieces.shape[1] == 1 and len(pieces) <= _FEW_AMOUNTS

    @property
    def shares_claims(self) -> bool:
        return 0 < self._usual_share < 1

    @property
    def shares_large_claims(self) -> bool:
        """Whether it is a quota share of all the claims that are not small beside the capital."""
        shares = self.plane.ceded.slopes_from(self.plane.alone.capital * np.array([0.05, 0.5]))
        return bool(((shares > 0) & (shares < 1)).all())

    @property
    def _usual_share(self) -> float:
        return float(self.plane.ceded.slopes_from(np.array([self.plane.alone.claims.size]))[0])

    @property
    def is_close_run(self) -> bool:
        """Whether most claims are shared, and leave it open for long which party fails first.

        The paths then keep to a slanted strip, and the insurer's ruin converges unevenly.
        """
        if not self.shares_claims:
            return False
        (insurer, reinsurer, alone, _, _, horizon), share = self.plane, self._usual_share
        times = np.array([0.0, min(horizon, 1e3 / alone.claims.rate)])
        own, other = (side.capital + side.income * times for side in (insurer, reinsurer))
        leads = share * own - (1 - share) * other
        return bool(leads.prod() < 0 or abs(leads[0]) < share * own[0] / 2)

    def edges(self, mesh_size: float) -> list[Array]:
        """The meshes of the two parties, and then that of the insurer alone."""
        if mesh_size not in self._edges:
            self._edges[mesh_size] = self._graded(mesh_size)
        return self._edges[mesh_size]

    def _graded(self, mesh_size: float) -> list[Array]:
        plane, found = self.plane, []
        joint = plane.alone.decay(plane.alone.capital)
        for side, end in zip((plane.insurer, plane.reinsurer), self.ends, strict=True):
            decay = side.decay(side.capital)
            falls = [
                (decay, min(side.capital, -math.log(self.negligible) / decay)),
                (joint, side.capital),
            ]
            few = side.claims.rate * side.claims.tail.pieces[0, 0] * plane.horizon < _FEW
            falls += [(5.5 / side.capital, side.capital)] if few and side.capital else []
            kinks = _kinks(side, math.ceil(4 / mesh_size), math.ceil(7 / mesh_size) * few)
            mesh = graded(side.claims, [side.capital], kinks, falls, end, mesh_size)
            mesh = _thinned(mesh, 4 * max([side.capital, 3 * side.claims.size, *kinks]), mesh_size)
            found.append(_along_the_line(mesh, side, plane.horizon, mesh_size) if few else mesh)
        alone, end = plane.alone, sum(self.ends)
        falls = [(joint, min(2 * alone.capital, -math.log(self.negligible) / joint))]
        mesh = graded(alone.claims, [], alone.claims.law.kinks.tolist(), falls, end, mesh_size / 2)
        return [*found, _thinned(mesh, 3 * (alone.capital + alone.claims.size), mesh_size / 2)]

    def jumps(self, across: Array, up: Array, mesh_size: float) -> Jumps:
        """Two claims for each stretch in which the amount grows or its tail falls a little."""
        plane, claims = self.plane, self.plane.alone.claims
        tail, curves = claims.tail, (plane.net, plane.ceded, WHOLE)
        top = min(self._largest_claim(), tail.edges[-1])

        def taking(curve: Curve, amounts: Array) -> Array:
            return curve.claims_above(amounts[(amounts >= 0) & (amounts < curve.most)])

        # A claim that just takes a whole surplus is where the answer bends.
        times = np.array([0.0, plane.horizon if plane.horizon < math.inf else 0.0])
        sides = zip(curves, plane[:3], strict=True)
        fatal = np.concatenate([taking(c, s.capital + s.income * times) for c, s in sides])
        least = min(fatal, default=plane.alone.capital)
        ratio, amounts = 1 + 0.18 * mesh_size, [claims.size * mesh_size / 4]
        while (amount := amounts[-1]) < top:
            far = amount > 4 * (plane.alone.capital + claims.size) + fatal.max(initial=0)
            amounts.append(amount * ratio ** (4 if far else 3 if amount < least / 8 else 1))
        matters = claims.rate * tail.beyond[:-1] > self.negligible * abs(plane.alone.income) / 1e3
        breaks = np.array(amounts)[amounts < tail.edges[matters.sum()] * 2]
        logs = -np.log(np.maximum(tail.pieces[:, 0], 1e-300)) // (0.55 * mesh_size)
        light = np.diff(logs, prepend=0) * (tail.edges[1:] < ratio * tail.edges[:-1]) * matters
        # So does one that takes a party's surplus from an edge to 0.
        edges = np.concatenate([taking(plane.net, across), taking(plane.ceded, up)])
        edges = edges[(edges > least / 8) & (edges < breaks.max(initial=0))]
        breaks = [
            breaks,
            plane.net.knots,
            plane.ceded.knots,
            tail.edges[:-1][light > 0],
            fatal,
            edges,
            self._near_pooled_capital(mesh_size, breaks.max(initial=0)),
        ]
        sizes, probabilities = condense(
            tail, np.unique(np.minimum(np.concatenate([*breaks, [top]]), top))
        )
        # Claims that are cut at `top` lose their mean, which matters only past the plane.
        return Jumps(plane.net(sizes), plane.ceded(sizes), claims.rate * probabilities)

    def _largest_claim(self) -> float:
        """A larger one does no more harm, even to a party whose share of it is small."""
        plane = self.plane
        worst = max(
            curve.claims_above(np.array([end]))[0] if end < curve.most else curve.knots[-1]
            for curve, end in zip((plane.net, plane.ceded), self.ends, strict=True)
        )
        return max(4 * sum(self.ends), min(worst, _FARTHEST * plane.alone.claims.size))

    def _near_pooled_capital(self, mesh_size: float, largest: float) -> Array:
        """Breaks that close in on the claim that takes both capitals, if the reinsurer fails first.

        The insurer's ruin is nearly a step there, and neither party's own ruin shows the error.
        """
        pooled, _, claims = self.plane.alone
        if pooled > largest or self.plane.ceded(np.array(pooled)) < self.plane.reinsurer.capital:
            return np.empty(0)
        distances, distance = [], mesh_size * max(claims.size, 1e-3 * pooled) / 4
        while distance < min(0.18 * mesh_size, 0.5) * pooled:
            distances += [-distance, distance]
            distance *= 1 + 0.4 * mesh_size
        # The step moves with the two surpluses, so their ruin bends again where it stops.
        if self.plane.horizon < math.inf:
            drift = self.plane.insurer.income + self.plane.reinsurer.income - claims.outgo
            distances.append(max(drift * self.plane.horizon, 0.0))
        return pooled + np.array(distances)


def _kinks(side: Side, count: int, multiples: int) -> list[float]:
    """Of a party's ruin. Its claims often pile up at a retention or at a limit."""
    tail, kinks = side.claims.tail, side.claims.law.kinks[:count].tolist()
    atom = float(tail.pieces[-1].sum() / tail.pieces[0, 0])  # at its largest claim
    if atom > 0.01:
        kinks += (tail.edges[-1] * np.arange(1, max(multiples, count) + 1)).tolist()
    elif side.claims.law.decay == math.inf and tail.edges[-1] > side.capital / 4:
        kinks.append(tail.edges[-1])
    # A sliver of a cell would swamp the others in rounding, so near ones give way to the capital.
    apart = np.unique(kinks)
    apart = apart[np.abs(apart - side.capital) > _SLIVER * side.capital]
    return apart[np.diff(apart, prepend=0) > _SLIVER * apart].tolist()


def _thinned(edges: Array, start: float, mesh_size: float) -> Array:
    """Paths that get far out are nearly safe, and need few cells."""
    kept = edges[edges <= start].tolist()
    for edge in edges[len(kept) :]:
        if edge > (1 + 0.5 * mesh_size) * kept[-1] or edge == edges[-1]:
            kept.append(edge)
    return np.array(kept)[np.diff(kept, prepend=-1.0) > 1e-12 * np.array(kept)]


def _along_the_line(edges: Array, side: Side, horizon: float, mesh_size: float) -> Array:
    """While a party has had no claim, its surplus is on one line. Give that stretch some cells."""
    if not side.income:
        return np.append(edges[edges <= side.capital], side.capital + 1e-3 * side.claims.size)
    step = side.income * horizon / math.ceil(4 / mesh_size)
    marks = side.capital + step * np.arange(1, math.ceil(4 / mesh_size) + 1)
    apart = np.abs(marks[:, None] - edges).min(axis=1) > abs(step) / 4
    return np.union1d(edges, marks[apart & (marks > 0)])
