"""Write the made-up risk profile, large claims and quotes of surplus_or_layer.toml, in millions."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

EDGES = np.array([0, 0.5, 2, 5, 10, 20, 40, 100])


def simulated_risks() -> pd.DataFrame:
    rng = np.random.default_rng(2026)
    sizes = np.exp(rng.normal(-1.2, 1.55, 24_000))
    sizes = sizes[sizes < EDGES[-1]]
    return pd.DataFrame({"size": sizes, "premium": 0.0024 * sizes**0.93})


def simulated_profile() -> pd.DataFrame:
    """In bands, as a broker would send it."""
    risks = simulated_risks()
    bands = risks.groupby(np.searchsorted(EDGES, risks["size"]))
    labels = [f"{low:g}m - {high:g}m" for low, high in pairwise(EDGES[:-1])]
    table = pd.DataFrame(
        {
            "Band": [*labels, f"over {EDGES[-2]:g}m"],
            "Risks": bands.size().to_numpy(),
            "Total sum insured (m)": bands["size"].sum().round().astype(int).to_numpy(),
            "Premium (m)": bands.premium.sum().round(2).to_numpy(),
            "Curve": ["Y2", "Y2", "Y3", "Y3", "Y3", "Y4", "Y4"],
        }
    )
    table.loc[len(table)] = ["Total", *table.iloc[:, 1:4].sum().round(2), ""]
    return table.astype({"Risks": int, "Total sum insured (m)": int})


def simulated_property_claims() -> pd.DataFrame:
    """Ten years of claims above 1, on risks that burn somewhat more than their curves say."""
    rng, risks = np.random.default_rng(2016), simulated_risks()
    years = np.arange(2016, 2026).repeat(rng.poisson(24, 10))
    weights = risks.premium / risks["size"] * (risks["size"] > 1)
    sizes = rng.choice(risks["size"], len(years), p=weights / weights.sum()).round(2)
    losses = sizes * np.minimum(0.12 * rng.pareto(0.85, len(years)) / sizes**0.15, 1)
    days = pd.to_timedelta(rng.integers(365, size=len(years)), unit="D")
    dates = pd.to_datetime(years.astype(str), format="%Y") + days
    table = pd.DataFrame({"Date": dates, "Loss": losses.round(3), "Sum insured": sizes})
    return table[table.Loss > 1].sort_values("Date")


def simulated_property_quotes() -> pd.DataFrame:
    layers = ["1 xs 1", "3 xs 2", "15 xs 5", "45 xs 20"]
    return pd.DataFrame({"Layer": layers, "Premium": [4.2, 5.5, 4.3, 1.0]})


if __name__ == "__main__":
    for table in (simulated_profile, simulated_property_claims, simulated_property_quotes):
        table().to_csv(Path(__file__).with_name(f"{table.__name__}.csv"), index=False)
