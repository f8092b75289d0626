"""Tables 1 to 9 and the Pareto example of Raju and Ramasubramanian."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from results import save_figure, save_table, sized
from scipy import stats

import treatyopt as to

EXPONENTIAL = stats.expon()
MIXED = to.PhaseType(start=[1 / 3, 2 / 3], generator=[[-0.5, 0.0], [0.0, -2.0]])
ALONE = [(0, 0), (1, 0), (2, 0), (10, 0)]
LARGE = [(0, 10), (1, 10), (2, 10), (10, 10), (10, 9)]
SMALL = [(0, 1), (1, 1), (2, 2), (10, 8)]
FOREVER, YEARS = [math.inf], list(range(1, 11, sized(1, 9)))
TABLES: list[tuple[Any, float | None, Any, Any]] = [  # claims, fee, capitals and horizons
    *[(EXPONENTIAL, fee, LARGE if fee else ALONE, FOREVER) for fee in (None, 0.05, 0.01)],
    *[(EXPONENTIAL, fee, SMALL if fee else ALONE, YEARS) for fee in (None, 0.05, 0.01)],
    *[(MIXED, fee, LARGE if fee else ALONE, FOREVER) for fee in (None, 0.05, 0.01)],
]


def market(severity: Any, rate: float, capitals: tuple[float, float]) -> to.Market:
    return to.Market(
        severity=severity,
        arrivals=to.Poisson(rate=rate),
        premium=1.1 * rate * severity.mean(),
        insurer=to.Party(capital=capitals[0]),
        reinsurer=to.Party(capital=capitals[1]),
    )


def ruin(setting: to.Market, fee: float | None, horizon: float = math.inf) -> float:
    treaty = to.DeficitSupport(share=0.25, premium=fee) if fee else to.NoReinsurance()
    result = to.evaluate(setting, treaty, horizon=horizon, method=to.Grid(rtol=1e-7))
    return result.insurer_ruin.value


def table_rows() -> Iterator[tuple[float, ...]]:
    for number, (severity, fee, pairs, horizons) in enumerate(TABLES, start=1):
        for horizon in horizons:
            for capitals in pairs:
                yield (
                    number,
                    horizon,
                    *capitals,
                    1 - ruin(market(severity, 1, capitals), fee, horizon),
                )


if __name__ == "__main__":
    tables = pd.DataFrame(table_rows(), columns=["table", "horizon", "z1", "z2", "survival"])
    save_table("deficit_support_tables", tables, tables[tables.horizon >= 10].round(7))

    theft, capital = stats.lomax(1.88047, scale=1872.13176), 347_950
    fee = 0.05 * 120 * theft.mean()
    cases = [(None, 0, 0.1), (fee, 0, 0.04), (fee, capital / 4, 0.022), (fee, capital, 0.0097)]
    rows = [
        (z2, bool(f), printed, ruin(market(theft, 120, (capital, z2)), f))
        for f, z2, printed in cases
    ]
    save_table(
        "deficit_support_theft", pd.DataFrame(rows, columns=["z2", "treaty", "printed", "ruin"])
    )

    problem = to.Problem(market(EXPONENTIAL, 1, (2, 2)), to.DeficitSupport, horizon=10)
    front = to.trace_front(problem, generations=sized(4, 1), points=sized(12, 2))
    save_figure("deficit_support_front", front.plot())
