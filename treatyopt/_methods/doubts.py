"""Doubts about what a result rests on: the end of the data, a fitted tail, or a price."""

import math
from dataclasses import replace

import numpy as np

from treatyopt._errors import InputError
from treatyopt._methods.method import Case
from treatyopt._model.claims import Claims
from treatyopt._model.fitted import ParetoTail
from treatyopt._model.terms import money, settled
from treatyopt._treaties.prices import CedingCommission, _Principle
from treatyopt._treaties.programmes import Programme

_THRESHOLD_EFFECT = 3  # the factor in a layer's cost that is worth a warning


def leans_on_the_largest_claim(case: Case, ruin: float) -> str | None:
    """A warning, if the claims that a Pareto tail expects beyond the data add half to `ruin`."""
    market, claims = case.market, case.market.severity
    if not isinstance(claims, Claims) or claims.weights is not None or len(claims) < 30:
        return None
    top = np.sort(claims.amounts)[-max(len(claims) // 20, 10) :]
    if not top[0] or top[0] == top[-1]:
        return None
    index = max(1 / float(np.log(top[1:] / top[0]).mean()), 1.1)  # Hill's estimate
    fatal = market.insurer.capital + case.reinsurer.capital
    if market.insurer.capital < case.cession.net.most:
        fatal = min(
            fatal, float(case.cession.net.claims_above(np.array([market.insurer.capital]))[0])
        )
    if fatal == math.inf:
        return None
    fatal = max(fatal, top[-1])
    rate = market.arrivals.rate / len(claims) * (top[-1] / fatal) ** index
    margin = max(market._income - market.expected_claims, 1e-300)
    if rate * min(case.horizon, fatal / (index - 1) / margin) < ruin / 2 or ruin > 0.5:
        return None
    return (
        f"This result leans on the end of the data: it takes it that no claim can exceed "
        f"{top[-1]:,.6g}, and a larger one could raise ruin a good deal. Fit a tail, with "
        'ParetoTail or fit = "pareto_tail".'
    )


def leans_on_the_threshold(case: Case) -> str | None:
    """A warning, if a tail fitted from another threshold would price a layer very differently."""
    tail, rate = case.market.severity, case.market.arrivals.rate
    if not isinstance(tail, ParetoTail):
        return None
    for cover, loss in zip(case.covers, case.cession.losses, strict=True):
        if not cover.retention or not cover.share:
            continue
        own = rate * loss.moment(tail.table, 1)
        for other in tail._alternatives:
            cost = rate * loss.moment(other.table, 1)
            if max(own, cost) > _THRESHOLD_EFFECT * min(own, cost):
                return (
                    "This result leans on the threshold of the fitted tail. Losses to "
                    f"{money(cover.limit)} xs {money(cover.retention)} are {money(own)} a year "
                    f"with the tail above {money(tail.above)}, but {money(cost)} with it above "
                    f"{money(other.above)}. Choose the threshold with care, and try several."
                )
    return None


def unstated_subject_premium(case: Case) -> str | None:
    """A warning, if a quota share on commission follows other cover and names no subject."""
    if not isinstance(case.treaty, Programme):
        return None
    members = list(case.treaty.treaties)
    for place, member in enumerate(members):
        price = getattr(member, "premium", None)
        if place and isinstance(price, CedingCommission) and price.subject is None:
            on_net = replace(member, premium=replace(price, subject="net"))  # type: ignore[arg-type]
            gross, net = (
                Programme(treaties=[*members[:place], last])._premiums(case.market)[-1]
                for last in (member, on_net)
            )
            if not math.isclose(gross, net):
                return (
                    f"The {member._notation()} follows other cover, but is charged on the gross "
                    f"premium: {money(gross)}, against {money(net)} on the premium net of that "
                    'cover, which is usual. Give its commission subject="net" or subject="gross".'
                )
    return None


def priced_below_cost(case: Case) -> str | None:
    """A remark, if a cover's premium does not pay for its expected recoveries."""
    prices = case.treaty._prices()
    for place, (price, premium) in enumerate(zip(prices, case.premiums, strict=False)):
        if isinstance(price, _Principle) and settled(price.loading) >= 0:
            continue
        try:
            cost = case.long_run_recoveries(place)
            if premium >= cost.value - 4 * cost.error - 1e-9 * premium:
                continue
            amount = money(cost.value)
        except InputError:  # they have no mean
            amount = "infinite"
        which = f"cover {place + 1} of " * (len(prices) > 1) + case.treaty._notation()
        net = ", net of reinstatement premiums," * bool(case.covers[place].fee)
        return (
            f"The price of {which} is below its expected recoveries: the premium is "
            f"{money(premium)} a year, and they{net} are {amount}."
        )
    return None
