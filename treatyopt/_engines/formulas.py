"""Methods that are formulas: one exact, and two approximations."""

import math
from abc import abstractmethod
from dataclasses import dataclass

from treatyopt._core.estimate import Estimate, approximation, exact
from treatyopt._core.forms import Form
from treatyopt._core.questions import OF_BOTH, Question, Ruin
from treatyopt._engines.boundaries import accounts, why_not_steady
from treatyopt._engines.case import Case
from treatyopt._engines.method import Method, Tolerance
from treatyopt._model.portfolio import Portfolio
from treatyopt_solvers.boundaries import Account, Phase, phases
from treatyopt_solvers.formulas import brownian, exponential

_NEVER_FAILS = Account(math.inf, 0.0, 0.0)


class _Formula(Method):
    """A formula for the first crossing of the lower boundary. It cannot follow what comes after."""

    gives = (Ruin,)

    @abstractmethod
    def _crossing(self, portfolio: Portfolio, height: float, found: list[Phase]) -> Estimate: ...

    def refusal(self, case: Case, question: Question) -> str | None:
        assert isinstance(question, Ruin)
        if reason := why_not_steady(case):
            return reason
        if case.layered:
            return f"the layer in {case.contract}"
        if question.event == "insurer_ruin" and accounts(case)[1].capital < math.inf:
            return "insurer_ruin beside a reinsurer that can fail, which needs V3"
        return question.event if question.event in OF_BOTH else None

    def solve(self, case: Case, question: Question, tolerance: Tolerance) -> Estimate:
        boundary = _lower_boundary(case, question)
        if isinstance(boundary, float):
            return exact(boundary)
        return self._crossing(case.portfolio, *boundary)


class _OnExponentialClaims(_Formula):
    def refusal(self, case: Case, question: Question) -> str | None:
        if not case.portfolio.arrivals.is_poisson:
            return f"{case.portfolio.arrivals.kind} arrivals"
        if reason := super().refusal(case, question):
            return reason
        boundary = _lower_boundary(case, question)
        if not isinstance(boundary, float) and not exponential.applies(boundary[1]):
            return "a finite horizon within which the weaker party changes"
        return None


@dataclass(frozen=True)
class Exact(_OnExponentialClaims):
    """The closed form for exponential claims and Poisson arrivals, at any loadings.

    References
    ----------
    Burnecki, Teuerle and Wilkowska (2021), Theorem 1.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> market = market.replace(severity=stats.expon(scale=5))
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> round(to.evaluate(market, treaty, method=to.Exact()).reinsurer_ruin.value, 4)
    0.1977
    """

    form = Form("exact", {})

    def refusal(self, case: Case, question: Question) -> str | None:
        if not case.portfolio.law.is_exponential:
            return "claims that are not exponential"
        return super().refusal(case, question)

    def _crossing(self, portfolio: Portfolio, height: float, found: list[Phase]) -> Estimate:
        value = exponential.first_passage(portfolio.rate, portfolio.law.mean, height, found)
        return exact(value, 1e-9)


@dataclass(frozen=True)
class DeVylder(_OnExponentialClaims):
    """An approximation: exponential claims with the same drift, variance and skewness.

    References
    ----------
    De Vylder (1978), A practical solution to the problem of ultimate ruin probability.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> round(to.evaluate(market, treaty, method=to.DeVylder()).reinsurer_ruin.value, 4)
    0.0755
    """

    form = Form("de_vylder", {})

    def _crossing(self, portfolio: Portfolio, height: float, found: list[Phase]) -> Estimate:
        second, third = (portfolio.law.moment(k, "De Vylder's approximation") for k in (2, 3))
        mean = third / (3 * second)
        rate = portfolio.rate * second / (2 * mean**2)
        shift = rate * mean - portfolio.expected_claims
        shifted = [phase._replace(slope=phase.slope + shift) for phase in found]
        return approximation(exponential.first_passage(rate, mean, height, shifted))


@dataclass(frozen=True)
class Diffusion(_Formula):
    """An approximation: a Brownian motion with the drift and variance of the claims total.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> round(to.evaluate(market, treaty, method=to.Diffusion()).reinsurer_ruin.value, 4)
    0.0517
    """

    form = Form("diffusion", {})

    def refusal(self, case: Case, question: Question) -> str | None:
        if (kind := case.portfolio.arrivals.kind) not in ("Poisson", "renewal"):
            return f"{kind} arrivals"
        return super().refusal(case, question)

    def _crossing(self, portfolio: Portfolio, height: float, found: list[Phase]) -> Estimate:
        rate, waits = portfolio.rate, portfolio.arrivals.wait_law
        purpose = "the diffusion approximation"
        mean, square = (portfolio.law.moment(power, purpose) for power in (1, 2))
        squared_cv = waits.moment(2, purpose) * rate**2 - 1 if waits else 1
        variance = rate * max(square + (squared_cv - 1) * mean**2, 1e-12 * square)
        return approximation(brownian.first_passage(rate * mean, variance, height, found))


def _lower_boundary(case: Case, question: Question) -> float | tuple[float, list[Phase]]:
    """The height and the phases of the boundary that is asked about, or the answer if plain."""
    assert isinstance(question, Ruin)
    first, second = accounts(case)
    if question.event.endswith("standalone_ruin"):
        first, second = first if question.event.startswith("insurer") else second, _NEVER_FAILS
    if first.runs_dry(case.horizon) or second.runs_dry(case.horizon):
        return 1.0
    at_risk = [party for party in (first, second) if party.share and party.capital < math.inf]
    if len(at_risk) == 2:
        return phases(first, second, case.horizon)
    if not at_risk:
        return 0.0
    capital, income, share = at_risk[0]
    return capital / share, [Phase(income / share, case.horizon)]
