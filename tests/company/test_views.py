"""Several views of risk: one price, and caps that hold in each."""

import math
import pickle
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from companies import FIRE, MOTOR, company, year_table
from markets import ROOT
from scipy import stats

import treatyopt as to

YEARS = to.SimulatedYears(years=5000)
LOADING = to.ExpectedValue(loading=0.4)
FIGURES = ["expected_ceded", "net_cost", "capital_var", "capital_tvar", "solvency_ratio"]
SAMPLES = ROOT / "tests" / "samples"


@cache
def fire(shape=1.5, largest=60):
    return company(replace(FIRE, severity=stats.truncpareto(shape, largest)), MOTOR)


def layer(**terms):
    usual = {"retention": 10, "limit": 30, "lines": ["fire"], "premium": LOADING}
    return to.ExcessOfLoss(**usual | terms)


def on_a_table(rows, years):
    events = to.read_events(rows, years=years)
    return company(*(to.Line(name=name, premium=20) for name in rows.Line.unique()), events=events)


def assert_same(view, alone, names=FIGURES):
    for name in names:
        assert view.quantity(name).value == pytest.approx(alone.quantity(name).value, rel=1e-9)


QUOTES = [layer(retention=5, limit=5, premium=2.5), layer(retention=20, limit=20, premium=2.4)]


@pytest.mark.parametrize(
    "price",
    [
        LOADING,
        to.StandardDeviation(loading=0.2),
        to.Variance(loading=0.02),
        to.RateOnLine(rate=0.1),
        to.RateOnPremium(rate=0.03),
        to.MarketCurve(quotes=QUOTES),
    ],
    ids=lambda price: type(price).__name__,
)
def test_a_view_is_the_treaty_at_fixed_premiums_in_its_market(price):
    treaty = layer(premium=price, reinstatements=1, reinstatement_rate=1)
    heavy = company(MOTOR, replace(FIRE, premium=130, severity=stats.truncpareto(1.2, 60)))
    result = to.evaluate(fire(), treaty, method=YEARS, views={"heavy": heavy})
    assert result.premium == to.evaluate(fire(), treaty, method=YEARS).premium
    alone = to.evaluate(heavy, replace(treaty, premium=result.premium), method=YEARS)
    assert_same(result.view("heavy"), alone, [*FIGURES, "capital_var@20", "net_oep@50"])
    assert result.quantity("views.heavy.capital_var@20").value == pytest.approx(
        alone.quantity("capital_var@20").value
    )
    table = result.views()
    assert list(table.index) == ["first market", "heavy"]
    assert table.premium.tolist() == [result.premium] * 2
    assert table.net_cost.tolist() == pytest.approx([result.net_cost.value, alone.net_cost.value])
    columns = result.view("heavy").layers().select_dtypes("number").filter(regex="^(?!.*error)")
    assert columns.to_numpy() == pytest.approx(alone.layers()[columns.columns].to_numpy())


def test_a_sliding_scale_after_a_layer_keeps_its_subject_premium():
    scale = to.SlidingScale(provisional=0.3, points=[(0.5, 0.36), (0.75, 0.2)])
    share = to.QuotaShare(ceded_share=0.3, lines=["fire"], premium=scale)
    views = {"heavy": fire(1.2)}
    result = to.evaluate(fire(), to.Programme(treaties=[layer(), share]), method=YEARS, views=views)
    quoted = layer(premium=to.evaluate(fire(), layer(), method=YEARS).premium)
    alone = to.evaluate(fire(1.2), to.Programme(treaties=[quoted, share]), method=YEARS)
    assert_same(result.view("heavy"), alone)


def test_each_reinsurer_keeps_its_own_price_whatever_its_place_in_the_view():
    panel = {"A": to.Party(capital=15), "B": to.Party(rating="B")}
    first = fire().replace(reinsurer=None, reinsurers=panel)
    heavy = fire(1.2).replace(reinsurer=None, reinsurers=dict(reversed(panel.items())))
    prices = {"A": LOADING, "B": to.ExpectedValue(loading=0.1)}
    treaty = layer(premium=prices, placement={"A": 0.7, "B": 0.3})
    basis = {"method": YEARS, "horizon": 1, "ruin_at": "year_end"}
    result = to.evaluate(first, treaty, views={"heavy": heavy}, **basis)
    expected = result.expected_ceded.value
    fixed = replace(treaty, premium={"A": 1.4 * expected, "B": 1.1 * expected})
    names = [*FIGURES, "insurer_ruin", "reinsurers.A.ruin", "reinsurers.B.profit"]
    assert_same(result.view("heavy"), to.evaluate(heavy, fixed, **basis), names)


