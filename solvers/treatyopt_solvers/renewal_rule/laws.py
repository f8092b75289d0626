"""The law of a year's loss, and that law on a lattice."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..aggregate import Aggregate, dimensions, outcomes_on
from ..jit import Array
from ..law.curve import condense
from ..law.tabulate import Table

_NEGLIGIBLE = 1e-11  # the chance of a year that is better than the best one that counts
_ENOUGH_POINTS = 2**21  # of a transform


class Part(NamedTuple):
    """An amount that is spread evenly over a width around each of its values."""

    values: Array
    probabilities: Array
    widths: Array | float = 0.0

    @property
    def least(self) -> float:
        low, high = float(self.values.min()), float(self.values.max())
        if np.ndim(self.widths) == 0 or low == high:
            return low
        order = np.argsort(self.values)
        first = order[np.argmax(self.probabilities[order].cumsum() > _NEGLIGIBLE)]
        return float((self.values - self.widths)[first])

    @property
    def width(self) -> float:
        return float(np.sum(self.widths * self.probabilities))


class YearLaw(NamedTuple):
    """A year's loss under one candidate, which is a fixed amount and independent parts."""

    mean: float
    fixed: float
    parts: Sequence[Part]
    can_be_finer: bool = True

    @property
    def least(self) -> float:
        return self.fixed + sum(part.least for part in self.parts)

    def log_generating_function(self, tilts: Array) -> Array:
        """At tilts below 0, where it is finite whatever the tail."""
        found = tilts * self.least
        for part in self.parts:
            above = (part.values - part.least).clip(0)
            found += np.log(np.exp(tilts[:, None] * above) @ part.probabilities.clip(0))
        return found


class Resolution(NamedTuple):
    """How much of a law a grid of capital can tell apart."""

    step: float
    spread: float  # all years that are worse than the best by more than this are alike
    level: int  # how many times the step has been halved


def total_of_claims(aggregate: Aggregate, resolution: Resolution) -> tuple[Part, bool]:
    """By transform, on a lattice that is halved with the grid. And whether it can be again."""
    axes = dimensions(aggregate, rtol=1e-8)
    longest, live = max(axis.length for axis in axes), sum(axis.length > 0 for axis in axes)
    wanted = 2 * longest / (resolution.step * 2**resolution.level)
    coarsest = 128 if live > 1 else min(max(wanted, 256), 2**14)
    shape = tuple(
        2 ** (math.ceil(math.log2(max(coarsest * a.length / longest, 32))) + resolution.level)
        if a.length
        else 1
        for a in axes
    )
    outcomes, _, widths = outcomes_on(aggregate, axes, shape)
    probabilities = outcomes.probabilities / outcomes.probabilities.sum()
    part = Part(outcomes.values, probabilities, widths() if live else 0.0)
    return part, math.prod(shape) < _ENOUGH_POINTS


def share_of(law: Table, share: float, resolution: Resolution) -> Part:
    """That share of one amount with this law."""

    def between(breaks: Array) -> Part:
        amounts, chances = condense(law.tail, breaks)
        at_zero = max(1 - chances.sum(), 0.0)
        return Part(share * np.append(0, amounts), np.append(at_zero, chances), np.zeros(1))

    edges, least = law.tail.edges, between(law.tail.edges).least
    marks = (least + np.arange(0, resolution.spread, resolution.step / 2)) / (share or 1.0)
    return between(np.union1d(edges, marks[marks < edges[-1]]))


def on_a_lattice(law: YearLaw, step: float, first: int, count: int) -> Array:
    """The chances of `count` losses, in steps from the `first`. Larger ones are left out.

    A loss is shared between its two nearest points, which keeps its mean. That is just how a
    capital that lies evenly within one cell of the grid moves to others.
    """
    masses, start = np.ones(1), 0
    for place, part in enumerate(law.parts):
        shift = law.fixed * (place == 0)
        least = math.floor((part.least + shift) / step) - 1
        centres = (part.values + shift) / step - least + 0.5
        widths = np.maximum(part.widths / step, 1.0)
        density = part.probabilities / widths
        rises, falls = (
            _shared(centres + side * widths, density, count + 2 * len(law.parts))
            for side in (-0.5, 0.5)
        )
        own, start = (rises - falls).cumsum(), start + least
        size = fft.next_fast_len(len(masses) + len(own), real=True)
        masses = fft.irfft(fft.rfft(masses, size) * fft.rfft(own, size), size)[: len(own)]
    padded = np.concatenate([np.zeros(max(start - first, 0)), masses[max(first - start, 0) :]])
    return np.pad(padded, (0, max(count - len(padded), 0)))[:count]


def _shared(positions: Array, weights: Array, count: int) -> Array:
    positions = positions.clip(0, count)
    below = positions.astype(np.int64)
    above = weights * (positions - below)
    shared = np.bincount(below, weights - above, count + 2)
    return np.asarray(shared + np.bincount(below + 1, above, count + 2), np.float64)[:count]
