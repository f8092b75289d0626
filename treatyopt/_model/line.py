"""A line of business."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from treatyopt._core.checks import NON_NEGATIVE, SHARE, check, check_type
from treatyopt._core.errors import InputError, UnitError
from treatyopt._core.text import money, number, percent
from treatyopt._model.arrivals import Arrivals
from treatyopt._model.laws import Law, as_law
from treatyopt._model.portfolio import Portfolio
from treatyopt._model.profile import RiskProfile
from treatyopt._model.reserves import Reserves
from treatyopt._model.run_off import YEARLY_RATE, checked_payments

_MOST_APART = 30  # times, for a premium and that of its profile to be in one unit


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """A line of business. A line that only events hit needs no losses of its own.

    Parameters
    ----------
    name : str
        How treaties, event tables and correlations refer to it.
    premium : float
        Its gross premium for a year. With a `profile` it is the profile's, unless it is given.
    expense_ratio : float, default 0
        Its expenses, as a part of that premium.
    attritional : float or SciPy distribution, optional
        A year's total of its small claims, as a fixed amount or a law. It flows evenly, and no
        excess of loss covers it.
    severity : SciPy distribution, array_like, Claims, ParetoTail or PhaseType, optional
        The law of the size of a large claim.
    arrivals : Poisson, NegativeBinomial or Renewal, optional
        When those claims come.
    profile : RiskProfile, optional
        From `read_profile`, in place of those three. It sets the claims whatever the `premium`.
    payments : list of float, default [1]
        The share of each loss that is paid at once, a year later, and so on. Losses are given at
        the prices of the treaty's year, and each payment grows with the market's `inflation`.
    superimposed_inflation : float, default 0
        The yearly rate by which its payments grow beyond that. No index clause follows it.
    reserves : Reserves, optional
        Those for its claims of earlier years.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> fire = to.Line(
    ...     name="fire", premium=100, expense_ratio=0.25, attritional=stats.gamma(100, scale=0.4),
    ...     severity=stats.truncpareto(1.5, 50), arrivals=to.NegativeBinomial(rate=8, variance=12),
    ... )
    >>> company = to.Market(lines=[fire], insurer=to.Party(capital=40))
    >>> round(company.expected_claims, 1)
    60.7
    """

    name: str
    premium: float = None  # type: ignore[assignment]
    expense_ratio: float = 0.0
    attritional: Any = None
    severity: Any = None
    arrivals: Arrivals | None = None
    profile: RiskProfile | None = None
    payments: Sequence[float] = (1.0,)
    superimposed_inflation: float = 0.0
    reserves: Reserves | None = None

    def __post_init__(self) -> None:
        check_type("Line.name", self.name, str, '"fire"')
        if self.profile is not None:
            self._check_profile()
        check(self, premium=NON_NEGATIVE, expense_ratio=SHARE, superimposed_inflation=YEARLY_RATE)
        check_type("Line.reserves", self.reserves, Reserves | None, "Reserves(booked=300, cv=0.07)")
        vars(self).update(payments=checked_payments(self.name, self.payments))
        check_type("Line.arrivals", self.arrivals, Arrivals | None, "Poisson(rate=1)")
        if (self.severity is None) != (self.arrivals is None):
            raise InputError(
                f"The claims of line {self.name!r} need both a severity and arrivals. "
                "Give the other one too, or neither."
            )
        _ = self.portfolio, self.attritional_law

    def _check_profile(self) -> None:
        check_type("Line.profile", self.profile, RiskProfile, 'read_profile("profile.csv", ...)')
        assert self.profile
        for name in ("attritional", "severity", "arrivals"):
            if getattr(self, name) is not None:
                raise InputError(
                    f"Line {self.name!r} has a profile, which gives all of its claims. Leave out "
                    f"its {name}, or put that on a line of its own."
                )
        own = self.profile.premium
        premium = NON_NEGATIVE.check("Line.premium", own if self.premium is None else self.premium)
        if not own / _MOST_APART < premium < own * _MOST_APART:
            raise UnitError(
                f"Line {self.name!r} has a premium of {money(premium)}, and its profile one of "
                f"{money(own)}. Give both in one unit. {self.profile.how_to_convert}"
            )
        vars(self).update(premium=premium)

    @property
    def real_payments(self) -> list[float]:
        """Of a loss of 1, with its superimposed inflation."""
        rise = 1 + self.superimposed_inflation
        return [share * rise**year for year, share in enumerate(self.payments)]

    @property
    def varies_by_year(self) -> bool:
        """Whether it has anything for a correlation to tie."""
        if self.profile:
            return bool(self.profile.frequency_cv)
        return bool(self.attritional_law and np.ptp(self.attritional_law.bins.centres))

    @property
    def expected_claims(self) -> float:
        """In a year of the long run, at today's prices and without events. It may be infinite."""
        if self.profile:
            return self.profile.expected_claims
        attritional = self.attritional_law.mean if self.attritional_law else 0.0
        return attritional + (self.portfolio.expected_claims if self.portfolio else 0.0)

    @cached_property
    def portfolio(self) -> Portfolio | None:
        """Its claims that have sizes of their own."""
        if self.profile:
            return self.profile.portfolio
        if self.arrivals is None:
            return None
        return Portfolio(as_law(self._named("severity"), self.severity), self.arrivals)

    @cached_property
    def attritional_law(self) -> Law | None:
        given = self.attritional
        if isinstance(given, Real):
            amount = NON_NEGATIVE.check("Line.attritional", given)
            given = [amount] if amount else None
        return None if given is None else as_law(self._named("attritional loss"), given)

    def _named(self, what: str) -> str:
        return f"{self.name} {what}".strip()

    def __str__(self) -> str:
        parts = [f"premium {self.premium:,.8g}", f"expenses {100 * self.expense_ratio:.4g}%"]
        if law := self.attritional_law:
            shape = "" if isinstance(self.attritional, Real) else f"{law}, mean "
            parts.append(f"attritional {shape}{number(law.mean, 6)}")
        if self.profile:
            parts.append(f"profile of {self.profile}")
        elif claims := self.portfolio:
            parts.append(f"severity {claims.law}, mean {number(claims.law.mean, 6)}")
            parts.append(f"arrivals {claims.arrivals}")
        if self.payments[1:]:
            parts.append(f"paid {', '.join(map(percent, self.payments))} by year")
            if self.superimposed_inflation:
                parts.append(f"superimposed inflation {percent(self.superimposed_inflation)}")
        if self.reserves:
            parts.append(f"reserves {self.reserves}")
        return "; ".join(parts)
