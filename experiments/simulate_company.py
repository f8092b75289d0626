"""Write the made-up large fire claims, storms and quotes of renewal.toml, in millions."""

from pathlib import Path

import numpy as np
import pandas as pd


def simulated_fire_claims() -> pd.DataFrame:
    """Fifteen years of claims above 1, with good years and bad."""
    rng = np.random.default_rng(2011)
    years = np.arange(2011, 2026).repeat(rng.poisson(rng.gamma(10, 1.6, 15)))
    days = pd.to_timedelta(rng.integers(365, size=len(years)), unit="D")
    dates = (pd.to_datetime(years.astype(str), format="%Y") + days).sort_values()
    losses = np.minimum(1 + 1.1 * rng.pareto(1.8, len(years)), 60)
    return pd.DataFrame({"Date": dates, "Loss": losses.round(3)})


def simulated_storms() -> pd.DataFrame:
    """An event loss table in the layout of RMS, in which larger storms are rarer."""
    rng = np.random.default_rng(1999)
    means = np.geomspace(2, 220, 200)
    rates = rng.gamma(4, size=200) / means**1.1
    columns = {"RATE": (1.2 * rates / rates.sum()).round(6), "PERSPVALUE": means.round(2)}
    columns |= {"STDDEVI": (0.15 * means).round(2), "STDDEVC": (0.2 * means).round(2)}
    return pd.DataFrame({"EVENTID": np.arange(1, 201), **columns, "EXPVALUE": (8 * means).round()})


def simulated_past_storms() -> pd.DataFrame:
    """Fifteen years of that table."""
    rng, table = np.random.default_rng(2025), simulated_storms()
    count = rng.poisson(15 * table.RATE.sum())
    means = rng.choice(table.PERSPVALUE, count, p=table.RATE / table.RATE.sum())
    losses = means * rng.gamma(8, 1 / 8, count)
    days = pd.to_timedelta(np.sort(rng.choice(15 * 365, count, replace=False)), unit="D")
    columns = {"Storm": losses.round(2), "Motor": (0.08 * losses).round(2)}
    return pd.DataFrame({"Date": pd.Timestamp("2011-01-01") + days, **columns})


def simulated_quotes() -> pd.DataFrame:
    """Three reinsurers' rates on line. The second is keen on fire, and the third on storms."""
    fire = [(5, 5, 0.76), (10, 20, 0.19), (30, 30, 0.05)]
    storm = [(10, 10, 0.19), (20, 30, 0.092), (50, 50, 0.042), (100, 200, 0.014)]
    rows = [("fire", "claim", *layer, "unlimited") for layer in fire]
    rows += [("storm + motor", "event", *layer, "1@100%") for layer in storm]
    table = pd.DataFrame(rows, columns=["Lines", "Per", "Retention", "Limit", "", "Reinstatements"])
    rng, rates, is_fire = np.random.default_rng(2027), table.pop(""), table.Lines == "fire"
    for name, (on_fire, on_storms) in {"A": (1, 1), "B": (0.95, 1.06), "C": (1.07, 0.94)}.items():
        quoted = rates * np.where(is_fire, on_fire, on_storms) * rng.lognormal(0, 0.03, len(rates))
        table[f"Reinsurer {name} ROL"] = quoted.map("{:.2%}".format)
    return table


if __name__ == "__main__":
    folder = Path(__file__).parent
    simulated_fire_claims().to_csv(folder / "simulated_fire_claims.csv", index=False)
    simulated_storms().to_csv(folder / "simulated_storms.csv", index=False)
    simulated_past_storms().to_csv(folder / "simulated_past_storms.csv", index=False)
    simulated_quotes().to_csv(folder / "simulated_quotes.csv", index=False)
