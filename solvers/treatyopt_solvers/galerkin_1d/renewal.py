"""The backward pass for phase-type waits, in which a function has a component for each phase.

Its generator is p w' + Q w + t (α · C w), where Q moves between phases, t is the rate at which
each ends in a claim, α is the law of the next, and C w = E w(s - Y) - w(s).

See Asmussen and Albrecher, Ruin Probabilities (2010), chapter IX, for phase-type laws.
"""

import math
from typing import NamedTuple

import numpy as np

from ..boundaries import Phase
from ..jit import Array, kernel
from ..law.legendre import AT_LEFT
from .backward import BackwardPass, Passage
from .cells import Cells
from .functions import decline, note_roughness, shift, value_at
from .generator import make_generator
from .march import JOIN, POLES, SPLIT, TIMES
from .refine import Resolution, Waits
from .ultimate import eliminate


def make_waits(start: Array, generator: Array) -> Waits:
    """Change to a basis whose first component is the stationary mean over the phases.

    Q is then exactly 0 on it, so the drift is not lost to rounding in very wide cells.
    """
    exits = -generator.sum(axis=1)
    time_in = np.linalg.solve(-generator.T, start)
    stationary, main = time_in / time_in.sum(), int(time_in.argmax())
    basis = np.delete(np.eye(len(start)) - stationary, main, axis=1)
    basis = np.column_stack([np.ones(len(start)), basis])
    moves = np.linalg.solve(basis, (generator + np.outer(exits, start)) @ basis)
    moves[0] = moves[:, 0] = 0.0
    squared_cv = 2 * np.linalg.solve(-generator.T, time_in).sum() / time_in.sum() ** 2 - 1
    return Waits(start @ basis, moves, np.linalg.solve(basis, exits), float(squared_cv))


class _Operator(NamedTuple):
    transport: Array  # p w', as `Generator.columns`
    inflow: Array
    claim: Array  # C, likewise
    waits: Waits
    ruin: Array  # [phase, cell, coefficient]


