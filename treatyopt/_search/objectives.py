"""What a search minimises, maximises or caps."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np

from treatyopt._errors import InputError, choices
from treatyopt._estimate import SMALLEST_PROBABILITY, Estimate, exact
from treatyopt._evaluation import QUANTITIES, Evaluation
from treatyopt._methods.method import RUINS, Method
from treatyopt._model.claims import Array
from treatyopt._model.terms import check_type

PROBABILITIES = (
    *RUINS,
    *("lundberg_bound", "cramer_lundberg_approximation", "subexponential_approximation"),
)
_MAXIMISED = (
    "adjustment_coefficient",
    "v1",
    "v2",
    "v3",
    "v4",
    "insurer_profit",
    "reinsurer_profit",
    "capital_saved",
)


class Axis(NamedTuple):
    """How values of an objective compare."""

    name: str
    sense: Literal["min", "max"]
    log: bool

    def cost(self, value: float) -> float:
        """`value` on the scale of the search, where less is better."""
        scaled = math.log(max(value, SMALLEST_PROBABILITY)) if self.log else value
        return scaled if self.sense == "min" else -scaled

    def value(self, costs: Array) -> Array:
        """The inverse of `cost`."""
        scaled = costs if self.sense == "min" else -costs
        return np.exp(scaled) if self.log else scaled

    def best_case(self, estimate: Estimate) -> float:
        return self.cost(estimate.value - self._allowance(estimate))

    def worst_case(self, estimate: Estimate) -> float:
        return self.cost(estimate.value + self._allowance(estimate))

    def _allowance(self, estimate: Estimate) -> float:
        # An approximation has no error, but it still has rounding.
        error = max(1e-10 * abs(estimate.value), estimate.error)
        return error if self.sense == "min" else -error


@dataclass(frozen=True)
class Objective:
    """A named `function` of an evaluation, which returns a number or an `Estimate`.

    With no function, it is the evaluation's quantity of that name. With a `method`, its
    evaluation uses that and not the problem's. Your own function is minimised on a linear scale,
    unless `sense="max"` or `log=True`.
    """

    name: str
    function: Callable[[Evaluation], float | Estimate] | None = None
    _: KW_ONLY
    sense: Literal["min", "max"] | None = None
    log: bool | None = None
    method: Method | None = None

    def __post_init__(self) -> None:
        check_type("Objective.name", self.name, str, '"net_cost"')
        check_type("Objective.method", self.method, Method | None, "Grid(rtol=1e-4)")
        if self.function is None and self.name not in QUANTITIES:
            raise InputError(
                f"There is no objective {self.name!r}. {choices(self.name, QUANTITIES)}"
            )
        if not (self.function is None or callable(self.function)):
            raise InputError(
                f"Objective {self.name!r} needs a function such as lambda result: result.v2, "
                f"not {self.function!r}."
            )
        if self.sense not in ("min", "max", None):
            raise InputError(f'Objective.sense must be "min" or "max", not {self.sense!r}.')

    @property
    def _axis(self) -> Axis:
        built_in = self.function is None
        sense = self.sense or ("max" if built_in and self.name in _MAXIMISED else "min")
        log = built_in and self.name in PROBABILITIES if self.log is None else self.log
        return Axis(self.name, sense, log)

    def _measure(self, result: Evaluation) -> Estimate:
        value = self.function(result) if self.function else getattr(result, self.name)
        return value if isinstance(value, Estimate) else exact(float(value))


def as_objective(given: str | Objective) -> Objective:
    check_type("An objective", given, str | Objective, '"insurer_ruin" or Objective("mine", f)')
    return Objective(given) if isinstance(given, str) else given
