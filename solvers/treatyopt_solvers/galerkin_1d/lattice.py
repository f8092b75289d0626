"""First passage when every claim is a multiple of one amount, exactly.

The total then stays on a lattice, and only the whole part of the line's height matters. Between
the moments at which that changes, a step is a convolution with a compound Poisson law.

That law comes from the recursion of Panjer (1981).
"""

import math

import numpy as np

from ..boundaries import Phase
from ..jit import Array, kernel

_MOST_WORK = 1.5e9
_NOTHING = 1e-32


def lattice_passage(
    rate: float, span: float, masses: Array, height: float, phases: list[Phase]
) -> float | None:
    """The probability of crossing the line, or None if that is too much work.

    `masses[k]` is the probability of a claim of k spans. A last phase with no end must be rising.
    """
    level = height / span
    level = round(level) if abs(level - round(level)) < 1e-9 else level
    finite = [(p.slope / span, p.duration) for p in phases if p.duration < math.inf]
    steps = sum((abs(slope) + rate) * duration + 2 for slope, duration in finite)
    top = level + sum(max(slope, 0) * duration for slope, duration in finite) + 2
    if (steps + 1) * top * 10 * len(masses) > _MOST_WORK:
        return None
    stops: list[tuple[float, int]] = []  # a wait, and then a move of the line
    for slope, duration in finite:
        stops += _stops(level, slope, duration)
        level += slope * duration
    ruin = np.zeros(int(top) + 2)
    if phases[-1].duration == math.inf:
        slope = phases[-1].slope / span
        stops.append(((math.floor(level) + 1 - level) / slope, 1))
        _ultimate(_compound(masses, rate / slope), ruin)
    laws: dict[float, Array] = {}
    for wait, move in reversed(stops):
        ruin = np.append(ruin[1:], 0.0) if move > 0 else np.append(1.0, ruin[:-1]) if move else ruin
        parts = math.ceil(rate * wait / 4)
        if parts and wait not in laws:
            laws[wait] = _compound(masses, rate * wait / parts)
        for _ in range(parts):
            ruin = _after_claims(laws[wait], ruin)
    return float(ruin[math.floor(height / span + 1e-9)])


def _stops(level: float, slope: float, duration: float) -> list[tuple[float, int]]:
    moves = math.floor(level + slope * duration) - math.floor(level)
    if not moves:
        return [(duration, 0)]
    move, period = (1 if moves > 0 else -1), 1 / abs(slope)
    first = abs(math.floor(level) + (move > 0) - level) * period
    last = max(duration - first - (abs(moves) - 1) * period, 0.0)
    return [(first, move), *[(period, move)] * (abs(moves) - 1), (last, 0)]


@kernel
def _compound(masses: Array, mean_count: float) -> Array:
    """Panjer's recursion, as far as the probabilities matter."""
    law = np.zeros(len(masses) * (60 + int(8 * mean_count)))
    law[0], end = math.exp(mean_count * (masses[0] - 1)), 1
    for total in range(1, len(law)):
        for claim in range(1, min(total + 1, len(masses))):
            law[total] += mean_count * claim / total * masses[claim] * law[total - claim]
        end = total + 1 if law[total] > _NOTHING else end
    return law[:end]


@kernel
def _after_claims(law: Array, ruin: Array) -> Array:
    before, beyond = np.zeros(len(ruin)), 0.0
    end = len(ruin)
    while end and ruin[end - 1] < _NOTHING:
        end -= 1
    for total in range(len(law) - 1, -1, -1):
        if total < len(ruin):
            before[total] += beyond
            shifted = before[total:]
            for level in range(min(end, len(shifted))):
                shifted[level] += law[total] * ruin[level]
        beyond += law[total]
    return before


@kernel
def _ultimate(law: Array, ruin: Array) -> None:
    """Ruin from each whole level, if the line rises by 1 while claims of `law` arrive."""
    above = np.zeros(len(law))
    for total in range(len(law) - 2, -1, -1):
        above[total] = above[total + 1] + law[total + 1]
    for level in range(len(ruin)):
        total_ruin = 0.0
        for drop in range(1 if level else 0, len(law)):
            total_ruin += above[drop] * (ruin[level - drop] if drop < level else 1.0)
        ruin[level] = total_ruin / law[0] if level else total_ruin
        if ruin[level] < _NOTHING:
            break
