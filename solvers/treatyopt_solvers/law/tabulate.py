"""Turn a law into the piecewise polynomial tail that the grid works with.

Pieces are halved until a Legendre series fits each, as in Trefethen, Approximation Theory and
Approximation Practice (2013).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..jit import Array
from . import periodicity
from .legendre import TAIL_NODES, TAIL_ORDER, TAIL_WEIGHTS, analysis, basis, gauss
from .tail import Tail, as_legendre, make_tail

_ANALYSIS = analysis(TAIL_ORDER)
_FEW = gauss(3)
_AT_ENDS = basis(np.array([0.0, 1.0]), TAIL_ORDER)
_SAMPLES = np.concatenate([TAIL_NODES, [0.0, 1.0]])
_NEGLIGIBLE = 1e-22  # of the mean, far below the smallest probability that is promised
_MOST_PIECES = 50_000
_MOST_KINKS = 6


@dataclass(frozen=True, eq=False)
class Table:
    tail: Tail
    size: float  # of a typical claim
    kinks: Array  # capitals at which a ruin probability bends sharply
    decay: float = math.inf  # past the table, the tail falls like y ** -decay

    @cached_property
    def oscillations(self) -> list[periodicity.Oscillation]:
        return periodicity.oscillations(self.tail, self.size)

    @cached_property
    def lattice(self) -> tuple[float, Array] | None:
        return periodicity.as_lattice(self.tail)

    def scaled(self, factor: float) -> "Table":
        tail = self.tail._replace(edges=factor * self.tail.edges, beyond=factor * self.tail.beyond)
        return Table(tail, factor * self.size, factor * self.kinks, self.decay)

    def lacks_moment(self, power: int) -> bool:
        return self.decay <= power + 1e-9

    def moment(self, power: int) -> float:
        """E(Y ** power), which may be infinite."""
        if power == 1:
            return float(self.tail.beyond[0])
        if self.lacks_moment(power):
            return math.inf
        amounts, weights = self.quadrature(0.0, math.inf)
        return float(power * amounts ** (power - 1) @ weights + self.remainder(power))

    def remainder(self, power: int) -> float:
        """The part of that moment which lies past the table."""
        if power == 1:
            return float(self.tail.beyond[-1])
        end = float(self.tail.edges[-1])
        return power * self.last_probability * end ** (power - 1) * end / (self.decay - power)

    @property
    def last_probability(self) -> float:
        """P(Y > y) at the end of the table."""
        return float(self.tail.pieces[-1].sum()) if self.decay < math.inf else 0.0

    def quadrature(self, low: float, high: float) -> tuple[Array, Array]:
        """Nodes and weights for the integral of f(y) P(Y > y) from `low` to `high`."""
        edges, pieces = self.tail[:2]
        first = int(edges.searchsorted(low, side="right")) - 1
        last = min(int(edges.searchsorted(high)), len(pieces))
        edges, pieces = edges[first : last + 1, None], pieces[first:last]
        nodes, weights = _FEW if len(self.tail.pieces) > 5000 else (TAIL_NODES, TAIL_WEIGHTS)
        clipped = np.clip(edges, low, high)
        widths = np.diff(clipped, axis=0)
        amounts = clipped[:-1] + widths * nodes
        local = 2 * (amounts - edges[:-1]) / np.diff(edges, axis=0) - 1
        probabilities = np.polynomial.polynomial.polyval(local, pieces.T[:, :, None], tensor=False)
        return amounts.ravel(), (probabilities * widths * weights).ravel()

    def inverse_survival(self, probabilities: Array) -> Array:
        """The amounts that are exceeded with these probabilities, or NaN past the table."""
        edges, pieces = self.tail[:2]
        heights = np.minimum.accumulate(pieces.sum(axis=1))  # at each piece's right edge
        piece = np.minimum((-heights).searchsorted(-probabilities), len(pieces) - 1)
        local, powers = np.zeros(len(probabilities)), pieces[piece].T
        for step in 0.5 ** np.arange(1, 53):  # bisection
            above = np.polynomial.polynomial.polyval(local, powers, tensor=False) > probabilities
            local += np.where(above, step, -step)
        amounts = edges[piece] + np.diff(edges)[piece] * (local + 1) / 2
        endless = self.decay < math.inf or heights[-1] < _NEGLIGIBLE
        reached = np.maximum(heights[-1], 1e3 * _NEGLIGIBLE * self.size / amounts)
        return np.where(endless & (probabilities < reached), math.nan, amounts)

    def far_hazard(self) -> float:
        """The rate at which the far tail falls: 0 if it is heavy, infinite if it ends."""
        if self.decay == math.inf:
            return math.inf
        edges, pieces = self.tail[:2]
        logs = -np.log(np.maximum(pieces.sum(axis=1), 1e-300))  # at each piece's right edge
        places = np.minimum(
            logs.searchsorted(logs[-1] * np.array([0.4, 0.5, 0.9, 1])), len(logs) - 1
        )
        places[::2] = np.minimum(places[::2], places[1::2] - 1)
        nearer, farther = (np.diff(logs[places]) / np.diff(edges[1:][places]))[::2]
        return float(farther) if farther > 0.95 * nearer else 0.0


class RoughLawError(ValueError):
    """The survival function cannot be tabulated."""


def from_atoms(amounts: Array, probabilities: Array) -> Table:
    """A law on finitely many `amounts`, which are distinct and ascending."""
    at_least = np.cumsum(probabilities[::-1])[::-1]
    positive = amounts > 0
    tail = make_tail(np.append(0.0, amounts[positive]), at_least[positive, None].copy())
    heaviest = np.argsort(-probabilities * positive, kind="stable")[:12]
    heavy = amounts[heaviest[(probabilities * positive)[heaviest] >= 0.02]]
    return Table(tail, float(tail.beyond[0] / at_least[positive][0]), with_sums(heavy))


def spliced(body: Table, tail: Table, probability: float) -> Table:
    """`body` up to its end, and from there `tail`, which starts there, with this `probability`."""
    steps = np.pad(body.tail.pieces, ((0, 0), (0, TAIL_ORDER - 1)))
    pieces = np.vstack([steps, probability * as_legendre(tail.tail.pieces[1:])])
    edges = np.append(body.tail.edges, tail.tail.edges[2:])
    whole = make_tail(edges, pieces, probability * tail.tail.beyond[-1])
    size = float(whole.beyond[0]) if whole.beyond[0] < math.inf else body.size
    return Table(whole, size, np.union1d(body.kinks, body.tail.edges[-1:]), tail.decay)


def from_survival(
    survival: Callable[[Array], Array], low: float, high: float, median: float
) -> Table:
    """A law on [low, high], fitted to about nine digits relative however small its tail."""
    edges, values, index = _ladder(survival, low, high, median)
    # Start with pieces over which the tail falls by a factor of about 4.
    falls = -np.diff(np.log(np.maximum(values, _NEGLIGIBLE * 1e-3 * median / edges[1:].max())))
    ticks = np.append(0, np.cumsum(np.clip(np.ceil(falls / 1.4), 1, 64)))
    edges = np.interp(np.arange(ticks[-1] + 1), ticks, edges)
    starts, pieces, breaks = _fit(survival, edges[:-1], edges[1:], median)
    if low > 0:
        starts, pieces = np.append(0.0, starts), np.vstack([np.eye(TAIL_ORDER)[0], pieces])
    end = edges[-1]
    remainder = math.inf if index <= 1 + 1e-9 else end * values[-1] / (index - 1)
    tail = make_tail(np.append(starts, end), pieces, remainder)
    kinks = np.array([y for y in (low, high, *breaks) if 1e-6 * median < y < math.inf])
    size = float(tail.beyond[0]) if remainder < math.inf else median
    return Table(tail, size, with_sums(kinks[:_MOST_KINKS]), index)


def _ladder(
    survival: Callable[[Array], Array], low: float, high: float, median: float
) -> tuple[Array, Array, float]:
    """Amounts that double until the tail is negligible, the tail there, and its last index."""
    scale = median - low or median
    for rungs in (10, 40, 450):
        edges = np.append(low, low + scale * 2.0 ** np.arange(-1, rungs))
        if edges[-1] >= high:
            edges = np.append(edges[edges < high - 1e-9 * (high - low)], high)
            return edges, survival(edges), math.inf
        values = survival(edges)
        spent = np.flatnonzero((values * edges < _NEGLIGIBLE * median) & (edges > median))
        if len(spent):
            edges, values = edges[: spent[0] + 1], values[: spent[0] + 1]
            break
    if values[-1] <= 0:
        return edges, values, math.inf
    return edges, values, math.log(values[-2] / values[-1]) / math.log(edges[-1] / edges[-2])


def _fit(
    survival: Callable[[Array], Array], starts: Array, ends: Array, median: float
) -> tuple[Array, Array, list[float]]:
    """Halve pieces until each fits. Also return the amounts at which the tail jumps."""
    done_starts, done_pieces, jumps = [], [], []
    while len(starts):
        widths = ends - starts
        values = survival(starts[:, None] + widths[:, None] * _SAMPLES)
        if not np.isfinite(values).all() or len(starts) > _MOST_PIECES:
            raise RoughLawError
        pieces = values[:, :TAIL_ORDER] @ _ANALYSIS
        # The ends are checked too, or a jump outside the nodes would go unseen.
        misfit = np.abs(pieces[:, -1]) + np.abs(pieces @ _AT_ENDS.T - values[:, -2:]).sum(axis=1)
        fits = misfit <= 4e-8 * pieces[:, 0] + _NEGLIGIBLE * median / ends
        # A jump or a corner never fits, but its piece becomes too narrow to matter.
        narrowness = widths / np.maximum(ends, median)
        fits |= (narrowness <= 1e-12) | (misfit * narrowness <= 1e-13 * pieces[:, 0])
        jumps += ends[fits & (misfit > 1e-3)].tolist()
        done_starts.append(starts[fits])
        done_pieces.append(pieces[fits])
        starts, ends = starts[~fits], ends[~fits]
        middles = (starts + ends) / 2
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
    starts = np.concatenate(done_starts)
    order = np.argsort(starts)
    return starts[order], np.concatenate(done_pieces)[order], jumps


def with_sums(amounts: Array) -> Array:
    """A kink at one claim comes back, smoother, at two and at three."""
    if not len(amounts):
        return amounts
    main = amounts[:3]
    sums = np.unique(np.concatenate([amounts, 2 * main, 3 * main[:1], main[0] + main]))
    return np.asarray(sums[np.append(True, np.diff(sums) > 1e-9 * sums[1:])])
