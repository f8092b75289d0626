"""How waits and a risky asset move the front, in the model of Bergel and Palmowski (2022)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from results import save_figure, save_table, sized
from scipy import stats

import treatyopt as to

ARRIVALS: dict[str, Any] = {
    "Erlang waits": to.Renewal(waits=stats.gamma(2, scale=0.125)),
    "Poisson": to.Poisson(rate=4),
    "Bursts": to.Renewal(waits=to.PhaseType(start=[0.8, 0.2], generator=np.diag([-8, -4 / 3]))),
}


def front(arrivals: Any, method: Any, asset: to.Investment | None = None) -> pd.DataFrame:
    market = to.Market(
        severity=stats.gamma(2, scale=1.5),
        arrivals=arrivals,
        premium=17,
        insurer=to.Party(capital=15, investment=asset),
        reinsurer=to.Party(capital=6, fixed_cost=2, investment=asset),
    )
    problem = to.Problem(market, to.QuotaShare, horizon=5, method=method)
    return to.trace_front(problem, generations=sized(3, 1), points=sized(9, 2)).to_frame()


if __name__ == "__main__":
    grid = to.Grid(rtol=sized(1e-3, 1e-2))
    waits = {name: front(arrivals, grid) for name, arrivals in ARRIVALS.items()}
    assets = {
        f"Drift 0.08, volatility {volatility}": front(
            ARRIVALS["Poisson"],
            to.MonteCarlo(rtol=sized(0.01, 0.2)),
            to.Investment(drift=0.08, volatility=volatility),
        )
        for volatility in sized((0, 0.2, 0.4), (0.2,))
    }
    table = pd.concat(waits | assets, names=["case"]).reset_index("case")
    save_table("waits_and_volatility", table, table.groupby("case").head(1).iloc[:, :5])
    figure = Figure(figsize=(10, 4), layout="constrained")
    for fronts, panel in zip((waits, assets), figure.subplots(1, 2), strict=True):
        for name, rows in fronts.items():
            panel.plot(rows.reinsurer_ruin, rows.insurer_ruin, "o-", label=name)
        panel.set(xlabel="Reinsurer ruin in 5 years", ylabel="Insurer ruin in 5 years")
        panel.legend()
    save_figure("waits_and_volatility", figure)
