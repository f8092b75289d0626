"""A line of business."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from treatyopt._core.checks import NON_NEGATIVE, SHARE, check, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.text import number
from treatyopt._model.arrivals import Arrivals
from treatyopt._model.laws import Law, as_law
from treatyopt._model.portfolio import Portfolio


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """A line of business. A line that only events hit needs no losses of its own.

    Parameters
    ----------
    name : str
        How treaties, event tables and correlations refer to it.
    premium : float
        Its gross premium for a year.
    expense_ratio : float, default 0
        Its expenses, as a part of that premium.
    attritional : float or SciPy distribution, optional
        A year's total of its small claims, as a fixed amount or a law. It flows evenly, and no
        excess of loss covers it.
    severity : SciPy distribution, array_like, Claims, ParetoTail or PhaseType, optional
        The law of the size of a large claim.
    arrivals : Poisson, NegativeBinomial or Renewal, optional
        When those claims come.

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
    premium: float
    expense_ratio: float = 0.0
    attritional: Any = None
    severity: Any = None
    arrivals: Arrivals | None = None

    def __post_init__(self) -> None:
        check_type("Line.name", self.name, str, '"fire"')
        check(self, premium=NON_NEGATIVE, expense_ratio=SHARE)
        check_type("Line.arrivals", self.arrivals, Arrivals | None, "Poisson(rate=1)")
        if (self.severity is None) != (self.arrivals is None):
            raise InputError(
                f"The claims of line {self.name!r} need both a severity and arrivals. "
                "Give the other one too, or neither."
            )
        _ = self.portfolio, self.attritional_law

    @cached_property
    def portfolio(self) -> Portfolio | None:
        """Its claims that come one by one."""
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
        if claims := self.portfolio:
            parts.append(f"severity {claims.law}, mean {number(claims.law.mean, 6)}")
            parts.append(f"arrivals {claims.arrivals}")
        return "; ".join(parts)
