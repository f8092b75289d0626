"""Where only shares are open, a year's loss is linear in them, and the best can be proven.

The least cost under a cap on a tail value at risk is then a linear programme (Rockafellar and
Uryasev 2000). Its constraints are added one at a time, each the mean over the years that are worst
so far (Künzi-Bay and Mayer 2006). Any set of them gives a bound on the optimum.

What a reinsurer fails to pay is the positive part of a linear deficit, which keeps the problem
convex. If it shares that deficit with a book, the cuts still find good shares, but prove nothing.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.amounts import CEDED, LOSS, NET
from treatyopt._core.quantities import plain_name, quantity
from treatyopt._core.terms import Range
from treatyopt._core.typing import Array
from treatyopt._engines import credit
from treatyopt._engines.method import AS_SET, LOOSE
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.memory import check_memory
from treatyopt._evaluation.calculation import Calculation
from treatyopt._search.problem.objectives import Objective, axis_of
from treatyopt._search.problem.trials import Trials
from treatyopt._search.strategies.highs import SolverError, minimum
from treatyopt_solvers.threads import stop_if_asked

_LINEAR = ("net_cost", "expected_ceded", "insurer_profit", "reinsurer_profit")
_TAILS = {"capital_tvar": LOSS, "net_tvar": NET, "ceded_tvar": CEDED}
_SLACK = 2e-5  # of a measure's scale: a cap is aimed at from this far inside
_SLACK_OF_AN_ALTERNATIVE = 50 * _SLACK  # it is only meant to be nearly as good
_MOST_CUTS = 2000
_OBJECTIVE = 0  # its place among the measures, before those of the caps


def looks_convex(trials: Trials) -> bool:
    """By its terms and criteria alone. Its tables are of one market, so it has no views."""
    if trials.basis.views:
        return False
    only_shares = all(
        name.endswith("ceded_share") and isinstance(term, Range)
        for name, term in trials.space.ranges.items()
    )
    return only_shares and all(map(_is_convex_in_shares, trials.criteria.measured))


def _is_convex_in_shares(objective: Objective) -> bool:
    if objective.function or objective.method or objective.log:
        return False
    if plain_name(objective.name) in _TAILS:
        return axis_of(objective).sense == "min"
    return objective.name in _LINEAR


def shares_are_independent(trials: Trials) -> bool:
    """Whether no open share changes what a later cover sees."""
    space, business = trials.space, trials.basis.market.business
    smallest = space.treaty(space.low).contract(space.market).covers
    largest = space.treaty(space.high).contract(space.market).covers
    for place, cover in enumerate(largest):
        is_open = cover != smallest[place]
        if is_open and any(cover.inures_to(later, business) for later in largest[place + 1 :]):
            return False
    return True


def linear_programme(trials: Trials) -> "LinearProgramme | None":
    """None if the problem is not one."""
    if not (looks_convex(trials) and trials.on_stored_years and shares_are_independent(trials)):
        return None
    space = trials.space
    years = trials.basis.years.of(trials.basis.market.business).sample.years
    tables = 5 if space.market.a_reinsurer_can_fail else 3
    check_memory(8 * tables * len(space.ranges) * years, years)
    programme = LinearProgramme(trials)
    return programme if programme.prices_are_linear() else None


class _Cut(NamedTuple):
    """A linear function of the shares that is nowhere above one of the measures."""

    measure: int
    coefficients: Array  # a constant, and then a slope in each share


class _Solution(NamedTuple):
    shares: Array
    level: float  # of what was minimised


class _CreditRisk(NamedTuple):
    """A reinsurer, in the years in which some shares make it fail."""

    place: int  # in the panel
    years: Indices
    owed: Array  # this and the next are tables
    deficit: Array
    book: Array

    def unpaid(self, point: Array) -> Array:
        return credit.unpaid(self.owed @ point, self.deficit @ point, self.book)

    def tangent(self, point: Array, weights: Array) -> Array:
        """Of the weighted sum of what is unpaid in its years."""
        owed, deficit = self.owed @ point, self.deficit @ point
        debts = np.maximum(owed + self.book, 1e-100)
        pays_some = (deficit > 0) & (deficit < debts)
        by_owed = np.where(pays_some, deficit * self.book / debts**2, deficit > 0)
        by_deficit = np.where(pays_some, owed / debts, 0.0)
        slopes = (weights * by_owed) @ self.owed + (weights * by_deficit) @ self.deficit
        slopes[0] += weights @ self.unpaid(point) - slopes @ point
        return np.asarray(slopes)


class LinearProgramme:
    """Its variables run from 0 to 1 over the box. A measure is linear, or a tail's mean.

    A table has a row for each year, or just one: a constant, and then a slope in each share.
    """

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._axes = [(trials.criteria.axes[0], 0.0), *trials.criteria.capped_axes]
        self._size = len(trials.space.ranges)
        measures, nothing = range(len(self._axes)), np.zeros(self._size)
        self._with_nothing = self._at(nothing)
        self._with_one_share = [self._at(shares) for shares in np.eye(self._size)]
        self._tables = [self._table(partial(self._outcome, measure)) for measure in measures]
        self._scales = np.array([_scale_of(table) for table in self._tables])
        on_capital = any(plain_name(axis.name) == "capital_tvar" for axis, _ in self._axes)
        self._credit_risks = list(self._find_credit_risks()) if on_capital else []
        self._groups = trials.basis.years.of(trials.basis.market.business).sample.groups
        self._cuts = [self._cut(measure, nothing) for measure in measures]

    def prices_are_linear(self) -> bool:
        """Whether the tables give the true figures at some shares that they were not made from."""
        shares = np.random.default_rng(0).uniform(0.3, 0.9, self._size)
        calculation, point = self._at(shares), np.append(1, shares)
        misses = [
            (self._outcome(measure, calculation) - table @ point) / self._scales[measure]
            for measure, table in enumerate(self._tables)
        ]
        for risk in self._credit_risks:
            owed = self._owed(risk.place, risk.years, calculation)
            misses.append((owed - risk.owed @ point) / (owed.max() or 1.0))
        return all(np.abs(miss).max() <= 1e-7 for miss in misses)

    def solve(self, cap_limits: Array | None = None, without: int | None = None) -> Array:
        """The best x, or if none keeps the caps then the closest.

        `cap_limits` are those of a goal, and the variable `without` stays at its low end.
        """
        slack = _SLACK if without is None else _SLACK_OF_AN_ALTERNATIVE
        limits = np.zeros(len(self._axes))
        if cap_limits is not None:
            limits[1:] = cap_limits / self._scales[1:]
        limits[1:] -= slack
        shares = self._with_cuts(limits, without, slack, closest=False)
        if shares is None:
            shares = self._with_cuts(limits, without, slack, closest=True)
        if shares is None:  # some shares always come closest
            raise SolverError(
                "The solver HiGHS failed to find the closest shares. Try another seed."
            )
        shares[shares < 1e-9] = 0.0
        shares[shares > 1 - 1e-9] = 1.0
        return self._trials.space.low + shares * self._trials.space.box.widths

    def bound(self) -> float | None:
        """The least cost under the caps that the cuts so far allow, if that proves anything."""
        if not self._is_convex():
            return None
        found = self._relaxed(np.zeros(len(self._axes)), without=None, closest=False)
        return None if found is None else float(found.level * self._scales[_OBJECTIVE])

    def _is_convex(self) -> bool:
        """It is not if a reinsurer has a book, or can fail before it owes anything."""
        reinsurers = self._with_nothing.case.reinsurers
        at_risk = [reinsurers[risk.place] for risk in self._credit_risks]
        return not any(each.party.book or each.resources < 0 for each in at_risk)

    def _with_cuts(
        self, limits: Array, without: int | None, slack: float, closest: bool
    ) -> Array | None:
        """Solve under the cuts so far, and add a cut for each measure that they understate."""
        minimised = self._minimised(closest)
        measures = range(1 if closest else _OBJECTIVE, len(limits))
        for _ in range(_MOST_CUTS):
            stop_if_asked()
            found = self._relaxed(limits, without, closest)
            if found is None:
                return None
            allowed = limits + np.where(minimised, found.level, 0.0) + slack / 2
            point = np.append(1, found.shares)
            cuts = [self._cut(measure, found.shares) for measure in measures]
            broken = [cut for cut in cuts if cut.coefficients @ point > allowed[cut.measure]]
            if not broken:
                break
            self._cuts += broken
        assert found is not None
        return found.shares

    def _minimised(self, closest: bool) -> NDArray[np.bool_]:
        """For each measure, whether it must be under the level that is minimised."""
        is_the_objective = np.arange(len(self._axes)) == _OBJECTIVE
        return ~is_the_objective if closest else is_the_objective

    def _relaxed(self, limits: Array, without: int | None, closest: bool) -> _Solution | None:
        """The least cost under the cuts so far, or with `closest` the least excess over the caps.

        The variables are the shares, and last the level that is minimised.
        """
        cuts = [cut for cut in self._cuts if not (closest and cut.measure == _OBJECTIVE)]
        measures = [cut.measure for cut in cuts]
        coefficients = np.array([cut.coefficients for cut in cuts])
        constants, slopes = coefficients[:, 0], coefficients[:, 1:]
        by_level = np.where(self._minimised(closest)[measures], -1.0, 0.0)
        share_bounds = [(0.0, 0.0 if place == without else 1.0) for place in range(self._size)]
        found = minimum(
            costs=np.append(np.zeros(self._size), 1.0),
            rows=np.column_stack([slopes, by_level]),
            limits=limits[measures] - constants,
            bounds=[*share_bounds, (None, None)],
        )
        return None if found is None else _Solution(shares=found[:-1], level=found[-1])

    def _cut(self, measure: int, shares: Array) -> _Cut:
        """The cut that touches the measure at `shares`: the mean over the years that are worst."""
        table, point = self._tables[measure], np.append(1, shares)
        axis, _ = self._axes[measure]
        risks = self._credit_risks if plain_name(axis.name) == "capital_tvar" else []
        values = table @ point
        for risk in risks:
            values[risk.years] += risk.unpaid(point)
        groups = self._groups if len(table) > 1 else None
        period = quantity(axis.name).return_period
        confidence = 1 - 1 / period if period else self._trials.basis.confidence
        worst = Distribution(values, groups).tail(confidence)
        weights = np.zeros(len(table))
        weights[worst.places] = worst.weights / worst.weights.sum()
        total = weights[worst.places] @ table[worst.places]
        total += sum(risk.tangent(point, weights[risk.years]) for risk in risks)
        return _Cut(measure, total / self._scales[measure])

    def _at(self, shares: Array) -> Calculation:
        space, basis = self._trials.space, self._trials.basis
        tolerance = AS_SET if basis.market.is_one_portfolio else LOOSE  # the same prices, sooner
        return self._trials.calculation(space.low + shares * space.box.widths, None, tolerance)

    def _table(self, values: Callable[[Calculation], Array]) -> Array:
        constant = values(self._with_nothing)
        slopes = [values(calculation) - constant for calculation in self._with_one_share]
        return np.column_stack([constant, *slopes])

    def _outcome(self, measure: int, calculation: Calculation) -> Array:
        """As contracted, and less the cap if it has one."""
        axis, bound = self._axes[measure]
        case = calculation.case
        offset = 0.0 if measure == _OBJECTIVE else axis.cost(bound)
        if amount := _TAILS.get(plain_name(axis.name)):
            return calculation.basis.years.values(case, amount) + case.fixed_part(amount) - offset
        return np.array([axis.cost(calculation[axis.name].value) - offset])

    def _find_credit_risks(self) -> Iterator[_CreditRisk]:
        first = self._with_nothing
        for place, reinsurer in enumerate(first.case.reinsurers):
            if not reinsurer.party.can_fail:
                continue
            deficit = self._table(partial(self._deficit, place))
            at_its_worst = deficit[:, 0] + deficit[:, 1:].clip(0).sum(axis=1)
            years = np.flatnonzero(at_its_worst > 0)
            owed = self._table(partial(self._owed, place, years))
            if owed.any():
                book = first.basis.years.panel(first.case).book(reinsurer.party)
                yield _CreditRisk(place, years, owed, deficit[years], book[years])

    @staticmethod
    def _deficit(place: int, calculation: Calculation) -> Array:
        case = calculation.case
        return calculation.basis.years.panel(case).deficit(case.reinsurers[place])

    @staticmethod
    def _owed(place: int, years: Indices, calculation: Calculation) -> Array:
        case = calculation.case
        return calculation.basis.years.panel(case).owed(case.reinsurers[place], years)


def _scale_of(table: Array) -> float:
    """The usual size of a measure, and of the change in it from no cover to all of it."""
    constants, changes = table[:, 0], table[:, 1:].sum(axis=1)
    return float(np.abs(constants).mean() + np.abs(changes).mean()) or 1.0
