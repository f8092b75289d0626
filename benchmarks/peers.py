"""Error against time for one company, beside other tools and plain simulation.

Install the peers with `pip install aggregate prospicio`. actuar is used if Rscript finds it.
"""

import importlib.util
import math
import shutil
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import ROOT, cases, law, seconds, unit
from matplotlib.figure import Figure
from speed import one_company

from treatyopt_solvers.jit import kernel

Case = dict[str, Any]
Run = tuple[float, float]  # the answer, and the seconds that it took


def timed(work: Callable[[], Any]) -> Run:
    return float(work()), seconds(work, 3)


def loading(case: Case) -> float:
    return float(case["premium"] / case["rate"] / law(case["severity"]).mean() - 1)


def lattices(case: Case) -> Iterator[tuple[int, float]]:
    """Sizes and steps for the peers, from coarse to fine and from short to long."""
    for log2 in (12, 14, 16, 18):
        for reach in (2, 16, 128):
            yield log2, 2.0 ** (math.ceil(math.log2(case["capital"][-1] * reach)) - log2)


def treatyopt(case: Case) -> Iterator[Run]:
    for rtol in (1e-2, 1e-4, 1e-6, 1e-8):
        yield timed(partial(one_company, law(case["severity"]), case, case["capital"][-1], rtol))


def aggregate(case: Case) -> Iterator[Run]:
    from aggregate import build

    severity = "{scale} * {scipy} {shape}".format(**case["severity"])

    def solve(log2: int, step: float) -> float:
        model = build(f"agg A 1 claim sev {severity} poisson", log2=log2, bs=step)
        ruin = model.pollaczeck_khinchine(loading(case))[0]
        return float(np.interp(case["capital"][-1], ruin.index, ruin))

    for setting in lattices(case):
        yield timed(partial(solve, *setting))


def prospicio(case: Case) -> Iterator[Run]:
    from prospicio import aggregate, distributions

    shape, scale = case["severity"]["shape"], case["severity"]["scale"]
    severity = {
        "gamma": lambda: distributions.Gamma(shape, scale),
        "lognorm": lambda: distributions.Lognormal(math.log(scale), shape),
        "lomax": lambda: distributions.GeneralizedPareto(1 / shape, scale / shape),
    }[case["severity"]["scipy"]]()

    def solve(log2: int, step: float) -> float:
        grid = distributions.Grid.rounding(severity, step, 1 << log2)[0]
        return aggregate.eventual_ruin(grid, rho=loading(case)).psi_at(float(case["capital"][-1]))

    for setting in lattices(case):
        if setting[0] <= 16:
            yield timed(partial(solve, *setting))


def actuar(case: Case) -> Iterator[Run]:
    if case["severity"]["scipy"] != "gamma" or not shutil.which("Rscript"):
        return
    script = f"""f <- function() actuar::ruin("Erlang", list(shape={case["severity"]["shape"]},
        rate=1), "exponential", list(rate=1), premium.rate={case["premium"]})({case["capital"][-1]})
        cat(sprintf("%.15g", f()), system.time(for (i in 1:500) f())[[3]] / 500)"""
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=False)
    if done.returncode == 0:
        value, taken = map(float, done.stdout.split())
        yield value, taken


@kernel
def _ruined(rng: Any, paths: int, shape: float, premium: float, capital: float) -> float:
    count = 0
    for _ in range(paths):
        surplus = capital
        while 0 <= surplus < capital + 80:  # from there, ruin is a thousand times rarer
            surplus += premium * rng.exponential() - rng.gamma(shape)
        count += surplus < 0
    return count / paths


def plain_simulation(case: Case) -> Iterator[Run]:
    """Its answer is set one standard error off, so that luck plays no part."""
    if case["severity"]["scipy"] != "gamma":
        return
    setting = case["severity"]["shape"], case["premium"], float(case["capital"][-1])
    _ruined(np.random.default_rng(0), 1, *setting)
    for paths in (10**5, 10**6):
        start = time.perf_counter()
        _ruined(np.random.default_rng(0), paths, *setting)
        truth = case["ruin"][-1]
        yield truth + math.sqrt(truth * (1 - truth) / paths), time.perf_counter() - start


def main() -> None:
    warnings.simplefilter("ignore")
    peers = [peer for peer in (aggregate, prospicio) if importlib.util.find_spec(peer.__name__)]
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    print(
        "\n| Case | Tool | Best relative error | Its time | Quickest time |\n|---|---|---|---|---|"
    )
    for case, panel in zip(cases("one_company"), figure.subplots(1, 4, sharey=True), strict=True):
        for tool in (treatyopt, *peers, actuar, plain_simulation):
            runs = pd.DataFrame(tool(case), columns=["value", "time"], dtype=float)
            runs["error"] = (runs.value / case["ruin"][-1] - 1).abs().clip(lower=1e-12)
            runs = runs.assign(time=runs.time / unit()).sort_values("time")
            runs = runs[runs.error <= runs.error.cummin()]
            name = tool.__name__.replace("_", " ")
            panel.loglog(runs.time, runs.error, "o-", markersize=4, label=name)
            if len(runs):
                best, quickest = runs.iloc[-1], runs.iloc[0]
                figures = f"{best.error:.0e} | {best.time:.2g} | {quickest.time:.2g}"
                print(f"| {case['name']} | {name} | {figures} |")
        panel.set(title=case["name"], xlabel="Time, in units")
    figure.axes[0].set_ylabel("Relative error")
    figure.axes[-1].legend(*figure.axes[0].get_legend_handles_labels(), bbox_to_anchor=(1, 1))
    figure.savefig(ROOT / "docs" / "peers.png", dpi=110)


if __name__ == "__main__":
    main()
