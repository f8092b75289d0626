"""How many losses a year reach each point of a layer, in the model and in the market's view.

A market's curve gives its own frequency of gross losses above each size, on the lines that were
quoted. So it puts a weight on the model's losses of each size, wherever they then go.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._model.business import Business, Per
from treatyopt._pricing.outcomes import rates_of, seen_by, sources
from treatyopt._treaties.contract import Cover, inuring

_STEP = 1e-3  # sizes whose frequencies are within this ratio are merged
_SIZES, _SUBJECTS = Recent(8), Recent(64)

Lines = tuple[str, ...]
Curve = Callable[[Array], Array]  # the market's frequency, from the model's
Places = NDArray[np.intp]


class Quoted(NamedTuple):
    """The sets of lines whose gross losses set the weights for a layer."""

    per: Per
    groups: tuple[Lines, ...]  # that were quoted
    others: Lines  # the rest of the layer's

    @classmethod
    def among(cls, business: Business, quotes: Sequence[Cover], cover: Cover) -> "Quoted":
        """Quotes that share a line are on one set."""
        live, groups = business.lines_with[cover.per], list[frozenset[str]]()
        for lines in (live.intersection(q.lines or ()) for q in quotes if q.per == cover.per):
            joined = lines.union(*(group for group in groups if group & lines))
            groups = [*(group for group in groups if not group & lines), joined]
        own = live.intersection(cover.lines or ())
        met = sorted(tuple(sorted(group)) for group in groups if group & own)
        return cls(cover.per, tuple(met), tuple(sorted(own.difference(*met))))


class Sizes(NamedTuple):
    """Losses in classes by their size, from the largest down."""

    classes: Places  # of each loss, and -1 for one of size 0
    frequencies: Array  # of the losses in each class or a larger one

    @classmethod
    def of(cls, amounts: Array, rates: Array) -> "Sizes":
        hit = (amounts > 0) & (rates > 0)
        _, places = np.unique(-amounts[hit], return_inverse=True)
        frequencies = np.bincount(places, rates[hit]).cumsum()
        # Each class ends where the frequency has grown by a step, so a large atom has its own.
        steps = np.floor(np.log(frequencies) / _STEP)
        is_last = np.diff(steps, append=math.inf) > 0
        is_last |= np.diff(steps, prepend=-math.inf) > 1
        classes = np.full(len(amounts), -1)
        classes[hit] = (is_last.cumsum() - is_last)[places]
        return cls(classes, frequencies[is_last])

    def weights(self, curve: Curve) -> Array:
        """The market's rate of each loss, over the model's. It is 0 for one of size 0."""
        market, model = (
            np.diff(f, prepend=0.0) for f in (curve(self.frequencies), self.frequencies)
        )
        return np.append(market / model, 0.0)[self.classes]


def sizes_on(business: Business, quoted: Quoted) -> list[Sizes]:
    """For each of its groups, and last for the other lines."""

    def of(lines: Lines) -> Sizes:
        gross = seen_by(business, quoted.per, [Cover(per=quoted.per, lines=lines)])[0]
        return Sizes.of(gross, rates_of(business, quoted.per))

    return [
        _SIZES.get((business.digest, quoted.per, lines), partial(of, lines))
        for lines in (*quoted.groups, quoted.others)
    ]


def market_weights(sizes: Sequence[Sizes], curves: Sequence[Curve]) -> Array:
    """A loss on several groups takes the highest, and one on none that of the other lines."""
    *groups, others = (each.weights(curve) for each, curve in zip(sizes, curves, strict=True))
    weights = np.max([0 * others, *groups], axis=0)
    weights = np.where(weights > 0, weights, others)
    return np.where(weights > 0, weights, 1.0)


class Slices(NamedTuple):
    """A layer, cut where the frequency changes."""

    widths: Array
    by_source: Array  # [source, slice], the frequencies
    contagions: Array  # of those sources

    @property
    def frequencies(self) -> Array:
        return self.by_source.sum(axis=0)

    @property
    def expected_loss(self) -> float:
        frequencies = self.frequencies
        return float(self.widths[frequencies > 0] @ frequencies[frequencies > 0])


class Frequencies(NamedTuple):
    """Of the losses that a cover sees, above each of some rising amounts from 0."""

    edges: Array
    by_source: Array
    contagions: Array

    def slices(self, cover: Cover, scale: float) -> Slices:
        """Of a layer that sees `scale` times each of those losses."""
        if not scale:
            return Slices(np.array([cover.limit]), self.by_source[:, -1:], self.contagions)
        bottom, top = cover.retention, cover.retention + cover.limit
        first = self.edges.searchsorted(max(bottom, cover.least_loss) / scale, side="right")
        last = max(self.edges.searchsorted(top / scale), first)
        widths = np.diff(self.edges[first:last] * scale, prepend=bottom, append=top)
        return Slices(widths, self.by_source[:, first - 1 : last], self.contagions)


class Subject:
    """The losses that a cover sees, merged where they are alike."""

    def __init__(self, business: Business, covers: Sequence[Cover], quoted: Quoted) -> None:
        self.key = self.key_of(business, covers, quoted)
        amounts, rates = seen_by(business, quoted.per, covers)[0], rates_of(business, quoted.per)
        own, sizes = Sizes.of(amounts, rates).classes, sizes_on(business, quoted)
        # Poisson sources add up to one.
        every = sources(business, quoted.per)
        labels = [place if each.contagion else -1 for place, each in enumerate(every)]
        source = np.repeat(labels, [len(each.rates) for each in every])
        seen = np.flatnonzero(own >= 0)
        firsts, merged = _alike([own[seen], source[seen], *(each.classes[seen] for each in sizes)])
        totals = np.bincount(merged, (rates * amounts)[seen])
        rates = np.bincount(merged, rates[seen]).astype(np.float64)
        order = np.argsort(means := totals / rates)
        kept = seen[firsts[order]]
        self._rates, self._edges = rates[order], np.append(0.0, means[order])
        self._sizes = [each._replace(classes=each.classes[kept]) for each in sizes]
        places = np.unique(source[kept])
        self._is_of = source[kept] == places[:, None]
        self._contagions = np.array([every[k].contagion if k >= 0 else 0.0 for k in places])
        self.in_the_model = self._frequencies(self._rates)

    @staticmethod
    def key_of(business: Business, covers: Sequence[Cover], quoted: Quoted) -> Hashable:
        """A cache that held the subject itself would keep all of its arrays."""
        return business.digest, tuple(covers), quoted

    def in_the_market(self, curves: Sequence[Curve]) -> Frequencies:
        return self._frequencies(self._rates * market_weights(self._sizes, curves))

    def _frequencies(self, rates: Array) -> Frequencies:
        above = np.zeros((len(self._is_of), len(self._edges)))
        above[:, -2::-1] = (self._is_of * rates)[:, ::-1].cumsum(axis=1)
        return Frequencies(self._edges, above, self._contagions)


def subject_of(
    business: Business, earlier: Sequence[Cover], cover: Cover, quoted: Quoted
) -> tuple[Subject, float]:
    """After `earlier` covers without their annual terms, and the factor on each of its losses."""
    others = inuring([each.without_annual_terms() for each in earlier], cover, business)
    lines, scale = set(cover.lines or ()), 1.0
    if all(c.is_proportional_on(cover.per) and lines <= set(c.lines or ()) for c in others):
        # They only move the layer, so all their shares can use one table.
        scale, others = math.prod(1 - each.share for each in others), []
    covers = (*others, Cover(stage=cover.stage if others else 0, per=cover.per, lines=cover.lines))
    key = Subject.key_of(business, covers, quoted)
    return _SUBJECTS.get(key, lambda: Subject(business, covers, quoted)), scale


def _alike(columns: Sequence[Places]) -> tuple[Places, Places]:
    """The first of each set of equal rows, and the set of each row."""
    keys = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        if int(keys.max(initial=0)) * (span := int(column.max(initial=0)) + 2) > 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * span + column + 1
    _, firsts, sets = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, sets
