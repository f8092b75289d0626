"""Where only shares are open, a year's loss is linear in them, and the best can be proven.

The least cost under a cap on a tail value at risk is then a linear programme (Rockafellar and
Uryasev 2000). Its constraints are added one at a time, each the mean over the years that are worst
so far (Künzi-Bay and Mayer 2006). Any set of them gives a bound on the optimum.

What a reinsurer fails to pay is the positive part of a linear deficit, which keeps the problem
convex. If it shares that deficit with a book, the cuts still find good shares, but prove nothing.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from treatyopt._core.amounts import CEDED, LOSS, NET
from treatyopt._core.typing import Array
from treatyopt._engines import credit
from treatyopt._engines.method import AS_SET, LOOSE
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.memory import check_memory
from treatyopt._evaluation.calculation import Calculation
from treatyopt._search.problem.objectives import axis_of
from treatyopt._search.problem.trials import Trials
from treatyopt._search.strategies.highs import SolverError, minimum
from treatyopt_solvers.threads import stop_if_asked

_LINEAR = ("net_cost", "expected_ceded", "insurer_profit", "reinsurer_profit")
_TAILS = {"capital_tvar": LOSS, "net_tvar": NET, "ceded_tvar": CEDED}
_SLACK = 2e-5  # of a measure's scale: a cap is aimed at from this far inside
_MOST_CUTS = 2000


def looks_convex(trials: Trials) -> bool:
    """By its terms and criteria alone."""
    space, criteria = trials.space, trials.criteria
    shares = all(name.endswith("ceded_share") for name in space.ranges)
    return (
        shares
        and all(hasattr(term, "step") for term in space.ranges.values())
        and not any(each.function or each.method or each.log for each in criteria.measured)
        and all(
            each.name in _LINEAR or (each.name in _TAILS and axis_of(each).sense == "min")
            for each in criteria.measured
        )
    )


def shares_are_independent(trials: Trials) -> bool:
    """Whether no open share changes what a later cover sees."""
    space = trials.space
    low, high = (space.treaty(x).contract(space.market).covers for x in (space.low, space.high))
    return not any(
        least != earlier and earlier.inures_to(later, space.market.business)
        for (least, earlier), (_, later) in combinations(zip(low, high, strict=True), 2)
    )


def linear_programme(trials: Trials) -> "LinearProgramme | None":
    if not (looks_convex(trials) and trials.on_stored_years and shares_are_independent(trials)):
        return None
    space, stored = trials.space, trials.basis.years.of(trials.basis.market.business)
    tables = 3 + 2 * any(party.capital < math.inf for party in space.market.panel.values())
    check_memory(8 * tables * len(space.low) * stored.sample.years, stored.sample.years)
    programme = LinearProgramme(trials)
    return programme if programme.prices_are_linear() else None


def _slack(without: Sequence[int]) -> float:
    """An alternative is only meant to be nearly as good."""
    return _SLACK * (50 if without else 1)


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
        slopes = (weights * by_owed) @ self.owed + (
            weights * pays_some * owed / debts
        ) @ self.deficit
        slopes[0] += weights @ self.unpaid(point) - slopes @ point
        return np.asarray(slopes)


class LinearProgramme:
    """Its variables run from 0 to 1 over the box. A measure is linear, or a tail's mean.

    A table has a row for each year, or just one: a constant, and then a slope in each share.
    """

    def __init__(self, trials: Trials) -> None:
        self._trials, criteria = trials, trials.criteria
        self._axes = [(criteria.axes[0], 0.0), *criteria.capped_axes]
        size = len(trials.space.low)
        self._corners = list(map(self._at, np.vstack([np.zeros(size), np.eye(size)])))
        self._tables = [self._table(partial(self._outcome, k)) for k in range(len(self._axes))]
        self._scales = [
            float(np.abs(t[:, 0]).mean() + np.abs(t[:, 1:].sum(axis=1)).mean()) or 1.0
            for t in self._tables
        ]
        on_capital = any(axis.name == "capital_tvar" for axis, _ in self._axes)
        self._credit_risks = list(self._find_credit_risks()) if on_capital else []
        self._cuts = [(k, self._cut(k, np.zeros(size))) for k in range(len(self._tables))]

    @property
    def is_convex(self) -> bool:
        """It is not if a reinsurer has a book, or can fail before it owes anything."""
        lowest = self._corners[0].case.reinsurers
        return not any(
            lowest[each.place].party.book or lowest[each.place].resources < 0
            for each in self._credit_risks
        )

    def prices_are_linear(self) -> bool:
        shares = np.random.default_rng(0).uniform(0.3, 0.9, len(self._trials.space.low))
        calculation, point = self._at(shares), np.append(1, shares)
        misses = [
            (self._outcome(k, calculation) - table @ point) / scale
            for k, (table, scale) in enumerate(zip(self._tables, self._scales, strict=True))
        ]
        for each in self._credit_risks:
            owed = self._owed(each.place, each.years, calculation)
            misses.append((owed - each.owed @ point) / (owed.max() or 1.0))
        return all(np.abs(miss).max() <= 1e-7 for miss in misses)

    def solve(self, limits: Array, without: Sequence[int] = ()) -> tuple[Array, float | None]:
        """The best x, and a bound on its cost. If none keeps the limits, the closest and None.

        `limits` are those of a goal, and the variables in `without` stay at their low ends.
        """
        space, limits = self._trials.space, np.append(0.0, limits[1:]) / self._scales
        inside = limits - _slack(without) * (np.arange(len(limits)) > 0)
        found = self._with_cuts(inside, without, closest=False)
        proven = found is not None and self.is_convex
        bound = self._relaxed(limits, without, closest=False) if proven else None
        found = self._with_cuts(inside, without, closest=True) if found is None else found
        if found is None:  # some shares always come closest
            raise SolverError(
                "The solver HiGHS failed to find the closest shares. Try another seed."
            )
        shares = np.where(found < 1e-9, 0.0, np.where(found > 1 - 1e-9, 1.0, found))
        return space.low + shares * space.box.widths, None if bound is None else float(
            bound[-1] * self._scales[0]
        )

    def _with_cuts(self, limits: Array, without: Sequence[int], closest: bool) -> Array | None:
        for _ in range(_MOST_CUTS):
            stop_if_asked()
            if (found := self._relaxed(limits, without, closest)) is None:
                return None
            shares, level, count = found[:-1], found[-1], len(self._cuts)
            for place in range(closest, len(limits)):
                cut, allowed = (
                    self._cut(place, shares),
                    limits[place] + level * (closest or not place),
                )
                if cut @ np.append(1, shares) > allowed + _slack(without) / 2:
                    self._cuts.append((place, cut))
            if len(self._cuts) == count:
                break
        return shares

    def _relaxed(self, limits: Array, without: Sequence[int], closest: bool) -> Array | None:
        """The shares under the cuts so far, and their cost or how far they pass the limits."""
        places, cuts = map(
            np.array, zip(*(c for c in self._cuts if c[0] or not closest), strict=True)
        )
        rows = np.column_stack([cuts[:, 1:], -1.0 * (closest | (places == 0))])
        bounds = [(0, float(k not in without)) for k in range(rows.shape[1] - 1)]
        aim = np.eye(rows.shape[1])[-1]
        return minimum(aim, rows, limits[places] - cuts[:, 0], [*bounds, (None, None)])

    def _cut(self, place: int, shares: Array) -> Array:
        """A linear function that is the measure at `shares`, and nowhere above it."""
        table, point = self._tables[place], np.append(1, shares)
        risks = self._credit_risks if self._axes[place][0].name == "capital_tvar" else []
        values = table @ point
        for each in risks:
            values[each.years] += each.unpaid(point)
        tail = max(len(table) * (1 - self._trials.basis.confidence), 1.0)
        count = min(math.ceil(tail * (1 - 1e-9)), len(table))
        worst, weights = np.argpartition(values, -count)[-count:], np.zeros(len(table))
        weights[worst] = 1.0
        weights[worst[0]] -= count - tail
        total = weights[worst] @ table[worst]
        total += sum(each.tangent(point, weights[each.years]) for each in risks)
        return np.asarray(total / tail / self._scales[place])

    def _at(self, shares: Array) -> Calculation:
        space, basis = self._trials.space, self._trials.basis
        tolerance = AS_SET if basis.market.is_one_portfolio else LOOSE  # the same prices, sooner
        return self._trials.calculation(space.low + shares * space.box.widths, None, tolerance)

    def _table(self, values: Callable[[Calculation], Array]) -> Array:
        constant = values(self._corners[0])
        return np.column_stack([constant, *(values(c) - constant for c in self._corners[1:])])

    def _outcome(self, place: int, calculation: Calculation) -> Array:
        """As contracted, and less the cap if it has one."""
        (axis, bound), case = self._axes[place], calculation.case
        offset = axis.cost(bound) if place else 0.0
        if amount := _TAILS.get(axis.name):
            return calculation.basis.years.values(case, amount) + case.fixed_part(amount) - offset
        return np.array([axis.cost(calculation[axis.name].value) - offset])

    def _find_credit_risks(self) -> Iterator[_CreditRisk]:
        first = self._corners[0]
        for place, reinsurer in enumerate(first.case.reinsurers):
            if reinsurer.party.capital == math.inf:
                continue
            deficit = self._table(partial(self._deficit, place))
            years = np.flatnonzero(deficit[:, 0] + deficit[:, 1:].clip(0).sum(axis=1) > 0)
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
