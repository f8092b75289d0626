"""Quantities at a return period of their own."""

import math

import numpy as np
import pytest
from companies import company, three_lines, year_table
from markets import market
from scipy import stats

import treatyopt as to

YEARS = to.SimulatedYears(years=4000)
PRICE = to.ExpectedValue(loading=0.3)
CURVES = ("gross_oep", "net_oep", "gross_aep", "net_aep")


def layer(retention, limit=math.inf, **terms):
    return to.ExcessOfLoss(retention=retention, limit=limit, premium=PRICE, **terms)


def random_programme(rng):
    def some(per):
        terms = [{}, {"reinstatements": 0}, {"aggregate_deductible": 4}, {"franchise": 14}]
        own = {"ceded_share": rng.choice([1, 0.8]), **terms[rng.integers(4)]}
        return layer(rng.uniform(2, 12), rng.uniform(3, 60), per=per, **own)

    members = [
        to.QuotaShare(ceded_share=0.3, lines=["fire", "storm"], event_limit=40, premium=PRICE),
        some("claim"),
        some("event"),
        to.StopLoss(retention=130, limit=30, premium=PRICE),
    ]
    return to.Programme(treaties=[members[k] for k in rng.permutation(4)[: rng.integers(1, 5)]])


def assert_agrees_with_the_table(result, periods):
    table = result.exceedance(periods)
    for period in periods:
        for curve in CURVES:
            found = result.quantity(f"{curve}@{period}")
            assert found.value == pytest.approx(table.loc[period, curve], rel=1e-9)
            error = table.loc[period, f"{curve}_error"]
            assert found.error == pytest.approx(error, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("method", [YEARS, to.SimulatedYears(rtol=0.05)], ids=["plain", "weighted"])
def test_the_large_losses_alone_give_the_exceedance_table(method):
    rng, business = np.random.default_rng(1), three_lines()
    for _ in range(8):
        result = to.evaluate(business, random_programme(rng), method=method)
        assert_agrees_with_the_table(result, [150, 1.5, 20])


def test_on_a_year_table():
    lines = [to.Line(name=name, premium=20) for name in "abc"]
    business = company(*lines, events=to.read_events(year_table(1000), years=1000))
    result = to.evaluate(business, layer(5, 5, per="event", reinstatements=1))
    assert_agrees_with_the_table(result, [7, 50])
    assert result.quantity("net_oep@50").value == pytest.approx(
        np.sort(result.years().largest_net)[-20]
    )
    with pytest.raises(to.InputError, match="beyond the 1,000 years"):
        to.Problem(business, layer(to.Range(1, 5), per="event"), objectives=["net_oep@2000"])


@pytest.mark.parametrize(
    "name",
    [
        "capital_var",
        "net_tvar",
        "solvency_ratio",
        "capital_saved",
        "return_on_capital",
        "cost_of_capital_saved",
        "net_oep",
        "reinsurers.A.exposure",
        "reinsurers.A.return_on_capital",
    ],
)
def test_a_return_period_is_a_confidence(name):
    business = three_lines().replace(reinsurer=None, reinsurers={"A": to.Party(capital=25)})
    treaty = layer(5, 40, per="event", placement={"A": 1})
    usual = to.evaluate(business, treaty, method=YEARS)
    other = to.evaluate(business, treaty, method=YEARS, confidence=0.95)
    assert usual.quantity(name).value != pytest.approx(other.quantity(name).value)
    found, expected = usual.quantity(f"{name}@20"), other.quantity(name)
    assert (found.value, found.error) == pytest.approx((expected.value, expected.error))


def test_one_portfolio_has_closed_forms():
    portfolio, treaty = market(stats.expon(scale=4), 3, 20, 30), layer(5, 10, ceded_share=0.5)
    result = to.evaluate(portfolio, treaty)
    claim = 4 * math.log(3 / -math.log(1 - 1 / 200))
    assert result.quantity("gross_oep@200").value == pytest.approx(claim)
    assert result.quantity("net_oep@200").value == pytest.approx(claim - 5)
    assert result.quantity("gross_oep@1.01").value == 0
    counts = np.arange(1, 60)
    level = result.quantity("gross_aep@50").value
    chance = stats.poisson(3).pmf(counts) @ stats.gamma(counts, scale=4).sf(level)
    assert chance == pytest.approx(1 / 50, rel=2e-3)
    mixed = portfolio.replace(arrivals=to.NegativeBinomial(rate=3, variance=12))
    below = stats.expon(scale=4).cdf(to.evaluate(mixed, treaty).quantity("gross_oep@4").value)
    counts = np.arange(400)
    assert stats.nbinom(1, 0.25).pmf(counts) @ below**counts == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("net_oep@1", "over 1 and at most"),
        ("net_oep@-5", "over 1 and at most"),
        ("net_oep@nan", "over 1 and at most"),
        ("net_oep@", "net_oep@200"),
        ("net_oep@5000", "beyond the 4,000 years"),
        ("net_cost@200", "takes no return period"),
        ("net_oep@20@30", "takes no return period"),
        ("net_ope@200", "net_oep"),
        ("lines.fier.largest_net_claim", "fire"),
        ("lines.fire.net_var", "lines.NAME.largest_net_claim"),
    ],
)
def test_a_wrong_name_is_refused(name, message):
    with pytest.raises(to.InputError, match=message):
        to.Problem(
            three_lines(), layer(to.Range(1, 5)), objectives=["net_cost", name], method=YEARS
        )


def test_a_cap_at_a_retention_holds_and_is_saved(tmp_path):
    treaty = to.Programme(
        treaties=[layer(to.Range(2.1, 9.1, step=1)), layer(to.Range(2.1, 9.1, step=1), per="event")]
    )
    problem = to.Problem(
        three_lines(), treaty, objectives=["net_cost"], caps={"net_oep@50": 6.1}, method=YEARS
    )
    to.optimize(problem).save(tmp_path / "best.json")
    best = to.load(tmp_path / "best.json")
    assert [part.retention for part in best.treaty.parts()] == pytest.approx([6.1, 6.1])
    assert "1-in-50 net OEP" in str(best.summary())


def test_the_linear_programme_takes_a_return_period():
    shares = [layer(r, w, ceded_share=to.Range(0, 1)) for r, w in [(2, 3), (5, 10), (15, 40)]]
    bare = to.evaluate(three_lines(), to.NoReinsurance(), method=YEARS)
    cap = bare.quantity("net_tvar@20").value - 4

    def best(name, **level):
        problem = to.Problem(
            three_lines(),
            to.Tower(layers=shares),
            objectives=["net_cost"],
            caps={name: cap},
            method=YEARS,
            **level,
        )
        return to.optimize(problem)

    found, expected = best("net_tvar@20"), best("net_tvar", confidence=0.95)
    assert found.bound == pytest.approx(expected.bound)
    assert found.bound > 0
