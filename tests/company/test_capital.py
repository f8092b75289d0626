"""Capital counts what reinsurers fail to pay."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from companies import FIRE, STORM, year_table
from markets import agree, market
from scipy import optimize, stats

import treatyopt as to

YEARS = to.SimulatedYears(years=20_000, seed=3)
STORMS = pd.DataFrame({"EventId": [1, 2, 3], "Rate": [0.5, 0.1, 0.02], "Loss": [6, 30, 90]})
BOOK = to.Line(name="other", premium=25, attritional=stats.gamma(25, scale=0.2))
LAW, RATE, INCOME = stats.lognorm(0.9), 4, 8


def panel(capital=30):
    return to.Market(
        lines=[FIRE, STORM],
        events=to.read_events(STORMS, lines={"storm": 1, "other": 0.5}),
        insurer=to.Party(capital=capital),
        reinsurers={
            "A": to.Party(capital=15, fixed_cost=1),
            "B": to.Party(capital=30, book=[BOOK]),
        },
    )


def programme():
    scale = to.SlidingScale(provisional=0.2, points=[(0.5, 0.3), (1, 0.1)])
    share = to.QuotaShare(ceded_share=0.2, premium=scale, placement={"A": 0.3, "B": 0.7})
    cat = to.ExcessOfLoss(
        per="event", retention=10, limit=70, reinstatements=1, reinstatement_rate=1, brokerage=0.1,
        premium={"A": 6, "B": 5}, placement={"A": 0.6, "B": 0.4},
    )  # fmt: skip
    return to.Programme(treaties=[share, cat])


def test_the_capital_needed_is_that_at_which_ruin_is_one_in_two_hundred():
    basis = {"horizon": 1, "ruin_at": "year_end", "method": YEARS}
    result = to.evaluate(panel(), programme(), **basis)
    needed, years = result.capital_var.value, result.years()
    assert needed > np.quantile(-years.profit, 0.995) + 10
    below, above = (to.evaluate(panel(needed + k), programme(), **basis) for k in (-1e-6, 1e-6))
    assert above.insurer_ruin.value <= 0.005 < below.insurer_ruin.value
    assert result.expected_unpaid.value == pytest.approx(result.reinsurers().unpaid.sum())
    assert result.expected_unpaid.value == pytest.approx(years.unpaid.mean())
    assert to.evaluate(panel(), programme(), method=YEARS).capital_var == result.capital_var


def test_a_search_does_not_place_cover_with_a_reinsurer_that_cannot_pay():
    storm = pd.DataFrame({"EventId": [1], "Rate": [0.05], "Loss": [120]})
    setting = to.Market(
        lines=[to.Line(name="storm", premium=10)],
        events=to.read_events(storm),
        insurer=to.Party(capital=30),
        reinsurers={"Strong": to.Party(capital=math.inf), "Shell": to.Party(capital=0)},
    )
    cover = to.ExcessOfLoss(
        per="event", retention=10, limit=110, premium={"Strong": 9, "Shell": 8},
        placement={"Strong": "rest", "Shell": to.Range(0, 1, step=0.01)},
    )  # fmt: skip
    caps = {"solvency_ratio": 2}
    best = to.optimize(to.Problem(setting, cover, objectives=["net_cost"], caps=caps, method=YEARS))
    # With a share s, the year with a storm loses 9 + 101 s, which must be within 15.
    assert best.treaty.placement["Shell"] == pytest.approx(0.05)
    assert best.result.capital_var.value == pytest.approx(14.05)


@cache
def plain_years(count=400_000):
    rng = np.random.default_rng(0)
    years = np.arange(count).repeat(rng.poisson(RATE, count))
    claims = LAW.rvs(len(years), random_state=rng)
    return lambda part: np.bincount(years, part(claims), count)


def plain_treaty(kind):
    """A treaty for a premium of 1, with each year's recoveries and premiums."""
    total = plain_years()
    layer = total(lambda claims: (claims - 3).clip(0, 20))
    return {
        "share": (to.QuotaShare(ceded_share=0.4, premium=1), 0.4 * total(np.abs), 1),
        "layer": (to.ExcessOfLoss(retention=3, limit=20, premium=1), layer, 1),
        "reinstated": (
            to.ExcessOfLoss(retention=3, limit=20, premium=1, reinstatement_rates=[0.5]),
            layer.clip(0, 40),
            1 + layer.clip(0, 20) / 40,
        ),
        "stop loss": (to.StopLoss(retention=12, premium=1), (total(np.abs) - 12).clip(0), 1),
    }[kind]


@pytest.mark.parametrize("kind", ["share", "layer", "reinstated", "stop loss"])
def test_one_portfolio_keeps_the_transform(kind):
    treaty, ceded, premiums = plain_treaty(kind)
    unpaid = (ceded - premiums - 4 + 0.5).clip(0)
    losses = np.sort(plain_years()(np.abs) - ceded + premiums + unpaid - INCOME)[::-1]
    result = to.evaluate(market(LAW, RATE, INCOME, 10, 4, 0.5), treaty, confidence=0.99)
    assert result.capital_var.kind == result.capital_tvar.kind == "grid"
    assert losses[4250] < result.capital_var.value < losses[3750]
    excess = (losses - losses[4000]).clip(0) * 100
    for found, values in (
        (result.capital_tvar, losses[4000] + excess),
        (result.expected_unpaid, unpaid),
    ):
        assert abs(found.value - values.mean()) < 4 * stats.sem(values)


