"""The third stage of a simulation: the two surpluses, by the rules of docs/model.md.

Returns on a surplus follow the exact law of a geometric Brownian motion. The return on the income
within a step is that of a Brownian bridge, to first order in the step's variance.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import Array, inlined_kernel, inner_kernel
from .sampler import GOLDEN, uniform

# What is recorded of a path. The first six are times, and infinite if they do not come.
INSURER_RUIN, EITHER_FAILS, INSURER_FAILS, REINSURER_FAILS, BOTH_FAIL, BOTH_BELOW = range(6)
WEIGHT, INJECTED, INJECTED_EARLY = range(6, 9)
RECORDS = 9
_STEP = 0.01  # the most variance of returns, or growth where it matters, in one time step

# The insurer's and the reinsurer's, as if the treaty never ended, and the insurer's once it has.
Surpluses = tuple[float, float, float]


class Company(NamedTuple):
    capital: float
    income: float
    drift: float
    volatility: float

    @property
    def invests(self) -> bool:
        return bool(self.drift or self.volatility)


class Parties(NamedTuple):
    insurer: Company
    reinsurer: Company
    cost: float  # what the insurer saves a year once the reinsurer has failed
    deficit_share: float  # the reinsurer's part of the insurer's deficits, or -1 for no such deal
    year_ends_only: bool = False  # whether the accounts are looked at only then


@inner_kernel
def longest_step(company: Company) -> float:
    dries = abs(company.drift) if company.income < 0 else 0.0
    return _STEP / max(company.volatility**2, dries, 1e-300)


@inlined_kernel
def grow(parties: Parties, surpluses: Surpluses, span: float, state: np.uint64) -> Surpluses:
    """The surpluses after `span` with no claim. Risky assets use two numbers from `state`."""
    insurer, reinsurer, cost, _, _ = parties
    own, other, alone = surpluses
    whole_income = insurer.income + reinsurer.income + cost
    shock = bridge = 0.0
    if insurer.volatility > 0 or reinsurer.volatility > 0:
        radius = math.sqrt(-2 * math.log(uniform(state - GOLDEN)))
        angle = 2 * math.pi * uniform(state)
        shock, bridge = radius * math.cos(angle), radius * math.sin(angle)
    elif insurer.drift == 0 and reinsurer.drift == 0:
        return (
            own + insurer.income * span,
            other + reinsurer.income * span,
            alone + whole_income * span,
        )
    return (
        _invested(own, insurer.income, insurer, span, shock, bridge),
        _invested(other, reinsurer.income, reinsurer, span, shock, bridge),
        _invested(alone, whole_income, insurer, span, shock, bridge),
    )


@inner_kernel
def _invested(
    surplus: float, income: float, company: Company, span: float, shock: float, bridge: float
) -> float:
    variance = company.volatility**2 * span
    growth = company.drift * span - variance / 2 + math.sqrt(variance) * shock
    accrual = math.expm1(growth) / growth if growth else 1.0
    accrual *= 1 + variance / 12 + math.sqrt(variance / 12) * bridge
    return surplus * math.exp(growth) + income * span * accrual


@inner_kernel
def run_dry(
    before: Surpluses, after: Surpluses, cost: float, start: float, end: float, record: Array
) -> float:
    """Record who has reached 0 between claims, and return the surplus of the insurer alone."""
    own, other, alone = after
    own_at = before[0] / (before[0] - own) if own < 0 <= before[0] else 2.0
    other_at = before[1] / (before[1] - other) if other < 0 <= before[1] else 2.0
    at = min(own_at, other_at)
    own_then = -1.0 if own_at <= other_at else before[0] + at * (own - before[0])
    other_then = before[1] + at * (other - before[1]) if own_at <= other_at else -1.0
    if record_failure(record, start + at * (end - start), own_then, other_then):
        alone = own + other + cost * (1 - at) * (end - start)
    record_failure(record, end, own, other)
    return alone


@inner_kernel
def support_deficit(
    share: float, own: float, other: float, early: bool, record: Array
) -> tuple[float, float]:
    """The reinsurer pays its share of a deficit, and if it can the shareholders pay the rest."""
    other += share * own
    if other < 0:
        return own, other
    record[INJECTED] -= (1 - share) * own
    if early:
        record[INJECTED_EARLY] = record[INJECTED]
    return 0.0, other


@inner_kernel
def record_failure(record: Array, time: float, own: float, other: float) -> bool:
    """Record who is below 0, and return whether the insurer has just been left alone."""
    first = record[EITHER_FAILS] == math.inf
    if first:
        record[EITHER_FAILS] = time
        if own < 0:
            record[INSURER_RUIN] = time
    if own < 0:
        record[INSURER_FAILS] = min(record[INSURER_FAILS], time)
    if other < 0:
        record[REINSURER_FAILS] = min(record[REINSURER_FAILS], time)
    record[BOTH_FAIL] = max(record[INSURER_FAILS], record[REINSURER_FAILS])
    if own < 0 and other < 0:
        record[BOTH_BELOW] = min(record[BOTH_BELOW], time)
    return bool(first and own >= 0)
