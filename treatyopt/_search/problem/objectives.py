"""What a search minimises, maximises or caps."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from treatyopt._core.caps import check_cap
from treatyopt._core.checks import FINITE, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.forms import Form
from treatyopt._core.quantities import is_unlimited, quantity
from treatyopt._core.views import check_is_a_view, in_every_view, view_and_name
from treatyopt._engines.method import Method
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.evaluation import Evaluation
from treatyopt._results.points import Axis


@dataclass(frozen=True)
class Objective:
    """Something for a search to optimise or cap.

    Parameters
    ----------
    name : str
        Its name in results. With no function, it must be that of a quantity.
    function : callable, optional
        It takes an `Evaluation`, and returns a number or an `Estimate`.
    sense : {"min", "max"}, optional
        Which way is better. Your own function is minimised by default.
    log : bool, optional
        Whether to search and draw it on a log scale, as ruin probabilities are.
    method : Method, optional
        A method for this objective alone, in place of the problem's.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> kept = to.Objective("kept", lambda result: 15 - result.premium, sense="max")
    >>> to.Problem(market, to.QuotaShare, objectives=[kept])([0.3, 0.1]).round(3).tolist()
    [8.0]
    """

    name: str
    function: Callable[[Evaluation], float | Estimate] | None = None
    _: KW_ONLY
    sense: Literal["min", "max"] | None = None
    log: bool | None = None
    method: Method | None = None

    form = Form("objective", {"name": "value", "sense": "value", "log": "value", "method": "table"})

    def __post_init__(self) -> None:
        check_type("Objective.name", self.name, str, '"net_cost"')
        check_type("Objective.method", self.method, Method | None, "Grid(rtol=1e-4)")
        check_type("Objective.log", self.log, bool | None, "True")
        if self.function is None:
            quantity(self.name, "objective")
        if not (self.function is None or callable(self.function)):
            raise InputError(
                f"Objective {self.name!r} needs a function such as lambda result: result.v2, "
                f"not {self.function!r}."
            )
        if self.sense not in ("min", "max", None):
            raise InputError(f'Objective.sense must be "min" or "max", not {self.sense!r}.')


class _Unwarned(Evaluation):
    """A search reports missed tolerances once, at its end."""

    def _estimate(self, name: str) -> Estimate:
        return self._calculation[name]


def measure(objective: Objective, calculation: Calculation) -> Estimate:
    if objective.function is None:
        return calculation[objective.name]
    in_its_view, _ = calculation.where(objective.name)
    value = objective.function(_Unwarned(in_its_view))
    return value if isinstance(value, Estimate) else exact(float(value))


def divisor_of(objective: Objective) -> str | None:
    return None if objective.function else quantity(objective.name).divisor


def is_usable(objective: Objective, estimate: Estimate) -> bool:
    """Whether a search can rank it. Only a ratio to capital or a largest loss may be infinite."""
    if math.isinf(estimate.value):
        is_an_amount = not objective.function and is_unlimited(objective.name)
        return is_an_amount or divisor_of(objective) is not None
    return not math.isnan(estimate.value)


def axis_of(objective: Objective) -> Axis:
    """A user's own function is minimised on a plain scale, unless its objective says otherwise."""
    sense: Literal["min", "max"] = "min"
    log = False
    if objective.function is None:
        row = quantity(objective.name)
        sense, log = row.sense, row.log
    if objective.log is not None:
        log = objective.log
    return Axis(objective.name, objective.sense or sense, log)


def in_each_view(objective: Objective, views: Collection[str]) -> list[Objective]:
    """Itself, and then the same in each view, unless it names one already."""
    return [replace(objective, name=name) for name in in_every_view(objective.name, views)]


class Capped(NamedTuple):
    objective: Objective
    bound: float  # a floor, if more of it is better


@dataclass(frozen=True)
class Criteria:
    """The objectives of a search, and its caps."""

    objectives: tuple[Objective, ...]
    caps: tuple[Capped, ...] = ()
    views: tuple[str, ...] = ()

    @classmethod
    def of(cls, objectives: Sequence[str | Objective], caps: Mapping[Any, float]) -> "Criteria":
        if isinstance(objectives, str) or not isinstance(objectives, Sequence) or not objectives:
            raise InputError('objectives must be a list like ["insurer_ruin", "reinsurer_ruin"].')
        uncapped = cls(tuple(map(_as_objective, objectives)))
        checked = [_checked_cap(uncapped.named(given), bound) for given, bound in caps.items()]
        return cls(uncapped.objectives, tuple(checked))

    def with_views(self, views: Collection[str]) -> "Criteria":
        """Each cap becomes an ordinary one in every view. Of two on a figure, the tighter holds."""
        for objective in self.needed:
            if (view := view_and_name(objective.name)[0]) is not None:
                check_is_a_view(view, views)
        if not views:
            return self
        bounds: dict[Objective, float] = {}
        for objective, bound in self.caps:
            for each in in_each_view(objective, views):
                bounds[each] = min(bound, bounds.get(each, bound), key=axis_of(each).cost)
        caps = tuple(Capped(objective, bound) for objective, bound in bounds.items())
        return Criteria(self.objectives, caps, tuple(views))

    @cached_property
    def capped_axes(self) -> list[tuple[Axis, float]]:
        return [(axis_of(objective), bound) for objective, bound in self.caps]

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(map(axis_of, self.objectives))

    @cached_property
    def in_views(self) -> list[Objective]:
        """The objectives, in every view too, since a choice may later put a cap on one."""
        found = (each for own in self.objectives for each in in_each_view(own, self.views))
        return list(dict.fromkeys([*self.objectives, *found])) if self.views else [*self.objectives]

    @cached_property
    def measured(self) -> list[Objective]:
        """All that a result has of each treaty."""
        return [*self.needed, *(each for each in self.in_views if each not in self.needed)]

    @cached_property
    def needed(self) -> list[Objective]:
        """The objectives, and then whatever else is capped."""
        capped = [objective for objective, _ in self.caps if objective not in self.objectives]
        return [*self.objectives, *capped]

    def named(self, given: str | Objective) -> Objective:
        known = (objective for objective in self.measured if objective.name == given)
        return next(known, None) or _as_objective(given)


def _checked_cap(objective: Objective, bound: float) -> Capped:
    label = f"The cap on {objective.name}"
    if objective.function:
        return Capped(objective, FINITE.check(label, bound))
    return Capped(objective, check_cap(label, objective.name, bound))


def _as_objective(given: str | Objective) -> Objective:
    check_type("An objective", given, str | Objective, '"insurer_ruin" or Objective("mine", f)')
    return Objective(given) if isinstance(given, str) else given
