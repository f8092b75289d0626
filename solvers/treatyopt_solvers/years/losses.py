"""The losses of many years in the order of time, and their cession in that order.

Attritional losses flow evenly between the claims and events.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cession import ANY_LOSS, Covers, Places, cede_loss, develop, new_tally, start_year
from ..jit import Array, kernel

MORE_LINES = 0  # in place of a kind, on all rows of an event but its last


class Timeline(NamedTuple):
    """A row for each claim, and for each line of each event."""

    starts: NDArray[np.int64]  # of each year, and the end of the last
    times: NDArray[np.float32]
    segments: Places
    amounts: Array
    kinds: NDArray[np.int8]
    attritional: Array  # [year, segment], for the first segments
    inflation: Array  # of each year, or empty if they are all alike


class CededYears(NamedTuple):
    """What only a pass through the years in the order of time can tell."""

    paid: Array  # this and the next two are [cover, year], as in a `Tally`
    reinstated: Array
    undiscounted: Array
    losses: Array  # [cover, year], to its layer in the end, and deflated by its clause
    largest_subjects: Array  # [cover, year]
    largest_gross: Array  # claim or event of each year
    largest_net: Array


@kernel
def cede_years(timeline: Timeline, covers: Covers, first_year: int, found: CededYears) -> None:
    """Fill in the years of the timeline, which starts at `first_year`."""
    starts, times, segments, amounts, kinds, attritional, inflation = timeline
    flowing = np.arange(attritional.shape[1]).astype(np.int16)
    tally, flows_in_order = new_tally(covers), False
    for cover in covers.terms:
        flows_in_order |= cover.takes_flows != 0 and cover.has_memory != 0
    last = (len(covers.weights) - 1) * len(covers.terms)
    for year in range(len(starts) - 1):
        if starts[year] == starts[year + 1] and not len(flowing):
            continue
        start_year(tally)
        if len(inflation):
            develop(covers, tally, inflation[year])
        flowed, first, gross, net = 0.0, starts[year], 0.0, 0.0
        for row in range(first, starts[year + 1]):
            if kinds[row] == MORE_LINES:
                continue
            if flows_in_order:
                span, flowed = times[row] - flowed, times[row]
                cede_loss(covers, ANY_LOSS, flowing, attritional[year], span, 1.0, tally)
            loss, first = slice(first, row + 1), row + 1
            kept = cede_loss(covers, kinds[row], segments[loss], amounts[loss], 1.0, 1.0, tally)
            gross, net = max(gross, amounts[loss].sum()), max(net, kept)
        if len(flowing):
            cede_loss(covers, ANY_LOSS, flowing, attritional[year], 1 - flowed, 1.0, tally)
        place = first_year + year
        found.largest_gross[place], found.largest_net[place] = gross, net
        for k in range(len(covers.terms)):
            found.paid[k, place], found.reinstated[k, place] = tally.paid[k], tally.reinstated[k]
            found.undiscounted[k, place] = tally.undiscounted[k]
            found.losses[k, place] = tally.losses[last + k]
            found.largest_subjects[k, place] = tally.largest[k]


@kernel
def deepest(timeline: Timeline, weights: Array, income: float, depths: Array) -> None:
    """Fill in the most by which each year's losses, with weights, get ahead of this income."""
    for year in range(len(depths)):
        speed, total, depth = -income, 0.0, 0.0
        for segment in range(timeline.attritional.shape[1]):
            speed += timeline.attritional[year, segment] * weights[segment]
        for row in range(np.uint64(timeline.starts[year]), np.uint64(timeline.starts[year + 1])):
            total += timeline.amounts[row] * weights[np.uint16(timeline.segments[row])]
            depth = max(depth, total + speed * timeline.times[row])
        depths[year] = max(depth, total + speed)
