"""Each year's total for a layer, without looking at the losses below it.

Losses are kept from the largest down, in blocks of years that fit in the processor's cache. A
low layer would still meet very many, so it starts from the totals at a rung just above it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inner_kernel

BLOCK = 8192  # years


class RankedLosses(NamedTuple):
    starts: NDArray[np.int64]  # of each block, and the end of the last
    years: NDArray[np.uint16]  # within the block
    amounts: Array
    largest: float


class Rung(NamedTuple):
    amount: float
    firsts: NDArray[np.int64]  # in each block, the first loss that is not above the amount
    excesses: Array  # each year's total of what is above it
    counts: NDArray[np.float32]  # and the number of those losses


def rung_at(losses: RankedLosses, amount: float, years: int) -> Rung:
    rung = Rung(amount, losses.starts[:-1].copy(), np.zeros(years), np.zeros(years, np.float32))
    _fill(losses, rung)
    return rung


@inner_kernel
def _fill(losses: RankedLosses, rung: Rung) -> None:
    for block in range(len(rung.firsts)):
        for k in range(losses.starts[block], losses.starts[block + 1]):
            if losses.amounts[k] <= rung.amount:
                break
            year, rung.firsts[block] = block * BLOCK + losses.years[k], k + 1
            rung.excesses[year] += losses.amounts[k] - rung.amount
            rung.counts[year] += 1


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
            own[years[k]] += sign * min(amounts[k] - retention, limit)


@inner_kernel
def add_above_rung(rung: Rung, retention: float, sign: float, totals: Array) -> None:
    """Add what is above a lower retention, of the losses that are above the rung."""
    for year in range(len(totals)):
        totals[year] += sign * (rung.excesses[year] + (rung.amount - retention) * rung.counts[year])


@inner_kernel
def apply_annual_terms(totals: Array, scale: float, deductible: float, limit: float) -> None:
    for year in range(len(totals)):
        totals[year] = min(max(scale * totals[year] - deductible, 0.0), limit)


@inner_kernel
def add_payments(total: Array, paid: Array, slope: float, cap: float, weight: float) -> None:
    for year in range(len(total)):
        total[year] += slope * paid[year] + weight * min(paid[year], cap)


@inner_kernel
def sum_by_group(values: Array, cap: float, edges: NDArray[np.int64], sums: Array) -> None:
    """Each group's sum goes in the first row, then that of squares, and of values cut at `cap`."""
    for group in range(len(edges) - 1):
        own = values[edges[group] : edges[group + 1]]
        a = b = a_squares = b_squares = a_cut = b_cut = 0.0  # two at a time keep the processor busy
        for k in range(len(own) // 2):
            x, y = own[2 * k], own[2 * k + 1]
            a, a_squares, a_cut = a + x, a_squares + x * x, a_cut + min(x, cap)
            b, b_squares, b_cut = b + y, b_squares + y * y, b_cut + min(y, cap)
        last = own[-1] if len(own) % 2 else 0.0
        sums[0, group], sums[1, group] = a + b + last, a_squares + b_squares + last * last
        sums[2, group] = a_cut + b_cut + min(last, cap)
