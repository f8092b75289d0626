"""Mixed counts, year ends and the copula, against formulas and against the other methods."""

import math

import numpy as np
import pandas as pd
import pytest
from companies import FIRE, MOTOR, STORM, company, three_lines
from markets import agree, market
from scipy import stats

import treatyopt as to
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.selection import Selection
from treatyopt_solvers.threads import thread_limit

MIXED = market(stats.expon(scale=2), 5, 13, 12).replace(
    arrivals=to.NegativeBinomial(rate=5, variance=15)
)
SIMULATIONS = [to.MonteCarlo(paths=100_000), to.SimulatedYears()]


def exceeds(total):
    """The chance that a year of MIXED is above `total`: its sums of claims are gamma."""
    counts = np.arange(1, 300)
    return stats.nbinom.pmf(counts, 2.5, 1 / 3) @ stats.gamma.sf(total, counts, scale=2)


def holds(found, value):
    return abs(found.value - value) <= 4 * found.error + 1e-12 * abs(value) < math.inf


@pytest.mark.parametrize("method", [None, *SIMULATIONS], ids=str)
def test_negative_binomial_counts_at_the_years_end(method):
    result = to.evaluate(MIXED, to.NoReinsurance(), horizon=1, ruin_at="year_end", method=method)
    assert holds(result.insurer_ruin, exceeds(25))
    assert holds(result.insurer_profit_sd, math.sqrt(5 * 4 + 15 * 4))
    level = result.gross_var
    assert exceeds(level.value + 4 * level.error) <= 0.005 <= exceeds(level.value - 4 * level.error)


@pytest.mark.parametrize("ruin_at", ["any_time", "year_end"])
@pytest.mark.parametrize("horizon", [1, 3.5])
@pytest.mark.parametrize("name", ["insurer_ruin", "reinsurer_ruin", "reinsurer_standalone_ruin"])
def test_the_two_simulations_agree(name, horizon, ruin_at):
    setting = MIXED.replace(reinsurer=to.Party(capital=4, fixed_cost=0.3))
    layer = to.ExcessOfLoss(retention=3, limit=4, reinstatements=1, reinstatement_rate=1, premium=2)
    results = (
        to.evaluate(setting, layer, horizon=horizon, ruin_at=ruin_at, method=m) for m in SIMULATIONS
    )
    assert agree(*(getattr(result, name) for result in results), spread=3)


@pytest.mark.parametrize("name", ["insurer_ruin", "reinsurer_ruin", "net_tvar", "capital_saved"])
def test_stored_years_agree_with_the_grid(name):
    setting, treaty = (
        market(stats.gamma(2), 4, 9, 6, 2),
        to.QuotaShare(ceded_share=0.3, premium=2.7),
    )
    results = (
        to.evaluate(setting, treaty, horizon=2, method=m) for m in (to.Grid(), SIMULATIONS[1])
    )
    assert agree(*(getattr(result, name) for result in results), spread=4)


def test_a_price_counts_the_variance_of_the_counts():
    share = to.QuotaShare(ceded_share=0.5, premium=to.StandardDeviation(loading=1))
    assert to.evaluate(MIXED, share).premium == pytest.approx(5 + math.sqrt(80) / 2)


def test_ruin_at_year_ends_on_an_infinite_horizon():
    # With fixed claims of 1 and a premium of 1, the surplus steps up by at most 1 a year.
    setting = market(np.ones(3), 0.6, 1, 0)
    found = to.evaluate(setting, to.NoReinsurance(), ruin_at="year_end").insurer_ruin
    assert holds(found, 1 - 0.4 / math.exp(-0.6))


def test_the_copula():
    years = to.evaluate(company(FIRE, MOTOR), to.NoReinsurance()).years()
    assert abs(years.gross_fire.corr(years.gross_motor)) < 0.015
    lines = [to.Line(name=name, premium=1, attritional=stats.lognorm(0.5)) for name in "ab"]
    tied = company(*lines, correlation={("b", "a"): -0.6})
    logs = np.log(to.evaluate(tied, to.NoReinsurance()).years()[["gross_a", "gross_b"]])
    assert logs.cov().to_numpy() == pytest.approx(
        0.25 * np.array([[1, -0.6], [-0.6, 1]]), abs=0.005
    )


