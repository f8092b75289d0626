"""A programme on stored years: what each cover pays in each year, and who is ruined."""

import math
from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np

from treatyopt._core.amounts import CEDED, COMMISSIONS, REINSTATEMENTS, Amount
from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moment
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.in_order import InOrder, failures, in_order
from treatyopt._engines.years.memory import Recent
from treatyopt._engines.years.payments import Payments
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.statistics import Estimator
from treatyopt._model.business import Business, Per
from treatyopt._treaties.contract import Contract, Cover, Participation
from treatyopt_solvers.simulation.accounts import Parties
from treatyopt_solvers.years import totals

_KEPT_NUMBERS = 4_000_000  # in the totals at rungs
_SAMPLES = Recent(6, costly=True)  # a search has three, and as many with reinsurers' books


def stored_years(business: Business, years: int, seed: int) -> "StoredYears":
    key = business.digest, years, seed
    return _SAMPLES.get(key, lambda: StoredYears(Sample(business, years, seed)))


class StoredYears:
    def __init__(self, sample: Sample) -> None:
        self.sample, self.estimator = sample, Estimator(sample.groups)
        self._names = sample.business.names
        self._rungs, self._payments = Recent(max(_KEPT_NUMBERS // sample.years, 8)), Recent(0)
        self._rung_gap = min(totals.BLOCK, sample.years)  # a loss a year, in the first block
        self._programmes, self._passes = Recent(3), Recent(1)
        self._failures, self.of_panels = Recent(4), Recent(4)
        self._last: tuple[object, list[Payments]] = None, []
        self._reach = cache(partial(_lines_reached, sample.business))

    @cached_property
    def expected_claims(self) -> Estimate:
        return self.estimator.mean(self.sample.gross)

    def payments(self, covers: tuple[Cover, ...]) -> list[Payments]:
        if (last := self._last)[0] is not covers:  # even hashing them is slow beside the rest
            last = self._last = covers, self._programmes.get(covers, lambda: self._cede(covers))
        return last[1]

    def moment(self, covers: tuple[Cover, ...], place: int, moment: Moment) -> Estimate:
        return self.payments(covers)[place].moment(moment, covers[place].share)

    def values(
        self, contract: Contract, amount: Amount, part: Participation | None = None
    ) -> Array:
        """The part of `amount` that depends on the losses, for each year."""
        values = amount.claims * self.sample.gross
        if any(schedules := contract.schedules(amount, part)):
            for own, payments in zip(schedules, self.payments(contract.covers), strict=True):
                if own.constant:
                    values += own.constant
                for place, bend in enumerate(own.bends or [(0.0, 0.0)] * bool(own.slope)):
                    totals.add_payments(values, payments.paid, 0.0 if place else own.slope, *bend)
        return values

    def values_in(
        self, years: Indices, contract: Contract, part: Participation, amount: Amount
    ) -> Array:
        """What a reinsurer's part of the covers adds to `amount`, in some of the years."""
        rows = zip(contract.schedules(amount, part), self.payments(contract.covers), strict=True)
        return sum((own(each.paid[years]) for own, each in rows if own), np.zeros(len(years)))

    def inures(self, earlier: Cover, later: Cover) -> bool:
        """Whether a cover of an earlier stage changes what a later one sees."""
        lines = self._reach(earlier.lines, earlier.per)
        apart = lines.isdisjoint(self._reach(later.lines, later.per))
        return not apart and earlier.share > 0 and {earlier.per, later.per} != {"claim", "event"}

    def in_order(self, covers: tuple[Cover, ...]) -> InOrder:
        return self._passes.get(covers, lambda: in_order(self.sample, covers))

    def failures(self, contract: Contract, parties: Parties, horizon: float) -> Array:
        """A row for each path, with the time of each way to fail."""
        key = contract.covers, contract.premiums, parties, horizon

        def make() -> Array:
            amounts = CEDED, REINSTATEMENTS, Amount(brokerage=1), COMMISSIONS
            ceded = tuple(self.values(contract, each) for each in amounts)
            return failures(self.sample, contract, ceded, parties, horizon)

        return self._failures.get(key, make)

    def _cede(self, covers: tuple[Cover, ...]) -> list[Payments]:
        """A cover's totals come from the gross losses where they can, which is far quicker."""
        found: list[Payments] = []
        # Enough for the next programme to share this one's layers. Fresh memory is slow to get.
        self._payments.most = max(self._payments.most, 3 * len(covers) + 8)
        for place, cover in enumerate(covers):
            lines = self._reach(cover.lines, cover.per)
            earlier = [
                other
                for other in covers[:place]
                if other.stage < cover.stage and self.inures(other, cover)
            ]
            if cover.per != "loss" and all(each.is_proportional_on(cover.per) for each in earlier):
                found.append(self._of_a_layer(cover, lines, earlier))
                continue
            # No cover after the last that changes its losses bears on it.
            last = max((k + 1 for k in range(place) if covers[k] in earlier), default=0)
            key = cover._replace(share=1.0), *covers[:last]
            make = partial(self._of_any_cover, covers, found, lines, earlier)
            found.append(self._payments.get(key, make))
        return found

    def _of_any_cover(
        self,
        covers: tuple[Cover, ...],
        found: Sequence[Payments],
        lines: frozenset[str],
        earlier: Sequence[Cover],
    ) -> Payments:
        cover = covers[len(found)]
        total = self._net(covers, found, cover.stage, lines) if cover.per == "loss" else None
        if total is not None and cover.event_limit < math.inf:
            shares = [other for other in earlier if other.per != "claim"]
            excess = Cover(retention=cover.event_limit, per="event", lines=cover.lines)
            if all(each.is_proportional_on("event") for each in shares):
                total -= self._of_a_layer(excess, self._reach(cover.lines, "event"), shares).paid
            else:
                total = None
        if total is None:
            total = self.in_order(covers).losses[len(found)].copy()
        return Payments(self.estimator, cover, total)

    def _of_a_layer(self, cover: Cover, lines: frozenset[str], shares: Sequence[Cover]) -> Payments:
        key = cover[1:3], cover[4:], *shares
        return self._payments.get(key, lambda: self._after_shares(cover, lines, shares))

    def _after_shares(
        self, cover: Cover, lines: frozenset[str], shares: Sequence[Cover]
    ) -> Payments:
        kept = [
            math.prod(1 - share.share for share in shares if name in (share.lines or ()))
            if name in lines
            else 0
            for name in self._names
        ]
        scale = float(max(kept)) or 1.0  # a quota share on all the lines only moves the layer
        if not any(kept):
            return Payments(self.estimator, cover, np.zeros(self.sample.years))
        weights = tuple(each / scale for each in kept)
        terms = (term / scale for term in (cover.retention, cover.limit, cover.least_loss))
        found = self._layer(cover.per, weights, *terms)
        return Payments(self.estimator, cover, found, scale)

    def _layer(
        self, per: Per, weights: tuple[float, ...], bottom: float, width: float, franchise: float
    ) -> Array:
        losses, found = self.sample.ranked(per, weights, bottom), np.zeros(self.sample.years)
        ladder = losses.amounts[self._rung_gap : losses.starts[1] : self._rung_gap]
        # A difference between the totals above its two ends must keep its digits.
        if franchise or not len(ladder) or ladder[0] <= bottom or losses.largest > 1e6 * width:
            totals.add_layer(losses, losses.starts, bottom, width, franchise, 1.0, found)
            return found
        for end, sign in ((bottom, 1.0), (bottom + width, -1.0)):
            firsts = losses.starts
            if len(above := ladder[ladder > end]):
                make = partial(totals.rung_at, losses, float(above[-1]), len(found))
                rung = self._rungs.get((per, weights, len(losses.amounts), len(above)), make)
                totals.add_above_rung(rung, end, sign, found)
                firsts = rung.firsts
            totals.add_layer(losses, firsts, end, math.inf, 0.0, sign, found)
        return found

    def _net(
        self, covers: Sequence[Cover], found: Sequence[Payments], stage: int, lines: frozenset[str]
    ) -> Array | None:
        """These lines' total before a stage, or None if the order of the losses matters to it."""
        own = (
            row for name, row in zip(self._names, self.sample.totals, strict=True) if name in lines
        )
        total = next(own).copy()
        for gross in own:
            total += gross
        for cover, payments in zip(covers, found, strict=False):
            reached = self._reach(cover.lines, cover.per)
            if cover.stage >= stage or not cover.share or reached.isdisjoint(lines):
                continue
            paid: Array | None = payments.paid
            if not reached <= lines:
                paid = (
                    self._net(covers, found, cover.stage, lines & reached)
                    if cover.is_proportional_on("loss")
                    else None
                )
            if paid is None:
                return None
            totals.add_payments(total, paid, -cover.share, 0.0, 0.0)
        return total


def _lines_reached(business: Business, lines: tuple[str, ...], per: Per) -> frozenset[str]:
    return business.lines_with[per].intersection(lines)
