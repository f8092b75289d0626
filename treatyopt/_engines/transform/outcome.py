"""A yearly amount, as a function of the sums of a few parts of each claim."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from treatyopt._core.amounts import CEDED, DEFICIT, Amount
from treatyopt._core.typing import Array
from treatyopt._engines import credit
from treatyopt._engines.credit import Reinsurer
from treatyopt._treaties.contract import Cover, cede, cession
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.law.curve import NOTHING, Curve


class Total(NamedTuple):
    """So much of a year's claims, and a schedule of what each cover's layer pays, added up."""

    claims: float
    schedules: Sequence[Schedule]


class Outcome(NamedTuple):
    """A total, and what these reinsurers, which have no books, fail to pay."""

    total: Total
    covers: Sequence[Cover] = ()
    credit_risks: Sequence[Reinsurer] = ()

    @classmethod
    def of(cls, total: Total, covers: Sequence[Cover]) -> "Outcome":
        """A commission that is no part of it need not make a cover annual."""
        rows = zip(covers, total.schedules, strict=True)
        plain = [
            c if s.bends or s.constant else c._replace(commission=NOTHING_DUE) for c, s in rows
        ]
        return cls(total, plain)

    @property
    def totals(self) -> list[Total]:
        """Those that settle it, but for some that only annual covers add to."""
        return [*(share_of(each, CEDED) for each in self.credit_risks), self.total]

    def value(self, add_up: Callable[[Total], Array]) -> Array:
        """In some years, of which `add_up` gives any total."""
        value = add_up(self.total)
        for each in self.credit_risks:
            owed = credit.owed(lambda amount, each=each: add_up(share_of(each, amount)))  # type: ignore[misc]
            value = value + credit.unpaid(owed, add_up(share_of(each, DEFICIT)) - each.resources)
        return value


def share_of(reinsurer: Reinsurer, amount: Amount) -> Total:
    return Total(0.0, reinsurer.contract.schedules(amount, reinsurer.part))


def _of_covers(
    covers: Sequence[Cover], schedules: Sequence[Schedule], losses: Sequence[Array]
) -> Array | float:
    """What covers add to a total, given the year's losses to their layers."""
    rows = zip(covers, schedules, losses, strict=False)
    return sum(schedule(cover.paid(loss)) for cover, schedule, loss in rows if schedule)


class Split:
    """The parts of a claim whose yearly sums settle an outcome.

    They are what is kept that the first annual cover does not see, what the covers with no annual
    terms add directly, and what that cover does see. Any later covers must take whole claims.
    """

    def __init__(self, outcome: Outcome) -> None:
        covers = self._covers = outcome.covers
        self.first = next((place for place, cover in enumerate(covers) if cover.annual), None)
        last_stage = math.inf if self.first is None else covers[self.first].stage
        self.later = [cover for cover in covers if cover.stage > last_stage]
        self._per_claim = [k for k in range(len(covers) - len(self.later)) if k != self.first]
        weights = [own for total in outcome.totals if (own := self._weights(total)).any()]
        self._direct = weights[0] if weights else np.zeros(len(self._per_claim))
        self.has_one_direct_part = all(
            np.allclose(own, self._multiple(own) * self._direct, 1e-12, 1e-12) for own in weights
        )
        losses = cession(covers).losses
        rows = zip(self._per_claim, self._direct.tolist(), strict=True)
        direct = sum((losses[k] * weight for k, weight in rows), NOTHING)
        layer = NOTHING if self.first is None else losses[self.first]
        rest = NOTHING
        if outcome.total.claims or self.later:
            rest = cession([covers[k] for k in self._per_claim]).net - layer
        self.parts, self._mix = _independent([rest, direct, layer])

    def add_up(self, sums: list[Array], total: Total) -> Array:
        """From the year's sum of each of `parts`."""
        rest, direct, layer = (
            sum((each * own for each, own in zip(row, sums, strict=True) if each), 0 * sums[0])
            for row in self._mix.tolist()
        )
        value = self._multiple(self._weights(total)) * direct + total.claims * (rest + layer)
        if self.first is None:
            return value
        first = self._covers[self.first]
        value = value + _of_covers([first], [total.schedules[self.first]], [layer])
        if self.later:  # they take whole claims, so the year's total is to them as one claim
            _, losses = cede(self.later, rest + layer - first.recoveries(layer))
            value = value + _of_covers(self.later, total.schedules[-len(self.later) :], losses)
        return value

    def _weights(self, total: Total) -> Array:
        """Of the loss to the layer of each cover with no annual terms."""
        return np.array(
            [
                total.schedules[k].slope + total.claims * self._covers[k].share
                for k in self._per_claim
            ]
        )

    def _multiple(self, weights: Array) -> float:
        return float(weights @ self._direct / (self._direct @ self._direct or 1.0))


def _independent(parts: Sequence[Curve]) -> tuple[list[Curve], Array]:
    """Without the parts that are made up of others, and a row that makes up each from those left.

    A quota share's part is such a one, and then needs no dimension of its own.
    """
    knots = np.unique(np.concatenate([part.knots for part in parts]))
    slopes = np.array([part.slopes_from(knots) for part in parts])
    mix, kept = np.zeros((len(parts), len(parts))), list[int]()
    for place in (2, 0, 1):  # the annual cover's part has the bends, so it must stay
        weights, miss = nnls(slopes[kept].T, slopes[place]) if kept else ((), slopes[place].any())
        if miss > 1e-12:
            mix[place, place] = 1.0
            kept.append(place)
        else:
            mix[place, kept] = weights
    return [part if place in kept else NOTHING for place, part in enumerate(parts)], mix
