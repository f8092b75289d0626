"""The claims' survival function P(Y > y), as a piecewise polynomial.

This is all that the solver knows of a law. Observed claims give constant pieces and a
continuous law gives smooth ones. A tree of coarser pieces lets an integral skip over a
million claims at once, with no loss: each node is the exact projection of those below it.

Pieces are stored in powers of a coordinate from -1 to 1, which is the quickest to evaluate.

docs/grid.md says how the solvers use it.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..jit import Array, inner_kernel, kernel
from .legendre import NORM, TAIL_NODES, TAIL_ORDER, TAIL_WEIGHTS

_FAN_OUT = 4
# _POWERS[k, m] is the coefficient of x ** m in Legendre polynomial k.
_POWERS = np.array(
    [
        np.pad(legendre.leg2poly(np.eye(k + 1)[k]), (0, TAIL_ORDER - 1 - k))
        for k in range(TAIL_ORDER)
    ]
)
_RECIPROCALS = 1 / np.arange(1.0, TAIL_ORDER + 1)


class Tail(NamedTuple):
    edges: Array  # from 0; the function is 0 past the last
    pieces: Array  # a row of coefficients for each piece; one column if they are constant
    tree: Array  # projections on runs of 4 pieces, then of 16, and so on
    beyond: Array  # E(Y - edge)+ at each edge, so beyond[0] is the mean


def make_tail(edges: Array, pieces: Array, remainder: float = 0.0) -> Tail:
    """`pieces` are Legendre coefficients, and `remainder` is the integral past the last edge."""
    areas = np.append((edges[1:] - edges[:-1]) * pieces[:, 0], remainder)
    count, order = pieces.shape
    tree = np.zeros((count // (_FAN_OUT - 1) + 1, TAIL_ORDER))
    tail = Tail(edges, pieces @ _POWERS[:order, :order], tree, areas[::-1].cumsum()[::-1].copy())
    _grow_tree(tail, np.empty(TAIL_ORDER))
    return tail


def as_legendre(pieces: Array) -> Array:
    return pieces @ np.linalg.inv(_POWERS)


@inner_kernel
def _grow_tree(tail: Tail, coefficients: Array) -> None:
    count = len(tail.pieces)
    node, span = 0, _FAN_OUT
    while span <= count:
        for first in range(0, count - span + 1, span):
            low = tail.edges[first]
            project(tail, low, tail.edges[first + span] - low, coefficients, span // _FAN_OUT)
            for k in range(TAIL_ORDER):
                for m in range(TAIL_ORDER):
                    tail.tree[node, m] += coefficients[k] * _POWERS[k, m]
            node += 1
        span *= _FAN_OUT


@inner_kernel
def _piece_at(edges: Array, y: float) -> int:
    low, high = 0, len(edges)
    while high - low > 1:
        middle = (low + high) >> 1
        if edges[middle] <= y:
            low = middle
        else:
            high = middle
    return low


@inner_kernel
def project(tail: Tail, low: float, width: float, out: Array, longest_run: int) -> None:
    """Write the Legendre coefficients of the tail on [low, low + width] into `out`.

    The interval comes as a start and a width, because far out its two ends may be one float.
    """
    edges, pieces, tree, _ = tail
    count = len(pieces)
    for k in range(TAIL_ORDER):
        out[k] = 0.0  # first the integrals against powers
    piece, start = _piece_at(edges, low), 0.0
    while piece < count and start < 1.0:
        span, node, level = 1, 0, 0
        while (
            piece & (span * _FAN_OUT - 1) == 0
            and edges[piece] >= low
            and span * _FAN_OUT <= longest_run
            and piece + span * _FAN_OUT <= count
            and edges[piece + span * _FAN_OUT] - low <= width
        ):
            node += count >> level if level else 0
            span, level = span * _FAN_OUT, level + 2
        end = min(1.0, (edges[piece + span] - low) / width)
        if span == 1 and pieces.shape[1] == 1:
            _add_constant(pieces[piece, 0], start, end, out)
        else:
            stretch = 2 / (edges[piece + span] - edges[piece])
            first = (low - edges[piece] + width * start) * stretch - 1
            powers = tree[node + (piece >> level)] if level else pieces[piece]
            _add_polynomial(powers, first, width * (end - start) * stretch, start, end, out)
        piece, start = piece + span, end
    for k in range(TAIL_ORDER - 1, 0, -1):
        total = 0.0
        for m in range(k & 1, k + 1, 2):
            total += _POWERS[k, m] * out[m]
        out[k] = total * NORM[k]


@inner_kernel
def _add_constant(height: float, start: float, end: float, moments: Array) -> None:
    power = mixed = height * (end - start)  # a sum of products, where a difference would cancel
    for k in range(TAIL_ORDER):
        moments[k] += mixed * _RECIPROCALS[k]
        power *= 2 * start - 1
        mixed = mixed * (2 * end - 1) + power


@inner_kernel
def _add_polynomial(
    powers: Array, first: float, length: float, start: float, end: float, moments: Array
) -> None:
    """From `start` to `end`, the polynomial's own coordinate runs `length` from `first`."""
    for g in range(TAIL_ORDER // 2):  # two nodes at a time keep the processor busy
        own, twin = first + length * TAIL_NODES[g], first + length * (1 - TAIL_NODES[g])
        value, twin_value = 0.0, 0.0
        for k in range(TAIL_ORDER):
            coefficient = powers[TAIL_ORDER - 1 - k]
            value, twin_value = value * own + coefficient, twin_value * twin + coefficient
        step, weight = (end - start) * TAIL_NODES[g], (end - start) * TAIL_WEIGHTS[g]
        own, twin = 2 * (start + step) - 1, 2 * (end - step) - 1
        value, twin_value = value * weight, twin_value * weight
        for k in range(TAIL_ORDER):
            moments[k] += value + twin_value
            value, twin_value = value * own, twin_value * twin


@kernel
def stop_loss(tail: Tail, retention: float) -> float:
    """E(Y - retention)+."""
    piece = _piece_at(tail.edges, retention)
    if piece == len(tail.pieces):
        return float(tail.beyond[piece])
    width = tail.edges[piece + 1] - retention
    within = np.empty(TAIL_ORDER)
    project(tail, retention, width, within, len(tail.pieces))
    return float(tail.beyond[piece + 1] + width * within[0])


@inner_kernel
def survival_at(tail: Tail, y: float) -> float:
    piece = _piece_at(tail.edges, y)
    if piece == len(tail.pieces):
        return 0.0
    local = 2 * (y - tail.edges[piece]) / (tail.edges[piece + 1] - tail.edges[piece]) - 1
    value = 0.0
    for k in range(tail.pieces.shape[1] - 1, -1, -1):
        value = value * local + tail.pieces[piece, k]
    return value
