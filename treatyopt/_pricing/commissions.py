"""The prices of a quota share or a surplus, which takes premium and gives a commission back."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

from treatyopt._core.checks import LOSS_RATIO, SHARE
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Term, check_terms, ends, settled
from treatyopt._core.text import percent
from treatyopt._treaties.contract import Charge
from treatyopt._treaties.price import Price, Risk
from treatyopt._treaties.proportional import Proportional
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule


@dataclass(frozen=True, kw_only=True)
class CedingCommission(Price):
    """A flat commission, and perhaps a profit commission at the year's end.

    Parameters
    ----------
    rate : float or Range
        The commission, as a part of the ceded premium.
    subject : {"net", "gross"}, default "net"
        After other cover, whether the share is of what that cover leaves or of the gross premium.
    profit_share : float or Range, default 0
        The insurer also gets this part of the reinsurer's profit in a year, if there is one. That
        is the ceded premium less the recoveries, the commission and the allowance.
    expense_allowance : float or Range, default 0
        For the reinsurer's expenses, as a part of the ceded premium.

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
    subject: Literal["net", "gross"] = "net"
    profit_share: Term = 0.0
    expense_allowance: Term = 0.0

    form = Form(
        "ceding_commission",
        {
            "rate": "term",
            "subject": "option",
            "profit_share": "optional term",
            "expense_allowance": "optional term",
        },
    )
    only_for = Proportional.kind

    def __post_init__(self) -> None:
        check_terms(self, rate=SHARE, profit_share=SHARE, expense_allowance=SHARE)
        self._check_subject()

    def charge(self, risk: Risk) -> Charge:
        charge = _charge(risk, settled(self.rate), self.subject)
        if self.expense_allowance and not ends(self.profit_share)[1]:
            idle = "The commission's expense_allowance has no effect, since its profit_share is 0."
            return charge._replace(warning=idle)
        return charge

    def commission(self) -> Schedule:
        share = settled(self.profit_share)
        break_even = 1 - settled(self.rate) - settled(self.expense_allowance)
        if not share or break_even <= 0:
            return NOTHING_DUE
        return Schedule.through([(0.0, share * break_even), (break_even, 0.0)])

    def __str__(self) -> str:
        text = f"a commission of {percent(self.rate)}{_on(self.subject)}"
        if self.profit_share:
            text += f" and {percent(self.profit_share)} of the profit"
        if self.expense_allowance:
            text += f" after an allowance of {percent(self.expense_allowance)}"
        return text


@dataclass(frozen=True, kw_only=True)
class SlidingScale(Price):
    """A commission that falls as the ceded loss ratio rises.

    Parameters
    ----------
    provisional : float or Range
        The commission during the year. The difference is settled at its end.
    points : list of (float, float)
        Two or more loss ratios, each with its commission. The commission is linear between them,
        and flat outside.
    subject : {"net", "gross"}, default "net"
        After other cover, whether the share is of what that cover leaves or of the gross premium.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> scale = to.SlidingScale(provisional=0.27, points=[(0.55, 0.34), (0.72, 0.2)])
    >>> result = to.evaluate(market, to.QuotaShare(ceded_share=0.4, premium=scale))
    >>> round(result.premium, 2), round(result.net_cost.value, 2)
    (4.38, 2.12)
    """

    provisional: Term
    points: Sequence[tuple[float, float]]
    subject: Literal["net", "gross"] = "net"

    form = Form("sliding_scale", {"provisional": "term", "points": "value", "subject": "option"})
    only_for = Proportional.kind

    def __post_init__(self) -> None:
        check_terms(self, provisional=SHARE)
        self._check_subject()
        vars(self).update(points=_checked_points(self.points))

    def charge(self, risk: Risk) -> Charge:
        return _charge(risk, settled(self.provisional), self.subject)

    def commission(self) -> Schedule:
        provisional = settled(self.provisional)
        return Schedule.through([(ratio, rate - provisional) for ratio, rate in self.points])

    def __str__(self) -> str:
        points = " to ".join(f"{percent(rate)} at {percent(ratio)}" for ratio, rate in self.points)
        provisional = f"provisionally {percent(self.provisional)}{_on(self.subject)}"
        return f"a sliding commission from {points}, {provisional}"


def _checked_points(given: Any) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [(ratio, rate) for ratio, rate in given]
    except (TypeError, ValueError):
        pairs = []
    if len(pairs) < 2:
        raise InputError(
            "SlidingScale.points must be two or more pairs of a loss ratio and a commission, "
            f"such as [(0.55, 0.34), (0.72, 0.2)], not {given!r}."
        )
    points = sorted(
        (
            LOSS_RATIO.check("Each loss ratio of SlidingScale.points", ratio),
            SHARE.check("Each commission of SlidingScale.points", rate),
        )
        for ratio, rate in pairs
    )
    for (low, before), (high, after) in pairwise(points):
        if low == high or after > before:
            raise InputError(
                f"SlidingScale.points gives {percent(before)} at a loss ratio of {percent(low)} "
                f"and {percent(after)} at {percent(high)}. Give each loss ratio once, with a "
                "commission that does not rise with it."
            )
    return tuple(points)


def _charge(risk: Risk, rate: float, subject: str) -> Charge:
    ceded = risk.cover.share * risk.subject_premium(subject)
    return Charge(ceded * (1 - rate), ceded * rate)


def _on(subject: str) -> str:
    return " on gross premium" if subject == "gross" else ""
