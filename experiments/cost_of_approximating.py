"""What a treaty that was chosen by an approximation really costs.

The insurer cedes the least share that brings its own ruin down to 0.5%, at a reinsurance loading
of 25%. Each method makes that choice, and the grid then judges it.
"""

from typing import Any

import pandas as pd
from results import save_table
from scipy import optimize, stats

import treatyopt as to

TARGET = 0.005
LAWS = {"Gamma": stats.gamma(2, scale=0.5), "Lognormal": stats.lognorm(1.4, scale=0.3753)}


def row(name: str, method: Any) -> dict[str, Any]:
    market = to.Market(
        severity=LAWS[name],
        arrivals=to.Poisson(rate=100),
        premium=124,
        insurer=to.Party(capital=10 if name == "Gamma" else 50),
        reinsurer=to.Party(capital=float("inf")),
    )

    def ruin(share: float, method: Any) -> float:
        treaty = to.QuotaShare(ceded_share=share, premium=1.25 * share * market.expected_claims)
        return to.evaluate(market, treaty, method=method).insurer_ruin.value

    share = optimize.brentq(lambda share: ruin(share, method) - TARGET, 0, 0.9)
    chosen = {"law": name, "method": type(method).__name__, "ceded_share": share}
    cost = 0.25 * share * market.expected_claims
    return chosen | {"net_cost": cost, "true_ruin": ruin(share, to.Grid())}


if __name__ == "__main__":
    methods = to.Grid(), to.Diffusion(), to.DeVylder()
    rows = [row(name, method) for name in LAWS for method in methods]
    save_table("cost_of_approximating", pd.DataFrame(rows))
