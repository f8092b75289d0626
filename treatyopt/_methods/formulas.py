"""Methods that are formulas: one exact, and two approximations."""

import math
from abc import abstractmethod
from dataclasses import dataclass

from treatyopt._estimate import Estimate, approximation, exact
from treatyopt._methods.lines import accounts, why_not_lines
from treatyopt._methods.method import Case, Method
from treatyopt._model.market import Market
from treatyopt_solvers.formulas import brownian, exponential
from treatyopt_solvers.lines import Account, Phase, phases

_NEVER_FAILS = Account(math.inf, 0.0, 0.0)


class _Formula(Method):
    """A formula for the first crossing of the lower line. It cannot follow what comes after."""

    @abstractmethod
    def _crossing(self, market: Market, height: float, found: list[Phase]) -> float: ...

    def _estimate(self, value: float) -> Estimate:
        return approximation(value)

    def _refusal(self, case: Case, quantity: str) -> str | None:
        if reason := why_not_lines(case, quantity):
            return reason
        if quantity == "insurer_ruin" and accounts(case)[1].capital < math.inf:
            return "insurer_ruin beside a reinsurer that can fail, which needs V3"
        return quantity if quantity in ("both_ruined", "simultaneous_ruin") else None

    def _solve(self, case: Case, quantity: str) -> Estimate:
        line = _lower_line(case, quantity)
        if isinstance(line, float):
            return exact(line)
        return self._estimate(self._crossing(case.market, *line))


class _OnExponentialClaims(_Formula):
    def _refusal(self, case: Case, quantity: str) -> str | None:
        if case.market._renewal:
            return "renewal arrivals"
        if reason := super()._refusal(case, quantity):
            return reason
        line = _lower_line(case, quantity)
        if not isinstance(line, float) and not exponential.applies(line[1]):
            return "a finite horizon within which the weaker party changes"
        return None


@dataclass(frozen=True)
class Exact(_OnExponentialClaims):
    """The closed form for exponential claims and Poisson arrivals, at any loadings."""

    def _refusal(self, case: Case, quantity: str) -> str | None:
        if not case.market._law.is_exponential:
            return "claims that are not exponential"
        return super()._refusal(case, quantity)

    def _crossing(self, market: Market, height: float, found: list[Phase]) -> float:
        return exponential.first_passage(market.arrivals.rate, market._law.mean, height, found)

    def _estimate(self, value: float) -> Estimate:
        return exact(value, 1e-9)


@dataclass(frozen=True)
class DeVylder(_OnExponentialClaims):
    """Swap the claims for exponential ones with the same drift, variance and skewness."""

    def _crossing(self, market: Market, height: float, found: list[Phase]) -> float:
        second, third = (market._law.moment(k, "De Vylder's approximation") for k in (2, 3))
        mean = third / (3 * second)
        rate = market.arrivals.rate * second / (2 * mean**2)
        shift = rate * mean - market.expected_claims
        shifted = [phase._replace(slope=phase.slope + shift) for phase in found]
        return exponential.first_passage(rate, mean, height, shifted)


@dataclass(frozen=True)
class Diffusion(_Formula):
    """Swap the claims total for a Brownian motion with the same drift and variance."""

    def _crossing(self, market: Market, height: float, found: list[Phase]) -> float:
        rate, purpose = market.arrivals.rate, "the diffusion approximation"
        mean, square = (market._law.moment(power, purpose) for power in (1, 2))
        scatter = market._renewal._law.moment(2, purpose) * rate**2 - 1 if market._renewal else 1
        variance = rate * max(square + (scatter - 1) * mean**2, 1e-12 * square)
        return brownian.first_passage(rate * mean, variance, height, found)


def _lower_line(case: Case, quantity: str) -> float | tuple[float, list[Phase]]:
    """The height and the phases of the line that `quantity` is about, or the answer if plain."""
    first, second = accounts(case)
    if quantity.endswith("standalone_ruin"):
        first, second = first if quantity.startswith("insurer") else second, _NEVER_FAILS
    if first.runs_dry(case.horizon) or second.runs_dry(case.horizon):
        return 1.0
    at_risk = [party for party in (first, second) if party.share and party.capital < math.inf]
    if len(at_risk) == 2:
        return phases(first, second, case.horizon)
    if not at_risk:
        return 0.0
    capital, income, share = at_risk[0]
    return capital / share, [Phase(income / share, case.horizon)]
