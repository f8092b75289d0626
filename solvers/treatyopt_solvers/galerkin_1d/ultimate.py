"""One company on an infinite horizon, from the Pollaczek-Khinchine renewal equation.

    ψ(s) = (λ / p) ( (F̄ * ψ)(s) + E(Y - s)+ )

It looks only below s, so the mesh may end anywhere, however heavy the tail.
`load` is λ / p throughout.

See Asmussen and Albrecher, Ruin Probabilities (2010), chapter IV.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inner_kernel, kernel
from ..law.legendre import AT_LEFT, NORM, TAIL_ORDER
from ..law.tail import Tail, project
from .cells import Cells


def ruin_function(cells: Cells, load: float, order: int) -> Array:
    """ψ on the mesh."""
    return _renew(cells.convolution, load, cells.excess[:, :order].copy())


def ruin_density(cells: Cells, load: float, order: int) -> Array:
    """-ψ', from its own equation: differentiating ψ would lose an order of accuracy."""
    no_ruin_at_zero = 1 - load * cells.stop_loss[0]
    return _renew(cells.convolution, load, no_ruin_at_zero * cells.survival[:, :order])


@kernel
def _renew(convolution: Array, load: float, source: Array) -> Array:
    """Solve w = load (F̄ * w + source), a cell at a time."""
    count, order = source.shape
    w = np.zeros((count, order))
    system = np.empty((order, order + 1))
    for i in range(count):
        for a in range(order):
            total = source[i, a]
            for j in range(i):
                for b in range(order):
                    total += convolution[i, a, j, b] * w[j, b]
            system[a, order] = total
            for b in range(order):
                system[a, b] = (a == b) / load - convolution[i, a, i, b]
        eliminate(system, order, order + 1)
        for a in range(order):
            w[i, a] = system[a, order]
    return w


@inner_kernel
def eliminate(system: NDArray[Any], size: int, columns: int) -> None:
    """Replace the columns to the right of a square matrix by their solutions.

    The matrices here have a positive definite symmetric part, so they need no pivoting.
    """
    for k in range(size):
        pivot = system[k, k]
        scale = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
        for c in range(k + 1, columns):
            system[k, c] *= scale
        for a in range(size):
            if a != k:
                factor = system[a, k]
                for c in range(k + 1, columns):
                    system[a, c] -= factor * system[k, c]


@kernel
def ruin_at(tail: Tail, cells: Cells, load: float, ruin: Array, edge: int) -> float:
    """ψ at an edge, through the equation once more, which doubles the order of accuracy."""
    edges = cells.edges
    total = cells.stop_loss[edge]
    coefficients = np.empty(TAIL_ORDER)
    for j in range(edge):
        width = edges[j + 1] - edges[j]
        project(tail, edges[edge] - edges[j + 1], width, coefficients, len(tail.pieces))
        for b in range(ruin.shape[1]):
            total += width * ruin[j, b] * coefficients[b] * AT_LEFT[b] / NORM[b]
    return float(load * total)
