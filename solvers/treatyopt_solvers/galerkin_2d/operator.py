"""The generator on the plane, and solves with it.

    L = Lx ⊗ I + I ⊗ Ly + Σ rate (drop in x) ⊗ (drop in y)

The first two terms treat the parties' claims as independent. They make a Sylvester equation,
which is solved directly and preconditions GMRES for the third.

See Bartels and Stewart (1972) for the first, and Saad and Schultz (1986) for GMRES.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, gmres

from ..jit import Array, inner_kernel
from .coordinate import Coordinate

_MOST_ITERATIONS = 240


class Jumps(NamedTuple):
    """The claims, condensed to a few kinds."""

    net: Array
    ceded: Array
    rates: Array


class Operator:
    def __init__(self, x: Coordinate, y: Coordinate, jumps: Jumps) -> None:
        self._own = [
            axis.transport() + axis.drop(amounts, jumps.rates)
            for axis, amounts in ((x, jumps.net), (y, jumps.ceded))
        ]
        self._couplings = [(x.drop(*across), y.drop(*up)) for across, up in _runs(jumps)]
        self.unsolved = 0.0  # the worst relative residual that a solve has left

    @cached_property
    def _real(self) -> list[tuple[Array, Array]]:
        return [linalg.schur(matrix) for matrix in self._own]

    @cached_property
    def _complex(self) -> list[tuple[Array, Array]]:
        return [linalg.rsf2csf(*pair) for pair in self._real]

    def solve(self, q: complex, source: NDArray[Any], scale: Array, rtol: float) -> NDArray[Any]:
        """(q - L) w = source. Errors are measured against `scale`, a rough size of w."""
        (across, left), (up, right) = self._complex if q else self._real
        into = left.conj().T.copy(), right.conj().T.copy()
        columns = np.ascontiguousarray([across.T.real, across.T.imag])

        def independent(b: NDArray[Any]) -> NDArray[Any]:
            turned = into[0] @ b @ right
            if q:
                parts = np.ascontiguousarray([turned.T.real, turned.T.imag])
                _triangular_sylvester(columns, up, q, parts)
                w = (parts[0] + 1j * parts[1]).T
            else:
                w, factor, _ = lapack.dtrsyl(across, up, turned, tranb="T")
                w /= factor
            return left @ w @ into[1] / -scale

        def apply(flat: NDArray[Any]) -> NDArray[Any]:
            w = flat.reshape(scale.shape) * scale
            part, total = np.empty_like(w), np.zeros(w.shape[::-1], w.dtype)
            for first, second in self._couplings:
                part[:] = 0
                _multiply(first, w, part)
                _multiply(second, part.T.copy(), total)
            return flat - independent(total.T).ravel()

        b = independent(source).ravel()
        system = LinearOperator((b.size, b.size), apply, dtype=b.dtype)
        w, failed = gmres(system, b, rtol=rtol, restart=_MOST_ITERATIONS // 2, maxiter=2)
        if failed:
            self.unsolved = max(self.unsolved, float(linalg.norm(apply(w) - b) / linalg.norm(b)))
        return w.reshape(scale.shape) * scale


def _runs(jumps: Jumps) -> list[tuple[tuple[Array, Array], tuple[Array, Array]]]:
    """Claims that leave one party the same amount share a product, so a layer needs only two."""
    shared = (jumps.net > 0) & (jumps.ceded > 0)
    net, ceded, rates = (column[shared] for column in jumps)
    runs, one, start = [], np.ones(1), 0
    while start < len(rates):
        upright, level = (int(c.searchsorted(c[start], side="right")) for c in (net, ceded))
        run = slice(start, max(upright, level))
        if upright >= level:
            runs.append(((net[run][:1], one), (ceded[run], rates[run])))
        else:
            runs.append(((net[run], rates[run]), (ceded[run][:1], one)))
        start = run.stop
    return runs


@inner_kernel
def _multiply(sparse: Array, dense: NDArray[Any], out: NDArray[Any]) -> None:
    for row in range(len(sparse)):
        for inner in range(len(sparse)):
            entry = sparse[row, inner]
            if entry:
                for column in range(dense.shape[1]):
                    out[row, column] += entry * dense[inner, column]


@inner_kernel
def _triangular_sylvester(columns: Array, up: NDArray[Any], q: complex, w: Array) -> None:
    """Solve (A - q) W + W upᴴ = B in place, several times faster than LAPACK does.

    `columns` and `w` hold the real and imaginary parts of the transposes of A and of B.
    """
    count, size = w.shape[1:]
    for j in range(count - 1, -1, -1):
        re, im = w[0, j], w[1, j]
        for later in range(j + 1, count):
            _subtract(up[j, later].conjugate(), w[0, later], w[1, later], size, re, im)
        for i in range(size - 1, -1, -1):
            pivot = complex(columns[0, i, i], columns[1, i, i]) + up[j, j].conjugate() - q
            value = complex(re[i], im[i]) / pivot
            re[i], im[i] = value.real, value.imag
            _subtract(value, columns[0, i], columns[1, i], i, re, im)


@inner_kernel
def _subtract(times: complex, x_re: Array, x_im: Array, count: int, re: Array, im: Array) -> None:
    for i in range(count):
        a, b = x_re[i], x_im[i]
        re[i] -= times.real * a - times.imag * b
        im[i] -= times.real * b + times.imag * a