@kernel
def _resolve(operator: _Operator, q: complex, source: Array) -> Array:
    """Solve (q - L) w = source, as `generator.resolve` does, with an inflow for each phase."""
    transport, inflow, claim, (start, moves, exits, _), _ = operator
    phases, count, order = source.shape
    size = phases * order
    # What the cells below add to α · C w: their own part, then their response to each inflow.
    pending = np.zeros((phases + 1, count * order), dtype=np.complex128)
    carried = np.zeros((phases + 1, count * order), dtype=np.complex128)
    solved = np.zeros((count, size, phases + 1), dtype=np.complex128)
    system = np.zeros((size, size + phases + 1), dtype=np.complex128)
    at_left = np.zeros((phases, phases + 1), dtype=np.complex128)
    for i in range(count):
        base = i * order
        system[:] = 0
        for m in range(phases):
            for a in range(order):
                row = m * order + a
                system[row, row] = q
                system[row, size] = source[m, i, a] + exits[m] * pending[0, base + a]
                system[row, size + 1 + m] = inflow[i, a]
                for b in range(order):
                    system[row, m * order + b] -= transport[base + b, base + a]
                    if i:  # a falling surplus flows in from the cell below
                        below = solved[i - 1, m * order + b, 0]
                        system[row, size] += transport[base - order + b, base + a] * below
                    for n in range(phases):
                        echo = pending[1 + n, base + a] * AT_LEFT[b]
                        entry = exits[m] * (start[n] * claim[base + b, base + a] + echo)
                        system[row, n * order + b] -= entry + moves[m, n] * (a == b)
        eliminate(system, size, size + phases + 1)
        for c in range(phases + 1):
            for row in range(base + order, count * order):
                carried[c, row] = pending[0, row] if c == 0 else 0
            for n in range(phases):
                at_left[n, c] = 0
                for b in range(order):
                    solved[i, n * order + b, c] = system[n * order + b, size + c]
                    at_left[n, c] += AT_LEFT[b] * system[n * order + b, size + c]
                for row in range(base + order, count * order):
                    carried[c, row] += pending[1 + n, row] * at_left[n, c]
            for b in range(order):
                restarted = 0j
                for n in range(phases):
                    restarted += start[n] * system[n * order + b, size + c]
                for row in range(base + order, count * order):
                    carried[c, row] += claim[base + b, row] * restarted
        pending, carried = carried, pending
    w = np.zeros((phases, count + 1, order), dtype=np.complex128)
    for i in range(count - 1, -1, -1):
        for n in range(phases):
            above = 0j
            for b in range(order):
                above += AT_LEFT[b] * w[n, i + 1, b]
            for row in range(size):
                own = solved[i, row, 0] if n == 0 else 0j
                w[row // order, i, row % order] += own + solved[i, row, 1 + n] * above
    return w[:, :count]


class RenewalBackwardPass(BackwardPass):
    def __init__(self, passage: Passage, cells: Cells, resolution: Resolution) -> None:
        super().__init__(passage, cells, resolution)
        assert self.claims.waits is not None
        self.waits = self.claims.waits
        self.zero = np.zeros((len(self.waits.start), *self.zero.shape))
        self.jumps = make_generator(cells, 1.0, 0.0, resolution.order)

    def _one(self) -> Array:
        one = self.zero.copy()
        one[0, :, 0] = 1
        return one

    def _operator(self, slope: float) -> _Operator:
        flow = make_generator(self.cells, 0.0, slope, self.resolution.order)
        ruin = self.waits.exits[:, None, None] * self.jumps.ruin
        ruin[0] += flow.ruin
        return _Operator(flow.columns, flow.inflow, self.jumps.columns, self.waits, ruin)

    def _fresh(self, w: Array) -> Array:
        """The function at the start of a wait."""
        return np.tensordot(self.waits.start, w, 1)

    def _noted(self, w: Array) -> Array:
        note_roughness(self._fresh(w), self.resolution.answer, self.resolution.roughness)
        return w

    def _at(self, w: Array, edge: int, slope: float) -> float:
        return value_at(self._fresh(w), edge, slope)

    def _ultimate_at(self, w: Array, edge: int, slope: float) -> float:
        return self._at(w, edge, slope)

    def _accumulate(self, operator: _Operator, source: Array) -> Array:
        return self._noted(_resolve(operator, 0j, source.astype(complex)).real.copy())

    def _ultimate(self, slope: float) -> Array:
        operator = self._operator(slope)
        return self._accumulate(operator, operator.ruin)

    def _step(self, operator: _Operator, w: Array, length: float, sources: Array) -> Array:
        """The values at each stage of one step back in time."""
        parts = [
            _resolve(operator, pole / length, np.tensordot(split, pole / length * w + sources, 1))
            for pole, split in zip(POLES, SPLIT, strict=True)
        ]
        stages = np.ascontiguousarray(np.tensordot(JOIN.T, parts, 1).real)
        self._noted(stages[-1])
        return stages

    def _march(self, slope: float, ruin: Array, times: Array) -> Array:
        operator = self._operator(slope)
        for length in -np.diff(times):
            ruin = self._step(operator, ruin, length, np.array([operator.ruin] * len(TIMES)))[-1]
        return ruin

    def _source(self, alone: Array, gap: float) -> Array:
        density, source = np.empty_like(alone[0]), np.empty_like(alone)
        for component, out in zip(alone, source, strict=True):
            decline(self.cells.edges, component, density)
            shift(self.cells.edges, density, gap, self.passage.cost, out)
        return source

    def _steady_drain(self, phase: Phase, alone: Array) -> Array:
        return self._accumulate(self._operator(phase.slope), self._source(alone, phase.gap or 0.0))

    def _march_drain(
        self, phase: Phase, added: Array, alone: Array, times: Array, gaps: Array
    ) -> tuple[Array, Array]:
        operator, beside = self._operator(phase.slope), self._operator(self.passage.premium or 0.0)
        stages, fatal = np.array([alone] * len(TIMES)), np.array([beside.ruin] * len(TIMES))
        for length, before, after in zip(-np.diff(times), gaps, gaps[1:], strict=False):
            if self.passage.horizon < math.inf:
                stages = self._step(beside, stages[-1], length, fatal)
            sources = np.array(list(map(self._source, stages, before + (after - before) * TIMES)))
            added = self._step(operator, added, length, sources)[-1]
        return added, stages[-1]

    def farthest_ruin(self, slope: float) -> float:
        """A bound on ruin from the end of the mesh, from how much it falls on the way there."""
        cell = int(self.cells.edges.searchsorted(self.cells.edges[-1] / 2)) - 1
        return 8 * abs(self._at(self._ultimate(slope), cell, slope))
