"""Ruin probabilities of two parties under any treaty that splits each claim alike.

Time runs backward by Radau IIA steps, as in one dimension. See docs/grid.md.
"""

import math
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from ..boundaries import Account
from ..galerkin_1d.cells import assemble
from ..galerkin_1d.generator import make_generator
from ..galerkin_1d.march import JOIN, POLES, SPLIT, march_ruin, stages_of
from ..galerkin_1d.passage import CERTAIN
from ..galerkin_1d.refine import ABSOLUTE_FLOOR, Solution
from ..galerkin_1d.ruin import one_company
from ..galerkin_1d.ultimate import ruin_function
from ..jit import Array
from ..law.legendre import ORDER
from . import sources
from .coordinate import Coordinate
from .layout import Layout, Plane, Side
from .operator import Operator

_MOST_WORK = 4e8  # several seconds
_MOST_ROUNDS = 6
_ROUGH = 0.05


def either_party(plane: Plane, rtol: float) -> Solution:
    """The probability that at least one of the two goes below 0."""
    rough = [standalone(side, plane.horizon, _ROUGH) for side in plane[:2]]
    weaker = int(rough[1] > rough[0])
    if CERTAIN in rough:
        return CERTAIN
    return _if_one_suffices(plane, weaker, rough, rtol) or _converge(
        plane, False, rough[weaker].value, rtol
    )


def insurer_ruin(plane: Plane, rtol: float) -> Solution:
    """The insurer fails first, or after it has taken over from the reinsurer."""
    insurer, reinsurer, alone, _, _, horizon = plane
    if horizon == math.inf and not alone.margin:
        return CERTAIN
    if insurer.capital == 0 > insurer.income:
        return CERTAIN
    if reinsurer.capital == 0 > reinsurer.income:
        return standalone(alone, horizon, rtol)
    own, other, pooled = (standalone(side, horizon, _ROUGH) for side in plane[:3])
    least = max(pooled.value, own.value * (1 - other.value))
    return _if_one_suffices(plane, 0, [own, other], rtol) or _converge(plane, True, least, rtol)


def _if_one_suffices(
    plane: Plane, party: int, rough: list[Solution], rtol: float
) -> Solution | None:
    """One party's own ruin, if the other's is so rare that it can go into the error."""
    other = sum(rough[1 - party])
    if other > max(0.6 * rtol * rough[party].value, ABSOLUTE_FLOOR / 3):
        return None
    own = standalone(plane[:2][party], plane.horizon, rtol / 3)
    return Solution(own.value, own.error + other)


def standalone(side: Side, horizon: float, rtol: float) -> Solution:
    return one_company(
        side.claims, Account(side.capital, side.income, 1.0), horizon, max(rtol, 1e-8)
    )


