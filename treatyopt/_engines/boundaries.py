"""Cases in which each party is a straight boundary that the claims total must stay under."""

import math

import numpy as np

from treatyopt._engines.case import Case
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import ON_PREMIUMS
from treatyopt_solvers.boundaries import Account
from treatyopt_solvers.galerkin_1d.refine import ClaimProcess
from treatyopt_solvers.galerkin_1d.renewal import make_waits

STEADY_TERMS = {"retention", "limit", *ON_PREMIUMS}  # that split all claims alike, with no jump


def why_not_steady(case: Case) -> str | None:
    """What keeps the surpluses from rising evenly, or claims from all being split alike."""
    if case.year_ends_only:
        return "ruin at the year's end"
    if case.invests:
        return "investment"
    return case.contract.beyond(STEADY_TERMS)


def accounts(case: Case) -> tuple[Account, Account]:
    """The insurer's and the reinsurer's."""
    if case.horizon == math.inf:
        case.portfolio.law.moment(1, "ruin on an infinite horizon")
    (own, other), share = case.incomes, min(case.shares)
    return Account(case.market.insurer.capital, own, 1 - share), Account(
        case.reinsurer.capital, other, share
    )


def claim_process(portfolio: Portfolio) -> ClaimProcess:
    waits = None
    if law := portfolio.arrivals.wait_phases:
        waits = make_waits(np.array(law.start), np.array(law.generator))
    return ClaimProcess(portfolio.rate, portfolio.law.table, waits)
