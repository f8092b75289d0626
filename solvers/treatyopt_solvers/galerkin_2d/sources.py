"""The rate at which ruin comes from each point of the plane, or is handed on to the insurer.

Each is projected exactly on the cells. docs/model.md has the rules that they stand for.
"""

import numpy as np

from ..galerkin_1d.cells import pair_integral
from ..jit import Array, kernel
from ..law.legendre import ANALYSIS, NODES, NORM, ORDER, TAIL_ORDER, polynomials
from ..law.tail import Tail, make_tail, project
from .coordinate import Coordinate
from .operator import Jumps


def insurer_fails(x: Coordinate, y: Coordinate, jumps: Jumps) -> Array:
    """On its own share of a claim, or by running dry."""
    rate = jumps.rates @ x.below(jumps.net) + (x.income < 0) * x.inflow()
    return np.outer(rate, y.constant())


def only_reinsurer_fails(x: Coordinate, y: Coordinate, jumps: Jumps) -> Array:
    solvent = (x.constant() - x.below(jumps.net)).T * jumps.rates
    return solvent @ y.below(jumps.ceded) + (y.income < 0) * np.outer(x.constant(), y.inflow())


def insurer_fails_later(
    x: Coordinate, y: Coordinate, jumps: Jumps, edges: Array, alone: Array
) -> Array:
    """The same, weighted by `alone`, the insurer's ruin from what the two have left."""
    pieces = np.zeros((len(edges), TAIL_ORDER))
    pieces[0, 0], pieces[1:, : alone.shape[1]] = 1.0, alone
    ruin = make_tail(np.append(-2 * jumps.ceded[-1] - edges[1], edges), pieces)
    source = np.zeros((len(x.edges) - 1, x.order, len(y.edges) - 1, y.order))
    _integrate(x.edges, y.edges, jumps, ruin, source)
    dry = np.zeros((len(x.edges) - 1, TAIL_ORDER))
    if y.income < 0:
        for low, width, out in zip(x.edges, np.diff(x.edges), dry, strict=False):
            project(ruin, low, width, out, len(pieces))
    return source.reshape(x.size, y.size) + np.outer(dry[:, : x.order], y.inflow())


@kernel
def _integrate(xs: Array, ys: Array, jumps: Jumps, ruin: Tail, out: Array) -> None:
    """Project ruin(x + y - claim), where x can pay its share and y cannot, exactly."""
    order = out.shape[1]
    block, work, room = np.empty((ORDER, ORDER)), np.empty((2, ORDER, ORDER)), np.empty(TAIL_ORDER)
    across, up = np.empty((ORDER, ORDER)), np.empty((ORDER, ORDER))
    for k in range(len(jumps.rates)):
        net, ceded = jumps.net[k], jumps.ceded[k]
        for j in range(len(ys) - 1):
            height = min(ys[j + 1], ceded) - ys[j]
            if height <= 0:
                break
            _restrict(0.0, height / (ys[j + 1] - ys[j]), ys[j + 1] - ys[j], up)
            for i in range(len(xs) - 1):
                low = max(xs[i], net)
                width, gap = xs[i + 1] - low, (low - net) - (ceded - ys[j])
                if width <= 0 or gap >= ruin.edges[-1]:
                    continue
                _restrict((low - xs[i]) / (xs[i + 1] - xs[i]), 1.0, xs[i + 1] - xs[i], across)
                pair_integral(ruin, gap, max(width, height), min(width, height), block, work, room)
                for a in range(order):
                    for n in range(order):
                        total = 0.0
                        for m in range(a + 1):
                            total += across[a, m] * (
                                block[m, n] if width >= height else block[n, m]
                            )
                        for b in range(n, order):
                            out[i, a, j, b] += jumps.rates[k] * total * up[b, n]


@kernel
def _restrict(start: float, end: float, width: float, out: Array) -> None:
    """Each polynomial of a cell in those of a part of it, scaled to give a coefficient."""
    for a in range(ORDER):
        for m in range(ORDER):
            out[a, m] = 0.0
    for g in range(ORDER):
        values = polynomials(start + (end - start) * NODES[g])
        for a in range(ORDER):
            for m in range(ORDER):
                out[a, m] += values[a] * ANALYSIS[g, m] * (NORM[a] / width)
