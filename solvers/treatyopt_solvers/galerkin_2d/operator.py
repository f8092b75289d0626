"""The generator on the plane, and forward solves with it.

    L = Lx ⊗ I + I ⊗ Ly + Σ rate (drop in x) ⊗ (drop in y)

The first two terms treat the parties' claims as independent. They make a Sylvester equation,
which is solved directly (Bartels and Stewart 1972) and preconditions GMRES for the third.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack, schur

from ..jit import Array, inlined_kernel, inner_kernel
from .coordinate import Coordinate, Jumps
from .coupling import Coupling
from .gmres import gmres
from .inversion import Complex


class Operator:
    def __init__(self, x: Coordinate, y: Coordinate, jumps: Jumps) -> None:
        self.own = [
            axis.transport() + axis.drop(amounts, jumps.rates)
            for axis, amounts in ((x, jumps.net), (y, jumps.ceded))
        ]
        self._coupling = Coupling(x, y, jumps)

    def __call__(self, u: NDArray[Any]) -> NDArray[Any]:
        """Lᵀ u, for each pole."""
        return self.own[0].T @ u + u @ self.own[1] + self._coupling(u)

    @cached_property
    def _real(self) -> list[tuple[Array, Array]]:
        return [schur(matrix.T, check_finite=False) for matrix in self.own]

    @cached_property
    def _complex(self) -> list[tuple[Complex, Complex]]:
        return [_triangular(*form) for form in self._real]

    def occupation(
        self, poles: Complex, start: NDArray[Any], importance: Array, tolerance: float
    ) -> tuple[NDArray[Any], float]:
        """The discounted time that paths spend in each place, and the residual that is left.

        It solves (q - Lᵀ) u = start for each pole q. A residual counts by its `importance`.
        """
        real = not poles.any()
        forms: list[Any] = self._real if real else self._complex
        (across, left), (up, right) = forms
        into, out_of = left.conj().T.copy(), right.conj().T.copy()
        columns = np.ascontiguousarray([across.T.real, across.T.imag])

        def independent(flat: NDArray[Any]) -> NDArray[Any]:
            turned = into @ (flat.reshape(start.shape) / -importance) @ right
            if real:
                w, factor, _ = lapack.dtrsyl(across, up, turned[0], tranb="T")
                return (left @ w @ out_of / factor)[None]
            _triangular_sylvester(columns, up, poles, turned, np.empty((2, len(up), len(across))))
            return left @ turned @ out_of

        def apply(flat: NDArray[Any]) -> NDArray[Any]:
            coupled = self._coupling(independent(flat), roughly=tolerance > 3e-6)
            return flat - (coupled * importance).reshape(flat.shape)

        weighted = (start.real if real else start) * importance
        found, residual = gmres(apply, weighted.reshape(len(poles), -1), tolerance)
        return independent(found), residual


def _triangular(form: Array, vectors: Array) -> tuple[Complex, Complex]:
    """The complex Schur form from the real one, several times faster than SciPy finds it."""
    upper = np.flatnonzero(np.diagonal(form, -1))
    lower = upper + 1
    # LAPACK leaves each pair as [[a, b], [c, a]], which has the eigenvector (√(bc), c).
    first, second = 1j * np.sqrt(-form[upper, lower] * form[lower, upper]), form[lower, upper]
    first, second = np.array([first, second]) / np.hypot(first.imag, second)
    turn = np.eye(len(form), dtype=np.complex128)
    turn[upper, upper], turn[lower, upper] = first, second
    turn[upper, lower], turn[lower, lower] = -second, first.conj()
    return np.triu(turn.conj().T @ form @ turn), vectors @ turn


@inner_kernel
def _triangular_sylvester(
    columns: Array, up: Complex, poles: Complex, sides: Complex, w: Array
) -> None:
    """Solve (A - q) W + W upᴴ = B in place for each pole, several times faster than LAPACK does.

    `columns` holds the real and imaginary parts of A's transpose, and `w` is room for W's.
    """
    count, size = w.shape[1:]
    for p in range(len(poles)):
        for j in range(count - 1, -1, -1):
            re, im = w[0, j], w[1, j]
            for i in range(size):
                re[i], im[i] = sides[p, i, j].real, sides[p, i, j].imag
            for later in range(j + 1, count):
                _subtract(up[j, later].conjugate(), w[0, later], w[1, later], size, re, im)
            for i in range(size - 1, -1, -1):
                pivot = (
                    complex(columns[0, i, i], columns[1, i, i]) + up[j, j].conjugate() - poles[p]
                )
                value = (
                    complex(re[i], im[i])
                    * pivot.conjugate()
                    * (1 / (pivot.real**2 + pivot.imag**2))
                )
                re[i], im[i], sides[p, i, j] = value.real, value.imag, value
                _subtract(value, columns[0, i], columns[1, i], i, re, im)


@inlined_kernel
def _subtract(times: complex, x_re: Array, x_im: Array, count: int, re: Array, im: Array) -> None:
    for i in range(count):
        a, b = x_re[i], x_im[i]
        re[i] -= times.real * a - times.imag * b
        im[i] -= times.real * b + times.imag * a
