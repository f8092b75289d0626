"""What a programme leaves uncovered above its retention."""

import math

import numpy as np
import pandas as pd
import pytest
from companies import company
from markets import market
from scipy import stats

import treatyopt as to

PRICE = to.ExpectedValue(loading=0.5)
FIRES = market(stats.uniform(0, 60), 2, 100, 100)
RANGE = ["bottom", "top", "uncovered"]


def layer(retention, limit=math.inf, premium=PRICE, **terms):
    return to.ExcessOfLoss(retention=retention, limit=limit, premium=premium, **terms)


def programme(*treaties):
    return to.Programme(treaties=list(treaties))


def excess(amount):
    """A year's expected claims above it."""
    return (60 - amount) ** 2 / 60


QUOTA = to.QuotaShare(ceded_share=0.3, premium=30)


@pytest.mark.parametrize(
    ("treaty", "gaps"),
    [
        (to.NoReinsurance(), []),
        (QUOTA, []),
        (layer(5, 55, reinstatements=1, aggregate_deductible=3), []),
        (layer(70, 10), []),
        (programme(layer(5, 10), layer(5)), []),
        (layer(5, 30), [(35, 60, 1, excess(35))]),
        (layer(5, ceded_share=0.9), [(5, 60, 0.1, 0.1 * excess(5))]),
        (layer(5, franchise=11), [(5, 11, 1, 2 * 0.1 * 3)]),
        (to.Tower(layers=[layer(5, 5), layer(20)]), [(10, 20, 1, excess(10) - excess(20))]),
        (programme(layer(5, 5), layer(15)), [(10, 20, 1, excess(10) - excess(20))]),
        (programme(QUOTA, layer(5, 30)), [(50, 60, 0.7, 0.7 * excess(50))]),
        (programme(layer(5, 30), QUOTA), [(35, 60, 0.7, None)]),
    ],
)
def test_gaps_by_hand(treaty, gaps):
    """Each has its range, its uncovered share, and the expected recoveries of closing it."""
    found = to.evaluate(FIRES, treaty).gaps()
    assert len(found) == len(gaps)
    for row, (*where, recoveries) in zip(found.to_dict("records"), gaps, strict=True):
        assert [row[name] for name in RANGE] == pytest.approx(where)
        assert row["return_period"] == pytest.approx(1 / (2 * (1 - where[0] / 60)))
        if recoveries:
            assert row["net_cost"] == pytest.approx(0.5 * recoveries, rel=1e-5)


def test_a_quoted_premium_prices_only_the_rest_of_its_own_layer():
    found = to.evaluate(FIRES, layer(5, 30, premium=36, ceded_share=0.75)).gaps()
    assert found[RANGE].to_numpy().tolist() == [[5, 35, 0.25], [35, 60, 1]]
    assert found.net_cost[1] == pytest.approx(12 - 0.25 * (excess(5) - excess(35)))
    assert math.isnan(found.net_cost[2])
    assert found.note[2].startswith("No price applies")


def test_a_market_curve_closes_a_gap_at_the_price_of_the_wider_layer():
    curve = to.MarketCurve(quotes=[layer(5, 10, premium=25), layer(30, 20, premium=24)])
    narrow, wide = (to.evaluate(FIRES, layer(5, limit, premium=curve)) for limit in (25, 35))
    holed = to.Tower(layers=[layer(5, 25, premium=curve), layer(40, 10, premium=curve)])
    cost = to.evaluate(FIRES, holed).gaps().net_cost[1]
    assert cost == pytest.approx(wide.net_cost.value - narrow.net_cost.value, rel=1e-3)


def test_a_gap_may_have_no_top():
    endless = market(stats.pareto(3), 2, 10, 10)
    (row,) = to.evaluate(endless, layer(2, 3, reinstatements=1)).gaps().to_dict("records")
    assert (row["top"], row["closed_by"]) == (math.inf, "unlimited xs 5")
    assert (row["return_period"], row["net_cost"]) == pytest.approx((125 / 2, 0.5 / 25))


def test_the_end_of_the_data_may_hide_a_gap():
    observed = market(np.geomspace(1, 40, 50), 2, 100, 100)
    with pytest.warns(to.DataWarning, match="gap above the largest claim"):
        assert to.evaluate(observed, layer(5, 50)).gaps().empty


def test_an_uncertain_event_on_two_lines_after_a_quota_share_on_one():
    rows = {"EventId": [1], "Rate": [0.2], "PerspValue": [100.0], "StdDevI": [60], "StdDevC": [0]}
    table = to.read_events(pd.DataFrame(rows).assign(ExpValue=400), lines={"a": 1, "b": 0.25})
    business = company(to.Line(name="a", premium=40), to.Line(name="b", premium=10), events=table)
    quota = to.QuotaShare(ceded_share=0.5, lines=["a"], premium=15)
    treaty = programme(quota, layer(20, 100, per="event"))
    result = to.evaluate(business, treaty, method=to.SimulatedYears(years=20_000))
    (row,) = result.gaps().to_dict("records")
    assert [row[name] for name in RANGE] == pytest.approx([200, 500, 0.6])
    size = 0.25 * 0.75 / 0.15**2 - 1
    seen = stats.beta(0.25 * size, 0.75 * size, scale=300)
    assert row["return_period"] == pytest.approx(1 / (0.2 * seen.sf(120)), rel=0.005)
    cost = 0.5 * 0.2 * seen.expect(lambda x: x - 120, lb=120)
    assert abs(row["net_cost"] - cost) < 4 * row["net_cost_error"] < cost / 2


def test_a_top_layer_for_one_peril_leaves_a_gap_in_the_other():
    rows = pd.DataFrame({"EventId": [1, 2], "Rate": [0.1, 0.01], "Loss": [30, 90]})
    tables = [to.read_events(rows, lines=name) for name in ("storm", "quake")]
    lines = (to.Line(name=name, premium=20) for name in ("storm", "quake"))
    treaty = programme(layer(10, 40, per="event"), layer(10, per="event", lines=["quake"]))
    result = to.evaluate(
        company(*lines, events=tables), treaty, method=to.SimulatedYears(years=999)
    )
    found = result.gaps()[["lines", *RANGE, "return_period"]]
    assert found.to_numpy().tolist() == [["storm", 50, 90, 1, pytest.approx(100)]]


def test_the_first_page_names_the_gap_that_the_expiring_programme_had_not(tmp_path):
    treaty, caps = layer(5, to.Choice([20, 30, 40])), {"largest_net_claim": 30}
    problem = to.Problem(FIRES, treaty, objectives=["net_cost"], caps=caps, horizon=1)
    to.write_report(to.optimize(problem), tmp_path, expiring=layer(5, 55))
    sheet = pd.read_excel(tmp_path / "report.xlsx", "Gaps", header=3).iloc[0]
    assert (sheet["Gross loss"], sheet["Expiring"]) == ("Claims from 35 to 60", "no gap")
    assert sheet["Net cost to close"] == pytest.approx(0.5 * excess(35))
    assert "The expiring programme had no such gap" in (tmp_path / "report.html").read_text("utf-8")
