"""Random numbers, and laws that are drawn from by inversion.

Each path has its own stream, so a result does not depend on how paths are shared among threads.
Inversion is monotone, so nearby treaties and tilts see nearby paths.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inlined_kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined_kernel
def scramble(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014). States step by GOLDEN."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined_kernel
def uniform(state: np.uint64) -> float:
    """Strictly between 0 and 1."""
    return float((np.int64(scramble(state) >> np.uint64(12)) + 0.5) * 2.0**-52)


class Bins(NamedTuple):
    """A law as a mixture of narrow uniform laws, from the largest amounts down."""

    centres: Array
    widths: Array
    probabilities: Array

    @property
    def mean(self) -> float:
        return float(self.centres @ self.probabilities)


class ClaimFlow(NamedTuple):
    claims: Bins
    waits: Bins | None  # None for exponential waits
    rate: float
    mixing: Bins | None = None  # the law of a factor on each year's rate


def bins_of_atoms(amounts: Array, probabilities: Array) -> Bins:
    return Bins(amounts[::-1].copy(), np.zeros(len(amounts)), probabilities[::-1].copy())


def bins_of_quantiles(inverse_survival: Callable[[Array], Array]) -> Bins:
    """Bins even in log odds, down to a tail of 1e-80. Each keeps its mean and its variance."""
    log_odds = np.concatenate([np.arange(-184, -30, 0.25), np.arange(-30, 14, 0.04)])
    above = np.append(1 / (1 + np.exp(-log_odds)), 1.0)
    probabilities, middles = np.diff(above), (above[:-1] + above[1:]) / 2
    upper, lower = (
        inverse_survival(middles + side * probabilities / math.sqrt(12)) for side in (-1, 1)
    )
    known = np.isfinite(upper + lower)  # some laws cannot invert probabilities below 1e-16
    upper, lower, probabilities = upper[known], lower[known], probabilities[known]
    centres = (upper + lower) / 2
    return Bins(centres, np.clip((upper - lower) * math.sqrt(3), 0, 2 * centres), probabilities)


def residual_waits(waits: Bins) -> Bins:
    """The wait for the next claim from a moment taken at random. Its density is P(W > t) / E W."""
    ends = np.append(np.sort(waits.centres)[::-1], 0.0)
    widths = -np.diff(ends)
    longer = np.cumsum(waits.probabilities[np.argsort(-waits.centres, kind="stable")])
    return Bins(ends[1:] + widths / 2, widths, longer * widths / (longer @ widths))


class Sampler(NamedTuple):
    """The same bins under several tilts, with a row for each."""

    centres: Array
    widths: Array
    cumulative: Array
    guide: NDArray[np.int32]  # the first bin in each of many equal stretches of probability


def make_sampler(bins: Bins, log_tilts: Array) -> Sampler:
    sums = np.cumsum(bins.probabilities * np.exp(log_tilts), axis=1)
    cumulative = np.pad(sums / sums[:, -1:], ((0, 0), (1, 0)))
    marks = np.arange(size := 2 ** min(math.ceil(math.log2(4 * sums.shape[1])), 17)) / size
    guide = [row.searchsorted(marks, side="right") - 1 for row in cumulative]
    return Sampler(bins.centres, bins.widths, cumulative, np.array(guide, dtype=np.int32))


def plain_sampler(bins: Bins) -> Sampler:
    return make_sampler(bins, np.zeros((1, len(bins.centres))))


@inlined_kernel
def draw(sampler: Sampler, tilt: int, probability: float) -> tuple[float, int]:
    """The amount that is exceeded with this `probability`, and its bin."""
    place = int(sampler.guide[tilt, int(probability * sampler.guide.shape[1])])
    while sampler.cumulative[tilt, place + 1] < probability:
        place += 1
    amount = sampler.centres[place]
    if sampler.widths[place]:
        low, high = sampler.cumulative[tilt, place], sampler.cumulative[tilt, place + 1]
        amount += sampler.widths[place] * (0.5 - (probability - low) / (high - low))
    return amount, place
