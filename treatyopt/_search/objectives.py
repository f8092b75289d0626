"""What a search minimises, maximises or caps."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from operator import attrgetter
from typing import Literal, NamedTuple

from treatyopt._errors import InputError, choices
from treatyopt._estimate import SMALLEST_PROBABILITY, Estimate, exact
from treatyopt._evaluation import Evaluation
from treatyopt._methods.method import Method
from treatyopt._model.terms import check_type


class Axis(NamedTuple):
    """How values of an objective compare."""

    name: str
    sense: Literal["min", "max"]
    log: bool

    def cost(self, value: float) -> float:
        """`value` on the scale of the search, where less is better."""
        scaled = math.log(max(value, SMALLEST_PROBABILITY)) if self.log else value
        return scaled if self.sense == "min" else -scaled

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

    With `log=True` it is searched and plotted on a log scale. With a `method`, its evaluation
    uses that method and not the problem's.
    """

    name: str
    function: Callable[[Evaluation], float | Estimate]
    _: KW_ONLY
    sense: Literal["min", "max"] = "min"
    log: bool = False
    method: Method | None = None

    def __post_init__(self) -> None:
        check_type("Objective.name", self.name, str, '"net_cost"')
        check_type("Objective.method", self.method, Method | None, "Grid(rtol=1e-4)")
        if not callable(self.function):
            raise InputError(
                f"Objective {self.name!r} needs a function such as lambda result: result.v2, "
                f"not {self.function!r}."
            )
        if self.sense not in ("min", "max"):
            raise InputError(f'Objective.sense must be "min" or "max", not {self.sense!r}.')

    @property
    def _axis(self) -> Axis:
        return Axis(self.name, self.sense, self.log)

    def _measure(self, result: Evaluation) -> Estimate:
        value = self.function(result)
        return value if isinstance(value, Estimate) else exact(float(value))


BUILT_IN = {
    name: Objective(name, attrgetter(name), sense=sense, log=log)
    for name, sense, log in [
        Axis("insurer_ruin", "min", log=True),
        Axis("reinsurer_ruin", "min", log=True),
        Axis("reinsurer_standalone_ruin", "min", log=True),
        Axis("expected_ceded", "min", log=False),
    ]
}


def as_objective(given: str | Objective) -> Objective:
    if isinstance(given, Objective):
        return given
    check_type("An objective", given, str, '"insurer_ruin" or Objective("mine", function)')
    if given not in BUILT_IN:
        raise InputError(f"There is no objective {given!r}. {choices(given, BUILT_IN)}")
    return BUILT_IN[given]
