"""The exact formula of Burnecki, Teuerle and Wilkowska (2021) against simulation and the grid."""

from itertools import product

import pandas as pd
from matplotlib.figure import Figure
from results import save_figure, save_table, sized
from scipy import stats

import treatyopt as to

RATE, RETAINED, LOADINGS = 10, 0.8, (0.10, 0.03)


def row(mean: float, capital: float) -> dict[str, float]:
    own = (1 + LOADINGS[0]) * RETAINED * RATE * mean
    ceded = (1 + LOADINGS[1]) * (1 - RETAINED) * RATE * mean
    market = to.Market(
        severity=stats.expon(scale=mean),
        arrivals=to.Poisson(rate=RATE),
        premium=own + ceded,
        insurer=to.Party(capital=capital),
        reinsurer=to.Party(capital=capital / 3),
    )
    treaty = to.QuotaShare(ceded_share=1 - RETAINED, premium=ceded)
    exact, grid, simulated = (
        to.evaluate(market, treaty, method=method).reinsurer_ruin
        for method in (to.Exact(), to.Grid(), to.MonteCarlo(rtol=sized(0.005, 0.05)))
    )
    values = {"exact": exact.value, "grid": grid.value, "simulated": simulated.value}
    return {"mean": mean, "capital": capital, **values, "standard_error": simulated.error}


if __name__ == "__main__":
    table = pd.DataFrame([row(*setting) for setting in product((0.5, 2), range(0, 31, 5))])
    save_table("exponential_claims", table)
    figure = Figure(figsize=(6, 4), layout="constrained")
    panel = figure.subplots()
    for mean, rows in table.groupby("mean"):
        panel.plot(rows.capital, rows.exact, label=f"Exact, mean claim {mean}")
    panel.plot(table.capital, table.simulated, "k.", label="Simulated")
    panel.set(xlabel="Insurer's capital", ylabel="At least one is ruined")
    panel.legend()
    save_figure("exponential_claims", figure)
