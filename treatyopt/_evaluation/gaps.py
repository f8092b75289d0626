"""Ranges of single losses above the retention that a programme does not cover in full."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treatyopt._core.text import significant
from treatyopt._engines.cession import DIGITS
from treatyopt._engines.development import growth
from treatyopt._engines.largest_losses import SingleLosses, beyond_every_term, events_of
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.closing import Closing
from treatyopt._model.business import Business, Per
from treatyopt._pricing.frequencies import Quoted
from treatyopt._pricing.outcomes import frequency_above
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt_solvers.law.tail import survival_at

_ROUNDING = 1e-7


class Span(NamedTuple):
    """A range of sizes of a gross claim or event."""

    per: Per
    lines: tuple[str, ...]
    bottom: float
    top: float

    def is_like(self, other: "Span") -> bool:
        """Whether they are about some of the same losses."""
        return self.per == other.per and not set(self.lines).isdisjoint(other.lines)

    def overlaps(self, other: "Span") -> bool:
        return self.is_like(other) and self.bottom < other.top and other.bottom < self.top


class Gap(NamedTuple):
    span: Span
    uncovered: float  # the share of it that the insurer keeps
    frequency: float  # a year, of the losses that reach it
    closing: Closing

    @property
    def return_period(self) -> float:
        return 1 / self.frequency if self.frequency else math.inf


class Coverage(NamedTuple):
    above_retentions: list[Span]  # for each kind of loss that has a layer
    gaps: list[Gap]


def coverage(calculation: Calculation) -> Coverage:
    towers = list(_towers(calculation))
    gaps: list[Gap] = []
    for gap in (gap for tower in towers for gap in tower.gaps()):
        # The unplaced part of a layer on the claims of several lines is one gap.
        if alike := [place for place, other in enumerate(gaps) if _are_alike(gap, other)]:
            gaps[alike[0]] = _joined(gaps[alike[0]], gap)
        else:
            gaps.append(gap)
    return Coverage([tower.above_the_retention for tower in towers], gaps)


def _are_alike(first: Gap, second: Gap) -> bool:
    starts_alike = first.span.bottom == second.span.bottom and first.uncovered == second.uncovered
    return starts_alike and first.span.per == "claim" and first.closing == second.closing


def _joined(first: Gap, second: Gap) -> Gap:
    lines, top = first.span.lines + second.span.lines, max(first.span.top, second.span.top)
    span = first.span._replace(lines=lines, top=top)
    return first._replace(span=span, frequency=first.frequency + second.frequency)


def _on_one_loss(cover: Cover) -> Cover:
    """Annual terms make no gap, except that a layer pays no more of one loss than in a year."""
    single = cover.without_annual_terms()
    if cover.per == "loss":
        return single
    return single._replace(limit=min(cover.limit, cover.annual_limit))


def _layers_on(covers: Sequence[Cover], per: Per, lines: Sequence[str]) -> list[int]:
    return [
        place
        for place, cover in enumerate(covers)
        if cover.per == per and cover.share and not set(lines).isdisjoint(cover.lines or ())
    ]


def _towers(calculation: Calculation) -> Iterator["_Tower"]:
    business = calculation.case.market.business
    covers = [_on_one_loss(cover) for cover in calculation.case.contract.covers]
    for line in business.lines:
        layers = _layers_on(covers, "claim", [line.name])
        if line.profile and layers:
            claim = _most_exposed(SingleLosses.largest_claims(line), covers, layers)
            yield _Tower(calculation, covers, (line.name,), claim, _rounded(claim.sizes[0]))
        elif line.portfolio and layers:
            largest = line.portfolio.law.largest
            size = min(largest, beyond_every_term(covers, line.name))
            claim = SingleLosses.claims(line.name, [size])
            yield _Tower(calculation, covers, (line.name,), claim, largest)
    for lines, event in _largest_events(business, covers):
        yield _Tower(calculation, covers, lines, event, _rounded(event.sizes[0]))


def _most_exposed(
    batches: Iterable[SingleLosses], covers: Sequence[Cover], layers: list[int]
) -> SingleLosses:
    """The claim that reaches furthest into the layers, after any surplus."""
    seen = [(each, each.ceded(covers).largest_subjects[layers].max(axis=0)) for each in batches]
    claims, amounts = max(seen, key=lambda batch: batch[1].max())
    return claims.only(np.argmax(amounts, keepdims=True))


def _largest_events(
    business: Business, covers: Sequence[Cover]
) -> Iterator[tuple[tuple[str, ...], SingleLosses]]:
    """For each set of layers that an event can meet: their lines, and the largest such event."""
    layers = [covers[place] for place in _layers_on(covers, "event", business.names)]
    for group in Quoted.among(business, layers, Cover(per="event", lines=business.names)).groups:
        events = events_of(business).largest
        events = events._replace(amounts=events.amounts * np.isin(events.names, group))
        seen = events.ceded(covers).largest_subjects[_layers_on(covers, "event", group)].max(axis=0)
        # Lines that have the same layers count as one.
        own = [_layers_on(covers, "event", [name]) for name in events.names]
        hit = (events.amounts > 0) @ np.array([[first == other for first in own] for other in own])
        for lines in np.unique(hit[seen > 0], axis=0):
            largest = np.argmax(seen * (hit == lines).all(axis=1), keepdims=True)
            yield tuple(np.array(events.names)[lines].tolist()), events.only(largest)


def _rounded(amount: float) -> float:
    return significant(amount, DIGITS - 1)


class _Reach(NamedTuple):
    """The sizes of a gross loss at which it comes to each term of a layer."""

    retention: float
    franchise: float
    top: float


class _Tower:
    """The layers that one loss meets as it grows, with its spread over the lines unchanged."""

    def __init__(
        self,
        calculation: Calculation,
        covers: Sequence[Cover],
        lines: tuple[str, ...],
        loss: SingleLosses,
        largest: float,
    ) -> None:
        """The `loss` is the `largest` that the model allows, or else is past every term."""
        self._calculation, self._lines, self._growths = calculation, lines, [1.0] * len(covers)
        if run_off := calculation.case.market.business.run_off:  # the loss counts as it ends up
            own = run_off.on([loss.names[loss.amounts[0].argmax()]])
            self._growths = growth(covers, own, own.inflation.mean).deflated[-1, :, 0].tolist()
        self._covers = covers = list(map(Cover.on_losses_grown_by, covers, self._growths))
        self._loss, self._size = loss, _rounded(loss.sizes[0])
        self._layers = {place: self._reach(place) for place in _layers_on(covers, loss.per, lines)}
        retention = min(layer.retention for layer in self._layers.values())
        self.above_the_retention = Span(loss.per, lines, retention, largest)

    def gaps(self) -> Iterator[Gap]:
        whole = self.above_the_retention
        edges = {self._size, *(size for layer in self._layers.values() for size in layer)}
        for place, cover in enumerate(self._covers):
            if whole.per == "event" and cover.event_limit < math.inf:
                edges.add(self._size_at(place, cover.event_limit))
        for bottom, top in pairwise(sorted(edge for edge in edges if edge >= whole.bottom)):
            # Between two edges all is linear, so two sizes within tell how it goes.
            step = (top - bottom) / 3
            sizes = np.array([bottom + step, top - step])
            ceded = self._loss.only(np.zeros(2, np.intp)).of_sizes(sizes).ceded(self._covers)
            uncovered = float(np.diff(ceded.largest_net)[0]) / step
            if step > _ROUNDING * top and uncovered > _ROUNDING:
                span = whole._replace(bottom=bottom, top=whole.top if top == self._size else top)
                # A further layer goes beside the last, and so sees what that one sees.
                last = max(self._layers, key=lambda place: (self._lines_of(place), place))
                low, high = ceded.largest_subjects[last]
                seen = _rounded(2 * low - high), (high - low) / step * (span.top - bottom)
                closing = self._closing(span, last, *seen)
                frequency = self._frequency(span, last, seen[0])
                yield Gap(span, significant(uncovered, 7), frequency, closing)

    def _lines_of(self, place: int) -> int:
        return len(set(self._lines).intersection(self._covers[place].lines or ()))

    def _reach(self, place: int) -> _Reach:
        cover = self._covers[place]
        levels = (
            cover.retention,
            max(cover.retention, cover.franchise),
            cover.retention + cover.limit,
        )
        sizes = self._loss.only(np.zeros(3, np.intp)).sizes_up_to(
            self._covers, place, np.array(levels)
        )
        return _Reach._make(map(_rounded, sizes))

    def _size_at(self, place: int, level: float) -> float:
        return _rounded(self._loss.sizes_up_to(self._covers, place, level)[0])

    def _closing(self, span: Span, last: int, retention: float, limit: float) -> Closing:
        """A layer beside the `last` would have that `retention` and `limit`, at today's prices."""
        stage, grown = self._covers[last].stage, self._growths[last]
        covers, parts, layers = self._covers, self._calculation.treaty.parts(), self._layers
        within = [k for k, each in layers.items() if each.retention <= span.bottom < each.top]
        below = [k for k, each in layers.items() if each.retention <= span.bottom]
        place = max(within or below, key=lambda k: (layers[k].top, k))
        part, reach = parts[place], layers[place]
        assert isinstance(part, ExcessOfLoss)
        if span.bottom < reach.franchise:
            return Closing(place, covers[place].stage, replace(part, franchise=0.0), "in its place")
        share = _rounded(1 - sum(covers[k].share for k in within if covers[k].stage == stage))
        is_the_layer = (span.bottom, min(span.top, self._size)) == (reach.franchise, reach.top)
        if is_the_layer and covers[place].stage == stage:
            return Closing(place, stage, replace(part, ceded_share=share), "the rest of it")
        layer = ExcessOfLoss(
            retention=max(_rounded(grown * retention), 0.0),
            limit=_rounded(grown * limit),
            index_clause=self._calculation.case.contract.covers[last].index_clause,
            ceded_share=share,
            per=part.per,
            lines=span.lines if any(span.lines) else None,
        )
        if limit < math.inf and part.limit != math.inf:
            terms = ("reinstatements", "reinstatement_rate", "reinstatement_rates")
            layer = replace(layer, **{name: getattr(part, name) for name in terms})
        return Closing(place, stage, layer, "beside it")

    def _frequency(self, span: Span, place: int, seen: float) -> float:
        """Of the losses that reach a gap, of which the layer at `place` sees more than `seen`."""
        business = self._calculation.case.market.business
        if span.per == "event" or self._loss.sums_insured is not None:
            covers = [*self._covers[:place], self._covers[place]._replace(lines=span.lines)]
            return frequency_above(business, span.per, covers, seen * (1 + _ROUNDING))
        claims = business.lines[business.names.index(span.lines[0])].portfolio
        assert claims
        return claims.rate * float(survival_at(claims.law.table.tail, span.bottom))
