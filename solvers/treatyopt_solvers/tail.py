"""The claims' survival function P(Y > y), as a piecewise polynomial.

This is all that the solver knows of a law. Observed claims give constant pieces and a
continuous law gives smooth ones. A tree of coarser pieces lets an integral skip over a
million claims at once, with no loss: each node is the exact projection of those below it.
"""

from typing import NamedTuple

import numpy as np

from .jit import Array, kernel
from .legendre import NORM, TAIL_NODES, TAIL_ORDER, TAIL_WEIGHTS, advance

_FAN_OUT = 4


class Tail(NamedTuple):
    edges: Array  # from 0; the function is 0 past the last
    pieces: Array  # a row of coefficients for each piece; one column if they are constant
    tree: Array  # projections on runs of 4 pieces, then of 16, and so on
    beyond: Array  # E(Y - edge)+ at each edge, so beyond[0] is the mean


def make_tail(edges: Array, pieces: Array, remainder: float = 0.0) -> Tail:
    """`remainder` is the integral of the survival function past the last edge."""
    areas = np.append(np.diff(edges) * pieces[:, 0], remainder)
    beyond = np.cumsum(areas[::-1])[::-1].copy()
    tail = Tail(edges, pieces, np.zeros((len(pieces) // (_FAN_OUT - 1) + 1, TAIL_ORDER)), beyond)
    _grow_tree(tail)
    return tail


@kernel
def _grow_tree(tail: Tail) -> None:
    count = len(tail.pieces)
    node, span = 0, _FAN_OUT
    while span <= count:
        for first in range(0, count - span + 1, span):
            low = tail.edges[first]
            width = tail.edges[first + span] - low
            project(tail, low, width, tail.tree[node], span // _FAN_OUT)
            node += 1
        span *= _FAN_OUT


@kernel
def _piece_at(edges: Array, y: float) -> int:
    low, high = 0, len(edges)
    while high - low > 1:
        middle = (low + high) // 2
        if edges[middle] <= y:
            low = middle
        else:
            high = middle
    return low


@kernel
def project(tail: Tail, low: float, width: float, out: Array, longest_run: int) -> None:
    """Write the Legendre coefficients of the tail on [low, low + width] into `out`.

    The interval comes as a start and a width, because far out its two ends may be one float.
    """
    edges, pieces, tree, _ = tail
    count = len(pieces)
    for k in range(TAIL_ORDER):
        out[k] = 0.0
    piece, start = _piece_at(edges, low), 0.0
    while piece < count and start < 1.0:
        span, node = 1, 0
        while (
            edges[piece] >= low
            and span * _FAN_OUT <= longest_run
            and piece & (span * _FAN_OUT - 1) == 0
            and piece + span * _FAN_OUT <= count
            and edges[piece + span * _FAN_OUT] - low <= width
        ):
            node += count // span if span > 1 else 0
            span *= _FAN_OUT
        node += piece // span
        end = min(1.0, (edges[piece + span] - low) / width)
        stretch = 1 / (edges[piece + span] - edges[piece])
        for g in range(TAIL_ORDER):
            x = start + (end - start) * TAIL_NODES[g]
            value = pieces[piece, 0]
            if span > 1 or pieces.shape[1] > 1:
                local = (low - edges[piece] + width * x) * stretch
                value, previous, current = 0.0, 0.0, 1.0
                for k in range(TAIL_ORDER):
                    value += current * (tree[node, k] if span > 1 else pieces[piece, k])
                    previous, current = advance(k, local, previous, current)
            previous, current = 0.0, value * (end - start) * TAIL_WEIGHTS[g]
            for k in range(TAIL_ORDER):
                out[k] += current * NORM[k]
                previous, current = advance(k, x, previous, current)
        piece, start = piece + span, end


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
