"""The work behind an evaluation: price the treaty, and put each question to an engine once."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from treatyopt._core.checks import NON_NEGATIVE_OR_INFINITE, Domain, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact, unpaired, weighted_sum
from treatyopt._core.quantities import quantity
from treatyopt._core.questions import Classical, Figure, LargestLoss, Question, depends_on_failure
from treatyopt._core.return_periods import check_within
from treatyopt._core.views import check_is_a_view, view_and_name
from treatyopt._engines import classical
from treatyopt._engines.case import Case
from treatyopt._engines.choice import choose
from treatyopt._engines.largest_losses import largest_loss
from treatyopt._engines.method import AS_SET, Method, Tolerance
from treatyopt._engines.moments import Moments
from treatyopt._engines.present_values import as_one_portfolio
from treatyopt._engines.reductions import reduce
from treatyopt._engines.simulated_years import SearchYears, SimulatedYears
from treatyopt._engines.year_moments import moments_of
from treatyopt._model.market import Market
from treatyopt._model.views import NO_VIEWS, Views, checked_views
from treatyopt._pricing.extrapolation import PriceLevel
from treatyopt._pricing.premiums import Pricing
from treatyopt._treaties.treaty import NoReinsurance, Treaty

_CONFIDENCE = Domain(0.5, 1 - 1e-6, "[]", "a probability from 0.5 to 0.999999")
_DEFAULT_YEARS = SimulatedYears()
_MANY_LOSSES = 300  # a year

RuinAt = Literal["any_time", "year_end"]


@dataclass(frozen=True)
class Basis:
    """All that a treaty is evaluated on."""

    market: Market
    horizon: float = math.inf
    method: Method | None = None
    confidence: float = 0.995
    ruin_at: RuinAt = "any_time"
    simulation: Method | None = None  # the one to prefer, where the choice is automatic
    price_level: PriceLevel = "fitted"  # of layers that lie outside a curve's quotes
    views: Views = NO_VIEWS
    priced_in: Market | None = None  # the first market, if `market` is one of its views

    def __post_init__(self) -> None:
        check_type("market", self.market, Market, "Market(severity=..., arrivals=..., ...)")
        check_type("method", self.method, Method | None, "Grid(rtol=1e-4)")
        vars(self).update(
            horizon=NON_NEGATIVE_OR_INFINITE.check("horizon", self.horizon),
            confidence=_CONFIDENCE.check("confidence", self.confidence),
        )
        if self.ruin_at not in ("any_time", "year_end"):
            raise InputError(f'ruin_at must be "any_time" or "year_end", not {self.ruin_at!r}.')
        if self.ruin_at == "year_end" and self.horizon < 1:
            raise InputError(
                f"No year ends within a horizon of {self.horizon:g}. Make it 1 or more."
            )

    def with_views(self, views: Views | None) -> "Basis":
        """The same with the views that a user gave."""
        return replace(self, views=checked_views(self.market, views))

    def in_view(self, name: str) -> "Basis":
        check_is_a_view(name, self.views)
        return replace(self, market=self.views[name], views=NO_VIEWS, priced_in=self.market)

    def of(self, name: str) -> "Basis":
        """That of a quantity, which may name a view."""
        view, _ = view_and_name(name)
        return self if view is None else self.in_view(view)

    @property
    def has_a_year_table(self) -> bool:
        """In the market or in any view."""
        return any(each.with_books.has_a_year_table for each in (self.market, *self.views.values()))

    @property
    def has_only_year_tables(self) -> bool:
        """Whether no seed changes any of its losses."""
        return all(each.with_books.is_one_table for each in (self.market, *self.views.values()))

    def by(self, method: Method | None) -> "Basis":
        """The same with another method, if one is given."""
        return replace(self, method=method) if method else self

    def at_prices(self, level: PriceLevel) -> "Basis":
        return self if level == self.price_level else replace(self, price_level=level)

    @property
    def years(self) -> SimulatedYears:
        """The method for whatever needs stored years: the user's own, if it is of that kind."""
        for method in (self.method, self.simulation):
            if isinstance(method, SimulatedYears):
                return method
        return _DEFAULT_YEARS

    def for_a_search(self) -> "Basis":
        """The same, with stored years wherever they can stand in for another simulation."""
        if self.method or self.simulation:
            return self
        loss_by_loss = self.ruin_at == "any_time" and self.horizon < math.inf
        is_large = self.market.with_books.losses_a_year > _MANY_LOSSES
        return replace(self, simulation=SearchYears() if loss_by_loss and is_large else self.years)

    def check_has(self, name: str) -> None:
        """Refuse a quantity whose view, line or return period is not there, before any work."""
        row, market = quantity(name), self.of(name).market
        business = market.business
        if row.line is not None:
            business.place(row.line, name)
        if row.return_period and (self.method is self.years or not market.is_one_portfolio):
            check_within(row.return_period, self.years.most_years(business))

    def resolving(self, rarest: float) -> "Basis":
        """The same, with enough weighted years for that probability."""
        years = replace(self.years, rarest=rarest)
        if self.method is self.years:
            return replace(self, method=years)
        return replace(self, simulation=years)

    def moments(self) -> Moments:
        return moments_of(self.market.business, self.years)

    def describe_horizon(self) -> str:
        text = (
            "infinite"
            if self.horizon == math.inf
            else f"{self.horizon:g} year{'s' if self.horizon != 1 else ''}"
        )
        return text + (", with ruin only at a year's end" if self.ruin_at == "year_end" else "")


