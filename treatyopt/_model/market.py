"""The claims, the premium and the two parties, before any treaty."""

import hashlib
import math
from dataclasses import dataclass, field, fields
from typing import Any, Self

from treatyopt._core.checks import NON_NEGATIVE, check, check_type
from treatyopt._core.errors import InputError, choices
from treatyopt._core.notebook import labelled_html
from treatyopt._model.arrivals import Arrivals
from treatyopt._model.laws import Law, as_law
from treatyopt._model.parties import Party
from treatyopt._model.portfolio import Portfolio


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Market:
    """The insurer's business and the two parties, before any treaty.

    Parameters
    ----------
    severity : SciPy distribution, array_like, Claims, ParetoTail or PhaseType
        The law of the size of a claim, or some observed claims.
    arrivals : Poisson or Renewal
        When claims come.
    premium : float
        The insurer's gross premium for a year.
    insurer : Party
        The company that buys reinsurance.
    reinsurer : Party, optional
        The company that sells it. Only a treaty needs one.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> round(market.expected_claims, 6)
    5.0
    >>> market.replace(premium=12).premium
    12.0
    """

    severity: Any
    arrivals: Arrivals
    premium: float
    insurer: Party
    reinsurer: Party | None = None
    _law: Law = field(init=False)

    def __post_init__(self) -> None:
        check(self, premium=NON_NEGATIVE)
        check_type("Market.arrivals", self.arrivals, Arrivals, "Poisson(rate=1)")
        check_type("Market.insurer", self.insurer, Party, "Party(capital=40)")
        check_type("Market.reinsurer", self.reinsurer, Party | None, "Party(capital=8)")
        NON_NEGATIVE.check("The insurer's capital", self.insurer.capital)
        if "_law" not in vars(self):
            object.__setattr__(self, "_law", as_law("severity", self.severity))

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Any arguments of `Market`. A name that is not one of them is an error.

        Returns
        -------
        Market
        """
        arguments = {item.name: getattr(self, item.name) for item in fields(self) if item.init}
        for name in changes.keys() - arguments.keys():
            raise InputError(f"Market has no argument {name!r}. {choices(name, arguments)}")
        copy = object.__new__(type(self))
        if "severity" not in changes:  # keep the work that was done on the law
            object.__setattr__(copy, "_law", self._law)
        type(self).__init__(copy, **(arguments | changes))
        return copy

    @property
    def expected_claims(self) -> float:
        """Per unit of time. It may be infinite."""
        return self.arrivals.rate * self._law.mean

    @property
    def income(self) -> float:
        """What the insurer has for claims and reinsurance, per unit of time."""
        return self.premium - self.insurer.fixed_cost

    @property
    def portfolio(self) -> Portfolio:
        return Portfolio(self._law, self.arrivals)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What every result in this market must say."""
        return self._law.warnings

    @property
    def counterparty(self) -> Party:
        if self.reinsurer is None:
            raise InputError(
                "A treaty needs a reinsurer. Give the market reinsurer=Party(capital=...), "
                "with capital=math.inf for one that cannot fail."
            )
        return self.reinsurer

    def tabulate(self) -> None:
        """Work on the laws now, so that errors come at once and workers need not repeat it."""
        _ = self._law.table, self.arrivals.first_year_count

    def digest(self) -> str:
        """It changes with anything that a result depends on."""
        parts = [self.premium, self.insurer, self.reinsurer, self.arrivals.rate, self.assumptions()]
        digest = hashlib.sha256(repr(parts).encode())
        for law in filter(None, [self._law, self.arrivals.wait_law]):
            digest.update(b"".join(array.tobytes() for array in law.table.tail[:2]))
        return digest.hexdigest()

    def assumptions(self) -> dict[str, str]:
        loading = f", a loading of {self.income / self.expected_claims - 1:.1%}"
        return {
            "Severity": f"{self._law}, mean {self._law.mean:,.6g}",
            "Arrivals": str(self.arrivals),
            "Premium": f"{self.premium:,.8g} a year" + loading * (self._law.mean < math.inf),
            "Insurer": str(self.insurer),
        } | ({"Reinsurer": str(self.reinsurer)} if self.reinsurer else {})

    def _repr_html_(self) -> str:
        return labelled_html(self.assumptions())

    def __repr__(self) -> str:
        return "\n".join(f"{name + ':':<11}{text}" for name, text in self.assumptions().items())
