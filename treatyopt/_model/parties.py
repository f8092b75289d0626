"""The companies on either side of a treaty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from treatyopt._core.checks import (
    FINITE,
    NON_NEGATIVE,
    NON_NEGATIVE_OR_INFINITE,
    SHARE,
    Domain,
    check,
    check_type,
)
from treatyopt._core.errors import InputError
from treatyopt._model.business import CORRELATION
from treatyopt._model.line import Line

# Yearly, as in Solvency II (Delegated Regulation 2015/35, Article 199).
_DEFAULT_PROBABILITIES = {"AAA": 0.00002, "AA": 0.0001, "A": 0.0005, "BBB": 0.0024, "BB": 0.012}
_DEFAULT_PROBABILITIES |= dict.fromkeys(["B", "CCC", "CC", "C"], 0.042)
_SIGNS = "+-\N{MINUS SIGN}\N{EN DASH} "
_PROBABILITY = Domain(0, 1, "[)", "a yearly probability below 1 (0.0005 for 0.05%)")
_OF_A_DEFAULT = ("default_correlation", "recovery")


class _NotGiven(float):
    """The capital of a rated reinsurer. It is infinite, since no loss makes its accounts fail."""

    def __repr__(self) -> str:
        return "<not given>"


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

    A reinsurer has either a capital, or a `rating` or a `default_probability` in its place.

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
    rating : str, optional
        AAA, AA, A, BBB, BB, or B and below, which fail in 0.002%, 0.01%, 0.05%, 0.24%, 1.2% and
        4.2% of years. A+ and A- count as A.
    default_probability : float, optional
        The probability that it fails in a year, in place of a rating.
    default_correlation : float, default 0.5
        How closely that failure follows the insurer's gross loss of the year, in a Gaussian copula.
    recovery : float, default 0.5
        The part that it then pays of all that it owes for the year.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.Party(capital=8, fixed_cost=5))
    capital 8, fixed cost 5
    >>> print(to.Party(rating="A-"))
    rated A-, default probability 0.05% a year, default correlation 0.5, recovery 50%
    """

    capital: float = _NotGiven(math.inf)
    fixed_cost: float = 0.0
    investment: Investment | None = None
    book: Sequence[Line] = ()
    rating: str | None = None
    default_probability: float | None = None
    default_correlation: float = 0.5
    recovery: float = 0.5

    def __post_init__(self) -> None:
        check(self, fixed_cost=NON_NEGATIVE, default_correlation=CORRELATION, recovery=SHARE)
        check_type("Party.investment", self.investment, Investment | None, "Investment(drift=0.05)")
        check_type("Party.book", self.book, list | tuple, '[Line(name="other", ...)]')
        for line in self.book:
            check_type("Each of Party.book", line, Line, 'Line(name="other", premium=100, ...)')
        vars(self).update(book=tuple(self.book))
        if self.is_rated:
            self._check_rating()
        else:
            self._check_capital()

    def _check_capital(self) -> None:
        if isinstance(self.capital, _NotGiven):
            raise InputError("Party.capital is missing. A reinsurer may have a `rating` instead.")
        check(self, capital=NON_NEGATIVE_OR_INFINITE)
        for name in _OF_A_DEFAULT:
            if getattr(self, name) != getattr(Party, name):
                raise InputError(
                    f"Party.{name} is for a reinsurer that is known only by its `rating` or its "
                    "`default_probability`. One with a capital or a book pays what it has."
                )

    def _check_rating(self) -> None:
        known_by = "default_probability" if self.rating is None else "rating"
        others = {
            "default_probability": None not in (self.rating, self.default_probability),
            "capital": not isinstance(self.capital, _NotGiven),
            "book": self.book,
            "investment": self.investment,
        }
        for name, is_given in others.items():
            if is_given:
                raise InputError(
                    f"Party.{known_by} cannot go with `{name}`, since it alone says when the "
                    "reinsurer fails. Leave one of them out."
                )
        if self.rating is None:
            check(self, default_probability=_PROBABILITY)
        elif (
            not isinstance(self.rating, str) or _letters(self.rating) not in _DEFAULT_PROBABILITIES
        ):
            raise InputError(
                f"Party.rating cannot be {self.rating!r}. Give one of "
                f"{', '.join(_DEFAULT_PROBABILITIES)}, with or without a sign, or else a "
                "`default_probability`."
            )

    @property
    def is_rated(self) -> bool:
        """Whether it is known only by a rating or a default probability."""
        return self.rating is not None or self.default_probability is not None

    @property
    def chance_of_default(self) -> float:
        """In a year, by its rating or as it was given."""
        if self.rating is None:
            return self.default_probability or 0.0
        return _DEFAULT_PROBABILITIES[_letters(self.rating)]

    @property
    def can_fail(self) -> bool:
        return self.capital < math.inf or self.chance_of_default > 0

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
        if self.is_rated:
            rated = f"rated {self.rating}, " if self.rating else ""
            return (
                f"{rated}default probability {100 * self.chance_of_default:.8g}% a year, default "
                f"correlation {self.default_correlation:.8g}, recovery {100 * self.recovery:.8g}%"
                f"{cost}"
            )
        asset = f", {self.investment}" if self.investment else ""
        capital = f"{self.capital:,.0f}" if self.capital >= 1e8 else f"{self.capital:,.8g}"
        held = "unlimited capital" if self.capital == math.inf else f"capital {capital}"
        return f"{held}{cost}{asset}"

    def __repr__(self) -> str:
        names = ["capital", "fixed_cost", "investment"]
        if self.is_rated:
            known_by = "rating" if self.rating else "default_probability"
            names = [known_by, *_OF_A_DEFAULT, "fixed_cost"]
        arguments = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"Party({arguments})"


def _letters(rating: str) -> str:
    return rating.strip().rstrip(_SIGNS).upper()
