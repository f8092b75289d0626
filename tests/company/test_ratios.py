"""Ratios to capital, where no capital is needed or none is saved."""

import math

import pandas as pd
import pytest
from companies import company

import treatyopt as to

BASIS = {"horizon": 1, "ruin_at": "year_end", "method": to.SimulatedYears(years=20_000)}


def storms(rate, loss):
    """A premium of 30, and years whose 1-in-200 has just one storm."""
    table = pd.DataFrame({"EventId": [1], "Rate": [rate], "Loss": [loss]})
    return company(to.Line(name="storm", premium=30), events=to.read_events(table))


def layer(**terms):
    return to.ExcessOfLoss(per="event", **terms)


@pytest.mark.parametrize("name", ["solvency_ratio", "return_on_capital"])
def test_a_ratio_is_infinite_if_no_capital_is_needed(name):
    result = to.evaluate(storms(0.05, 25), to.NoReinsurance(), **BASIS)
    with pytest.warns(to.DataWarning, match="no capital is needed: capital_var is -5"):
        assert getattr(result, name).value == math.inf


def test_a_loss_on_no_capital_is_the_worst_return():
    result = to.evaluate(storms(0.002, 20_000), to.NoReinsurance(), **BASIS)
    with pytest.warns(to.DataWarning, match="no capital is needed"):
        assert result.return_on_capital.value == -math.inf


def test_saving_no_capital_is_the_dearest_way_to_save_it():
    result = to.evaluate(storms(0.05, 25), layer(retention=30, limit=10, premium=1), **BASIS)
    with pytest.warns(to.DataWarning, match="no capital is clearly saved"):
        assert result.cost_of_capital_saved.value == math.inf


def test_a_floor_on_solvency_is_met_if_no_capital_is_needed(tmp_path):
    waste = layer(
        retention=24, limit=50, ceded_share=to.Range(0, 1), premium=to.RateOnLine(rate=0.2)
    )
    caps = {"solvency_ratio": 2}
    best = to.optimize(
        to.Problem(storms(0.05, 25), waste, objectives=["net_cost"], caps=caps, **BASIS)
    )
    assert best.treaty.ceded_share == 0
    assert best.caps[0].baseline.value == math.inf
    best.save(tmp_path / "best.json")
    assert to.load(tmp_path / "best.json") == best


@pytest.mark.parametrize("name", ["solvency_ratio", "return_on_capital"])
def test_the_highest_ratio_is_the_cheapest_treaty_that_needs_no_capital(name):
    # Under 100 xs 26 the year with a storm loses 26 + 2 × 0.02 × 94 − 30, which is below 0.
    cover = layer(retention=to.Range(2, 60, step=2), limit=100, premium=to.ExpectedValue(loading=1))
    best = to.optimize(to.Problem(storms(0.02, 120), cover, objectives=[name], **BASIS))
    assert best.points[0].estimates[name].value == math.inf
    assert best.treaty.retention == 26


def test_a_front_ends_at_the_cheapest_treaty_that_needs_no_capital():
    cover = layer(retention=to.Range(2, 60, step=2), limit=100, premium=to.ExpectedValue(loading=1))
    names = ["net_cost", "solvency_ratio"]
    front = to.trace_front(to.Problem(storms(0.02, 120), cover, objectives=names, **BASIS))
    assert front.best("solvency_ratio").treaty.retention == 26
    assert [p.estimates["solvency_ratio"].value for p in front].count(math.inf) == 1
