import math

import numpy as np
import pytest
from markets import TEXTBOOK, law, market, needs_shared
from scipy import stats

import treatyopt as to

PURE = to.ExpectedValue(loading=0)


def layer(limit, retention, premium=0, **terms):
    return to.ExcessOfLoss(retention=retention, limit=limit, premium=premium, **terms)


def ceded(setting, treaty):
    return to.evaluate(setting, treaty).expected_ceded.value


@pytest.fixture
def danish():
    return market(law({"file": "danish_fire.csv", "column": "Loss"}), 197, 810, 250, 150, 10)


@needs_shared
def test_a_tower_is_the_layer_that_it_fills(danish):
    tower = to.Tower(layers=[layer(10, 10, 80), layer(30, 20, 60)])
    assert ceded(danish, tower) == pytest.approx(58.897839 + 40.664281, abs=1e-6)
    first, second = (to.evaluate(danish, each) for each in (tower, layer(40, 10, 140)))
    assert first.insurer_ruin.value == pytest.approx(second.insurer_ruin.value, rel=1e-3)
    assert first.insurer_profit.value + first.reinsurer_profit.value == pytest.approx(
        800 - danish.expected_claims
    )


@needs_shared
def test_the_inuring_order_matters_and_is_stated(danish):
    half, gross = to.QuotaShare(ceded_share=0.5, premium=0), danish.expected_claims
    after, before = (
        to.Programme(treaties=[half, layer(10, 10)]),
        to.Programme(treaties=[layer(10, 10), half]),
    )
    assert ceded(danish, after) - gross / 2 == pytest.approx(16.440733, abs=1e-6)
    assert 2 * ceded(danish, before) - gross == pytest.approx(58.897839, abs=1e-6)
    assert str(after) == "50% quota share for 0, then on the net 10 xs 10 for 0"


@pytest.mark.parametrize(
    ("severity", "treaty", "cost"),
    [
        (stats.lomax(0.9, scale=1e6), layer(5e6, 0), 1_962_311.99),
        (stats.lognorm(1.5, scale=math.exp(12)), layer(5e6, 1e6), 151_626.98),
    ],
)
def test_a_finite_layer_has_a_price_whatever_the_tail(severity, treaty, cost):
    assert ceded(market(severity, 1, 1, 1), treaty) == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize(("retention", "ruin"), [(0, 1), (0.4, 1), (0.5, 0.1395185), (1, 0.041777)])
def test_an_unlimited_layer_from_a_reinsurer_that_cannot_fail(retention, ruin):
    treaty = to.ExcessOfLoss(retention=retention, premium=to.ExpectedValue(loading=0.3))
    result = to.evaluate(market(stats.expon(), 1, 1.2, 10), treaty)
    assert result.insurer_ruin.value == pytest.approx(ruin, rel=1e-4)


def test_only_a_capped_retention_gives_a_heavy_tail_an_adjustment_coefficient():
    setting = market(stats.lognorm(1), 1, 3, 10)
    capped = to.evaluate(setting, layer(math.inf, 4, 0.5))
    growth = stats.lognorm(1).expect(
        lambda y: math.exp(capped.adjustment_coefficient.value * min(y, 4))
    )
    assert growth - 1 == pytest.approx(2.5 * capped.adjustment_coefficient.value, rel=1e-6)
    with pytest.raises(ValueError, match="No adjustment coefficient"):
        _ = to.evaluate(setting, layer(10, 4, 0.5)).adjustment_coefficient


@pytest.mark.parametrize(
    ("price", "premium"),
    [
        (3, 3),
        (to.RateOnLine(rate=0.1), 0.1 * 0.8 * 40),
        (to.ExpectedValue(loading=0.3), 1.3 * 0.8 * 4 / math.e),
        (to.StandardDeviation(loading=0.2), 0.8 * (4 / math.e + 0.2 * math.sqrt(8 / math.e))),
        (to.Variance(loading=0.2), 0.8 * 4 / math.e + 0.2 * 0.64 * 8 / math.e),
    ],
)
def test_prices(price, premium):
    result = to.evaluate(market(stats.expon(), 4, 9, 5, 5), layer(40, 1, price, ceded_share=0.8))
    assert result.premium == pytest.approx(premium, rel=1e-8)


