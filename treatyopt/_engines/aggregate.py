"""The law of what a portfolio's claims come to in a year: by transform, or by simulation."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array
from treatyopt._engines.statistics import Statistic
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import Cover, cede, cession
from treatyopt_solvers.aggregate import Aggregate, measure
from treatyopt_solvers.law.curve import NOTHING, Curve
from treatyopt_solvers.simulation.totals import year_totals

_NUMBERS = Cover._fields.index("per")


class Outcome(NamedTuple):
    """So much of a year's claims, and of each cover's recoveries and reinstatements, added up."""

    claims: float
    covers: Sequence[Cover] = ()
    recoveries: Sequence[float] = ()
    reinstatements: Sequence[float] = ()

    def of_covers(self, first: int, losses: Sequence[Array]) -> Array | float:
        """What the covers from `first` on add, given the year's losses to their layers."""
        rows = list(zip(self.covers, self.recoveries, self.reinstatements, strict=True))[first:]
        return sum(
            paid * cover.recoveries(total) + reinstated * cover.reinstatements(total)
            for (cover, paid, reinstated), total in zip(rows, losses, strict=False)
        )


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
    if all(part.most for part in _parts(outcome)):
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

    kinks = [c.deductible + (c.annual_limit if c.annual_limit < math.inf else 0) for c in covers]
    dilution = min([1.0, *(share for c in covers for share in (c.share, 1 - c.share) if share)])
    bends = (sum(kinks) * (first is not None) + statistic.level) / max(dilution, 0.02)
    if first is not None and not later and not statistic.level:
        bends = sum(kinks)
    rarity, contagion = statistic.rarity, portfolio.arrivals.contagion
    aggregate = Aggregate(portfolio.rate, table, parts, of_totals, bends, rarity, contagion)
    value, error = measure(aggregate, statistic.of, statistic.stepwise, rtol)
    met = error <= rtol * abs(value) + 1e-9 * portfolio.rate * table.size
    return Estimate(value=value, error=float(error), converged=bool(met), kind="grid")


def _parts(outcome: Outcome) -> list[Curve]:
    """The parts of a claim whose totals settle the outcome.

    They are what counts directly, what the first annual cover does not see, and what it does.
    """
    covers = outcome.covers
    first = next((cover for cover in covers if cover.annual), None)
    direct, layer, per_claim = NOTHING, NOTHING, []
    for cover, loss, weight in zip(covers, cession(covers).losses, outcome.recoveries, strict=True):
        if cover is first:
            layer = loss
        elif not first or cover.stage <= first.stage:
            per_claim.append(cover)
            direct = direct + loss * ((weight + outcome.claims) * cover.share)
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
    matrix = np.array([cover[:_NUMBERS] for cover in covers], float).reshape(-1, _NUMBERS)
    matrix[:, -1] *= 1.0 if premiums is None else np.array(premiums[: len(covers)])
    return matrix


def unseen_loss(portfolio: Portfolio, outcome: Outcome) -> float:
    """What one claim that no simulated year has met might add to the outcome."""
    centres, _, probabilities = portfolio.law.bins
    sizes = [abs(outcome.claims) * portfolio.law.table.size]
    for cover, paid, reinstated, loss in zip(
        *outcome[1:], cession(outcome.covers).losses, strict=True
    ):
        amounts = np.minimum(loss(centres), cover.annual_limit)
        if amounts.any():
            weight = abs(paid) * cover.share + abs(reinstated) * cover.reinstatement_rate
            sizes.append(weight * float(amounts @ probabilities / probabilities[amounts > 0].sum()))
    return max(sizes)
