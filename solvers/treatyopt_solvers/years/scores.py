"""Rough sums by which drawn years are ranked, before most of them are dropped."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inner_kernel
from .draw import DrawnEvents, Indices


class RoughEvents(NamedTuple):
    """A table's losses, with a lognormal factor in place of each event's own uncertainty."""

    starts: Indices
    lines: NDArray[np.int16]  # among those of the business
    amounts: Array
    sizes: Array  # this and the next two for each event: its mean loss to the insurer
    spreads: Array  # of the factor's logarithm
    largest: Array  # that the factor can be
    normal_scores: Array  # at even steps of probability


@inner_kernel
def add_events(
    table: RoughEvents, drawn: DrawnEvents, caps: Array, totals: Array, excesses: Array
) -> None:
    """To each line's `totals`, and to what the insurer's losses have above each of the `caps`."""
    for k in range(len(drawn.events)):
        event, year, factor = drawn.events[k], drawn.years[k], 1.0
        spread = table.spreads[event]
        if spread > 0:
            score = table.normal_scores[int(drawn.levels[k] * len(table.normal_scores))]
            factor = min(math.exp(spread * (score - spread / 2)), table.largest[event])
        for entry in range(table.starts[event], table.starts[event + 1]):
            totals[table.lines[entry], year] += factor * table.amounts[entry]
        for level in range(len(caps)):
            excesses[level, year] += max(factor * table.sizes[event] - caps[level], 0.0)


@inner_kernel
def add_excesses(years: NDArray[np.int32], amounts: Array, caps: Array, excesses: Array) -> None:
    for k in range(len(amounts)):
        for level in range(len(caps)):
            excesses[level, years[k]] += max(amounts[k] - caps[level], 0.0)


@inner_kernel
def raise_strata(scores: Array, thresholds: Array, strata: Indices) -> None:
    """To the number of the rising thresholds that each score passes. The last is infinite."""
    for k in range(len(scores)):
        while scores[k] > thresholds[strata[k]]:
            strata[k] += 1
