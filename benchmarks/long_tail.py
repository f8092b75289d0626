"""Fifteen years of development beside none: python benchmarks/long_tail.py"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from common import Row, in_turns, peak_bytes, print_table
from scipy import stats

import treatyopt as to

COUNTER = itertools.count(1)
RANDOM = stats.norm(0.025, 0.01)
ANNUAL_TERMS = {"aggregate_deductible": 1, "reinstatements": 2, "reinstatement_rate": 1}


def company(years: int, inflation: object = 0.025) -> to.Market:
    motor = to.Line(
        name="motor",
        premium=135,
        expense_ratio=0.2,
        attritional=stats.gamma(400, scale=0.1875),
        severity=stats.truncpareto(2.1, 60),
        arrivals=to.Poisson(rate=9),
        payments=np.full(years, 1 / years).tolist(),
        superimposed_inflation=0.015,
    )
    return to.Market(
        lines=[motor],
        inflation=inflation,
        discount_rate=0.03,
        insurer=to.Party(capital=30),
        reinsurer=to.Party(capital=np.inf),
    )


def new_programme(market: to.Market, seed: int = 0, **terms: Any) -> object:
    price, bottom = to.ExpectedValue(loading=0.4), 3 + 1e-6 * next(COUNTER)
    layers = [
        to.ExcessOfLoss(retention=bottom + start, limit=limit, premium=price, **terms)
        for start, limit in ((0, 5), (5, 20))
    ]
    result = to.evaluate(market, to.Tower(layers=layers), method=to.SimulatedYears(seed=seed))
    return result.net_cost, result.capital_tvar


def times() -> Iterator[Row]:
    short = company(1)
    for name, inflation, terms, target in (
        ("a fixed inflation, no annual terms", 0.025, {}, 1.5),
        ("a random inflation, annual terms", RANDOM, ANNUAL_TERMS, 6),
    ):
        market = company(15, inflation)
        usual = in_turns(partial(new_programme, short, **terms), 20)
        yield f"A new short-tail tower, to go with {name}", usual, np.inf
        for kind, clause in (("no", None), ("a full", to.IndexClause())):
            late = in_turns(partial(new_programme, market, index_clause=clause, **terms), 20)
            yield f"Over that: {kind} clause, {name}", late / usual, target


def memory() -> Iterator[Row]:
    def peak(years: int) -> float:
        market, terms = company(years, RANDOM), ANNUAL_TERMS | {"index_clause": to.IndexClause()}
        return peak_bytes(lambda: new_programme(market, next(COUNTER), **terms))

    yield "Peak memory with 60 years of development, over that with 5", peak(60) / peak(5), 1.1


if __name__ == "__main__":
    print_table(times, memory)
