"""The grid solver for the V1-V4 system."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from treatyopt._estimate import Estimate
from treatyopt._methods.lines import accounts, why_not_lines
from treatyopt._methods.method import Case, Method, Purpose
from treatyopt._model.market import Market
from treatyopt._model.terms import Domain, check
from treatyopt_solvers.grid import ruin
from treatyopt_solvers.grid.refine import Answer, ClaimFlow
from treatyopt_solvers.grid.renewal import make_waits

_TOLERANCE = Domain(1e-8, 0.1, "[]", "a relative tolerance from 1e-8 to 0.1")
_MOST_PHASES = 12
_OF_BOTH = ("both_ruined", "simultaneous_ruin")


@dataclass(frozen=True, kw_only=True)
class Grid(Method):
    """Solve the integro-differential equations on a mesh that adapts until `rtol` is met."""

    rtol: float = 1e-4

    def __post_init__(self) -> None:
        check(self, rtol=_TOLERANCE)

    def _tuned(self, purpose: Purpose, cap: float) -> Self:
        rtols = {"ranking": max(self.rtol, 3e-3), "slopes": max(self.rtol / 100, 1e-8)}
        return replace(self, rtol=rtols.get(purpose, self.rtol))

    def _refusal(self, case: Case, quantity: str) -> str | None:
        renewal = case.market._renewal
        if renewal and (not renewal._phases or len(renewal._phases.start) > _MOST_PHASES):
            return f"waits that are not Erlang or a PhaseType, of up to {_MOST_PHASES} phases"
        if quantity in _OF_BOTH and min(case.incomes) <= 0:
            return f"{quantity} for a party with no income"
        return why_not_lines(case, quantity)

    def _solve(self, case: Case, quantity: str) -> Estimate:
        answer = _on_lines(case, quantity, self.rtol)
        return Estimate(
            value=float(answer.value),
            error=float(answer.error),
            converged=bool(answer.meets(self.rtol)),
            kind="grid" if answer.error else "exact",
        )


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
