"""What ties the two surpluses together: Σ rate (drop in x) ⊗ (drop in y), applied forward."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, kernel
from .coordinate import Coordinate, Jumps, add_drops

Indices = NDArray[np.int64]


class Coupling:
    """Claims that leave one party the same amount make one product, so a plain layer has two.

    The others lie along a slanted line, and make a matrix with a few blocks for each cell.
    """

    def __init__(self, x: Coordinate, y: Coordinate, jumps: Jumps) -> None:
        shared = (jumps.net > 0) & (jumps.ceded > 0)
        net, ceded, rates = (column[shared] for column in jumps)
        slanted: list[int] = []
        self._products, one, start = [], np.ones(1), 0
        while start < len(rates):
            upright, level = (int(c.searchsorted(c[start], side="right")) for c in (net, ceded))
            run = slice(start, max(upright, level))
            if run.stop - start < 3:
                slanted += range(start, run.stop)
            elif upright >= level:
                self._products.append((x.drop(net[run][:1], one).T, y.drop(ceded[run], rates[run])))
            else:
                self._products.append((x.drop(net[run], rates[run]).T, y.drop(ceded[run][:1], one)))
            start = run.stop
        self._blocks = None
        if slanted:
            across, lefts = _drops(x.edges, net[slanted], rates[slanted], x.order)
            up, belows = _drops(y.edges, ceded[slanted], np.ones(len(slanted)), y.order)
            starts, places = _pattern(lefts, belows)
            entries = np.empty((len(places) * x.order**2, x.order**2))
            _assemble(across, lefts, up, belows, starts, places, entries)
            self._blocks = starts, places, entries

    @cached_property
    def _in_single_precision(self) -> NDArray[np.float32]:
        assert self._blocks
        return self._blocks[2].astype(np.float32)

    def __call__(self, u: NDArray[Any], roughly: bool = False) -> NDArray[Any]:
        """`u` is indexed [pole, x, y]. Most of the time goes on reading the blocks from memory."""
        # With the poles and both parts side by side, one real product serves them all.
        lanes = np.ascontiguousarray(u.transpose(1, 2, 0)).view(np.float64)
        total = np.zeros_like(lanes)
        for across, up in self._products:
            total += up.T @ (across @ lanes.reshape(len(lanes), -1)).reshape(lanes.shape)
        if self._blocks:
            entries = self._in_single_precision if roughly else self._blocks[2]
            _multiply(*self._blocks[:2], entries, lanes, total)
        return total.view(u.dtype).transpose(2, 0, 1)


@kernel
def _drops(edges: Array, amounts: Array, weights: Array, order: int) -> tuple[Array, Indices]:
    """For each claim and cell, the blocks by which others feed it, and those cells up to a -1."""
    cells = len(edges) - 1
    blocks = np.empty((len(amounts), cells, cells, order * order))
    feeders = np.full((len(amounts), cells, cells + 1), -1)
    matrix = np.empty((cells * order, cells * order))
    for k in range(len(amounts)):
        matrix.fill(0.0)
        add_drops(edges, amounts[k : k + 1], weights[k : k + 1], order, matrix)
        for to in range(cells):
            count = 0
            for source in range(to, cells):
                if source == to or matrix[source * order, to * order]:
                    for new in range(order):
                        for old in range(order):
                            entry = matrix[source * order + old, to * order + new]
                            blocks[k, to, count, new * order + old] = entry
                    feeders[k, to, count] = source
                    count += 1
    return blocks, feeders


def _pattern(lefts: Indices, belows: Indices) -> tuple[Indices, Indices]:
    """For each cell of the plane in turn, where its feeders start in a list of their places."""
    across, up = (
        (feeders[..., None] == np.arange(feeders.shape[1])).any(axis=2).astype(np.float32)
        for feeders in (lefts, belows)
    )
    feeds = np.tensordot(across, up, (0, 0)).transpose(0, 2, 1, 3) > 0
    starts = np.append(0, feeds.sum(axis=(2, 3)).cumsum())
    return starts, np.column_stack(np.nonzero(feeds)[2:])


@kernel
def _assemble(
    across: Array,
    lefts: Indices,
    up: Array,
    belows: Indices,
    starts: Indices,
    places: Indices,
    entries: Array,
) -> None:
    """Stack the blocks by which each cell is fed, so that one product takes them all."""
    columns, rows, size = lefts.shape[1], belows.shape[1], entries.shape[1]
    slots, sums = np.empty((columns, rows), np.int64), np.empty((columns * rows, size, size))
    order = round(size**0.5)
    for cell in range(columns * rows):
        i, j, first, count = (
            cell // rows,
            cell % rows,
            starts[cell],
            starts[cell + 1] - starts[cell],
        )
        for slot in range(count):
            slots[places[first + slot, 0], places[first + slot, 1]] = slot
        sums[:count].fill(0.0)
        for k in range(len(lefts)):
            m = 0
            while lefts[k, i, m] >= 0:
                n = 0
                while belows[k, j, n] >= 0:
                    slot = slots[lefts[k, i, m], belows[k, j, n]]
                    for e in range(size):
                        entry = across[k, i, m, e]
                        for f in range(size):
                            sums[slot, e, f] += entry * up[k, j, n, f]
                    n += 1
                m += 1
        for slot in range(count):
            for new_x in range(order):
                for old_x in range(order):
                    for old_y in range(order):
                        row = (first + slot) * size + old_x * order + old_y
                        for new_y in range(order):
                            entry = sums[slot, new_x * order + old_x, new_y * order + old_y]
                            entries[row, new_x * order + new_y] = entry


@kernel
def _multiply(
    starts: Indices, places: Indices, entries: NDArray[Any], u: Array, total: Array
) -> None:
    size, lanes = entries.shape[1], u.shape[2]
    order = round(size**0.5)
    rows, width = u.shape[1] // order, order * lanes
    flat, gathered = u.reshape(len(u), -1), np.empty((u.size // width, width), entries.dtype)
    product = np.empty((size, lanes), entries.dtype)
    for cell in range(len(starts) - 1):
        first, last = starts[cell], starts[cell + 1]
        for slot in range(first, last):
            offset = np.uint64(places[slot, 1] * width)  # unsigned, to vectorise
            for a in range(order):
                source, row = places[slot, 0] * order + a, (slot - first) * order + a
                for e in range(np.uint64(width)):
                    gathered[row, e] = flat[source, offset + e]
        feeders = gathered[: (last - first) * order].reshape(-1, lanes)
        np.dot(entries[first * size : last * size].T, feeders, product)
        for a in range(order):
            for b in range(order):
                for lane in range(lanes):
                    entry = product[a * order + b, lane]
                    total[cell // rows * order + a, cell % rows * order + b, lane] += entry
