"""What "a year" means: the first one for every figure, and the long run for prices."""

import math

import numpy as np
import pytest
from markets import agree, market
from scipy import optimize, stats

import treatyopt as to

BURSTY = market(stats.expon(), 1, 8, 10).replace(arrivals=to.Renewal(waits=stats.gamma(0.25)))
HALF = to.QuotaShare(ceded_share=0.5, premium=3)
COUNTS = np.arange(1, 3000)


@pytest.mark.parametrize(
    ("waits", "count"),
    [
        (stats.gamma(0.25), stats.gamma.cdf(1, 0.25 * COUNTS).sum()),
        (stats.gamma(2, scale=0.5), 1 - (1 - math.exp(-4)) / 4),
        (stats.gamma(3.5, scale=0.001), stats.gamma.cdf(1000, 3.5 * COUNTS).sum()),
        (stats.uniform(), math.e - 1),
        ([0.05], 20),
        ([1 / 365], 365),
        ([0.5, 1], 1.25),
        ([0, 1], 3),
        ([1.5], 0),
        ([1 / math.pi], 3),
    ],
)
def test_expected_figures_are_those_of_the_first_year(waits, count):
    result = to.evaluate(BURSTY.replace(arrivals=to.Renewal(waits=waits)), HALF)
    for found, truth in (
        (result.expected_ceded, count / 2),
        (result.net_cost, 3 - count / 2),
        (result.insurer_profit, 5 - count / 2),
    ):
        assert abs(found.value - truth) <= found.error + 1e-12 <= 1e-5 * count + 1e-9


def test_an_annual_limit_out_of_reach_changes_neither_the_figures_nor_the_price():
    plain, limited = (
        to.evaluate(
            BURSTY, to.ExcessOfLoss(retention=1, premium=to.ExpectedValue(loading=0.5), **terms)
        )
        for terms in ({}, {"aggregate_limit": 1e9})
    )
    assert plain.expected_ceded.value == pytest.approx(2 * 2.7147 / math.e, rel=1e-4)
    assert agree(plain.expected_ceded, limited.expected_ceded, 4)
    assert plain.premium == pytest.approx(1.5 * 4 / math.e)
    assert limited.premium == pytest.approx(plain.premium, rel=0.006)


def test_the_profit_band_keeps_the_long_run_rate():
    problem = to.Problem(BURSTY, to.QuotaShare)
    assert [problem.treaty([0.5, end]).premium for end in (0, 1)] == pytest.approx([2, 6])


@pytest.mark.parametrize("wait", [0.5, 0.05, 0.1, 1 / 7, 1 / 12])
def test_a_claim_at_the_end_of_a_year_belongs_to_that_year(wait):
    setting = market([10], 1, 0, 1e3).replace(arrivals=to.Renewal(waits=[wait]))
    layer = to.ExcessOfLoss(retention=0, limit=10, reinstatements=0, premium=0)
    result = to.evaluate(setting, layer, method=to.MonteCarlo(paths=5000))
    assert result.expected_ceded.value == pytest.approx(10)
    assert result.ceded_var.value == 10
    assert result.gross_var.value == 10 * round(1 / wait)


def quantile(confidence, rate=2):
    def beyond(level):
        return stats.poisson.pmf(COUNTS[:80], rate) @ stats.gamma.sf(level, COUNTS[:80])

    return optimize.brentq(lambda level: beyond(level) - 1 + confidence, 0, 99)


def gross(confidence, **settings):
    setting, method = market(stats.expon(), 2, 3, 1), to.MonteCarlo(**settings)
    return to.evaluate(setting, to.NoReinsurance(), method=method, confidence=confidence)


def test_a_remote_quantile_is_simulated_until_there_are_years_beyond_it():
    found = gross(0.999999, rtol=0.05, seed=1).gross_var
    assert quantile(0.999999) == pytest.approx(21.93, abs=0.005)
    assert abs(found.value - 21.93) <= 3 * found.error


@pytest.mark.parametrize("name", ["gross_var", "gross_tvar"])
def test_a_quantile_past_the_sample_has_no_error_bound_and_says_so(name):
    with pytest.warns(to.AccuracyWarning, match="Too few paths"):
        found = getattr(gross(0.9999, paths=1000), name)
    assert (found.converged, found.error) == (False, math.inf)


@pytest.mark.parametrize("name", ["gross_var", "gross_tvar"])
def test_the_errors_of_quantiles_hold_over_many_seeds(name):
    truth = getattr(to.evaluate(market(stats.expon(), 2, 3, 1), to.NoReinsurance()), name).value
    runs = [getattr(gross(0.995, paths=10_000, seed=seed), name) for seed in range(150)]
    scores = np.array([(run.value - truth) / run.error for run in runs])
    assert abs(scores.mean()) < 0.4
    assert 0.6 < scores.std() < 1.25


def test_a_layer_that_no_simulated_year_reaches_is_not_worth_exactly_nothing():
    remote = to.ExcessOfLoss(retention=18, limit=5, reinstatements=0, premium=1)
    found = to.evaluate(BURSTY, remote).expected_ceded
    truth = 2 * 2.7147 * (math.exp(-18) - math.exp(-23))
    assert found.value == 0
    assert truth < found.error < 1e-5
