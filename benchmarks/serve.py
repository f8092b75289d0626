"""The page of the renewal study, over HTTP: python benchmarks/serve.py [changes] [results]"""

import http.client
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import Row, print_table, unit

STUDY = Path(__file__).parents[1] / "experiments" / "renewal.toml"
# Its covers are a quota share, a layer on fire and a layer on storms, and 0 is the circumstances.
RANGES = {
    "1.ceded_share": (0, 40),
    "2.retention": (3, 12),
    "2.limit": (20, 55),
    "3.retention": (10, 60),
    "3.limit": (50, 300),
    "3.ceded_share": (60, 100),
    "0.capital": (40, 90),
    "0.price_level": (80, 130),
}


def resident_megabytes(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) / 1000


def changes(count: int, folder: str) -> Iterator[Row]:
    """Each gives one term a value that it has never had, and the two before it stay."""
    command = [sys.executable, "-m", "treatyopt", "serve", str(STUDY), "--out", folder]
    with subprocess.Popen([*command, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        try:
            found = (re.search(r"//(\S+)/\?token=(\S+)", line) for line in server.stdout)
            host, token = next(filter(None, found)).groups()
            connection = http.client.HTTPConnection(host)

            def ask(question: dict[str, Any]) -> Any:
                connection.request("POST", "/ask", json.dumps(question), {"X-Token": token})
                return json.load(connection.getresponse())

            draft, rng = ask({})["draft"], np.random.default_rng(0)
            edits, times, memory = list[tuple[str, str]](), [], []
            for number in range(count):
                name = list(RANGES)[rng.integers(len(RANGES))]
                edits = [*edits[-2:], (name, f"{rng.uniform(*RANGES[name]):.4f}")]
                start = time.perf_counter()
                assert "figures" in ask({"draft": draft, "edits": dict(edits)})
                times.append(time.perf_counter() - start)
                if (number + 1) % (count // 10) == 0:
                    memory.append(resident_megabytes(server.pid))
        finally:
            server.terminate()
    median, slow = np.quantile(times, [0.5, 0.99]) / unit()
    yield "A change, at the median", median, 4
    yield "At the 99th percentile", slow, 12
    yield "Memory after a fifth of the changes, in MB", memory[1], np.inf
    yield f"Memory after all {count:,}, over that", memory[-1] / memory[1], 1.05


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        count, folder = [*sys.argv[1:], *["10000", scratch][len(sys.argv) - 1 :]]
        print_table(lambda: changes(int(count), folder))
