"""The diffusion and De Vylder errors for the six laws of Risks 10:129 (2022), against the grid."""

import math
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from results import save_figure, save_table, sized
from scipy import stats

import treatyopt as to

LAWS = {
    "Mixed exponential": to.PhaseType(start=[0.25, 0.75], generator=[[-9.63, 0], [0, -0.77]]),
    "Gamma": stats.gamma(1),
    "Weibull": stats.weibull_min(1.201, scale=0.929 ** (-1 / 1.201)),
    "Lognormal": stats.lognorm(math.sqrt(1.2), scale=math.exp(-0.6)),
    "Generalised Pareto": stats.genpareto(0.05, loc=0.56, scale=0.42),
    "Burr": stats.burr12(1.85, 2.75, scale=1.65),
}


def row(name: str, capital: float, horizon: float) -> dict[str, Any]:
    outgo = 10 * LAWS[name].mean()
    treaty = to.QuotaShare(ceded_share=0.2, premium=1.03 * 0.2 * outgo)
    market = to.Market(
        severity=LAWS[name],
        arrivals=to.Poisson(rate=10),
        premium=(1.3 * 0.8 + 1.03 * 0.2) * outgo,
        insurer=to.Party(capital=capital),
        reinsurer=to.Party(capital=capital / 3),
    )
    truth = to.evaluate(market, treaty, horizon=horizon, method=to.Grid()).reinsurer_ruin.value
    found = {"law": name, "capital": capital, "horizon": horizon, "grid": truth}
    methods = [to.Diffusion(), to.DeVylder()] if horizon == math.inf else [to.Diffusion()]
    for method in methods:
        value = to.evaluate(market, treaty, horizon=horizon, method=method).reinsurer_ruin.value
        found[type(method).__name__] = (truth - value) / truth
    return found


if __name__ == "__main__":
    table = pd.DataFrame(
        [row(*each) for each in product(LAWS, range(0, 51, sized(5, 25)), (100, math.inf))]
    )
    save_table("approximations", table, table[table.capital == 25])
    figure = Figure(figsize=(11, 6), layout="constrained")
    for name, panel in zip(LAWS, figure.subplots(2, 3, sharex=True).flat, strict=True):
        finite, endless = (rows for _, rows in table[table.law == name].groupby("horizon"))
        panel.plot(finite.capital, finite.Diffusion, label="Diffusion, 100 years")
        panel.plot(endless.capital, endless.Diffusion, label="Diffusion")
        panel.plot(endless.capital, endless.DeVylder, label="De Vylder")
        panel.set_title(name)
    figure.axes[0].legend()
    figure.supxlabel("Insurer's capital")
    figure.supylabel("(grid − approximation) / grid")
    save_figure("approximations", figure)
