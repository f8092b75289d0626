"""One party's coordinate of the plane: its matrices on a discontinuous Galerkin mesh.

The fluxes are upwind, as in Hesthaven and Warburton, Nodal Discontinuous Galerkin Methods (2008).
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import Array, inner_kernel
from ..law.legendre import AT_LEFT, DERIVATIVE, NODES, NORM, ORDER, WEIGHTS, polynomials

# [m, a]: the coefficient of x ** (m + 1) in NORM[a] times the integral of polynomial a from 0.
_INTEGRALS = np.array(
    [
        [
            NORM[a] * (-1) ** (a + m) * math.comb(a, m) * math.comb(a + m, m) / (m + 1)
            for a in range(ORDER)
        ]
        for m in range(ORDER)
    ]
)


class Jumps(NamedTuple):
    """The claims, condensed to a few kinds."""

    net: Array
    ceded: Array
    rates: Array


class Coordinate(NamedTuple):
    edges: Array
    order: int
    capital: float
    income: float

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.order

    def constant(self) -> Array:
        return np.tile(np.eye(self.order)[0], len(self.edges) - 1)

    def below(self, amounts: Array) -> Array:
        """A row for each amount: the function that is 1 below it and 0 above."""
        parts = np.clip((amounts[:, None] - self.edges[:-1]) / np.diff(self.edges), 0, 1)
        powers = parts[..., None] ** np.arange(1, self.order + 1)
        rows = powers @ _INTEGRALS[: self.order, : self.order]
        rows[parts == 1, 1:] = 0.0
        return rows.reshape(len(amounts), self.size)

    def drop(self, amounts: Array, weights: Array) -> Array:
        """The matrix of w -> the sum of weight * (w(s - amount) - w(s)), for w = 0 below 0."""
        matrix = np.zeros((self.size, self.size))
        add_drops(self.edges, amounts, weights, self.order, matrix)
        return matrix

    def transport(self) -> Array:
        """The matrix of w -> income * w', with upwind fluxes and nothing flowing in."""
        own, neighbour, side = self._fluxes()
        speeds, cells = self.income / np.diff(self.edges), np.arange(len(self.edges) - 1)
        matrix = np.zeros((len(cells), self.order, len(cells), self.order))
        matrix[cells, :, cells] = speeds[:, None, None] * own
        fed = cells[:-1] if side > 0 else cells[1:]
        matrix[fed, :, fed + side] = speeds[fed, None, None] * neighbour
        return matrix.reshape(self.size, self.size)

    def inflow(self) -> Array:
        """What `transport` gains from a value of 1 past the end that the surplus moves toward."""
        _, neighbour, side = self._fluxes()
        gain, cell = np.zeros((len(self.edges) - 1, self.order)), -(side > 0)
        gain[cell] = self.income / np.diff(self.edges)[cell] * neighbour[:, 0]
        return gain.ravel()

    def _fluxes(self) -> tuple[Array, Array, int]:
        left, right = AT_LEFT[: self.order], np.ones(self.order)
        near, far, side = (right, left, 1) if self.income > 0 else (left, right, -1)
        flux = side * NORM[: self.order] * near
        return (
            DERIVATIVE[: self.order, : self.order] - np.outer(flux, near),
            np.outer(flux, far),
            side,
        )


@inner_kernel
def add_drops(edges: Array, amounts: Array, weights: Array, order: int, matrix: Array) -> None:
    for k in range(len(amounts)):
        if amounts[k] == 0:
            continue
        j = 0
        for i in range(len(edges) - 1):
            width = edges[i + 1] - edges[i]
            for a in range(order):
                matrix[i * order + a, i * order + a] -= weights[k]
            start = max((amounts[k] - edges[i]) / width, 0.0)
            while start < 1.0:
                offset = edges[i] - edges[j] - amounts[k]  # exact within a cell, however wide
                source = edges[j + 1] - edges[j]
                end = min(1.0, (source - offset) / width)
                for g in range(ORDER if end > start else 0):
                    x = start + (end - start) * NODES[g]
                    here, there = polynomials(x), polynomials((offset + width * x) / source)
                    for a in range(order):
                        factor = weights[k] * (end - start) * WEIGHTS[g] * NORM[a] * here[a]
                        for b in range(order):
                            matrix[i * order + a, j * order + b] += factor * there[b]
                start = max(start, end)
                if start < 1.0:
                    j += 1
