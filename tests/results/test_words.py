"""Every sentence of a summary follows from the numbers."""

import re

import pytest
from markets import TEXTBOOK, market
from scipy import stats

import treatyopt as to

SETTING = market(stats.lognorm(1.2), 12, 35, 30)
LAYER = to.ExcessOfLoss(retention=to.Range(3, 60), premium=to.ExpectedValue(loading=0.6))


def words(result):
    return " ".join(result.summary().split())


def front(setting, treaty, **arguments):
    return to.trace_front(to.Problem(setting, treaty, **arguments), generations=2, points=5)


def test_a_baseline_that_breaks_a_cap_is_not_an_option(tmp_path):
    found = front(SETTING, LAYER, objectives=["net_cost"], caps={"insurer_ruin": 0.005}, horizon=1)
    alone = to.evaluate(SETTING, to.NoReinsurance(), horizon=1).insurer_ruin.value
    assert (
        f"not an option: the insurer’s chance of ruin would be {alone:.2%}, against a cap of 0.5%"
        in words(found)
    )
    assert "beats" not in words(found)
    found.save(tmp_path / "front.json")
    assert words(to.load(tmp_path / "front.json")) == words(found)


def test_a_baseline_that_meets_the_caps_is_one():
    found = front(SETTING, LAYER, objectives=["net_cost"], caps={"insurer_ruin": 0.2}, horizon=1)
    assert "With no reinsurance, the net cost is 0. No treaty here beats that." in words(found)


def test_treaties_are_held_against_the_baseline_in_what_they_buy():
    found = front(SETTING, LAYER, objectives=["net_cost", "net_tvar"])
    assert re.search(
        r"With no reinsurance, the TVaR of net claims is [\d.]+\. Every treaty", words(found)
    )


def test_the_reinsurers_failure_is_pointed_out_only_where_it_is_likely(textbook_front):
    assert "outlives a failed reinsurer with a chance of 50%" in words(textbook_front)
    assert "outlives" not in words(front(TEXTBOOK, to.QuotaShare, caps={"reinsurer_ruin": 0.002}))


def test_a_comparison_has_one_baseline_no_gaps_and_names_what_is_best_nowhere():
    types = {
        "Share": to.QuotaShare(ceded_share=to.Range(0, 1), premium=to.ExpectedValue(loading=0.2)),
        "Layer": LAYER,
        "Dear": to.ExcessOfLoss(retention=to.Range(3, 20), premium=to.ExpectedValue(loading=3)),
    }
    objectives = ["net_cost", "insurer_ruin"]
    found = to.compare(SETTING, types, objectives=objectives, horizon=1, generations=1, points=6)
    ranges = re.findall(r"With net cost from (\S+) to (\S+), ", words(found))
    assert len(ranges) > 1
    assert [start for start, _ in ranges[1:]] == [end for _, end in ranges[:-1]]
    assert (float(ranges[0][0]), "Dear is the best type nowhere" in words(found)) == (0, True)
    simulated = {"horizon": 1, "method": to.MonteCarlo(rtol=0.05)}
    with_a_reinsurer = SETTING.replace(reinsurer=to.Party(capital=100))
    nothing = to.QuotaShare(ceded_share=0, premium=0), to.NoReinsurance()
    assert len({to.evaluate(with_a_reinsurer, t, **simulated).insurer_ruin for t in nothing}) == 1


def test_the_stated_accuracy_is_a_bound(textbook_front):
    frame = textbook_front.to_frame()
    worst = max((frame[f"{name}_error"] / frame[name]).max() for name in textbook_front.baseline)
    assert worst <= float(re.search(r"at most (\S+)\.", words(textbook_front))[1])


@pytest.mark.parametrize(("rate", "cheap"), [(0.1, True), (2, False)])
def test_a_price_below_the_expected_recoveries_is_pointed_out(rate, cheap):
    layer = to.ExcessOfLoss(retention=to.Range(1, 30), limit=10, premium=to.RateOnLine(rate=rate))
    found = front(SETTING, layer, objectives=["net_cost"])
    best = found.points[0]
    assert (best.estimates["net_cost"].value < 0) == cheap
    for text in (words(found), str(to.evaluate(SETTING, best.treaty))):
        assert ("below its expected recoveries" in text) == cheap


def test_one_cheap_layer_in_a_dear_tower_is_pointed_out():
    layers = [
        to.ExcessOfLoss(retention=retention, limit=5, premium=premium)
        for retention, premium in ((2, 30), (7, 0.01))
    ]
    found = to.compare(SETTING, {"Quote": to.Tower(layers=layers)}, objectives=["net_cost"])
    assert "Quote: The price of cover 2 of" in words(found)
