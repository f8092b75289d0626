"""Each year's total for a layer, without looking at the losses below it.

Losses are kept from the largest down, in blocks of years that fit in the processor's cache. A
low layer would still meet very many, so it starts from the totals above some higher amount.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cession import Places, Records, annual_terms, layer, loss_to_layer, within
from ..jit import Array, inlined_kernel, inner_kernel

BLOCK = 8192  # years


class RankedLosses(NamedTuple):
    starts: NDArray[np.int64]  # of each block, and the end of the last
    years: NDArray[np.uint16]  # within the block
    segments: Places  # of claims
    amounts: Array
    largest: float


class CumulativeExcess(NamedTuple):
    """What each year's losses have above an amount."""

    amount: float
    firsts: NDArray[np.int64]  # in each block, the first loss that is not above the amount
    totals: Array
    counts: NDArray[np.float32]  # of the losses above it


def excess_above(losses: RankedLosses, amount: float, years: int) -> CumulativeExcess:
    excess = CumulativeExcess(
        amount, losses.starts[:-1].copy(), np.zeros(years), np.zeros(years, np.float32)
    )
    _fill(losses, excess)
    return excess


@inner_kernel
def _fill(losses: RankedLosses, excess: CumulativeExcess) -> None:
    for block in range(len(excess.firsts)):
        for k in range(losses.starts[block], losses.starts[block + 1]):
            if losses.amounts[k] <= excess.amount:
                break
            year, excess.firsts[block] = block * BLOCK + losses.years[k], k + 1
            excess.totals[year] += losses.amounts[k] - excess.amount
            excess.counts[year] += 1


def rank(
    years: NDArray[np.int32], segments: Places, amounts: Array
) -> tuple[NDArray[np.uint16], Places, Array]:
    """One block's losses, from the largest down. Equal ones add up alike in any order."""
    order = np.argsort(-amounts)
    return (years[order] % BLOCK).astype(np.uint16), segments[order], amounts[order]


def no_excess(losses: RankedLosses) -> CumulativeExcess:
    """For an end of a layer that few losses pass."""
    return CumulativeExcess(0.0, losses.starts[:-1], np.zeros(0), np.zeros(0, np.float32))


@inner_kernel
def pay_layer(
    losses: RankedLosses,
    above_bottom: CumulativeExcess,
    above_top: CumulativeExcess,
    scale: float,
    terms: Records,
    paid: Array,
) -> None:
    """Fill in what the first cover's layer pays in each year, of `scale` times these losses."""
    cover, annual = terms[0], annual_terms(terms, 0)
    bottom, width, least = cover.retention / scale, cover.limit / scale, cover.least_loss / scale
    for block in range(len(losses.starts) - 1):
        own = paid[block * BLOCK : (block + 1) * BLOCK]
        if len(above_bottom.totals):  # the difference between what is above its two ends
            _add_excess(losses, above_bottom, block, bottom, True, own)
            _add_excess(losses, above_top, block, bottom + width, False, own)
        else:
            for year in range(len(own)):
                own[year] = 0.0
            for k in range(np.uint64(losses.starts[block]), np.uint64(losses.starts[block + 1])):
                if losses.amounts[k] <= bottom or losses.amounts[k] < least:
                    break
                own[losses.years[k]] += layer(losses.amounts[k], bottom, width)
        for year in range(len(own)):
            own[year] = within(annual, scale * own[year])


@inlined_kernel
def _add_excess(
    losses: RankedLosses,
    known: CumulativeExcess,
    block: int,
    level: float,
    is_bottom: bool,
    own: Array,
) -> None:
    """What one block's losses have above a level, given what they have above a higher one.

    The bottom of a layer starts the block's totals, and the top comes off them.
    """
    totals = known.totals[block * BLOCK : (block + 1) * BLOCK]
    counts, step = known.counts[block * BLOCK : (block + 1) * BLOCK], known.amount - level
    for year in range(len(totals)):
        excess = totals[year] + step * counts[year]
        own[year] = excess if is_bottom else own[year] - excess
    sign = 1.0 if is_bottom else -1.0
    for k in range(np.uint64(known.firsts[block]), np.uint64(losses.starts[block + 1])):
        if losses.amounts[k] <= level:
            break
        own[losses.years[k]] += sign * (losses.amounts[k] - level)


@inner_kernel
def add_by_segment(losses: RankedLosses, seen: Array, terms: Records, totals: Array) -> None:
    """Add the losses to the first cover's layer, which sees a part of those on each segment."""
    for block in range(len(losses.starts) - 1):
        own = totals[block * BLOCK : (block + 1) * BLOCK]
        for k in range(np.uint64(losses.starts[block]), np.uint64(losses.starts[block + 1])):
            if losses.amounts[k] <= terms[0].retention:
                break
            subject = losses.amounts[k] * seen[np.uint16(losses.segments[k])]
            own[losses.years[k]] += loss_to_layer(terms, 0, subject)


@inner_kernel
def add_curve(
    losses: RankedLosses, knots: Array, slopes: Array, rises: Array, totals: Array
) -> None:
    """Add a broken line of each loss. It has these `rises` at its knots, and starts flat."""
    for block in range(len(losses.starts) - 1):
        own, end = totals[block * BLOCK : (block + 1) * BLOCK], np.uint64(losses.starts[block + 1])
        k = np.uint64(losses.starts[block])
        for piece in range(len(knots) - 1, -1, -1):
            knot, slope, rise = knots[piece], slopes[piece], rises[piece]
            if rise == slope == 0:
                break
            while k < end and losses.amounts[k] >= knot:
                own[losses.years[k]] += rise + slope * (losses.amounts[k] - knot)
                k += np.uint64(1)


@inner_kernel
def apply_annual_terms(totals: Array, terms: Records) -> None:
    """Those of the first cover."""
    annual = annual_terms(terms, 0)
    for year in range(len(totals)):
        totals[year] = within(annual, totals[year])


@inner_kernel
def add_payments(total: Array, paid: Array, slope: float, cap: float, weight: float) -> None:
    for year in range(len(total)):
        total[year] += slope * paid[year] + weight * min(paid[year], cap)
