"""The law of what a year's claims add up to, by the fast Fourier transform.

An outcome is a function of one or two totals, each the sum of a part of every claim. Two are
needed under annual terms, where what is kept depends on the layer's total and on the rest.

See Embrechts and Frei (2009), Panjer recursion versus FFT for compound distributions.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, optimize, special

from .galerkin_1d.refine import Solution
from .jit import Array
from .law.curve import Curve, condense
from .law.tabulate import Table
from .law.tail import survival_at

_MOST_POINTS = 1 << 23
_MANY_CLAIMS = 30


class Outcomes(NamedTuple):
    """A law of yearly outcomes. Huge claims were cut, which took the last two off its moments."""

    values: Array
    probabilities: Array
    lost_mean: float = 0.0
    lost_square: float = 0.0

    def mean(self) -> float:
        return float(self.values @ self.probabilities) + self.lost_mean

    def variance(self) -> float:
        kept = self.mean() - self.lost_mean
        lost = self.lost_square - self.lost_mean * (2 * kept + self.lost_mean)
        return float((self.values - kept) ** 2 @ self.probabilities) + lost

    def excess(self, level: float) -> float:
        return float(np.maximum(self.values - level, 0) @ self.probabilities) + self.lost_mean

    def value_at_risk(self, confidence: float) -> float:
        order = np.argsort(-self.values)
        beyond = np.cumsum(self.probabilities[order]) > (1 - confidence) * (1 + 1e-12)
        return float(self.values[order[beyond.argmax()]])

    def tail_value_at_risk(self, confidence: float) -> float:
        level = self.value_at_risk(confidence)
        return level + self.excess(level) / (1 - confidence)


class Aggregate(NamedTuple):
    rate: float
    law: Table
    parts: Sequence[Curve]
    outcome: Callable[[list[Array]], Array]  # of the parts' totals; it rises with each
    bends: float  # the outcome, and what is asked of it, is linear in totals above this
    rarity: float  # the probability of the rarest year that matters
    contagion: float = 0.0  # the variance of a gamma factor on the rate, which has mean 1
    # For each part, a total at which the outcome bends too, and which years may seldom reach.
    rare_bends: Sequence[float] = ()
    of_the_worst: bool = False  # whether only the years beyond the rarity are asked about


class Dimension(NamedTuple):
    part: Curve
    cap: float  # on one claim
    low: float
    length: float
    mean: float
    smooth: bool  # the total is a sum of so many that it has no atoms or kinks


def measure(
    aggregate: Aggregate, statistic: Callable[[Outcomes], float], tail: float | None, rtol: float
) -> Solution:
    """Halve the lattice's step until `statistic` settles. A quantile gives its `tail` too."""
    axes = dimensions(aggregate, rtol)
    longest, live = max(axis.length for axis in axes), sum(axis.length > 0 for axis in axes)
    # Steps are alike on both axes, unless that would leave one with too few.
    points, values, spread = (2048 if live < 2 else 256), [], []
    shape = [
        2 ** round(math.log2(max(points * a.length / longest, 64))) if a.length else 1 for a in axes
    ]
    while True:
        outcomes, step, widths = outcomes_on(aggregate, axes, tuple(shape))
        values.append(value := statistic(outcomes))
        if not math.isfinite(value) or not live:
            return Solution(value, 0.0)
        if tail is not None:
            spread.append(_between_nodes(outcomes, widths(), value, tail))
        shape = [size * (1 + (size > 1)) for size in shape]
        if len(values) < 3:
            continue
        answer = Solution(value, _change(values) + (tail is not None and bool(value)) * step / 2)
        if spread and (smooth := _if_continuous(spread[-3:])) and smooth.error < answer.error:
            answer = smooth
        # Some years wrap around.
        answer = answer._replace(error=answer.error + rtol / 20 * abs(value) + 1e-12 * longest)
        if answer.error <= rtol * abs(value) + 2e-12 * longest or math.prod(shape) > _MOST_POINTS:
            return answer


def _change(values: Sequence[float]) -> float:
    return abs(values[-1] - values[-2]) + abs(values[-2] - values[-3]) / 8


class _Quantile(NamedTuple):
    value: float
    width: float  # of the nodes there
    mass: float  # within that of it


def _between_nodes(outcomes: Outcomes, widths: Array, node: float, tail: float) -> _Quantile:
    """The quantile, with each node's probability spread over the outcomes that it stands for."""
    width = float(widths.max())
    near = np.abs(outcomes.values - node) <= 3 * width
    above = outcomes.probabilities[outcomes.values > node + 3 * width].sum()
    values, masses, widths = (
        outcomes.values[near],
        outcomes.probabilities[near],
        widths[near] + 1e-300,
    )

    def excess(level: float) -> float:
        return float(above + masses @ np.clip((values - level) / widths + 0.5, 0, 1) - tail)

    if not excess(node - width) > 0 > excess(node + width):
        return _Quantile(node, width, math.nan)
    level = optimize.brentq(excess, node - width, node + width, xtol=1e-4 * width)
    return _Quantile(level, width, excess(level - width) - excess(level + width))


