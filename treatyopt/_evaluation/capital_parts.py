"""What the capital required is made of."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from treatyopt._core.amounts import COST, UNPAID
from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.typing import Array
from treatyopt._evaluation.calculation import Calculation


class Part(NamedTuple):
    kind: str  # "line", "reserves", "other risk", "fixed cost", "reinsurance" or "failure"
    name: str
    expected: Estimate
    capital: Estimate


def capital_parts(calculation: Calculation) -> list[Part]:
    """Each part's mean over the worst years, of which there are so many that the parts add up.

    The one year at the value at risk would add up too, but its parts are mere chance.
    """
    case, stored = calculation.case, calculation.basis.years.of(calculation.case.market.business)
    losses = list(_losses(calculation))
    total = sum((values for _, _, values in losses), np.zeros(stored.sample.years))
    at_risk = stored.distribution(total).quantile(case.confidence)
    order, weights = np.argsort(-total), np.zeros(len(total))
    own = stored.sample.groups.weights_of(order)
    beyond = (own * (total[order] - at_risk)).cumsum()
    count = int(np.flatnonzero(beyond >= 0)[-1]) + 1
    weights[order[:count]] = 1.0
    if count < len(total):
        weights[order[count]] = beyond[count - 1] / (beyond[count - 1] - beyond[count])
    share, parts = stored.distribution(weights).mean().value, []
    for kind, name, values in losses:
        mean = stored.distribution(values * weights).mean().value / share
        noise = stored.distribution((values - mean) * weights / share).mean()
        expected = stored.distribution(values).mean()
        parts.append(Part(kind, name, expected, weighted_sum([(1, exact(mean)), (1, noise)])))
    return parts


def _losses(calculation: Calculation) -> Iterator[tuple[str, str, Array]]:
    """Each year's, in parts that add up to the loss that capital is held for."""
    case, method = calculation.case, calculation.basis.years
    market, sample = case.market, method.of(case.market.business).sample
    for line, totals in zip(market.business.lines, sample.totals, strict=True):
        yield "line", line.name, totals - line.premium * (1 - line.expense_ratio)
    for line, outcomes in zip(market.business.lines, sample.year_end.outcomes, strict=True):
        if line.reserves:
            yield "reserves", line.name, outcomes - line.reserves.booked
    for name, values in sample.year_end.other_risks.items():
        yield "other risk", name, values
    if cost := market.insurer.fixed_cost:
        yield "fixed cost", "", np.full(sample.years, cost)
    if case.contract.has_reinsurer:
        yield "reinsurance", "", method.values(case, COST) + case.fixed_part(COST)
    if case.credit_risks:
        yield "failure", "", method.values(case, UNPAID)
