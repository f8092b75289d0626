"""A recommended treaty keeps its caps by a margin, and a tie goes to the thinner tail."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from companies import company, year_table
from markets import market
from scipy import stats

import treatyopt as to
from treatyopt._engines.years.population import SEEDS_APART
from treatyopt._results.decision import decide, with_its_choice

PRICE = to.ExpectedValue(loading=0.4)
YEARS = to.SimulatedYears(years=4000, seed=1)
SECOND = replace(YEARS, seed=YEARS.seed + SEEDS_APART)
CLAIMS = {"severity": stats.truncpareto(1.3, 60), "arrivals": to.Poisson(rate=4)}
COMPANY = company(*(to.Line(name=name, premium=14, attritional=1, **CLAIMS) for name in "ab"))
BASIS = {"method": YEARS, "confidence": 0.95}
OBJECTIVES = ["net_cost", "capital_tvar"]


def layer(retention, **terms):
    return to.ExcessOfLoss(retention=retention, premium=PRICE, **terms)


def on(years, treaty):
    return to.evaluate(COMPANY, treaty, method=years, confidence=0.95)


def with_margin(treaty):
    tail = on(SECOND, treaty).capital_tvar
    return max(tail.value + 2 * tail.error, on(YEARS, treaty).capital_tvar.value)


@cache
def front():
    problem = to.Problem(COMPANY, layer(to.Range(2, 40)), objectives=OBJECTIVES, **BASIS)
    return to.trace_front(problem, points=5, generations=1)


def test_the_optimum_is_the_cheapest_that_keeps_its_margin():
    open_layer = layer(to.Range(2, 40, step=0.125))
    caps = {"capital_tvar": 25}
    best = to.optimize(to.Problem(COMPANY, open_layer, objectives=["net_cost"], caps=caps, **BASIS))
    retention = best.treaty.retention
    assert with_margin(best.treaty) <= 25 < with_margin(layer(retention + 0.125))
    assert on(YEARS, layer(retention + 0.125)).capital_tvar.value < 25
    assert all(with_margin(each.treaty) <= 25 for each in best.alternatives)
    assert best.holdout.method not in (YEARS, SECOND)
    assert "two standard errors" in " ".join(best.summary().split())


def test_a_bound_is_for_the_caps_as_given_and_round_terms_keep_the_margin():
    share = layer(5, ceded_share=to.Range(0, 1))
    caps = {"capital_tvar": 25}
    best = to.optimize(to.Problem(COMPANY, share, objectives=["net_cost"], caps=caps, **BASIS))
    assert 24.9 < with_margin(best.treaty) <= 25
    assert with_margin(best.rounded.treaty) <= 25
    share_at_bound = best.treaty.ceded_share * best.bound / best.result.net_cost.value
    at_bound = on(YEARS, layer(5, ceded_share=share_at_bound))
    assert at_bound.capital_tvar.value == pytest.approx(25, rel=2e-3)


def test_a_cap_that_nothing_keeps_by_a_margin_is_refused():
    cap = on(YEARS, layer(10)).capital_tvar.value + 1e-6
    assert with_margin(layer(10)) > cap
    basis = {"objectives": ["net_cost"], "caps": {"capital_tvar": cap}, **BASIS}
    with pytest.raises(to.NoFrontError, match="two standard errors"):
        to.optimize(to.Problem(COMPANY, layer(to.Range(10, 20)), **basis))


def test_a_stored_front_chooses_as_the_report_does(tmp_path):
    decision = to.Decision(objective="net_cost", caps={"capital_tvar": 25})
    result = with_its_choice(decision, front())
    chosen = decide(decision, result)
    assert 24.8 < with_margin(chosen.treaty) <= 25
    result.save(tmp_path / "front.json")
    stored = to.load(tmp_path / "front.json")
    assert stored.best("net_cost", caps=decision.caps) == chosen
    tight = {"capital_tvar": chosen.estimates["capital_tvar"].value}
    assert stored.best("net_cost", caps=tight).treaty.retention < chosen.treaty.retention


def test_every_point_of_a_front_keeps_the_caps_of_its_search():
    basis = {"objectives": ["net_cost", "net_var"], "caps": {"capital_tvar": 25}, **BASIS}
    found = to.trace_front(to.Problem(COMPANY, layer(to.Range(2, 40)), **basis), points=3)
    assert 24.5 < max(with_margin(point.treaty) for point in found) <= 25


@pytest.mark.parametrize("in_the_search", [True, False])
@pytest.mark.parametrize("close", [layer(20), to.NoReinsurance()])
def test_neither_a_named_treaty_nor_no_reinsurance_wins_without_a_margin(close, in_the_search):
    caps = {"capital_tvar": with_margin(close) - 1e-3}
    assert on(YEARS, close).capital_tvar.value < caps["capital_tvar"]
    named = {"Close": close, "Safe": layer(5)}
    own, later = (caps, {}) if in_the_search else ({}, caps)
    result = to.compare(COMPANY, named, objectives=OBJECTIVES, caps=own, **BASIS)
    assert decide(to.Decision(objective="net_cost", caps=later), result).treaty == layer(5)
    assert ("two standard errors" in " ".join(result.summary().split())) == in_the_search


@pytest.mark.parametrize(
    ("wide", "dearer_by", "is_a_tie"),
    [
        (layer(10, lines=["a"]), 0.005, True),
        (layer(10, lines=["a"]), 0.015, False),  # within the noise, but over 1%
        (layer(3, limit=3.05, lines=["b"]), 0.009, False),  # under 1%, but clear of the noise
    ],
)
def test_a_tie_goes_to_the_thinner_tail(wide, dearer_by, is_a_tie, tmp_path):
    def costing(treaty, cost):
        return replace(treaty, premium=cost + on(SECOND, treaty).expected_ceded.value)

    cheap, thin = costing(layer(3, limit=3, lines=["b"]), 0.2), costing(wide, 0.2 * (1 + dearer_by))
    assert on(SECOND, thin).capital_tvar.value < on(SECOND, cheap).capital_tvar.value
    result = to.compare(COMPANY, {"Cheap": cheap, "Thin": thin}, objectives=["net_cost"], **BASIS)
    result.save(tmp_path / "result.json")
    assert to.load(tmp_path / "result.json").best("net_cost").treaty == (
        thin if is_a_tie else cheap
    )


def test_a_year_tables_own_error_is_no_part_of_the_margin():
    table = to.read_events(year_table(400, lines=["storm"]), years=400)
    storm = to.Line(name="storm", premium=30, attritional=stats.gamma(4, scale=3))
    setting = company(storm, events=table)

    def tail(seed):
        method = replace(YEARS, seed=seed)
        return to.evaluate(setting, to.NoReinsurance(), method=method, confidence=0.95).capital_tvar

    result = to.compare(setting, [to.NoReinsurance()], objectives=["capital_tvar"], **BASIS)
    second = result.best("capital_tvar").second_sample.estimates["capital_tvar"]
    between_seeds = np.std([tail(seed).value for seed in range(30)], ddof=1)
    assert second.error == pytest.approx(between_seeds, rel=0.4)
    assert tail(1).error > 5 * second.error


def rare_ruin(cap, **basis):
    setting = market(stats.expon(), 1, 2, 7)
    basis |= {"horizon": 1, "ruin_at": "year_end", "caps": {"insurer_ruin": cap}}
    open_layer = layer(to.Range(1, 9, step=1))
    return to.Problem(setting, open_layer, objectives=["net_cost"], **basis)


def test_a_cap_that_the_years_would_not_resolve_gets_more():
    best = to.optimize(rare_ruin(2e-4, method=to.SimulatedYears(rtol=0.2)))
    assert best.result.method.rarest == 2e-4

    def exact(retention):  # by transform
        step, x = 0.01, np.arange(2**13) * 0.01
        masses = -np.diff(np.where(x + step / 2 < retention, np.exp(-x - step / 2), 0), prepend=1)
        total = np.fft.irfft(np.exp(np.fft.rfft(masses) - 1))
        return total[x > 9 - 1.4 * math.exp(-retention)].sum()

    assert exact(best.treaty.retention) <= 2e-4 < exact(best.treaty.retention + 2)
    assert best.result.insurer_ruin.value > 0


@pytest.mark.parametrize(("cap", "cause"), [(5e-4, "`years`.*20,000"), (0, "No number")])
def test_years_that_cannot_resolve_a_cap_are_refused(cap, cause):
    with pytest.raises(to.InputError, match=cause):
        to.optimize(rare_ruin(cap, method=YEARS))


def test_so_is_a_cap_that_comes_only_with_the_choice():
    basis = {"horizon": 1, "objectives": ["net_cost", "insurer_ruin"], "method": YEARS}
    with pytest.raises(to.InputError, match="cannot resolve"):
        to.compare(COMPANY, [layer(5)], **basis).best("net_cost", caps={"insurer_ruin": 1e-4})
