"""The grid solvers: on a line, on the plane, and on a lattice of yearly totals."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from treatyopt._estimate import Estimate
from treatyopt._methods.figures import FIGURES, figure, outcome_for
from treatyopt._methods.lines import accounts, why_not_lines
from treatyopt._methods.method import RUINS, Case, Method, Purpose
from treatyopt._model.market import Market
from treatyopt._model.terms import Domain, check
from treatyopt._treaties import year
from treatyopt_solvers.grid import ruin
from treatyopt_solvers.grid.refine import Answer, ClaimFlow
from treatyopt_solvers.grid.renewal import make_waits
from treatyopt_solvers.law.curve import Curve
from treatyopt_solvers.lines import phases
from treatyopt_solvers.plane import ruin as plane
from treatyopt_solvers.plane.layout import Plane, Side

_TOLERANCE = Domain(1e-8, 0.1, "[]", "a relative tolerance from 1e-8 to 0.1")
_MOST_PHASES = 12
_OF_BOTH = ("both_ruined", "simultaneous_ruin")


@dataclass(frozen=True, kw_only=True)
class Grid(Method):
    """Solve the integro-differential equations on a mesh that adapts until `rtol` is met.

    By default that is 1e-4 for a quota share or one company, and 1e-3 for two parties under a
    layer and for the figures of a year.
    """

    rtol: float | None = None

    def __post_init__(self) -> None:
        if self.rtol is not None:
            check(self, rtol=_TOLERANCE)

    def _is_smooth(self, case: Case, quantity: str) -> bool:
        return quantity in RUINS and not _needs_the_plane(case, quantity)

    def _tuned(self, purpose: Purpose, case: Case, quantity: str, cap: float) -> Self:
        on_a_line = self._is_smooth(case, quantity)
        rtol = self.rtol or (1e-4 if on_a_line else 1e-3)
        if purpose == "ranking":
            rtol = max(rtol, 3e-3 if on_a_line else 4e-2)
        elif purpose == "slopes":
            rtol = max(rtol / (100 if on_a_line else 10), 1e-8)
        return replace(self, rtol=rtol)

    def _refusal(self, case: Case, quantity: str) -> str | None:
        if quantity in FIGURES:
            return year.why_not_fft(case.market, outcome_for(case, quantity))
        renewal = case.market._renewal
        if renewal and (not renewal._phases or len(renewal._phases.start) > _MOST_PHASES):
            return f"waits that are not Erlang or a PhaseType, of up to {_MOST_PHASES} phases"
        if quantity in _OF_BOTH and (case.layered or min(case.incomes) <= 0):
            return f"{quantity} under a layer, or for a party with no income"
        if _needs_the_plane(case, quantity) and (reason := _why_not_the_plane(case, quantity)):
            return f"two parties under a layer with {reason}"
        reason = why_not_lines(case, quantity, layers=True)
        if not reason and quantity == "insurer_ruin" and _jumps_near_the_horizon(case):
            return "an insurer that runs dry near the horizon, after only a few claims"
        return reason

    def _solve(self, case: Case, quantity: str) -> Estimate:
        assert self.rtol is not None
        if quantity in FIGURES:
            return figure(case, quantity, partial(year.by_fft, case.market, rtol=self.rtol))
        answer = (_under_layers if case.layered else _on_lines)(case, quantity, self.rtol)
        return Estimate(
            value=float(answer.value),
            error=float(answer.error),
            converged=bool(answer.meets(self.rtol)),
            kind="grid" if answer.error else "exact",
        )

    def __repr__(self) -> str:
        return f"Grid(rtol={self.rtol:g})" if self.rtol else "Grid()"


def _claim_flow(market: Market) -> ClaimFlow:
    waits = None
    if market._renewal and (phases := market._renewal._phases):
        waits = make_waits(np.array(phases.start), np.array(phases.generator))
    return ClaimFlow(market.arrivals.rate, market._law.table, waits)


def _on_lines(case: Case, quantity: str, rtol: float) -> Answer:
    (insurer, reinsurer), claims, horizon = accounts(case), _claim_flow(case.market), case.horizon
    if quantity == "insurer_ruin":
        cost = case.reinsurer.fixed_cost
        return ruin.insurer_ruin(claims, insurer, reinsurer, cost, horizon, rtol)
    if quantity.endswith("standalone_ruin"):
        account = insurer if quantity.startswith("insurer") else reinsurer
        return ruin.one_company(claims, account, horizon, rtol)
    solve = {
        "reinsurer_ruin": ruin.either_party,
        "both_ruined": ruin.both_parties,
        "simultaneous_ruin": ruin.both_at_once,
    }[quantity]
    return solve(claims, insurer, reinsurer, horizon, rtol)


def _jumps_near_the_horizon(case: Case) -> bool:
    """Ruin jumps by the chance of no claim when the insurer runs dry. Cells would smear that."""
    income, horizon = case.incomes[0], case.horizon
    if income >= 0 or case.layered or case.reinsurer.capital == math.inf or horizon == math.inf:
        return False
    insurer, reinsurer = accounts(case)
    dry = insurer.capital / -income
    near = horizon / 2 < dry < 2 * horizon and case.market.arrivals.rate * min(dry, horizon) < 12
    outlives = any(phase.gap is not None for phase in phases(insurer, reinsurer, horizon)[1])
    return near and outlives and insurer.share > 0


def _needs_the_plane(case: Case, quantity: str) -> bool:
    return case.layered and case.reinsurer.capital < math.inf and "standalone" not in quantity


def _why_not_the_plane(case: Case, quantity: str) -> str | None:
    """On a finite horizon, ruin can have jumps that cells in two dimensions would smear."""
    market, horizon = case.market, case.horizon
    if market._renewal:
        return "renewal arrivals"
    if horizon == math.inf:
        return None
    own, other = (
        party.capital / -income if income < 0 else math.inf
        for party, income in zip((market.insurer, case.reinsurer), case.incomes, strict=True)
    )
    dry = own if quantity == "insurer_ruin" else min(own, other)
    if dry < 2 * horizon and (dry > horizon or quantity == "insurer_ruin"):
        return "an income that runs a party dry near the horizon"
    lasting = min(3 / (market.arrivals.rate * horizon or 1), 0.1)
    if any(beat.fading < lasting for beat in market._law.table.beats):
        return "claims on or near a lattice, on a finite horizon"
    return None


def _under_layers(case: Case, quantity: str, rtol: float) -> Answer:
    market, horizon, claims = case.market, case.horizon, _claim_flow(case.market)
    net, ceded, _ = case.cession

    def side(capital: float, income: float, part: Curve) -> Side:
        if horizon == math.inf and capital < math.inf:
            market._law.moment(1, "ruin on an infinite horizon", part)
        law = part.law_of(claims.law)
        assert law is not None
        return Side(capital, income, claims._replace(law=law))

    if quantity == "reinsurer_standalone_ruin":
        return plane.standalone(side(case.reinsurer.capital, case.incomes[1], ceded), horizon, rtol)
    insurer = side(market.insurer.capital, case.incomes[0], net)
    if not _needs_the_plane(case, quantity):
        return plane.standalone(insurer, horizon, rtol)
    reinsurer = side(case.reinsurer.capital, case.incomes[1], ceded)
    alone = Side(insurer.capital + reinsurer.capital, market._income, claims)
    solve = plane.insurer_ruin if quantity == "insurer_ruin" else plane.either_party
    return solve(Plane(insurer, reinsurer, alone, net, ceded, horizon), rtol)
