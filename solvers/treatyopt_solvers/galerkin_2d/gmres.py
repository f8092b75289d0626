"""GMRES for several systems at once (Saad and Schultz 1986).

The residual is followed without rotations, as in Ayachour (2003).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..threads import stop_if_asked

_MOST_ITERATIONS, _MOST_NUMBERS = 150, 2e7


def gmres(
    apply: Callable[[NDArray[Any]], NDArray[Any]], b: NDArray[Any], tolerance: float
) -> tuple[NDArray[Any], float]:
    """A solution for each row of `b`, and the largest relative residual."""
    count, most = len(b), int(min(_MOST_ITERATIONS, max(_MOST_NUMBERS / b.size, 20)))
    basis = np.empty((count, most + 1, b.shape[1]), b.dtype)
    hessenberg = np.zeros((count, most + 1, most), b.dtype)
    null = np.eye(1, most + 1, dtype=b.dtype).repeat(count, axis=0)  # of its transpose
    sizes = _norms(b)
    basis[:, 0] = b / sizes[:, None]
    for step in range(1, most + 1):
        stop_if_asked()
        w, known, column = apply(basis[:, step - 1]), basis[:, :step], hessenberg[:, :, step - 1]
        for _ in range(1 + (tolerance < 1e-7)):
            parts = (known @ w.conj()[:, :, None])[:, :, 0].conj()
            w -= (parts[:, None] @ known)[:, 0]
            column[:, :step] += parts
        column[:, step] = length = np.maximum(_norms(w), 1e-15)
        basis[:, step] = w / length[:, None]
        null[:, step] = -(null[:, :step] * column[:, :step]).sum(axis=1) / length
        if (residual := float(1 / _norms(null).min())) <= tolerance:
            break
        null /= np.maximum(_norms(null) / 1e100, 1)[:, None]  # one that is done must not overflow
    q, r = np.linalg.qr(hessenberg[:, : step + 1, :step])
    amounts = np.linalg.solve(r, q[:, 0, :, None].conj())[:, :, 0] * sizes[:, None]
    return (amounts[:, None] @ basis[:, :step])[:, 0], residual


def _norms(rows: NDArray[Any]) -> NDArray[np.float64]:
    return np.sqrt(np.vecdot(rows, rows).real) + 1e-300
