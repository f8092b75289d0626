"""Choose the mesh and the time steps, and estimate the error that they leave.

This is h-refinement, with the error judged from three polynomial degrees. See docs/grid.md.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..jit import Array
from ..law.legendre import ORDER
from ..law.tabulate import Table
from ..law.tail import Tail
from .cells import Cells, assemble

ABSOLUTE_FLOOR = 1e-15  # below this probability, the tolerance is absolute
_TAIL_ACCURACY = 1e-9  # relative: what tabulating the law and rounding may cost
_MOST_CELLS = 640
_MOST_WORK = 1.5e9  # matrix entries visited in one solve, a few seconds
_MOST_ROUNDS = 14


class Waits(NamedTuple):
    """A phase-type law, in the basis that `renewal.make_waits` chooses."""

    start: Array
    moves: Array
    exits: Array
    squared_cv: float  # the squared coefficient of variation


class ClaimProcess(NamedTuple):
    """Claims that arrive at `rate`: as a Poisson process, unless `waits` are given."""

    rate: float
    law: Table
    waits: Waits | None = None

    @property
    def tail(self) -> Tail:
        return self.law.tail

    @property
    def size(self) -> float:
        return self.law.size

    @property
    def outgo(self) -> float:
        """Expected claims per unit of time."""
        return self.rate * float(self.tail.beyond[0])

    @property
    def rough(self) -> bool:
        """Whether the law has atoms, which leave kinks that no mesh follows."""
        return self.tail.pieces.shape[1] == 1 or len(self.law.kinks) > 0

    def profits(self, premium: float) -> bool:
        """Whether `premium` exceeds the expected claims by more than their rounding."""
        return premium > self.outgo * (1 + 1e-12)


class Solution(NamedTuple):
    value: float
    error: float

    def meets(self, rtol: float) -> bool:
        return self.error <= max(rtol * self.value, ABSOLUTE_FLOOR * (self.value < ABSOLUTE_FLOOR))


class MeshSolution(NamedTuple):
    """One solve on a given mesh."""

    value: float
    steps: int = 0
    cut_off: float = 0.0  # a bound on what lies past the end of the mesh


class Resolution(NamedTuple):
    order: int
    step_factor: float  # time steps, relative to a first guess
    answer: float  # the best value so far
    roughness: Array  # raised by the solve, cell by cell


Solve = Callable[[Resolution], MeshSolution]


def converge(
    claims: ClaimProcess,
    edges: Array,
    prepare: Callable[[Cells], Solve],
    rtol: float,
    step_factor: float,
    reach: float,
) -> Solution:
    """Refine until three polynomial orders and two step sizes agree within `rtol`.

    `reach` is the top of the surpluses that the answer depends on most.
    """
    threshold, last_in_space = rtol / 3, math.inf
    # Kinks slow the convergence and make it erratic, so they get wider margins.
    near, far, reserve = (3.0, 1.0, rtol / 3) if claims.rough else (2.0, 0.25, rtol / 100)
    solve = prepare(assemble(claims.tail, edges))
    for _ in range(_MOST_ROUNDS):
        roughness, unused = np.zeros((2, len(edges) - 1))
        coarse = solve(Resolution(ORDER - 2, step_factor, 1.0, unused)).value
        middle = solve(Resolution(ORDER - 1, step_factor, 1.0, unused)).value
        size = max(abs(middle), ABSOLUTE_FLOOR)
        value, steps, cut_off = solve(Resolution(ORDER, step_factor, size, roughness))
        fewer_steps = (
            solve(Resolution(ORDER - 1, step_factor * 0.6, 1.0, unused)).value if steps else middle
        )

        if not math.isfinite(coarse + middle + value + fewer_steps):
            return Solution(0.5, 0.5)

        # Two orders can agree by chance, so the third has a say.
        say = max(far, 0.7 * (roughness.max() > 30 * rtol))  # more, while a front is unresolved
        in_space = near * abs(value - middle) + say * abs(middle - coarse)
        in_time = 4 * abs(middle - fewer_steps)
        fixed = cut_off + (_TAIL_ACCURACY + reserve) * size
        if value < ABSOLUTE_FLOOR:
            fixed += ABSOLUTE_FLOOR / 10
        answer = Solution(min(max(value, 0.0), 1.0), in_space + in_time + fixed)
        allowed = max(rtol * size - fixed, fixed) / 2
        if answer.meets(rtol) or in_space + in_time <= allowed:
            break
        if in_time > allowed:
            step_factor *= 2
        finer = edges
        if in_space > allowed:
            threshold = min(threshold, roughness.max() / 4)
            if in_space > 0.7 * last_in_space:  # the rough cells are not the ones that matter
                roughness = np.where(edges[:-1] <= reach, 2 * threshold, roughness)
            finer = _split(edges, roughness, threshold, _MOST_CELLS + 1 - len(edges))
            threshold, last_in_space = threshold / 2, in_space
        unchanged = len(finer) == len(edges)
        within_a_claim = finer.searchsorted(finer + claims.tail.edges[-1]) - np.arange(len(finer))
        work = steps * ORDER**2 * (within_a_claim + 20).sum()
        if (unchanged and in_time <= allowed) or work > _MOST_WORK:
            break
        if not unchanged:
            edges, solve = finer, prepare(assemble(claims.tail, finer))
    return answer


def _split(edges: Array, roughness: Array, threshold: float, room: int) -> Array:
    """Halve the rough cells and quarter the very rough ones, roughest first, into `room` more."""
    order = np.argsort(-roughness, kind="stable")
    low, width = edges[order, None], np.diff(edges)[order, None]
    wanted = roughness[order, None] > threshold * np.array([1, 300, 300])
    cuts = (low + width * np.array([0.5, 0.25, 0.75]))[wanted]
    return np.unique(np.concatenate([edges, cuts[: max(room, 0)]]))
