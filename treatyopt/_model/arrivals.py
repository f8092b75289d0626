"""When claims come."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from scipy import stats

from treatyopt._core.checks import POSITIVE, check, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact
from treatyopt._model.claims import Claims
from treatyopt._model.laws import Law, as_law
from treatyopt._model.phase_type import PhaseType, as_phase_type
from treatyopt._model.yearly import dispersion
from treatyopt_solvers.renewal_function import renewal_function


class Arrivals(ABC):
    """The base of all arrivals. An engine takes only the kinds that it asks for by name."""

    rate: float  # claims a year, in the long run

    @property
    @abstractmethod
    def kind(self) -> str:
        """What the arrivals amount to, however they were written."""

    @property
    def is_poisson(self) -> bool:
        return self.kind == "Poisson"

    @property
    def wait_law(self) -> Law | None:
        """The law of independent waits, if these are renewal arrivals that are not Poisson."""
        return None

    @property
    def wait_phases(self) -> PhaseType | None:
        """The same as a phase-type law, if it is one."""
        return None

    @property
    def contagion(self) -> float:
        """The variance of a gamma factor on each year's rate, whose mean is 1."""
        return 0.0

    @property
    def mixing_law(self) -> Law | None:
        """The law of that factor, if there is one."""
        return None

    @property
    def first_year_count(self) -> Estimate:
        """The expected number of claims."""
        return exact(self.rate)


@dataclass(frozen=True, kw_only=True)
class Poisson(Arrivals):
    """Claims that arrive at random, independently of each other.

    Parameters
    ----------
    rate : float
        The expected number of claims in a year.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.Poisson(rate=12))
    Poisson, 12 a year
    """

    rate: float

    def __post_init__(self) -> None:
        check(self, rate=POSITIVE)

    @property
    def kind(self) -> str:
        return "Poisson"

    def __str__(self) -> str:
        return f"Poisson, {self.rate:,.6g} a year"


@dataclass(frozen=True, kw_only=True)
class NegativeBinomial(Arrivals):
    """Claims that come in good and bad years.

    They are a Poisson process whose rate is drawn afresh from a gamma law each year.

    Parameters
    ----------
    rate : float
        The mean number of claims in a year.
    variance : float
        The variance of a year's number, which is at least the rate.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.NegativeBinomial(rate=23, variance=35))
    negative binomial, 23 a year with variance 35
    """

    rate: float
    variance: float

    def __post_init__(self) -> None:
        check(self, rate=POSITIVE, variance=POSITIVE)
        if self.variance < self.rate:
            raise InputError(
                f"NegativeBinomial.variance is {self.variance:g}, below the rate of {self.rate:g}. "
                "It is the variance of a year's count, so raise it, or use Poisson."
            )

    @classmethod
    def from_claims(cls, claims: Claims) -> "NegativeBinomial":
        """Estimate the rate and the variance from dated claims.

        Parameters
        ----------
        claims : Claims
            They must cover at least three whole years.

        Returns
        -------
        NegativeBinomial
            Its counts have the claims' own ratio of variance to mean, or 1 if that is less.
            If the claims have an `exposure`, the ratio is that of the year being modelled, and
            counts that only follow the exposure add nothing to it.
        """
        check_type("claims", claims, Claims, "read_claims(...)")
        counts = claims.yearly_counts
        if len(counts) < 3 or not any(counts.values()) or not claims.rate:
            raise InputError(
                f"The variance of the counts needs claims that are dated over three whole years, "
                f"and there are {len(counts)}. Give the variance, or dates that span the `years`."
            )
        ratio = max(dispersion(counts, claims.exposure).ratio, 1.0)
        return cls(rate=claims.rate, variance=claims.rate * ratio)

    @property
    def kind(self) -> str:
        return "negative binomial" if self.contagion else "Poisson"

    @property
    def contagion(self) -> float:
        excess = self.variance / self.rate - 1
        return excess / self.rate if excess > 1e-9 else 0.0

    @cached_property
    def mixing_law(self) -> Law | None:
        if not self.contagion:
            return None
        return as_law("rate", stats.gamma(1 / self.contagion, scale=self.contagion))

    def __str__(self) -> str:
        return f"negative binomial, {self.rate:,.6g} a year with variance {self.variance:,.6g}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Renewal(Arrivals):
    """Claims with independent waits between them, starting with a full wait at time 0.

    Parameters
    ----------
    waits : SciPy distribution, PhaseType or array_like
        The law of a wait in years, or some observed waits.

    Attributes
    ----------
    rate : float
        The number of claims a year in the long run.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> round(to.Renewal(waits=stats.gamma(2, scale=0.25)).rate, 6)
    2.0
    """

    waits: Any
    _law: Law = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_law", as_law("waits", self.waits))

    @cached_property
    def rate(self) -> float:  # type: ignore[override]
        """Claims per unit of time, in the long run."""
        return 1 / self._law.moment(1, "a claim rate")

    @cached_property
    def _phases(self) -> PhaseType | None:
        return as_phase_type(self.waits)

    @property
    def kind(self) -> str:
        return "Poisson" if self._phases and len(self._phases.start) == 1 else "renewal"

    @property
    def wait_law(self) -> Law | None:
        return None if self.is_poisson else self._law

    @property
    def wait_phases(self) -> PhaseType | None:
        return None if self.is_poisson else self._phases

    @cached_property
    def first_year_count(self) -> Estimate:
        """It differs from the rate, since the first year starts with a full wait."""
        if self.is_poisson:
            return exact(self.rate)
        value, error = renewal_function(self._law.table)
        return Estimate(value=value, error=error, kind="grid")

    def __str__(self) -> str:
        first = f"{self.first_year_count.value:,.5g} in the first year"
        return f"waits {self._law}, {self.rate:,.6g} a year in the long run and {first}"
