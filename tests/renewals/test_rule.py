"""The renewal rule, against the reference, sums by hand and `evaluate`."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from companies import FIRE, MOTOR, company, three_lines, year_table
from markets import SHARED, market, needs_shared
from scipy import stats

import treatyopt as to

PRICE = to.ExpectedValue(loading=0.5)
PORTFOLIO = market(stats.truncpareto(1.5, 40), 6, 20, 14)
CANDIDATES = {
    "Low": to.ExcessOfLoss(retention=3, limit=37, premium=PRICE),
    "High": to.ExcessOfLoss(retention=10, limit=30, premium=to.ExpectedValue(loading=0.9)),
    "None": to.NoReinsurance(),
}
YEARS = to.SimulatedYears(years=60_000)


def near(first, second, errors=4):
    return abs(first.value - second.value) <= errors * math.hypot(first.error, second.error)


@cache
def usual():
    return to.renewal_rule(PORTFOLIO, CANDIDATES, years=4, ruin_cap=0.03)


@needs_shared
@pytest.mark.parametrize("place", [0, 1])
def test_the_reference_rules(place):
    table = json.loads((SHARED / "reference" / "rule.json").read_text())
    laws = {
        key: getattr(stats, table[key]["scipy"])(*table[key]["shapes"], scale=table[key]["scale"])
        for key in ("attritional", "severity")
    }
    terms = {key: table[key] for key in ("premium", "expense_ratio")}
    line = to.Line(name="fire", arrivals=to.Poisson(rate=table["rate"]), **terms, **laws)
    treaties = [
        to.ExcessOfLoss(premium=to.ExpectedValue(loading=each.pop("loading")), **each)
        if each
        else to.NoReinsurance()
        for each in table["candidates"]
    ]
    wanted, candidates = table["rules"][place], {str(k): x for k, x in enumerate(treaties)}
    insurer = company(line, capital=table["capital"])
    rule = to.renewal_rule(insurer, candidates, years=table["years"], ruin_cap=wanted["ruin_cap"])
    assert 0.997 * wanted["ruin_cap"] < rule.ruin.value <= wanted["ruin_cap"]
    assert abs(rule.profit.value - wanted["profit"]) <= rule.profit.error < 0.02
    assert rule.treaty(year=1, capital=table["capital"]) is treaties[wanted["first_choice"]]
    assert rule.fixed.treaty is treaties[2 + place]
    fixed = rule.to_frame().query("is_fixed")
    assert fixed.profit.tolist() == pytest.approx([x["profit"] for x in table["fixed"]], rel=1e-5)
    misses = (fixed.ruin - [each["ruin"] for each in table["fixed"]]).abs()
    assert (misses <= fixed.ruin_error).all()


def every_rule(results, chances, capital, years):
    """The profit and ruin of every rule that none beats, where each candidate has a few results."""
    if capital < 0 or not years:
        return {(0.0, float(capital < 0))}
    found = set()
    for own in results:
        totals = {(0.0, 0.0)}
        for result, chance in zip(own, chances, strict=True):
            later = every_rule(results, chances, capital + result, years - 1)
            totals = {
                (profit + chance * (result + more), ruin + chance * risk)
                for profit, ruin in totals
                for more, risk in later
            }
        found |= totals
    return found


def two_kinds_of_year(capital):
    """A year's loss is 2 or, once in five years, 22."""
    losses = to.Claims(amounts=[2, 2, 2, 2, 22])
    return company(to.Line(name="a", premium=9, attritional=losses), capital=capital)


HALF = {"Half": to.QuotaShare(ceded_share=0.5, premium=4), "None": to.NoReinsurance()}


@pytest.mark.parametrize("capital", [4.5, 9.5, 14.5])
def test_the_safest_rule_is_that_of_all_the_rules_there_are(capital):
    rules = every_rule([[4, -6], [7, -13]], [0.8, 0.2], capital, years=3)
    rule = to.renewal_rule(two_kinds_of_year(capital), HALF, years=3)
    assert rule.ruin.value == pytest.approx(min(ruin for _, ruin in rules), abs=1e-9)
    for each in rule.front:
        assert any(np.allclose((each.profit.value, each.ruin.value), x, atol=1e-6) for x in rules)


def test_a_year_that_ends_on_the_floor_is_no_ruin_and_the_error_shows_how_near_it_is():
    with pytest.warns(to.AccuracyWarning, match="exactly on the floor"):
        rule = to.renewal_rule(two_kinds_of_year(13), {"None": to.NoReinsurance()}, years=2)
    assert (rule.ruin.value, rule.ruin.error) == pytest.approx((0.04, 0.16), abs=2e-3)


