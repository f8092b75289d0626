"""Answer a first-passage problem in the way that suits it."""

import math
from functools import partial

import numpy as np

from ..lines import Phase
from .cells import Cells
from .lattice import lattice_passage
from .mesh import first_mesh
from .refine import ABSOLUTE_FLOOR, Answer, Resolution, Solve, converge
from .renewal import RenewalSweep
from .sweep import Passage, Sweep
from .ultimate import ruin_at, ruin_function

CERTAIN, IMPOSSIBLE = Answer(1.0, 0.0), Answer(0.0, 0.0)
VAST = 1e70  # in claims
_MOST_BEATS = 100  # that the time steps will follow


def first_passage(passage: Passage, rtol: float) -> Answer:
    claims, height, phases, premium, _ = passage = _within_floats(passage)
    horizon = passage.horizon
    if premium is None:
        if horizon == 0:
            return IMPOSSIBLE
        if horizon == math.inf and not claims.profits(phases[-1].slope):
            return CERTAIN
        if horizon == math.inf and len(phases) == 1 and height == 0 and not claims.waits:
            value = claims.outgo / phases[0].slope
            return Answer(value, 1e-12 * value)
        if horizon < math.inf and phases[0].slope < 0:
            # A falling line is crossed if the total is above it at the end.
            height += sum(phase.slope * phase.duration for phase in phases)
            passage = Passage(claims, height, [Phase(0.0, horizon)])
    if phases[0].duration == math.inf:
        return _on_a_mesh(passage, rtol)
    return _on_a_lattice(passage) or _minding_beats(passage, rtol)


def _within_floats(passage: Passage) -> Passage:
    """Take a first phase that lasts for a vast number of claims as lasting for ever."""
    claims, first = passage.claims, passage.phases[0]
    if claims.rate * first.duration < VAST or claims.outgo == math.inf:
        return passage
    endless = first._replace(duration=math.inf, gap_slope=max(first.gap_slope, 0.0))
    return passage._replace(phases=[endless])


def _on_a_lattice(passage: Passage) -> Answer | None:
    claims = passage.claims
    if passage.premium is not None or claims.waits or claims.law.lattice is None:
        return None
    value = lattice_passage(claims.rate, *claims.law.lattice, passage.height, passage.phases)
    return None if value is None else Answer(min(value, 1.0), 1e-9 * value + 1e-25)


def _minding_beats(passage: Passage, rtol: float) -> Answer:
    """Follow the beats that outlast the first phase, or else count them in the error."""
    claims, first = passage.claims, passage.phases[0]
    count = claims.rate * first.duration
    loudness = {beat.amount: math.exp(-beat.fading * count) for beat in claims.law.beats}
    beat = max(loudness, key=lambda amount: amount * loudness[amount], default=0.0)
    rise = passage.reach - passage.pooled
    if not beat or loudness[beat] * beat * 10 <= rtol * rise or not rise:
        return _on_a_mesh(passage, rtol)
    if rise < _MOST_BEATS * beat:
        return _on_a_mesh(passage, rtol, beat / 2, max(1.0, 0.6 * rise / beat))
    ripple = _ruin_in_last_beat(passage, beat, rtol) if passage.horizon < math.inf else 0.0
    if len(passage.phases) > 1:
        slopes = first.slope, passage.phases[1].slope
        bend = min(abs(1 - slopes[1] / slopes[0]), 1.0) if slopes[0] else 1.0
        until_then = Passage(claims, passage.height, [Phase(first.slope, first.duration)])
        ripple += bend * _ruin_in_last_beat(until_then, beat, rtol)
    # The integral of a sawtooth strays from a line by an eighth of a tooth.
    smooth = _on_a_mesh(passage, rtol / 2)
    return Answer(smooth.value, smooth.error + loudness[beat] * ripple / 8)


def _ruin_in_last_beat(passage: Passage, beat: float, rtol: float) -> float:
    *earlier, last = passage.phases
    speed = max(abs(last.slope), passage.claims.outgo)
    sooner = [*earlier, last._replace(duration=max(last.duration - beat / speed, 0.0))]
    both = passage, passage._replace(phases=sooner)
    late, early = (_on_a_lattice(each) or _on_a_mesh(each, rtol) for each in both)
    return abs(late.value - early.value)


def _on_a_mesh(passage: Passage, rtol: float, beat: float = math.inf, pace: float = 1.0) -> Answer:
    mesh, prepare = first_mesh(passage, rtol, beat), partial(_prepare, passage, rtol)
    return converge(passage.claims, mesh, prepare, rtol, pace, passage.reach)


def _prepare(passage: Passage, rtol: float, cells: Cells) -> Solve:
    """Drop the far cells from which even the slowest line is too rarely crossed."""
    claims, last = passage.claims, passage.phases[-1]
    slowest = min(phase.slope + phase.gap_slope for phase in passage.phases)
    cut_off = 0.0
    if claims.waits:
        if passage.horizon == math.inf:
            rough = Resolution(4, 1.0, 1.0, np.zeros(len(cells.survival)))
            cut_off = RenewalSweep(passage, cells, rough).farthest_ruin(passage.slowest_escape)
        return lambda resolution: RenewalSweep(passage, cells, resolution).run(cut_off)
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
    return lambda resolution: Sweep(passage, cells, resolution).run(cut_off)
