"""A contract: the plain, settled terms that every treaty resolves to, and that engines read."""

import math
from collections.abc import Hashable, Sequence, Set
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Annotated, NamedTuple, TypeVar

import numpy as np

from treatyopt._core.amounts import Amount
from treatyopt._core.typing import Array
from treatyopt._model.business import Business, Per
from treatyopt._treaties.index_clause import IndexClause
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.law.curve import NOTHING, WHOLE, Curve

# Amounts as numbers, or as a function of the size of a claim.
Loss = TypeVar("Loss", Array, Curve)
RAMP = 1e-8  # a curve cannot jump at a franchise, so it climbs over this part of it


class Stage(Enum):
    """What a term applies to."""

    EACH_RISK = auto()  # by its sum insured
    EACH_LOSS = auto()
    DEVELOPMENT = auto()  # of a loss over the years in which it is paid
    YEAR_TOTAL = auto()  # of the losses to the layer
    LATER_PAYMENTS = auto()  # that follow from what the layer pays
    PREMIUMS = auto()


class Cover(NamedTuple):
    """A share of a layer. A quota share is the layer from 0 with no limit.

    Each term is declared here with its stage, and with a default at which it does nothing. An
    engine takes a cover only if it handles every term that is in use.
    """

    stage: int = 0  # covers of one stage apply to what the earlier stages leave
    per: Per = "loss"
    lines: tuple[str, ...] | None = None  # None for all, until the contract names them
    share: float = 1.0
    shares_premium: bool = False  # as a quota share and a surplus do
    premium_parts: tuple[float, ...] = ()  # of its lines, that a surplus applies to
    subject_premium: float = 0.0  # if its annual terms are loss ratios, and else 0

    retained_line: Annotated[float, Stage.EACH_RISK] = 0.0
    capacity: Annotated[float, Stage.EACH_RISK] = math.inf
    retention: Annotated[float, Stage.EACH_LOSS] = 0.0
    limit: Annotated[float, Stage.EACH_LOSS] = math.inf
    franchise: Annotated[float, Stage.EACH_LOSS] = 0.0  # 0 unless it is above the retention
    event_limit: Annotated[float, Stage.EACH_LOSS] = math.inf
    index_clause: Annotated[IndexClause | None, Stage.DEVELOPMENT] = None
    corridor_start: Annotated[float, Stage.YEAR_TOTAL] = 0.0
    corridor_width: Annotated[float, Stage.YEAR_TOTAL] = 0.0
    deductible: Annotated[float, Stage.YEAR_TOTAL] = 0.0
    annual_limit: Annotated[float, Stage.YEAR_TOTAL] = math.inf
    reinstatements: Annotated[Schedule, Stage.LATER_PAYMENTS] = NOTHING_DUE  # times the premium
    commission: Annotated[Schedule, Stage.LATER_PAYMENTS] = NOTHING_DUE  # before the share
    brokerage: Annotated[float, Stage.PREMIUMS] = 0.0

    def uses(self, term: str) -> bool:
        return bool(getattr(self, term) != Cover._field_defaults[term])

    @property
    def has_memory(self) -> bool:
        """Whether what it recovers of a claim depends on the year's earlier claims."""
        return bool(_on_the_year(self) != _NOTHING_ON_THE_YEAR)

    @property
    def layer_key(self) -> Hashable:
        """The same for covers whose layers pay alike on the same losses, whatever the share."""
        return self.per, self.lines, self.premium_parts, _all_terms(self)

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
        return self.per == "loss" and self.has_memory and not self.shares_premium

    @property
    def is_surplus(self) -> bool:
        return self.retained_line > 0 or self.capacity < math.inf

    @property
    def is_proportional(self) -> bool:
        """Whether it takes a share of risks, and so of their sums insured."""
        return self.per == "loss" and not self.is_stop_loss

    def part_of(self, line: str) -> float:
        """That it applies to of a line's premium and events, before its share."""
        if line not in (lines := self.lines or ()):
            return 0.0
        return self.premium_parts[lines.index(line)] if self.premium_parts else 1.0

    @property
    def line(self) -> float:
        """What a rate on line is a rate on."""
        most = self.limit if self.limit < math.inf else self.annual_limit
        return most * self.share if most < math.inf else math.inf

    def is_plain_share_on(self, per: Per) -> bool:
        """Whether it takes the same share of every loss of that kind on one risk."""
        unlimited = self.event_limit == math.inf or per == "claim"
        return self.per == "loss" and unlimited and not self.has_memory

    def is_proportional_on(self, per: Per) -> bool:
        """Whether it takes the same share of every loss of that kind on its lines."""
        return self.is_plain_share_on(per) and not self.is_surplus

    def on_premium(self, premium: float) -> "Cover":
        """A cover with the same loss ratios, on another subject premium."""
        unit = max(premium, 1e-100) / self.subject_premium
        return self._replace(
            **{name: getattr(self, name) * unit for name in YEAR_TOTAL},
            commission=self.commission.in_units_of(unit),
            subject_premium=self.subject_premium * unit,
        )

    def on_losses_grown_by(self, factor: float) -> "Cover":
        """One that takes the same part of each loss before it grew. NaN means that none is due."""
        if math.isnan(factor):
            return self._replace(limit=0.0, index_clause=None)
        amounts = {name: getattr(self, name) / factor for name in (*EACH_LOSS, *YEAR_TOTAL)}
        return self._replace(index_clause=None, **amounts)

    def without_annual_terms(self) -> "Cover":
        """A stop loss then has nothing left."""
        return Cover(
            stage=self.stage,
            per=self.per,
            lines=self.lines,
            share=0.0 if self.is_stop_loss else self.share,
            premium_parts=self.premium_parts,
            **{name: getattr(self, name) for name in (*EACH_RISK, *EACH_LOSS, *DEVELOPMENT)},
        )

    def reached(self, business: Business) -> frozenset[str]:
        """Those of its lines that have its kind of loss."""
        return business.lines_with[self.per].intersection(self.lines or ())

    def inures_to(self, later: "Cover", business: Business) -> bool:
        """Whether it changes what another cover sees."""
        if self.stage >= later.stage or not self.share:
            return False
        lines = self.reached(business)
        return self.shares_losses_with(later) and not lines.isdisjoint(later.reached(business))

    def shares_losses_with(self, other: "Cover") -> bool:
        """Whether some kind of loss reaches them both."""
        kinds = self.per, other.per
        return self.per == other.per or ("loss" in kinds and "reserves" not in kinds)

    def takes_claims_of(self, line: str) -> bool:
        return self.per in ("claim", "loss") and line in (self.lines or ())

    def recovered_in(self, amount: Amount) -> float:
        """The weight of its recoveries in `amount`."""
        return amount.reserve_recoveries if self.per == "reserves" else amount.recoveries

    def reinstated_in(self, amount: Amount) -> float:
        """The weight of its reinstatement premiums in `amount`."""
        return amount.reinstatement_premiums + amount.brokerage * self.brokerage

    def loss(self, subject: Loss) -> Loss:
        """The loss to the layer on a claim."""
        if not self.franchise:
            return _layer(subject, self.retention, self.limit)
        assert isinstance(subject, Curve)  # only a year's totals come as numbers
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


