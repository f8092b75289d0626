"""Speed and memory against their targets: python benchmarks/speed.py"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import (
    ROOT,
    Row,
    both_ruins,
    cases,
    in_turns,
    in_units,
    law,
    market,
    market_of,
    peak_bytes,
    print_table,
    seconds,
    unit,
)

import treatyopt as to
from treatyopt_solvers.threads import usable_cores


def one_company(severity: Any, case: dict[str, Any], capital: float, rtol: float) -> to.Estimate:
    alone = market(severity, case["rate"], case["premium"], (capital, 0))
    return to.evaluate(alone, to.NoReinsurance(), method=to.Grid(rtol=rtol)).insurer_ruin


def evaluations() -> Iterator[Row]:
    for case in cases("one_company"):
        severity = law(case["severity"])
        works = [partial(one_company, severity, case, u, 1e-6) for u in case["capital"]]
        target = 0.03 if case["severity"]["scipy"] == "gamma" else 0.5
        yield (
            f"One company, {case['name']}, slowest capital",
            max(in_turns(w, 20) for w in works),
            target,
        )
        known = market(severity, case["rate"], case["premium"], (case["capital"][-1], 0))
        again = partial(both_ruins, known, to.NoReinsurance(), method=to.Grid(rtol=1e-6))
        yield "The same in a market that has been used", in_turns(again, 20), target
    times: dict[bool, list[float]] = {True: [], False: []}
    for case in cases("quota_share"):
        work = partial(both_ruins, market_of(case), to.QuotaShare(**case["treaty"]))
        times[case["market"]["severity"].get("scipy") == "gamma"].append(in_units(work))
    for name, found, scale in (
        ("textbook", times[True], 1),
        ("heavy and Danish", times[False], 10),
    ):
        yield f"Two parties, {name}, median", statistics.median(found), 0.2 * scale
        yield f"Two parties, {name}, slowest", max(found), scale


def named(name: str) -> dict[str, Any]:
    return next(case for case in cases("quota_share") if case["name"].startswith(name))


def front(setting: to.Market) -> to.Front:
    return to.trace_front(to.Problem(setting, to.QuotaShare), seed=1)


def fronts() -> Iterator[Row]:
    for name, target in (("textbook", 100), ("danish", 600)):
        yield (
            f"The default front, {name}",
            in_units(partial(front, market_of(named(name))), 3),
            target,
        )


def simulation() -> Iterator[Row]:
    case = named("textbook: the thesis")
    thesis = market_of(case), to.QuotaShare(**case["treaty"])
    work = lambda: to.evaluate(*thesis, method=to.MonteCarlo(rtol=0.01)).insurer_ruin  # noqa: E731
    yield "Simulation of the thesis's 4.6e-6 to 1%", in_units(work), 40
    # An insurer whose premium is too low gets no importance sampling, and this one is never ruined.
    danish = market_of(named("danish")).replace(premium=0, insurer=to.Party(capital=1e9))
    treaty, method = to.QuotaShare(ceded_share=0.3, premium=500), to.MonteCarlo(paths=200_000)
    taken = seconds(lambda: to.evaluate(danish, treaty, horizon=1, method=method).insurer_ruin, 3)
    yield "Simulation, ns a claim on one core", taken * usable_cores() / (200_000 * 197) * 1e9, 50


def sweeps() -> Iterator[Row]:
    setting = market_of(named("textbook"))

    def taken(workers: int) -> float:
        def problem(capital: float) -> to.Problem:
            return to.Problem(setting.replace(insurer=to.Party(capital=capital)), to.QuotaShare)

        start = time.perf_counter()
        to.sweep(problem, grid={"capital": np.linspace(20, 45, 50)}, workers=workers)
        return time.perf_counter() - start

    yield "A sweep of 50 fronts, two workers' time over one's", taken(2) / taken(1), 1 / 1.7


def reading() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(3652, size=10**6), unit="D")
    table = pd.DataFrame({"Date": days, "Loss": rng.lognormal(9, 1.5, 10**6).round(2) + 0.01})
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := f"{folder}/claims.csv", sep=";", decimal=",", index=False)
        yield "Reading a million claims, seconds", seconds(partial(to.read_claims, path), 1), 10


def scaling() -> Iterator[Row]:
    def solve(count: int, capital: float) -> object:
        claims = np.random.default_rng(0).lognormal(0, 1.2, count)
        outgo = claims.mean()
        setting = market(claims, 1, 1.06 * outgo, (2 * capital, capital), 0.01 * outgo)
        return both_ruins(setting, to.QuotaShare(ceded_share=0.5, premium=0.536 * outgo))

    small = partial(solve, 20_000, 100)
    for name, large in (("capital", (20_000, 1000)), ("claims", (200_000, 100))):
        work = partial(solve, *large)
        yield f"Ten times the {name}, ratio of times", seconds(work) / seconds(small), 15
        yield f"Ten times the {name}, ratio of memory", peak_bytes(work) / peak_bytes(small), 15


def processes() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "treatyopt",
            "run",
            str(ROOT / "experiments/textbook.toml"),
        ]
        for name, target in (("first, with compilation", 500), ("second", 150)):
            start = time.perf_counter()
            subprocess.run(
                [*command, "--out", f"{folder}/{target}"],
                env=os.environ | {"NUMBA_CACHE_DIR": folder},
                capture_output=True,
                check=True,
            )
            yield f"The textbook study, {name} run", (time.perf_counter() - start) / unit(), target
        start = time.perf_counter()
        renewal = [str(ROOT / "experiments/renewal.toml"), "--out", f"{folder}/renewal"]
        subprocess.run(
            [*command[:-1], *renewal],
            env=os.environ | {"NUMBA_CACHE_DIR": f"{folder}/fresh"},
            capture_output=True,
            check=True,
        )
        yield (
            "The renewal and its pack, with compilation",
            (time.perf_counter() - start) / unit(),
            4000,
        )
    code = "import speed; speed.front(speed.market_of(speed.named('danish')))"
    code += "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    if sys.platform == "linux":
        kilobytes = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "benchmarks")
        yield "Peak memory for the Danish front, MB", int(kilobytes) / 1e3, 500


if __name__ == "__main__":
    print_table(evaluations, fronts, simulation, scaling, processes, reading, sweeps)
    import peers

    peers.main()
