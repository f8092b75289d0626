"""Renewal rules: python benchmarks/rule.py"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, product

import numpy as np
from common import ROOT, Row, print_table, seconds, unit
from scipy import stats

import treatyopt as to

FIRE = to.Line(
    name="fire",
    premium=160,
    expense_ratio=0.25,
    attritional=stats.gamma(156.25, scale=0.432),
    severity=stats.truncpareto(1.4, 150),
    arrivals=to.Poisson(rate=14),
)
ONE_LINE = to.Market(
    lines=[FIRE], insurer=to.Party(capital=55), reinsurer=to.Party(capital=math.inf)
)
SEEDS = count(1)


def layers(number: int) -> dict[str, to.Treaty]:
    found: dict[str, to.Treaty] = {"None": to.NoReinsurance()}
    for retention in np.geomspace(2, 60, number - 1).tolist():
        price = to.ExpectedValue(loading=0.21 * retention**0.47)
        layer = to.ExcessOfLoss(retention=retention, limit=150 - retention, premium=price)
        found[f"{retention:.3f}"] = layer
    return found


def on_one_line(candidates: int, years: int, simulated: bool = False) -> Callable[[], object]:
    def work() -> object:
        # With a new seed or a new rate, no call finds its simulated years in memory.
        method = to.SimulatedYears(seed=next(SEEDS)) if simulated else None
        arrivals = to.Poisson(rate=14 + 1e-9 * next(SEEDS))
        insurer = ONE_LINE.replace(lines=[replace(FIRE, arrivals=arrivals)])
        return to.renewal_rule(
            insurer, layers(candidates), years=years, ruin_cap=0.002 * years, method=method
        )

    return work


def speed() -> Iterator[Row]:
    small = seconds(on_one_line(7, 5), 5)
    yield "7 candidates over 5 years, in units", small / unit(), 40
    yield "The same on weighted years", seconds(on_one_line(7, 5, True), 3) / unit(), math.inf
    yield "Time for 56 candidates over that for 7", seconds(on_one_line(56, 5), 1) / small, 8
    yield "Time for 40 years over that for 5", seconds(on_one_line(7, 40), 1) / small, 8


def whole_company() -> Iterator[Row]:
    study = to.read_study(ROOT / "experiments" / "renewal.toml")
    expiring, candidates = study.treaties["Expiring"], {}
    for fire, retention, limit in product((3, 5, 8, 12, 20), (10, 15, 20, 30, 45), (120, 250)):
        treaty = expiring.replace(1, retention=fire, limit=60 - fire)
        candidates[f"{fire}, {limit} xs {retention}"] = treaty.replace(
            2, retention=retention, limit=limit
        )
    to.renewal_rule(study.market, {"Expiring": expiring}, years=1, method=to.SimulatedYears(seed=9))
    start = time.perf_counter()
    to.renewal_rule(study.market, candidates, years=10, ruin_cap=0.012)
    work = "50 candidates over 10 years on the renewal company, with the draw, in units"
    yield work, (time.perf_counter() - start) / unit(), 400


if __name__ == "__main__":
    print_table(speed, whole_company)