def followed(rule, paths=200_000):
    """On claims that are drawn here, with each premium by quadrature."""
    rng, terms, law = np.random.default_rng(1), rule.terms, stats.truncpareto(1.5, 40)
    capital, profit, alive = np.full(paths, 14.0), np.zeros(paths), np.ones(paths, bool)
    layers = {"Low": (3, 1.5), "High": (10, 1.9), "None": (40, 0)}
    for year, bands in rule.bands().groupby("year"):
        owner = np.repeat(np.arange(paths), rng.poisson(6, paths))
        claims, result = (1 - rng.random(len(owner)) * (1 - 40**-1.5)) ** (-1 / 1.5), 0
        for band in bands.itertuples():
            retention, factor = layers[band.candidate]
            premium = factor * 6 * law.expect(lambda x, r=retention: x - r, lb=retention)
            inside = (band.start <= capital) & (capital < band.end)
            assert (inside & alive).mean() == pytest.approx(band.chance, abs=0.004)
            kept = np.bincount(owner, claims.clip(max=retention), paths)
            result += inside * (20 - premium - kept) * (1 + terms.growth) ** (year - 1)
        profit += alive * result
        alive &= capital + result >= terms.floor
        capital = np.minimum(capital + result, terms.dividends_above)
    return [
        to.Estimate(value=x.mean(), error=x.std() / paths**0.5, kind="simulation")
        for x in (~alive, profit)
    ]


@pytest.mark.parametrize(
    "terms",
    [
        {"ruin_cap": 0.03},
        {"ruin_cap": 0.1, "floor": 3, "growth": 0.2, "dividends_above": 19},
        {"floor": -2, "growth": -0.3, "dividends_above": 8},
    ],
    ids=str,
)
def test_its_figures_are_those_of_a_plain_simulation(terms):
    rule = to.renewal_rule(PORTFOLIO, CANDIDATES, years=4, **terms)
    ruin, profit = followed(rule)
    assert rule.ruin.kind == "grid"
    assert near(rule.ruin, ruin)
    assert near(rule.profit, profit)
    assert near(rule.ruin, rule.holdout.ruin)
    assert near(rule.profit, rule.holdout.profit)


LAYER = to.ExcessOfLoss(retention=4, limit=20, premium=PRICE)
SHARE = to.QuotaShare(ceded_share=0.3, premium=to.CedingCommission(rate=0.25))
ANNUAL = replace(LAYER, reinstatements=1, reinstatement_rate=1, aggregate_deductible=2)
STOP_LOSS = to.StopLoss(retention=20, limit=15, premium=PRICE)
BOTH = to.Programme(treaties=[SHARE, LAYER])
LATE = replace(FIRE, attritional=None, premium=35, payments=[0.5, 0.3, 0.2])
PAIRS = {
    "a layer": (PORTFOLIO, LAYER, "grid"),
    "annual terms": (PORTFOLIO, ANNUAL, "grid"),
    "a stop loss": (PORTFOLIO, STOP_LOSS, "grid"),
    "no variance": (market(stats.lomax(1.8), 6, 12, 14), to.NoReinsurance(), "grid"),
    "many claims": (market(stats.gamma(2), 300, 620, 60), LAYER, "grid"),
    "two lines": (company(FIRE, MOTOR, capital=8), BOTH, "grid"),
    "late payments": (company(LATE, inflation=0.04, discount_rate=0.02), LAYER, "grid"),
    "annual terms on two lines": (company(FIRE, MOTOR, capital=15), ANNUAL, "simulation"),
    "events": (three_lines(), BOTH, "simulation"),
}


@pytest.mark.filterwarnings("ignore::treatyopt.AccuracyWarning")
@pytest.mark.parametrize(("insurer", "treaty", "kind"), PAIRS.values(), ids=PAIRS)
def test_one_candidate_has_the_ruin_that_evaluate_gives(insurer, treaty, kind):
    method = to.SimulatedYears(years=150_000)
    own = None if kind == "grid" else method
    rule = to.renewal_rule(insurer, {"Only": treaty}, years=3, method=own, rtol=3e-3)
    result = to.evaluate(insurer, treaty, horizon=3, ruin_at="year_end", method=method)
    assert rule.ruin.value > 0.002
    assert rule.ruin.kind == kind
    assert near(rule.ruin, result.insurer_ruin, errors=3)
    assert (rule.fixed.ruin.value, rule.gain.value) == pytest.approx((rule.ruin.value, 0))


