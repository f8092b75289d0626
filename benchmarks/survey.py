"""Do the grid's error estimates hold? python benchmarks/survey.py KIND [CASES] [SEED]

The kind is quota_share, layers or heavy_shared_tails.

Random cases are solved at the default tolerance. Each number is held against a tighter run, and
against whatever independent answers there are: a formula, the other grid, and simulation. Heavy
shared tails are held against the grid in one dimension alone, which is tighter and independent.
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

NO_ANSWER = "other grid, which refused or needed longer"
BOTH = ("insurer_ruin", "reinsurer_ruin")
TIGHTER = {"quota_share": 3e-7, "layers": 1e-4}
SECONDS = {"quota_share": 0.4, "layers": 1.0}  # for a simulation
SECONDS_FOR_THE_PLANE = 60.0  # as the other grid of a quota share
ONE_DIMENSION = to.Grid(rtol=1e-5)  # as the other grid of heavy shared tails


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


def by_simulation(kind: str, case: Case, quantity: str) -> Any:
    """The most accurate that there is time for, or None."""
    simulated = None
    for rtol in (0.02, 0.003, 0.0007):
        found = within(SECONDS[kind], case, case.treaty, to.MonteCarlo(rtol=rtol), quantity)
        if not (found and found.converged and found.error):
            break
        simulated = found
    return simulated


def independent(kind: str, case: Case, quantity: str) -> Iterator[tuple[str, float, float]]:
    """What it is, its value and its error."""
    if simulated := by_simulation(kind, case, quantity):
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
        if found := within(SECONDS_FOR_THE_PLANE, case, layer, to.Grid(), quantity):
            yield "other grid", found.value, found.error
        else:
            yield NO_ANSWER, math.nan, math.nan


def measure(kind: str, seed: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore")
    with thread_limit(1), threadpool_limits(1):
        return list(_rows(kind, seed, getattr(random_cases, kind)(seed)))


def _rows(kind: str, seed: int, case: Case) -> Iterator[dict[str, Any]]:
    evaluate = partial(to.evaluate, case.market, horizon=case.horizon)
    default = evaluate(case.treaty, method=to.Grid())
    if case.same_quota_share:
        first, tight = "other grid", evaluate(case.same_quota_share, method=ONE_DIMENSION)
    else:
        first, tight = "tighter run", evaluate(case.treaty, method=to.Grid(rtol=TIGHTER[kind]))
    for quantity in (*BOTH, "reinsurer_standalone_ruin") if kind == "quota_share" else BOTH:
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
            others = () if case.same_quota_share else independent(kind, case, quantity)
            for against, truth, other_error in ((first, best.value, best.error), *others):
                yield row | {"against": against, "truth": truth, "other_error": other_error}


def survey(kind: str, count: int = 300, first_seed: int = 0) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(measure, kind), range(first_seed, first_seed + count))
        return with_ratios(pd.DataFrame([row for rows in results for row in rows]))


def with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    # The other answer's error counts, unless it is a run that is truly tighter.
    # 1e-19 is for the absolute accuracy below 1e-15.
    factors = table.against.map({"simulation": 3, "other grid": 1}).fillna(0)
    factors += (table.against == "tighter run") & (table.other_error > table.error / 2)
    allowed = table.error + factors * table.other_error + 1e-19
    return table.assign(ratio=(table.value - table.truth).abs() / allowed)


def report(table: pd.DataFrame) -> None:
    unanswered = table.against == NO_ANSWER
    table, numbers = table[~unanswered], table.drop_duplicates(["seed", "quantity"])
    for against, rows in table.groupby("against"):
        print(
            f"Against {against}: {len(rows)} numbers, {(rows.ratio <= 1).mean():.2%} within the "
            f"errors, the worst at {rows.ratio.max():.2f} times them. Its median relative error "
            f"is {(rows.other_error / rows.truth).replace(math.inf, math.nan).median():.1g}."
        )
    if unanswered.any():
        print(f"The other grid refused or needed longer for {unanswered.sum()} more.")
    if len(tighter := table[table.against == "tighter run"]):
        loose = (tighter.other_error > tighter.error / 2).sum()
        print(f"The tighter run did not halve the error of {loose}.")
    checked = table[table.against != "tighter run"].drop_duplicates(["seed", "quantity"])
    print(f"{len(checked)} of {len(numbers)} numbers have an independent answer.")
    seconds = numbers.seconds
    print(f"Tolerance met: {numbers.converged.mean():.2%}. Seconds: median {seconds.median():.4f},")
    print(f"99th percentile {seconds.quantile(0.99):.2f}, most {seconds.max():.2f}.")
    notable = (table.ratio > 1) | (~table.converged & table.index.isin(numbers.index))
    print(table[notable].to_string())


if __name__ == "__main__":
    report(survey(sys.argv[1], *map(int, sys.argv[2:])))
