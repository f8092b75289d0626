"""Vectors in, objectives out: how a search tries a treaty."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.errors import InputError, UnsupportedError
from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import is_unlimited
from treatyopt._core.questions import Question
from treatyopt._core.recent import Recent
from treatyopt._core.terms import terms_of
from treatyopt._core.typing import Array
from treatyopt._core.views import caps_in_every_view, view_and_name
from treatyopt._engines.method import AS_SET, LOOSE, Method, Tolerance
from treatyopt._engines.moments import Moments
from treatyopt._engines.year_moments import YearMoments
from treatyopt._engines.years.stored import make_room_for_views
from treatyopt._evaluation.calculation import Basis, Calculation
from treatyopt._evaluation.end_of_the_data import false_verdict, free_cover, observed_lines
from treatyopt._evaluation.units import check_units
from treatyopt._search.problem.objectives import Criteria, Objective, is_usable, measure
from treatyopt._search.problem.paid_for import FREE_WIDTH, PaidFor
from treatyopt._search.problem.resolution import RareEvent, check_is_resolved, rare_event
from treatyopt._search.problem.space import Space, as_template
from treatyopt._search.problem.within_the_data import BEYOND_THE_DATA, within_the_data
from treatyopt._treaties.treaty import NoReinsurance, Treaty
from treatyopt_solvers.threads import stop_if_asked

_EVEN_ODDS = 0.5  # no reinsurer signs for worse
_REMEMBERED = 1024  # calculations


class Trial(NamedTuple):
    """One treaty as a search sees it."""

    x: Array
    estimates: dict[str, Estimate]  # of the objectives, and of whatever is capped
    costs: Array  # the objectives on their own scales, where less is better
    excesses: Array  # over the caps, on the same scales
    failure: str | None = None
    smooth: bool = True  # whether its slopes can be followed

    @property
    def measures(self) -> Array:
        return np.concatenate((self.costs, self.excesses))

    @property
    def acceptable(self) -> bool:
        return self.failure is None and bool((self.excesses <= 0).all())


class Found(NamedTuple):
    """What a piece of a search thought worth keeping, the best first."""

    trials: list[Trial]
    evaluations: int

    @property
    def best(self) -> Trial:
        return self.trials[0]


class Trials:
    """Tries the treaties of a space against some criteria, and remembers the recent ones."""

    criteria: Criteria
    space: Space

    def __init__(
        self,
        basis: Basis,
        treaty: Treaty | type[Treaty],
        objectives: Sequence[str | Objective] | None,
        caps: Mapping[Any, float] | None,
    ) -> None:
        if not isinstance(caps, Mapping | None):
            raise InputError(f'caps must be like {{"reinsurer_ruin": 0.01}}, not {caps!r}.')
        template = as_template(basis.market, treaty)
        if not isinstance(template, NoReinsurance):
            _ = basis.market.counterparty
        check_units(basis, template)
        if objectives is None:
            objectives = template.default_objectives
            caps = {"reinsurer_ruin": _EVEN_ODDS, **(caps or {})}
        criteria = Criteria.of(objectives, caps or {}).with_views(basis.views)
        for objective in criteria.measured:
            if not objective.function:
                basis.by(objective.method).check_has(objective.name)
        self._start(basis, criteria, template)
        if self.space.ranges:  # or the search would be drawn to prices that are guessed too low
            self.basis = basis.at_prices("high")
        names = [objective.name for objective in self.criteria.measured]
        taken = {*self.space.ranges, *dict(terms_of(template)), "premium", "treaty"}
        for name in names:
            if names.count(name) > 1 or name in taken:
                raise InputError(f"The name {name!r} is used twice. Rename one objective.")

    def _start(
        self, basis: Basis, criteria: Criteria, template: Treaty, narrows: bool = True
    ) -> None:
        """`narrows` is whether it cuts off the width that only a view would use."""
        self.basis, self.criteria, self._narrows = basis, criteria.with_views(basis.views), narrows
        make_room_for_views(len(basis.views))
        self.space = Space(basis.market, template, basis.moments())
        self._recent, self._made = Recent(_REMEMBERED), 0

    def on(self, basis: Basis, criteria: Criteria | None = None) -> "Trials":
        """The same treaties on another basis, or against other criteria."""
        other = object.__new__(Trials)
        # Another sample judges the treaties that this one chose, and must not change them.
        narrows = self._narrows and basis.years.seed == self.basis.years.seed
        Trials._start(other, basis, criteria or self.criteria, self.space.template, narrows)
        return other

    def for_a_search(self) -> "Trials":
        basis = self.basis.for_a_search().at_prices("high")
        return (self if basis is self.basis else self.on(basis)).with_enough_years({})

    def with_enough_years(self, more_caps: Mapping[str, float]) -> "Trials":
        """For its objectives and its caps, and for others that a choice will have."""
        own = {objective.name: bound for objective, bound in self.criteria.caps}
        in_views = dict(caps_in_every_view(more_caps, self.basis.views))
        capped = [*self._rare_events(own), *self._rare_events(in_views)]
        uncapped = self._rare_events(dict.fromkeys(axis.name for axis in self.criteria.axes))
        chances = []
        for event in [*capped, *uncapped]:
            if not (event.years.years or event.objective.method):
                chances.append(event.chance)
            elif event in capped:  # the user chose these years
                check_is_resolved(self.basis, event)
        return self.on(self.basis.resolving(min(chances))) if chances else self

    def check_years_resolve(self, caps: Mapping[str, float]) -> None:
        for event in self._rare_events(caps):
            check_is_resolved(self.basis, event)

    def _rare_events(self, caps: Mapping[str, float | None]) -> list[RareEvent]:
        capped = [each for each in self.criteria.measured if each.name in caps]
        found = [rare_event(self.basis, each, caps[each.name], self.plan) for each in capped]
        return [event for event in found if event]

    @property
    def has_one_objective(self) -> bool:
        return len(self.criteria.objectives) == 1

    def plan(self, objective: Objective) -> dict[Question, Method]:
        """A user's own function is taken to use the market's usual method."""
        calculation = self.calculation(self.space.high, objective.method)
        usual = "net_cost" if self.basis.market.ruin_needs_stored_years else "insurer_ruin"
        return calculation.plan(usual if objective.function else objective.name)

    @cached_property
    def on_stored_years(self) -> bool:
        """Whether all its figures come from those, or need no method."""
        stored = self.basis.years
        if not self.basis.market.amounts_to_one_portfolio or self.basis.method is stored:
            return all(each.method in (None, stored) for each in self.criteria.measured)
        if self.basis.simulation is not stored:
            return False
        plans = map(self.plan, self.criteria.measured)
        return {method for plan in plans for method in plan.values()} == {stored}

    @cached_property
    def _quick_moments(self) -> Moments | None:
        """To price annual terms by transform takes longer than all the rest on stored years."""
        market, space = self.basis.market, self.space
        if (
            market.is_one_portfolio
            and any(cover.annual for cover in space.treaty_at(space.high).covers())
            and self.on_stored_years
        ):
            return YearMoments(market.business, self.basis.years)
        return None

    @cached_property
    def _has_observed_claims(self) -> bool:
        return bool(observed_lines(self.basis.market.business))

    def calculation(
        self, x: Array | None, method: Method | None = None, tolerance: Tolerance = AS_SET
    ) -> Calculation:
        """Of the treaty at `x`, or with None of no reinsurance."""
        key = (None if x is None else x.tobytes(), method or self.basis.method, tolerance)
        return self._recent.get(key, partial(self._new_calculation, x, method, tolerance))

    def _new_calculation(
        self, x: Array | None, method: Method | None, tolerance: Tolerance
    ) -> Calculation:
        self._made += 1
        if self._made % _REMEMBERED == 0:  # moments remember every cover, and would grow for ever
            self.space.moments = self.basis.moments()
        treaty = NoReinsurance() if x is None else self.space.treaty_at(x)
        moments = None if method else self.space.moments
        if tolerance == LOOSE and self._quick_moments:
            moments = self._quick_moments
        return Calculation(self.basis.by(method), treaty, tolerance, moments)

    def allowed(self, x: ArrayLike, tolerance: Tolerance = AS_SET) -> Array:
        """The nearest vector on the steps, with no more cover than the first market can price."""
        return self._allowed(x, tolerance)[0]

    def _allowed(self, x: ArrayLike, tolerance: Tolerance) -> tuple[Array, str | None]:
        """The same, and why it is still no treaty to buy."""
        x = self.space.checked(x)
        calculation_at = partial(self.calculation, tolerance=tolerance)
        if self._paid_for:
            if (narrowed := self._paid_for.narrowed(x, calculation_at)) is None:
                return x, FREE_WIDTH
            x = narrowed
        if self._has_observed_claims:
            x = within_the_data(self.space, x, calculation_at(x))
            if free_cover(calculation_at(x)):
                return x, BEYOND_THE_DATA
        return x, None

    @cached_property
    def _paid_for(self) -> PaidFor | None:
        return PaidFor(self.space) if self.basis.views and self._narrows else None

    def __call__(self, x: ArrayLike, tolerance: Tolerance = AS_SET) -> Trial:
        stop_if_asked()
        x, refusal = self._allowed(x, tolerance)
        if refusal:
            return self._failed(x, refusal)
        estimates, smooth = {}, True
        for objective, calculation in self._calculations(x, tolerance):
            try:
                estimate = measure(objective, calculation)
            except Exception as error:
                if isinstance(error, UnsupportedError) or not objective.function:
                    raise
                return self._failed(x, _what_was_raised(objective, error))
            if not is_usable(objective, estimate):
                return self._failed(x, f"{objective.name} was {estimate.value}")
            if estimate.value == math.inf and self._trades_off_an_amount(objective):
                return self._failed(x, f"{objective.name} was unlimited, as the claims have no end")
            estimates[objective.name] = estimate
            smooth = smooth and calculation.is_smooth
        trial = self.trial(x, estimates, smooth)
        if self._needs_no_capital(estimates):  # no ratio is higher, so the cheaper treaty wins
            cost = calculation["net_cost"].value / (self.basis.market.premium or 1.0)
            return trial._replace(costs=trial.costs + math.tanh(cost) - 1)
        return trial

    def check_verdicts(self, treaty: Treaty, caps: Mapping[str, float]) -> None:
        """Refuse to say that a treaty keeps a cap, if that is only because the data end."""
        if not (caps and (self._has_observed_claims or self.basis.views)):
            return
        calculation = Calculation(self.basis, treaty, moments=self.space.moments)
        functions = {each.name for each in self.criteria.measured if each.function}
        for name, bound in caps_in_every_view(caps, self.basis.views):
            is_a_quantity = functions.isdisjoint({name, view_and_name(name)[1]})
            if is_a_quantity and (refusal := false_verdict(calculation, name, bound)):
                raise InputError(refusal)

    def _trades_off_an_amount(self, objective: Objective) -> bool:
        """No cost can be weighed against an unlimited loss, but a named treaty may show one."""
        is_searched = bool(self.space.ranges) and objective in self.criteria.objectives
        return is_searched and is_unlimited(objective.name)

    def _needs_no_capital(self, estimates: Mapping[str, Estimate]) -> bool:
        """Whether the one objective is a ratio to capital, and is as high as it can be."""
        if not self.has_one_objective:
            return False
        (axis,) = self.criteria.axes
        return axis.sense == "max" and estimates[axis.name].value == math.inf

    def trial(self, x: Array, estimates: dict[str, Estimate], smooth: bool = True) -> Trial:
        costs = [axis.cost(estimates[axis.name].value) for axis in self.criteria.axes]
        excesses = [
            axis.cost(estimates[axis.name].value) - axis.cost(bound)
            for axis, bound in self.criteria.capped_axes
        ]
        return Trial(x, estimates, np.array(costs), np.array(excesses), smooth=smooth)

    def _calculations(
        self, x: Array, tolerance: Tolerance
    ) -> Iterator[tuple[Objective, Calculation]]:
        """One for each thing that is measured. Most of them share the same one."""
        usual = None
        for objective in self.criteria.needed if tolerance == LOOSE else self.criteria.measured:
            if bound := self._rough_caps.get(objective.name):
                yield objective, self._beside_a_cap(objective, bound, x, tolerance)
            elif objective.method:
                yield objective, self.calculation(x, objective.method, tolerance)
            else:
                if usual is None:
                    usual = self.calculation(x, None, tolerance)
                yield objective, usual

    @cached_property
    def _rough_caps(self) -> dict[str, float]:
        """The bounds of the quantities that are only capped, and so may be computed roughly."""
        if self.on_stored_years:  # they have no tolerance
            return {}
        return {
            objective.name: bound
            for objective, bound in self.criteria.caps
            if not objective.function and objective not in self.criteria.in_views
        }

    def _beside_a_cap(
        self, objective: Objective, bound: float, x: Array, tolerance: Tolerance
    ) -> Calculation:
        """What is only capped needs the full tolerance only where it is close to its cap."""
        rough = self.calculation(x, objective.method, LOOSE._replace(floor=bound))
        found = rough[objective.name]
        if tolerance == LOOSE or abs(found.value - bound) > 6 * found.error:
            return rough
        return self.calculation(x, objective.method, tolerance._replace(floor=bound))

    def _failed(self, x: Array, reason: str) -> Trial:
        return Trial(
            x,
            estimates={},
            costs=np.full(len(self.criteria.objectives), math.nan),
            excesses=np.full(len(self.criteria.caps), math.nan),
            failure=reason,
        )

    def __getstate__(self) -> bytes:
        # Plain pickling fails on lambdas and on SciPy's new distributions.
        return bytes(
            cloudpickle.dumps((self.basis, self.criteria, self.space.template, self._narrows))
        )

    def __setstate__(self, state: bytes) -> None:
        self._start(*cloudpickle.loads(state))


def _what_was_raised(objective: Objective, error: Exception) -> str:
    reason = f"{objective.name} raised {error!r}"
    if "Estimate" in str(error):
        reason += " (for arithmetic, take an Estimate's .value)"
    return reason