def test_a_quota_share_cedes_attritional_losses():
    fixed = company(to.Line(name="a", premium=100, expense_ratio=0.3, attritional=60), STORM)
    share = to.QuotaShare(lines=["a"], ceded_share=0.5, premium=to.CedingCommission(rate=0.35))
    assert to.evaluate(fixed, share).net_cost.value == pytest.approx(50 - 17.5 - 30)


def test_secondary_uncertainty():
    row = {"id": [1], "rate": [2], "mean": [10], "sdevi": [5], "sdevc": [3], "exp": [50]}
    storms = company(STORM, events=to.read_events(pd.DataFrame(row), lines="storm"))
    result = to.evaluate(storms, to.ExcessOfLoss(retention=15, per="event", premium=1))
    a = 0.8 / 0.64 - 0.2
    assert holds(
        result.insurer_profit, 15 - 2 * stats.beta(a, 4 * a, scale=50).expect(lambda x: min(x, 15))
    )


def test_a_layer_among_many_small_claims_meets_the_same_claims_as_the_accounts():
    many = to.Line(
        name="many", premium=900, severity=stats.lognorm(1.2), arrivals=to.Poisson(rate=400)
    )
    layers = [to.ExcessOfLoss(retention=r, limit=5, premium=1) for r in (2, 12, 40)]
    method = to.SimulatedYears(years=2000)
    tower = to.evaluate(company(many, STORM), to.Tower(layers=layers), method=method).years()
    # After a layer that takes nothing, the covers must go through the claims one by one.
    idle = to.ExcessOfLoss(retention=1e9, premium=0)
    slow = to.Programme(treaties=[idle, to.Tower(layers=layers)])
    ceded = to.evaluate(company(many, STORM), slow, method=method).years().ceded
    assert tower.ceded.to_numpy() == pytest.approx(ceded.to_numpy())
    assert tower.ceded_3.mean() > 0.5


def test_the_years_do_not_depend_on_the_number_of_threads():
    def drawn(threads):
        with thread_limit(threads):
            sample = Sample(three_lines().business, Selection(20_000), 5)
            return sample.totals, sample.ranked("claim", (1.0, 1.0, 0.0), 2).amounts

    for one, many in zip(drawn(1), drawn(3), strict=True):
        assert np.array_equal(one, many)


def test_standard_errors_hold_over_seeds():
    price = to.StandardDeviation(loading=0.2)
    layer = to.ExcessOfLoss(lines=["fire"], retention=5, limit=30, premium=price)
    names = [
        "insurer_ruin",
        "net_cost",
        "capital_var",
        "capital_tvar",
        "capital_saved",
        "solvency_ratio",
    ]
    methods = (to.SimulatedYears(years=5000, seed=seed) for seed in range(40))
    results = [
        to.evaluate(three_lines(), layer, horizon=1, confidence=0.99, method=m) for m in methods
    ]
    found = [[getattr(result, name) for name in names] for result in results]
    for name, column in zip(names, zip(*found, strict=True), strict=True):
        spread = np.std([each.value for each in column], ddof=1)
        assert 0.55 < spread / np.mean([each.error for each in column]) < 1.35, name


def test_a_year_table_beside_other_losses_keeps_its_own_sampling_error():
    losses = np.random.default_rng(0).gamma(2, 20, 500)
    table = pd.DataFrame({"Year": np.arange(500) + 1, "EventId": np.arange(500), "Loss": losses})
    both = company(MOTOR, STORM, events=to.read_events(table, lines="storm", years=500))
    treaty = to.QuotaShare(lines=["storm"], ceded_share=1, premium=1)
    plain, weighted = (
        to.evaluate(both, treaty, method=method).expected_ceded
        for method in (to.SimulatedYears(years=20_000), None)
    )
    assert plain.value == pytest.approx(losses.mean())
    assert weighted.value == pytest.approx(losses.mean(), abs=4 * losses.std() / math.sqrt(1e5))
    for found in (plain, weighted):
        assert found.error == pytest.approx(losses.std() / math.sqrt(500), rel=0.3)


def test_a_slope_on_stored_years_has_the_noise_of_a_difference():
    line = to.Line(name="a", premium=9, severity=stats.expon(scale=2), arrivals=to.Poisson(rate=3))
    result = to.evaluate(company(line, STORM), to.ExcessOfLoss(retention=3, premium=1))
    slope = result.gradient("expected_ceded")["retention"]
    assert holds(slope, -3 * math.exp(-1.5))
    assert slope.error < 0.005
