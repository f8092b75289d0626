"""Made-up listings of claims that are still open."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import treatyopt as to

AS_THEY_STAND = pd.DataFrame(
    {"Year": [2022, 2023, 2024, 2025, 2025], "Incurred": [10.0, 20, 30, 40, 50]}
)
STATES = ["Open", "closed", "Reopened", "open", "Closed - paid"]
FACTORS = [2, 1.5, 1.2]

# The first five years of the RAA triangle (Mack 1994), with each year as one claim.
RAA = [
    [5012, 8269, 10907, 11805, 13539],
    [106, 4285, 5396, 10666],
    [3410, 8992, 13873],
    [5655, 11555],
    [1092],
]
ULTIMATES = [13539.0, 12232.696, 21930.365, 25582.35, 5642.429]


def valued(rows):
    return pd.DataFrame(rows, columns=["Claim ID", "Year", "Valuation date", "Incurred", "Status"])


@pytest.mark.parametrize(
    "column",
    [
        {"Status": STATES},
        {"Open": ["Y", "N", "Y", "Y", "N"]},
        {"Date closed": ["", "2024-05-01", "", "", "2025-12-01"]},
        {"Outstanding": [1, 0, 4, 2, 0]},
    ],
)
def test_only_open_claims_are_developed(column):
    options = {"column": "Incurred", "date_column": "Year", "development": FACTORS}
    claims = to.read_claims(AS_THEY_STAND.assign(**column), **options)
    assert claims.amounts.tolist() == [10, 20, 45, 80, 50]


def test_development_comes_before_the_threshold_and_takes_a_triangle_of_factors():
    def triangle(cumulative):
        return SimpleNamespace(values=np.reshape(FACTORS, (1, 1, 1, 3)), is_cumulative=cumulative)

    with pytest.warns(to.DataWarning, match="threshold"):
        claims = to.read_claims(AS_THEY_STAND, development=triangle(True), threshold=22)
    assert claims.amounts.tolist() == [24, 45, 80, 100]
    with pytest.raises(to.InputError, match="`cdf_`"):
        to.read_claims(AS_THEY_STAND, development=triangle(False))


VALUED_AT = {
    "dates": lambda year, age: f"{year + age}-12-31",
    "months of development": lambda year, age: 12 * (age + 1),
    "days of a spreadsheet": lambda year, age: 44561 + round(365.2 * (year + age - 2021)),
    "years and months": lambda year, age: 100 * (year + age) + 12,
}


@pytest.mark.parametrize("valued_at", VALUED_AT.values(), ids=VALUED_AT)
def test_estimated_factors_are_those_of_the_chain_ladder(valued_at):
    rows = [
        (
            f"C{origin}",
            2021 + origin,
            valued_at(2021 + origin, age),
            amount,
            "open",
        )
        for origin, amounts in enumerate(RAA)
        for age, amount in enumerate(amounts)
    ]
    options = {"valuation_column": "Valuation date", "date_column": "Year"}
    claims = to.read_claims(valued(rows), development="estimate", **options)
    # chainladder 0.10.1 gives these as the ultimates of that triangle.
    assert claims.amounts.tolist() == pytest.approx(ULTIMATES, rel=1e-6)
    with pytest.raises(to.InputError, match=r"move its claims by .*`development`"):
        to.read_claims(valued(rows), **options)
    assert to.read_claims(valued(rows), development="none", **options).amounts[0] == 13539


def test_an_estimate_finds_the_true_burning_cost_of_simulated_claims():
    """They are reported late, are first reserved too low, and close at random."""
    rng, rows, ultimates = np.random.default_rng(3), [], []
    for number, year in enumerate(np.arange(2014, 2026).repeat(150)):
        amount, age = rng.lognormal(0, 0.4), rng.choice(4, p=[0.4, 0.3, 0.2, 0.1])
        for valuation in range(year + age, 2040):
            is_open = valuation - year < 6 and rng.random() < 0.75
            if valuation <= 2025:  # a closed claim has no more rows
                rows.append(
                    (
                        f"K{number}",
                        year,
                        f"{valuation}-12-31",
                        amount,
                        "open" if is_open else "closed",
                    )
                )
            if not is_open:
                break
            amount *= 1.25
        ultimates.append(amount)

    def yearly_cost(development):
        claims = to.read_claims(
            valued(rows), rows="latest", date_column="Year", development=development
        )
        return claims.rate * claims.mean

    assert yearly_cost("estimate") == pytest.approx(sum(ultimates) / 12, rel=0.03)
    assert yearly_cost("none") < 0.85 * sum(ultimates) / 12


@pytest.mark.parametrize(
    ("frame", "development", "message"),
    [
        (AS_THEY_STAND, "estimate", "several valuations"),
        (AS_THEY_STAND, [200, 150], "factors to ultimate"),
        (AS_THEY_STAND, "chain ladder", '"estimate", "none"'),
        (AS_THEY_STAND[["Incurred"]], FACTORS, "`date_column`"),
        (
            AS_THEY_STAND.assign(Status=["open", "open", "?", "open", "closed"]),
            FACTORS,
            "Row 3 .* is open",
        ),
    ],
)
def test_what_cannot_be_developed(frame, development, message):
    with pytest.raises(to.InputError, match=message):
        to.read_claims(frame, development=development)
