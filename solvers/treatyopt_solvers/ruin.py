"""Ruin probabilities of one company and of two under a quota share.

While the reinsurer's line is the lower, the insurer's ruin probability is written as

    ψ₁(Z) + r E ∫ -ψ₁'(Z(t)) dt,   until the reinsurer fails,

where Z is the two surpluses together, r the fixed cost and ψ₁ the ruin probability of the
insurer alone. Had the reinsurer no cost, ψ₁(Z) would be a martingale; the integral is the
ruin that the cost drains in. Both terms are positive, so nothing is lost to subtraction.
"""

import math
from functools import partial

import numpy as np

from .cells import Cells
from .functions import note_roughness, shift, value_at
from .generator import accumulate, make_generator
from .jit import Array
from .lines import Account, Phase, phases
from .march import march_drain, march_ruin
from .refine import (
    ABSOLUTE_FLOOR,
    FARTHEST,
    Answer,
    ClaimFlow,
    Resolution,
    Solve,
    Trial,
    converge,
    first_mesh,
)
from .tail import stop_loss
from .ultimate import ruin_at, ruin_density, ruin_function

CERTAIN, IMPOSSIBLE = Answer(1.0, 0.0), Answer(0.0, 0.0)


def one_company(claims: ClaimFlow, account: Account, horizon: float, rtol: float) -> Answer:
    """The probability that `account` goes below 0 by `horizon`."""
    if account.runs_dry(horizon):
        return CERTAIN
    if account.share == 0 or account.capital == math.inf:
        return IMPOSSIBLE
    height, slope = account.capital / account.share, account.income / account.share
    return _Passage(claims, height, [Phase(slope, horizon)], rtol).answer()


def either_party(
    claims: ClaimFlow, insurer: Account, reinsurer: Account, horizon: float, rtol: float
) -> Answer:
    """The probability that at least one of the two goes below 0: 1 - V2."""
    if reinsurer.capital == math.inf:
        return one_company(claims, insurer, horizon, rtol)
    if insurer.runs_dry(horizon) or reinsurer.runs_dry(horizon):
        return CERTAIN
    height, found = phases(insurer, reinsurer, horizon)
    return _Passage(claims, height, [Phase(p.slope, p.duration) for p in found], rtol).answer()


def insurer_ruin(
    claims: ClaimFlow,
    insurer: Account,
    reinsurer: Account,
    cost: float,
    horizon: float,
    rtol: float,
) -> Answer:
    """1 - V2 - V3. If the reinsurer fails, the insurer goes on without its fixed `cost`."""
    if reinsurer.capital < math.inf:
        height, found = phases(insurer, reinsurer, horizon)
        if any(phase.gap is not None for phase in found):
            premium = insurer.income + reinsurer.income + cost
            if horizon == math.inf and not claims.profits(premium):
                return CERTAIN
            if found[0].slope == -math.inf:  # a party with no capital and a negative income
                alone = Account(height, premium, 1.0)
                return (
                    CERTAIN if found[0].gap is None else one_company(claims, alone, horizon, rtol)
                )
            return _Passage(claims, height, found, rtol, premium, cost).answer()
    return either_party(claims, insurer, reinsurer, horizon, rtol)