def test_a_view_may_be_a_year_table_of_another_length():
    first, other = (on_a_table(year_table(years, seed=years), years) for years in (2000, 400))
    treaty = to.ExcessOfLoss(retention=10, limit=10, per="event", premium=LOADING)
    result = to.evaluate(first, treaty, views={"other": other}, confidence=0.9)
    fixed = replace(treaty, premium=result.premium)
    assert_same(result.view("other"), to.evaluate(other, fixed, confidence=0.9), FIGURES[:-1])


def test_weighted_years_agree_with_the_views_own():
    method = to.SimulatedYears(rtol=0.05)
    result = to.evaluate(fire(), layer(), method=method, views={"heavy": fire(1.2)})
    alone = to.evaluate(fire(1.2), layer(premium=result.premium), method=method)
    assert_same(result.view("heavy"), alone)


def portfolio(mean):
    parties = {"insurer": to.Party(capital=10), "reinsurer": to.Party(capital=math.inf)}
    claims = {"severity": stats.expon(scale=mean), "arrivals": to.Poisson(rate=1)}
    return to.Market(**claims, premium=2, **parties)


def test_ruin_and_its_slope_in_a_view_follow_the_formula():
    def ruin(share):  # Cramér's, with the premium from a mean of 1 and claims with a mean of 1.3
        mean, income = 1.3 * (1 - share), 2 - 1.4 * share
        return mean / income * math.exp(-10 * (1 / mean - 1 / income))

    treaty = to.QuotaShare(ceded_share=0.3, premium=LOADING)
    views, name = {"large": portfolio(1.3)}, "views.large.insurer_ruin"
    result = to.evaluate(portfolio(1), treaty, method=to.Grid(), views=views)
    assert result.quantity(name).value == pytest.approx(ruin(0.3), rel=1e-4)
    slope = (ruin(0.3001) - ruin(0.2999)) / 0.0002
    assert result.gradient(name)["ceded_share"].value == pytest.approx(slope, rel=0.01)
    own = result.view("large").gradient("insurer_ruin")
    assert own["ceded_share"].value == pytest.approx(slope, rel=0.01)
    open_share = replace(treaty, ceded_share=to.Range(0, 0.9))
    problem = to.Problem(portfolio(1), open_share, objectives=[name], views=views)
    assert pickle.loads(pickle.dumps(problem)).gradient([0.3])[0] == pytest.approx(slope, rel=0.01)
    capped = to.Problem(
        portfolio(1), open_share, objectives=["net_cost"], caps={"insurer_ruin": 0.01}, views=views
    )
    assert ruin(to.optimize(capped).treaty.ceded_share) == pytest.approx(0.01, rel=0.01)


def problem(treaty, views, objectives=("net_cost",), first=None, **more):
    return to.Problem(
        first or fire(), treaty, objectives=list(objectives), method=YEARS, views=views, **more
    )


def test_shares_keep_a_cap_in_every_view_and_claim_no_proof(tmp_path):
    tower = to.Tower(
        layers=[layer(retention=low, limit=25, ceded_share=to.Range(0, 1)) for low in (5, 30)]
    )
    caps = {"capital_tvar": 45}
    alone = to.optimize(problem(tower, None, caps=caps))
    best = to.optimize(problem(tower, {"heavy": fire(1.3)}, caps=caps))

    def in_the_view(treaty):
        result = to.evaluate(fire(), treaty, method=YEARS, views={"heavy": fire(1.3)})
        return result.view("heavy").capital_tvar.value

    assert in_the_view(best.treaty) <= 45 < in_the_view(alone.treaty)
    second = best.points[0].second_sample.estimates["views.heavy.capital_tvar"]
    assert second.value + 2 * second.error <= 45
    assert best.bound is None
    best.save(tmp_path / "best.json")
    assert to.load(tmp_path / "best.json") == best


def test_a_cap_on_a_function_holds_in_every_view():
    mine = to.Objective("mine", lambda result: result.capital_var.value)
    treaties, views = {"Layer": layer()}, {"heavy": fire(1.1)}
    own, heavy = to.evaluate(fire(), layer(), method=YEARS, views=views).views().capital_var
    caps = {mine: (own + heavy) / 2}
    found = to.compare(
        fire(), treaties, objectives=["net_cost"], caps=caps, method=YEARS, views=views
    )
    assert found.over_a_cap == ("Layer",)
    assert found.named["Layer"].estimates["views.heavy.mine"].value == heavy


def test_no_reinsurance_is_judged_in_the_views_too():
    views = {"heavy": fire(1.1)}
    own, heavy = (
        to.evaluate(fire(), to.NoReinsurance(), method=YEARS, views=views).views().capital_var
    )
    treaties, caps = {"Layer": layer(retention=2, limit=58)}, {"capital_var": (own + heavy) / 2}
    found = to.compare(
        fire(), treaties, objectives=["net_cost"], caps=caps, method=YEARS, views=views
    )
    assert "Going without reinsurance is not an option" in " ".join(found.summary().split())


