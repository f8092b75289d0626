"""The mesh that a first-passage problem starts on.

Cells widen geometrically, and are kept narrow where Lundberg's exponent says that ruin falls fast.
See docs/grid.md.
"""

import math

import numpy as np

from ..jit import Array, kernel
from ..law.tail import Tail, stop_loss
from .backward import Passage
from .refine import ABSOLUTE_FLOOR, ClaimProcess

_FARTHEST = 1e120  # in claim sizes


def first_mesh(passage: Passage, rtol: float, period: float) -> Array:
    """Where the paths can go, no cell is wider than `period`, up to a limit on their number."""
    claims, pooled, reach = passage.claims, passage.pooled, passage.reach
    slope = passage.premium or min(phase.slope for phase in passage.phases)
    falls = []
    if claims.profits(slope):
        falls.append((decay_rate(claims.tail, slope / claims.rate, pooled), pooled))
    marks = claims.law.kinks.tolist()
    if claims.rough and reach < pooled + 30 * claims.size:
        marks += passage.claim_free_levels  # paths with no claim are likely, and all end at these
    mesh_size, capitals = (rtol / 1e-4) ** (1 / 7), [passage.height, pooled]
    edges = graded(claims, capitals, marks, falls, _end(passage, rtol), mesh_size)
    if period == math.inf:
        return edges
    rise, widths = reach - pooled, np.diff(edges)
    near = (edges[:-1] < reach + 4 * period) & (edges[1:] > pooled - rise - 30 * period)
    parts = np.where(near, np.ceil(widths / max(period, rise / 100)), 1).clip(1, 100)
    ticks = np.append(0, parts.cumsum())
    return np.interp(np.arange(ticks[-1] + 1), ticks, edges)


def graded(
    claims: ClaimProcess,
    capitals: list[float],
    marks: list[float],
    falls: list[tuple[float, float]],
    end: float,
    mesh_size: float,
) -> Array:
    """Cells that widen geometrically, with edges at the `capitals` and the `marks`.

    Each of `falls` is a rate at which ruin falls, and a surplus up to which cells must follow it.
    """
    limits = [(max(mesh_size / decay, until / 60), until) for decay, until in falls]
    near = max([8 * claims.size, *(2 * until for _, until in falls), *(2 * c for c in capitals)])

    def widest(edge: float) -> float:
        return min([math.inf, *(width + max(edge - until, 0) / 2 for width, until in limits)])

    fixed = {end, *capitals, *marks}
    for capital in capitals:  # the answer feels the cells beside it most
        distance = min(capital, widest(capital)) / 4
        while distance > max(claims.size * mesh_size, capital / 1e4):
            fixed |= {capital - distance, capital + distance}
            distance /= 4
    edges = [0.0]
    for mark in sorted(mark for mark in fixed if 0 < mark <= end):
        while (edge := edges[-1]) < mark:
            growth = 0.7 * mesh_size if edge < near else 3
            width, room = (
                min(max(claims.size * mesh_size / 2, growth * edge), widest(edge)),
                mark - edge,
            )
            edges.append(mark if room < 1.2 * width else edge + min(width, room / 2))
    return np.array(edges)


@kernel
def decay_rate(tail: Tail, income: float, capital: float) -> float:
    """Roughly the rate at which ruin falls with capital, at `income` a claim.

    It is Lundberg's exponent for claims that are capped at the capital, so it always exists.
    """
    top = max(capital, tail.beyond[0])
    count = 10 + int(math.log(top / tail.beyond[0]) / -math.log(0.8))
    levels, masses = np.empty(count), np.empty(count)
    above = stop_loss(tail, top)
    for k in range(len(levels)):
        excess = stop_loss(tail, top * 0.8) if k < len(levels) - 1 else tail.beyond[0]
        levels[k], masses[k] = top * 0.9, max(excess - above, 1e-300 * income)
        top, above = top * 0.8, excess
    decay = math.inf
    for k in range(len(levels)):
        decay = min(decay, math.log(income / masses[k]) / levels[k])
    for _ in range(8):  # Newton's method, from above, on a convex function
        total, moment = 0.0, 0.0
        for k in range(len(levels)):
            term = masses[k] * math.exp(decay * levels[k])
            total, moment = total + term, moment + term * levels[k]
        decay -= math.log(total / income) * total / moment
    return decay if decay > 0 else 1e-12 / top


def _end(passage: Passage, rtol: float) -> float:
    """A surplus that the paths cannot reach, or from which ruin is too rare to matter."""
    claims, height, phases, premium, cost = passage
    if premium is None and phases[0].duration == math.inf and not claims.waits:
        return height
    last, reach = phases[-1], passage.reach + claims.size
    if passage.horizon < math.inf:
        return 4 * reach
    if last.gap is None or last.slope == -math.inf:
        # Only an ultimate ruin probability is left, which for Poisson arrivals needs no far end.
        if not claims.waits:
            return 4 * reach
        premium, cost = passage.slowest_escape, 0.0
    assert premium is not None
    if claims.waits:  # waits that vary more make ruin fall more slowly
        rtol, slowness = rtol / 30, 3 * max(claims.waits.squared_cv, 1.0)
    else:
        slowness = 1.0
    pool = premium - cost
    margin = (pool if claims.profits(pool) else premium) - claims.outgo
    # One claim alone gives a lower bound on the answer, and the far tail of ruin.
    least = claims.rate * stop_loss(claims.tail, passage.pooled) / premium
    negligible = rtol / 300 * max(least, ABSOLUTE_FLOOR)
    end = 30 * (reach + claims.size * claims.outgo / margin)
    if not claims.profits(pool):  # a surplus with no drift may wander far before ruin
        end *= 1e5 if last.slope < 0.999 * claims.outgo else 1e17
    while (
        claims.rate * stop_loss(claims.tail, end / 4) > negligible * margin
        and end < _FARTHEST * claims.size
    ):
        end *= 4
    decay = decay_rate(claims.tail, (claims.outgo + margin) / claims.rate, end)
    return max(end, reach + slowness * math.log(300 / rtol / max(least, ABSOLUTE_FLOOR)) / decay)
