"""When claims come."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from treatyopt._model.laws import Law, as_law
from treatyopt._model.phase_type import PhaseType, as_phase_type
from treatyopt._model.terms import POSITIVE, check


@dataclass(frozen=True, kw_only=True)
class Poisson:
    """Claims that arrive at random, `rate` of them per unit of time."""

    rate: float

    def __post_init__(self) -> None:
        check(self, rate=POSITIVE)

    def __str__(self) -> str:
        return f"Poisson, {self.rate:,.6g} a year"


@dataclass(frozen=True, kw_only=True, eq=False)
class Renewal:
    """Claims with independent `waits` between them, from a full wait at time 0.

    `waits` is a SciPy distribution, a `PhaseType` or an array of observed waits.
    """

    waits: Any
    _law: Law = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_law", as_law("waits", self.waits))

    @cached_property
    def rate(self) -> float:
        """Claims per unit of time, in the long run."""
        return 1 / self._law.moment(1, "a claim rate")

    @cached_property
    def _phases(self) -> PhaseType | None:
        return as_phase_type(self.waits)

    def __str__(self) -> str:
        return f"waits {self._law}, {self.rate:,.6g} a year"
