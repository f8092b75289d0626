"""The grid solvers: Galerkin in one dimension or two, and the transform for a year's figures."""

import math
from dataclasses import dataclass

from treatyopt._core.checks import Domain, check
from treatyopt._core.estimate import Estimate
from treatyopt._core.forms import Form
from treatyopt._core.questions import OF_BOTH, Figure, Question, Ruin
from treatyopt._engines.boundaries import accounts, claim_process, why_not_steady
from treatyopt._engines.case import Case
from treatyopt._engines.method import Method, Tolerance
from treatyopt._engines.transform import figures
from treatyopt._engines.two_surpluses import near, needs_two_dimensions, under_layers
from treatyopt_solvers.boundaries import Account, phases
from treatyopt_solvers.galerkin_1d import ruin as ruin_1d
from treatyopt_solvers.galerkin_1d.refine import ClaimProcess, Solution
from treatyopt_solvers.mixing import over_the_rate

_RTOL = Domain(1e-8, 0.1, "[]", "a relative tolerance from 1e-8 to 0.1")
_MOST_PHASES = 12


@dataclass(frozen=True, kw_only=True)
class Grid(Method):
    """Solve the equations for ruin on a mesh, and a year's figures by Fourier transform.

    The mesh is refined until the error meets the tolerance.

    Parameters
    ----------
    rtol : float, optional
        The relative tolerance, from 1e-8 to 0.1. By default it is 1e-4 for a quota share or one
        company, and 1e-3 for two parties under a layer and for a year's figures.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> round(to.evaluate(market, treaty, method=to.Grid(rtol=1e-6)).reinsurer_ruin.value, 6)
    0.075375
    """

    rtol: float | None = None

    form = Form("grid", {"rtol": "value"})
    gives = (Ruin, Figure)

    def __post_init__(self) -> None:
        if self.rtol is not None:
            check(self, rtol=_RTOL)

    def is_smooth(self, case: Case, question: Question) -> bool:
        return isinstance(question, Ruin) and not needs_two_dimensions(case, question.event)

    def follows_nearby_treaties(self, case: Case, question: Question) -> bool:
        steady = isinstance(question, Ruin) and case.portfolio.arrivals.is_poisson
        return steady and not self.is_smooth(case, question)

    def refusal(self, case: Case, question: Question) -> str | None:
        if isinstance(question, Figure):
            return figures.why_not_by_transform(case, question)
        assert isinstance(question, Ruin)
        event, arrivals = question.event, case.portfolio.arrivals
        if reason := why_not_steady(case):
            return reason
        if arrivals.contagion and case.horizon > 1:
            return f"{arrivals.kind} arrivals beyond one year"
        if arrivals.kind not in ("Poisson", "renewal", "negative binomial"):
            return f"{arrivals.kind} arrivals"
        waits = arrivals.wait_phases
        if arrivals.wait_law and (not waits or len(waits.start) > _MOST_PHASES):
            return f"waits that are not Erlang or a PhaseType, of up to {_MOST_PHASES} phases"
        if event in OF_BOTH and (case.layered or min(case.incomes) <= 0):
            return f"{event} under a layer, or for a party with no income"
        if needs_two_dimensions(case, event) and (reason := _why_not_in_two(case, event)):
            return f"two parties under a layer with {reason}"
        if event == "insurer_ruin" and _jumps_near_the_horizon(case):
            return "an insurer that runs dry near the horizon, after only a few claims"
        return None

    def solve(self, case: Case, question: Question, tolerance: Tolerance) -> Estimate:
        smooth = self.is_smooth(case, question)
        rtol = self.rtol or (1e-4 if smooth else 1e-3)
        if tolerance.level == "loose":
            rtol = max(rtol, 3e-3 if smooth else 4e-2)
        elif tolerance.level == "tight":
            rtol = max(rtol / (100 if smooth else 10), 1e-8)
        if isinstance(question, Figure):
            return figures.by_transform(case, question, rtol)
        assert isinstance(question, Ruin)
        if (
            tolerance.near
            and (value := near(tolerance.near, case, question.event, rtol)) is not None
        ):
            return Estimate(value=value, error=0.0, kind="grid")
        found = _ruin(case, question.event, rtol)
        return Estimate(
            value=float(found.value),
            error=float(found.error),
            converged=bool(found.meets(rtol)),
            kind="grid" if found.error else "exact",
        )

    def __repr__(self) -> str:
        return f"Grid(rtol={self.rtol:g})" if self.rtol else "Grid()"


def _ruin(case: Case, event: str, rtol: float) -> Solution:
    def at_a_rate(factor: float, rtol: float) -> Solution:
        claims = claim_process(case.portfolio)
        solve = under_layers if case.layered else _under_a_share
        return solve(case, claims._replace(rate=factor * claims.rate), event, rtol)

    if contagion := case.portfolio.arrivals.contagion:
        return over_the_rate(at_a_rate, contagion, rtol)
    return at_a_rate(1.0, rtol)


def _under_a_share(case: Case, claims: ClaimProcess, event: str, rtol: float) -> Solution:
    insurer, reinsurer = accounts(case)
    if event == "insurer_ruin":
        return ruin_1d.insurer_ruin(claims, insurer, reinsurer, case.cost, case.horizon, rtol)
    if event.endswith("standalone_ruin"):
        account = insurer if event.startswith("insurer") else reinsurer
        return ruin_1d.one_company(claims, account, case.horizon, rtol)
    solve = {
        "reinsurer_ruin": ruin_1d.either_party,
        "both_ruined": ruin_1d.both_parties,
        "simultaneous_ruin": ruin_1d.both_at_once,
    }[event]
    return solve(claims, insurer, reinsurer, case.horizon, rtol)


def _times_to_run_dry(case: Case) -> list[float]:
    parties = zip((case.market.insurer, case.reinsurer), case.incomes, strict=True)
    return [Account(party.capital, income, 1.0).time_to_run_dry for party, income in parties]


def _jumps_near_the_horizon(case: Case) -> bool:
    """Ruin jumps by the probability of no claim when the insurer runs dry. Cells would smear it."""
    dry, horizon = _times_to_run_dry(case)[0], case.horizon
    if case.layered or math.inf in (dry, case.reinsurer.capital, horizon):
        return False
    insurer, reinsurer = accounts(case)
    near = horizon / 2 < dry < 2 * horizon and case.portfolio.rate * min(dry, horizon) < 12
    outlives = any(phase.gap is not None for phase in phases(insurer, reinsurer, horizon)[1])
    return near and outlives and insurer.share > 0


def _why_not_in_two(case: Case, event: str) -> str | None:
    """On a finite horizon, ruin can have jumps that cells in two dimensions would smear."""
    portfolio, horizon = case.portfolio, case.horizon
    if portfolio.arrivals.wait_law:
        return f"{portfolio.arrivals.kind} arrivals"
    if horizon == math.inf:
        return None
    dry = _times_to_run_dry(case)[0]
    if event == "insurer_ruin" and dry < 2 * horizon and portfolio.rate * min(dry, horizon) < 12:
        return "an insurer that runs dry, after only a few claims"
    lasting = min(3 / (portfolio.rate * horizon or 1), 0.1)
    if any(each.damping < lasting for each in portfolio.law.table.oscillations):
        return "claims on or near a lattice, on a finite horizon"
    return None
