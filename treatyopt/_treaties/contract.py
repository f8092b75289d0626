"""A contract: the plain, settled terms that every treaty resolves to, and that engines read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._model.business import Per
from treatyopt_solvers.law.curve import NOTHING, WHOLE, Curve

# Amounts as numbers, or as a function of the size of a claim.
Loss = TypeVar("Loss", Array, Curve)


class Cover(NamedTuple):
    """A share of a layer. A quota share is the layer from 0 with no limit."""

    stage: int = 0  # covers of one stage apply to what the earlier stages leave
    retention: float = 0.0
    limit: float = math.inf
    share: float = 1.0
    deductible: float = 0.0  # this and the next two apply to the layer's total in a year
    annual_limit: float = math.inf
    reinstatable: float = 0.0
    reinstatement_rate: float = 0.0  # on a unit of loss, as a part of the premium
    per: Per = "loss"
    lines: tuple[str, ...] | None = None  # None for all, until the contract names them

    @property
    def annual(self) -> bool:
        """Whether what it pays on a claim depends on more than that claim."""
        return self.deductible > 0 or self.annual_limit < math.inf or self.reinstatement_rate > 0

    @property
    def whole_claims(self) -> bool:
        """Whether it takes all of each claim, and so looks only at their total."""
        return self.retention == 0 and self.limit == math.inf

    @property
    def proportional(self) -> bool:
        """Whether it takes the same share of every loss on its lines."""
        return self.per == "loss" and not self.annual

    def loss(self, subject: Loss) -> Loss:
        """The loss to the layer on a claim."""
        return _layer(subject, self.retention, self.limit)

    def recoveries(self, total: Loss) -> Loss:
        """In a year in which the losses to the layer come to `total`."""
        return _layer(total, self.deductible, self.annual_limit) * self.share

    def reinstatements(self, total: Array) -> Array:
        """The reinstatement premiums of such a year, as a multiple of the premium."""
        return _layer(total, self.deductible, self.reinstatable) * self.reinstatement_rate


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


class Cession(NamedTuple):
    """The split of the first claim of a year, which is that of any if no term is annual."""

    net: Curve
    ceded: Curve
    losses: list[Curve]  # to each cover's layer


def cession(covers: Sequence[Cover]) -> Cession:
    net, losses = cede(covers, WHOLE)
    return Cession(net, sum(map(Cover.recoveries, covers, losses), NOTHING), losses)


@dataclass(frozen=True)
class Contract:
    treaty: object  # only to name it in messages
    covers: tuple[Cover, ...] = ()
    deficit_share: float | None = None  # of the insurer's deficits, which the reinsurer pays
    # A year's premium for each cover, or else the one for deficit support. Pricing sets them.
    premiums: tuple[float, ...] = ()

    @property
    def has_reinsurer(self) -> bool:
        return bool(self.covers) or self.deficit_share is not None

    @property
    def premium(self) -> float:
        """Before reinstatement premiums."""
        return float(sum(self.premiums))

    @property
    def annual(self) -> bool:
        return any(cover.annual for cover in self.covers)

    @cached_property
    def cession(self) -> Cession:
        return cession(self.covers)

    def __str__(self) -> str:
        return str(self.treaty)
