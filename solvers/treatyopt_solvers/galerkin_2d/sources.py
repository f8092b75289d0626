"""The rate at which ruin comes from each point of the plane, or is handed on to the insurer.

Each is projected on the cells. docs/model.md has the rules that they stand for.
"""

from typing import NamedTuple

import numpy as np

from ..galerkin_1d.cells import Cells
from ..galerkin_1d.generator import make_generator, resolve
from ..galerkin_1d.ultimate import ruin_function
from ..jit import Array, inlined_kernel, kernel
from ..law.legendre import NORM, ORDER, gauss, polynomials
from .coordinate import Coordinate, Jumps
from .inversion import Complex

_COUNT = ORDER  # with fewer nodes, a constant would seem to have parts of the highest degree
_NODES, _WEIGHTS = gauss(_COUNT)
_NORMS = np.outer(NORM[:ORDER], NORM[:ORDER]).ravel()


class Alone(NamedTuple):
    """The transform of the time of the insurer's ruin, once it has taken over."""

    edges: Array
    transform: Complex  # [cell, coefficient, pole]


def alone_at(cells: Cells, rate: float, income: float, poles: Complex, order: int) -> Alone:
    transform = np.zeros((len(cells.survival), ORDER, len(poles)), complex)
    if not poles.any():
        transform[:, :order, 0] = ruin_function(cells, rate / income, order)
        return Alone(cells.edges, transform)
    generator = make_generator(cells, rate, income, order)
    for place, pole in enumerate(poles):
        parts = np.array([generator.ruin.ravel(), np.zeros(generator.ruin.size)])
        resolve(generator, pole, parts)
        transform[:, :order, place] = (parts[0] + 1j * parts[1]).reshape(-1, order)
    return Alone(cells.edges, transform)


def own_failure(axis: Coordinate, amounts: Array, rates: Array) -> Array:
    """On a party's own share of a claim, or by running dry."""
    return rates @ axis.below(amounts) + (axis.income < 0) * axis.inflow()


def only_reinsurer_fails(x: Coordinate, y: Coordinate, jumps: Jumps) -> Array:
    solvent = (x.constant() - x.below(jumps.net)).T * jumps.rates
    return solvent @ y.below(jumps.ceded) + (y.income < 0) * np.outer(x.constant(), y.inflow())


def insurer_fails_later(x: Coordinate, y: Coordinate, jumps: Jumps, alone: Alone) -> Complex:
    """The same for each pole, weighted by the insurer's ruin from what the two have left."""
    edges = np.append(-2 * jumps.ceded[-1] - alone.edges[1], alone.edges)
    ruin = np.concatenate([np.zeros_like(alone.transform[:1]), alone.transform])
    ruin[0, 0] = 1.0  # it cannot pay the shortfall

    def projected(xs: Array, ys: Array, claims: Jumps) -> Complex:
        out = np.zeros((len(xs) - 1, len(ys) - 1, ruin.shape[2], 2, ORDER, ORDER))
        lanes = out.reshape(*out.shape[:2], -1, ORDER * ORDER)
        _project(xs, ys, claims, edges, ruin.view(np.float64), lanes)
        lanes *= _NORMS
        own = (out[:, :, :, 0] + 1j * out[:, :, :, 1])[..., : x.order, : y.order]
        return own.transpose(2, 0, 3, 1, 4).reshape(ruin.shape[2], x.size, -1)

    source = projected(x.edges, y.edges, jumps)
    if y.income < 0:  # running dry is like a claim that takes a last sliver of surplus
        sliver = np.array([0.0, 1e-9 * min(y.edges[1], edges[2])])
        claim = Jumps(sliver[:1], sliver[1:], np.ones(1))
        source += projected(x.edges + sliver[1], sliver, claim)[:, :, :1] * y.inflow()
    return source


@kernel
def _project(xs: Array, ys: Array, jumps: Jumps, zs: Array, ruin: Array, out: Array) -> None:
    """Project ruin(x + y - claim), where x can pay its share and y cannot.

    Along x + y, a rectangle is cut wherever its outline or the polynomial of ruin changes.
    """
    line, upright = np.empty(ORDER * ORDER), np.empty(ORDER * ORDER)
    sums = np.zeros((len(ruin), ORDER, ORDER * ORDER))
    for i in range(len(xs) - 1):
        for j in range(len(ys) - 1):
            wide, tall, first, last = xs[i + 1] - xs[i], ys[j + 1] - ys[j], len(ruin), 0
            for k in range(len(jumps.rates)):
                low, height = max(xs[i], jumps.net[k]), min(ys[j + 1], jumps.ceded[k]) - ys[j]
                width, gap = xs[i + 1] - low, (low - jumps.net[k]) - (jumps.ceded[k] - ys[j])
                short, long, cell, start = min(width, height), max(width, height), 0, 0.0
                if short > 0 and gap + width + height <= zs[1]:  # ruin is 1 on all of it
                    _along((low - xs[i]) / wide, width / wide, 0.0, 0.0, line)
                    _along(0.0, 0.0, 0.0, height / tall, upright)
                    size, first = jumps.rates[k] * width * height / (wide * tall), 0
                    for a in range(ORDER):
                        for b in range(ORDER):
                            sums[0, 0, a * ORDER + b] += size * line[a * ORDER] * upright[b]
                    continue
                while short > 0 and start < short + long and cell < len(ruin):
                    if zs[cell + 1] - gap <= start:
                        cell += 1
                        continue
                    corner = short if start < short else long if start < long else short + long
                    end, first, last = (
                        min(corner, zs[cell + 1] - gap),
                        min(first, cell),
                        max(last, cell),
                    )
                    for g in range(_COUNT):
                        total = start + (end - start) * _NODES[g]
                        bottom = max(total - width, 0.0)
                        span = min(total, height) - bottom
                        left = (low - xs[i] + total - bottom) / wide
                        _along(left, -span / wide, bottom / tall, span / tall, line)
                        size = jumps.rates[k] * _WEIGHTS[g] * (end - start) * span / (wide * tall)
                        values = polynomials((gap + total - zs[cell]) / (zs[cell + 1] - zs[cell]))
                        for c in range(ORDER):
                            weight = size * values[c]
                            for e in range(ORDER * ORDER):
                                sums[cell, c, e] += weight * line[e]
                    start = end
            for cell in range(first, last + 1):
                for c in range(ORDER):
                    for lane in range(ruin.shape[2]):
                        weight = ruin[cell, c, lane]
                        for e in range(ORDER * ORDER):
                            out[i, j, lane, e] += weight * sums[cell, c, e]
                sums[cell].fill(0.0)


@inlined_kernel
def _along(x: float, run: float, y: float, rise: float, means: Array) -> None:
    """The mean of each product of two polynomials along a line in the unit square."""
    here, there = _at_nodes(x, run), _at_nodes(y, rise)
    for a in range(ORDER):
        for b in range(ORDER):
            mean = 0.0
            for h in range(_COUNT):
                mean += _WEIGHTS[h] * here[h][a] * there[h][b]
            means[a * ORDER + b] = mean


@inlined_kernel
def _at_nodes(start: float, length: float) -> tuple[tuple[float, ...], ...]:
    """The polynomials at each node, as tuples so that they can stay in registers."""
    return (
        polynomials(start + length * _NODES[0]),
        polynomials(start + length * _NODES[1]),
        polynomials(start + length * _NODES[2]),
        polynomials(start + length * _NODES[3]),
        polynomials(start + length * _NODES[4]),
    )
