"""Ways to set a premium, other than a quoted amount. Any of their terms can be a `Range`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from treatyopt._errors import InputError
from treatyopt._model.market import Market
from treatyopt._model.terms import NON_NEGATIVE, SHARE, Domain, Term, check_terms, percent, settled
from treatyopt._treaties import year
from treatyopt._treaties.cession import Cover

_LOADING = Domain(-1, math.inf, "[)", "a finite loading of -1 or more (0.3 for 30%)")


class Price(ABC):
    """The base of all prices."""

    @abstractmethod
    def _amount(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        """The premium a year for the cover at `place`, before reinstatement premiums."""


@dataclass(frozen=True, kw_only=True)
class RateOnLine(Price):
    """The premium is `rate` times the limit that is placed."""

    rate: Term

    def __post_init__(self) -> None:
        check_terms(self, rate=NON_NEGATIVE)

    def _amount(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        cover = covers[place]
        line = cover.limit if cover.limit < math.inf else cover.annual_limit
        if line == math.inf:
            raise InputError("A rate on line needs a finite limit. Set one, or use another price.")
        return settled(self.rate) * line * cover.share

    def __str__(self) -> str:
        return f"a rate on line of {percent(self.rate)}"


@dataclass(frozen=True, kw_only=True)
class CedingCommission(Price):
    """A quota share takes its share of the premium, and gives `rate` of that back.

    After other cover, the `subject` premium is the "gross" one, or that "net" of what the earlier
    covers took. Left out, it is the gross one, and a warning says where that matters.
    """

    rate: Term
    subject: Literal["gross", "net"] | None = None

    def __post_init__(self) -> None:
        check_terms(self, rate=SHARE)
        if self.subject not in ("gross", "net", None):
            raise InputError(
                f'CedingCommission.subject must be "gross" or "net", not {self.subject!r}.'
            )

    def _ceded(self, share: float, gross: float, net: float) -> float:
        return share * (net if self.subject == "net" else gross)

    def _amount(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        return covers[place].share * market.premium * (1 - settled(self.rate))

    def __str__(self) -> str:
        subject = f" on {self.subject} premium" if self.subject else ""
        return f"a commission of {percent(self.rate)}{subject}"


@dataclass(frozen=True, kw_only=True)
class _Principle(Price):
    """Expected premiums, for reinstatements too, are the expected recoveries and a margin."""

    loading: Term
    _domain: ClassVar[Domain] = NON_NEGATIVE

    def __post_init__(self) -> None:
        check_terms(self, loading=self._domain)

    @abstractmethod
    def _risk(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        """What the loading multiplies."""

    def _amount(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        margin = settled(self.loading) * self._risk(market, covers, place)
        paid, reinstated = (
            year.expected(market, covers, place, fees, long_run=True).value
            for fees in (False, True)
        )
        return max(paid + margin, 0.0) / (1 + reinstated)


@dataclass(frozen=True, kw_only=True)
class ExpectedValue(_Principle):
    """Expected recoveries, and `loading` times them."""

    _domain: ClassVar[Domain] = _LOADING

    def _risk(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        return year.expected(market, covers, place, long_run=True).value

    def __str__(self) -> str:
        return f"a loading of {percent(self.loading)}"


@dataclass(frozen=True, kw_only=True)
class StandardDeviation(_Principle):
    """Expected recoveries, and `loading` times the standard deviation of a year's."""

    def _risk(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        return math.sqrt(max(year.variance(market, covers, place).value, 0.0))

    def __str__(self) -> str:
        return f"a loading of {self.loading:.4g} standard deviations"


@dataclass(frozen=True, kw_only=True)
class Variance(_Principle):
    """Expected recoveries, and `loading` times the variance of a year's."""

    def _risk(self, market: Market, covers: Sequence[Cover], place: int) -> float:
        return year.variance(market, covers, place).value

    def __str__(self) -> str:
        return f"a loading of {self.loading:.4g} times the variance"
