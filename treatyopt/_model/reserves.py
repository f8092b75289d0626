"""The reserves for claims of earlier years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from treatyopt._core.checks import POSITIVE, Domain, check
from treatyopt._core.errors import InputError, UnitError
from treatyopt._core.text import money, percent
from treatyopt._model.families import law_of_family
from treatyopt._model.uncertain import Uncertain, as_uncertain

_CV = Domain(0, 1, "[]", "a coefficient of variation from 0 to 1 (0.07 for 7%)")
_MOST_APART = 5  # times, for the mean outcome and what is booked


@dataclass(frozen=True, kw_only=True, eq=False)
class Reserves:
    """What a line has booked for the claims of earlier years, and what they may come to.

    The year's loss gains the outcome less what is booked, at the year's end. Only an
    `AdverseDevelopment` covers it.

    Parameters
    ----------
    booked : float
        The reserves at the start of the year.
    cv : float, optional
        The outcome is lognormal, with this coefficient of variation and the mean `booked`.
    outcome : SciPy distribution or array_like, optional
        Any other law, or samples such as the `ibnr_` of a bootstrap from chainladder.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.Reserves(booked=300, cv=0.07))
    300 booked, varying by 7%
    """

    booked: float
    cv: float | None = None
    outcome: Any = None

    def __post_init__(self) -> None:
        check(self, booked=POSITIVE)
        if (self.cv is None) == (self.outcome is None):
            raise InputError("Reserves need a `cv` or an `outcome`. Give just one of them.")
        if self.cv is not None:
            check(self, cv=_CV)
        if not 1 / _MOST_APART < self.law.mean / self.booked < _MOST_APART:
            raise UnitError(
                f"Reserves.outcome has a mean of {money(self.law.mean)}, and "
                f"{money(self.booked)} is booked. Give what they come to in all, in the same unit."
            )

    @cached_property
    def law(self) -> Uncertain:
        """Of the outcome."""
        if self.cv:
            lognormal = law_of_family("lognormal", {"mean": self.booked, "cv": self.cv})
            return Uncertain("Reserves", lognormal)
        return as_uncertain("Reserves.outcome", self.booked if self.cv == 0 else self.outcome)

    def __str__(self) -> str:
        spread = f"coming to {self.law}" if self.cv is None else f"varying by {percent(self.cv)}"
        return f"{money(self.booked)} booked, {spread}"