LARGER = {"larger": fire(1.5, 200)}


@pytest.mark.parametrize(
    "price", [LOADING, to.MarketCurve(quotes=QUOTES)], ids=["loading", "curve"]
)
@pytest.mark.parametrize(
    ("limit", "x", "most"),
    [
        (to.Range(10, 200), 200, 50),
        (to.Range(10, 200), 50.4, 50),
        (to.Range(10, 200, step=10), 200, 50),
        (to.Range(15, 195, step=30), 195, 45),
        (to.Choice([20, 100, math.inf]), 2, 20),
    ],
)
def test_an_open_limit_ends_at_the_first_markets_largest_loss(price, limit, x, most):
    treaty = layer(limit=limit, premium=price)
    assert most - 1 < problem(treaty, LARGER).treaty([x]).limit <= most
    assert problem(treaty, {"heavy": fire(1.2)}).treaty([x]).limit > 50


def test_width_that_has_a_price_can_be_bought():
    treaty = layer(limit=to.Range(10, 200), premium=to.RateOnLine(rate=0.05))
    assert problem(treaty, LARGER).treaty([200]).limit == 200
    flat = replace(treaty, premium=to.FlatPremium(amount=3))
    assert problem(flat, LARGER).treaty([200]).limit == pytest.approx(50, rel=1e-3)


def test_a_free_layer_is_dropped_or_refused():
    above = layer(retention=70, limit=100, ceded_share=to.Range(0, 1))
    assert problem(above, LARGER).treaty([1]).ceded_share == 0
    stacked = layer(retention="stacked", limit=to.Range(10, 100), ceded_share=to.Range(0, 1))
    tower = to.Tower(layers=[layer(limit=to.Range(10, 100)), stacked])
    _, top = problem(tower, LARGER).treaty([100, 100, 1]).layers
    assert top.ceded_share == 0
    with pytest.raises(to.NoFrontError, match="cost nothing and yet pay in a view"):
        to.optimize(problem(layer(retention=to.Range(40, 80), limit=math.inf), LARGER))
    with pytest.warns(to.DataWarning, match="costs nothing"):
        to.evaluate(fire(), layer(limit=150), method=YEARS, views=LARGER)


def storms(most):
    """A hundred years, of which the worst has `most` events of 30."""
    years = [*range(1, 21), *[1] * (most - 1)]
    rows = {"Year": years, "EventId": np.arange(len(years)), "Line": "storm", "Loss": 30.0}
    return on_a_table(pd.DataFrame(rows), 100)


@pytest.mark.parametrize(
    ("term", "span", "x", "most"),
    [
        ("reinstatements", to.Range(0, 5, step=1), 5, 1),
        ("aggregate_limit", to.Range(20, 200), 200, 40),
    ],
)
def test_annual_cover_that_the_first_market_never_uses_is_not_bought(term, span, x, most):
    treaty = to.ExcessOfLoss(retention=10, limit=20, per="event", premium=LOADING, **{term: span})
    found = problem(treaty, {"clustered": storms(5)}, first=storms(2)).treaty([x])
    assert getattr(found, term) == pytest.approx(most)


@pytest.mark.parametrize(("ratios", "unit"), [(False, 1), (True, 20)])
def test_a_stop_loss_ends_at_the_first_markets_worst_year(ratios, unit):
    limit = to.Range(10 / unit, 150 / unit)
    treaty = to.StopLoss(retention=20 / unit, limit=limit, premium=LOADING, loss_ratios=ratios)
    found = problem(treaty, {"clustered": storms(5)}, first=storms(2)).treaty([150 / unit])
    assert found.limit * unit == pytest.approx(40)
    wide = replace(treaty, limit=150 / unit, ceded_share=to.Range(0, 1))
    assert problem(wide, {"clustered": storms(5)}, first=storms(2)).treaty([1]).ceded_share == 0


@pytest.mark.parametrize(
    ("views", "objective", "message"),
    [
        (lambda: {"a": company(FIRE)}, "net_cost", "must have the same lines"),
        (lambda: {"a": fire().replace(reinsurer=None)}, "net_cost", "same reinsurers"),
        (lambda: {"a.b": fire()}, "net_cost", "cannot be named 'a.b'"),
        (lambda: {1: fire()}, "net_cost", "cannot be named 1"),
        (lambda: {"a": 3}, "net_cost", "The view 'a' must be"),
        (lambda: [fire()], "net_cost", "views must be"),
        (lambda: {"heavy": fire()}, "views.haevy.net_cost", "no view 'haevy'.*heavy"),
        (lambda: {"heavy": fire()}, "views.heavy.net_cots", "net_cost"),
        (lambda: None, "views.heavy.net_cost", "None is given"),
    ],
)
def test_a_bad_view_is_refused_at_once(views, objective, message):
    with pytest.raises(to.InputError, match=message):
        problem(layer(retention=to.Range(5, 20)), views(), [objective])