@pytest.mark.parametrize(
    "reinsurer", [to.Party(capital=2), to.Party(default_probability=0.05)], ids=["weak", "rated"]
)
def test_the_law_of_a_year_counts_what_reinsurers_fail_to_pay(reinsurer):
    insurer, treaty = PORTFOLIO.replace(reinsurer=reinsurer), CANDIDATES["Low"]
    rule, safe = (
        to.renewal_rule(each, {"Low": treaty}, years=1, rtol=0.01) for each in (insurer, PORTFOLIO)
    )
    result = to.evaluate(insurer, treaty, horizon=1, ruin_at="year_end", method=YEARS)
    assert near(rule.ruin, result.insurer_ruin)
    assert rule.ruin.value > 1.5 * safe.ruin.value
    unpaid = result.expected_unpaid
    assert safe.profit.value - rule.profit.value == pytest.approx(
        unpaid.value, abs=4 * unpaid.error
    )


def test_the_errors_of_simulated_years_hold():
    truth = usual()
    rules = [
        to.renewal_rule(
            PORTFOLIO,
            CANDIDATES,
            years=4,
            ruin_cap=0.03,
            method=to.SimulatedYears(years=20_000, seed=seed),
            rtol=0.01,
        )
        for seed in range(8)
    ]
    misses = [(x.candidates["None"].ruin, truth.candidates["None"].ruin) for x in rules]
    scores = [(own.value - true.value) / own.error for own, true in misses]
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.7
    assert all(near(rule.profit, truth.profit, errors=3) for rule in rules)
    assert all(len(bands) <= 4 for rule in rules for bands in rule.choices)


def test_the_front_beats_every_fixed_programme_and_the_cap_is_spent():
    rule = usual()
    frame = rule.to_frame()
    front = frame.query("not is_fixed").sort_values("ruin")
    assert front.profit.is_monotonic_increasing
    assert len(front) > 8
    for each in frame.query("is_fixed").itertuples():
        assert np.interp(each.ruin * 1.001, front.ruin, front.profit) >= each.profit - 1e-3
    assert 0.0298 < rule.ruin.value <= 0.03
    assert rule.gain.value == pytest.approx(rule.profit.value - rule.fixed.profit.value)


@pytest.mark.parametrize("cap", [0.022, 0.03, 0.04])
def test_the_search_puts_no_edge_on_the_result_that_most_years_have(cap):
    price = to.ExpectedValue(loading=0.4)
    stop_loss = to.StopLoss(retention=17, premium=price, loss_ratios=False)
    candidates = {"Stop loss": stop_loss, "None": to.NoReinsurance()}
    rule = to.renewal_rule(PORTFOLIO, candidates, years=3, ruin_cap=cap)
    assert rule.ruin.converged
    assert near(rule.ruin, rule.holdout.ruin)


def test_one_year_buys_the_best_candidate_within_the_cap_though_no_penalty_prefers_it():
    poor = replace(CANDIDATES["High"], premium=to.ExpectedValue(loading=1.4))
    candidates = CANDIDATES | {"High": poor}
    low, high, none = to.renewal_rule(PORTFOLIO, candidates, years=1).candidates.values()
    ruins, profits = ([getattr(x, k).value for x in (low, none)] for k in ("ruin", "profit"))
    assert low.profit.value < high.profit.value < np.interp(high.ruin.value, ruins, profits)
    rule = to.renewal_rule(PORTFOLIO, candidates, years=1, ruin_cap=1.01 * high.ruin.value)
    assert rule.treaty(year=1, capital=14) is poor


def test_candidates_that_differ_by_less_than_the_error_share_a_band():
    alike = {str(k): replace(LAYER, retention=4 + 1e-5 * k) for k in range(5)}
    rule = to.renewal_rule(PORTFOLIO, alike, years=3, ruin_cap=0.2)
    assert list(map(len, rule.choices)) == [1, 1, 1]
    assert "The cap does not bind" in " ".join(rule.summary().split())


