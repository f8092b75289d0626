"""Write the made-up large fire claims and storms of renewal.toml, in millions."""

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


if __name__ == "__main__":
    folder = Path(__file__).parent
    simulated_fire_claims().to_csv(folder / "simulated_fire_claims.csv", index=False)
    simulated_storms().to_csv(folder / "simulated_storms.csv", index=False)
