"""One long-tail portfolio as the grids take it, with the present values of its claims."""

import math
from dataclasses import replace

import numpy as np

from treatyopt._engines.case import Case
from treatyopt._engines.development import years_of_development
from treatyopt._engines.portfolio_moments import PortfolioMoments
from treatyopt._treaties.contract import Cover, Participation, cession
from treatyopt_solvers.law.curve import NOTHING


def as_one_portfolio(case: Case) -> Case:
    """The claims' present values under a tower that pays the same, or else the case as it is."""
    if case.market.in_present_values is None:
        return case
    if _in_present_values not in case.memo:
        case.memo[_in_present_values] = _in_present_values(case)
    return case.memo[_in_present_values] or case


def _in_present_values(case: Case) -> Case | None:
    market, contract = case.market, case.contract
    plain = market.in_present_values
    if plain is None or contract.annual or any(cover.franchise for cover in contract.covers):
        return None
    run_off, (line,) = market.business.run_off, market.business.names
    assert run_off
    stages = years_of_development(contract.covers, run_off, line)
    knots, slopes = sum((cession(own).ceded * weight for weight, own in stages), NOTHING)
    value = float(run_off.usual_values[0])
    knots, shares = value * knots, (slopes / value).round(13)
    if not ((shares >= 0) & (shares <= 1)).all():  # as under a negative discount rate
        return None
    starts = np.flatnonzero(np.diff(shares, prepend=-1))
    rows = zip(knots[starts], np.diff(knots[starts], append=math.inf), shares[starts], strict=True)
    slices = [
        Cover(per="claim", lines=(line,), retention=bottom, limit=width, share=share)
        for bottom, width, share in np.array(list(rows)).tolist()
        if share or len(starts) == 1
    ]
    if not contract.covers:
        return replace(case, market=plain, moments=PortfolioMoments(plain.business))
    premiums = (contract.premium, *[0.0] * (len(slices) - 1))
    whole = Participation((1.0,) * len(slices), premiums, contract.brokerage)
    tower = replace(
        contract,
        covers=tuple(slices),
        premiums=premiums,
        placements=(),
        by_reinsurer=(whole,) if contract.by_reinsurer else (),
    )
    return replace(case, market=plain, contract=tower, moments=PortfolioMoments(plain.business))
