"""Legendre polynomials, the basis of every function on the mesh.

A function is an array of coefficients with a row for each cell. Within a cell the
coordinate runs from 0 to 1, so the first coefficient is the mean over the cell.

See Abramowitz and Stegun (1964), chapter 22.
"""

import numpy as np
from numpy.polynomial import legendre

from ..jit import Array, inner_kernel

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
# TO_THE_RIGHT[m, b] is the same for its integral from x to 1.
TO_THE_RIGHT = np.zeros((ORDER, ORDER))
TO_THE_RIGHT -= legendre.legint(np.eye(ORDER), lbnd=1, scl=0.5)[:ORDER]


@inner_kernel
def polynomials(x: float) -> tuple[float, float, float, float, float]:
    """All `ORDER` of them at `x`."""
    t = 2 * x - 1
    square = t * t
    return (
        1.0,
        t,
        1.5 * square - 0.5,
        (2.5 * square - 1.5) * t,
        (4.375 * square - 3.75) * square + 0.375,
    )
