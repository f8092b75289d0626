"""The figures of a year, against closed forms and a simulation that is written here."""

import numpy as np
import pytest
from markets import agree, market
from scipy import optimize, stats

import treatyopt as to

SETTING = market(stats.lognorm(1.2), 12, 35, 40, 30, 1)
HALF = to.QuotaShare(ceded_share=0.3, premium=9)
REINSTATED = to.ExcessOfLoss(
    retention=4,
    limit=6,
    ceded_share=0.8,
    aggregate_deductible=2,
    reinstatements=1,
    reinstatement_rate=1,
    premium=2,
)
STOP = to.StopLoss(retention=30, limit=25, ceded_share=0.9, premium=3)
FIGURES = [
    *(f"{part}_{measure}" for part in ("gross", "net", "ceded") for measure in ("var", "tvar")),
    *("capital_saved", "expected_reinsurer_deficit"),
]


@pytest.mark.parametrize("rate", [0.02, 3, 1000, 1e5])
def test_the_total_of_exponential_claims(rate):
    def beyond(level, shape=0):
        counts = np.arange(1, 2 * rate + 60)
        return (stats.poisson.pmf(counts, rate) * counts**shape) @ stats.gamma.sf(
            level, counts + shape
        )

    level = optimize.brentq(lambda level: beyond(level) - 0.005, 0, 2 * rate + 50)
    result = to.evaluate(market(stats.expon(), rate, 1, 1), to.NoReinsurance())
    assert abs(result.gross_var.value - level) <= result.gross_var.error <= 1e-3 * level
    assert abs(result.gross_tvar.value - beyond(level, 1) / 0.005) <= result.gross_tvar.error


def test_net_figures_under_annual_terms_need_the_joint_law():
    rng, years = np.random.default_rng(1), 1_000_000
    owner = np.repeat(np.arange(years), rng.poisson(12, years))
    claims = rng.lognormal(0, 1.2, len(owner))
    gross = np.bincount(owner, claims, years)
    used = np.clip(np.bincount(owner, np.clip(claims - 4, 0, 6), years) - 2, 0, 12)
    ceded, premiums = 0.8 * used, 2 + 2 * np.minimum(used, 6) / 6
    result = to.evaluate(SETTING, REINSTATED, confidence=0.99)
    net = np.sort(gross - ceded)
    saved = np.quantile(gross, 0.99) - np.quantile(gross - ceded + premiums, 0.99)
    assert result.net_var.value == pytest.approx(net[990_000], rel=0.006)
    assert result.net_tvar.value == pytest.approx(net[990_000:].mean(), rel=0.015)
    assert result.capital_saved.value == pytest.approx(saved, abs=0.3)
    assert result.net_cost.value == pytest.approx((premiums - ceded).mean(), abs=0.01)
    deficit = np.maximum(ceded - premiums, 0).mean() / premiums.mean()
    assert result.expected_reinsurer_deficit.value == pytest.approx(deficit, rel=0.006)


@pytest.mark.parametrize(
    "treaty",
    [
        HALF,
        STOP,
        REINSTATED,
        to.ExcessOfLoss(retention=8, premium=3),
        to.Programme(treaties=[HALF, STOP]),
        to.Programme(treaties=[HALF, REINSTATED]),
        to.Programme(treaties=[REINSTATED, STOP]),
    ],
    ids=lambda treaty: treaty.notation(),
)
def test_the_transform_agrees_with_simulation(treaty):
    transform, years = (
        to.evaluate(SETTING, treaty, method=method)
        for method in (to.Grid(rtol=0.01), to.MonteCarlo(paths=300_000))
    )
    for name in FIGURES:
        assert agree(getattr(transform, name), getattr(years, name), 4), name


def test_a_tower_with_annual_terms_on_two_layers_is_simulated():
    upper = to.ExcessOfLoss(retention=10, limit=20, reinstatements=0, premium=2)
    result = to.evaluate(SETTING, to.Tower(layers=[REINSTATED, upper]))
    parts = [to.evaluate(SETTING, each).expected_ceded.value for each in (REINSTATED, upper)]
    assert result.expected_ceded.value == pytest.approx(sum(parts))
    assert result.net_var.kind == "simulation"


def test_a_value_at_risk_needs_no_mean():
    result = to.evaluate(market(stats.lomax(0.9), 0.5, 9, 9), to.NoReinsurance())
    assert result.gross_var.value == pytest.approx(stats.lomax(0.9).isf(0.01), rel=0.05)
    with pytest.raises(ValueError, match="mean"):
        _ = result.gross_tvar


@pytest.mark.parametrize("method", [to.Grid(), to.MonteCarlo()], ids=repr)
def test_the_standard_deviation_of_profit(method):
    layer = to.ExcessOfLoss(retention=2, premium=1)
    found = to.evaluate(market(stats.expon(), 4, 9, 5), layer, method=method).insurer_profit_sd
    truth = np.sqrt(4 * 2 * (1 - 3 * np.exp(-2)))  # the rate times the mean square of min(Y, 2)
    assert abs(found.value - truth) <= found.error * (4 if found.kind == "simulation" else 1)


def test_a_value_at_risk_under_annual_terms_meets_its_tolerance():
    # The layer takes all of each claim, up to a year's limit, so the net total is a closed form.
    setting = market(stats.expon(), 3, 5, 10)
    small = to.ExcessOfLoss(retention=0, limit=40, aggregate_limit=2, premium=1)
    counts = np.arange(1, 80)
    total = optimize.brentq(
        lambda x: stats.poisson(3).pmf(counts) @ stats.gamma(counts).sf(x) - 0.005, 1, 50
    )
    found = to.evaluate(setting, small).net_var
    assert abs(found.value - (total - 2)) <= found.error <= 1e-3 * total
    heavy = market(stats.lomax(2.2), 7, 10, 10)
    layer = to.ExcessOfLoss(
        retention=5, limit=14, reinstatements=1, reinstatement_rate=1, premium=4
    )
    grid, years = (to.evaluate(heavy, layer, method=m).net_var for m in (None, to.MonteCarlo()))
    assert (grid.converged, abs(grid.value - years.value) < 4 * years.error) == (True, True)
