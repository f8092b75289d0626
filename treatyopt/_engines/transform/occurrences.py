"""The largest claim of one portfolio's year, which needs no transform."""

import math

from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.questions import Figure
from treatyopt._engines.case import Case
from treatyopt._engines.largest_losses import SingleLosses
from treatyopt._treaties.contract import Cover


def _covers(case: Case, figure: Figure) -> list[Cover]:
    covers = list(case.contract.covers) if figure.amount.recoveries else []
    while covers and covers[-1].is_stop_loss:
        covers.pop()
    return covers


def why_no_formula(case: Case, figure: Figure) -> str | None:
    if case.portfolio.arrivals.kind not in ("Poisson", "negative binomial"):
        return f"the OEP under {case.portfolio.arrivals.kind} arrivals"
    if any(cover.has_memory or cover.franchise for cover in _covers(case, figure)):
        return "the net OEP under a franchise or annual terms"
    return None


def oep(case: Case, figure: Figure) -> Estimate:
    """What is kept of the claim that a year stays below with the chance `confidence`."""
    portfolio = case.portfolio
    frequency = -math.log(case.confidence)  # of larger claims
    if contagion := portfolio.arrivals.contagion:
        frequency = math.expm1(contagion * frequency) / contagion
    if frequency >= portfolio.rate:
        return exact(0)
    claim = portfolio.law.amount_exceeded(frequency / portfolio.rate)
    claims = SingleLosses.claims(case.market.business.names[0], [claim])
    return exact(claims.most_kept(_covers(case, figure)), rtol=1e-8)