class Step(NamedTuple):
    """A question that was put to a method."""

    case: Case
    question: Question
    method: Method
    answer: Estimate


class Calculation:
    """One treaty on one basis. It gives any quantity by name, and never warns."""

    def __init__(
        self,
        basis: Basis,
        treaty: Treaty,
        tolerance: Tolerance = AS_SET,
        moments: Moments | None = None,
        without: int | None = None,
    ) -> None:
        self.basis, self.treaty, self.tolerance = basis, treaty, tolerance
        moments = moments or basis.moments()
        first = basis.priced_in or basis.market
        for_prices = moments_of(first.business, basis.years) if basis.priced_in else moments
        pricing = Pricing(treaty, first, for_prices, without, basis.price_level)
        noise = exact(0) if tolerance.level == "loose" else pricing.noise()
        year_ends = basis.ruin_at == "year_end"
        cut = year_ends and basis.horizon < math.inf  # nothing counts after the last year's end
        ruin = basis.horizon // 1 if cut else basis.horizon, basis.confidence, year_ends
        self.case = Case(basis.market, pricing.contract, moments, *ruin, noise)
        _ = self.case.reinsurer  # a treaty needs one
        self.charges = pricing.charges
        self.steps: list[Step] = []
        self._quantities: dict[str, Estimate] = {}
        self._answers: dict[Question, Estimate] = {}
        self._views: dict[str, Calculation] = {}

    def __getitem__(self, name: str) -> Estimate:
        return unpaired(self.paired(name))

    def paired(self, name: str) -> Estimate:
        """The quantity in a form whose noise cancels against others from the same years."""
        if name not in self._quantities:
            self._quantities[name] = quantity(name).derive(_Asker(self, name))
        return self._quantities[name]

    @cached_property
    def gross(self) -> "Calculation":
        """The same market with no reinsurance."""
        if not self.case.contract.has_reinsurer:
            return self
        gross = Calculation(self.basis, NoReinsurance(), self.tolerance, self.case.moments)
        gross.steps = self.steps
        return gross

    def view(self, name: str) -> "Calculation":
        """The treaty at the same premiums, in another view of risk."""
        if name not in self._views:
            basis = self.basis.in_view(name)
            other = self.with_case(market=basis.market)
            other.basis, other.steps = basis, self.steps
            self._views[name] = other
        return self._views[name]

    def where(self, name: str) -> tuple["Calculation", str]:
        """The calculation that a quantity belongs to, and its name there."""
        view, own = view_and_name(name)
        return self if view is None else self.view(view), own

    def with_case(self, **changes: Any) -> "Calculation":
        """The treaty as it was priced, with other fields of the case."""
        other = copy.copy(self)
        vars(other).pop("gross", None)
        if "market" in changes:
            other.basis = replace(self.basis, market=changes["market"])
            changes["moments"] = other.basis.moments()
        vars(other).update(
            case=replace(self.case, **changes), steps=[], _quantities={}, _answers={}, _views={}
        )
        return other

    def answer(self, question: Question, name: str) -> Estimate:
        """`name` is the quantity that the answer is for."""
        reduced = reduce(self.case, question, name)
        if isinstance(reduced, Estimate):
            return reduced
        case, question = reduced
        if question not in self._answers:
            self._answers[question] = self._solve(case, question, name)
        return self._answers[question]

    def method_for(self, question: Question, name: str) -> Method | None:
        """None if the question needs no method."""
        reduced = reduce(self.case, question, name)
        if isinstance(reduced, Estimate) or _is_direct(*reduced):
            return None
        return self._routed(*reduced, name)[1]

    def plan(self, name: str) -> dict[Question, Method]:
        """The questions that the quantity `name` would put to methods, and to which."""
        planner = _Planner(self, name, {})
        planner[name]
        return planner.plan

    @property
    def is_smooth(self) -> bool:
        """Whether everything so far came from methods whose slopes can be followed."""
        return all(step.method.is_smooth(step.case, step.question) for step in self.steps)

    def _routed(self, case: Case, question: Question, name: str) -> tuple[Case, Method]:
        """Only stored years take late payments as they are."""
        methods, plain = (self.basis.method, name, self.basis.simulation), as_one_portfolio(case)
        method = choose(plain, question, *methods)
        if plain is case or not isinstance(method, SimulatedYears):
            return plain, method
        return case, choose(case, question, *methods)

    def _solve(self, case: Case, question: Question, name: str) -> Estimate:
        if isinstance(question, Classical):
            return classical.MEASURES[question.measure](as_one_portfolio(case))
        if isinstance(question, LargestLoss):
            return largest_loss(case, question)
        if isinstance(question, Figure) and _is_direct(case, question):
            mean = case.moments.mean(case.contract, question.amount)
            return weighted_sum([(1, exact(case.fixed_part(question.amount))), (1, mean)])
        case, method = self._routed(case, question, name)
        answer = method.solve(case, question, self.tolerance)
        self.steps.append(Step(case, question, method, answer))
        return answer


