"""What one claim does to a function on a mesh, integrated exactly against the tail.

Everything is written through the survival function F̄ and not the density:

    E w(s - Y) - w(s) = -(F̄ * w')(s)

So atoms need no special care, and nothing cancels in cells far wider than a claim.

The integrals are the entries of a Galerkin matrix; see docs/grid.md.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Array, inner_kernel, kernel
from ..law.legendre import (
    ANALYSIS,
    AT_LEFT,
    DERIVATIVE,
    NODES,
    NORM,
    ORDER,
    TAIL_NODES,
    TAIL_ORDER,
    TAIL_WEIGHTS,
    TO_THE_RIGHT,
    WEIGHTS,
    basis,
    polynomials,
)
from ..law.tail import Tail, project, stop_loss


class Cells(NamedTuple):
    """A mesh with its matrices, which are indexed [cell, coefficient, cell, coefficient]."""

    edges: Array
    convolution: Array  # w -> F̄ * w
    claim: Array  # w -> E w(s - Y) - w(s), for w = 0 below 0
    survival: Array  # the function F̄(s)
    excess: Array  # the function E(Y - s)+
    stop_loss: Array  # the same at the edges

    def first(self, count: int) -> "Cells":
        """The first `count` cells. A claim only moves down, so they need no others."""
        return Cells(
            self.edges[: count + 1],
            self.convolution[:count, :, :count].copy(),
            self.claim[:count, :, :count].copy(),
            self.survival[:count],
            self.excess[:count],
            self.stop_loss[: count + 1],
        )


def _triangle() -> Array:
    """[g, b, k]: the weight of node g in the integral of f(x) P_b(y) P_k(x + y) over x + y < 1."""
    total = TAIL_NODES[:, None]
    along = np.einsum(
        "j,ija,ijb->iab", WEIGHTS, basis(total * NODES, ORDER), basis(total * (1 - NODES), ORDER)
    )
    weights = TAIL_WEIGHTS * TAIL_NODES
    table = np.einsum("ga,i,iab,ik->gbk", ANALYSIS, weights, along, basis(TAIL_NODES, TAIL_ORDER))
    return np.ascontiguousarray(table)


_TRIANGLE = _triangle()
_AT_NODES = np.ascontiguousarray(basis(NODES, ORDER))


def assemble(tail: Tail, edges: Array) -> Cells:
    count = len(edges) - 1
    shape = (count, ORDER, count, ORDER)
    matrices, functions = np.zeros((2, *shape)), np.zeros((2, count, ORDER))
    cells = Cells(edges, matrices[0], matrices[1], functions[0], functions[1], np.zeros(count + 1))
    _fill(tail, cells)
    return cells


@kernel
def _fill(tail: Tail, cells: Cells) -> None:
    edges, convolution, claim, survival, excess, _ = cells
    coefficients = np.empty(TAIL_ORDER)
    block, work = np.empty((ORDER, ORDER)), np.empty((2, ORDER, ORDER))
    from_right = np.empty(ORDER)  # F̄(s - edge), for the right edge of the source cell
    for i in range(len(edges)):
        cells.stop_loss[i] = stop_loss(tail, edges[i])
    for i in range(len(edges) - 1):
        width = edges[i + 1] - edges[i]
        for a in range(ORDER):
            from_right[a] = 0.0
        for j in range(i, -1, -1):
            gap, source = edges[i] - edges[j + 1], edges[j + 1] - edges[j]
            if gap >= tail.edges[-1]:
                break
            pair_integral(
                tail, gap, max(width, source), min(width, source), block, work, coefficients
            )
            project(tail, edges[i] - edges[j], width, coefficients, len(tail.pieces))
            for a in range(ORDER):
                for b in range(ORDER):
                    integral = block[a, b] if width >= source else block[b, a]
                    convolution[i, a, j, b] = integral * AT_LEFT[b] * NORM[a] / width
                for b in range(ORDER):
                    # The derivative of a cell's polynomial: a step up, a slope, a step down.
                    slope = 0.0
                    for m in range(b):
                        slope += convolution[i, a, j, m] * DERIVATIVE[m, b]
                    claim[i, a, j, b] = (
                        from_right[a] - AT_LEFT[b] * coefficients[a] - slope / source
                    )
                from_right[a] = coefficients[a]
                if j == 0:
                    survival[i, a] = coefficients[a]
        excess[i, 0] = cells.stop_loss[i + 1]
        for a in range(ORDER):
            for b in range(ORDER):
                excess[i, a] += width * TO_THE_RIGHT[a, b] * survival[i, b]


@inner_kernel
def pair_integral(
    tail: Tail, gap: float, wide: float, narrow: float, out: Array, work: Array, tails: Array
) -> None:
    """out[a, b] = ∫∫ P_a(x / wide) P_b(y / narrow) F̄(gap + x + y) over two cells.

    Along x + y the rectangle is a triangle, a parallelogram and a triangle. On each the other
    factor is a polynomial, so the tail's projection gives the integral exactly.
    """
    ratio = narrow / wide
    for a in range(ORDER):
        for b in range(ORDER):
            out[a, b] = 0.0
    for part in range(3):
        if part == 1:
            if wide == narrow:
                continue
            project(tail, gap + narrow, wide - narrow, tails, len(tail.pieces))
        elif part == 0 and gap < tail.edges[0]:  # a cell with itself: claims are not negative
            continue
        else:
            project(tail, gap + (wide if part else 0.0), narrow, tails, len(tail.pieces))
        # work[0, g, a]: polynomial a of the wide cell, at or summed over the nodes.
        # work[1, g, b]: the weight that it carries against polynomial b of the narrow cell.
        for g in range(ORDER):
            for a in range(ORDER):
                work[0, g, a] = work[1, g, a] = 0.0
        if part == 1:
            for f in range(ORDER):
                weight = 0.0
                for k in range(ORDER):
                    weight += _AT_NODES[f, k] * tails[k] * WEIGHTS[f]
                for g in range(ORDER):
                    x = ratio * (1 - NODES[g]) + (1 - ratio) * NODES[f]
                    values = polynomials(x)
                    for a in range(ORDER):
                        work[0, g, a] += weight * (wide - narrow) * values[a]
            for g in range(ORDER):
                for b in range(ORDER):
                    work[1, g, b] = WEIGHTS[g] * _AT_NODES[g, b]
        else:
            if part:  # the far triangle is the mirror image of the near one
                for k in range(TAIL_ORDER):
                    tails[k] *= AT_LEFT[k]
            for g in range(ORDER):
                for b in range(ORDER):
                    total = 0.0
                    for k in range(TAIL_ORDER):
                        total += _TRIANGLE[g, b, k] * tails[k]
                    work[1, g, b] = total * AT_LEFT[b] if part else total
            for g in range(ORDER):
                x = 1 - ratio * NODES[g] if part else ratio * NODES[g]
                values = polynomials(x)
                for a in range(ORDER):
                    work[0, g, a] = narrow * values[a]
        for a in range(ORDER):
            for b in range(ORDER):
                total = 0.0
                for g in range(ORDER):
                    total += work[0, g, a] * work[1, g, b]
                out[a, b] += narrow * total