def test_the_unit_of_money_does_not_matter():
    insurer = market(stats.truncpareto(1.5, 40, scale=1e6), 6, 20e6, 14e6)
    candidates = {
        name: x.replace(retention=1e6 * x.retention, limit=1e6 * x.limit) if x.covers() else x
        for name, x in CANDIDATES.items()
    }
    rule = to.renewal_rule(insurer, candidates, years=4, ruin_cap=0.03)
    assert rule.profit.value == pytest.approx(1e6 * usual().profit.value, rel=1e-3)
    assert rule.bands().candidate.tolist() == usual().bands().candidate.tolist()


def test_a_cap_that_no_rule_keeps_gives_the_least_ruin():
    least = to.renewal_rule(PORTFOLIO, CANDIDATES, years=4).ruin
    with pytest.raises(to.NoFrontError, match=f"least that can be had is {least.value:.3g}"[:-1]):
        to.renewal_rule(PORTFOLIO, CANDIDATES, years=4, ruin_cap=least.value * 0.9)
    only_a_rule = to.renewal_rule(PORTFOLIO, CANDIDATES, years=4, ruin_cap=least.value * 1.003)
    assert only_a_rule.fixed is only_a_rule.gain is None
    assert "No candidate keeps the cap" in " ".join(only_a_rule.summary().split())


def test_a_front_gives_the_candidates():
    region = replace(LAYER, retention=to.Range(low=2, high=12))
    problem = to.Problem(PORTFOLIO, region, objectives=["net_cost", "capital_tvar"])
    front = to.trace_front(problem, points=4, generations=1)
    rule = to.renewal_rule(PORTFOLIO, front, years=2, ruin_cap=0.05)
    assert [each.treaty for each in rule.candidates.values()] == [point.treaty for point in front]


def test_a_view_follows_the_same_rule_at_the_same_premiums():
    views = {"same": PORTFOLIO, "busy": PORTFOLIO.replace(arrivals=to.Poisson(rate=7))}
    rule = to.renewal_rule(PORTFOLIO, CANDIDATES, years=4, ruin_cap=0.03, views=views)
    assert near(rule.views["same"].ruin, rule.ruin, errors=1)
    assert rule.views["busy"].ruin.value > 0.05
    assert "and not in “busy”" in " ".join(rule.summary().split())


def test_a_year_table_has_no_holdout():
    events = to.read_events(year_table(400, lines=["a"]), years=400)
    insurer = company(to.Line(name="a", premium=12), events=events, capital=20)
    layer = to.ExcessOfLoss(per="event", retention=10, limit=50, premium=PRICE)
    rule = to.renewal_rule(insurer, {"Cat": layer, "None": to.NoReinsurance()}, years=2)
    assert rule.holdout is None
    assert "no holdout" in rule.notes[-1]


def test_a_rule_may_not_rest_on_the_end_of_the_data():
    claims = to.Claims(amounts=stats.pareto(1.2).ppf((np.arange(40) + 0.5) / 41))
    insurer = market(claims, 10, 60, 60)
    with pytest.raises(to.InputError, match=r"only because the data end.*ParetoTail"):
        to.renewal_rule(insurer, {"None": to.NoReinsurance()}, years=3, ruin_cap=0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": 0}, "years must be a whole number"),
        ({"years": 10**6}, "at most 5,000"),
        ({"ruin_cap": 1}, "0.01 for 1%"),
        ({"growth": 5}, "write 0.05"),
        ({"growth": 0.5, "years": 100}, "million times"),
        ({"floor": 20}, "not below the floor"),
        ({"dividends_above": 0}, "above the floor"),
        ({"method": to.MonteCarlo()}, "Grid"),
        ({"method": to.Grid(), "market": three_lines()}, "Use method=SimulatedYears"),
        ({"candidates": {}}, "from 1 to 500"),
        ({"candidates": [LAYER]}, "or a front"),
        ({"candidates": {"A": replace(LAYER, limit=to.Range(low=1, high=2))}}, "^A"),
        ({"candidates": {"A": to.DeficitSupport(share=0.5, premium=1)}}, "deficit support"),
        (
            {
                "market": PORTFOLIO.replace(
                    insurer=to.Party(capital=14, investment=to.Investment(drift=0.03))
                )
            },
            "investment",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input_names_its_remedy(changes, message):
    with pytest.raises(to.InputError, match=message):
        to.renewal_rule(**{"market": PORTFOLIO, "candidates": CANDIDATES, "years": 3} | changes)


def test_a_question_outside_the_rule_is_refused():
    with pytest.raises(to.InputError, match="at most 4"):
        usual().treaty(year=5, capital=10)
    with pytest.raises(to.InputError, match="ruined"):
        usual().treaty(year=2, capital=-1)
