"""Sums over the groups of years, from which means and their errors follow."""

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inner_kernel


@inner_kernel
def sum_by_group(
    values: Array, weights: Array | None, cap: float, edges: NDArray[np.int64], sums: Array
) -> None:
    """Each group's sum goes in the first row, then that of squares, and of values cut at `cap`."""
    for group in range(len(edges) - 1):
        start, stop = np.uint64(edges[group]), np.uint64(edges[group + 1])
        # Two years at a time keep the processor busy.
        total = squares = cut = other_total = other_squares = other_cut = 0.0
        for year in range(start + np.uint64(1), stop, np.uint64(2)):
            other = np.uint64(year) - np.uint64(1)
            x, y = values[year], values[other]
            u, v = (1.0, 1.0) if weights is None else (weights[year], weights[other])
            total, squares, cut = total + u * x, squares + u * x * x, cut + u * min(x, cap)
            other_total, other_squares = other_total + v * y, other_squares + v * y * y
            other_cut += v * min(y, cap)
        if (edges[group + 1] - edges[group]) % 2:
            x = values[edges[group + 1] - 1]
            u = 1.0 if weights is None else weights[edges[group + 1] - 1]
            total, squares, cut = total + u * x, squares + u * x * x, cut + u * min(x, cap)
        sums[0, group] = total + other_total
        sums[1, group] = squares + other_squares
        sums[2, group] = cut + other_cut


@inner_kernel
def split_by_level(
    values: Array,
    lowest: float,
    highest: float,
    above: NDArray[np.int64],
    between: NDArray[np.int64],
) -> tuple[int, int]:
    """List and count the places of the values above `highest`, and of the others from `lowest`."""
    high = middle = 0
    for year in range(len(values)):  # it writes every place, since a branch would be slower
        above[np.uint64(high)] = between[np.uint64(middle)] = year
        high += values[year] > highest
        middle += (values[year] >= lowest) & (values[year] <= highest)
    return high, middle
