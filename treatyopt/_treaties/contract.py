"""A contract: the plain, settled terms that every treaty resolves to, and that engines read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from treatyopt._core.amounts import Amount
from treatyopt._core.typing import Array
from treatyopt._model.business import Per
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.law.curve import NOTHING, WHOLE, Curve

# Amounts as numbers, or as a function of the size of a claim.
Loss = TypeVar("Loss", Array, Curve)
RAMP = 1e-8  # a curve cannot jump at a franchise, so it climbs over this part of it


class Cover(NamedTuple):
    """A share of a layer. A quota share is the layer from 0 with no limit."""

    stage: int = 0  # covers of one stage apply to what the earlier stages leave
    retention: float = 0.0
    limit: float = math.inf
    share: float = 1.0
    franchise: float = 0.0  # 0 unless it is above the retention
    event_limit: float = math.inf
    deductible: float = 0.0  # this and the next three apply to the layer's total in a year
    annual_limit: float = math.inf
    corridor_start: float = 0.0
    corridor_width: float = 0.0
    brokerage: float = 0.0
    reinstatements: Schedule = NOTHING_DUE  # their premiums, as a multiple of the premium
    commission: Schedule = NOTHING_DUE  # what is added to it at the year's end, before the share
    subject_premium: float = 0.0  # if its annual terms are loss ratios, and else 0
    per: Per = "loss"
    lines: tuple[str, ...] | None = None  # None for all, until the contract names them
    is_quota_share: bool = False

    @property
    def has_memory(self) -> bool:
        """Whether what it recovers of a claim depends on the year's earlier claims."""
        return self.deductible > 0 or self.annual_limit < math.inf or self.corridor_width > 0

    @property
    def annual(self) -> bool:
        """Whether any of its payments depends on more than one claim."""
        return self.has_memory or bool(self.reinstatements or self.commission)

    @property
    def whole_claims(self) -> bool:
        """Whether it takes all of each claim, and so looks only at their total."""
        return self.retention == self.franchise == 0 and self.limit == math.inf

    @property
    def is_stop_loss(self) -> bool:
        return self.per == "loss" and self.has_memory and not self.is_quota_share

    @property
    def line(self) -> float:
        """What a rate on line is a rate on."""
        most = self.limit if self.limit < math.inf else self.annual_limit
        return most * self.share if most < math.inf else math.inf

    def is_proportional_on(self, per: Per) -> bool:
        """Whether it takes the same share of every loss of that kind on its lines."""
        unlimited = self.event_limit == math.inf or per == "claim"
        return self.per == "loss" and unlimited and not self.has_memory

    def on_premium(self, premium: float) -> "Cover":
        """A cover with the same loss ratios, on another subject premium."""
        unit = max(premium, 1e-100) / self.subject_premium
        return self._replace(
            deductible=self.deductible * unit,
            annual_limit=self.annual_limit * unit,
            corridor_start=self.corridor_start * unit,
            corridor_width=self.corridor_width * unit,
            commission=self.commission.in_units_of(unit),
            subject_premium=self.subject_premium * unit,
        )

    def without_annual_terms(self) -> "Cover":
        """A stop loss then has nothing left."""
        share = 0.0 if self.is_stop_loss else self.share
        each_loss = self.stage, self.retention, self.limit, share, self.franchise, self.event_limit
        return Cover(*each_loss, per=self.per, lines=self.lines)

    def loss(self, subject: Loss) -> Loss:
        """The loss to the layer on a claim."""
        if not self.franchise:
            return _layer(subject, self.retention, self.limit)
        if not isinstance(subject, Curve):
            return _layer(subject, self.retention, self.limit) * (subject >= self.least_loss)
        jump, ramp = min(self.franchise - self.retention, self.limit), RAMP * self.franchise
        step = subject.layer(self.franchise - 2 * ramp, ramp) * (jump / ramp)
        return step + subject.layer(self.franchise, self.limit - jump)

    @property
    def least_loss(self) -> float:
        """That meets the franchise, however it was rounded."""
        return self.franchise * (1 - 1e-12)

    def paid(self, total: Loss) -> Loss:
        """Before the share, in a year in which the losses to the layer come to `total`."""
        if self.corridor_width:
            total = total - _layer(total, self.corridor_start, self.corridor_width)
        return _layer(total, self.deductible, self.annual_limit)

    def recoveries(self, total: Loss) -> Loss:
        return self.paid(total) * self.share