class _Passage:
    """The first passage of the claims total over the lower line, solved backward in time."""

    def __init__(
        self,
        claims: ClaimFlow,
        height: float,
        found: list[Phase],
        rtol: float,
        premium: float | None = None,
        cost: float = 0.0,
    ) -> None:
        self.claims, self.rtol, self.cost = claims, rtol, cost
        self.premium = premium  # of the insurer alone, if it can outlive the reinsurer
        self.horizon = sum(phase.duration for phase in found)
        if premium is None and found[0].slope < 0 and self.horizon < math.inf:
            # A falling line is crossed if the total is above it at the end.
            height += sum(phase.slope * phase.duration for phase in found)
            found = [Phase(0.0, self.horizon)]
        self.height, self.phases = height, found
        self.pooled = height + (found[0].gap or 0.0)

    def answer(self) -> Answer:
        claims, last = self.claims, self.phases[-1]
        if self.premium is None:
            if self.horizon == 0:
                return IMPOSSIBLE
            if self.horizon == math.inf and not claims.profits(last.slope):
                return CERTAIN
            if self.horizon == math.inf and len(self.phases) == 1 and self.height == 0:
                value = claims.outgo / last.slope
                return Answer(value, 1e-12 * value)
        mesh = first_mesh(claims, {self.height, self.pooled}, self._end())
        return converge(claims, mesh, self._prepare, self.rtol)

    def _end(self) -> float:
        """A surplus that the paths cannot reach, or from which ruin is too rare to matter."""
        claims, last = self.claims, self.phases[-1]
        if self.premium is None and self.phases[0].duration == math.inf:
            return self.height
        reach = self.pooled + claims.size
        for phase in self.phases:
            if phase.duration < math.inf:
                reach += max(phase.slope, self.premium or 0.0, 0.0) * phase.duration
        end = 4 * reach
        if self.horizon == math.inf and last.gap is not None and last.slope > -math.inf:
            assert self.premium is not None
            pool = self.premium - self.cost
            margin = (pool if claims.profits(pool) else self.premium) - claims.outgo
            # One claim alone gives a lower bound on the answer, and the far tail of ruin.
            least = claims.rate * stop_loss(claims.tail, self.pooled) / self.premium
            negligible = self.rtol / 300 * max(least, ABSOLUTE_FLOOR)
            end = 1e3 * (reach + claims.size * claims.outgo / margin)
            if not claims.profits(pool):  # a surplus with no drift may wander far before ruin
                end *= 1e4 if last.slope < 0.999 * claims.outgo else 1e16
            while (
                claims.rate * stop_loss(claims.tail, end / 4) > negligible * margin
                and end < FARTHEST * claims.size
            ):
                end *= 4
        return end

    def _prepare(self, cells: Cells) -> Solve:
        """Drop the far cells from which even the slowest line is too rarely crossed."""
        claims, last = self.claims, self.phases[-1]
        slowest = last.slope if last.gap is None else last.slope + last.gap_slope
        cut_off = 0.0
        if claims.profits(slowest) and cells.edges[-1] > self.pooled and self.horizon == math.inf:
            ceiling = np.abs(ruin_function(cells, claims.rate / slowest, 4)).sum(axis=1)
            start = int(np.searchsorted(cells.edges, self.pooled))
            fastest = self.premium or self.phases[0].slope
            load = claims.rate / fastest
            least = ruin_at(claims.tail, cells, load, ruin_function(cells, load, 4), start)
            matters = np.flatnonzero(ceiling > self.rtol / 300 * max(least, ABSOLUTE_FLOOR))
            count = max(start, matters[-1] + 1 if len(matters) else 0) + 1
            if count < len(ceiling):
                cells, cut_off = cells.first(count), ceiling[count - 1 :].max()
            elif last.gap is not None:
                cut_off = ceiling[-1]
        return partial(self._solve, cells, cut_off)

    def _solve(self, cells: Cells, cut_off: float, resolution: Resolution) -> Trial:
        return _Sweep(self, cells, resolution).run(cut_off)


