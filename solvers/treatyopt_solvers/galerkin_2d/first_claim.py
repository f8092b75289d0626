"""Follow the paths exactly up to their first claim, and hand the mesh what that leaves.

Until then they all lie on one line, which cells would smear. Ruin on it is found in time itself,
since its rate has jumps that an inverted transform would blur.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import Array, inner_kernel, kernel
from ..law.legendre import ORDER, gauss, polynomials
from .coordinate import Coordinate, Jumps
from .inversion import Complex
from .sources import Alone

_NODES, _WEIGHTS = gauss(4)
_DECAYS = 17.0  # after which no path is left


class FirstClaim(NamedTuple):
    ruin: Array  # by then and by the horizon: of either, of the insurer, and of each on its own
    later: Complex  # the transform of the insurer's ruin after it has taken over, for each pole
    start: Complex  # where the other paths are, as [pole, x, y]
    own_starts: tuple[Complex, Complex]  # the same for each party on its own


def first_claim(
    x: Coordinate, y: Coordinate, jumps: Jumps, poles: Complex, alone: Alone, horizon: float
) -> FirstClaim:
    rate, later, ruin = float(jumps.rates.sum()), np.zeros(len(poles), complex), np.zeros(4)
    own, other = (a.capital / -a.income if a.income < 0 else math.inf for a in (x, y))
    end = min(own, other, _DECAYS / (rate + poles.real.min()))
    ticks = np.linspace(0, end, math.ceil(end * np.abs(rate + poles).max() / 3) + 1)
    ticks, lines = np.append(min(horizon, end), ticks), np.array([x[2:], y[2:]])
    # A last row and a last column take the paths on which the other party is off its mesh.
    start = np.zeros((len(x.edges), len(y.edges), len(poles), 2, ORDER, ORDER))
    lanes = start.reshape(*start.shape[:2], -1, ORDER * ORDER)
    _follow(x.edges, y.edges, lines, jumps, ticks, horizon, rate + poles, alone, ruin, later, lanes)
    if (dry := min(own, other)) <= horizon and dry < math.inf:
        ruin[: 1 + (own <= other)] += math.exp(-rate * dry)
    if other < own:
        _add_alone(alone, x.capital + x.income * other, np.exp(-(rate + poles) * other), later)
    cells = (start[:, :, :, 0] + 1j * start[:, :, :, 1])[..., : x.order, : y.order]
    cells = cells.transpose(2, 0, 3, 1, 4)
    across, up = cells[:, :-1, :, :, 0].sum(axis=3), cells[:, :, 0, :-1].sum(axis=1)
    own_starts = across.reshape(len(poles), -1), up.reshape(len(poles), -1)
    return FirstClaim(ruin, later, cells[:, :-1, :, :-1].reshape(-1, x.size, y.size), own_starts)


@kernel
def _follow(
    xs: Array,
    ys: Array,
    lines: Array,
    jumps: Jumps,
    ticks: Array,
    horizon: float,
    decays: Complex,
    alone: Alone,
    ruin: Array,
    later: Complex,
    start: Array,
) -> None:
    """Each kind of claim moves the line, which is then cut wherever it meets an edge."""
    rate, p, q = jumps.rates.sum(), lines[0, 1], lines[1, 1]
    weights, products = np.empty(len(decays), np.complex128), np.empty(ORDER * ORDER)
    parts = weights.view(np.float64)
    for k in range(len(jumps.rates)):
        x, y, time = lines[0, 0] - jumps.net[k], lines[1, 0] - jumps.ceded[k], 0.0
        while time < ticks[-1]:
            stop = _next(ticks, 0.0, 1.0, time, math.inf)
            stop = _next(ys, y, q, time, _next(xs, x, p, time, stop))
            stop = _next(alone.edges[:1], x + y, p + q, time, stop)
            middle = (time + stop) / 2
            i, j = _cell(xs, x + p * middle), _cell(ys, y + q * middle)
            at_once = i < 0 or (j < 0 and x + y + (p + q) * middle < 0)
            if min(i, j) < 0 and middle < horizon:
                chance = (
                    -jumps.rates[k]
                    / rate
                    * math.exp(-rate * time)
                    * math.expm1(rate * (time - stop))
                )
                for kind, happens in enumerate((True, at_once, i < 0, j < 0)):
                    ruin[kind] += happens * chance
            for g in range(len(_NODES) if max(i, j) >= 0 else 0):
                at = time + (stop - time) * _NODES[g]
                for pole in range(len(decays)):
                    size = jumps.rates[k] * (stop - time) * _WEIGHTS[g]
                    weights[pole] = size * np.exp(-decays[pole] * at)
                if j < 0 and not at_once:
                    _add_alone(alone, x + y + (p + q) * at, weights, later)
                here, there = _values(xs, i, x + p * at), _values(ys, j, y + q * at)
                for a in range(ORDER):
                    for b in range(ORDER):
                        products[a * ORDER + b] = here[a] * there[b]
                for lane in range(len(parts)):
                    for e in range(ORDER * ORDER):
                        start[i, j, lane, e] += parts[lane] * products[e]
            time = stop


@inner_kernel
def _values(edges: Array, cell: int, surplus: float) -> tuple[float, ...]:
    if not 0 <= cell < len(edges) - 1:
        return polynomials(0.5)
    return polynomials((surplus - edges[cell]) / (edges[cell + 1] - edges[cell]))


@inner_kernel
def _next(edges: Array, start: float, speed: float, time: float, stop: float) -> float:
    """When the line next meets an edge, if that is before `stop`."""
    for edge in edges:
        if speed and time < (edge - start) / speed < stop:
            stop = (edge - start) / speed
    return stop


@inner_kernel
def _cell(edges: Array, surplus: float) -> int:
    """-1 below the mesh. A surplus that only rounding puts under an edge is on it."""
    cell = -1
    while (
        cell + 1 < len(edges) and edges[cell + 1] - 1e-12 * (edges[cell + 1] + edges[1]) <= surplus
    ):
        cell += 1
    return cell


@inner_kernel
def _add_alone(alone: Alone, surplus: float, weights: Complex, later: Complex) -> None:
    edges, cell = alone.edges, max(_cell(alone.edges, surplus), 0)
    if cell < len(edges) - 1:
        values = _values(edges, cell, surplus)
        for c in range(ORDER):
            for pole in range(len(later)):
                later[pole] += weights[pole] * (values[c] * alone.transform[cell, c, pole])