def _converge(plane: Plane, outlives: bool, guess: float, rtol: float) -> Solution:
    """Refine until a solve agrees with one of a lower order, fewer claims and fewer steps."""
    layout = Layout(plane, outlives, guess, rtol)
    mesh_size, answer = 1.7 * (rtol / 1e-3) ** (1 / 5), Solution(guess, 1.0)
    # Paths of very few claims are not smoothed, and two solves can then be wrong alike.
    doubt = 1 + 6 * math.exp(-plane.alone.claims.rate * plane.horizon / 2)
    for _ in range(_MOST_ROUNDS):
        edges = layout.edges(mesh_size)
        steps, across, up = math.ceil(3 / mesh_size), 4 * len(edges[0]), 4 * len(edges[1])
        solves = 10 if plane.horizon == math.inf else 8 * steps  # in units of a quick real one
        if across * up * (across + up) * solves > _MOST_WORK:
            if answer.error < 1:
                break
            mesh_size *= 1.5
            continue
        coarse = _solve(layout, edges, 3, 1.4 * mesh_size, steps, rtol)
        fine = _solve(layout, edges, 4, mesh_size, steps + 1 + steps // 4, rtol)
        change = doubt * abs(fine.value - coarse.value)
        error = change + fine.error + layout.cut_off + rtol / 3 * abs(fine.value)
        answer = Solution(min(max(fine.value, 0.0), 1.0), error)
        if answer.meets(rtol) or change < error - change - rtol * answer.value / 2:
            return answer
        mesh_size *= np.clip((rtol * answer.value / 3 / change) ** (1 / 4), 0.55, 0.8)
    return answer._replace(error=min(2 * answer.error, 1.0))  # it is converging slowly


def _solve(
    layout: Layout, edges: list[Array], order: int, mesh_size: float, steps: int, rtol: float
) -> Solution:
    """One solve. Its error is only what the iterations left."""
    plane, jumps = layout.plane, layout.jumps(mesh_size)
    x, y = (
        Coordinate(mesh, order, *side[:2]) for mesh, side in zip(edges, plane[:2], strict=False)
    )
    operator, steady = Operator(x, y, jumps), sources.insurer_fails(x, y, jumps)
    if not layout.outlives:
        steady += sources.only_reinsurer_fails(x, y, jumps)
    elif plane.horizon == math.inf and not plane.insurer.margin and y.income > 0:
        steady += np.outer(x.constant(), y.inflow())  # beside a safe reinsurer, ruin is certain

    def handed_on(alone: Array) -> Array:
        (matters,) = np.nonzero(np.abs(alone).sum(axis=1) > layout.negligible / 10)
        count = matters.max(initial=0) + 1
        return sources.insurer_fails_later(x, y, jumps, edges[2][: count + 1], alone[:count])

    def at_each_stage() -> Iterator[Array]:
        for stages in _alone(plane, edges[2], steps) if layout.outlives else repeat([], steps):
            later = list(map(handed_on, stages))
            yield steady + np.array(later or [0 * steady])

    scale, tolerance = _scale(layout, x, y, rtol), rtol / 300
    if plane.horizon == math.inf:
        w = operator.solve(0, next(at_each_stage())[0], scale, tolerance)
    else:
        w, length = np.zeros_like(steady), plane.horizon / steps
        for source in at_each_stage():
            source = np.broadcast_to(source, (SPLIT.shape[1], *w.shape))
            parts = [
                operator.solve(q, np.tensordot(split, q * w + source, 1), scale, tolerance)
                for q, split in zip(POLES / length, SPLIT, strict=True)
            ]
            w = np.tensordot(JOIN[:, -1], parts, 1).real
    value = float(x.at_capital() @ w @ y.at_capital())
    return Solution(value, 100 * operator.unsolved * abs(value))


def _alone(plane: Plane, edges: Array, steps: int) -> Iterator[list[Array]]:
    """The ruin of the insurer alone: for ever, or at the stages of each step back in time."""
    _, income, claims = plane.alone
    cells = assemble(claims.tail, edges)
    if plane.horizon == math.inf:
        yield [ruin_function(cells, claims.rate / income, ORDER)]
        return
    generator = make_generator(cells, claims.rate, income, ORDER)
    stages = stages_of(generator, np.zeros((len(edges) - 1, ORDER)))
    for _ in range(steps):
        march_ruin(stages, np.array([plane.horizon / steps, 0.0]), 1.0, np.zeros(len(edges)))
        yield list(stages.values)


def _scale(layout: Layout, x: Coordinate, y: Coordinate, rtol: float) -> Array:
    """A rough size of the solution, so that small probabilities get their share of accuracy."""
    plane = layout.plane
    across, up = (np.repeat(axis.edges[:-1], axis.order) for axis in (x, y))

    def falling(side: Side, surpluses: Array) -> Array:
        return np.exp(-side.decay(side.capital) * surpluses)

    other = falling(plane.reinsurer, up)[None, :]
    if layout.outlives:
        other = np.minimum(other, falling(plane.alone, across[:, None] + up))
    return (
        falling(plane.insurer, across)[:, None] + other + max(100 * layout.negligible / rtol, 1e-10)
    )
