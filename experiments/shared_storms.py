"""How the best placement moves as a cheap reinsurer's book comes to share the insurer's storms.

A catastrophe layer is placed between a dear reinsurer that is safe, and a cheap one with a storm
book of its own. That book always has the same law, and so the same rating. Only the part of its
storms that are also the insurer's changes. The insurer wants the least cost at a ruin of 0.5%.
The storms are simulated.
"""

import math
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from results import save_figure, save_table, sized
from scipy import stats

import treatyopt as to

STORMS = pd.read_csv(Path(__file__).parent / "simulated_storms.csv")
YEARS = to.SimulatedYears(years=sized(400_000, 40_000))
BASIS: dict[str, Any] = {"horizon": 1, "ruin_at": "year_end", "method": YEARS}
TARGET, DEFAULT_PROBABILITY = 0.005, 0.01


def table(*parts: tuple[float, dict[str, float]]) -> to.EventTable:
    """Each storm once for each part: at a share of its rate, with a multiple for each line."""
    rows = [
        (f"{storm}.{place}", share * rate, line, multiple * loss)
        for storm, rate, loss in zip(STORMS.EVENTID, STORMS.RATE, STORMS.PERSPVALUE, strict=True)
        for place, (share, multiples) in enumerate(parts)
        for line, multiple in multiples.items()
        if share
    ]
    return to.read_events(pd.DataFrame(rows, columns=["EventId", "Rate", "Line", "Loss"]))


def company(shared: float, capital: float) -> to.Market:
    """Its own years are the same whatever is shared, since each storm keeps its whole rate."""
    tables = [table((shared, {"storm": 1, "book": 3}), (1 - shared, {"storm": 1}))]
    tables += [table((1 - shared, {"book": 3}))] if shared < 1 else []
    fire = to.Line(name="fire", premium=120, attritional=stats.gamma(100, scale=1.05))
    cheap = to.Party(capital=capital, book=[to.Line(name="book", premium=63)])
    return to.Market(
        lines=[fire, to.Line(name="storm", premium=24)],
        events=tables,
        insurer=to.Party(capital=25),
        reinsurers={"Safe": to.Party(capital=math.inf), "Cheap": cheap},
    )


def layer(cheap_share: float | to.Range) -> to.ExcessOfLoss:
    return to.ExcessOfLoss(
        lines=["storm"],
        per="event",
        retention=20,
        limit=280,
        premium={"Safe": 9, "Cheap": 7},
        placement={"Safe": "rest", "Cheap": cheap_share},
    )


def row(shared: float, capital: float) -> dict[str, float]:
    market, open_layer = company(shared, capital), layer(to.Range(0, 1, step=0.05))
    caps = {"insurer_ruin": TARGET}
    best = to.optimize(to.Problem(market, open_layer, objectives=["net_cost"], caps=caps, **BASIS))
    all_cheap = to.evaluate(market, layer(1), **BASIS)
    return {
        "shared": shared,
        "cheap_share": best.treaty.placement["Cheap"],
        "premium": best.result.premium,
        "insurer_ruin": best.result.insurer_ruin.value,
        "ruin_if_all_cheap": all_cheap.insurer_ruin.value,
        "ruin_if_all_cheap_error": all_cheap.insurer_ruin.error,
        "unpaid_if_all_cheap": all_cheap.reinsurers().unpaid["Cheap"],
    }


def plot(found: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    share, ruin = figure.subplots(1, 2)
    share.plot(found.shared, found.cheap_share, marker="o")
    share.set(title="The best share for the cheap reinsurer", ylim=(0, 1.05))
    ruin.errorbar(
        found.shared, found.ruin_if_all_cheap, 2 * found.ruin_if_all_cheap_error, marker="o"
    )
    ruin.axhline(TARGET, color="grey", linestyle="--", label="The target")
    ruin.set(title="The insurer's ruin if it places all there", ylim=(0, None))
    ruin.legend(loc="lower right", frameon=False)
    for axes in (share, ruin):
        axes.set_xlabel("Simulated storms that hit both")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=int(axes is ruin)))
    return figure


if __name__ == "__main__":
    rating: dict[str, Any] = {"default_probability": DEFAULT_PROBABILITY, "ruin_at": "year_end"}
    capital = to.implied_capital(company(1, 0), "Cheap", method=YEARS, **rating).value
    shares = sized([k / 10 for k in range(11)], [0.0, 1.0])
    found = pd.DataFrame([row(shared, capital) for shared in shares])
    save_table("shared_storms", found)
    save_figure("shared_storms", plot(found))
