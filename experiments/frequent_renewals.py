"""As renewals grow frequent, the rule approaches the continuous one of Hipp and Vogt (2003).

Claims are Exp(1) at a rate of 1, the premium is 1.5, and layers cost 1.7 times their mean.
"""

import math

import numpy as np
import pandas as pd
from results import save_table, sized
from scipy import stats

import treatyopt as to

PREMIUM, LOADING = 1.5, 0.7
RETENTIONS = [0.375, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9]
TIME, SAFE = sized(200, 10), 12  # ruin after that time, or from that capital, is negligible


def continuous(any_retention: bool, step: float = 0.002) -> dict[str, float]:
    """The equation of Hamilton, Jacobi and Bellman, marched up from a capital of 0."""
    capitals = np.arange(0, 2 * SAFE, step)
    survival, kept = np.ones(len(capitals)), np.zeros(len(capitals))
    beyond, slope = np.exp(-capitals), 0.0
    incomes = PREMIUM - (1 + LOADING) * beyond
    is_offered = np.full(len(capitals), any_retention)
    is_offered[capitals.searchsorted(np.array(RETENTIONS) - 1e-9)] = True
    for k in range(len(capitals) - 1):
        after = survival[k::-1]  # a claim of each size
        below = np.append(0, -np.diff(beyond[: k + 1]) * (after[1:] + after[:-1]) / 2).cumsum()
        falls = survival[k] - below - beyond[: k + 1] * after
        slopes = np.where((is_offered & (incomes > 0))[: k + 1], falls / incomes[: k + 1], np.inf)
        without = (survival[k] - below[-1]) / PREMIUM
        kept[k] = capitals[slopes.argmin()] if slopes.min() < without else np.inf
        before, slope = slope, min(slopes.min(), without)
        survival[k + 1] = survival[k] + step * (1.5 * slope - 0.5 * (before or slope))
    return {
        "survival_from_1": survival[round(1 / step)] / survival[-1],
        "buys_from": capitals[np.isfinite(kept).argmax()],
        "retention_at_5": kept[round(5 / step)],
    }


def renewed(times: int) -> dict[str, float]:
    """So many times in a unit of time. A "year" is then the time between two renewals."""
    market = to.Market(
        severity=stats.expon(),
        arrivals=to.Poisson(rate=1 / times),
        premium=PREMIUM / times,
        insurer=to.Party(capital=1),
        reinsurer=to.Party(capital=math.inf),
    )
    price = to.ExpectedValue(loading=LOADING)
    layers = {
        f"{retention}": to.ExcessOfLoss(retention=retention, limit=math.inf, premium=price)
        for retention in sized(RETENTIONS, RETENTIONS[::3])
    }
    candidates = layers | {"inf": to.NoReinsurance()}
    rule = to.renewal_rule(market, candidates, years=TIME * times, dividends_above=SAFE, rtol=0.01)
    today = rule.bands().query("year == 1")
    return {
        "survival_from_1": 1 - rule.ruin.value,
        "error": rule.ruin.error,
        "buys_from": today.query("candidate != 'inf'").start.min(),
        "retention_at_5": float(today.query("start <= 5").candidate.iloc[-1]),
    }


rows = {str(times): renewed(times) for times in sized([1, 2, 4, 8, 16], [1])}
rows |= {"continuous": continuous(False), "continuous, any retention": continuous(True)}
save_table("frequent_renewals", pd.DataFrame(rows).T.rename_axis("renewals").reset_index())