STAGES: dict[str, Stage] = {
    name: hint.__metadata__[0]
    for name, hint in Cover.__annotations__.items()
    if hasattr(hint, "__metadata__")
}
EACH_RISK, EACH_LOSS, DEVELOPMENT, YEAR_TOTAL, LATER_PAYMENTS, ON_PREMIUMS = (
    tuple(name for name, own in STAGES.items() if own is stage) for stage in Stage
)
_all_terms, _on_the_year = attrgetter(*STAGES), attrgetter(*YEAR_TOTAL)
_NOTHING_ON_THE_YEAR = _on_the_year(Cover())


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


def kept_after(shares: Sequence[Cover], cover: Cover, lines: Sequence[str]) -> list[float]:
    """The part of each line's losses that a cover sees after plain shares."""
    return [
        cover.part_of(name) * math.prod(1 - share.share * share.part_of(name) for share in shares)
        for name in lines
    ]


def inuring(earlier: Sequence[Cover], cover: Cover, business: Business) -> list[Cover]:
    """Those that may change a cover's losses. One on other lines can change how another pays."""
    found, changed = list[Cover](), [cover]
    for other in reversed(earlier):
        if other.shares_losses_with(cover) and any(other.inures_to(c, business) for c in changed):
            found.insert(0, other)
            if not other.is_plain_share_on(cover.per):
                changed.append(other)
    return found


