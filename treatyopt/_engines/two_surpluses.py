"""Cases under a layer, where the state is both surpluses."""

import math

from treatyopt._engines.boundaries import claim_process
from treatyopt._engines.case import Case
from treatyopt._engines.method import Near
from treatyopt_solvers.galerkin_1d.refine import ClaimProcess, Solution
from treatyopt_solvers.galerkin_2d.layout import Plane, Side
from treatyopt_solvers.galerkin_2d.refine import Event
from treatyopt_solvers.galerkin_2d.ruin import TwoParties, standalone
from treatyopt_solvers.galerkin_2d.solve import Terms

_EVENTS: dict[str, Event] = {"insurer_ruin": "insurer", "reinsurer_ruin": "either"}


def needs_two_dimensions(case: Case, event: str) -> bool:
    return case.layered and case.reinsurer.capital < math.inf and "standalone" not in event


def under_layers(case: Case, claims: ClaimProcess, event: str, rtol: float) -> Solution:
    if needs_two_dimensions(case, event):
        return _two_parties(case, claims, rtol).ruin(_EVENTS[event])
    return standalone(_side(case, claims, event == "reinsurer_standalone_ruin"), case.horizon, rtol)


def near(other: Near, case: Case, event: str, rtol: float) -> float | None:
    """The ruin in `case`, with the same error as in the `other`."""
    base = other.case
    if not (needs_two_dimensions(base, event) and base.portfolio.arrivals.is_poisson):
        return None
    both = _two_parties(base, claim_process(base.portfolio), rtol, keeps=True)
    value = both.ruin(_EVENTS[event]).value
    if case.contract == base.contract:
        return value
    terms = Terms(case.incomes, *case.contract.cession[:2])
    change = both.change(_EVENTS[event], terms, other.second_opinion)
    return None if change is None else value + change


def _two_parties(case: Case, claims: ClaimProcess, rtol: float, keeps: bool = False) -> TwoParties:
    if (key := (TwoParties, claims.rate, rtol, keeps)) not in case.memo:
        insurer, reinsurer = _side(case, claims, False), _side(case, claims, True)
        alone = Side(insurer.capital + reinsurer.capital, case.market.income, claims)
        plane = Plane(insurer, reinsurer, alone, *case.contract.cession[:2], case.horizon)
        case.memo[key] = TwoParties(plane, rtol, keeps)
    return case.memo[key]


def _side(case: Case, claims: ClaimProcess, of_the_reinsurer: bool) -> Side:
    capital = (case.reinsurer if of_the_reinsurer else case.market.insurer).capital
    part = case.contract.cession.ceded if of_the_reinsurer else case.contract.cession.net
    if case.horizon == math.inf and capital < math.inf:
        case.portfolio.law.moment(1, "ruin on an infinite horizon", part)
    law = part.law_of(claims.law)
    assert law is not None
    return Side(capital, case.incomes[of_the_reinsurer], claims._replace(law=law))
