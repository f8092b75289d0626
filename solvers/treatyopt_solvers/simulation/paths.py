"""Paths of the two surpluses, claim by claim, by the rules of docs/model.md."""

import math
from typing import NamedTuple

import numpy as np

from ..jit import Array, inner_kernel
from .sampler import GOLDEN, Sampler, draw, scramble, uniform

# What is recorded of a path. The first six are times, and infinite if they do not come.
INSURER_RUIN, EITHER_FAILS, INSURER_FAILS, REINSURER_FAILS, BOTH_FAIL, BOTH_BELOW = range(6)
WEIGHT, INJECTED, INJECTED_EARLY, GROSS, CEDED, FEES = range(6, 12)
RECORDS = 12
# The columns of a cover.
STAGE, RETENTION, LIMIT, SHARE, DEDUCTIBLE, ANNUAL_LIMIT, REINSTATABLE, FEE = range(8)
_STEP = 0.01  # the most variance of returns, or growth where it matters, in one time step


class Company(NamedTuple):
    capital: float
    income: float
    drift: float
    volatility: float

    @property
    def invests(self) -> bool:
        return bool(self.drift or self.volatility)


class Contract(NamedTuple):
    insurer: Company
    reinsurer: Company
    cost: float  # what the insurer saves a year once the reinsurer has failed
    covers: Array  # a row each; covers of one stage apply to what earlier stages leave
    support: float  # the reinsurer's share of the insurer's deficits, or -1 for no such treaty


class Measure(NamedTuple):
    """How paths are drawn: from a mixture of tilts, and from one more once the insurer is alone.

    That last may be absent. With a mixture of 0 there is one tilt, which is the true law.
    """

    mixture: int
    claims: Sampler
    waits: Sampler
    first_waits: Sampler  # empty if the first wait is like the others
    rates: Array  # of exponential waits, or 0 to use `waits`
    per_claim: Array  # the log of a tilt's likelihood ratio gains this, by bin,
    per_time: Array  # and loses this for each unit of time


@inner_kernel
def _cede(covers: Array, used: Array, claim: float) -> tuple[float, float]:
    """The recovery and the reinstatement premium. `used` holds each cover's losses this year."""
    ceded, fee, subject = 0.0, 0.0, claim
    for k in range(len(covers)):
        if k and covers[k, STAGE] != covers[k - 1, STAGE]:
            subject = claim - ceded
        loss = min(max(subject - covers[k, RETENTION], 0.0), covers[k, LIMIT])
        if covers[k, DEDUCTIBLE] > 0 or covers[k, ANNUAL_LIMIT] < math.inf:
            before = min(max(used[k] - covers[k, DEDUCTIBLE], 0.0), covers[k, ANNUAL_LIMIT])
            used[k] += loss
            after = min(max(used[k] - covers[k, DEDUCTIBLE], 0.0), covers[k, ANNUAL_LIMIT])
            loss, most = after - before, covers[k, REINSTATABLE]
            fee += covers[k, FEE] * (min(after, most) - min(before, most))
        else:
            fee += covers[k, FEE] * loss
        ceded += covers[k, SHARE] * loss
    return ceded, fee


@inner_kernel
def _invested(
    surplus: float, income: float, company: Company, span: float, shock: float, sway: float
) -> float:
    """The surplus `span` later. `shock` sets the return, and `sway` that on the income."""
    variance = company.volatility**2 * span
    growth = company.drift * span - variance / 2 + math.sqrt(variance) * shock
    accrual = math.expm1(growth) / growth if growth else 1.0
    accrual *= 1 + variance / 12 + math.sqrt(variance / 12) * sway
    return surplus * math.exp(growth) + income * span * accrual


@inner_kernel
def _longest_step(company: Company) -> float:
    dries = abs(company.drift) if company.income < 0 else 0.0
    return _STEP / max(company.volatility**2, dries, 1e-300)


@inner_kernel
def _without_rounding(arrival: float, horizon: float) -> float:
    """Twenty waits of 0.05 end with the year, though in floats their sum is just past it."""
    for mark in (horizon, np.rint(arrival)):
        if abs(arrival - mark) <= 1e-11 * arrival:
            return mark
    return arrival