@pytest.mark.parametrize("capital", [0, 3, 12, 60, 1e6])
def test_a_quota_share_of_exponential_claims_against_its_series(capital):
    counts = np.arange(1, 120)
    weights = stats.poisson.pmf(counts, RATE)

    def stop_loss(level):
        beyond = counts * stats.gamma.sf(level, counts + 1) - level * stats.gamma.sf(level, counts)
        return weights @ beyond

    # The insurer pays 0.6 of the total, and all of it from where the reinsurer fails.
    fails = (capital + 2) / 0.4
    total = optimize.brentq(lambda s: weights @ stats.gamma.sf(s, counts) - 0.005, 0, 99)
    var = 0.6 * total + 0.4 * max(total - fails, 0) + 2 - INCOME
    tvar = var + (0.6 * stop_loss(total) + 0.4 * stop_loss(max(total, fails))) / 0.005
    setting = market(stats.expon(), RATE, INCOME, 10, capital)
    result = to.evaluate(setting, to.QuotaShare(ceded_share=0.4, premium=2))
    expected = {"capital_var": var, "capital_tvar": tvar, "expected_unpaid": 0.4 * stop_loss(fails)}
    for name, value in expected.items():
        assert abs(getattr(result, name).value - value) <= getattr(result, name).error, name


def test_every_method_counts_the_same_failure():
    setting = market(LAW, RATE, INCOME, 10, 4, 0.5)
    treaty = to.ExcessOfLoss(retention=3, limit=20, premium=1)
    halves = setting.replace(
        reinsurer=None, reinsurers=dict.fromkeys("AB", to.Party(capital=2, fixed_cost=0.25))
    )
    placed = to.ExcessOfLoss(retention=3, limit=20, premium=1, placement={"A": 0.5, "B": 0.5})
    grid = to.evaluate(setting, treaty)
    others = [to.evaluate(setting, treaty, method=m) for m in (YEARS, to.MonteCarlo(rtol=0.03))]
    for other in (*others, to.evaluate(halves, placed, method=to.Grid())):
        for name in ("capital_tvar", "expected_unpaid"):
            assert agree(getattr(grid, name), getattr(other, name), 4), name


def test_what_the_transform_cannot_give_is_simulated_unless_failure_is_remote():
    layer = to.ExcessOfLoss(retention=3, limit=5, reinstatements=1, premium=1)
    both = to.Programme(treaties=[to.ExcessOfLoss(retention=8, premium=0.3), layer])
    weak, strong, safe = (
        to.evaluate(market(LAW, RATE, INCOME, 10, capital), both).capital_tvar
        for capital in (3, 1e4, math.inf)
    )
    assert (weak.kind, strong.kind) == ("simulation", "grid")
    assert weak.value > safe.value + 3
    assert strong.value == pytest.approx(safe.value, rel=1e-6)


def test_a_claim_that_passes_an_annual_limit_counts_in_the_value_at_risk():
    law = stats.pareto(1.2)
    setting = market(law, 0.125, 1, 10)
    treaty = to.ExcessOfLoss(retention=5, aggregate_limit=60, premium=0)
    exact = to.evaluate(setting, treaty, confidence=0.998).net_var
    years = to.SimulatedYears(years=2_000_000)
    assert agree(exact, to.evaluate(setting, treaty, confidence=0.998, method=years).net_var, 4)


@pytest.mark.parametrize("has_a_book", [False, True])
def test_the_linear_programme_counts_failure(has_a_book):
    rows = year_table(2000, lines="ab" if has_a_book else "a")
    book = [to.Line(name="b", premium=12)] if has_a_book else []
    setting = to.Market(
        lines=[to.Line(name="a", premium=12)],
        events=to.read_events(rows, years=2000),
        insurer=to.Party(capital=10),
        reinsurers={"A": to.Party(capital=25), "B": to.Party(capital=12, book=book)},
    )
    layers = [
        to.ExcessOfLoss(
            per="event", retention=retention, limit=limit, ceded_share=to.Range(0, 1),
            premium=to.ExpectedValue(loading=0.5), placement={name: 1},
        )
        for retention, limit, name in ((5, 20, "B"), (25, 100, "A"))
    ]  # fmt: skip
    tower, shares = to.Tower(layers=layers), np.linspace(0, 1, 21)
    both = to.Problem(setting, tower, objectives=["net_cost", "capital_tvar"], confidence=0.98)
    costs, risks = both([(first, second) for first in shares for second in shares]).T
    caps = {"capital_tvar": np.quantile(risks, 0.2)}
    best = to.optimize(
        to.Problem(setting, tower, objectives=["net_cost"], caps=caps, confidence=0.98)
    )
    assert best.assumptions["Search"] == "linear programme"
    assert best.result.capital_tvar.value <= caps["capital_tvar"]
    assert best.result.expected_unpaid.value > 0
    assert best.result.net_cost.value <= costs[risks <= caps["capital_tvar"]].min() * 1.001
    assert best.bound == (None if has_a_book else pytest.approx(best.result.net_cost.value, 2e-3))


def test_the_best_shape_counts_who_writes_it():
    cover = to.ExcessOfLoss(per="event", retention=10, limit=80, premium=6, placement={"A": 1})
    shape = to.best_shape(panel(), loading=0.3, tower=cover, slices=3, method=YEARS)
    assert shape.optimum.treaty.placement == cover.placement
    level = to.evaluate(panel(), shape.tower.treaty, method=YEARS).capital_tvar
    assert shape.tower.estimates["capital_tvar"] == level
    assert shape.gap.value > 0
    with pytest.raises(to.InputError, match="Give best_shape a placement"):
        to.best_shape(panel(), loading=0.3, capital_tvar=90, method=YEARS)
