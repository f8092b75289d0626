"""Reinsurers that are known by their ratings, against a simulation that shares no code."""

import math
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import treatyopt as to

CAPITAL, PREMIUM, PRICE = 9, 17, 6
SIZES, RATE = [1.0, 4.0, 30.0], 3  # so that many years tie
CHANCES = [0.6, 0.3, 0.1]
PANEL = {
    "A": to.Party(default_probability=0.1, default_correlation=0.7, recovery=0.3),
    "B": to.Party(rating="B+"),
    "C": to.Party(capital=math.inf),
}
SHARES = {"A": 0.5, "B": 0.3, "C": 0.2}
MARKET = to.Market(
    severity=to.Claims(amounts=SIZES, weights=CHANCES),
    arrivals=to.Poisson(rate=RATE),
    premium=PREMIUM,
    insurer=to.Party(capital=CAPITAL),
    reinsurers=PANEL,
)
TERMS = {"retention": 3, "limit": 30, "premium": PRICE}
LAYER = to.ExcessOfLoss(**TERMS, placement=SHARES)
PLAIN, WEIGHTED = to.SimulatedYears(years=60_000), to.SimulatedYears(rtol=0.02, rarest=3e-4)


def alone(party):
    return MARKET.replace(reinsurers=None, reinsurer=party)


@cache
def plain_years(count=240_000, most=14):
    rng = np.random.default_rng(1)
    happens = np.arange(most) < rng.poisson(RATE, count)[:, None]
    times = np.sort(np.where(happens, rng.random((count, most)), 1.0))
    claims = rng.choice(SIZES, (count, most), p=CHANCES) * happens
    ranks = stats.rankdata(claims.sum(axis=1) + 1e-3 * rng.random(count)) / (count + 1)
    fails = {
        name: rho * stats.norm.ppf(ranks) + math.sqrt(1 - rho**2) * rng.normal(size=count)
        > stats.norm.isf(p)
        for name, p, rho in (("A", 0.1, 0.7), ("B", 0.042, 0.5))
    }
    return times, claims, fails


def plain_paths(length, ruin_at):
    """For each path: whether the insurer is ruined, whether A fails, and what A leaves unpaid."""
    every_time, every_claim, fails = plain_years()
    paths = len(every_time) // length
    surplus, ruined, unpaid = np.full(paths, float(CAPITAL)), np.zeros(paths, bool), 0.0
    gone = {name: np.zeros(paths, bool) for name in fails}
    for year in range(length):
        times, claims = every_time[year::length], every_claim[year::length]
        paid = {
            name: np.where(gone[name], 0, np.where(fails[name][year::length], recovery, 1))
            for name, recovery in (("A", 0.3), ("B", 0.5))
        }
        share = 0.2 + 0.5 * paid["A"] + 0.3 * paid["B"]
        income = PREMIUM - PRICE * (1 - 0.5 * gone["A"] - 0.3 * gone["B"])
        ceded = (claims - 3).clip(0, 30)
        net = (claims - share[:, None] * ceded).cumsum(axis=1)
        course = surplus[:, None] + income[:, None] * times - net
        surplus = surplus + income - net[:, -1]
        ruined |= (surplus < 0) | ((course.min(axis=1) < 0) & (ruin_at == "any_time"))
        unpaid += 0.5 * (1 - paid["A"]) * ceded.sum(axis=1)
        gone = {name: gone[name] | fails[name][year::length] for name in gone}
    return ruined, gone["A"], unpaid


def assert_agrees(value, error, sample):
    assert abs(value - sample.mean()) < 3.5 * math.hypot(error, stats.sem(sample))
    assert error < 0.05 * value


@pytest.mark.parametrize("method", [PLAIN, WEIGHTED], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    ("horizon", "ruin_at"), [(1, "any_time"), (3, "any_time"), (3, "year_end")]
)
def test_ruin_and_the_table_of_reinsurers(method, horizon, ruin_at):
    result = to.evaluate(MARKET, LAYER, horizon=horizon, ruin_at=ruin_at, method=method)
    ruined, failed, unpaid = plain_paths(horizon, ruin_at)
    own = result.reinsurers().loc["A"]
    assert_agrees(result.insurer_ruin.value, result.insurer_ruin.error, ruined)
    assert_agrees(own.ruin, own.ruin_error, failed)
    assert_agrees(own.unpaid, own.unpaid_error, unpaid)


@pytest.mark.parametrize("method", [PLAIN, WEIGHTED], ids=["plain", "weighted"])
def test_the_capital_figures(method):
    _, claims, fails = plain_years()
    ceded = (claims - 3).clip(0, 30).sum(axis=1)
    unpaid = ceded * (0.5 * 0.7 * fails["A"] + 0.3 * 0.5 * fails["B"])
    losses = claims.sum(axis=1) - ceded + unpaid + PRICE - PREMIUM
    level = np.quantile(losses, 0.995)
    result = to.evaluate(MARKET, LAYER, horizon=1, ruin_at="year_end", method=method)
    tail, expected = result.capital_tvar, result.expected_unpaid
    assert_agrees(tail.value, tail.error, level + (losses - level).clip(0) / 0.005)
    assert_agrees(expected.value, expected.error, unpaid)
    assert result.reinsurers().unpaid.sum() == pytest.approx(expected.value)


