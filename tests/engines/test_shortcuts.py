"""Wherever an answer is given as exactly 0 or 1, each feature of a market has its say."""

import math

import numpy as np
import pytest
from markets import market
from plain_simulation import simulate
from scipy import stats

import treatyopt as to

QUICK = to.MonteCarlo(paths=20_000)
ONE_LIMIT = to.ExcessOfLoss(retention=5, limit=5, reinstatements=0, premium=0.5)


def with_asset(setting, party, capital, drift, volatility=0.0):
    asset = to.Investment(drift=drift, volatility=volatility)
    return setting.replace(**{party: to.Party(capital=capital, investment=asset)})


@pytest.mark.parametrize(
    ("drift", "volatility", "safe"), [(0.05, 0.5, False), (-0.4, 0, False), (0.05, 0, True)]
)
def test_an_annual_limit_within_the_capital_is_safe_only_if_the_capital_keeps(
    drift, volatility, safe
):
    setting = with_asset(market([12], 1, 20, 100), "reinsurer", 5.5, drift, volatility)
    found = to.evaluate(setting, ONE_LIMIT, horizon=1).reinsurer_standalone_ruin
    _, truth = simulate(
        lambda rng, n: np.full(n, 12.0),
        lambda rng, n: rng.exponential(1, n),
        lambda year: 5.0 * (sum(year) > 0),
        [(100, 19.5, 0, 0), (5.5, 0.5, drift, volatility)],
        horizon=1,
    )
    assert found.value == pytest.approx(truth, abs=0.012)
    assert (found.kind == "exact", truth == 0) == (safe, safe)


@pytest.mark.parametrize(
    "treaty",
    [
        to.ExcessOfLoss(retention=20, limit=5, reinstatements=1, premium=0),
        to.ExcessOfLoss(retention=5, limit=5, ceded_share=0, reinstatements=1, premium=0),
        to.ExcessOfLoss(retention=5, limit=5, aggregate_limit=0, premium=0),
    ],
    ids=str,
)
@pytest.mark.parametrize("volatility", [0, 0.5])
def test_a_reinsurer_that_never_pays_is_not_doomed(treaty, volatility):
    setting = with_asset(market([12], 1, 20, 100), "reinsurer", 1, 0, volatility)
    found = to.evaluate(setting, treaty, method=to.MonteCarlo(paths=50)).reinsurer_standalone_ruin
    assert found.value == 0


def test_a_shrinking_asset_is_certain_ruin_only_where_losses_have_no_bound():
    setting = with_asset(market([12], 1, 20, 100), "reinsurer", 50, -0.1)
    capped = to.ExcessOfLoss(retention=5, limit=5, reinstatements=0, premium=10)
    uncapped = to.ExcessOfLoss(retention=5, limit=5, premium=10)
    found = [
        to.evaluate(setting, each, method=to.MonteCarlo(paths=500)).reinsurer_standalone_ruin.value
        for each in (capped, uncapped)
    ]
    assert found == [0, 1]


def test_no_margin_is_not_ruin_where_nothing_varies():
    clockwork = market([1], 1, 2, 0.5).replace(arrivals=to.Renewal(waits=[0.5]))
    result = to.evaluate(clockwork, to.NoReinsurance(), method=to.MonteCarlo(paths=10))
    assert result.insurer_ruin.value == result.subexponential_approximation.value == 0
    varied = clockwork.replace(severity=[0.5, 1.5])
    assert to.evaluate(varied, to.NoReinsurance()).insurer_ruin.value == 1


def test_an_insurer_that_cedes_everything_for_all_of_its_premium_is_safe():
    result = to.evaluate(market(stats.lomax(3), 1, 2, 5), to.QuotaShare(ceded_share=1, premium=2))
    assert result.insurer_ruin.value == result.subexponential_approximation.value == 0


@pytest.mark.parametrize("method", [to.Grid(), QUICK], ids=repr)
def test_no_capital_and_a_negative_income_is_ruin_at_once(method):
    treaty = to.QuotaShare(ceded_share=0.5, premium=3)
    result = to.evaluate(market(stats.gamma(2), 1, 2, 0), treaty, horizon=0, method=method)
    assert result.insurer_ruin.value == 1


def test_injections_never_end_for_a_doomed_insurer_beside_a_reinsurer_that_cannot_fail():
    setting = with_asset(market(stats.expon(), 1, 2, 3), "insurer", 3, 0.01, 0.4)
    result = to.evaluate(setting, to.DeficitSupport(share=0.5, premium=0.1))
    assert result.expected_injections.value == math.inf


def test_a_capital_of_0_that_only_just_meets_the_target_is_not_exact():
    setting, method = market(stats.lomax(3), 1, 1, 0), to.MonteCarlo(paths=2000)
    arguments = {"market": setting, "treaty": to.NoReinsurance(), "horizon": 2, "method": method}
    at_zero = to.evaluate(**arguments).insurer_ruin
    found = to.required_capital(**arguments, target=at_zero.value + at_zero.error / 10)
    assert (found.value, found.kind) == (0, "simulation")
    assert found.error > 1e-3
