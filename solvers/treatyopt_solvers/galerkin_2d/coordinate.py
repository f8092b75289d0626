"""One party's coordinate of the plane: its matrices on a discontinuous Galerkin mesh.

The fluxes are upwind, as in Hesthaven and Warburton, Nodal Discontinuous Galerkin Methods (2008).
"""

from typing import NamedTuple

import numpy as np

from ..jit import Array, inner_kernel
from ..law.legendre import AT_LEFT, DERIVATIVE, NODES, NORM, ORDER, WEIGHTS, polynomials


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
        integrals = np.polynomial.legendre.legint(np.eye(self.order), lbnd=-1, scl=0.5)
        rows = np.polynomial.legendre.legvander(2 * parts - 1, self.order) @ integrals
        rows = np.where(parts[..., None] % 1 > 0, rows, parts[..., None] * np.eye(self.order)[0])
        return (rows * NORM[: self.order]).reshape(len(amounts), self.size)

    def drop(self, amounts: Array, weights: Array) -> Array:
        """The matrix of w -> the sum of weight * (w(s - amount) - w(s)), for w = 0 below 0."""
        matrix = np.zeros((self.size, self.size))
        _add_drops(self.edges, amounts, weights, self.order, matrix)
        return matrix

    def transport(self) -> Array:
        """The matrix of w -> income * w', with upwind fluxes and nothing flowing in."""
        left, right = AT_LEFT[: self.order], np.ones(self.order)
        near, far, side = (right, left, 1) if self.income > 0 else (left, right, -1)
        flux = side * NORM[: self.order] * near
        own = DERIVATIVE[: self.order, : self.order] - np.outer(flux, near)
        speeds = self.income / np.diff(self.edges)
        neighbours = speeds[:, None] * np.eye(len(speeds), k=side)
        return np.kron(np.diag(speeds), own) + np.kron(neighbours, np.outer(flux, far))

    def inflow(self) -> Array:
        """What `transport` gains from a value of 1 past the end that the surplus moves toward."""
        gain = -self.transport() @ self.constant()
        gain[slice(0, -self.order) if self.income > 0 else slice(self.order, None)] = 0
        return gain

    def at_capital(self) -> Array:
        """The weights that read off the value there, from the side that the surplus moves to."""
        weights = np.zeros((len(self.edges) - 1, self.order))
        cell = int(self.edges.searchsorted(self.capital))
        if self.income < 0:
            weights[cell - 1] = 1
        else:
            weights[cell] = AT_LEFT[: self.order]
        return weights.ravel()


@inner_kernel
def _add_drops(edges: Array, amounts: Array, weights: Array, order: int, matrix: Array) -> None:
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
