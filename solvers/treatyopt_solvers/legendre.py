"""Legendre polynomials, the basis of every function on the mesh.

A function is an array of coefficients with a row for each cell. Within a cell the
coordinate runs from 0 to 1, so the first coefficient is the mean over the cell.
"""

import numpy as np
from numpy.polynomial import legendre

from .jit import Array, kernel

ORDER = 5  # coefficients per cell of a ruin probability
TAIL_ORDER = 2 * ORDER  # per piece of the claims' tail: all that a product of two cells can see


def gauss(count: int) -> tuple[Array, Array]:
    """Nodes and weights of Gauss-Legendre quadrature on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def basis(x: Array, count: int) -> Array:
    """The first `count` polynomials at `x`, along a new last axis."""
    return np.asarray(legendre.legvander(2 * x - 1, count - 1), dtype=np.float64)


def analysis(count: int) -> Array:
    """The matrix that takes values at the Gauss nodes to coefficients."""
    nodes, weights = gauss(count)
    return weights[:, None] * basis(nodes, count) * (2 * np.arange(count) + 1)


NODES, WEIGHTS = gauss(ORDER)
TAIL_NODES, TAIL_WEIGHTS = gauss(TAIL_ORDER)
ANALYSIS = analysis(ORDER)
AT_LEFT = (-1.0) ** np.arange(TAIL_ORDER)  # values at 0; at 1 they are all 1
NORM = 2.0 * np.arange(TAIL_ORDER) + 1  # 1 / mean square
# DERIVATIVE[m, b] is coefficient m of the derivative of polynomial b.
DERIVATIVE = np.zeros((ORDER, ORDER))
DERIVATIVE[:-1] = legendre.legder(np.eye(ORDER), scl=2)

_RISE = np.array([(2 * k + 1) / (k + 1) for k in range(TAIL_ORDER + 1)])
_FALL = np.array([k / (k + 1) for k in range(TAIL_ORDER + 1)])


@kernel
def advance(k: int, x: float, previous: float, current: float) -> tuple[float, float]:
    """From polynomials (k - 1, k) at `x` to polynomials (k, k + 1). Start from (0, 1)."""
    return current, _RISE[k] * (2 * x - 1) * current - _FALL[k] * previous
