"""What a stored result may hold. docs/files.md describes the format."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from treatyopt._search.objectives import PROBABILITIES

_BOUNDED = (*PROBABILITIES, "v1", "v2", "v3", "v4")
_NOT_NEGATIVE = (
    *(f"{part}_{measure}" for part in ("gross", "net", "ceded") for measure in ("var", "tvar")),
    *("expected_ceded", "expected_injections", "expected_reinsurer_deficit"),
)

# JSON has no infinity and no NaN.
Number = Annotated[float, BeforeValidator(lambda v: float(v) if v in ("inf", "nan") else v)]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Estimate(_Table):
    value: Finite
    error: Number
    converged: bool
    kind: Literal["exact", "grid", "simulation", "approximation"]

    @model_validator(mode="after")
    def _error_is_a_size(self) -> Self:
        if self.error < 0 or (math.isnan(self.error) and self.kind != "approximation"):
            raise ValueError(f"an error cannot be {self.error:g}")
        return self


class Objective(_Table):
    name: str
    sense: Literal["min", "max"]
    log: bool


class Cap(_Table):
    name: str
    sense: Literal["min", "max"]
    bound: Finite
    baseline: Estimate | None


class Equilibrium(_Table):
    place: Literal["interior", "bound", "kink"]
    residual: Annotated[Finite, Field(ge=0)] | None


class Point(_Table):
    treaty: dict[str, Any]
    terms: dict[str, Number]
    estimates: dict[str, Estimate]
    equilibrium: Equilibrium | None = None


class Result(_Table):
    objectives: list[Objective] = Field(min_length=1)
    assumptions: dict[str, str]
    notes: list[str]
    baseline: dict[str, Estimate]
    caps: list[Cap]

    def check(self, points: list[Point], fronts: list["Front"]) -> Self:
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
                # A user's own function may bear a probability's name, and return anything.
                if name in linear and each.kind == "exact" and not each.error:
                    continue
                slack = 1e-9 + (4 * each.error if each.error < 0.01 * abs(each.value) + 1e-3 else 0)
                low = 0 if name in (*_BOUNDED, *_NOT_NEGATIVE) else -math.inf
                if not low - slack <= each.value <= (1 if name in _BOUNDED else math.inf) + slack:
                    raise ValueError(f"{name} cannot be {each.value:g}")
        return self


class Front(Result):
    points: list[Point] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({tuple(sorted(point.terms)) for point in self.points}) > 1:
            raise ValueError("its points have different terms")
        return self.check(self.points, [])


class Comparison(Result):
    fronts: dict[str, Front]
    named: dict[str, Point]
    over_a_cap: list[str]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not (self.fronts or self.named) or not self.named.keys() >= set(self.over_a_cap):
            raise ValueError("it lacks its treaties")
        return self.check(list(self.named.values()), list(self.fronts.values()))


class Scenario(_Table):
    inputs: dict[str, bool | int | float | str]
    front: Front | None
    failure: str | None

    @model_validator(mode="after")
    def _has_one_outcome(self) -> Self:
        if (self.front is None) == (self.failure is None):
            raise ValueError("a scenario has either a front or a failure")
        return self


class Sweep(Result):
    scenarios: list[Scenario]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not (fronts := [scenario.front for scenario in self.scenarios if scenario.front]):
            raise ValueError("no scenario has a front")
        return self.check([], fronts)


KINDS: dict[str, type[Result]] = {"front": Front, "comparison": Comparison, "sweep": Sweep}
