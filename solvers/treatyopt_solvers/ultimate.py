"""One company on an infinite horizon, from the Pollaczek-Khinchine renewal equation.

    ψ(s) = (λ / p) ( (F̄ * ψ)(s) + E(Y - s)+ )

It looks only below s, so the mesh may end anywhere, however heavy the tail.
`load` is λ / p throughout.
"""

import numpy as np

from .cells import Cells
from .jit import Array, kernel
from .legendre import AT_LEFT, NORM, ORDER, TAIL_ORDER
from .tail import Tail, project


def _integral_to_the_right() -> Array:
    """[a, b]: coefficient a of the integral of polynomial b from x to 1."""
    integrals = np.polynomial.legendre.legint(np.eye(ORDER), lbnd=1, scl=0.5)
    return -np.asarray(integrals[:ORDER], dtype=np.float64)


_TO_THE_RIGHT = _integral_to_the_right()


def ruin_function(cells: Cells, load: float, order: int) -> Array:
    """ψ on the mesh."""
    stop_loss = np.diff(cells.edges)[:, None] * (cells.survival @ _TO_THE_RIGHT[:order].T)
    stop_loss[:, 0] += cells.stop_loss[1:]
    return _renew(cells.convolution, load, stop_loss)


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
        eliminate(system)
        for a in range(order):
            w[i, a] = system[a, order]
    return w


@kernel
def eliminate(system: Array) -> None:
    """Replace the columns to the right of a square matrix by their solutions.

    The matrices here have a positive definite symmetric part, so they need no pivoting.
    """
    size, columns = system.shape
    for k in range(size):
        scale = 1 / system[k, k]
        for c in range(k + 1, columns):
            system[k, c] *= scale
        for a in range(size):
            if a != k:
                for c in range(k + 1, columns):
                    system[a, c] -= system[a, k] * system[k, c]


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
