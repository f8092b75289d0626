"""What a stored result may hold. docs/files.md describes the format."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from treatyopt._core.errors import InputError
from treatyopt._core.quantities import QUANTITIES, may_be_infinite

_NOT_FINITE = ("inf", "-inf", "nan")  # JSON has no such numbers
Number = Annotated[float, BeforeValidator(lambda v: float(v) if v in _NOT_FINITE else v)]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class StoredEstimate(_Table):
    value: Annotated[Number, Field(ge=-math.inf)]
    error: Number
    converged: bool
    kind: Literal["exact", "grid", "simulation", "approximation"]

    @model_validator(mode="after")
    def _error_is_a_size(self) -> Self:
        if self.error < 0 or (math.isnan(self.error) and self.kind != "approximation"):
            raise ValueError(f"an error cannot be {self.error:g}")
        return self


class StoredObjective(_Table):
    name: str
    sense: Literal["min", "max"]
    log: bool


class StoredCap(_Table):
    name: str
    sense: Literal["min", "max"]
    bound: Finite
    baseline: StoredEstimate | None


class StoredEquilibrium(_Table):
    place: Literal["interior", "bound", "kink"]
    residual: Annotated[Finite, Field(ge=0)] | None


class StoredPoint(_Table):
    treaty: dict[str, Any]
    terms: dict[str, Number]
    estimates: dict[str, StoredEstimate]
    equilibrium: StoredEquilibrium | None = None


class StoredResult(_Table):
    objectives: list[StoredObjective] = Field(min_length=1)
    assumptions: dict[str, str]
    notes: list[str]
    asides: list[str] = []
    baseline: dict[str, StoredEstimate]
    caps: list[StoredCap]

    def check(self, points: list[StoredPoint], fronts: list["StoredFront"]) -> Self:
        if any(front.objectives != self.objectives for front in fronts):
            raise ValueError("its fronts have different objectives")
        names = {objective.name for objective in self.objectives}
        if len(names) < len(self.objectives) or not self.baseline.keys() <= names:
            raise ValueError("its objectives repeat, or are not those of its baseline")
        if any(not names <= point.estimates.keys() for point in points):
            raise ValueError("a point lacks one of the objectives")
        linear = {objective.name for objective in self.objectives if not objective.log}
        for estimates in (self.baseline, *(point.estimates for point in points)):
            for name, each in estimates.items():
                if math.isinf(each.value) and not may_be_infinite(name):
                    raise ValueError(f"{name} cannot be {each.value:g}")
                # A user's own function may bear a probability's name, and return anything.
                own = name in linear and each.kind == "exact" and not each.error
                if own or not (row := QUANTITIES.get(name)) or row.signed:
                    continue
                slack = 1e-9 + (4 * each.error if each.error < 0.01 * abs(each.value) + 1e-3 else 0)
                if (
                    not -slack
                    <= each.value
                    <= (1 + slack if row.unit == "probability" else math.inf)
                ):
                    raise ValueError(f"{name} cannot be {each.value:g}")
        return self


class StoredRoom(_Table):
    name: str
    loosened: Finite
    gain: Annotated[Number, Field(ge=0)]
    gain_without: Annotated[Number, Field(ge=0)] | None = None


class StoredOptimum(_Table):
    bound: Finite | None
    rooms: list[StoredRoom]
    on_bounds: dict[str, Literal["low", "high"]]
    alternatives: list[StoredPoint]
    rounded: StoredPoint | None
    holdout: dict[str, StoredEstimate] | None


class StoredFront(StoredResult):
    points: list[StoredPoint] = Field(min_length=1)
    discrete: bool = False
    optimum: StoredOptimum | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({tuple(sorted(point.terms)) for point in self.points}) > 1:
            raise ValueError("its points have different terms")
        if (own := self.optimum) is None:
            return self.check(self.points, [])
        names = [cap.name for cap in self.caps]
        if [room.name for room in own.rooms] != names or not set(own.holdout or names) >= set(
            names
        ):
            raise ValueError("its optimum does not have its caps")
        return self.check([*self.points, *own.alternatives, *filter(None, [own.rounded])], [])


class StoredComparison(StoredResult):
    fronts: dict[str, StoredFront]
    named: dict[str, StoredPoint]
    over_a_cap: list[str]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not (self.fronts or self.named) or not self.named.keys() >= set(self.over_a_cap):
            raise ValueError("it lacks its treaties")
        return self.check(list(self.named.values()), list(self.fronts.values()))


class StoredScenario(_Table):
    inputs: dict[str, bool | int | float | str]
    front: StoredFront | None
    failure: str | None

    @model_validator(mode="after")
    def _has_one_outcome(self) -> Self:
        if (self.front is None) == (self.failure is None):
            raise ValueError("a scenario has either a front or a failure")
        return self


class StoredSweep(StoredResult):
    scenarios: list[StoredScenario]
    central: list[StoredScenario] = []

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not (fronts := [scenario.front for scenario in self.scenarios if scenario.front]):
            raise ValueError("no scenario has a front")
        return self.check([], [*fronts, *(each.front for each in self.central if each.front)])


KINDS: dict[str, type[StoredResult]] = {
    "front": StoredFront,
    "comparison": StoredComparison,
    "sweep": StoredSweep,
}


def validated(kind: str, table: dict[str, Any]) -> dict[str, Any]:
    """The same table, or an error that names the first thing that is wrong with it."""
    try:
        KINDS[kind].model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, (kind, *first["loc"])))
        raise InputError(f"{place}: {first['msg'].removeprefix('Value error, ')}") from None
    return table
