"""One solve on a given mesh, from the horizon back to time 0.

While the reinsurer's line is the lower, the insurer's ruin probability is written as

    ψ₁(Z) + r E ∫ -ψ₁'(Z(t)) dt,   until the reinsurer fails,

where Z is the two surpluses together, r the fixed cost and ψ₁ the ruin probability of the
insurer alone. Had the reinsurer no cost, ψ₁(Z) would be a martingale; the integral is the
ruin that the cost drains in. Both terms are positive, so nothing is lost to subtraction.

See docs/grid.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..boundaries import Phase
from ..jit import Array
from .cells import Cells
from .functions import note_roughness, shift, value_at
from .generator import Generator, accumulate, make_generator
from .march import march_drain, march_ruin, stages_of
from .refine import ClaimProcess, MeshSolution, Resolution
from .ultimate import ruin_at, ruin_density, ruin_function


class Passage(NamedTuple):
    """The first passage of the claims total over the lower line."""

    claims: ClaimProcess
    height: float  # of the line at time 0
    phases: list[Phase]
    premium: float | None = None  # of the insurer alone, if it can outlive the reinsurer
    cost: float = 0.0

    @property
    def horizon(self) -> float:
        return sum(phase.duration for phase in self.phases)

    @property
    def pooled(self) -> float:
        """The capital from which the insurer would go on alone."""
        return self.height + (self.phases[0].gap or 0.0)

    @property
    def reach(self) -> float:
        """No surplus gets higher than this in the phases that end."""
        return self.pooled + sum(
            max(phase.slope, self.premium or 0.0, 0.0) * phase.duration
            for phase in self.phases
            if phase.duration < math.inf
        )

    @property
    def slowest_escape(self) -> float:
        """The least slope at which a survivor moves away in the end."""
        last = self.phases[-1]
        slope = last.slope + last.gap_slope
        return slope if self.claims.profits(slope) or self.premium is None else self.premium

    @property
    def claim_free_levels(self) -> set[float]:
        """Where a path with no claim is at the end of each phase."""
        level, levels = self.height, {self.reach}
        for phase in self.phases:
            level += phase.slope * phase.duration
            levels.add(level)
        return {level for level in levels if math.isfinite(level)}


class BackwardPass:
    def __init__(self, passage: Passage, cells: Cells, resolution: Resolution) -> None:
        self.passage, self.cells, self.resolution = passage, cells, resolution
        self.claims = passage.claims
        self.zero = np.zeros((len(cells.survival), resolution.order))
        self.steps = 0

    def run(self, cut_off: float) -> MeshSolution:
        passage = self.passage
        premium, first = passage.premium, passage.phases[0]
        ultimate = passage.horizon == math.inf
        alone = self._ultimate(premium) if premium is not None and ultimate else self.zero
        ruin = added = self.zero
        for phase in reversed(passage.phases):
            if phase.gap is None:
                ruin = self._fatal(phase, ruin)
                if premium is not None and not ultimate and phase is not first:
                    alone = self._fatal(Phase(premium, phase.duration), alone)
            else:
                # The gap is 0 wherever two phases meet.
                added = ruin - alone if phase is not passage.phases[-1] else self.zero
                added, alone = self._drained(phase, added, alone)
                ruin = alone + added

        start, pooled = np.searchsorted(self.cells.edges, [passage.height, passage.pooled]).tolist()
        if first.gap is not None:
            assert premium is not None
            value = self._at(added, start, first.slope)
            value += (self._ultimate_at if ultimate else self._at)(alone, pooled, premium)
        elif first.duration == math.inf:
            value = self._ultimate_at(ruin, start, first.slope)
        elif first.slope < 0 and start == 0:
            value = 1.0
        else:
            value = self._at(ruin, start, first.slope)
        return MeshSolution(value, self.steps, cut_off)

    def _fatal(self, phase: Phase, ruin: Array) -> Array:
        """Go back through a phase in which a crossing counts as ruin."""
        if phase.duration == math.inf and self.claims.profits(phase.slope):
            return self._ultimate(phase.slope)
        if phase.duration == math.inf or phase.slope == -math.inf:
            return self._one()
        if phase.duration == 0:
            return ruin
        steps = math.ceil(5 * self.resolution.step_factor)
        self.steps += steps
        times = np.arange(steps, -1, -1, dtype=float) * (phase.duration / steps)
        return self._march(phase.slope, ruin, times)

    def _drained(self, phase: Phase, added: Array, alone: Array) -> tuple[Array, Array]:
        """Go back through the phase in which the reinsurer's line is the lower."""
        premium, ultimate = self.passage.premium, self.passage.horizon == math.inf
        assert premium is not None
        assert phase.gap is not None
        if phase.slope == -math.inf or phase.duration == 0:
            return added, alone if ultimate else self._fatal(Phase(premium, phase.duration), alone)
        if phase.duration == math.inf and phase.gap_slope == 0:
            return self._steady_drain(phase, alone), alone
        times = _times(self.cells.edges, phase, self.resolution.step_factor)
        self.steps += len(times) * (1 if ultimate else 2)
        gaps = np.maximum(phase.gap + phase.gap_slope * times, 0.0)
        return self._march_drain(phase, added, alone, times, gaps)

    # The rest is for Poisson arrivals, and `RenewalBackwardPass` replaces it.

    def _one(self) -> Array:
        return self.zero + np.eye(self.resolution.order)[0]

    def _noted(self, w: Array) -> Array:
        note_roughness(w, self.resolution.answer, self.resolution.roughness)
        return w

    def _at(self, w: Array, edge: int, slope: float) -> float:
        return value_at(w, edge, slope)

    def _ultimate_at(self, w: Array, edge: int, slope: float) -> float:
        return ruin_at(self.claims.tail, self.cells, self.claims.rate / slope, w, edge)

    def _ultimate(self, slope: float) -> Array:
        load = self.claims.rate / slope
        return self._noted(ruin_function(self.cells, load, self.resolution.order))

    def _generator(self, slope: float) -> Generator:
        return make_generator(self.cells, self.claims.rate, slope, self.resolution.order)

    def _density(self) -> Array:
        assert self.passage.premium is not None
        load = self.claims.rate / self.passage.premium
        return ruin_density(self.cells, load, self.resolution.order)

    def _march(self, slope: float, ruin: Array, times: Array) -> Array:
        stages = stages_of(self._generator(slope), ruin)
        march_ruin(stages, times, self.resolution.answer, self.resolution.roughness)
        return stages.values[-1]

    def _steady_drain(self, phase: Phase, alone: Array) -> Array:
        source = np.empty_like(alone)
        shift(self.cells.edges, self._density(), phase.gap or 0.0, self.passage.cost, source)
        return self._noted(accumulate(self._generator(phase.slope), source))

    def _march_drain(
        self, phase: Phase, added: Array, alone: Array, times: Array, gaps: Array
    ) -> tuple[Array, Array]:
        passage, finite = self.passage, self.passage.horizon < math.inf
        drain = stages_of(self._generator(phase.slope), added)
        beside = stages_of(self._generator(passage.premium or 0.0), alone) if finite else drain
        densities = np.empty_like(drain.values)
        densities[:] = 0.0 if finite else self._density()
        march_drain(
            self.cells.edges, drain, beside, finite, densities, times, gaps, passage.cost,
            self.resolution.answer, self.resolution.roughness,
        )  # fmt: skip
        return drain.values[-1], beside.values[-1] if finite else alone


def _times(edges: Array, phase: Phase, step_factor: float) -> Array:
    """Times from the phase's end to its start, close where the gap crosses narrow cells."""
    assert phase.gap is not None
    duration, gap, slope = phase.duration, phase.gap, phase.gap_slope
    ticks = [(edge - gap) / slope for edge in edges.tolist()] if slope else []
    if duration == math.inf:
        duration = ticks[-1]
    else:  # what is known at the end smooths out from there
        ticks += [duration * part for part in (0.25, 0.5, 0.75, 15 / 16, 63 / 64)]
    inside = {tick for tick in ticks if 0 < tick < duration * (1 - 1e-12)}
    clock = [duration, *sorted(inside, reverse=True), 0.0]
    steps = math.ceil(1.1 * step_factor * (len(clock) - 1))
    times = np.interp(np.arange(steps + 1) / steps * (len(clock) - 1), np.arange(len(clock)), clock)
    return times[np.append(True, times[1:] < times[:-1])]
