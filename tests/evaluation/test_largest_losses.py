"""The most that the insurer keeps of one loss."""

import math

import numpy as np
import pandas as pd
import pytest
from companies import company
from markets import market
from scipy import stats

import treatyopt as to

YEARS = to.SimulatedYears(years=1000)
PRICE = to.ExpectedValue(loading=0.3)
UP_TO_60, ENDLESS = stats.uniform(1, 59), stats.pareto(3)


def layer(retention, limit=math.inf, **terms):
    return to.ExcessOfLoss(retention=retention, limit=limit, **{"premium": 1} | terms)


def share(ceded, **terms):
    return to.QuotaShare(ceded_share=ceded, premium=1, **terms)


def programme(*treaties):
    return to.Programme(treaties=list(treaties))


@pytest.mark.parametrize(
    ("severity", "treaty", "kept"),
    [
        (UP_TO_60, to.NoReinsurance(), 60),
        (UP_TO_60, layer(5, 30), 30),
        (UP_TO_60, layer(5, 55, ceded_share=0.9), 10.5),
        (UP_TO_60, layer(5, 55, franchise=12), 12),
        (UP_TO_60, layer(5, 55, aggregate_deductible=7), 12),
        (UP_TO_60, layer(5, 55, aggregate_limit=20), 40),
        (UP_TO_60, layer(5, 55, reinstatements=0), 5),
        (UP_TO_60, programme(share(0.3), layer(5, 30)), 12),
        (UP_TO_60, programme(share(0.5), layer(5, 30, franchise=8)), 8),
        (UP_TO_60, programme(layer(5, 30), share(0.3)), 21),
        (UP_TO_60, to.StopLoss(retention=10, premium=1), 60),
        (ENDLESS, layer(5, 30), math.inf),
        (ENDLESS, layer(5, ceded_share=0.99), math.inf),
        (ENDLESS, programme(share(0.99), layer(5.3)), 5.3),
        (ENDLESS, to.Tower(layers=[layer(5, 5), layer(20)]), 15),
        (ENDLESS, share(1), 0),
        (stats.rv_discrete(values=([2, 9, 12], [0.5, 0.3, 0.2])), layer(5, franchise=12), 9),
    ],
)
def test_the_largest_net_claim_by_hand(severity, treaty, kept):
    result = to.evaluate(market(severity, 2, 100, 100), treaty)
    assert result.largest_net_claim.value == kept
    assert result.largest_net_event.value == 0


def storms(uncertain):
    rows = pd.DataFrame({"EventId": [1, 2], "Rate": [0.1, 0.01], "PerspValue": [20.0, 100.0]})
    if uncertain:
        rows = rows.assign(StdDevI=[5, 20], StdDevC=0, ExpValue=[80, 400])
    table = to.read_events(rows, lines={"storm": 1, "motor": 0.25})
    fire = to.Line(name="fire", premium=80, severity=UP_TO_60, arrivals=to.Poisson(rate=2))
    motor = to.Line(name="motor", premium=40, severity=ENDLESS, arrivals=to.Poisson(rate=2))
    return company(fire, motor, to.Line(name="storm", premium=20), events=table)


@pytest.mark.parametrize(
    ("uncertain", "treaty", "kept"),
    [
        (False, layer(5), 125),
        (True, layer(5), 500),
        (False, layer(10, 100, per="event"), 25),
        (False, layer(10, 200, per="event", lines=["storm"]), 35),
        (False, layer(10, per="event", franchise=40), 25),
        (True, layer(10, per="event", franchise=40), 40),
        (False, share(0.5, event_limit=50), 100),
        (True, programme(share(0.5, lines=["storm"]), layer(20, 200, per="event")), 100),
    ],
)
def test_the_largest_net_event_by_hand(uncertain, treaty, kept):
    assert to.evaluate(storms(uncertain), treaty, method=YEARS).largest_net_event.value == kept


def test_each_line_has_its_own():
    result = to.evaluate(storms(False), layer(5, 30, lines=["fire"]), method=YEARS)
    kept = [result.quantity(f"lines.{name}.largest_net_claim").value for name in ("fire", "storm")]
    assert kept == [30, 0]
    assert result.largest_net_claim.value == math.inf


def test_the_end_of_the_data_is_no_limit():
    observed = market(np.geomspace(1, 40, 50), 2, 100, 100)
    assert to.evaluate(observed, layer(5)).largest_net_claim.value == 5
    with pytest.warns(to.DataWarning, match="only because the data end"):
        assert to.evaluate(observed, layer(5, 50)).largest_net_claim.value == 5
    treaty = layer(to.Range(2, 9), 50, premium=PRICE)
    problem = to.Problem(observed, treaty, objectives=["net_cost"], caps={"largest_net_claim": 5})
    with pytest.raises(to.InputError, match="only because the data end"):
        to.optimize(problem)


def test_a_search_copes_with_an_unlimited_claim(tmp_path):
    endless = market(ENDLESS, 2, 10, 10)
    treaty = layer(to.Range(2, 9), to.Choice([5, 20, math.inf]), premium=PRICE)
    capped = to.Problem(endless, treaty, objectives=["net_cost"], caps={"largest_net_claim": 4})
    best = to.optimize(capped)
    assert (best.treaty.retention, best.treaty.limit) == (pytest.approx(4, rel=1e-3), math.inf)
    both = to.Problem(endless, treaty, objectives=["net_cost", "largest_net_claim"])
    with pytest.warns(UserWarning, match="largest_net_claim was unlimited"):
        front = to.trace_front(both, points=8)
    kept = sorted(point.estimates["largest_net_claim"].value for point in front)
    assert (kept[0], kept[-1]) == pytest.approx((2, 9), abs=0.01)
    assert np.diff(kept).max() < 2.5
    assert "largest net claim is unlimited" in " ".join(front.summary().split())
    front.save(tmp_path / "front.json")
    assert to.load(tmp_path / "front.json").baseline["largest_net_claim"].value == math.inf
