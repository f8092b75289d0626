import math
import re

import numpy as np
import pandas as pd
import pytest
from companies import company
from markets import market
from scipy import stats

import treatyopt as to

SETTING = market(stats.lognorm(1.2), 12, 35, 30)
LAYER = to.ExcessOfLoss(retention=to.Range(3, 60), premium=to.ExpectedValue(loading=0.6))
QUOTE = to.ExcessOfLoss(retention=10, limit=10, premium=4)


@pytest.fixture(scope="module")
def comparison():
    treaties = {"Share": to.QuotaShare, "Layer": LAYER, "Twin": LAYER, "Quote": QUOTE}
    arguments = {"objectives": ["net_cost", "insurer_ruin"], "generations": 2, "points": 7}
    price = to.ExpectedValue(loading=0.35)
    return to.compare(SETTING, treaties, horizon=1, price=price, caps={"net_cost": 5}, **arguments)


def test_one_table_holds_the_fronts_and_the_named_treaties(comparison):
    frame = comparison.to_frame().set_index("name")
    assert list(dict.fromkeys(frame.index)) == ["Share", "Layer", "Twin", "Quote"]
    assert frame.insurer_ruin["Quote"] == to.evaluate(SETTING, QUOTE, horizon=1).insurer_ruin.value
    assert len(comparison.plot().legends[0].texts) == 5  # with no reinsurance


def test_it_says_which_type_is_best_and_where_the_errors_cannot_tell(comparison):
    assert [stretch.best for stretch in comparison.stretches()] == [("Share",), ("Layer", "Twin")]
    assert "Layer and Twin are level, within the numerical error" in comparison.summary()
    assert "Twin does better there" in " ".join(comparison.summary().split())


def test_a_comparison_loads_back(comparison, tmp_path):
    comparison.save(tmp_path / "result.json")
    assert to.load(tmp_path / "result.json") == comparison


def test_a_type_that_cannot_meet_the_caps_does_not_sink_the_others():
    treaties = {"Dear": to.QuotaShare(ceded_share=to.Range(0, 0.1), premium=30), "Quote": QUOTE}
    found = to.compare(
        SETTING, treaties, objectives=["net_cost"], caps={"net_cost": 1}, generations=1
    )
    assert (list(found.fronts), found.over_a_cap) == ([], ("Quote",))
    assert "Dear: No treaty meets the caps" in found.summary()


def test_choosing_a_point(textbook_front):
    capped = textbook_front.best("insurer_ruin", caps={"reinsurer_ruin": 0.005})
    assert 0.0035 < capped.estimates["reinsurer_ruin"].value <= 0.005
    assert 0.01 < textbook_front.knee().estimates["reinsurer_ruin"].value < 0.2
    fallbacks = {"insurer_ruin": 6.03e-6, "reinsurer_ruin": 0.05}
    products = [
        math.prod(max(fallbacks[name] - point.estimates[name].value, 0) for name in fallbacks)
        for point in textbook_front
    ]
    assert textbook_front.nash(fallbacks) == textbook_front.points[products.index(max(products))]
    with pytest.raises(to.NoFrontError, match="fall-back"):
        textbook_front.nash({"insurer_ruin": 6.03e-6, "reinsurer_ruin": 0.001})


@pytest.mark.parametrize("kind", [to.ExcessOfLoss, to.StopLoss, to.DeficitSupport])
def test_every_corner_of_a_default_region_is_a_treaty(kind):
    problem = to.Problem(SETTING.replace(reinsurer=to.Party(capital=20, fixed_cost=1)), kind)
    for corner in zip(*problem.bounds, strict=True):
        assert to.evaluate(problem.market, problem.treaty(corner)).premium >= 1


def on_one_storm(treaties):
    """A loss of 120 comes once in 20 years."""
    rows = pd.DataFrame({"EventId": [1], "Rate": [0.05], "Loss": [120.0]})
    setting = company(to.Line(name="a", premium=10), events=to.read_events(rows, lines="a"))
    objectives, years = ["net_cost", "capital_var"], to.SimulatedYears(years=20_000)
    return to.compare(setting, treaties, objectives=objectives, method=years, points=4, workers=1)


def storm_layer(loading, **terms):
    price = to.ExpectedValue(loading=loading)
    return to.ExcessOfLoss(per="event", retention=10, premium=price, **terms)


def test_a_type_is_credited_only_with_treaties_that_exist(tmp_path):
    found = on_one_storm(
        {
            "Whole": storm_layer(0.5, limit=110, ceded_share=to.Choice([0, 1])),
            "Sized": storm_layer(0.7, limit=to.Range(10, 110, step=10)),
            "Quote": storm_layer(0.6, limit=55),
        }
    )
    text, whole = " ".join(found.summary().split()), found.fronts["Whole"].best("capital_var")
    cost = whole.estimates["net_cost"].value
    assert re.search(rf"to {cost:.4g}, Sized is the best type\. .*Whole is the best type", text)
    assert "does better there" not in text
    stairs = found.plot().axes[0].lines[1].get_xydata()
    assert (np.diff(stairs, axis=0) == 0).any(axis=1).all()
    found.save(tmp_path / "result.json")
    assert to.load(tmp_path / "result.json").fronts["Whole"].discrete


@pytest.mark.parametrize("step", [None, 1])
def test_a_rival_does_not_lead_by_lying_between_two_traced_points(step):
    limits = [to.Range(10, 110, step=step), to.Range(25, 95, step=step)]
    cheap, dear = storm_layer(0.5, limit=limits[0]), storm_layer(0.7, limit=limits[1])
    found = on_one_storm({"Cheap": cheap, "Dear": dear, "Quote": storm_layer(0.7, limit=63)})
    assert {"Cheap" in stretch.best for stretch in found.stretches()} == {True}
    assert "Cheap does better there" in " ".join(found.summary().split())


@pytest.mark.parametrize("other", [LAYER, QUOTE, to.QuotaShare(ceded_share=0.3, premium=9)])
def test_a_free_premium_is_not_held_against_a_price(other):
    with pytest.raises(to.InputError, match=r"“Share” has no premium.*price="):
        to.compare(SETTING, {"Share": to.QuotaShare, "Other": other}, objectives=["net_cost"])
