"""The grid solver for the V1-V4 system."""

import math
from dataclasses import dataclass, replace
from typing import Self

from treatyopt._estimate import Estimate
from treatyopt._methods.method import Case, Method, Purpose
from treatyopt._model.terms import Domain, check
from treatyopt._model.treaties import NoReinsurance, QuotaShare, settled
from treatyopt_solvers import ruin
from treatyopt_solvers.lines import Account
from treatyopt_solvers.refine import ClaimFlow

_TOLERANCE = Domain(1e-8, 0.1, "[]", "a relative tolerance from 1e-8 to 0.1")


@dataclass(frozen=True, kw_only=True)
class Grid(Method):
    """Solve the integro-differential equations on a mesh that adapts until `rtol` is met."""

    rtol: float = 1e-4

    def __post_init__(self) -> None:
        check(self, rtol=_TOLERANCE)

    def _tuned(self, purpose: Purpose) -> Self:
        rtols = {"ranking": max(self.rtol, 3e-3), "slopes": max(self.rtol / 100, 1e-8)}
        return replace(self, rtol=rtols.get(purpose, self.rtol))

    def _refusal(self, case: Case, quantity: str) -> str | None:
        if not isinstance(case.treaty, NoReinsurance | QuotaShare):
            return str(case.treaty)
        return None

    def _solve(self, case: Case, quantity: str) -> dict[str, Estimate]:
        market, treaty, horizon, rtol = case.market, case.treaty, case.horizon, self.rtol
        if horizon == math.inf:
            market._law.moment(1, "ruin on an infinite horizon")
        claims = ClaimFlow(market.arrivals.rate, market._law.table)
        share = settled(treaty.ceded_share) if isinstance(treaty, QuotaShare) else 0.0
        insurer = Account(market.insurer.capital, market._income - case.premium, 1 - share)
        if not case.reinsured:
            answer = ruin.one_company(claims, insurer, horizon, rtol)
        else:
            capital, cost = market._counterparty.capital, market._counterparty.fixed_cost
            reinsurer = Account(capital, case.premium - cost, share)
            if quantity == "insurer_ruin":
                answer = ruin.insurer_ruin(claims, insurer, reinsurer, cost, horizon, rtol)
            elif quantity == "reinsurer_ruin":
                answer = ruin.either_party(claims, insurer, reinsurer, horizon, rtol)
            else:
                answer = ruin.one_company(claims, reinsurer, horizon, rtol)
        estimate = Estimate(
            value=float(answer.value),
            error=float(answer.error),
            converged=bool(answer.meets(rtol)),
            kind="grid" if answer.error else "exact",
        )
        return {quantity: estimate}