def _if_continuous(quantiles: Sequence[_Quantile]) -> Solution | None:
    """A density stays as the step is halved. Beside an atom it would grow, and nodes are better."""
    values, widths, masses = np.array(quantiles).T
    with np.errstate(all="ignore"):
        growth = float(np.abs(np.diff(np.log(masses / widths))).max())
    if not growth < 0.2:
        return None
    return Solution(
        float(values[-1]), float(_change(values.tolist()) + widths[-1] * (growth + 0.02))
    )


def chance_above(rate: float, contagion: float, law: Table | None, level: float) -> float:
    """A bound on that of a year's total: a claim is above some cap, or else Chernoff's holds."""
    if law is None:
        return 0.0
    bounds = [1.0]
    for part in (0.9, 0.5, 0.125, 0.03) if level > 0 else ():
        cap = min(part * level, law.tail.edges[-1])
        tilts = np.geomspace(1 / level, 40 / cap, 60)
        logs = _log_generating_function(rate, contagion, law, cap, tilts) - tilts * level
        bounds.append(math.exp(min(logs.min(), 0.0)) + rate * survival_at(law.tail, cap * 1.000001))
    return min(bounds)


def _log_generating_function(
    rate: float, contagion: float, law: Table, cap: float, tilts: Array
) -> Array:
    """Of the total of the capped claims, from a few claims that stand for their law."""
    claims, probabilities = condense(law.tail, np.append(0, cap * np.geomspace(1e-3, 1, 24)))
    growth = rate * np.expm1(np.outer(tilts, claims)) @ probabilities
    if contagion:
        growth = -np.log(np.maximum(1 - contagion * growth, 1e-300)) / contagion
        growth[growth * contagion > 600] = math.inf
    return growth


def dimensions(aggregate: Aggregate, rtol: float) -> list[Dimension]:
    """Claims are cut at a cap. A year with a larger one must be beyond all levels that matter."""
    laws = [part.law_of(aggregate.law) for part in aggregate.parts]
    usual = [_usual(aggregate, part, law) for part, law in zip(aggregate.parts, laws, strict=True)]
    axes, rare_bends = [], aggregate.rare_bends or [0.0] * len(laws)
    for place, (part, law) in enumerate(zip(aggregate.parts, laws, strict=True)):
        if law is None:
            axes.append(Dimension(part, 0.0, 0.0, 0.0, 0.0, False))
            continue
        bends, largest = max(aggregate.bends, rare_bends[place]), law.tail.edges[-1]
        cap = max(usual[place].rise, bends - usual[place].low)
        if aggregate.of_the_worst and (bends or aggregate.rare_bends) and cap < largest:
            cap = _cap_among_the_worst(aggregate, usual, place, cap)
        axis = _dimension(aggregate, part, law, min(cap, largest), rtol)
        if rare_bends[place] and not aggregate.of_the_worst:  # the rare years are all there is
            axis = axis._replace(length=axis.length + max(rare_bends[place] - axis.mean, 0.0))
        axes.append(axis)
    return axes


class _Usual(NamedTuple):
    """Where a total lies."""

    low: float
    rise: float  # from there to the rarest year that matters


def _usual(aggregate: Aggregate, part: Curve, law: Table | None) -> _Usual:
    if law is None:
        return _Usual(0.0, 0.0)
    edges, pieces = law.tail[:2]
    piece = int((-pieces[:, 0]).searchsorted(-aggregate.rarity / 4 / aggregate.rate))
    rare = float(edges[min(piece + 1, len(edges) - 1)])
    mean, spread = _mean_and_spread(aggregate, part, rare)
    return _Usual(max(mean - 8 * spread, 0.0), rare + min(mean + 3 * spread, 8 * spread))


def _cap_among_the_worst(
    aggregate: Aggregate, usual: Sequence[_Usual], place: int, least: float
) -> float:
    """Up to a bend, a claim may be recovered. It takes more to put its year among the worst."""
    caps = least * np.geomspace(1, 1e3, 200)
    totals = [each.low + caps * (k == place) for k, each in enumerate(usual)]
    level = aggregate.outcome([np.array([each.low + each.rise]) for each in usual])
    return float(caps[np.argmax(aggregate.outcome(totals) >= level)])


def _mean_and_spread(aggregate: Aggregate, part: Curve, cap: float) -> tuple[float, float]:
    capped = part.layer(0.0, cap)
    mean, square = (aggregate.rate * capped.moment(aggregate.law, power) for power in (1, 2))
    return mean, math.sqrt(square + aggregate.contagion * mean**2)


