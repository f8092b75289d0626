"""The expected number of claims in the first year of a renewal process.

The renewal equation is solved on a lattice by the fast Fourier transform, with exponential
tilting against wrap-around (Grübel and Hermesmeier 1999).
"""

import math
from fractions import Fraction

import numpy as np
from scipy import fft

from .galerkin_1d.refine import Solution
from .law.curve import condense
from .law.tabulate import Table

_MOST_STEPS = 1 << 20
_RTOL = 1e-7


def renewal_function(waits: Table) -> Solution:
    """E N(1), counting a claim at the very end of the year."""
    if steps := _lattice_steps(waits):
        value = _on_a_lattice(waits, steps, 1.0)
        return Solution(value, 1e-8 * value)
    steps, values = 1024, list[float]()
    while True:
        values.append(_on_a_lattice(waits, steps, 0.5))  # the last node stands for both sides
        if len(values) > 2:
            error = abs(values[-1] - values[-2]) + abs(values[-2] - values[-3]) / 4
            if error <= _RTOL * values[-1] or steps >= _MOST_STEPS:
                return Solution(values[-1], 2 * error + 1e-8 * values[-1])
        steps *= 2


def _lattice_steps(waits: Table) -> int | None:
    """The steps in a year, if all waits are whole numbers of them, such as days."""
    if waits.tail.pieces.shape[1] > 1:
        return None
    steps = 1
    for wait in waits.tail.edges[waits.tail.edges <= 1].tolist():
        steps = math.lcm(steps, Fraction(wait).limit_denominator(_MOST_STEPS).denominator)
        if steps > _MOST_STEPS or abs(wait * steps - round(wait * steps)) > 1e-11 * steps * wait:
            return None
    return steps


def _on_a_lattice(waits: Table, steps: int, last_weight: float) -> float:
    if last_weight == 1:  # waits just over a year must not be spread into it
        edges, pieces = waits.tail[:2]
        places = np.where(edges[1:] <= 1 + 1e-11, np.round(edges[1:] * steps), steps + 1)
        probabilities = -np.diff(pieces[:, 0], append=0.0)
    else:
        amounts, probabilities = condense(waits.tail, np.arange(steps + 2) / steps)
        places = amounts * steps
    size = fft.next_fast_len(4 * steps + 8, real=True)
    below, part = places.astype(int), places % 1
    masses = np.bincount(below, probabilities * (1 - part), size)
    masses += np.bincount(below + 1, probabilities * part, size)
    masses[0] += 1 - masses.sum()
    tilt = np.exp(-28 * np.arange(size) / size)
    spectrum = fft.rfft(masses * tilt)
    arrivals = (fft.irfft(spectrum / (1 - spectrum), size) / tilt)[: steps + 1]
    return max(float(arrivals[:-1].sum() + last_weight * arrivals[-1]), 0.0)
