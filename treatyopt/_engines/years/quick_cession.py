"""A cover's yearly totals straight from the gross losses, wherever their order cannot matter.

It is only a quicker way to what the compiled cession gives, and a property test holds it to that.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.years.memory import Recent
from treatyopt._engines.years.payments import Payments
from treatyopt._engines.years.sample import Sample
from treatyopt._model.business import Per
from treatyopt._treaties.contract import EACH_LOSS, Cover
from treatyopt_solvers.years import layer_totals
from treatyopt_solvers.years.losses import CededYears

_KEPT_NUMBERS = 4_000_000  # in the cumulative excesses
_HANDLED = {"retention", "limit", "franchise", "event_limit"}  # of the terms on each loss
_OTHER_TERMS = [name for name in EACH_LOSS if name not in _HANDLED]


class QuickCession:
    def __init__(self, sample: Sample, in_order: Callable[[tuple[Cover, ...]], CededYears]) -> None:
        """It falls back on going through the years `in_order`."""
        self._sample, self._business, self._in_order = sample, sample.business, in_order
        self._excesses, self._payments = Recent(max(_KEPT_NUMBERS // sample.years, 8)), Recent(0)
        self._gap = min(layer_totals.BLOCK, sample.years)  # a loss a year, in the first block

    def __call__(self, covers: tuple[Cover, ...]) -> list[Payments]:
        if any(cover.uses(name) for name in _OTHER_TERMS for cover in covers):
            rows = zip(covers, self._in_order(covers).losses, strict=True)
            return [Payments(self._sample.groups, cover, own.copy()) for cover, own in rows]
        found: list[Payments] = []
        # Enough for the next programme to share this one's layers. Fresh memory is slow to get.
        self._payments.most = max(self._payments.most, 3 * len(covers) + 8)
        for place, cover in enumerate(covers):
            inuring = [k for k in range(place) if covers[k].inures_to(cover, self._business)]
            earlier = [covers[k] for k in inuring]
            if cover.per != "loss" and all(each.is_proportional_on(cover.per) for each in earlier):
                found.append(self._of_a_layer(cover, earlier))
                continue
            # No cover after the last that changes its losses bears on it.
            key = cover.layer_key, cover.stage, *covers[: max(inuring, default=-1) + 1]
            make = partial(self._of_any_cover, covers, found, earlier)
            found.append(self._payments.get(key, make))
        return found

    def _of_any_cover(
        self, covers: tuple[Cover, ...], found: Sequence[Payments], earlier: Sequence[Cover]
    ) -> Payments:
        cover, total = covers[len(found)], None
        if cover.per == "loss":
            total = self._net(covers, found, cover.stage, cover.reached(self._business))
        if total is not None and cover.event_limit < math.inf:
            shares = [other for other in earlier if other.per != "claim"]
            excess = Cover(retention=cover.event_limit, per="event", lines=cover.lines)
            if all(each.is_proportional_on("event") for each in shares):
                total -= self._of_a_layer(excess, shares).paid
            else:
                total = None
        if total is None:
            total = self._in_order(covers).losses[len(found)].copy()
        return Payments(self._sample.groups, cover, total)

    def _of_a_layer(self, cover: Cover, shares: Sequence[Cover]) -> Payments:
        key = cover.layer_key, *shares
        return self._payments.get(key, lambda: self._after_shares(cover, shares))

    def _after_shares(self, cover: Cover, shares: Sequence[Cover]) -> Payments:
        groups, lines = self._sample.groups, cover.reached(self._business)
        kept = [float(name in lines) for name in self._business.names]
        for share in shares:
            rows = zip(kept, self._business.names, strict=True)
            kept = [own * (1 - share.share * (name in (share.lines or ()))) for own, name in rows]
        if not (scale := max(kept)):
            return Payments(groups, cover, np.zeros(groups.years))
        # A quota share on all the lines only moves the layer.
        totals = self._layer(
            per=cover.per,
            weights=tuple(each / scale for each in kept),
            bottom=cover.retention / scale,
            width=cover.limit / scale,
            franchise=cover.least_loss / scale,
        )
        return Payments(groups, cover, totals, scale)

    def _layer(
        self, per: Per, weights: tuple[float, ...], bottom: float, width: float, franchise: float
    ) -> Array:
        losses, found = self._sample.ranked(per, weights, bottom), np.zeros(self._sample.years)
        marks = losses.amounts[self._gap : losses.starts[1] : self._gap]
        # A difference between the totals above its two ends must keep its digits.
        if franchise or not len(marks) or marks[0] <= bottom or losses.largest > 1e6 * width:
            layer_totals.add_layer(losses, losses.starts, bottom, width, franchise, 1.0, found)
            return found
        for end, sign in ((bottom, 1.0), (bottom + width, -1.0)):
            firsts = losses.starts
            if len(above := marks[marks > end]):
                make = partial(layer_totals.excess_above, losses, float(above[-1]), len(found))
                excess = self._excesses.get((per, weights, len(losses.amounts), len(above)), make)
                layer_totals.add_from_above(excess, end, sign, found)
                firsts = excess.firsts
            layer_totals.add_layer(losses, firsts, end, math.inf, 0.0, sign, found)
        return found

    def _net(
        self, covers: Sequence[Cover], found: Sequence[Payments], stage: int, lines: frozenset[str]
    ) -> Array | None:
        """These lines' total before a stage, or None if the order of the losses matters to it."""
        total = self._sample.totals_of(lines)
        for cover, payments in zip(covers, found, strict=False):
            reached = cover.reached(self._business)
            if cover.stage >= stage or not cover.share or reached.isdisjoint(lines):
                continue
            paid: Array | None = None
            if reached <= lines:
                paid = payments.paid
            elif cover.is_proportional_on("loss"):
                paid = self._net(covers, found, cover.stage, lines & reached)
            if paid is None:
                return None
            layer_totals.add_payments(total, paid, -cover.share, 0.0, 0.0)
        return total