def test_a_ceding_commission():
    treaty = to.QuotaShare(ceded_share=0.4, premium=to.CedingCommission(rate=0.25))
    assert to.evaluate(TEXTBOOK, treaty).premium == pytest.approx(0.4 * 15 * 0.75)


@pytest.mark.parametrize("kind", [to.ExcessOfLoss, to.StopLoss])
def test_a_variance_that_does_not_exist_is_named(kind):
    with pytest.raises(ValueError, match="variance"):
        to.evaluate(
            market(stats.lomax(1.5), 1, 5, 5), kind(retention=2, premium=to.Variance(loading=0.1))
        )


def test_paid_reinstatements_match_the_gemact_manuscript():
    treaty = layer(100, 0, PURE, aggregate_deductible=100, reinstatements=2, reinstatement_rate=1)
    result = to.evaluate(market(stats.lomax(1.2, scale=100), 0.5, 400, 1), treaty)
    assert result.premium == pytest.approx(4.319350355177017, abs=1e-5)
    assert result.net_cost.value == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("limit", "retention", "classes", "terms", "divisor", "rate"),
    [
        (160, 40, {0.9: 360, 0.95: 90}, {"aggregate_deductible": 360}, 0.75 * 12000, 0.0158),
        (
            700,
            300,
            {1.5: 200, 1.3: 280, 1.1: 420},
            {"aggregate_limit": 2800},
            0.6 * 6000 / 0.8,
            0.1989,
        ),
    ],
)
def test_annual_terms_match_bear_and_nemlick(limit, retention, classes, terms, divisor, rate):
    ends = np.linspace(retention, retention + limit, 4001)
    counts = sum(
        loss
        / ceded(market(stats.pareto(shape, scale=retention), 1, 1, 1), layer(limit, retention))
        * -np.diff((retention / ends) ** shape, append=0)
        for shape, loss in classes.items()
    )
    claims = to.Claims(amounts=np.append((ends[1:] + ends[:-1]) / 2, ends[-1]), weights=counts)
    found = ceded(market(claims, counts.sum(), 1, 1), layer(limit, retention, **terms))
    assert found / divisor == pytest.approx(rate, abs=5e-5)


def test_market_notation():
    assert str(layer(40, 10, None, ceded_share=0.8)) == "80% of 40 xs 10"
    assert str(to.StopLoss(retention=5e6, premium=2)) == "stop loss of unlimited xs 5,000,000 for 2"
    reinstated = layer(5, 5, to.RateOnLine(rate=0.2), reinstatements=1, reinstatement_rate=1)
    assert str(reinstated) == "5 xs 5 (1 reinstatement at 100%) at a rate on line of 20%"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: to.Tower(layers=[layer(10, 10), layer(10, 15)]), "overlap"),
        (lambda: to.Programme(treaties=[layer(10, 10, None)]), "needs a premium"),
        (lambda: layer(math.inf, 1, reinstatements=1), "unlimited layer"),
        (lambda: layer(1, 1, to.CedingCommission(rate=0.1)), "Only a quota share"),
        (
            lambda: to.evaluate(TEXTBOOK, layer(math.inf, 1, to.RateOnLine(rate=0.1))),
            "finite limit",
        ),
        (
            lambda: (
                to.evaluate(
                    TEXTBOOK, layer(5, 5, aggregate_limit=10), method=to.Grid()
                ).insurer_ruin
            ),
            r"annual terms of 5 xs 5 \(annual limit 10\).*MonteCarlo",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def after(first, **subject):
    half = to.QuotaShare(ceded_share=0.5, premium=to.CedingCommission(rate=0.2, **subject))
    return to.evaluate(market(stats.expon(), 90, 135, 50), to.Programme(treaties=[first, half]))


def test_a_commission_after_other_cover_is_on_the_premium_that_is_named():
    first = layer(5, 2, 30.05)
    assert after(first, subject="net").premium == pytest.approx(30.05 + 41.98)
    assert after(first, subject="gross").premium == pytest.approx(30.05 + 54)
    assert after(first).premium == pytest.approx(30.05 + 41.98)
    assert after(layer(5, 2, 0)).premium == pytest.approx(54)


def test_two_quota_shares_on_net_premium_are_one():
    first = to.QuotaShare(ceded_share=0.4, premium=to.CedingCommission(rate=0.2))
    assert after(first, subject="net").premium == pytest.approx(0.7 * 135 * 0.8)
