"""A cover's yearly totals straight from the gross losses, wherever their order cannot matter.

It is only a quicker way to what the compiled cession gives, and a property test holds it to that.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial

import numpy as np

from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.cession import FLOWS, SINGLE, parts_of_segments, terms_for_kernels
from treatyopt._engines.years.long_tail import LongTailCession, on_reserves
from treatyopt._engines.years.payments import Payments
from treatyopt._engines.years.sample import Sample
from treatyopt._treaties.contract import EACH_LOSS, Cover, inuring, kept_after
from treatyopt_solvers.years import layer_totals
from treatyopt_solvers.years.layer_totals import CumulativeExcess, RankedLosses
from treatyopt_solvers.years.losses import CededYears

_KEPT_NUMBERS = 4_000_000  # in the cumulative excesses
_HANDLED = {"retention", "limit", "franchise", "event_limit"}  # of the terms on each loss
_OTHER_TERMS = [name for name in EACH_LOSS if name not in _HANDLED]


class QuickCession:
    def __init__(self, sample: Sample, in_order: Callable[[tuple[Cover, ...]], CededYears]) -> None:
        """It falls back on going through the years `in_order`."""
        self._sample, self._business, self._in_order = sample, sample.business, in_order
        self._excesses, self._payments = Recent(max(_KEPT_NUMBERS // sample.years, 8)), Recent(0)
        self._orders, self._long_tail = Recent(64), LongTailCession(sample, in_order)
        # Excesses are kept at amounts that lie half a loss a year apart.
        self._gap = min(layer_totals.BLOCK, sample.years) // 2

    def __call__(self, covers: tuple[Cover, ...]) -> list[Payments]:
        if any(cover.uses(name) for name in _OTHER_TERMS for cover in covers):
            ceded, groups = self._in_order(covers), self._sample.groups
            return [Payments.in_order(groups, cover, ceded, k) for k, cover in enumerate(covers)]
        found: list[Payments] = []
        # Enough for the next programme to share this one's layers. Fresh memory is slow to get.
        if self._payments.most < (enough := 3 * len(covers) + 8):
            self._payments = Recent(enough)
        layout = tuple((cover.stage, cover.per, cover.lines, cover.share > 0) for cover in covers)
        orders = self._orders.get(layout, partial(self._inuring, covers))
        for cover, places in zip(covers, orders, strict=True):
            earlier = [covers[k] for k in places]
            if (self._business.run_off or cover.per == "reserves") and (
                late := self._paid_late(covers, len(found))
            ):
                found.append(late)
                continue
            is_after_shares = all(each.is_plain_share_on(cover.per) for each in earlier)
            if cover.per != "loss" and is_after_shares and not self._is_by_risk(cover):
                found.append(self._of_a_layer(cover, earlier))
                continue
            # No cover after the last that changes its losses bears on it.
            key = cover.layer_key, cover.stage, *covers[: max(places, default=-1) + 1]
            make = partial(self._of_any_cover, covers, found, earlier)
            found.append(self._payments.get(key, make))
        return found

    def _paid_late(self, covers: tuple[Cover, ...], place: int) -> Payments | None:
        """None if present values are all that it needs, or if its losses are paid at once."""
        cover, run_off = covers[place], self._business.run_off
        chain = [*inuring(covers[:place], cover, self._business), cover]
        key = "late", cover.layer_key, cover.stage, *chain[:-1]
        if cover.per == "reserves":
            return self._payments.get(key, partial(on_reserves, self._sample, chain))
        lines = frozenset[str]().union(*(each.reached(self._business) for each in chain))
        is_a_share = cover.is_proportional_on("loss") and not cover.commission
        if is_a_share or run_off is None or run_off.long_tailed.isdisjoint(lines):
            return None
        return self._payments.get(key, partial(self._long_tail, covers, place, chain))

    def _inuring(self, covers: tuple[Cover, ...]) -> list[list[int]]:
        """For each cover, the places of those that change its losses."""
        return [
            [k for k in range(place) if covers[k].inures_to(cover, self._business)]
            for place, cover in enumerate(covers)
        ]

    def _of_any_cover(
        self, covers: tuple[Cover, ...], found: Sequence[Payments], earlier: Sequence[Cover]
    ) -> Payments:
        cover, total = covers[len(found)], None
        if self._is_by_risk(cover):
            if all(each.is_plain_share_on(cover.per) for each in earlier):
                total = self._by_risk(cover, earlier)
        elif cover.per == "loss":
            total = self._net(covers, found, cover.stage, cover.reached(self._business))
        if total is not None and cover.event_limit < math.inf:
            shares = [other for other in earlier if other.per != "claim"]
            if all(each.is_plain_share_on("event") for each in shares):
                total -= self._of_a_layer(_on_events(cover, above=cover.event_limit), shares).paid
            else:
                total = None
        if total is None:
            return Payments.in_order(self._sample.groups, cover, self._in_order(covers), len(found))
        return Payments.of_losses(self._sample.groups, cover, total)

    def _is_by_risk(self, cover: Cover) -> bool:
        """Whether it is a surplus, or a layer on the claims of a risk profile."""
        segments = self._business.segments
        if len(segments.lines) == len(segments.names) or cover.per != "claim":
            return cover.is_surplus
        return any(segments.names[k] in (cover.lines or ()) for k in segments.of_profiles)

    def _by_risk(self, cover: Cover, shares: Sequence[Cover]) -> Array:
        """Its losses in each year, after plain shares that differ from risk to risk."""
        sample, segments = self._sample, self._business.segments
        parts = parts_of_segments([*shares, cover], segments)
        kept = np.ones(len(segments.lines))
        for share, own in zip(shares, parts[SINGLE], strict=False):
            kept *= 1 - share.share * own
        of_flows = (kept * parts[FLOWS, -1])[: segments.flows]
        total = sample.attritional @ of_flows if of_flows.any() else np.zeros(sample.years)
        lines = tuple(float(name in (cover.lines or ())) for name in segments.names)
        claims, terms = sample.ranked("claim", lines, cover.retention), terms_for_kernels(cover)
        layer_totals.add_by_segment(claims, kept * parts[SINGLE, -1], terms, total)
        if cover.per == "loss" and (events := _on_events(cover, above=0.0)).reached(self._business):
            total += self._of_a_layer(events, shares).paid
        return total

    def _of_a_layer(self, cover: Cover, shares: Sequence[Cover]) -> Payments:
        key = cover.layer_key, *shares
        return self._payments.get(key, lambda: self._after_shares(cover, shares))

    def _after_shares(self, cover: Cover, shares: Sequence[Cover]) -> Payments:
        groups, lines = self._sample.groups, cover.reached(self._business)
        names = self._business.names
        kept = [
            own * (name in lines)
            for own, name in zip(kept_after(shares, cover, names), names, strict=True)
        ]
        if not (scale := max(kept)):
            return Payments(groups, cover, np.zeros(groups.years))
        # A quota share on all the lines only moves the layer.
        weights, paid = tuple(each / scale for each in kept), np.empty(groups.years)
        bottom, width = cover.retention / scale, cover.limit / scale
        losses = self._sample.ranked(cover.per, weights, bottom)
        above_bottom = above_top = layer_totals.no_excess(losses)
        # A difference between the totals above its two ends must keep its digits.
        if not cover.franchise and losses.largest <= 1e6 * width:
            above_bottom = self._excess_near(losses, (cover.per, weights), bottom) or above_bottom
            above_top = self._excess_near(losses, (cover.per, weights), bottom + width) or above_top
        terms = terms_for_kernels(cover)
        layer_totals.pay_layer(losses, above_bottom, above_top, scale, terms, paid)
        return Payments(groups, cover, paid)

    def _excess_near(
        self, losses: RankedLosses, key: Hashable, level: float
    ) -> CumulativeExcess | None:
        """That above the nearest of a few amounts that are higher than `level`, if any is."""
        marks = losses.amounts[self._gap : losses.starts[1] : self._gap]
        if not (higher := int(np.count_nonzero(marks > level))):
            return None
        amount, years = float(marks[higher - 1]), self._sample.years
        make = partial(layer_totals.excess_above, losses, amount, years)
        return self._excesses.get((key, len(losses.amounts), higher), make)

    def _net(
        self, covers: Sequence[Cover], found: Sequence[Payments], stage: int, lines: frozenset[str]
    ) -> Array | None:
        """These lines' total before a stage, or None if the order of the losses matters to it."""
        total = self._sample.totals_of(lines)
        for cover, payments in zip(covers, found, strict=False):
            reached = cover.reached(self._business)
            is_earlier = cover.stage < stage and cover.per != "reserves"
            if not (is_earlier and cover.share) or reached.isdisjoint(lines):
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


def _on_events(cover: Cover, above: float) -> Cover:
    """The unlimited layer on what a share sees of each event."""
    return Cover(retention=above, per="event", lines=cover.lines, premium_parts=cover.premium_parts)
