import math
import warnings

import numpy as np
import pytest
from markets import agree, law, market, needs_shared, ruin_alone
from scipy import integrate, stats

import treatyopt as to

RNG = np.random.default_rng


@pytest.mark.parametrize(
    ("family", "truth", "parameters"),
    [
        ("lognormal", stats.lognorm(1.3, scale=np.exp(9)), {"sigma": 1.3, "mu": 9}),
        ("gamma", stats.gamma(2.5, scale=40), {"shape": 2.5, "scale": 40}),
        ("weibull", stats.weibull_min(0.6, scale=3), {"shape": 0.6, "scale": 3}),
        ("lomax", stats.lomax(1.8, scale=5), {"shape": 1.8, "scale": 5}),
        ("burr", stats.burr12(3, 0.7, scale=2), {"c": 3, "d": 0.7, "scale": 2}),
        ("pareto", stats.pareto(1.5, scale=2), {"shape": 1.5, "minimum": 2 * 0.7 ** (-1 / 1.5)}),
    ],
)
def test_a_fit_sees_through_a_threshold_and_a_policy_limit(family, truth, parameters):
    threshold, limit = truth.ppf([0.3, 0.93])
    sample = truth.rvs(60_000, random_state=RNG(1))
    sample = sample[sample >= threshold]
    claims = to.Claims(
        amounts=np.minimum(sample, limit), censored=sample > limit, threshold=threshold
    )
    fits = to.fit_severity(claims)
    fit = next(fit for fit in fits if fit.family == family)
    assert fit.parameters == pytest.approx(parameters, rel=0.06)
    assert fit.aic < fits[0].aic + 5
    assert [each.aic for each in fits] == sorted(each.aic for each in fits)


def test_the_likelihood_is_scipys():
    sample = RNG(2).lognormal(1, 0.7, 500)
    fit = next(fit for fit in to.fit_severity(sample) if fit.family == "lognormal")
    best = stats.lognorm(*stats.lognorm.fit(sample, floc=0))
    assert (fit.threshold, fit.mean) == pytest.approx((0, best.mean()), rel=1e-4)
    assert fit.aic == pytest.approx(4 - 2 * best.logpdf(sample).sum(), abs=1e-4)


@needs_shared
def test_the_danish_claims_are_truncated_and_have_a_pareto_tail():
    claims = law({"file": "danish_fire.csv", "column": "Loss"})
    assert to.fit_severity(claims)[0].threshold == 1
    tail = to.ParetoTail(claims=claims, above=10)
    assert (tail.shape, tail.scale) == pytest.approx((0.497, 6.98), abs=0.01)  # McNeil (1997)


def test_a_pareto_tail_works_in_every_method():
    sample = stats.lomax(5, scale=4).rvs(3000, random_state=RNG(3))
    severity = to.ParetoTail(claims=to.Claims(amounts=sample), above=2.5)
    excess = (sample > 2.5).mean() * severity.scale / (1 - severity.shape)
    assert market(severity, 1, 1, 1).expected_claims == pytest.approx(
        np.minimum(sample, 2.5).mean() + excess
    )
    grid, simulated, quick = (
        ruin_alone(severity, 1, 1.3, 15, method=method)
        for method in (to.Grid(), to.MonteCarlo(), to.DeVylder())
    )
    assert agree(grid, simulated, 4)
    assert quick.value == pytest.approx(grid.value, rel=0.1)


def test_a_result_that_leans_on_the_largest_claim_says_so():
    claims = to.Claims(amounts=stats.lomax(2).rvs(500, random_state=RNG(4)))
    with pytest.warns(to.DataWarning, match="end of the data"):
        ruin_alone(claims, 100, 150, 10 * claims.amounts.max(), 1)
    with warnings.catch_warnings(action="error"):
        assert ruin_alone(claims, 100, 150, 3, 1).value > 0.1


SHORT = to.Claims(amounts=stats.genpareto(-0.2, loc=1, scale=3).rvs(900, random_state=RNG(5)))


def test_a_tail_has_no_end_unless_one_is_given():
    tail = to.ParetoTail(claims=SHORT, above=3)
    excess = SHORT.amounts[SHORT.amounts > 3] - 3
    assert (tail.shape, tail.scale) == pytest.approx((0, excess.mean()), abs=1e-5)
    layer = to.ExcessOfLoss(retention=20, premium=1)
    exact = len(excess) / len(SHORT) * tail.scale * math.exp(-17 / tail.scale)
    with warnings.catch_warnings(action="ignore"):
        found = to.evaluate(market(tail, 1, 5, 5), layer).expected_ceded.value
    assert found == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("maximum", [14, 40])
def test_a_tail_reaches_the_maximum_loss_and_stops_there(maximum):
    tail = to.ParetoTail(claims=SHORT, above=3, maximum_loss=maximum)
    law, setting = stats.genpareto(tail.shape, 3, tail.scale), market(tail, 1, 5, 5)
    assert law.support()[1] >= maximum * (1 - 1e-9)
    truth = (SHORT.amounts > 3).mean() * integrate.quad(law.sf, 8, maximum)[0]
    layer = to.ExcessOfLoss(retention=8, premium=1)
    assert to.evaluate(setting, layer).expected_ceded.value == pytest.approx(truth, rel=1e-7)
    grid, simulated = (ruin_alone(tail, 1, 5, 15, 3, m) for m in (to.Grid(), to.MonteCarlo()))
    assert agree(grid, simulated, 4)


def test_a_family_is_capped_at_the_maximum_loss():
    sample = RNG(2).lognormal(1, 1.5, 500)
    fit = next(f for f in to.fit_severity(sample, maximum_loss=300) if f.family == "lognormal")
    law = stats.lognorm(fit.parameters["sigma"], scale=np.exp(fit.parameters["mu"]))
    assert fit.mean == pytest.approx(integrate.quad(law.sf, 0, 300)[0], rel=1e-7)
    with pytest.raises(ValueError, match="maximum_loss is 5, but the claims go up to"):
        to.fit_severity(sample, maximum_loss=5)


@needs_shared
@pytest.mark.filterwarnings("ignore:.*far from Poisson")
def test_a_threshold_that_moves_the_cost_of_a_layer_is_named():
    claims = law({"file": "secura_motor.csv", "column": "size"})
    setting = market(to.ParetoTail(claims=claims, above=2.5e6), claims.rate, 7e7, 2e7)
    with pytest.warns(to.DataWarning, match="threshold of the fitted tail.* 119,382 a year"):
        to.evaluate(setting, to.ExcessOfLoss(retention=1e7, premium=1e5))
    assert to.evaluate(setting, to.ExcessOfLoss(retention=2e6, limit=1e6, premium=1e7))
