"""Solve a first-passage problem in the way that suits it.

That is a closed form, the exact march on a lattice, or the mesh. See docs/grid.md.
"""

import math
from functools import partial

import numpy as np

from ..boundaries import Phase
from .backward import BackwardPass, Passage
from .cells import Cells
from .lattice import lattice_passage
from .mesh import first_mesh
from .refine import ABSOLUTE_FLOOR, Resolution, Solution, Solve, converge
from .renewal import RenewalBackwardPass
from .ultimate import ruin_at, ruin_function

CERTAIN, IMPOSSIBLE = Solution(1.0, 0.0), Solution(0.0, 0.0)
VAST = 1e70  # in claims
_MOST_PERIODS = 100  # that the time steps will follow
_FAINT = 0.05  # an amplitude that is often cheaper to bound than to follow


def first_passage(passage: Passage, rtol: float) -> Solution:
    claims, height, phases, premium, _ = passage = _within_floats(passage)
    horizon = passage.horizon
    if premium is None:
        if horizon == 0:
            return IMPOSSIBLE
        if horizon == math.inf and not claims.profits(phases[-1].slope):
            return CERTAIN
        if horizon == math.inf and len(phases) == 1 and height == 0 and not claims.waits:
            value = claims.outgo / phases[0].slope
            return Solution(value, 1e-12 * value)
        if horizon < math.inf and phases[0].slope < 0:
            # A falling line is crossed if the total is above it at the end.
            height += sum(phase.slope * phase.duration for phase in phases)
            passage = Passage(claims, height, [Phase(0.0, horizon)])
    if phases[0].duration == math.inf:
        return _on_a_mesh(passage, rtol)
    return _on_a_lattice(passage) or _with_oscillations(passage, rtol)


def _within_floats(passage: Passage) -> Passage:
    """Take a first phase that lasts for a vast number of claims as lasting for ever."""
    claims, first = passage.claims, passage.phases[0]
    if claims.rate * first.duration < VAST or claims.outgo == math.inf:
        return passage
    endless = first._replace(duration=math.inf, gap_slope=max(first.gap_slope, 0.0))
    return passage._replace(phases=[endless])


def _on_a_lattice(passage: Passage) -> Solution | None:
    claims = passage.claims
    if passage.premium is not None or claims.waits or claims.law.lattice is None:
        return None
    value = lattice_passage(claims.rate, *claims.law.lattice, passage.height, passage.phases)
    return None if value is None else Solution(min(value, 1.0), 1e-9 * value + 1e-25)


def _with_oscillations(passage: Passage, rtol: float) -> Solution:
    """Follow the oscillations that outlast the first phase, or else count them in the error."""
    claims, first = passage.claims, passage.phases[0]
    count = claims.rate * first.duration
    amplitude = {each.period: math.exp(-each.damping * count) for each in claims.law.oscillations}
    period = max(amplitude, key=lambda amount: amount * amplitude[amount], default=0.0)
    rise = passage.reach - passage.pooled
    if not period or amplitude[period] * period * 10 <= rtol * rise or not rise:
        return _on_a_mesh(passage, rtol)
    if rise >= _MOST_PERIODS * period:
        return _smoothed(passage, rtol, period, amplitude[period])
    if amplitude[period] < _FAINT and len(passage.phases) == 1:
        quick = _smoothed(passage, rtol, period, amplitude[period])
        if quick.meets(rtol):
            return quick
    return _on_a_mesh(passage, rtol, period / 2, max(1.0, 0.6 * rise / period))


def _smoothed(passage: Passage, rtol: float, period: float, amplitude: float) -> Solution:
    """Step over an oscillation, and count it in the error."""
    claims, first = passage.claims, passage.phases[0]
    ripple = _ruin_in_last_period(passage, period, rtol) if passage.horizon < math.inf else 0.0
    if len(passage.phases) > 1:
        slopes = first.slope, passage.phases[1].slope
        bend = min(abs(1 - slopes[1] / slopes[0]), 1.0) if slopes[0] else 1.0
        until_then = Passage(claims, passage.height, [Phase(first.slope, first.duration)])
        ripple += bend * _ruin_in_last_period(until_then, period, rtol)
    # The integral of a sawtooth strays from a line by an eighth of a tooth.
    smooth = _on_a_mesh(passage, rtol / 2)
    return Solution(smooth.value, smooth.error + amplitude * ripple / 8)


def _ruin_in_last_period(passage: Passage, period: float, rtol: float) -> float:
    *earlier, last = passage.phases
    speed = max(abs(last.slope), passage.claims.outgo)
    sooner = [*earlier, last._replace(duration=max(last.duration - period / speed, 0.0))]
    both = passage, passage._replace(phases=sooner)
    late, early = (_on_a_lattice(each) or _on_a_mesh(each, rtol) for each in both)
    return abs(late.value - early.value)


def _on_a_mesh(
    passage: Passage, rtol: float, period: float = math.inf, step_factor: float = 1.0
) -> Solution:
    mesh, prepare = first_mesh(passage, rtol, period), partial(_prepare, passage, rtol)
    return converge(passage.claims, mesh, prepare, rtol, step_factor, passage.reach)


def _prepare(passage: Passage, rtol: float, cells: Cells) -> Solve:
    """Drop the far cells from which even the slowest line is too rarely crossed."""
    claims, last = passage.claims, passage.phases[-1]
    slowest = min(phase.slope + phase.gap_slope for phase in passage.phases)
    cut_off = 0.0
    if claims.waits:
        if passage.horizon == math.inf:
            rough = Resolution(4, 1.0, 1.0, np.zeros(len(cells.survival)))
            cut_off = RenewalBackwardPass(passage, cells, rough).farthest_ruin(
                passage.slowest_escape
            )
        return lambda resolution: RenewalBackwardPass(passage, cells, resolution).run(cut_off)
    if claims.profits(slowest) and cells.edges[-1] > passage.pooled and passage.horizon == math.inf:
        ceiling = np.abs(ruin_function(cells, claims.rate / slowest, 4)).sum(axis=1)
        start = int(cells.edges.searchsorted(passage.pooled))
        load = claims.rate / (passage.premium or max(phase.slope for phase in passage.phases))
        least = ruin_at(claims.tail, cells, load, ruin_function(cells, load, 4), start)
        (matters,) = (ceiling > rtol / 300 * max(least, ABSOLUTE_FLOOR)).nonzero()
        count = max(start, matters[-1] + 1 if len(matters) else 0) + 1
        if count < len(ceiling):
            cells, cut_off = cells.first(count), ceiling[count - 1 :].max()
        elif last.gap is not None:
            cut_off = ceiling[-1]
    return lambda resolution: BackwardPass(passage, cells, resolution).run(cut_off)