class Cession(NamedTuple):
    """The split of the first claim of a year, which is that of any if no term is annual."""

    net: Curve
    ceded: Curve
    losses: list[Curve]  # to each cover's layer


def cession(covers: Sequence[Cover]) -> Cession:
    net, losses = cede(covers, WHOLE)
    return Cession(net, sum(map(Cover.recoveries, covers, losses), NOTHING), losses)


class Charge(NamedTuple):
    """What a cover costs in a year, before reinstatement premiums."""

    premium: float  # after commission
    commission: float = 0.0
    warning: str | None = None
    is_extrapolated: bool = False  # from quotes for other layers


class Weights(NamedTuple):
    paid: float
    reinstated: float
    commission: float

    def schedule(self, cover: Cover) -> Schedule:
        own = Schedule(slope=self.paid).plus(self.reinstated, cover.reinstatements)
        return own.plus(self.commission, cover.commission)

    def total(self, cover: Cover, paid: Array, reinstated: Array, undiscounted: Array) -> Array:
        """Of present values. A commission follows what is paid in the end."""
        total = self.paid * paid + self.reinstated * reinstated
        commission = NOTHING_DUE.plus(self.commission, cover.commission)
        return total + commission(undiscounted) if cover.commission else total


class Participation(NamedTuple):
    """One reinsurer's part of a contract."""

    shares: tuple[float, ...]  # of what each cover cedes
    premiums: tuple[float, ...]  # for each cover
    brokerage: float  # on all of those

    @classmethod
    def of(
        cls, covers: Sequence[Cover], shares: Sequence[float], charges: Sequence[Charge]
    ) -> "Participation":
        """The terms on premiums apply before any provisional commission."""
        rows = zip(covers, charges, strict=True)
        brokerage = sum(cover.brokerage * (own.premium + own.commission) for cover, own in rows)
        return cls(tuple(shares), tuple(own.premium for own in charges), brokerage)

    @property
    def received(self) -> float:
        return sum(self.premiums) - self.brokerage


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

    def beyond(self, handled: Set[str]) -> str | None:
        """In words, the first term in use that is not among those that an engine handles."""
        for name, stage in STAGES.items():
            if name not in handled and any(cover.uses(name) for cover in self.covers):
                if stage in (Stage.YEAR_TOTAL, Stage.LATER_PAYMENTS):
                    return f"the annual terms of {self}"
                return f"a {name.replace('_', ' ')}"
        return None

    def priced(
        self,
        covers: tuple[Cover, ...],
        charges: Sequence[Charge],
        by_reinsurer: tuple[Participation, ...],
    ) -> "Contract":
        """With a charge for each of its covers, whose terms may have moved with earlier prices."""
        if not covers:
            return self
        _, premiums, brokerage = Participation.of(covers, (), charges)
        return replace(
            self, covers=covers, premiums=premiums, brokerage=brokerage, by_reinsurer=by_reinsurer
        )

    def fixed_part(self, amount: Amount) -> float:
        """What its premiums add to `amount`, whatever the losses."""
        return amount.reinsurance_premium * self.premium + amount.brokerage * self.brokerage

    @property
    def whole(self) -> Participation:
        return Participation((1.0,) * len(self.covers), self.premiums, self.brokerage)

    @property
    def participations(self) -> tuple[Participation, ...]:
        return self.by_reinsurer or (self.whole,)

    def weights(self, amount: Amount, part: Participation | None = None) -> list[Weights]:
        """In `amount`, of what each cover's layer pays and of what follows from that."""
        part = part or self.whole
        return [
            Weights(
                paid=cover.recovered_in(amount) * cover.share * share,
                reinstated=cover.reinstated_in(amount) * premium,
                commission=amount.commissions * cover.share * share,
            )
            for cover, share, premium in zip(self.covers, part.shares, part.premiums, strict=False)
        ]

    def schedules(self, amount: Amount, part: Participation | None = None) -> list[Schedule]:
        """What each cover adds to `amount`, as a function of what its layer pays at once."""
        rows = zip(self.weights(amount, part), self.covers, strict=False)
        return [own.schedule(cover) for own, cover in rows]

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
