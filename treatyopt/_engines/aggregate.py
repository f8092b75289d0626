"""The law of what a portfolio's claims come to in a year: by transform, or by simulation."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from treatyopt._core.amounts import CEDED, DEFICIT, Amount
from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array
from treatyopt._engines import credit
from treatyopt._engines.credit import Reinsurer
from treatyopt._engines.statistics import Statistic
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import Cover, cede, cession
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.aggregate import Aggregate, measure
from treatyopt_solvers.law.curve import NOTHING, Curve
from treatyopt_solvers.simulation.cede import BENDS
from treatyopt_solvers.simulation.totals import year_totals

_NUMBERS = Cover._fields.index("reinstatements")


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
        return [*(_share_of(each, CEDED) for each in self.credit_risks), self.total]

    def value(self, add_up: Callable[[Total], Array]) -> Array:
        """In some years, of which `add_up` gives any total."""
        value = add_up(self.total)
        for each in self.credit_risks:
            owed = credit.owed(lambda amount, each=each: add_up(_share_of(each, amount)))  # type: ignore[misc]
            value = value + credit.unpaid(owed, add_up(_share_of(each, DEFICIT)) - each.resources)
        return value


def _share_of(reinsurer: Reinsurer, amount: Amount) -> Total:
    return Total(0.0, reinsurer.contract.schedules(amount, reinsurer.part))


def _of_covers(
    covers: Sequence[Cover], schedules: Sequence[Schedule], losses: Sequence[Array]
) -> Array | float:
    """What covers add to a total, given the year's losses to their layers."""
    rows = zip(covers, schedules, losses, strict=False)
    return sum(schedule(cover.paid(loss)) for cover, schedule, loss in rows if schedule)


Measurer = Callable[[Outcome, Statistic], Estimate]


class _Split:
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


def why_not_by_transform(portfolio: Portfolio, outcome: Outcome) -> str | None:
    if portfolio.arrivals.kind not in ("Poisson", "negative binomial"):
        return f"a year of {portfolio.arrivals.kind} arrivals"
    annual = [cover for cover in outcome.covers if cover.annual]
    layers = [cover for cover in outcome.covers if not cover.whole_claims]
    if len(annual) > 1 and annual[1].stage == annual[0].stage:
        return "a year under a tower with annual terms on several layers"
    if annual and any(cover.stage > annual[0].stage for cover in layers):
        return "a year under a layer that comes after annual terms"
    split = _Split(outcome)
    has_a_franchise = any(cover.franchise for cover in outcome.covers)
    if has_a_franchise and any(part.slopes.min() < 0 for part in split.parts):
        return "what is kept under a franchise"
    if not split.has_one_direct_part:
        return "the failure of reinsurers whose shares differ from cover to cover"
    if all(part.most for part in split.parts):
        if outcome.credit_risks:
            return "a reinsurer's failure under layers with annual terms and layers without"
        return "a year under three treaties with annual terms"
    return None


def by_transform(
    portfolio: Portfolio, outcome: Outcome, statistic: Statistic, rtol: float
) -> Estimate:
    covers, table, split = outcome.covers, portfolio.law.table, _Split(outcome)
    kinks = sum(map(_last_kink, covers))
    dilution = min([1.0, *(share for c in covers for share in (c.share, 1 - c.share) if share)])
    bends = (kinks * (split.first is not None) + statistic.level) / max(dilution, 0.02)
    if split.first is not None and not split.later and not statistic.level:
        bends = kinks
    aggregate = Aggregate(
        rate=portfolio.rate,
        law=table,
        parts=split.parts,
        outcome=lambda sums: outcome.value(partial(split.add_up, sums)),
        bends=bends,
        rarity=statistic.rarity,
        contagion=portfolio.arrivals.contagion,
        rare_bends=_sums_at_failure(split, outcome) if outcome.credit_risks else (),
        of_the_worst=statistic.tail is not None,
    )
    value, error = measure(
        aggregate, statistic.of, statistic.tail if statistic.stepwise else None, rtol
    )
    rounding = 1e-9 * (portfolio.rate * table.size + max(aggregate.rare_bends, default=0.0))
    met = error <= rtol * abs(value) + rounding
    return Estimate(value=value, error=float(error), converged=bool(met), kind="grid")


def _sums_at_failure(split: _Split, outcome: Outcome) -> list[float]:
    """For each part, about the sum that alone makes all those reinsurers fail which it can."""
    found = [0.0] * len(split.parts)
    for each, place in product(outcome.credit_risks, range(len(found))):
        amounts = abs(each.resources) * np.geomspace(0.5, 1e6, 400)
        sums = [amounts * (k == place) for k in range(len(found))]
        fails = split.add_up(sums, _share_of(each, DEFICIT)) > each.resources
        if fails.any():
            found[place] = max(found[place], float(amounts[fails.argmax()]))
    return found


def _last_kink(cover: Cover) -> float:
    """At least the year's total above which all that a cover pays or earns is linear."""
    caps = [cover.annual_limit, *(cap for cap, _ in cover.commission.bends), cover.corridor_start]
    return cover.deductible + cover.corridor_width + max(cap for cap in caps if cap < math.inf)


def by_simulation(
    portfolio: Portfolio, outcome: Outcome, seed: int, years: range, long_run: bool = False
) -> Array:
    """The outcome of each of these years."""
    covers = as_matrix(outcome.covers)
    *losses, claims = year_totals(portfolio.flow, covers, seed, years, long_run).T
    return outcome.value(
        lambda total: total.claims * claims + _of_covers(outcome.covers, total.schedules, losses)
    )


def as_matrix(covers: Sequence[Cover], premiums: Sequence[float] | None = None) -> Array:
    """Covers as the simulation's kernels read them."""
    rows = []
    for cover, premium in zip(covers, premiums or [1.0] * len(covers), strict=False):
        reinstated = NOTHING_DUE.plus(premium, cover.reinstatements).bends
        settled = NOTHING_DUE.plus(cover.share, cover.commission)
        counts = settled.constant, len(reinstated), len(settled.bends)
        terms = cover._replace(franchise=cover.least_loss)[:_NUMBERS]
        rows.append([*terms, *counts, *chain(*reinstated, *settled.bends)])
    matrix = np.zeros((len(rows), max(map(len, rows), default=BENDS)))
    for place, row in enumerate(rows):
        matrix[place, : len(row)] = row
    return matrix


def unseen_loss(portfolio: Portfolio, outcome: Outcome) -> float:
    """What one claim that no simulated year has met might add to the outcome."""
    centres, _, probabilities = portfolio.law.bins
    total, losses = outcome.totals[0], cession(outcome.covers).losses
    sizes = [abs(outcome.total.claims) * portfolio.law.table.size]
    for cover, own, loss in zip(outcome.covers, total.schedules, losses, strict=True):
        amounts = np.minimum(loss(centres), cover.annual_limit)
        if amounts.any():
            weight = abs(own.slope) + sum(abs(weight) for _, weight in own.bends)
            sizes.append(weight * float(amounts @ probabilities / probabilities[amounts > 0].sum()))
    return max(sizes)
