"""Simulation of paths and of years, for any one portfolio."""

import math
from dataclasses import dataclass, replace
from functools import cache

from treatyopt._core.checks import Domain, check, whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact, unpaired
from treatyopt._core.forms import Form
from treatyopt._core.questions import Figure, Injections, Question, Ruin
from treatyopt._engines.case import Case
from treatyopt._engines.cession import HANDLED
from treatyopt._engines.method import Method, Tolerance
from treatyopt._engines.simulation_model import (
    EVENTS,
    endless_injections,
    foregone,
    simulation_model,
)
from treatyopt._engines.years.figures import figure_on
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.selection import Selection
from treatyopt._engines.years.stored import StoredYears, YearsOf, stored_years
from treatyopt_solvers.simulation import estimate
from treatyopt_solvers.simulation.estimate import MOST_CLAIMS, StoppingRule

_RTOL = Domain(1e-5, 0.5, "[]", "a relative standard error from 1e-5 to 0.5")
_CLAIMS_BY_DEFAULT = 4e8  # a few seconds: minutes of work must be asked for
_MOST_YEARS, _MOST_KEPT_YEARS = 25_000_000, 1_000_000


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(Method):
    """Simulate the claims of one portfolio with one reinsurer, under any treaty and on any horizon.

    Parameters
    ----------
    rtol : float, default 0.01
        Simulation stops when the standard error is this part of the value.
    paths : int, optional
        A fixed number of paths to simulate, in place of the tolerance.
    seed : int, default 0
        It gives the same result on any number of cores, and the same claims to every treaty.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> round(to.evaluate(market, treaty, method=to.MonteCarlo(rtol=0.001)).reinsurer_ruin.value, 3)
    0.075
    """

    rtol: float = 0.01
    paths: int | None = None
    seed: int = 0

    form = Form("monte_carlo", {"rtol": "value", "paths": "value", "seed": "value"})
    gives = (Ruin, Figure, Injections)

    def __post_init__(self) -> None:
        check(self, rtol=_RTOL)
        object.__setattr__(self, "seed", whole_number("MonteCarlo.seed", self.seed, 0))
        if self.paths is not None:
            object.__setattr__(self, "paths", whole_number("MonteCarlo.paths", self.paths, 2))
            if self.paths > MOST_CLAIMS:
                raise self._too_many_paths(MOST_CLAIMS)

    def is_smooth(self, case: Case, question: Question) -> bool:
        return False

    def refusal(self, case: Case, question: Question) -> str | None:
        kind = case.portfolio.arrivals.kind
        if kind not in ("Poisson", "renewal", "negative binomial"):
            return f"{kind} arrivals"
        return case.contract.beyond(HANDLED)

    def remedy(self, missed: Estimate) -> str:
        if self.paths or missed.error == math.inf or missed.error <= self.rtol * abs(missed.value):
            return "Too few paths reached that far. Use more, a lower confidence, or Grid()."
        return super().remedy(missed) + (
            " For more work, give paths." if self.rtol >= MonteCarlo.rtol else ""
        )

    def solve(self, case: Case, question: Question, tolerance: Tolerance) -> Estimate:
        patience = MOST_CLAIMS if self.paths or self.rtol < MonteCarlo.rtol else _CLAIMS_BY_DEFAULT
        endless = case.horizon == math.inf and not isinstance(question, Figure)
        most = MOST_CLAIMS if endless else patience  # paths without an end need the work
        rule = StoppingRule(self.rtol, tolerance.floor, self.paths, most, self.seed, patience)
        if tolerance.level == "loose":
            rule = rule._replace(
                rtol=max(self.rtol, min(3 * self.rtol, 0.1)),
                paths=self.paths and max(self.paths // 10, min(self.paths, 2000)),
                most_claims=most / 20,
            )
        if isinstance(question, Figure):
            return self._over_years(case, question, rule)
        try:
            return _over_paths(case, question, rule)
        except estimate.TooManyPathsError as error:
            raise self._too_many_paths(error.args[0]) from None

    def _over_years(self, case: Case, figure: Figure, rule: StoppingRule) -> Estimate:
        """On stored years, with more and more of them until the tolerance is met."""
        rate = case.portfolio.rate
        if rule.paths and rule.paths > (allowed := min(MOST_CLAIMS / rate, _MOST_YEARS)):
            raise self._too_many_paths(allowed)
        most = rule.paths or int(min(rule.most_claims / 3 / rate + 100, _MOST_YEARS))
        tail = 1 - case.confidence if figure.is_of_the_tail else 0.002
        count = rule.paths or min(round(100 / tail), most)
        fixed = (
            0.0 if figure.statistic in ("variance", "excess") else case.fixed_part(figure.amount)
        )
        while True:
            found = unpaired(figure_on(_years_of(count, rule.seed), case, figure))
            wanted = rule.rtol * abs(found.value - fixed)
            met = bool(rule.paths) or found.error <= wanted
            if (met and found.converged) or count == most:
                return replace(found, converged=met and found.converged)
            # The years are drawn anew each time, so go most of the way at once.
            too_noisy = found.error / wanted if wanted else math.inf
            count = min(count * (16 if too_noisy > 3 else 4 if too_noisy > 1.4 else 2), most)

    def _too_many_paths(self, most: float) -> InputError:
        return InputError(
            f"MonteCarlo.paths is {self.paths:,}, but the cap on work allows at most about "
            f"{float(f'{most:.2g}'):,.0f} here. Ask for fewer, or give rtol in its place."
        )


def _years_of(count: int, seed: int) -> YearsOf:
    """So many that they would crowd the memory are not kept for the next treaty."""
    if count <= _MOST_KEPT_YEARS:
        return lambda business, path_length=1: stored_years(business, count, seed)
    draw = cache(lambda business: StoredYears(Sample(business, Selection(count), seed)))
    return lambda business, path_length=1: draw(business)


def _over_paths(case: Case, question: Question, rule: StoppingRule) -> Estimate:
    model, horizon = simulation_model(case), case.horizon
    # A party that runs dry just at the horizon has failed, however its sums are rounded.
    if min(case.incomes) < 0 and not case.year_ends_only:
        horizon = horizon * (1 + 1e-10) + 1e-100
    if isinstance(question, Ruin):
        event = EVENTS[question.event]
        if (known := foregone(model, event, horizon)) is not None:
            return exact(known)
        found = estimate.probability(model, event, horizon, rule)
    elif endless_injections(case, model):
        return exact(math.inf)
    else:
        found = estimate.injections(model, horizon, rule)
    return Estimate(
        value=found.value, error=found.error, converged=found.converged, kind="simulation"
    )
