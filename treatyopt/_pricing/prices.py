"""Ways to set a premium, other than a quoted amount. Any of their numbers can be a `Range`."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from treatyopt._core.checks import NON_NEGATIVE, SHARE, Domain, check
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Term, check_terms, settled
from treatyopt._core.text import money, percent
from treatyopt._treaties.contract import Charge
from treatyopt._treaties.price import PRICE_FACTOR, Price, Risk, at_its_factor, scaled

_LOADING = Domain(-1, math.inf, "[)", "a finite loading of -1 or more (0.3 for 30%)")


@dataclass(frozen=True, kw_only=True)
class FlatPremium(Price):
    """An amount for the whole cover, of which the share that is placed pays its part.

    Parameters
    ----------
    amount : float or Range
        The premium at a share of 100%.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> layer = to.ExcessOfLoss(retention=6, ceded_share=0.8, premium=to.FlatPremium(amount=2))
    >>> to.evaluate(market, layer).premium
    1.6
    """

    amount: Term

    form = Form("flat_premium", {"amount": "term"})

    def __post_init__(self) -> None:
        check_terms(self, amount=NON_NEGATIVE)

    def charge(self, risk: Risk) -> Charge:
        return Charge(settled(self.amount) * risk.cover.share)

    def scaled(self, factor: float) -> Price:
        return replace(self, amount=scaled(self.amount, factor))

    def __str__(self) -> str:
        return f"a flat premium of {money(self.amount)}"


@dataclass(frozen=True, kw_only=True)
class RateOnLine(Price):
    """A premium that is a rate on the limit that is placed.

    Parameters
    ----------
    rate : float or Range
        The premium over the limit times the ceded share.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> layer = to.ExcessOfLoss(retention=6, limit=10, premium=to.RateOnLine(rate=0.1))
    >>> round(to.evaluate(market, layer).premium, 3)
    1.0
    """

    rate: Term

    form = Form("rate_on_line", {"rate": "term"})

    def __post_init__(self) -> None:
        check_terms(self, rate=NON_NEGATIVE)

    def charge(self, risk: Risk) -> Charge:
        if risk.cover.line == math.inf:
            raise InputError("A rate on line needs a finite limit. Set one, or use another price.")
        return Charge(settled(self.rate) * risk.cover.line)

    def scaled(self, factor: float) -> Price:
        return replace(self, rate=scaled(self.rate, factor))

    def __str__(self) -> str:
        return f"a rate on line of {percent(self.rate)}"


@dataclass(frozen=True, kw_only=True)
class RateOnPremium(Price):
    """A premium that is a rate on the subject premium of the treaty's lines.

    Parameters
    ----------
    rate : float or Range
        The premium for the whole layer, over the subject premium.
    subject : {"net", "gross"}, default "net"
        After other cover, whether the rate is on what that cover leaves or on the gross premium.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> layer = to.ExcessOfLoss(retention=6, ceded_share=0.5, premium=to.RateOnPremium(rate=0.1))
    >>> to.evaluate(market, layer).premium
    0.75
    """

    rate: Term
    subject: Literal["net", "gross"] = "net"

    form = Form("rate_on_premium", {"rate": "term", "subject": "option"})

    def __post_init__(self) -> None:
        check_terms(self, rate=SHARE)
        self._check_subject()

    def charge(self, risk: Risk) -> Charge:
        return Charge(settled(self.rate) * risk.cover.share * risk.subject_premium(self.subject))

    def scaled(self, factor: float) -> Price:
        return replace(self, rate=scaled(self.rate, factor))

    def __str__(self) -> str:
        basis = "gross" if self.subject == "gross" else "subject"
        return f"{percent(self.rate)} of the {basis} premium"


@dataclass(frozen=True, kw_only=True)
class _Principle(Price):
    """Expected premiums, for reinstatements too, are the expected recoveries and a margin."""

    loading: Term
    factor: float = 1.0
    _domain: ClassVar[Domain] = NON_NEGATIVE

    def __post_init__(self) -> None:
        check_terms(self, loading=self._domain)
        check(self, factor=PRICE_FACTOR)

    @property
    def rests_on_the_model(self) -> bool:
        return True

    @abstractmethod
    def _measure(self, risk: Risk) -> float:
        """What the loading multiplies."""

    def charge(self, risk: Risk) -> Charge:
        margin = settled(self.loading) * self._measure(risk)
        needed = max(risk.expected_recoveries() + margin, 0.0)
        return Charge(self.factor * needed / (1 + risk.expected_reinstatements()))

    def scaled(self, factor: float) -> Price:
        return replace(self, factor=scaled(self.factor, factor))


@dataclass(frozen=True, kw_only=True)
class ExpectedValue(_Principle):
    """A premium of the expected recoveries, and a loading on them.

    Parameters
    ----------
    loading : float or Range
        The margin, as a part of the expected recoveries.
    factor : float, default 1
        It multiplies the premium, and `Treaty.scale_prices` sets it.

    Notes
    -----
    With paid reinstatements, this sets the premium and the expected reinstatement premiums
    together.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> layer = to.ExcessOfLoss(retention=6, limit=10, premium=to.ExpectedValue(loading=0.3))
    >>> round(to.evaluate(market, layer).premium, 3)
    0.673
    """

    form = Form("expected_value", {"loading": "term", "factor": "option"})
    _domain: ClassVar[Domain] = _LOADING

    def _measure(self, risk: Risk) -> float:
        return risk.expected_recoveries()

    def __str__(self) -> str:
        return at_its_factor(f"a loading of {percent(self.loading)}", self.factor)


@dataclass(frozen=True, kw_only=True)
class StandardDeviation(_Principle):
    """A premium of the expected recoveries, and a loading on their standard deviation.

    Parameters
    ----------
    loading : float or Range
        The margin, in standard deviations of a year's recoveries.
    factor : float, default 1
        It multiplies the premium, and `Treaty.scale_prices` sets it.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> layer = to.ExcessOfLoss(retention=6, limit=10, premium=to.StandardDeviation(loading=0.2))
    >>> round(to.evaluate(market, layer).premium, 3)
    0.778
    """

    form = Form("standard_deviation", {"loading": "term", "factor": "option"})

    def _measure(self, risk: Risk) -> float:
        return math.sqrt(max(risk.variance(), 0.0))

    def __str__(self) -> str:
        return at_its_factor(f"a loading of {self.loading:.4g} standard deviations", self.factor)


@dataclass(frozen=True, kw_only=True)
class Variance(_Principle):
    """A premium of the expected recoveries, and a loading on their variance.

    Parameters
    ----------
    loading : float or Range
        The margin, as a multiple of the variance of a year's recoveries.
    factor : float, default 1
        It multiplies the premium, and `Treaty.scale_prices` sets it.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> layer = to.ExcessOfLoss(retention=6, limit=10, premium=to.Variance(loading=0.1))
    >>> round(to.evaluate(market, layer).premium, 3)
    0.687
    """

    form = Form("variance", {"loading": "term", "factor": "option"})

    def _measure(self, risk: Risk) -> float:
        return risk.variance()

    def __str__(self) -> str:
        return at_its_factor(f"a loading of {self.loading:.4g} times the variance", self.factor)
