"""Whether a result rests on there being no claim larger than the largest so far."""

import math

import numpy as np

from treatyopt._methods.method import Case
from treatyopt._model.claims import Claims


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
