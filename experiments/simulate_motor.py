"""Write the made-up large motor claims of motor.toml, in millions."""

from pathlib import Path

import numpy as np
import pandas as pd

LAST_YEAR = 2025


def simulated_motor_claims() -> pd.DataFrame:
    """Each is valued yearly, at today's prices. Some are reported late, and most too low."""
    rng, rows = np.random.default_rng(2026), []
    for number, year in enumerate(np.arange(2014, LAST_YEAR + 1).repeat(rng.poisson(9, 12))):
        ultimate = min(1 + rng.pareto(2.1), 60)
        reported = rng.choice(3, p=[0.6, 0.3, 0.1])
        settled = reported + rng.integers(2, 7)
        for age in range(reported, min(settled, LAST_YEAR - year) + 1):
            is_open = age < settled
            share = (1 - 0.45 * 0.6**age) * rng.lognormal(0, 0.08) if is_open else 1
            status = "open" if is_open else "closed"
            rows.append((f"M{number}", year, f"{year + age}-12-31", ultimate * share, status))
    columns = ["Claim ID", "Accident year", "Valuation date", "Incurred", "Status"]
    return pd.DataFrame(rows, columns=columns).round(3)


if __name__ == "__main__":
    simulated_motor_claims().to_csv(
        Path(__file__).with_name("simulated_motor_claims.csv"), index=False
    )
