"""Whether the renewal's recommendation holds under any seed: python benchmarks/renewal.py [SEEDS]

Each seed moves both the search and its simulated years. The choices are then evaluated on two
million other years, which are equally likely and so owe nothing to the weights.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import ROOT, Row, print_table

import treatyopt as to

STUDY = ROOT / "experiments" / "renewal.toml"
OTHER_YEARS = to.SimulatedYears(years=2_000_000, seed=987_654)


def under_seed(seed: int, folder: Path) -> Path:
    for data in STUDY.parent.glob("simulated_*.csv"):
        shutil.copy(data, folder)
    text = STUDY.read_text().replace("\nseed = 1\n", f"\nseed = {seed}\n")
    study = folder / STUDY.name
    study.write_text(f'{text}\n[method]\ntype = "simulated_years"\nseed = {seed}\n')
    return study


def run(study: Path) -> tuple[to.Point, float]:
    """As a process: the choice that its saved result gives, and its CPU seconds."""
    out, before = study.parent / "results", cpu_of_children()
    command = [sys.executable, "-m", "treatyopt", "run", str(study), "--out", str(out)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    rule = tomllib.loads(study.read_text())["decision"]
    saved = to.load(out / "result.json")
    assert isinstance(saved, to.Comparison)
    return saved.best(rule["objective"], caps=rule["caps"]), cpu_of_children() - before


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_unit() -> float:
    def draw() -> None:
        np.random.default_rng(0).gamma(5, size=1_000_000)

    return timeit.timeit(draw, timer=time.process_time, number=15) / 15


def renewal() -> Iterator[Row]:
    company, seeds = to.read_study(STUDY).market, int(sys.argv[1]) if sys.argv[1:] else 5
    solvencies, costs, times = [], [], []
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            choice, taken = run(under_seed(seed, Path(folder)))
        result = to.evaluate(company, choice.treaty, method=OTHER_YEARS)
        solvencies.append(result.solvency_ratio.value)
        costs.append(result.net_cost.value)
        times.append(taken)
        figures = f"solvency {result.solvency_ratio}, cost {result.net_cost}, {taken:.0f} s"
        print(f"Seed {seed}: {choice.treaty.notation()}: {figures}", file=sys.stderr)
    yield "Points by which the lowest solvency is below 200%", 200 - 100 * min(solvencies), 1
    yield (
        "% by which the dearest choice exceeds the cheapest",
        100 * (max(costs) / min(costs) - 1),
        2,
    )
    yield "The most CPU time of the study as a process", max(times) / cpu_unit(), 2400


if __name__ == "__main__":
    print_table(renewal)
