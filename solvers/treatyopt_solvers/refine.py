"""Choose the mesh and the time steps, and estimate the error that they leave."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .cells import Cells, assemble
from .jit import Array
from .legendre import ORDER
from .tail import Tail

ABSOLUTE_FLOOR = 1e-15  # below this probability, the tolerance is absolute
FARTHEST = 1e120  # in claim sizes
_TAIL_ACCURACY = 1e-9  # relative: what tabulating the law and rounding may cost
_MOST_CELLS = 640
_MOST_WORK = 6e9  # matrix entries visited in one solve, a few seconds
_MOST_ROUNDS = 14


class ClaimFlow(NamedTuple):
    """A compound Poisson process."""

    rate: float
    tail: Tail
    size: float  # of a typical claim
    kinks: Array  # capitals at which a ruin probability is known to bend sharply

    @property
    def outgo(self) -> float:
        """Expected claims per unit of time."""
        return self.rate * float(self.tail.beyond[0])

    @property
    def rough(self) -> bool:
        """Whether the law has atoms, which leave kinks that no mesh follows."""
        return self.tail.pieces.shape[1] == 1 or len(self.kinks) > 0

    def profits(self, premium: float) -> bool:
        """Whether `premium` exceeds the expected claims by more than their rounding."""
        return premium > self.outgo * (1 + 1e-12)


class Answer(NamedTuple):
    value: float
    error: float

    def meets(self, rtol: float) -> bool:
        return self.error <= max(rtol * self.value, ABSOLUTE_FLOOR * (self.value < ABSOLUTE_FLOOR))


class Trial(NamedTuple):
    """One solve on a given mesh."""

    value: float
    steps: int = 0
    cut_off: float = 0.0  # a bound on what lies past the end of the mesh


class Resolution(NamedTuple):
    order: int
    pace: float  # time steps, relative to a first guess
    answer: float  # the best value so far
    roughness: Array  # raised by the solve, cell by cell


Solve = Callable[[Resolution], Trial]


def first_mesh(claims: ClaimFlow, capitals: Iterable[float], end: float) -> Array:
    """Cells that double in width up to the capitals and then quadruple, with an edge at each."""
    capitals = list(capitals)
    edges, near = [0.0, end, *capitals], 2 * max(capitals)
    edge = claims.size / 2
    while edge < end:
        edges.append(edge)
        edge *= 2 if edge < max(near, 8 * claims.size) else 4
    if claims.rough:  # the answer feels the kinks nearest to the capital most
        for capital in capitals:
            distance = capital / 4
            while distance > max(claims.size / 2, capital / 300):
                edges += [capital - distance, capital + distance]
                distance /= 4
    mesh = np.unique(np.concatenate([edges, claims.kinks]))
    return mesh[mesh <= end]


def converge(
    claims: ClaimFlow, edges: Array, prepare: Callable[[Cells], Solve], rtol: float
) -> Answer:
    """Refine until three polynomial orders and two step sizes agree within `rtol`."""
    pace, threshold = 1.0, rtol / 3
    best = Answer(0.5, math.inf)
    solve = prepare(assemble(claims.tail, edges))
    for _ in range(_MOST_ROUNDS):
        roughness, unused = np.zeros((2, len(edges) - 1))
        coarse = solve(Resolution(ORDER - 2, pace, 1.0, unused)).value
        middle = solve(Resolution(ORDER - 1, pace, 1.0, unused)).value
        size = max(abs(middle), ABSOLUTE_FLOOR)
        value, steps, cut_off = solve(Resolution(ORDER, pace, size, roughness))
        hasty = solve(Resolution(ORDER - 1, pace * 0.6, 1.0, unused)).value if steps else middle

        # Two orders can agree by chance, so the third has a say. Kinks slow the convergence.
        near, far = (3.0, 1.0) if claims.rough else (2.0, 0.1)
        in_space = near * abs(value - middle) + far * abs(middle - coarse)
        in_time = near * abs(middle - hasty)
        fixed = cut_off + _TAIL_ACCURACY * size
        answer = Answer(min(max(value, 0.0), 1.0), in_space + in_time + fixed)
        if answer.meets(rtol):
            return answer
        best = answer
        allowed = max(rtol * size - fixed, fixed) / 2
        if in_space + in_time <= allowed:
            break
        if in_time > allowed:
            pace *= 2
        finer = edges
        if in_space > allowed:
            threshold = min(threshold, roughness.max() / 4)
            finer = _split(edges, roughness, threshold)
            threshold /= 4
        if len(finer) > _MOST_CELLS or steps * (ORDER * len(finer)) ** 2 > _MOST_WORK:
            break
        if finer is not edges:
            edges, solve = finer, prepare(assemble(claims.tail, finer))
    return best


def _split(edges: Array, roughness: Array, threshold: float) -> Array:
    """Halve the rough cells, and quarter the very rough ones."""
    low, width = edges[:-1], np.diff(edges)
    rough, very = roughness > threshold, roughness > 300 * threshold
    halves = (low + width / 2)[rough]
    quarters = (low + width / 4)[very], (low + 3 * width / 4)[very]
    return np.unique(np.concatenate([edges, halves, *quarters]))
