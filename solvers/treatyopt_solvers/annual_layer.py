"""The expected part of a year's total that falls between an annual deductible and limit.

The total is of independent compound Poisson or negative binomial sources. Its law up to the top
comes from a Fourier transform with exponential tilting (Grübel and Hermesmeier 1999).
"""

import math

import numpy as np
from scipy import fft, special

from .jit import Array

_FEWEST_STEPS, _MOST_STEPS = 512, 1 << 20
_STEPS_IN_A_LOSS = 32
_TILT = 8.0  # over the lattice, which is half of the transform's length


def expected_in_layer(
    widths: Array, frequencies: Array, contagions: Array, deductible: float, limit: float
) -> float:
    """`frequencies[source, k]` losses a year take all of the k-th slice, and those below it."""
    reached = frequencies.any(axis=0)
    if not (reached.any() and limit):
        return 0.0
    edges = np.append(0.0, widths[reached].cumsum())
    limited = np.zeros((len(frequencies), len(edges)))  # the mean total of losses cut at each edge
    limited[:, 1:] = (frequencies[:, reached] * widths[reached]).cumsum(axis=1)

    def up_to(top: float) -> float:
        return _limited_mean(edges, limited, contagions, top) if top else 0.0

    return max(up_to(deductible + limit) - up_to(deductible), 0.0)


def _limited_mean(edges: Array, limited: Array, contagions: Array, top: float) -> float:
    means, largest = limited[:, -1], edges[-1]
    mean = float(means.sum())
    spread = math.sqrt(mean * largest + contagions @ means**2)
    if top > mean + 12 * spread + 25 * (largest + (contagions * means).max()):  # no year is so bad
        return mean
    # A loss of the size that brings half of the total must span enough steps.
    typical = float(np.interp(mean / 2, limited.sum(axis=0), edges))
    steps = int(np.clip(_STEPS_IN_A_LOSS * top / typical, _FEWEST_STEPS, _MOST_STEPS))
    step = top / steps
    if largest > step:  # losses pile up at the largest
        step = largest / math.ceil(largest / step)
    nodes = np.arange(math.ceil(top / step) + 2) * step
    tilts = np.exp(-_TILT * np.arange(len(nodes) - 1) / len(nodes))
    length, exponent = fft.next_fast_len(2 * len(nodes), real=True), 0.0j
    for own, contagion in zip(limited, contagions, strict=True):
        # Each loss is split between two nodes so as to keep its mean.
        above = np.diff(np.interp(nodes, edges, own)) / step
        change = fft.rfft(-np.diff(above, prepend=0.0) * tilts, length)
        exponent += -special.log1p(-contagion * change) / contagion if contagion else change
    # Without the 1 for a year with no loss, a remote layer keeps its digits.
    beyond = -(fft.irfft(special.expm1(exponent), length)[: len(tilts)] / tilts).cumsum()
    return float(beyond @ np.clip(top - nodes[:-1], 0.0, step))