class _Sweep:
    """One solve, from the horizon back to time 0."""

    def __init__(self, passage: _Passage, cells: Cells, resolution: Resolution) -> None:
        self.passage, self.cells, self.resolution = passage, cells, resolution
        self.claims = passage.claims
        self.zero = np.zeros((len(cells.survival), resolution.order))
        self.steps = 0

    def run(self, cut_off: float) -> Trial:
        passage, claims, edges = self.passage, self.claims, self.cells.edges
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

        start, pooled = np.searchsorted(edges, [passage.height, passage.pooled]).tolist()
        if first.gap is not None:
            assert premium is not None
            value = value_at(added, start, first.slope)
            if ultimate:
                value += ruin_at(claims.tail, self.cells, claims.rate / premium, alone, pooled)
            else:
                value += value_at(alone, pooled, premium)
        elif first.duration == math.inf:
            value = ruin_at(claims.tail, self.cells, claims.rate / first.slope, ruin, start)
        elif first.slope < 0 and start == 0:
            value = 1.0
        else:
            value = value_at(ruin, start, first.slope)
        return Trial(value, self.steps, cut_off)

    def _noted(self, w: Array) -> Array:
        note_roughness(w, self.resolution.answer, self.resolution.roughness)
        return w

    def _ultimate(self, slope: float) -> Array:
        load = self.claims.rate / slope
        return self._noted(ruin_function(self.cells, load, self.resolution.order))

    def _fatal(self, phase: Phase, ruin: Array) -> Array:
        """Go back through a phase in which a crossing counts as ruin."""
        order, pace, answer, roughness = self.resolution
        if phase.duration == math.inf and self.claims.profits(phase.slope):
            return self._ultimate(phase.slope)
        if phase.duration == math.inf or phase.slope == -math.inf:
            return self.zero + np.eye(order)[0]
        if phase.duration == 0:
            return ruin
        steps = math.ceil(5 * pace)
        self.steps += steps
        generator = make_generator(self.cells, self.claims.rate, phase.slope, order)
        return march_ruin(generator, ruin, phase.duration, steps, answer, roughness)

    def _drained(self, phase: Phase, added: Array, alone: Array) -> tuple[Array, Array]:
        """Go back through the phase in which the reinsurer's line is the lower."""
        order, pace, answer, roughness = self.resolution
        passage, cells, rate = self.passage, self.cells, self.claims.rate
        assert passage.premium is not None
        assert phase.gap is not None
        ultimate = passage.horizon == math.inf
        if phase.slope == -math.inf or phase.duration == 0:
            if not ultimate:
                alone = self._fatal(Phase(passage.premium, phase.duration), alone)
            return added, alone
        generator = make_generator(cells, rate, phase.slope, order)
        if ultimate:
            carried, alone_generator = ruin_density(cells, rate / passage.premium, order), None
        else:
            carried, alone_generator = alone, make_generator(cells, rate, passage.premium, order)
        if phase.duration == math.inf and phase.gap_slope == 0:
            source = np.empty_like(carried)
            shift(cells.edges, carried, phase.gap, passage.cost, source)
            return self._noted(accumulate(generator, source)), alone

        times = self._times(phase, pace)
        self.steps += len(times) * (1 if ultimate else 2)
        gaps = np.maximum(phase.gap + phase.gap_slope * times, 0.0)
        added, carried = march_drain(
            cells.edges, generator, added, -np.diff(times), gaps, passage.cost,
            carried, alone_generator, answer, roughness,
        )  # fmt: skip
        return added, alone if ultimate else carried

    def _times(self, phase: Phase, pace: float) -> Array:
        """Times from the phase's end to its start, close where the gap crosses narrow cells."""
        assert phase.gap is not None
        edges, duration = self.cells.edges, phase.duration
        crossings = (edges - phase.gap) / phase.gap_slope if phase.gap_slope else edges[:0]
        if duration == math.inf:
            duration = crossings[-1]
        ticks = [crossings, duration * np.linspace(0, 1, 5)]
        if phase.duration < math.inf:  # what is known at the end smooths out from there
            ticks.append(duration * (1 - 0.25 ** np.arange(2, 4)))
        clock = np.unique(np.concatenate(ticks))
        clock = clock[(clock >= 0) & (clock <= duration)]
        steps = math.ceil(0.8 * pace * (len(clock) - 1))
        times = np.interp(np.linspace(len(clock) - 1, 0, steps + 1), np.arange(len(clock)), clock)
        return times[np.append(True, np.diff(times) < 0)]
