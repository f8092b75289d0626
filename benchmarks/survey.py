"""Do the grid's error estimates hold? python benchmarks/survey.py quota_share|layers [CASES] [SEED]

Random cases are solved at the default tolerance. Each number is held against a tighter run, and
against whatever independent answers there are: a formula, the other grid, and simulation.
"""

import math
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import random_cases
from formulas import formula_for
from random_cases import Case
from threadpoolctl import threadpool_limits

import treatyopt as to
from treatyopt_solvers.threads import stopping_on, thread_limit

BOTH = ("insurer_ruin", "reinsurer_ruin")
TIGHTER = {"quota_share": 3e-7, "layers": 1e-4}
SECONDS = {"quota_share": 0.4, "layers": 1.0}  # for a simulation


def within(seconds: float, case: Case, treaty: Any, method: to.Method, quantity: str) -> Any:
    """None if the method refuses, or needs longer."""
    timer = threading.Timer(seconds, (late := threading.Event()).set)
    timer.start()
    try:
        with suppress(KeyboardInterrupt, to.InputError), stopping_on(late):
            result = to.evaluate(case.market, treaty, horizon=case.horizon, method=method)
            return getattr(result, quantity)
    finally:
        timer.cancel()
    return None


def independent(kind: str, case: Case, quantity: str) -> Iterator[tuple[str, float, float]]:
    """What it is, its value and its error."""
    simulated = None
    for rtol in (0.02, 0.003, 0.0007):
        found = within(SECONDS[kind], case, case.treaty, to.MonteCarlo(rtol=rtol), quantity)
        if not (found and found.converged and found.error):
            break
        simulated = found
    if simulated:
        yield "simulation", simulated.value, simulated.error
    if kind == "layers":
        return
    formula = formula_for(case.kind, case.market, case.treaty, case.horizon, quantity)
    if formula is not None:
        yield "formula", formula, 0.0
    # A limit that one claim in 1e22 passes sends a quota share to the plane.
    share, table = case.treaty.ceded_share, case.market.portfolio.law.table
    limit = float(table.inverse_survival(np.array([1e-22]))[0])
    if quantity in BOTH and 0 < share < 1 and limit < 0.999 * table.tail.edges[-1]:
        layer = to.ExcessOfLoss(
            retention=0, limit=limit, ceded_share=share, premium=case.treaty.premium
        )
        if found := within(1.0, case, layer, to.Grid(), quantity):
            yield "other grid", found.value, found.error


def measure(kind: str, seed: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore")
    with thread_limit(1), threadpool_limits(1):
        return list(_rows(kind, seed, getattr(random_cases, kind)(seed)))


def _rows(kind: str, seed: int, case: Case) -> Iterator[dict[str, Any]]:
    default, tight = (
        to.evaluate(case.market, case.treaty, horizon=case.horizon, method=to.Grid(rtol=rtol))
        for rtol in (None, TIGHTER[kind])
    )
    for quantity in BOTH + ("reinsurer_standalone_ruin",) * (kind == "quota_share"):
        start = time.perf_counter()
        try:
            found = getattr(default, quantity)
        except to.UnsupportedError as refusal:
            print(f"Case {seed}: {refusal}")
            continue
        row = {"seed": seed, "kind": case.kind, "quantity": quantity, "value": found.value}
        row |= {"error": found.error, "converged": found.converged}
        row |= {"seconds": time.perf_counter() - start}
        if found.error:
            best = getattr(tight, quantity)
            others = independent(kind, case, quantity)
            for against, truth, doubt in (("tighter run", best.value, best.error), *others):
                yield row | {"against": against, "truth": truth, "doubt": doubt}


def survey(kind: str, count: int = 300, first_seed: int = 0) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(measure, kind), range(first_seed, first_seed + count))
        table = pd.DataFrame([row for rows in results for row in rows])
    # The other answer's error counts, unless it is a run that is truly tighter.
    # 1e-19 is for the absolute accuracy below 1e-15.
    factors = table.against.map({"simulation": 3, "other grid": 1}).fillna(0)
    factors += (table.against == "tighter run") & (table.doubt > table.error / 2)
    allowed = table.error + factors * table.doubt + 1e-19
    return table.assign(ratio=(table.value - table.truth).abs() / allowed)


if __name__ == "__main__":
    table = survey(sys.argv[1], *map(int, sys.argv[2:]))
    for against, rows in table.groupby("against"):
        print(
            f"Against {against}: {len(rows)} numbers, {(rows.ratio <= 1).mean():.2%} within the "
            f"errors, the worst at {rows.ratio.max():.2f} times them. Its median relative error "
            f"is {(rows.doubt / rows.truth).replace(math.inf, math.nan).median():.1g}."
        )
    rows = table[table.against == "tighter run"]
    checked = table[table.against != "tighter run"].drop_duplicates(["seed", "quantity"])
    print(f"The tighter run did not halve the error of {(rows.doubt > rows.error / 2).sum()}.")
    print(f"{len(checked)} of {len(rows)} numbers have an independent answer.")
    print(
        f"Tolerance met: {rows.converged.mean():.2%}. Seconds: median {rows.seconds.median():.4f},"
    )
    print(f"99th percentile {rows.seconds.quantile(0.99):.2f}, most {rows.seconds.max():.2f}.")
    doubtful = (table.ratio > 1) | (~table.converged & (table.against == "tighter run"))
    print(table[doubtful].to_string())
