"""The law of what a portfolio's claims come to in a year: by transform, or by simulation."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array
from treatyopt._engines.statistics import Statistic
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import Cover, cede, cession
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.aggregate import Aggregate, measure
from treatyopt_solvers.law.curve import NOTHING, Curve
from treatyopt_solvers.simulation.cede import BENDS
from treatyopt_solvers.simulation.totals import year_totals

_NUMBERS = Cover._fields.index("reinstatements")


class Outcome(NamedTuple):
    """So much of a year's claims, and a schedule of what each cover's layer pays, added up."""

    claims: float
    covers: Sequence[Cover] = ()
    schedules: Sequence[Schedule] = ()

    @classmethod
    def of(cls, claims: float, covers: Sequence[Cover], schedules: Sequence[Schedule]) -> "Outcome":
        """A commission that is no part of it need not make a cover annual."""
        rows = zip(covers, schedules, strict=True)
        plain = [
            c if s.bends or s.constant else c._replace(commission=NOTHING_DUE) for c, s in rows
        ]
        return cls(claims, plain, schedules)

    def of_covers(self, first: int, losses: Sequence[Array]) -> Array | float:
        """What the covers from `first` on add, given the year's losses to their layers."""
        rows = zip(self.covers[first:], self.schedules[first:], losses, strict=False)
        return sum(schedule(cover.paid(total)) for cover, schedule, total in rows)


Measurer = Callable[[Outcome, Statistic], Estimate]


def why_not_by_transform(portfolio: Portfolio, outcome: Outcome) -> str | None:
    if portfolio.arrivals.kind not in ("Poisson", "negative binomial"):
        return f"a year of {portfolio.arrivals.kind} arrivals"
    annual = [cover for cover in outcome.covers if cover.annual]
    layers = [cover for cover in outcome.covers if not cover.whole_claims]
    if len(annual) > 1 and annual[1].stage == annual[0].stage:
        return "a year under a tower with annual terms on several layers"
    if annual and any(cover.stage > annual[0].stage for cover in layers):
        return "a year under a layer that comes after annual terms"
    parts = _parts(outcome)
    if any(cover.franchise for cover in outcome.covers) and any(p.slopes.min() < 0 for p in parts):
        return "what is kept under a franchise"
    if all(part.most for part in parts):
        return "a year under three treaties with annual terms"
    return None


def by_transform(
    portfolio: Portfolio, outcome: Outcome, statistic: Statistic, rtol: float
) -> Estimate:
    covers, table = outcome.covers, portfolio.law.table
    first = next((place for place, cover in enumerate(covers) if cover.annual), None)
    later = [] if first is None else [c for c in covers if c.stage > covers[first].stage]

    parts, in_step = _parts(outcome), 0.0
    if all(cover.whole_claims for cover in covers) and parts[2].most:  # one total will do
        parts[0], in_step = NOTHING, parts[0].slopes[0] / parts[2].slopes[0]

    def of_totals(totals: list[Array]) -> Array:
        direct, rest, layer = totals
        value = direct + in_step * layer + outcome.claims * (rest + layer)
        if first is None:
            return value
        # The later covers take whole claims, so the year's total is to them as one claim.
        _, losses = cede(later, rest + layer - covers[first].recoveries(layer))
        value = value + outcome.of_covers(first, [layer])
        return value + outcome.of_covers(len(covers) - len(later), losses)

    kinks = list(map(_last_kink, covers))
    dilution = min([1.0, *(share for c in covers for share in (c.share, 1 - c.share) if share)])
    bends = (sum(kinks) * (first is not None) + statistic.level) / max(dilution, 0.02)
    if first is not None and not later and not statistic.level:
        bends = sum(kinks)
    rarity, contagion = statistic.rarity, portfolio.arrivals.contagion
    aggregate = Aggregate(portfolio.rate, table, parts, of_totals, bends, rarity, contagion)
    value, error = measure(
        aggregate, statistic.of, statistic.tail if statistic.stepwise else None, rtol
    )
    met = error <= rtol * abs(value) + 1e-9 * portfolio.rate * table.size
    return Estimate(value=value, error=float(error), converged=bool(met), kind="grid")


def _last_kink(cover: Cover) -> float:
    """At least the year's total above which all that a cover pays or earns is linear."""
    caps = [cover.annual_limit, *(cap for cap, _ in cover.commission.bends), cover.corridor_start]
    return cover.deductible + cover.corridor_width + max(cap for cap in caps if cap < math.inf)


def _parts(outcome: Outcome) -> list[Curve]:
    """The parts of a claim whose totals settle the outcome.

    They are what counts directly, what the first annual cover does not see, and what it does.
    """
    covers = outcome.covers
    first = next((cover for cover in covers if cover.annual), None)
    direct, layer, per_claim = NOTHING, NOTHING, []
    for cover, loss, own in zip(covers, cession(covers).losses, outcome.schedules, strict=True):
        if cover is first:
            layer = loss
        elif not first or cover.stage <= first.stage:
            per_claim.append(cover)
            direct = direct + loss * (own.slope + outcome.claims * cover.share)
    needs_rest = outcome.claims or (first and covers[-1].stage > first.stage)
    return [direct, cession(per_claim).net - layer if needs_rest else NOTHING, layer]


def by_simulation(
    portfolio: Portfolio, outcome: Outcome, seed: int, years: range, long_run: bool = False
) -> Array:
    """The outcome of each of these years."""
    covers = as_matrix(outcome.covers)
    *losses, claims = year_totals(portfolio.flow, covers, seed, years, long_run).T
    return outcome.claims * claims + outcome.of_covers(0, losses)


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
    sizes = [abs(outcome.claims) * portfolio.law.table.size]
    for cover, own, loss in zip(*outcome[1:], cession(outcome.covers).losses, strict=True):
        amounts = np.minimum(loss(centres), cover.annual_limit)
        if amounts.any():
            weight = abs(own.slope) + sum(abs(weight) for _, weight in own.bends)
            sizes.append(weight * float(amounts @ probabilities / probabilities[amounts > 0].sum()))
    return max(sizes)
