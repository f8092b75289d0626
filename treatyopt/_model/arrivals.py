"""When claims come."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from treatyopt._estimate import Estimate, exact
from treatyopt._model.laws import Law, as_law
from treatyopt._model.phase_type import PhaseType, as_phase_type
from treatyopt._model.terms import POSITIVE, check
from treatyopt_solvers.counts import renewal_function


@dataclass(frozen=True, kw_only=True)
class Poisson:
    """Claims that arrive at random, `rate` of them per unit of time."""

    rate: float

    def __post_init__(self) -> None:
        check(self, rate=POSITIVE)

    @property
    def _first_year_count(self) -> Estimate:
        return exact(self.rate)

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
    def _first_year_count(self) -> Estimate:
        """It differs from the rate, since the first year starts with a full wait."""
        if self._phases and len(self._phases.start) == 1:
            return exact(self.rate)
        value, error = renewal_function(self._law.table)
        return Estimate(value=value, error=error, kind="grid")

    @cached_property
    def _phases(self) -> PhaseType | None:
        return as_phase_type(self.waits)

    def __str__(self) -> str:
        first = f"{self._first_year_count.value:,.5g} in the first year"
        return f"waits {self._law}, {self.rate:,.6g} a year in the long run and {first}"
