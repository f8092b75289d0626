"""The integral of a rate up to the horizon: Re Σ weight × its Laplace transform at a few poles.

The first rules are Padé approximants of the exponential (Vlach 1969), which need few poles where
the function is smooth. The rest are Euler sums of the Fourier series (Abate and Whitt 1995).
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

Complex = NDArray[np.complex128]

_PADE = [(3, 6), (4, 8), (6, 10), (8, 12)]  # the degrees above and below
_TERMS = [12, 18, 27, 40, 60]
_DAMPING = 15.0  # later times leak in by exp(-this)
LEVELS = len(_PADE) + len(_TERMS)


class Rule(NamedTuple):
    poles: Complex
    weights: Complex

    @property
    def amplification(self) -> float:
        """Of relative errors in the transform."""
        return float(np.abs(self.weights).sum())


def rule(horizon: float, level: int) -> Rule:
    """On an infinite horizon, the transform of a rate at 0 is its whole integral."""
    if horizon == math.inf:
        return Rule(np.zeros(1, complex), np.ones(1, complex))
    own = _pade(*_PADE[level]) if level < len(_PADE) else _euler(_TERMS[level - len(_PADE)])
    return Rule(own.poles / horizon, own.weights / own.poles)


@cache
def _pade(above: int, below: int) -> Rule:
    def series(degree: int, sign: int) -> Polynomial:
        total = above + below
        return Polynomial(
            [sign**k * math.comb(degree, k) / math.perm(total, k) for k in range(degree + 1)]
        )

    top, bottom = series(above, 1), series(below, -1)
    poles = bottom.roots().astype(np.complex128)
    poles = poles[poles.imag > 0]
    for _ in range(2):  # the eigenvalues are not accurate enough
        poles -= bottom(poles) / bottom.deriv()(poles)
    return Rule(poles, -2 * top(poles) / bottom.deriv()(poles))


@cache
def _euler(terms: int) -> Rule:
    averaged = min(2 * terms // 3, 16)
    shares = np.cumsum([math.comb(averaged, k) / 2**averaged for k in range(averaged)])[::-1]
    weights = np.concatenate([[0.5], np.ones(terms - 1 - averaged), shares])
    signs = (-1.0) ** np.arange(terms)
    poles = _DAMPING / 2 + 1j * math.pi * np.arange(terms)
    return Rule(poles, (math.exp(_DAMPING / 2) * signs * weights).astype(complex))
