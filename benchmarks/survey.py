"""Do the grid's error estimates hold? python benchmarks/survey.py [CASES] [SEED]

Random markets and treaties over the whole supported range are solved at the default tolerance,
and held against a run that is 300 times tighter and, where there is one, against a formula.
"""

import math
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import SHARED, market
from formulas import formula_for
from scipy import stats

import treatyopt as to

FILES = {
    "danish_fire.csv": "Loss",
    "fremtpl2sev.csv": "ClaimAmount",
    "soa_medical_1991.csv": "size",
    "norwegian_fire.csv": "size",
    "autobi.csv": "LOSS",
}


class Case(NamedTuple):
    kind: str
    market: to.Market
    treaty: Any
    horizon: float


@cache
def observed(name: str) -> to.Claims:
    return to.read_claims(SHARED / "data" / name, column=FILES[name])


def draw(seed: int) -> Case:
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(math.exp(rng.uniform(math.log(low), math.log(high))))

    laws = {
        "exponential": stats.expon,
        "erlang": lambda: stats.gamma(int(rng.integers(2, 9))),
        "gamma": lambda: stats.gamma(between(0.1, 50)),
        "lognormal": lambda: stats.lognorm(between(0.2, 2.2)),
        "weibull": lambda: stats.weibull_min(between(0.35, 3)),
        "lomax": lambda: stats.lomax(between(1.2, 6)),
        "pareto": lambda: stats.pareto(between(1.2, 6)),
        "uniform": lambda: stats.uniform(rng.choice([0, 1]), 2),
        "fixed": lambda: [1.0],
        "few atoms": lambda: rng.lognormal(0, 1, rng.integers(2, 12)).round(2) + 0.01,
    } | {name: lambda name=name: observed(name) for name in FILES if SHARED.is_dir()}
    kind = str(rng.choice(list(laws)))
    severity, rate, margin = laws[kind](), between(0.1, 1e5), between(0.01, 3)
    outgo = market(severity, rate, 0, (0, 0)).expected_claims
    cost = margin * outgo * between(0.01, 1) * (rng.random() < 0.9)
    # Half of the capitals are sized to the margin, so that light tails are not all below 1e-15.
    capital = between(0.1, 1e4) if rng.random() < 0.5 else min(between(0.5, 25) / margin, 1e4)
    weight = rng.choice([0, 1, rng.random(), between(0.01, 0.5)], p=[0.03, 0.03, 0.47, 0.47])
    capitals = np.array([1 - weight, weight]) * capital * outgo / rate
    share = rng.choice([0, 1, rng.random(), weight ** rng.random()], p=[0.03, 0.07, 0.5, 0.4])
    margin_share = rng.choice(
        [rng.random(), share, share + rng.normal(0, 0.01), rng.uniform(-1, 2)],
        p=[0.5, 0.1, 0.2, 0.2],
    )
    premium = max(cost + share * outgo + margin_share * margin * outgo, 0)
    horizon = math.inf if rng.random() < 0.6 else between(0.3, 1e5) / rate
    return Case(
        kind,
        market(severity, rate, outgo * (1 + margin) + cost, tuple(capitals), cost),
        to.QuotaShare(ceded_share=share, premium=premium),
        horizon,
    )


def measure(seed: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore")
    case = draw(seed)
    default, tight = (
        to.evaluate(case.market, case.treaty, horizon=case.horizon, method=to.Grid(rtol=rtol))
        for rtol in (1e-4, 3e-7)
    )
    rows = []
    for quantity in ("insurer_ruin", "reinsurer_ruin", "reinsurer_standalone_ruin"):
        start = time.perf_counter()
        try:
            found = getattr(default, quantity)
        except to.UnsupportedError as refusal:
            print(f"Case {seed}: {refusal}")
            continue
        row = {"seed": seed, "kind": case.kind, "quantity": quantity, "value": found.value}
        row |= {"error": found.error, "converged": found.converged}
        row |= {"seconds": time.perf_counter() - start}
        best = getattr(tight, quantity)
        rows.append(row | {"against": "tighter run", "truth": best.value, "doubt": best.error})
        formula = formula_for(case.kind, case.market, case.treaty, case.horizon, quantity)
        if formula is not None:
            rows.append(row | {"against": "formula", "truth": formula, "doubt": 0.0})
    return rows


def survey(count: int = 600, first_seed: int = 0) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        results = pool.map(measure, range(first_seed, first_seed + count))
        table = pd.DataFrame([row for rows in results for row in rows])
    # 1e-19 stands for the absolute accuracy that is promised below 1e-15.
    return table.assign(ratio=(table.value - table.truth).abs() / (table.error + 1e-19))


if __name__ == "__main__":
    table = survey(*map(int, sys.argv[1:]))
    solved = table[table.error > 0]
    for against, rows in solved.groupby("against"):
        print(
            f"Against a {against}: {len(rows)} numbers, {(rows.ratio <= 1).mean():.2%} within the "
            f"reported error, the worst at {rows.ratio.max():.2f} times it."
        )
    rows = solved[solved.against == "tighter run"]
    print(
        f"Tolerance met: {rows.converged.mean():.2%}. Seconds: median {rows.seconds.median():.4f},"
    )
    print(f"99th percentile {rows.seconds.quantile(0.99):.2f}, most {rows.seconds.max():.2f}.")
    print(table[(table.ratio > 1) | ~table.converged | (table.seconds > 1)].to_string())