def test_a_rare_default_that_was_not_drawn_still_shows_in_the_error():
    market = alone(to.Party(rating="AA"))
    everything = to.QuotaShare(ceded_share=1, premium=PREMIUM)
    result = to.evaluate(market, everything, method=to.SimulatedYears(years=4000))
    assert result.capital_tvar.value == pytest.approx(0, abs=1e-9)
    # It fails once in 10,000 years, and those are worse than the usual year of 14.4.
    missed = 0.5 * 14.4 * 1e-4 / 0.005
    assert missed < result.capital_tvar.error < 10


def test_neither_a_rating_nor_the_order_of_a_panel_changes_the_years():
    def evaluate(panel):
        return to.evaluate(MARKET.replace(reinsurers=panel), LAYER, horizon=1, method=WEIGHTED)

    first, safer = evaluate(PANEL), evaluate(PANEL | {"B": to.Party(rating="bbb")})
    years, others = first.years(weighted=True), safer.years(weighted=True)
    assert years.weight.nunique() > 1
    assert years[["gross", "weight"]].equals(others[["gross", "weight"]])
    assert (others.unpaid <= years.unpaid).all()
    assert others.unpaid.sum() < years.unpaid.sum()
    turned = evaluate(dict(reversed(PANEL.items())))
    assert turned.insurer_ruin.value == pytest.approx(first.insurer_ruin.value)


def test_a_commission_is_owed_too_and_a_book_beside_it_changes_nothing():
    line = to.Line(name="own", premium=100, attritional=stats.gamma(16, scale=4))
    book = to.Line(name="other", premium=50, attritional=stats.gamma(4, scale=10))
    panel = {"A": PANEL["A"], "B": to.Party(capital=20, book=[book])}
    market = to.Market(lines=[line], insurer=to.Party(capital=10), reinsurers=panel)
    price = to.SlidingScale(provisional=0.2, points=[(0.5, 0.4), (0.9, 0.1)])
    treaty = to.QuotaShare(ceded_share=0.5, premium=price, placement={"A": 1, "B": 0})
    result = to.evaluate(market, treaty, horizon=1, method=to.SimulatedYears(years=5000))
    years = result.years()
    failed = years[years.unpaid > 0]
    owed = failed.ceded + failed.commission_adjustment.clip(0)
    assert failed.unpaid.to_numpy() == pytest.approx(0.7 * owed.to_numpy())
    assert pytest.approx(years.unpaid.mean()) == result.reinsurers().unpaid.A
    assert pytest.approx(len(failed) / 5000) == result.reinsurers().ruin.A


def test_the_best_shape_counts_the_default_and_is_proven():
    terms = {"loading": 0.3, "slices": 3, "method": to.SimulatedYears(years=5000)}
    rated, safe = (
        to.best_shape(alone(party), capital_tvar=50, **terms).optimum
        for party in (PANEL["B"], PANEL["C"])
    )
    assert rated.result.net_cost.value > 1.05 * safe.result.net_cost.value
    assert rated.result.capital_tvar.value <= 50
    assert 0.9 * rated.result.net_cost.value < rated.bound <= rated.result.net_cost.value


@pytest.mark.parametrize("method", [to.Grid(), to.MonteCarlo(), to.Exact(), to.DeVylder()])
def test_other_methods_refuse_it_by_name(method):
    result = to.evaluate(alone(PANEL["B"]), to.ExcessOfLoss(**TERMS), horizon=1, method=method)
    for name in ("insurer_ruin", "reinsurer_ruin", "capital_var", "expected_unpaid"):
        with pytest.raises(to.UnsupportedError, match=r"known by its rating.*SimulatedYears"):
            getattr(result, name)


def test_the_automatic_choice_and_a_market_that_gains_a_rating():
    line = to.Line(name="own", premium=100, attritional=stats.gamma(16, scale=4))
    company = to.Market(lines=[line], insurer=to.Party(capital=10), reinsurer=PANEL["C"])
    for market in (alone(PANEL["B"]), company.replace(reinsurer=PANEL["B"])):
        result = to.evaluate(market, to.QuotaShare(ceded_share=0.5, premium=9), horizon=1)
        assert market.has_a_rated_reinsurer
        assert result.method_for("insurer_ruin") == to.SimulatedYears()
        assert result.method_for("capital_tvar") == to.SimulatedYears()


def test_a_rated_party_can_be_copied():
    party = replace(pickle.loads(pickle.dumps(to.Party(rating="A-"))), rating="AA+")
    assert party.chance_of_default == 0.0001
    assert eval(repr(party), {"Party": to.Party}) == party


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: to.Party(rating="Baa1"), "cannot be 'Baa1'. Give one of AAA, AA"),
        (lambda: to.Party(rating=0.01), "`default_probability`"),
        (lambda: to.Party(rating="A", capital=math.inf), "cannot go with `capital`"),
        (lambda: to.Party(rating="A", default_probability=0.1), "with `default_probability`"),
        (lambda: to.Party(rating="A", book=[to.Line(name="b", premium=1)]), "with `book`"),
        (lambda: to.Party(default_probability=1.2), "0.0005 for 0.05%"),
        (lambda: to.Party(rating="A", recovery=50), "Party.recovery must be"),
        (lambda: to.Party(capital=5, recovery=0.4), "known only by its `rating`"),
        (lambda: to.Party(), "capital is missing"),
        (lambda: MARKET.replace(insurer=to.Party(rating="A")), "Only a reinsurer"),
        (
            lambda: to.evaluate(alone(PANEL["B"]), to.DeficitSupport(share=0.5, premium=1)),
            "known by its rating",
        ),
        (
            lambda: to.evaluate(alone(PANEL["B"]), to.ExcessOfLoss(**TERMS)).insurer_ruin,
            "known by its rating.*Give a horizon",
        ),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(to.InputError, match=message):
        make()