@inner_kernel
def simulate(
    contract: Contract,
    measure: Measure,
    horizon: float,
    until: int,
    seed: np.uint64,
    first: int,
    out: Array,
    work: Array,
) -> int:
    """Fill a column of `out` for each path from number `first`, and return the count of claims.

    A path stops early at the time that is recorded in row `until`, unless that is negative.
    """
    insurer, reinsurer, cost, covers, support = contract
    mixture, claims, waits, first_waits, rates, per_claim, per_time = measure
    used, logs = work[0], work[1]
    risky = insurer.volatility > 0 or reinsurer.volatility > 0
    invests = risky or insurer.drift != 0 or reinsurer.drift != 0
    longest = min(_longest_step(insurer), _longest_step(reinsurer))
    whole_income, count = insurer.income + reinsurer.income + cost, 0
    for path in range(out.shape[1]):
        state = scramble(scramble(seed) + np.uint64(first + path) * GOLDEN)
        returns_state = scramble(state)  # apart, so that investing leaves the claims as they are
        tilt = int(uniform(returns_state) * mixture)
        for k in range(work.shape[1]):
            used[k] = logs[k] = 0.0
        for row in range(RECORDS):
            out[row, path] = math.inf if row < WEIGHT else 0.0
        # The two accounts run on as if the treaty never ended. `alone` is the insurer once it has.
        own, other, alone = insurer.capital, reinsurer.capital, math.inf
        time, year_end, log_weight, gross, all_ceded, fees = 0.0, 1.0, 0.0, 0.0, 0.0, 0.0
        arrival, claim, due, begun = 0.0, 0.0, False, False
        while time < horizon or (due and arrival <= time):
            if not due:
                state += GOLDEN
                if rates[tilt]:
                    wait = typical_wait = -math.log(uniform(state)) / rates[tilt]
                else:
                    wait, place = draw(waits, tilt, uniform(state))
                    typical_wait = waits.centres[place]
                state += GOLDEN
                claim, place = draw(claims, tilt, uniform(state))
                arrival, due, count = time + wait, True, count + 1
                if not rates[tilt]:
                    if len(first_waits.centres) and not begun:
                        arrival = draw(first_waits, 0, uniform(state - GOLDEN))[0]
                    arrival, begun = _without_rounding(arrival, horizon), True
                if mixture and tilt == mixture:
                    log_weight -= per_claim[tilt, place] - per_time[tilt] * typical_wait
                else:
                    for k in range(mixture):
                        logs[k] += per_claim[k, place] - per_time[k] * typical_wait

            start, own_before, other_before = time, own, other
            time = min(arrival, horizon, time + longest)
            span = time - start
            if invests:
                shock = sway = 0.0
                if risky:
                    returns_state += GOLDEN + GOLDEN
                    radius = math.sqrt(-2 * math.log(uniform(returns_state - GOLDEN)))
                    angle = 2 * math.pi * uniform(returns_state)
                    shock, sway = radius * math.cos(angle), radius * math.sin(angle)
                own = _invested(own, insurer.income, insurer, span, shock, sway)
                other = _invested(other, reinsurer.income, reinsurer, span, shock, sway)
                alone = _invested(alone, whole_income, insurer, span, shock, sway)
            else:
                own, other = own + insurer.income * span, other + reinsurer.income * span
                alone += whole_income * span
            if (own < 0 <= own_before) or (other < 0 <= other_before):  # run dry between claims
                own_at = own_before / (own_before - own) if own < 0 <= own_before else 2.0
                other_at = (
                    other_before / (other_before - other) if other < 0 <= other_before else 2.0
                )
                at = min(own_at, other_at)
                dry = (
                    own_before + at * (own - own_before),
                    other_before + at * (other - other_before),
                )
                pair = (-1.0, dry[1]) if own_at <= other_at else (dry[0], -1.0)
                if _note(out, path, start + at * span, pair[0], pair[1]):
                    alone = own + other + cost * (1 - at) * span
                _note(out, path, time, own, other)
            if alone < 0:
                out[INSURER_RUIN, path], alone = min(out[INSURER_RUIN, path], time), math.inf

            if time == arrival:
                due = False
                if time > year_end:  # a claim at the very end of a year belongs to that year
                    year_end = float(math.ceil(time))
                    for k in range(len(covers)):
                        used[k] = 0.0
                ceded, fee = _cede(covers, used, claim)
                own, other, alone = (
                    own - (claim - ceded + fee),
                    other - (ceded - fee),
                    alone - claim,
                )
                gross, all_ceded, fees = gross + claim, all_ceded + ceded, fees + fee
                if support >= 0 and own < 0:
                    other += support * own
                    if other >= 0:
                        out[INJECTED, path] -= (1 - support) * own
                        if time <= horizon / 2:
                            out[INJECTED_EARLY, path] = out[INJECTED, path]
                        own = 0.0
                if (own < 0 or other < 0) and _note(out, path, time, own, other):
                    alone = own + other
                if alone < 0:
                    out[INSURER_RUIN, path], alone = time, math.inf
            if len(rates) > mixture > 0 and alone < math.inf:
                tilt = mixture
            if until >= 0 and out[until, path] < math.inf:
                break
        total = 0.0
        for k in range(mixture):
            total += math.exp(logs[k]) / mixture
        out[WEIGHT, path] = math.exp(log_weight) / total if mixture else 1.0
        out[GROSS, path], out[CEDED, path], out[FEES, path] = gross, all_ceded, fees
    return count


@inner_kernel
def _note(out: Array, path: int, time: float, own: float, other: float) -> bool:
    """Record who is below 0, and return whether the insurer has just been left alone."""
    first = out[EITHER_FAILS, path] == math.inf
    if first:
        out[EITHER_FAILS, path] = time
        if own < 0:
            out[INSURER_RUIN, path] = time
    if own < 0:
        out[INSURER_FAILS, path] = min(out[INSURER_FAILS, path], time)
    if other < 0:
        out[REINSURER_FAILS, path] = min(out[REINSURER_FAILS, path], time)
    out[BOTH_FAIL, path] = max(out[INSURER_FAILS, path], out[REINSURER_FAILS, path])
    if own < 0 and other < 0:
        out[BOTH_BELOW, path] = min(out[BOTH_BELOW, path], time)
    return bool(first and own >= 0)
