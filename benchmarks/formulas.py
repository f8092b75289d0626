"""One company's ruin by formulas that share nothing with the grid."""

import math
from typing import Any

import numpy as np
from scipy import linalg, stats

import treatyopt as to


def formula_for(
    kind: str, market: to.Market, treaty: Any, horizon: float, quantity: str
) -> float | None:
    """The reinsurer's own ruin, where a formula gives it."""
    assert market.reinsurer is not None
    if quantity != "reinsurer_standalone_ruin" or not treaty.ceded_share:
        return None
    capital = market.reinsurer.capital / treaty.ceded_share
    income = (treaty.premium - market.reinsurer.fixed_cost) / treaty.ceded_share
    income, claims = income / market.arrivals.rate, horizon * market.arrivals.rate
    if kind in ("exponential", "erlang") and horizon == math.inf:
        return erlang_claims(round(market.severity.mean()), income, capital)
    if kind == "fixed" and income > 0 and (horizon < math.inf or income > 1):
        return unit_claims(income, capital, claims)
    return None


def erlang_claims(phases: int, income: float, capital: float) -> float:
    """The matrix-exponential formula for phase-type claims, at one claim per unit of time."""
    if income <= phases:
        return 1.0
    generator = np.eye(phases, k=1) - np.eye(phases)
    start = np.full(phases, 1 / income)
    generator[-1] += start
    return float((start @ linalg.expm(generator * capital)).sum())


def unit_claims(income: float, capital: float, horizon: float) -> float | None:
    """Seal's formula for claims of 1: below 0 at the end, or last came up through 0 before it."""
    last = capital + income * min(horizon, 1e3 * (capital + 50) / max(income - 1, 1e-9) ** 2)
    if last > 1e7:
        return None
    totals = np.arange(math.floor(capital) + 1, math.floor(last) + 1)
    times = (totals - capital) / income
    if horizon == math.inf:
        return float(stats.poisson.pmf(totals, times).sum() * (1 - 1 / income))
    left = horizon - times
    # The ballot theorem: survival from 0 is E(1 - S / premium)+.
    room = np.floor(income * left)
    survival = stats.poisson.cdf(room, left) - stats.poisson.cdf(room - 1, left) / income
    below = stats.poisson.sf(math.floor(capital + income * horizon), horizon)
    return float(below + stats.poisson.pmf(totals, times) @ survival)
