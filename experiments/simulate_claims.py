"""Write simulated_claims.csv: ten years of made-up property claims, in thousands."""

from pathlib import Path

import numpy as np
import pandas as pd


def simulated_claims() -> pd.DataFrame:
    rng = np.random.default_rng(2016)
    count = rng.poisson(60 * 10)
    days = pd.to_timedelta(np.sort(rng.integers(3653, size=count)), unit="D")
    ordinary, large = rng.lognormal(3, 0.8, count), 80 + 90 * rng.pareto(2.5, count)
    amounts = np.where(rng.random(count) < 0.08, large, ordinary)
    return pd.DataFrame({"Date": pd.Timestamp("2016-01-01") + days, "Loss": amounts.round(2)})


if __name__ == "__main__":
    path = Path(__file__).with_name("simulated_claims.csv")
    simulated_claims().to_csv(path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
