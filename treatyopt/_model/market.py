"""The claims, the premium and the two parties, before any treaty."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Self

from treatyopt._errors import InputError, choices
from treatyopt._model.arrivals import Poisson, Renewal
from treatyopt._model.laws import Law, as_law
from treatyopt._model.terms import (
    FINITE,
    NON_NEGATIVE,
    NON_NEGATIVE_OR_INFINITE,
    check,
    check_type,
)
from treatyopt._notebook import labelled_html


@dataclass(frozen=True, kw_only=True)
class Investment:
    """An asset in which a party holds all of its surplus: dU = U (drift dt + volatility dB).

    One Brownian motion B drives the assets of both parties.
    """

    drift: float
    volatility: float = 0.0

    def __post_init__(self) -> None:
        check(self, drift=FINITE, volatility=NON_NEGATIVE)

    def __str__(self) -> str:
        return f"invested at drift {self.drift:g} and volatility {self.volatility:g}"


@dataclass(frozen=True, kw_only=True)
class Party:
    """A company with its starting `capital` and a `fixed_cost` per unit of time.

    A reinsurer with infinite capital never fails.
    """

    capital: float
    fixed_cost: float = 0.0
    investment: Investment | None = None

    def __post_init__(self) -> None:
        check(self, capital=NON_NEGATIVE_OR_INFINITE, fixed_cost=NON_NEGATIVE)
        check_type("Party.investment", self.investment, Investment | None, "Investment(drift=0.05)")

    @property
    def _invests(self) -> bool:
        return self.investment not in (None, Investment(drift=0)) and self.capital < math.inf

    def __str__(self) -> str:
        cost = f", fixed cost {self.fixed_cost:,.8g}" if self.fixed_cost else ""
        asset = f", {self.investment}" if self.investment else ""
        return f"capital {self.capital:,.8g}{cost}{asset}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Market:
    """The insurer's portfolio and the two parties.

    `severity` is a SciPy distribution, an array of claims or `Claims`. `premium` is the
    insurer's gross income per unit of time. Only a treaty needs a `reinsurer`.
    """

    severity: Any
    arrivals: Poisson | Renewal
    premium: float
    insurer: Party
    reinsurer: Party | None = None
    _law: Law = field(init=False)

    def __post_init__(self) -> None:
        check(self, premium=NON_NEGATIVE)
        check_type("Market.arrivals", self.arrivals, Poisson | Renewal, "Poisson(rate=1)")
        check_type("Market.insurer", self.insurer, Party, "Party(capital=40)")
        check_type("Market.reinsurer", self.reinsurer, Party | None, "Party(capital=8)")
        NON_NEGATIVE.check("The insurer's capital", self.insurer.capital)
        if "_law" not in vars(self):
            object.__setattr__(self, "_law", as_law("severity", self.severity))

    def replace(self, **changes: Any) -> Self:
        """A copy with the named arguments changed."""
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
    def _income(self) -> float:
        """What the insurer has for claims and reinsurance, per unit of time."""
        return self.premium - self.insurer.fixed_cost

    @property
    def _renewal(self) -> Renewal | None:
        """The arrivals, unless they amount to a Poisson process."""
        if isinstance(self.arrivals, Poisson):
            return None
        phases = self.arrivals._phases
        return None if phases and len(phases.start) == 1 else self.arrivals

    @property
    def _counterparty(self) -> Party:
        if self.reinsurer is None:
            raise InputError(
                "A treaty needs a reinsurer. Give the market reinsurer=Party(capital=...), "
                "with capital=math.inf for one that cannot fail."
            )
        return self.reinsurer

    def _assumptions(self) -> dict[str, str]:
        loading = f", a loading of {self._income / self.expected_claims - 1:.1%}"
        return {
            "Severity": f"{self._law}, mean {self._law.mean:,.6g}",
            "Arrivals": str(self.arrivals),
            "Premium": f"{self.premium:,.8g} a year" + loading * (self._law.mean < math.inf),
            "Insurer": str(self.insurer),
        } | ({"Reinsurer": str(self.reinsurer)} if self.reinsurer else {})

    def _repr_html_(self) -> str:
        return labelled_html(self._assumptions())

    def __repr__(self) -> str:
        return "\n".join(f"{name + ':':<11}{text}" for name, text in self._assumptions().items())