def study(folder, old="", new="", more=""):
    shutil.copy(SAMPLES / "storms.csv", folder)
    text = (SAMPLES / "views_v3.toml").read_text().replace(old, new) + more
    (folder / "study.toml").write_text(text)
    return to.read_study(str(folder / "study.toml"))


def test_a_studys_rule_holds_in_every_view_and_its_report_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = study(tmp_path)
    result = plan.run()
    assert {each.name for each in tmp_path.iterdir()} == {"study.toml", "storms.csv"}
    result.save("result.json")
    best = to.load("result.json").best("net_cost", caps=plan.decision.caps)
    assert plan.evaluate(best.treaty).views().solvency_ratio.min() >= 1.5
    assert best.treaty.premium == plan.prices["market"]
    to.write_report(result, "pack", decision=plan.decision)
    page = (tmp_path / "pack" / "report.html").read_text(encoding="utf-8")
    assert "The caps hold in the first market and in the views “heavy” and “Larger storms”" in page
    sheet = pd.read_excel("pack/report.xlsx", "Views", header=None)
    expiring = sheet[sheet[0] == "Expiring"]
    own = plan.evaluate(plan.treaties["Expiring"]).views()
    assert (
        expiring[1].str.endswith("(breaks a cap)").tolist() == (own.solvency_ratio < 1.5).tolist()
    )
    assert expiring[3].tolist() == pytest.approx(own.net_cost.tolist())


def test_a_saved_front_is_not_taken_for_another_views(tmp_path):
    def run(shape):
        views = {"heavy": fire(shape)}
        searched = problem(layer(retention=to.Choice([5, 20])), views, ["net_cost", "capital_var"])
        to.sweep(lambda run: searched, grid={"run": [1]}, generations=1, folder=tmp_path)
        return len(list(tmp_path.glob("*.json")))

    assert [run(1.3), run(1.3), run(1.2)] == [1, 1, 2]


def test_a_view_can_give_another_kind_of_law(tmp_path):
    law = 'severity = { family = "gamma", mean = 3, cv = 2 }'
    view = study(tmp_path, "severity.shape = 1.3", law).views["heavy"]
    assert view.expected_claims == pytest.approx(40 + 9 * 3 + 0.3 * 7.8)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("lines.fier.severity.shape = 1.3", "In the view 'heavy'.*lines.fier"),
        ("lines.hail.premium = 3", "same lines"),
        ("prices.market.loading = 1", "views.heavy cannot change prices.market.loading"),
        ("events.3.file = 'a.csv'", "views.heavy names events.3.file"),
    ],
)
def test_a_studys_bad_view_is_named(tmp_path, new, message):
    with pytest.raises(to.InputError, match=message):
        study(tmp_path, "lines.fire.severity.shape = 1.3", new)


@pytest.mark.parametrize("retention", ["{ choice = [4, 8] }", "4"], ids=["searched", "all named"])
def test_a_studys_sweep_has_its_named_treaties_in_each_scenario(tmp_path, retention):
    old = "{ low = 2, high = 30, step = 1 }\nlimit = { low = 20, high = 60, step = 10 }"
    more = "\n[sweep.grid]\nlines.fire.arrivals.rate = [8, 9]\n"
    plan = study(tmp_path, old, f"{retention}\nlimit = 55", more)
    found = plan.run()
    lower, usual = (each.named["Expiring"].estimates for each in found.scenarios)
    alone = plan.evaluate(plan.treaties["Expiring"])
    assert usual["views.heavy.net_cost"] == alone.view("heavy").net_cost
    assert lower["net_cost"].value / usual["net_cost"].value == pytest.approx(8 / 9, rel=0.05)
    assert set(found.to_frame().name) == {"Expiring", "Searched"}
    found.save(tmp_path / "sweep.json")
    assert to.load(tmp_path / "sweep.json") == found
    to.write_report(found, tmp_path / "pack", decision=plan.decision, expiring="Expiring")
    assert "“Expiring” has the net cost from" in (tmp_path / "pack" / "report.html").read_text(
        "utf-8"
    )


def test_a_sweep_prices_named_treaties_in_each_scenario():
    def build(shape):
        return problem(layer(retention=to.Choice([5, 20])), None, first=fire(shape))

    found = to.sweep(build, grid={"shape": [1.2, 1.5]}, treaties={"Expiring": layer()})
    premiums = [each.named["Expiring"].terms["premium"] for each in found.scenarios]
    assert premiums == [to.evaluate(fire(k), layer(), method=YEARS).premium for k in (1.2, 1.5)]
    with pytest.raises(to.InputError, match="retention"):
        to.sweep(build, grid={"shape": [1.2]}, treaties={"Open": layer(retention=to.Range(5, 9))})
