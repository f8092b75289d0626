import math
import pickle

import pytest
from markets import market
from scipy import stats

import treatyopt as to

SETTING = market(stats.expon(), 3, 5, 8)


def layer(limit, retention, premium=0.1):
    return to.ExcessOfLoss(retention=retention, limit=limit, premium=premium)


@pytest.mark.parametrize("loading", [-1, -0.2, 0, 0.3])
def test_the_slope_of_the_cost_in_a_loading_is_the_expected_recovery(loading):
    result = to.evaluate(SETTING, layer(2, 1, to.ExpectedValue(loading=loading)))
    truth = 3 * (math.exp(-1) - math.exp(-3))
    assert result.gradient("net_cost")["premium.loading"].value == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("rate", [0, 1])
def test_a_commission_at_the_end_of_its_range(rate):
    treaty = to.QuotaShare(ceded_share=0.4, premium=to.CedingCommission(rate=rate))
    found = to.evaluate(SETTING, treaty).gradient("net_cost")
    assert found["premium.rate"].value == pytest.approx(-2)


def test_every_term_of_a_contiguous_tower_has_its_slope():
    ends = [(1, 2), (2, 4), (4, 5)]
    tower = to.Tower(layers=[layer(high - low, low) for low, high in ends])
    found = to.evaluate(SETTING, tower).gradient("expected_ceded")
    for place, (low, high) in enumerate(ends):
        cost = 3 * (math.exp(-low) - math.exp(-high))
        truths = {"retention": -cost, "limit": 3 * math.exp(-high), "ceded_share": cost}
        for name, truth in truths.items():
            slope = found[f"layers.{place}.{name}"]
            assert abs(slope.value - truth) <= slope.error + 1e-9 <= 0.01 * abs(truth)


def test_a_plain_layer_is_not_nudged_into_terms_that_it_does_not_have():
    found = to.evaluate(SETTING, layer(2, 1, 1.2)).gradient("insurer_ruin")
    assert set(found) == {"retention", "limit", "ceded_share", "premium"}
    assert all(slope.kind == "grid" and slope.converged for slope in found.values())
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_slope_in_an_unused_term_is_there_when_asked_for():
    found = to.evaluate(SETTING, layer(2, 1)).gradient("expected_ceded")
    hit = 1 - math.exp(-3 / math.e)
    assert found["aggregate_deductible"].value == pytest.approx(-hit, rel=0.01)
    with pytest.raises(KeyError):
        found["retension"]


def test_a_fee_for_deficit_support_at_its_lowest():
    result = to.evaluate(
        market(stats.expon(), 1, 1.5, 2, 1), to.DeficitSupport(share=0.5, premium=0)
    )

    def ruin(fee):  # one company, with capital 2 + 1 / 0.5 and premium 1.5 - fee + fee / 0.5
        return math.exp((1 / (1.5 + fee) - 1) * 4) / (1.5 + fee)

    truth = (ruin(1e-6) - ruin(-1e-6)) / 2e-6
    assert result.gradient("insurer_ruin")["premium"].value == pytest.approx(truth, rel=1e-3)
