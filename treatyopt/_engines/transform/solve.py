"""Measure an outcome by transform, where two dimensions are enough."""

import math
from functools import partial
from itertools import product

import numpy as np

from treatyopt._core.amounts import DEFICIT
from treatyopt._core.estimate import Estimate
from treatyopt._engines.transform.outcome import Outcome, Split, share_of
from treatyopt._engines.transform.statistics import Statistic
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.aggregate import Aggregate, measure


def why_not(portfolio: Portfolio, outcome: Outcome) -> str | None:
    if portfolio.arrivals.kind not in ("Poisson", "negative binomial"):
        return f"a year of {portfolio.arrivals.kind} arrivals"
    annual = [cover for cover in outcome.covers if cover.annual]
    layers = [cover for cover in outcome.covers if not cover.whole_claims]
    if len(annual) > 1 and annual[1].stage == annual[0].stage:
        return "a year under a tower with annual terms on several layers"
    if annual and any(cover.stage > annual[0].stage for cover in layers):
        return "a year under a layer that comes after annual terms"
    split = Split(outcome)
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


def aggregate_of(portfolio: Portfolio, outcome: Outcome, statistic: Statistic) -> Aggregate:
    covers, table, split = outcome.covers, portfolio.law.table, Split(outcome)
    kinks = sum(map(_last_kink, covers))
    dilution = min([1.0, *(share for c in covers for share in (c.share, 1 - c.share) if share)])
    bends = (kinks * (split.first is not None) + statistic.level) / max(dilution, 0.02)
    if split.first is not None and not split.later and not statistic.level:
        bends = kinks
    if split.first is None and outcome.total.claims and not outcome.credit_risks:
        bends = statistic.level  # the one part is what is kept
    return Aggregate(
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


def measured(portfolio: Portfolio, outcome: Outcome, statistic: Statistic, rtol: float) -> Estimate:
    aggregate, table = aggregate_of(portfolio, outcome, statistic), portfolio.law.table
    value, error = measure(
        aggregate, statistic.of, statistic.tail if statistic.stepwise else None, rtol
    )
    rounding = 1e-9 * (portfolio.rate * table.size + max(aggregate.rare_bends, default=0.0))
    met = error <= rtol * abs(value) + rounding
    return Estimate(value=value, error=float(error), converged=bool(met), kind="grid")


def _sums_at_failure(split: Split, outcome: Outcome) -> list[float]:
    """For each part, about the sum that alone makes all those reinsurers fail which it can."""
    found = [0.0] * len(split.parts)
    for each, place in product(outcome.credit_risks, range(len(found))):
        amounts = abs(each.resources) * np.geomspace(0.5, 1e6, 400)
        sums = [amounts * (k == place) for k in range(len(found))]
        fails = split.add_up(sums, share_of(each, DEFICIT)) > each.resources
        if fails.any():
            found[place] = max(found[place], float(amounts[fails.argmax()]))
    return found


def _last_kink(cover: Cover) -> float:
    """At least the year's total above which all that a cover pays or earns is linear."""
    caps = [cover.annual_limit, *(cap for cap, _ in cover.commission.bends), cover.corridor_start]
    return cover.deductible + cover.corridor_width + max(cap for cap in caps if cap < math.inf)
