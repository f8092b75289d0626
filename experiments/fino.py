"""The examples and the front of Fino (2023)."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from results import save_figure, save_table, sized
from scipy import stats

import treatyopt as to

MARKET = to.Market(
    severity=stats.gamma(5),
    arrivals=to.Poisson(rate=1),
    premium=15,
    insurer=to.Party(capital=40),
    reinsurer=to.Party(capital=8, fixed_cost=5),
)
TREATY = to.QuotaShare(ceded_share=0.3, premium=7)
PRINTED = {"v2": 0.372903, "v3": 0.236121, "v4": 0.924636}
PRINTED |= {"reinsurer_ruin": 0.627, "insurer_ruin": 0.436}

if __name__ == "__main__":
    grid, paths = (to.evaluate(MARKET, TREATY, method=m) for m in (to.Grid(), to.MonteCarlo()))
    rows = [
        (n, value, str(getattr(grid, n)), str(getattr(paths, n))) for n, value in PRINTED.items()
    ]
    save_table(
        "fino_examples", pd.DataFrame(rows, columns=["name", "printed", "grid", "simulated"])
    )

    figure = Figure(figsize=(6, 4), layout="constrained")
    curves = to.survival(MARKET, TREATY, insurer_capital=np.linspace(0, 40, sized(81, 3)))
    curves.plot(x="insurer_capital", y=["v1", "v2", "v3", "v4"], ax=figure.subplots())
    save_figure("fino_survival", figure)

    front = to.trace_front(to.Problem(MARKET, to.QuotaShare), seed=1, points=sized(30, 4))
    save_table("fino_front", front.to_frame(), front.to_frame().iloc[::5, :4])
    save_figure("fino_front", front.plot())
