"""Weighted years against exact answers, and against the drawn years that they stand for."""

import math

import numpy as np
import pandas as pd
import pytest
from companies import FIRE, MOTOR, STORM, company, three_lines
from markets import market
from scipy import stats

import treatyopt as to
from treatyopt._engines.years import selection
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups
from treatyopt._model.stresses import stresses
from treatyopt_solvers.threads import thread_limit

LAYER = to.ExcessOfLoss(retention=4, limit=20, reinstatements=1, reinstatement_rate=1, premium=9)


@pytest.fixture(autouse=True)
def fewer_years(monkeypatch):
    """The default's thinning, on a fifteenth of its years and in caches of their own."""
    monkeypatch.setattr(selection, "_USUAL_DRAW", 200_000)
    monkeypatch.setattr(selection, "_USUALLY_KEPT", 5200)
    monkeypatch.setattr(selection, "_PILOT_YEARS", 40_000)
    monkeypatch.setattr(to.SimulatedYears, "most_losses", 1e8)


def test_errors_hold_and_nothing_is_biased_beside_the_transform():
    setting = market(stats.lognorm(1.2), 6, 22, 25)
    names = ("capital_var", "capital_tvar", "net_var", "ceded_tvar", "insurer_profit_sd")
    treaty = to.ExcessOfLoss(retention=5, limit=30, premium=3)
    exact = to.evaluate(setting, treaty, horizon=1)
    names += ("insurer_ruin",)
    scores = []
    for seed in range(30):
        found = to.evaluate(setting, treaty, horizon=1, method=to.SimulatedYears(seed=seed))
        pairs = ((getattr(found, name), getattr(exact, name)) for name in names)
        scores.append([(own.value - truth.value) / own.error for own, truth in pairs])
    assert exact.capital_var.kind == exact.insurer_ruin.kind == "grid"
    assert np.abs(np.mean(scores, axis=0)).max() < 3.3 / math.sqrt(30)
    assert 0.6 < np.std(scores, axis=0).min() <= np.std(scores, axis=0).max() < 1.4


def test_several_years_against_the_grid():
    setting, treaty = market(stats.gamma(2), 4, 9.6, 22), to.QuotaShare(ceded_share=0.1, premium=1)
    exact = to.evaluate(setting, treaty, horizon=4).insurer_ruin
    found = to.evaluate(setting, treaty, horizon=4, method=to.SimulatedYears()).insurer_ruin
    assert found.value == pytest.approx(exact.value, abs=4 * found.error)
    assert found.error < 0.5 * math.sqrt(exact.value / 2000)  # of as many plain paths as are kept


def with_a_book():
    book = to.Line(name="book", premium=30, attritional=stats.gamma(9, scale=2))
    storms = pd.DataFrame({"EventId": [1, 2], "Rate": [0.4, 0.02], "Loss": [8, 70]})
    storms = storms.assign(StdDev=[6, 40], Exposure=500)
    events = to.read_events(storms, lines={"storm": 1, "book": 0.7})
    parties = {
        "insurer": to.Party(capital=50),
        "reinsurers": {"A": to.Party(capital=45, book=[book])},
    }
    return to.Market(lines=[FIRE, MOTOR, STORM], events=events, **parties)


@pytest.mark.parametrize("setting", [three_lines, with_a_book])
def test_the_kept_years_are_some_of_those_that_were_drawn(setting):
    weighted = to.evaluate(setting(), LAYER, horizon=1)
    whole = to.evaluate(setting(), LAYER, horizon=1, method=to.SimulatedYears(years=200_000))
    kept, drawn = weighted.years(weighted=True), whole.years()
    pd.testing.assert_frame_equal(kept.drop(columns="weight"), drawn.loc[kept.index], atol=1e-9)
    assert (len(kept), kept.weight.sum()) == (pytest.approx(5200, rel=0.15), pytest.approx(1))
    assert kept.weight.max() < 3.5 * kept.weight.mean()
    for name in ("capital_var", "capital_tvar", "insurer_ruin", "reinsurer_ruin", "net_cost"):
        own, theirs = getattr(weighted, name), getattr(whole, name)
        assert own.value == pytest.approx(theirs.value, abs=3 * own.error)
    assert weighted.capital_tvar.error < 1.4 * whole.capital_tvar.error


def test_the_plain_table_of_years_has_plain_means():
    result = to.evaluate(three_lines(), LAYER)
    years = result.years()
    assert "weight" not in years
    error = math.hypot(years.ceded.sem(), result.expected_ceded.error)
    assert years.ceded.mean() == pytest.approx(result.expected_ceded.value, abs=4 * error)


def test_the_years_do_not_depend_on_the_cores():
    def weights(cores):
        with thread_limit(cores):
            plan = selection._Plan(three_lines().business, selection.Demand(None, None, 1e8, 1))  # noqa: SLF001
            return plan.select(seed=3)

    one, three = weights(1), weights(3)
    assert np.array_equal(one.numbers, three.numbers)
    assert np.array_equal(one.groups.weights, three.groups.weights)


@pytest.mark.parametrize("rtol", [0.03, 0.01])
def test_a_tolerance_sizes_the_years(rtol):
    result = to.evaluate(three_lines(), LAYER, method=to.SimulatedYears(rtol=rtol))
    distance = result.capital_tvar.value + result.insurer_profit.value
    assert rtol / 6 < result.capital_tvar.error / distance < rtol


def test_a_rare_probability_gets_more_years():
    setting = company(to.Line(name="a", premium=10, attritional=stats.expon()), capital=0)
    basis = {"horizon": 1, "ruin_at": "year_end", "method": to.SimulatedYears(rarest=4e-5)}
    found = to.evaluate(setting, to.NoReinsurance(), **basis).insurer_ruin
    assert found.value == pytest.approx(math.exp(-10), abs=3 * found.error)
    assert found.error < 0.2 * found.value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rtol": 0.01, "years": 500}, "Leave one out"),
        ({"rtol": 5}, "fraction"),
        ({"rarest": 1e-12}, "at least"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(to.InputError, match=message):
        _ = to.evaluate(three_lines(), LAYER, method=to.SimulatedYears(**options)).capital_var


@pytest.mark.parametrize("confidence", [0.6, 0.95, 0.995, 0.9999])
def test_a_weight_counts_as_that_many_copies(confidence):
    rng = np.random.default_rng(0)
    values, copies = rng.pareto(2, 30_000).round(2), rng.integers(1, 9, 30_000)
    plain = Groups.independent(len(values))
    years = Distribution(values, Groups(plain.edges, 10**6, weights=copies.astype(float)))
    expanded = np.sort(values.repeat(copies))
    level = expanded[math.ceil(confidence * len(expanded)) - 1]
    excess = (expanded - level).clip(0).mean() / (1 - confidence)
    assert years.value_at_risk(confidence).value == level
    assert years.tail_value_at_risk(confidence).value == pytest.approx(level + excess)


def test_a_stress_is_unbiased_on_the_years_that_its_original_keeps():
    market = three_lines()
    text, stressed = next(each for each in stresses(market, ["fire"]) if "frequent" in each[0])
    own = to.evaluate(stressed.replace(lines=stressed.lines), LAYER).capital_tvar
    shared = to.evaluate(stressed, LAYER).capital_tvar
    assert (text, shared.value != own.value) == ("Claims of fire are 10% more frequent", True)
    assert abs(shared.value - own.value) < 4 * np.hypot(shared.error, own.error)
    assert shared.error < 1.5 * own.error
