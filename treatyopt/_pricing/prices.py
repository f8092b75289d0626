"""Ways to set a premium, other than a quoted amount. Any of their numbers can be a `Range`."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from treatyopt._core.checks import NON_NEGATIVE, SHARE, Domain
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Term, check_terms, settled
from treatyopt._core.text import money, percent
from treatyopt._treaties.price import Charge, Price, Risk

_LOADING = Domain(-1, math.inf, "[)", "a finite loading of -1 or more (0.3 for 30%)")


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
        cover = risk.cover
        line = cover.limit if cover.limit < math.inf else cover.annual_limit
        if line == math.inf:
            raise InputError("A rate on line needs a finite limit. Set one, or use another price.")
        return Charge(settled(self.rate) * line * cover.share)

    def __str__(self) -> str:
        return f"a rate on line of {percent(self.rate)}"


@dataclass(frozen=True, kw_only=True)
class CedingCommission(Price):
    """A quota share takes its share of the premium, and gives a commission back.

    Parameters
    ----------
    rate : float or Range
        The commission, as a part of the ceded premium.
    subject : {"gross", "net"}, optional
        After other cover, whether the share is of the gross premium or of what that cover leaves.
        If it is left out the gross premium is used, and a `DataWarning` says where that matters.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> share = to.QuotaShare(ceded_share=0.4, premium=to.CedingCommission(rate=0.25))
    >>> to.evaluate(market, share).premium
    4.5
    """

    rate: Term
    subject: Literal["gross", "net"] | None = None

    form = Form("ceding_commission", {"rate": "term", "subject": "value"})
    proportional_only = True

    def __post_init__(self) -> None:
        check_terms(self, rate=SHARE)
        if self.subject not in ("gross", "net", None):
            raise InputError(
                f'CedingCommission.subject must be "gross" or "net", not {self.subject!r}.'
            )

    def charge(self, risk: Risk) -> Charge:
        share, kept, warning = risk.cover.share, 1 - settled(self.rate), None
        gross, net = share * risk.gross_premium, share * risk.net_premium
        if self.subject is None and not math.isclose(gross * kept, net * kept):
            warning = (
                f"The {percent(share)} quota share follows other cover, but is charged on the "
                f"gross premium: {money(gross * kept)}, against {money(net * kept)} on the premium "
                'net of that cover, which is usual. Give its commission subject="net" or "gross".'
            )
        ceded = net if self.subject == "net" else gross
        return Charge(ceded * kept, ceded * (1 - kept), warning)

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
    def _measure(self, risk: Risk) -> float:
        """What the loading multiplies."""

    def charge(self, risk: Risk) -> Charge:
        margin = settled(self.loading) * self._measure(risk)
        needed = max(risk.expected_recoveries() + margin, 0.0)
        return Charge(needed / (1 + risk.expected_reinstatements()))


@dataclass(frozen=True, kw_only=True)
class ExpectedValue(_Principle):
    """A premium of the expected recoveries, and a loading on them.

    Parameters
    ----------
    loading : float or Range
        The margin, as a part of the expected recoveries.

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

    form = Form("expected_value", {"loading": "term"})
    _domain: ClassVar[Domain] = _LOADING

    def _measure(self, risk: Risk) -> float:
        return risk.expected_recoveries()

    def __str__(self) -> str:
        return f"a loading of {percent(self.loading)}"


@dataclass(frozen=True, kw_only=True)
class StandardDeviation(_Principle):
    """A premium of the expected recoveries, and a loading on their standard deviation.

    Parameters
    ----------
    loading : float or Range
        The margin, in standard deviations of a year's recoveries.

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

    form = Form("standard_deviation", {"loading": "term"})

    def _measure(self, risk: Risk) -> float:
        return math.sqrt(max(risk.variance(), 0.0))

    def __str__(self) -> str:
        return f"a loading of {self.loading:.4g} standard deviations"


@dataclass(frozen=True, kw_only=True)
class Variance(_Principle):
    """A premium of the expected recoveries, and a loading on their variance.

    Parameters
    ----------
    loading : float or Range
        The margin, as a multiple of the variance of a year's recoveries.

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

    form = Form("variance", {"loading": "term"})

    def _measure(self, risk: Risk) -> float:
        return risk.variance()

    def __str__(self) -> str:
        return f"a loading of {self.loading:.4g} times the variance"
