"""The companies on either side of a treaty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from treatyopt._core.checks import FINITE, NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, check, check_type
from treatyopt._model.line import Line


@dataclass(frozen=True, kw_only=True)
class Investment:
    """An asset in which a party holds all of its surplus.

    The surplus U earns dU = U (drift dt + volatility dB). One Brownian motion B drives the assets
    of both parties.

    Parameters
    ----------
    drift : float
        The expected rate of return in a year.
    volatility : float, default 0
        The standard deviation of a year's logarithmic return.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.Party(capital=40, investment=to.Investment(drift=0.05, volatility=0.2)))
    capital 40, invested at drift 0.05 and volatility 0.2
    """

    drift: float
    volatility: float = 0.0

    def __post_init__(self) -> None:
        check(self, drift=FINITE, volatility=NON_NEGATIVE)

    def __str__(self) -> str:
        return f"invested at drift {self.drift:g} and volatility {self.volatility:g}"


@dataclass(frozen=True, kw_only=True)
class Party:
    """An insurer or a reinsurer.

    Parameters
    ----------
    capital : float
        Its surplus at time 0. A reinsurer with infinite capital never fails.
    fixed_cost : float, default 0
        What it spends in a year, whatever the treaty.
    investment : Investment, optional
        The asset in which it holds its surplus.
    book : list of Line, optional
        The other business of one of a market's `reinsurers`. Event tables and correlations can name
        these lines, and no treaty covers them.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.Party(capital=8, fixed_cost=5))
    capital 8, fixed cost 5
    """

    capital: float
    fixed_cost: float = 0.0
    investment: Investment | None = None
    book: Sequence[Line] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        check(self, capital=NON_NEGATIVE_OR_INFINITE, fixed_cost=NON_NEGATIVE)
        check_type("Party.investment", self.investment, Investment | None, "Investment(drift=0.05)")
        check_type("Party.book", self.book, list | tuple, '[Line(name="other", ...)]')
        for line in self.book:
            check_type("Each of Party.book", line, Line, 'Line(name="other", premium=100, ...)')
        vars(self).update(book=tuple(self.book))

    @property
    def book_names(self) -> tuple[str, ...]:
        return tuple(line.name for line in self.book)

    @property
    def book_income(self) -> float:
        """Its book's premium for a year, less the expenses."""
        return sum(line.premium * (1 - line.expense_ratio) for line in self.book)

    @property
    def invests(self) -> bool:
        return self.investment not in (None, Investment(drift=0)) and self.capital < math.inf

    def __str__(self) -> str:
        cost = f", fixed cost {self.fixed_cost:,.8g}" if self.fixed_cost else ""
        asset = f", {self.investment}" if self.investment else ""
        capital = f"{self.capital:,.0f}" if self.capital >= 1e8 else f"{self.capital:,.8g}"
        held = "unlimited capital" if self.capital == math.inf else f"capital {capital}"
        return f"{held}{cost}{asset}"
