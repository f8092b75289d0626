"""Where only shares are open, a year's loss is linear in them, and the best can be proven.

The least cost under a cap on a tail value at risk is then a linear programme (Rockafellar and
Uryasev 2000). Its constraints are added one at a time, each the mean over the years that are worst
so far (Künzi-Bay and Mayer 2006). Any set of them gives a bound on the optimum.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import linprog

from treatyopt._core.quantities import CEDED, LOSS, NET
from treatyopt._core.typing import Array
from treatyopt._engines.method import AS_SET, LOOSE
from treatyopt._engines.years.memory import check_memory
from treatyopt._search.objectives import axis_of
from treatyopt._search.trials import Trials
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
    space, stored = trials.space, trials.basis.years.of(trials.basis.market.business)
    low, high = (space.treaty(x).contract(space.market).covers for x in (space.low, space.high))
    return not any(
        least != earlier and earlier.stage < later.stage and stored.inures(earlier, later)
        for (least, earlier), (_, later) in combinations(zip(low, high, strict=True), 2)
    )


def linear_programme(trials: Trials) -> "LinearProgramme | None":
    if not (looks_convex(trials) and trials.on_stored_years and shares_are_independent(trials)):
        return None
    space, stored = trials.space, trials.basis.years.of(trials.basis.market.business)
    check_memory(24 * len(space.low) * stored.sample.years, stored.sample.years)
    programme = LinearProgramme(trials)
    return programme if programme.prices_are_linear() else None


def _slack(without: Sequence[int]) -> float:
    """An alternative is only meant to be nearly as good."""
    return _SLACK * (50 if without else 1)


class LinearProgramme:
    """Its variables run from 0 to 1 over the box. A measure is linear, or a tail's mean."""

    def __init__(self, trials: Trials) -> None:
        self._trials, criteria = trials, trials.criteria
        self._axes = [(criteria.axes[0], 0.0), *criteria.capped_axes]
        size = len(trials.space.low)
        corners = [self._outcomes(row) for row in np.vstack([np.zeros(size), np.eye(size)])]
        # For each measure, a row for each year or just one: a constant, and then its slopes.
        self._tables = [
            np.array([own[0], *(o - own[0] for o in own[1:])]).T.copy()
            for own in zip(*corners, strict=True)
        ]
        self._scales = [
            float(np.abs(t[:, 0]).mean() + np.abs(t[:, 1:].sum(axis=1)).mean()) or 1.0
            for t in self._tables
        ]
        self._cuts = [(k, self._cut(k, np.zeros(size))) for k in range(len(self._tables))]

    def prices_are_linear(self) -> bool:
        shares = np.random.default_rng(0).uniform(0.3, 0.9, len(self._trials.space.low))
        rows = zip(self._outcomes(shares), self._tables, self._scales, strict=True)
        return all(np.abs(own - t @ np.append(1, shares)).max() <= 1e-7 * s for own, t, s in rows)

    def solve(self, limits: Array, without: Sequence[int] = ()) -> tuple[Array, float | None]:
        """The best x, and a bound on its cost. If none keeps the limits, the closest and None.

        `limits` are those of a goal, and the variables in `without` stay at their low ends.
        """
        space, limits = self._trials.space, np.append(0.0, limits[1:]) / self._scales
        inside = limits - _slack(without) * (np.arange(len(limits)) > 0)
        found = self._with_cuts(inside, without, closest=False)
        bound = None if found is None else self._relaxed(limits, without, closest=False)
        found = self._with_cuts(inside, without, closest=True) if found is None else found
        assert found is not None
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
        found = linprog(
            aim,
            rows,
            limits[places] - cuts[:, 0],
            bounds=[*bounds, (None, None)],
            options={"presolve": False},
        )
        return found.x if found.success else None

    def _cut(self, place: int, shares: Array) -> Array:
        """A linear function that is the measure at `shares`, and nowhere above it."""
        table = self._tables[place]
        tail = max(len(table) * (1 - self._trials.basis.confidence), 1.0)
        count = min(math.ceil(tail * (1 - 1e-9)), len(table))
        worst = np.argpartition(table @ np.append(1, shares), -count)[-count:]
        total = table[worst].sum(axis=0) - (count - tail) * table[worst[0]]
        return np.asarray(total / tail / self._scales[place])

    def _outcomes(self, shares: Array) -> list[Array]:
        space, basis = self._trials.space, self._trials.basis
        tolerance = AS_SET if basis.market.is_one_portfolio else LOOSE  # the same prices, sooner
        calculation = self._trials.calculation(
            space.low + shares * space.box.widths, None, tolerance
        )
        case, stored, found = calculation.case, basis.years.of(basis.market.business), []
        for place, (axis, bound) in enumerate(self._axes):
            offset = axis.cost(bound) if place else 0.0
            if amount := _TAILS.get(axis.name):
                found.append(
                    stored.values(case.contract, amount) + case.fixed_part(amount) - offset
                )
            else:
                found.append(np.array([axis.cost(calculation[axis.name].value) - offset]))
        return found
