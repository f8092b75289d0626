"""Ruin probabilities of one company and of two under a quota share.

Each is a first passage over the boundary of boundaries.py. See docs/grid.md.
"""

import math

from ..boundaries import Account, Phase, phases
from .backward import Passage
from .passage import CERTAIN, IMPOSSIBLE, VAST, first_passage
from .refine import ClaimProcess, Solution


def one_company(claims: ClaimProcess, account: Account, horizon: float, rtol: float) -> Solution:
    """The probability that `account` goes below 0 by `horizon`."""
    if account.runs_dry(horizon):
        return CERTAIN
    if _rounded(claims, account).share == 0 or account.capital == math.inf:
        return IMPOSSIBLE
    height, slope = account.capital / account.share, account.income / account.share
    return first_passage(Passage(claims, height, [Phase(slope, horizon)]), rtol)


def either_party(
    claims: ClaimProcess, insurer: Account, reinsurer: Account, horizon: float, rtol: float
) -> Solution:
    """The probability that at least one of the two goes below 0: 1 - V2."""
    if reinsurer.capital == math.inf:
        return one_company(claims, insurer, horizon, rtol)
    if insurer.runs_dry(horizon) or reinsurer.runs_dry(horizon):
        return CERTAIN
    height, found = phases(insurer, _rounded(claims, reinsurer), horizon)
    fatal = [Phase(phase.slope, phase.duration) for phase in found]
    return first_passage(Passage(claims, height, fatal), rtol)


def insurer_ruin(
    claims: ClaimProcess,
    insurer: Account,
    reinsurer: Account,
    cost: float,
    horizon: float,
    rtol: float,
) -> Solution:
    """1 - V2 - V3. If the reinsurer fails, the insurer goes on without its fixed `cost`."""
    if reinsurer.capital < math.inf:
        height, found = phases(insurer, _rounded(claims, reinsurer), horizon)
        if any(phase.gap is not None for phase in found):
            premium = insurer.income + reinsurer.income + cost
            if horizon == math.inf and not claims.profits(premium):
                return CERTAIN
            if not cost and all(phase.gap is not None for phase in found):  # nothing drains
                pooled = Account(insurer.capital + reinsurer.capital, premium, 1.0)
                return one_company(claims, pooled, horizon, rtol)
            if found[0].slope == -math.inf:  # a party with no capital and a negative income
                alone = Account(height, premium, 1.0)
                return (
                    CERTAIN if found[0].gap is None else one_company(claims, alone, horizon, rtol)
                )
            return first_passage(Passage(claims, height, found, premium, cost), rtol)
    return either_party(claims, insurer, reinsurer, horizon, rtol)


def both_at_once(
    claims: ClaimProcess, insurer: Account, reinsurer: Account, horizon: float, rtol: float
) -> Solution:
    """The probability that the total crosses the upper line. Both incomes are positive."""
    pair = insurer, _rounded(claims, reinsurer)
    if any(account.share == 0 or account.capital == math.inf for account in pair):
        return IMPOSSIBLE
    _, lower = phases(*pair, horizon)
    height = max(account.capital / account.share for account in pair)
    slopes = [account.income / account.share for account in pair]
    upper = [Phase(slopes[phase.gap is None], phase.duration) for phase in lower]
    return first_passage(Passage(claims, height, upper), rtol)


def both_parties(
    claims: ClaimProcess, insurer: Account, reinsurer: Account, horizon: float, rtol: float
) -> Solution:
    """The probability that each goes below 0, at any times. Both incomes are positive."""
    at_once = both_at_once(claims, insurer, reinsurer, horizon, rtol)
    if at_once == IMPOSSIBLE or len(phases(insurer, reinsurer, horizon)[1]) == 1:
        return at_once
    # The three terms may be far larger than their sum, which is at least `at_once`.
    largest = either_party(claims, insurer, reinsurer, horizon, rtol).value
    finer = max(rtol / 4 * at_once.value / max(largest, 1e-300), 1e-8)
    first, second = (one_company(claims, party, horizon, finer) for party in (insurer, reinsurer))
    either = either_party(claims, insurer, reinsurer, horizon, finer)
    value = max(first.value + second.value - either.value, at_once.value)
    return Solution(
        min(value, first.value, second.value), first.error + second.error + either.error
    )


def _rounded(claims: ClaimProcess, account: Account) -> Account:
    """A share so small that dividing by it could overflow is no share."""
    means = max(account.capital, abs(account.income) / claims.rate)
    return account._replace(share=0.0) if means > VAST * account.share * claims.size else account
