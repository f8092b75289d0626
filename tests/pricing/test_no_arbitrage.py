"""A market curve cannot be gamed: prices follow what layers pay."""

import math
from functools import cache

import pandas as pd
import pytest
from companies import FIRE, company, year_table
from hypothesis import given, settings
from hypothesis import strategies as st

import treatyopt as to
from treatyopt._evaluation.calculation import Basis, Calculation

pytestmark = pytest.mark.filterwarnings("ignore:The layer .* lies outside what was quoted")
YEARS = to.SimulatedYears(years=10_000)
STORMS = pd.DataFrame(
    {"EventId": range(5), "Rate": [0.3, 0.15, 0.08, 0.04, 0.005], "Loss": [15, 30, 50, 70, 200]}
)


@cache
def setting(kind):
    """A market, a curve on it, and a way to write layers on its lines."""
    storm = to.Line(name="storm", premium=40)
    table = to.read_events(year_table(2000, lines=["storm"]), years=2000)
    market, quoted = {
        "events": (company(storm, events=to.read_events(STORMS)), (9, 6.5)),
        "years": (company(storm, events=table), (4, 1.8)),
        "claims": (company(FIRE), (4, 1.2)),
    }[kind]
    per = "claim" if kind == "claims" else "event"
    quotes = [
        to.ExcessOfLoss(per=per, retention=retention, limit=limit, premium=premium)
        for (retention, limit), premium in zip([(10, 20), (30, 40)], quoted, strict=True)
    ]
    curve = to.MarketCurve(quotes=quotes)
    return market, lambda **terms: to.ExcessOfLoss(per=per, premium=curve, **terms)


def evaluate(kind, *layers):
    losses, level = kind
    market, layer = setting(losses)
    programme = to.Programme(treaties=[layer(**terms) for terms in layers])
    return to.Evaluation(Calculation(Basis(market, method=YEARS, price_level=level), programme))


def cost(kind, *layers):
    """All premiums, with those that the model expects for reinstatements."""
    result = evaluate(kind, *layers)
    return result.net_cost.value + result.expected_ceded.value


# The high prices are those that a search pays.
kinds = st.sampled_from(
    [("events", "high"), ("events", "fitted"), ("years", "fitted"), ("claims", "fitted")]
)
amounts = st.integers(1, 16).map(lambda k: 2.5 * k)
annual_limits = st.one_of(st.just(math.inf), amounts.map(lambda amount: 3 * amount))
layers = st.fixed_dictionaries(
    {
        "retention": amounts,
        "limit": amounts,
        "aggregate_deductible": st.one_of(st.just(0), amounts),
        "aggregate_limit": annual_limits,
        "reinstatement_rate": st.sampled_from([0, 1]),
        "franchise": st.sampled_from([0, 0, 20]),
    }
)


@settings(max_examples=15)
@given(kinds, amounts, amounts, st.sampled_from(["aggregate_deductible", "aggregate_limit"]))
def test_a_layer_that_picks_up_what_annual_terms_leave_makes_up_the_price(
    kind, retention, amount, term
):
    plain = {"retention": retention, "limit": 10_000}
    two = plain | {term: amount}, plain
    paid, paid_by_one = (evaluate(kind, *each).years().ceded for each in (two, [plain]))
    assert paid.to_numpy() == pytest.approx(paid_by_one.to_numpy(), abs=1e-9)
    assert cost(kind, *two) == pytest.approx(cost(kind, plain), rel=1e-6)


@given(kinds, layers, amounts)
def test_annual_layers_of_one_layer_add_up(kind, layer, cut):
    lower = layer | {"aggregate_limit": cut}
    upper = layer | {"aggregate_deductible": layer["aggregate_deductible"] + cut}
    whole = layer | {"aggregate_limit": layer["aggregate_limit"] + cut}
    assert cost(kind, lower) + cost(kind, upper) == pytest.approx(cost(kind, whole), 2e-3, 1e-3)


@given(kinds, layers, amounts)
def test_a_layer_that_never_pays_less_never_costs_less(kind, layer, more):
    # A lower retention gains at least as much in a year as the higher deductible takes.
    more = min(more, layer["retention"])
    lower = {"retention": layer["retention"] - more, "limit": layer["limit"] + more}
    lower |= {"aggregate_deductible": layer["aggregate_deductible"] + more, "franchise": 0}
    for better in (layer | lower, layer | {"limit": layer["limit"] + more}):
        paid, paid_by_better = (evaluate(kind, each).years().ceded for each in (layer, better))
        assert (paid_by_better >= paid - 1e-9).all()
        assert cost(kind, better) >= cost(kind, layer) * (1 - 1e-3)


@given(kinds, layers, layers)
def test_no_price_is_below_its_expected_recoveries(kind, first, second):
    table = evaluate(kind, first, second).layers()
    premiums = table.premium + table.expected_reinstatement_premiums
    assert (premiums >= table.expected_recoveries * (1 - 1e-12)).all()


def test_a_search_finds_no_free_cover():
    market, layer = setting("events")
    first = layer(retention=10, limit=60, aggregate_deductible=to.Range(0, 80, step=10))
    second = layer(retention=to.Range(10, 60, step=10), limit=60)
    both = to.Programme(treaties=[first, second])
    best = to.optimize(to.Problem(market, both, objectives=["net_cost"], method=YEARS))
    assert best.result.net_cost.value > 0.1 * best.result.expected_ceded.value


def test_no_layer_costs_less_than_the_minimum_rate_on_its_limit():
    market, layer = setting("events")
    quotes = layer(retention=1).premium.quotes
    curve = to.MarketCurve(quotes=quotes, minimum_rate_on_line=0.05)
    remote = to.ExcessOfLoss(
        per="event", retention=10, limit=60, aggregate_deductible=200, reinstatement_rates=[1],
        ceded_share=0.5, premium=curve,
    )  # fmt: skip
    assert to.evaluate(market, remote).premium == pytest.approx(0.05 * 30)
