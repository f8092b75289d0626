"""One solve on given meshes, which gives both probabilities.

It finds where the paths spend their time, and weights that by the rate of each kind of ruin.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..galerkin_1d.cells import Cells
from ..jit import Array
from ..law.curve import Curve
from . import sources
from .coordinate import Coordinate, Jumps
from .first_claim import FirstClaim, first_claim
from .inversion import Complex, Rule
from .layout import Plane
from .operator import Operator


class Meshes(NamedTuple):
    across: Array
    up: Array
    alone: Cells


class Ruins(NamedTuple):
    either: float
    insurer: float
    own: Array  # of each party, as if the other never failed
    unsolved: float  # the part of these that the iterations may have left


class Terms(NamedTuple):
    """What a treaty changes of a plane."""

    incomes: tuple[float, float]
    net: Curve
    ceded: Curve


class _Equations(NamedTuple):
    first: FirstClaim
    operator: Operator
    failures: list[Array]  # each party's own rate of ruin
    rates: list[NDArray[Any]]  # of either's ruin, and for each pole of the insurer's


class Solve:
    def __init__(
        self, plane: Plane, meshes: Meshes, order: int, jumps: Jumps, rule: Rule, rtol: float
    ) -> None:
        self._plane, self._rule, self._jumps, poles = plane, rule, jumps, rule.poles
        _, income, claims = plane.alone
        self._alone = sources.alone_at(meshes.alone, claims.rate, income, poles, order)
        self._axes = x, y = [
            Coordinate(mesh, order, *side[:2])
            for mesh, side in zip(meshes[:2], plane[:2], strict=True)
        ]
        self._base = first, operator, failures, rates = self._equations(x, y, jumps)
        self._importance = _importance(x, y, operator, failures, self._alone, poles)
        # Residuals are alike from pole to pole, and so are amplified far less than they might be.
        tolerance = max(rtol / 6 / math.sqrt(rule.amplification), 1e-12)
        self._time, residual = operator.occupation(poles, first.start, self._importance, tolerance)
        transforms = self._transforms(first, rates, self._time)
        for matrix, start, rate in zip(operator.own, first.own_starts, failures, strict=True):
            shifted = poles[:, None, None] * np.eye(len(rate)) - matrix.T
            transforms.append(np.linalg.solve(shifted, start[:, :, None])[:, :, 0] @ rate)
        values = (transforms @ rule.weights).real + first.ruin
        unsolved = rtol * residual / tolerance if residual > tolerance else 0.0
        self.ruins = Ruins(values[0], values[1], values[2:], unsolved)

    def change(self, nearby: Terms) -> list[float]:
        """In the two probabilities, to first order."""
        base, rule, time = self._base, self._rule, self._time
        x, y = (
            a._replace(income=income) for a, income in zip(self._axes, nearby.incomes, strict=True)
        )
        claims = self._jumps.net + self._jumps.ceded
        moved = self._equations(
            x, y, Jumps(nearby.net(claims), nearby.ceded(claims), self._jumps.rates)
        )
        pushed = moved.first.start - base.first.start + moved.operator(time) - self._flow
        tolerance = 1e-2 / math.sqrt(rule.amplification)
        more, _ = base.operator.occupation(rule.poles, pushed, self._importance, tolerance)
        after = self._transforms(moved.first, moved.rates, time + more)
        gain = np.subtract(after, self._transforms(base.first, base.rates, time))
        return ((gain @ rule.weights).real + (moved.first.ruin - base.first.ruin)[:2]).tolist()

    @cached_property
    def _flow(self) -> NDArray[Any]:
        return self._base.operator(self._time)

    def _equations(self, x: Coordinate, y: Coordinate, jumps: Jumps) -> _Equations:
        plane, alone = self._plane, self._alone
        own = sources.own_failure(x, jumps.net, jumps.rates)
        other = sources.own_failure(y, jumps.ceded, jumps.rates)
        at_once = np.outer(own, y.constant())
        either = at_once + sources.only_reinsurer_fails(x, y, jumps)
        if plane.horizon == math.inf and not plane.insurer.margin and y.income > 0:
            at_once += np.outer(x.constant(), y.inflow())  # beside a safe reinsurer, it is certain
        insurer = at_once + sources.insurer_fails_later(x, y, jumps, alone)
        first = first_claim(x, y, jumps, self._rule.poles, alone, plane.horizon)
        return _Equations(first, Operator(x, y, jumps), [own, other], [either, insurer])

    @staticmethod
    def _transforms(
        first: FirstClaim, rates: list[NDArray[Any]], time: NDArray[Any]
    ) -> list[Complex]:
        either, insurer = ((time * rate).sum(axis=(1, 2)) for rate in rates)
        return [either, insurer + first.later]


def _importance(
    x: Coordinate,
    y: Coordinate,
    operator: Operator,
    failures: Sequence[Array],
    alone: sources.Alone,
    poles: Complex,
) -> Array:
    """Roughly how much likelier ruin is from each place, so that a small one is as accurate."""
    pole = int(poles.real.argmax())
    across, up = (
        _falling(np.linalg.solve(poles[pole].real * np.eye(len(rate)) - matrix, rate), x.order)
        for matrix, rate in zip(operator.own, failures, strict=True)
    )
    cells = alone.edges.searchsorted(x.edges[:-1, None] + y.edges[:-1], side="right") - 1
    pooled = np.append(_falling(alone.transform[:, :, pole], alone.transform.shape[1]), 0.0)[cells]
    start = tuple(axis.edges.searchsorted(axis.capital, side="right") - 1 for axis in (x, y))
    kinds = [across[:, None] + other + 1e-14 for other in (up, np.minimum(up, pooled))]
    cell_by_cell = np.maximum(sum(kind / kind[start] for kind in kinds), 1e-2)
    return cell_by_cell.repeat(x.order, axis=0).repeat(y.order, axis=1)


def _falling(ruin: Complex, order: int) -> Array:
    """A bound on it in each cell and beyond."""
    sizes = np.abs(ruin).reshape(-1, order).sum(axis=1)
    return np.maximum.accumulate(sizes[::-1])[::-1]
