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


def test_the_slope_of_a_stop_loss_is_the_probability_of_reaching_it():
    counts = range(1, 60)
    reached = stats.poisson.pmf(counts, 3) @ stats.gamma.sf(4, counts)
    found = to.evaluate(SETTING, to.StopLoss(retention=4, premium=1)).gradient("expected_ceded")
    assert abs(found["retention"].value + reached) <= found["retention"].error <= 0.01 * reached


def test_the_slope_of_lundbergs_exponent_in_a_retention():
    result = to.evaluate(SETTING, to.ExcessOfLoss(retention=2, premium=0.6))
    root = result.adjustment_coefficient.value
    # Lundberg's equation is 3 (1 - exp(-(1 - R) M)) / (1 - R) = 4.4. Differentiate both sides.
    tail = math.exp(-2 * (1 - root))
    in_root = (1 - tail) / (1 - root) ** 2 - 2 * tail / (1 - root)
    found = result.gradient("adjustment_coefficient")
    assert found["retention"].value == pytest.approx(-tail / in_root, rel=2e-3)
    assert found["premium"].value == pytest.approx(-1 / (3 * in_root), rel=2e-3)


def test_slopes_in_two_dimensions_match_those_in_one():
    setting = market(stats.gamma(5), 1, 15, 40, 8, 5)
    wide = to.ExcessOfLoss(retention=0, limit=47, ceded_share=0.3, premium=to.Range(6, 8))
    share = to.QuotaShare(ceded_share=0.3, premium=to.Range(6, 8))
    first, second = (
        to.Problem(setting, each, method=to.Grid(rtol=0.01)).gradient([7]) for each in (wide, share)
    )
    assert first == pytest.approx(second, rel=0.01)