def _is_direct(case: Case, question: Question) -> bool:
    """Whether its answer is the same whatever the method."""
    is_mean = isinstance(question, Figure) and question.statistic == "mean"
    is_mean = is_mean and not depends_on_failure(question)
    return isinstance(question, Classical | LargestLoss) or (
        is_mean and (case.market.is_one_portfolio or as_one_portfolio(case) is not case)
    )


@dataclass(frozen=True)
class _Asker:
    """A calculation as the `Answers` for one quantity."""

    calculation: Calculation
    name: str

    def __getitem__(self, name: str) -> Estimate:
        return self.calculation.paired(name)

    def answer(self, question: Question) -> Estimate:
        return self.calculation.answer(question, self.name)

    @property
    def gross(self) -> "_Asker":
        gross = self.calculation.gross
        return self if gross is self.calculation else replace(self, calculation=gross)

    def view(self, name: str) -> "_Asker":
        return replace(self, calculation=self.calculation.view(name))

    @property
    def reinsurer_cost(self) -> float:
        return self.calculation.case.reinsurer_cost

    @property
    def insurer_capital(self) -> float:
        return self.calculation.basis.market.insurer.capital


@dataclass(frozen=True)
class _Planner(_Asker):
    """It notes who would answer each question, and answers none."""

    plan: dict[Question, Method]

    def __getitem__(self, name: str) -> Estimate:
        return quantity(name).derive(self)

    def answer(self, question: Question) -> Estimate:
        if method := self.calculation.method_for(question, self.name):
            self.plan.setdefault(question, method)
        return exact(1)
