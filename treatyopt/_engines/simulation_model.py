"""A case as the simulation of paths reads it, and what theory settles with no path at all."""

import math
from functools import partial

import numpy as np

from treatyopt._core.amounts import BROKERAGE, CEDED, COMMISSIONS, REINSTATEMENTS
from treatyopt._engines.case import Case
from treatyopt._engines.cession import for_kernels
from treatyopt._engines.reductions import as_one_company
from treatyopt._model.parties import Party
from treatyopt._treaties.contract import cession
from treatyopt_solvers.simulation import accounts
from treatyopt_solvers.simulation.accounts import Company, Parties
from treatyopt_solvers.simulation.model import Exposure, SimulationModel

EVENTS = {
    "insurer_ruin": accounts.INSURER_RUIN,
    "reinsurer_ruin": accounts.EITHER_FAILS,
    "insurer_standalone_ruin": accounts.INSURER_FAILS,
    "reinsurer_standalone_ruin": accounts.REINSURER_FAILS,
    "both_ruined": accounts.BOTH_FAIL,
    "simultaneous_ruin": accounts.BOTH_BELOW,
}


def _parties(case: Case) -> Parties:
    own, other = map(_company, (case.market.insurer, case.reinsurer), case.incomes)
    share = -1.0 if case.contract.deficit_share is None else case.contract.deficit_share
    return Parties(own, other, case.cost, share, case.year_ends_only)


def simulation_model(case: Case) -> SimulationModel:
    portfolio, contract = case.portfolio, case.contract
    flow, parties = portfolio.flow, _parties(case)
    bins, waits, own, other = flow.claims, flow.waits, parties.insurer, parties.reinsurer
    pays = [part(bins.centres) for part in (contract.cession.net, contract.cession.ceded)]
    if case.horizon == math.inf:  # whether a party profits must not hang on the bins
        *outgoes, brokered = _long_run_outgoes(case)
    else:
        brokered = 0.0
        outgoes = [portfolio.rate * float(part @ bins.probabilities) for part in pays]

    has_memory = contract.annual or contract.deficit_share is not None
    exposed = [bool(part.any()) or has_memory for part in pays]
    if contract.annual and case.horizon < math.inf and other.drift >= 0 and not other.volatility:
        most = sum(each.most_owed for each in case.reinsurers)
        exposed[1] = most * math.ceil(case.horizon) > other.capital
    regular = waits is not None and not np.ptp(waits.centres)
    random = [not regular or bool(np.ptp(part) and not contract.annual) for part in pays]
    columns = (own, other), pays, outgoes, exposed, random, _unbounded(case)
    insurer, reinsurer = map(partial(Exposure, watched=not case.year_ends_only), *columns)
    special = has_memory or case.invests or case.year_ends_only or flow.mixing is not None
    covers, plain = (
        for_kernels(contract.covers, case.market.business.segments, contract.premiums),
        not special and min(case.incomes) >= 0,
    )
    return SimulationModel(covers, parties, flow, insurer, reinsurer, plain, brokered)


def foregone(model: SimulationModel, event: int, horizon: float) -> float | None:
    """0 or 1, where theory leaves nothing to simulate."""
    own, other = model.insurer, model.reinsurer
    impossible = {
        accounts.EITHER_FAILS: own.safe and other.safe,
        accounts.INSURER_RUIN: own.safe and other.safe,
        accounts.INSURER_FAILS: own.safe,
        accounts.REINSURER_FAILS: other.safe,
    }.get(event, own.safe or other.safe)
    if impossible or (horizon == 0 and (model.waits is None or model.waits.centres.min() > 0)):
        return 0.0
    either, both = own.certain_ruin or other.certain_ruin, own.certain_ruin and other.certain_ruin
    certain = {
        accounts.EITHER_FAILS: either,
        accounts.INSURER_RUIN: either and (other.safe or model.alone.certain_ruin),
        accounts.INSURER_FAILS: own.certain_ruin,
        accounts.REINSURER_FAILS: other.certain_ruin,
        accounts.BOTH_FAIL: both,
    }.get(event, both and not own.company.invests)
    return 1.0 if certain and horizon == math.inf and model.parties.deficit_share < 0 else None


def endless_injections(case: Case, model: SimulationModel) -> bool:
    """Whether deficits go on for ever, and the two may survive them."""
    if case.horizon < math.inf or not model.insurer.certain_ruin:
        return False
    if model.reinsurer.safe or not case.contract.deficit_share:
        return True
    return not case.invests and not simulation_model(as_one_company(case)).insurer.certain_ruin


def _long_run_outgoes(case: Case) -> list[float]:
    """The insurer's and the reinsurer's in a year, and the broker's part of reinstatements."""
    portfolio, contract, purpose = case.portfolio, case.contract, "ruin on an infinite horizon"
    if case.reinsurer.capital < math.inf or contract.annual:
        portfolio.law.moment(1, purpose)
    if not contract.annual:
        net = portfolio.law.moment(1, purpose, contract.cession.net)
        ceded = contract.cession.ceded.moment(portfolio.law.table, 1)
        return [portfolio.rate * net, portfolio.rate * ceded, 0.0]
    net_paid = CEDED.plus(COMMISSIONS).less(REINSTATEMENTS)
    paid = case.moments.mean(contract, net_paid, long_run=True)
    brokered = case.moments.mean(contract, BROKERAGE, long_run=True).value
    outgoes = portfolio.expected_claims - paid.value, paid.value + brokered
    return [*(outgo if abs(outgo) > paid.error else 0.0 for outgo in outgoes), brokered]


def _unbounded(case: Case) -> list[bool]:
    """Whether a year can cost each party any amount, by many claims or by a large one."""
    covers, table = case.contract.covers, case.portfolio.law.table
    endless = (cover for cover in covers if cover.annual_limit == math.inf)
    lasting = [cover._replace(deductible=0.0, corridor_width=0.0) for cover in endless]
    waits = case.portfolio.arrivals.wait_law
    crowds = not waits or waits.bins.centres.min() < 1e-3 * waits.mean
    split = cession(lasting)
    return [
        bool(
            part(table.tail.edges[-1:])[0] if crowds else part.slopes[-1] and table.decay < math.inf
        )
        for part in (split.net, split.ceded)
    ]


def _company(party: Party, income: float) -> Company:
    if party.investment and party.invests:
        return Company(party.capital, income, party.investment.drift, party.investment.volatility)
    return Company(party.capital, income, 0.0, 0.0)
