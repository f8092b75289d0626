"""Each year's total for a layer, without looking at the losses below it.

Losses are kept from the largest down, in blocks of years that fit in the processor's cache. A
low layer would still meet very many, so it starts from the totals above some higher amount.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cession import Records, layer, paid_in_year
from ..jit import Array, inner_kernel

BLOCK = 8192  # years


class RankedLosses(NamedTuple):
    starts: NDArray[np.int64]  # of each block, and the end of the last
    years: NDArray[np.uint16]  # within the block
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


def rank(years: NDArray[np.int32], amounts: Array) -> tuple[NDArray[np.uint16], Array]:
    """One block's losses, from the largest down. Equal ones add up alike in any order."""
    order = np.argsort(-amounts)
    return (years[order] % BLOCK).astype(np.uint16), amounts[order]


@inner_kernel
def add_layer(
    losses: RankedLosses,
    firsts: NDArray[np.int64],
    retention: float,
    limit: float,
    franchise: float,
    sign: float,
    totals: Array,
) -> None:
    """Add what the layer takes of each block's losses, from these first ones on."""
    starts, years, amounts, _ = losses
    for block in range(len(starts) - 1):
        own = totals[block * BLOCK :]
        for k in range(np.uint64(firsts[block]), np.uint64(starts[block + 1])):
            if amounts[k] <= retention or amounts[k] < franchise:
                break
            own[years[k]] += sign * layer(amounts[k], retention, limit)


@inner_kernel
def add_from_above(excess: CumulativeExcess, retention: float, sign: float, totals: Array) -> None:
    """Add what is above a lower retention, of the losses that are above its amount."""
    for year in range(len(totals)):
        totals[year] += sign * (
            excess.totals[year] + (excess.amount - retention) * excess.counts[year]
        )


@inner_kernel
def apply_annual_terms(totals: Array, scale: float, terms: Records) -> None:
    """Those of the first cover, to `scale` times each year's total."""
    for year in range(len(totals)):
        totals[year] = paid_in_year(terms, 0, scale * totals[year])


@inner_kernel
def add_payments(total: Array, paid: Array, slope: float, cap: float, weight: float) -> None:
    for year in range(len(total)):
        total[year] += slope * paid[year] + weight * min(paid[year], cap)