def _dimension(aggregate: Aggregate, part: Curve, law: Table, cap: float, rtol: float) -> Dimension:
    mean, spread = _mean_and_spread(aggregate, part, cap)
    low = max(mean - 8 * spread, 0.0)
    tilts = np.geomspace(0.05 / max(spread, cap), 40 / cap, 60)  # for Chernoff's bound
    growth = _log_generating_function(aggregate.rate, aggregate.contagion, law, cap, tilts)
    high = max(
        float(((growth - math.log(aggregate.rarity * rtol / 100)) / tilts).min()), 1.01 * cap
    )
    many = aggregate.rate * law.tail.pieces[0, 0] > _MANY_CLAIMS
    return Dimension(part, cap, low, high - low, mean, many and mean > 3 * spread)


def outcomes_on(
    aggregate: Aggregate, axes: list[Dimension], shape: tuple[int, ...]
) -> tuple[Outcomes, float, Callable[[], Array]]:
    rate, law = aggregate.rate, aggregate.law
    steps, breaks = [], [np.zeros(1), *(axis.part.knots for axis in axes)]
    for axis, size in zip(axes, shape, strict=True):
        step = axis.length / size or 1.0
        if axis.cap >= step:  # the cap is often a layer's limit, where claims pile up
            step = axis.cap / math.floor(axis.cap / step)
        steps.append(step)
        marks = np.append(np.arange(0, axis.cap, step), axis.cap)
        breaks.append(axis.part.claims_above(marks[marks < axis.part.most]))
    claims, probabilities = condense(law.tail, np.unique(np.concatenate(breaks)))

    places, weights = np.zeros((len(claims), 1), dtype=int), rate * probabilities[:, None]
    for axis, step, size in zip(axes, steps, shape, strict=True):
        nodes, shares = _spread(np.minimum(axis.part(claims), axis.cap) / step, axis.smooth)
        places = (places[:, :, None] * size + nodes[:, None] % size).reshape(len(claims), -1)
        weights = (weights[:, :, None] * shares[:, None]).reshape(len(claims), -1)
    rates = np.bincount(places.ravel(), weights.ravel(), math.prod(shape)).reshape(shape)
    rates.flat[0] -= rates.sum()
    exponent = fft.rfftn(rates)
    if aggregate.contagion:
        exponent = -special.log1p(-aggregate.contagion * exponent) / aggregate.contagion
    joint = fft.irfftn(np.exp(exponent), shape)

    kept = np.nonzero(np.abs(joint) > 1e-15 * joint.max())
    totals: list[Any] = [
        ((place - (first := math.floor(axis.low / step))) % size + first) * step
        for place, axis, step, size in zip(kept, axes, steps, shape, strict=True)
    ]
    lost = np.sum([_lost(aggregate, axes, place) for place in range(len(axes))], axis=0)
    finest = min((s for s, axis in zip(steps, axes, strict=True) if axis.length), default=0.0)

    def widths() -> Array:
        """How far the outcome moves over one step of the first total that varies."""
        first = next(place for place, axis in enumerate(axes) if axis.length)
        low, high = (
            aggregate.outcome([t + side * steps[k] * (k == first) for k, t in enumerate(totals)])
            for side in (-0.5, 0.5)
        )
        return np.abs(high - low)

    return Outcomes(aggregate.outcome(totals), joint[kept], *lost.tolist()), finest, widths


def _spread(positions: Array, smooth: bool) -> tuple[Array, Array]:
    """Lattice nodes and shares that keep a claim's mean and, if `smooth`, its square too."""
    below = np.floor(positions)
    part = positions - below
    if smooth:  # a negative share would ring beside an atom of the total, but there is none
        bend = part * (1 - part) / 4
        shares = [-bend, 1 - part + bend, part + bend, -bend]
        return below.astype(int)[:, None] + np.arange(-1, 3), np.column_stack(shares)
    return below.astype(int)[:, None] + np.arange(2), np.column_stack([1 - part, part])


def _lost(aggregate: Aggregate, axes: list[Dimension], place: int) -> tuple[float, float]:
    """What cutting claims at one axis's cap takes off the outcome's mean and mean square."""
    axis = axes[place]
    excess = axis.part.layer(axis.cap, math.inf)
    busier = 1 + aggregate.contagion  # than the average is a year that has a huge claim
    totals = [
        busier * each.mean + np.array([1.0, 2.0]) * (each is axis) * axis.cap for each in axes
    ]
    at_cap, beyond = aggregate.outcome(totals).tolist()
    if not axis.length or beyond - at_cap <= 1e-12 * axis.cap:
        return 0.0, 0.0
    slope = (beyond - at_cap) / axis.cap
    mean, square = (aggregate.rate * slope**k * excess.moment(aggregate.law, k) for k in (1, 2))
    return mean, square + 2 * at_cap * mean + busier * mean**2
