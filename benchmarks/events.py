"""Reading a simulated year loss table of 10 million rows: python benchmarks/events.py"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import seconds, unit

import treatyopt as to

ROWS, YEARS = 10_000_000, 1_000_000
LINES = ["fire", "motor", "storm"]
# In a process of its own, so that the peak is the reader's. `ru_maxrss` would include the parent's.
READ = """
import re, sys, time
if sys.argv[2] == "without":
    sys.modules["pyarrow"] = None
from treatyopt import read_events
start = time.perf_counter()
table = read_events(sys.argv[1], years=int(sys.argv[3]))
elapsed = time.perf_counter() - start
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(elapsed, int(peak) * 1024 / 1e6, table.average_annual_loss)
"""


def simulated(rows: int, years: int) -> pd.DataFrame:
    """In no order. Most events hit two lines, and their IDs come again in other years."""
    rng = np.random.default_rng(0)
    place = rng.permutation(rows)
    event = place // 2
    count = rows // 2 + 1
    return pd.DataFrame(
        {
            "Year": rng.integers(1, years + 1, count)[event],
            "Day": rng.integers(1, 366, count)[event],
            "EventId": event % 1_000_003,
            "Line": pd.Categorical.from_codes(place % 3, pd.Index(LINES)),
            "Loss": (1 + 100 * rng.pareto(2, rows)).round(4),
        }
    )


def main() -> None:
    in_memory = seconds(partial(to.read_events, simulated(1_400_000, 50_000), years=50_000), 3)
    results = [("1.4 million rows from a DataFrame, units", in_memory / unit(), 25.0)]
    with tempfile.TemporaryDirectory() as folder:
        path, frame = Path(folder, "simulated.csv"), simulated(ROWS, YEARS)
        frame.to_csv(path, index=False)
        expected = frame.Loss.sum() / YEARS
        del frame
        for arrow in ("with", "without"):
            command = [sys.executable, "-c", READ, str(path), arrow, str(YEARS)]
            elapsed, peak, loss = map(float, subprocess.check_output(command).split())
            if not np.isclose(loss, expected, rtol=1e-12):
                sys.exit(f"The average annual loss is {loss}, and should be {expected}.")
            work = f"10 million rows from CSV, {arrow} pyarrow"
            results += [(f"{work}, units", elapsed / unit(), 400), (f"{work}, MB", peak, 2000)]
    print(f"One unit is {unit() * 1000:.0f} ms.")
    for work, figure, target in results:
        missed = "   MISSED" if figure > target else ""
        print(f"{work:<55}{figure:>8,.0f}   target {target:,.0f}{missed}")
    sys.exit(any(figure > target for _, figure, target in results))


if __name__ == "__main__":
    main()