def _layer(amount: Loss, retention: float, limit: float) -> Loss:
    if isinstance(amount, Curve):
        return amount.layer(retention, limit)
    return np.clip(amount - retention, 0, limit)


def cede(covers: Sequence[Cover], gross: Loss) -> tuple[Loss, list[Loss]]:
    """What the insurer keeps of a year's first claim, and the loss to each cover's layer."""
    net, losses = gross, []
    for _, stage in groupby(covers, key=lambda cover: cover.stage):
        subject = net
        for cover in stage:
            losses.append(cover.loss(subject))
            net = net - cover.recoveries(losses[-1])
    return net, losses


def inuring(earlier: Sequence[Cover], cover: Cover) -> list[Cover]:
    """Those that may change a layer's losses. One on other lines can change how another pays."""
    lines, found = set(cover.lines or ()), list[Cover]()
    for other in reversed(earlier):
        applies = other.stage < cover.stage and other.share and other.per in ("loss", cover.per)
        if applies and lines.intersection(other.lines or ()):
            found.insert(0, other)
            if not other.is_proportional_on(cover.per):
                lines.update(other.lines or ())
    return found


class Cession(NamedTuple):
    """The split of the first claim of a year, which is that of any if no term is annual."""

    net: Curve
    ceded: Curve
    losses: list[Curve]  # to each cover's layer


def cession(covers: Sequence[Cover]) -> Cession:
    net, losses = cede(covers, WHOLE)
    return Cession(net, sum(map(Cover.recoveries, covers, losses), NOTHING), losses)


class Participation(NamedTuple):
    """One reinsurer's part of a contract."""

    shares: tuple[float, ...]  # of what each cover cedes
    premiums: tuple[float, ...]  # for each cover
    brokerage: float  # on all of those


@dataclass(frozen=True)
class Contract:
    treaty: object  # only to name it in messages
    covers: tuple[Cover, ...] = ()
    deficit_share: float | None = None  # of the insurer's deficits, which the reinsurer pays
    # A year's premium for each cover, or else the one for deficit support. Pricing sets them.
    premiums: tuple[float, ...] = ()
    brokerage: float = 0.0  # on those premiums
    # Where reinsurers have names: their shares of each cover, and once it is priced, their parts.
    placements: tuple[tuple[float, ...], ...] = ()
    by_reinsurer: tuple[Participation, ...] = ()

    @property
    def has_reinsurer(self) -> bool:
        return bool(self.covers) or self.deficit_share is not None

    @property
    def premium(self) -> float:
        """After any provisional commission, and before reinstatement premiums."""
        return float(sum(self.premiums))

    @property
    def annual(self) -> bool:
        return any(cover.annual for cover in self.covers)

    @property
    def has_a_franchise(self) -> bool:
        return any(cover.franchise for cover in self.covers)

    @property
    def whole(self) -> Participation:
        return Participation((1.0,) * len(self.covers), self.premiums, self.brokerage)

    @property
    def participations(self) -> tuple[Participation, ...]:
        return self.by_reinsurer or (self.whole,)

    def schedules(self, amount: Amount, part: Participation | None = None) -> list[Schedule]:
        """What each cover adds to `amount`, as a function of what its layer pays in the year."""
        found = []
        for cover, share, premium in zip(self.covers, *(part or self.whole)[:2], strict=False):
            reinstated = amount.reinstatement_premiums + amount.brokerage * cover.brokerage
            own = Schedule(slope=amount.recoveries * cover.share * share)
            own = own.plus(reinstated * premium, cover.reinstatements)
            found.append(own.plus(amount.commissions * cover.share * share, cover.commission))
        return found

    def dearer(self, factors: Sequence[float]) -> "Contract":
        """With each cover's premium multiplied by a factor."""

        def moved(part: Participation) -> Participation:
            rows = list(zip(self.covers, part.premiums, factors, strict=True))
            more = sum(cover.brokerage * premium * (factor - 1) for cover, premium, factor in rows)
            return Participation(
                part.shares, tuple(p * f for _, p, f in rows), part.brokerage + more
            )

        _, premiums, brokerage = moved(self.whole)
        parts = tuple(map(moved, self.by_reinsurer))
        return replace(self, premiums=premiums, brokerage=brokerage, by_reinsurer=parts)

    @cached_property
    def cession(self) -> Cession:
        return cession(self.covers)

    def __str__(self) -> str:
        return str(self.treaty)
