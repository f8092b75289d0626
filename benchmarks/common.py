"""The unit of time and the cases that the benchmarks share."""

import json
import statistics
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import treatyopt as to

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

Row = tuple[str, float, float]  # the work, the figure and its target


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The median time of warm calls."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def unit() -> float:
    """The time to draw a million gamma variates, so that figures carry between machines."""
    return seconds(lambda: np.random.default_rng(0).gamma(5, size=1_000_000), 15)


def in_units(work: Callable[[], object], repeats: int = 9) -> float:
    return seconds(work, repeats) / unit()  # measured side by side, as the machine's pace drifts


def in_turns(work: Callable[[], object], repeats: int, rounds: int = 5) -> float:
    """In units, for work so short that the machine's drift would swamp it."""
    return statistics.median(in_units(work, repeats) for _ in range(rounds))


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def print_table(*groups: Callable[[], Iterator[Row]]) -> None:
    print(f"One unit is {unit() * 1e3:.1f} ms.\n\n| Work | Measured | Target |\n|---|---|---|")
    warnings.simplefilter("ignore", to.DataWarning)
    for group in groups:
        for work, figure, target in group():
            missed = " (missed)" if figure > target else ""
            wanted = f"{round(target, 2):g}".replace("inf", "")
            print(f"| {work} | {figure:.3g}{missed} | {wanted} |", flush=True)


def cases(name: str) -> list[dict[str, Any]]:
    if not SHARED.is_dir():
        sys.exit(f"The benchmarks read reference values and claims from {SHARED}, which is absent.")
    return json.loads((SHARED / "reference" / f"{name}.json").read_text())


def law(table: dict[str, Any]) -> Any:
    if "file" in table:
        return to.read_claims(SHARED / "data" / table["file"], column=table["column"])
    return getattr(stats, table["scipy"])(table["shape"], scale=table["scale"])


def market(
    severity: Any, rate: float, premium: float, capitals: tuple[float, float], cost: float = 0
) -> to.Market:
    return to.Market(
        severity=severity,
        arrivals=to.Poisson(rate=rate),
        premium=premium,
        insurer=to.Party(capital=capitals[0]),
        reinsurer=to.Party(capital=capitals[1], fixed_cost=cost),
    )


def market_of(case: dict[str, Any]) -> to.Market:
    table = case["market"]
    capitals = table["insurer_capital"], table["reinsurer_capital"]
    return market(
        law(table["severity"]), table["rate"], table["premium"], capitals, table["fixed_cost"]
    )


def both_ruins(market: to.Market, treaty: Any, **arguments: Any) -> tuple[to.Estimate, ...]:
    result = to.evaluate(market, treaty, **arguments)
    return result.insurer_ruin, result.reinsurer_ruin
