"""What is ceded of a claim, in the one form that every treaty of claims reduces to."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from treatyopt._model.claims import Array
from treatyopt_solvers.law.curve import NOTHING, WHOLE, Curve


class Cover(NamedTuple):
    """A share of a layer. A quota share is the layer from 0 with no limit."""

    stage: int = 0  # covers of one stage apply to what the earlier stages leave
    retention: float = 0.0
    limit: float = math.inf
    share: float = 1.0
    deductible: float = 0.0  # this and the next two apply to the layer's total in a year
    annual_limit: float = math.inf
    reinstatable: float = 0.0
    fee: float = 0.0  # the reinstatement premium on a unit of loss, as a part of the premium

    @property
    def annual(self) -> bool:
        """Whether what it pays on a claim depends on more than that claim."""
        return self.deductible > 0 or self.annual_limit < math.inf or self.fee > 0

    @property
    def whole_claims(self) -> bool:
        """Whether it takes all of each claim, and so looks only at their total."""
        return self.retention == 0 and self.limit == math.inf

    def paid(self, total: Array) -> Array:
        """In a year in which the layer's losses come to `total`."""
        return self.share * np.clip(total - self.deductible, 0, self.annual_limit)

    def fees(self, total: Array) -> Array:
        return self.fee * np.clip(total - self.deductible, 0, self.reinstatable)


class Cession(NamedTuple):
    """The split of the first claim of a year, which is that of any if no term is annual."""

    net: Curve
    ceded: Curve
    losses: list[Curve]  # to each cover's layer


def cession(covers: Sequence[Cover]) -> Cession:
    if len(covers) == 1 and covers[0].whole_claims and not covers[0].annual:  # a quota share
        share = covers[0].share
        net, ceded = (Curve(WHOLE.knots, part * WHOLE.slopes) for part in (1 - share, share))
        return Cession(net, ceded, [WHOLE])
    net, ceded, losses = WHOLE, NOTHING, []
    for _, stage in groupby(covers, key=lambda cover: cover.stage):
        subject = net
        for cover in stage:
            loss = subject.layer(cover.retention, cover.limit)
            paid = loss.layer(cover.deductible, cover.annual_limit)
            net, ceded = net.plus(paid, -cover.share), ceded.plus(paid, cover.share)
            losses.append(loss)
    return Cession(net, ceded, losses)


def as_matrix(covers: Sequence[Cover]) -> Array:
    return np.array(covers, dtype=np.float64).reshape(-1, len(Cover._fields))
