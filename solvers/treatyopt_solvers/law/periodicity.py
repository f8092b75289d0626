"""Claims that are nearly multiples of one amount.

Their total bunches at those multiples, so ruin oscillates as a boundary rises past them. Long
time steps would smooth that away without noticing.

The periods are the peaks of the characteristic function. See docs/grid.md.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..jit import Array
from .tail import Tail

_MOST_MULTIPLES = 64
_LEVELS = (np.arange(200) + 0.5) / 200
_ACROSS = np.linspace(0, 1, 5)  # a piece


class Oscillation(NamedTuple):
    period: float  # in money
    damping: float  # the rate, per claim, at which the bunching dies away


def oscillations(tail: Tail, size: float) -> list[Oscillation]:
    """The peaks of the claims' characteristic function, at periods down to a tenth of a claim."""
    positive = tail.pieces[0, 0]  # the probability that a claim is not 0
    amounts = _quantiles(tail, positive * _LEVELS)
    frequencies = np.arange(3, 64, 0.4) / size
    waves = np.cos(np.outer(frequencies, amounts)).mean(axis=1)
    peaks = frequencies[1:-1][(waves[1:-1] > np.maximum(np.maximum(waves[2:], waves[:-2]), 0.4))]
    found = []
    for frequency in peaks.tolist():
        for _ in range(3):  # Newton's method
            phases = frequency * amounts
            step = (amounts @ np.sin(phases)) / (amounts**2 @ np.cos(phases))
            frequency -= np.clip(step, -0.2 / size, 0.2 / size)
        damping = positive * (1 - np.cos(frequency * amounts).mean())
        found.append(Oscillation(2 * math.pi / frequency, damping))
    return found


def _quantiles(tail: Tail, levels: Array) -> Array:
    """Roughly, but with each atom in its place: claims pile up at a retention."""
    edges, pieces = tail[:2]
    if pieces.shape[1] == 1:
        return edges[(-pieces[:, 0]).searchsorted(-levels)]
    heights = np.polynomial.polynomial.polyval(2 * _ACROSS - 1, pieces.T).ravel()
    amounts = (edges[:-1, None] + np.diff(edges)[:, None] * _ACROSS).ravel()
    return np.interp(-levels, -np.minimum.accumulate(heights), amounts)


def as_lattice(tail: Tail) -> tuple[float, Array] | None:
    """A span and the probabilities of its multiples, if the claims are few multiples of one."""
    amounts, heights = tail.edges[1:], tail.pieces[:, 0]
    if tail.pieces.shape[1] > 1 or len(amounts) > _MOST_MULTIPLES:
        return None
    ratios = [Fraction(ratio).limit_denominator(_MOST_MULTIPLES) for ratio in amounts / amounts[-1]]
    count = math.lcm(*(ratio.denominator for ratio in ratios))
    multiples = amounts / amounts[-1] * count
    if count > _MOST_MULTIPLES or not np.allclose(multiples, multiples.round(), 1e-13, 0):
        return None
    masses = np.zeros(count + 1)
    masses[0] = max(1 - heights[0], 0.0)
    masses[multiples.round().astype(int)] = heights - np.append(heights[1:], 0.0)
    return float(amounts[-1] / count), masses
