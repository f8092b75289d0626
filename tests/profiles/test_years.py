"""The simulated years of a profile, against a Fourier transform and against every claim drawn."""

import json
import math

import numpy as np
import pandas as pd
import plain_profile as plain
import pytest
from markets import SHARED
from scipy import stats

import treatyopt as to
from treatyopt._engines.years.in_order import in_order

COMMISSION = to.CedingCommission(rate=0.3)
SURPLUS = to.Surplus(retention=4, surplus_lines=5, premium=COMMISSION)
MARKET = plain.company(plain.profile(frequency_cv=0.1), capital=6)
PLAIN = to.SimulatedYears(years=40_000)


def layer(retention, limit, **terms):
    return to.ExcessOfLoss(retention=retention, limit=limit, **{"premium": 1} | terms)


def programme(*treaties):
    return to.Programme(treaties=treaties)


def agree(found, values):
    """With the mean of a plain sample."""
    return abs(found.value - values.mean()) < 4 * math.hypot(found.error, stats.sem(values))


@pytest.mark.skipif(not SHARED.is_dir(), reason="It needs the reference values.")
def test_the_reference_profile():
    reference = json.loads((SHARED / "reference" / "profile.json").read_text())
    options = {name: reference[name] for name in ("loss_ratio", "frequency_cv")}
    profile = to.read_profile(pd.DataFrame(reference["bands"]), **options)
    assert profile.claims_above(2) == pytest.approx(reference["large_claims_a_year"])
    market = plain.company(profile)
    for case in reference["cases"]:
        treaties = []
        if terms := dict(case.get("surplus", {})):
            price = to.CedingCommission(rate=terms.pop("commission"))
            treaties.append(to.Surplus(**terms, premium=price))
        if terms := dict(case.get("layer", {})):
            price = to.ExpectedValue(loading=terms.pop("loading"))
            treaties.append(to.ExcessOfLoss(**terms, premium=price))
        result = to.evaluate(market, programme(*treaties) if treaties else to.NoReinsurance())
        for name, expected in case["results"].items():
            found = result.quantity(name)
            slack = 0.01 if name.startswith("capital") else 1e-4  # the reference's own
            assert abs(found.value - expected) < 4 * found.error + slack, name
            assert found.error < 0.005 * max(expected, 25)


@pytest.mark.parametrize(
    ("retention", "limit", "step"), [(1, 39, 1e-3), (0.1, 39.9, 2e-4), (0.01, 39.99, 2e-5)]
)
def test_the_tail_holds_where_only_small_claims_are_left(retention, limit, step):
    """With no yearly factor, nothing hides how their totals vary."""

    def net(claims, size):
        return np.minimum(claims * (1 - plain.surplus_share(size, 4, 5)), retention)

    market = plain.company(plain.profile())
    result = to.evaluate(market, programme(SURPLUS, layer(retention, limit)))
    expected = plain.tail_of_the_year(net, 0.0, step)
    for found, value in zip((result.net_var, result.net_tvar), expected, strict=True):
        assert abs(found.value - value) < 4 * found.error + step


@pytest.fixture(scope="module")
def claims():
    found = plain.claims(12_000, 0.1, seed=1)
    return found.assign(ceded=found.amount * plain.surplus_share(found["size"], 4, 5))


def so_far(claims, amounts):
    return amounts.groupby(claims.year).cumsum()


def test_ruin_at_any_time_under_annual_terms(claims):
    subject = plain.BANDS.Premium @ plain.surplus_share(plain.BANDS["Sum insured"], 4, 5)
    capped = to.Surplus(retention=4, surplus_lines=5, premium=COMMISSION, loss_ratio_cap=1.5)
    treaty = programme(capped, layer(1, 4, premium=2, reinstatements=1, reinstatement_rate=0.5))
    recovered = so_far(claims, claims.ceded).clip(upper=1.5 * subject)
    net = claims.amount - recovered.groupby(claims.year).diff().fillna(recovered)
    used = so_far(claims, (net - 1).clip(0, 4)).clip(upper=8)
    income = 26 * (1 - plain.EXPENSES) - 0.7 * subject - 2
    outgo = so_far(claims, net) - used + used.clip(upper=4) / 4
    ruined = (6 + income * claims.time - outgo < 0).groupby(claims.year).any()
    result = to.evaluate(MARKET, treaty, horizon=1, method=PLAIN)
    assert agree(result.insurer_ruin, ruined)
    assert agree(result.expected_ceded, (recovered + used).groupby(claims.year).last())


@pytest.mark.parametrize("retention", [1, 0.02])
def test_ruin_at_any_time_and_the_largest_net_claim(claims, retention):
    price = to.ExpectedValue(loading=0.3)
    treaty = programme(SURPLUS, layer(retention, 10, premium=price))
    result = to.evaluate(MARKET, treaty, horizon=1, method=PLAIN)
    net = claims.amount - claims.ceded
    net -= (net - retention).clip(0, 10)
    surplus = 6 + (26 * (1 - plain.EXPENSES) - result.premium) * claims.time - so_far(claims, net)
    assert agree(result.insurer_ruin, (surplus < 0).groupby(claims.year).any())
    largest, own = net.groupby(claims.year).max(), result.years().largest_net
    assert abs(own.mean() - largest.mean()) < 4 * math.hypot(own.sem(), largest.sem())


def test_a_sliding_commission_and_a_reinsurer_that_can_fail(claims):
    subject = plain.BANDS.Premium @ plain.surplus_share(plain.BANDS["Sum insured"], 4, 5)
    scale = to.SlidingScale(provisional=0.3, points=[(0.3, 0.4), (0.8, 0.2)])
    treaty = to.Surplus(retention=4, surplus_lines=5, premium=scale, placement={"A": 0.6, "B": 0.4})
    market = plain.company(
        MARKET.lines[0].profile, reinsurers={"A": to.Party(capital=3), "B": plain.SURE}
    )
    result = to.evaluate(market, treaty, horizon=1, ruin_at="year_end", method=PLAIN)
    ceded = claims.ceded.groupby(claims.year).sum()
    cost = subject * (1 - np.interp(ceded / subject, [0.3, 0.8], [0.4, 0.2])) - ceded
    assert agree(result.net_cost, cost)
    assert agree(result.quantity("reinsurers.A.ruin"), 3 + 0.6 * cost < 0)


def test_the_quick_cession_is_that_in_the_order_of_time():
    storms = pd.DataFrame({"Event": [1, 2], "Rate": [0.5, 0.1], "Loss": [10, 100]})
    motor = to.Line(
        name="motor", premium=9, attritional=3, severity=stats.expon(), arrivals=to.Poisson(rate=2)
    )
    market = plain.company(
        MARKET.lines[0].profile,
        motor,
        events=to.read_events(storms, lines={"fire": 1, "motor": 0.2}),
    )
    terms = {"lines": ["fire"], "premium": COMMISSION}
    treaty = programme(
        to.QuotaShare(ceded_share=0.2, premium=COMMISSION),
        to.Surplus(retention=0.1, surplus_lines=9, **terms),
        to.Surplus(retention=3, surplus_lines=4, event_limit=7, **terms),
        to.Tower(layers=[layer(0.02, 0.5, aggregate_deductible=1), layer(1, 5, franchise=2)]),
        to.StopLoss(retention=12, limit=5, premium=1),
    )
    stored, covers = to.SimulatedYears(years=500).of(market.business), treaty.covers_in(market)
    slow = in_order(stored.sample, covers).losses
    for cover, quick, losses in zip(covers, stored.payments(covers), slow, strict=True):
        assert quick.paid.any()
        assert quick.paid == pytest.approx(cover.paid(losses), rel=1e-9, abs=1e-9)


def test_a_correlation_ties_the_yearly_factor():
    household = pd.DataFrame({"Sum insured": [0.001], "Premium": [30]})  # half a million claims
    motor = to.Line(name="motor", premium=20, attritional=stats.gamma(400, scale=0.03))
    profile = plain.profile(household, curve=4, frequency_cv=0.1)
    market = plain.company(profile, motor, correlation={("fire", "motor"): 0.6})
    years = to.evaluate(market, to.NoReinsurance(), method=to.SimulatedYears(years=5000)).years()
    assert years.gross_fire.corr(years.gross_motor) == pytest.approx(0.6, abs=0.03)
    assert years.gross_fire.std() / years.gross_fire.mean() == pytest.approx(0.1, rel=0.04)
    with pytest.raises(to.InputError, match="`frequency_cv`"):
        plain.company(plain.profile(), motor, correlation={("fire", "motor"): 0.6})


def test_profiles_that_differ_only_in_their_yearly_factor_have_their_own_years():
    steady, unsteady = (
        to.evaluate(plain.company(plain.profile(frequency_cv=cv)), SURPLUS, method=PLAIN)
        for cv in (0, 0.3)
    )
    assert unsteady.insurer_profit_sd.value > 1.2 * steady.insurer_profit_sd.value


def test_single_risks_give_the_figures_of_their_transform():
    rng = np.random.default_rng(2)
    sizes = np.exp(rng.normal(0, 1.3, 1500))
    risks = pd.DataFrame({"Sum insured": sizes, "Premium": 0.008 * sizes, "Curve": 3.0})
    treaty = programme(SURPLUS, layer(2, 2))
    result = to.evaluate(plain.company(plain.profile(risks)), treaty, method=PLAIN)

    def net(claims, size):
        kept = claims * (1 - plain.surplus_share(size, 4, 5))
        return kept - (kept - 2).clip(0, 2)

    _, tail_mean = plain.tail_of_the_year(net, 0.0, 0.02, risks, size=2**14, steps=300)
    assert abs(result.net_tvar.value - tail_mean) < 4 * result.net_tvar.error


def test_a_search_finds_the_best_of_all_its_programmes():
    def treaty(retention, lines, kept):
        surplus = to.Surplus(retention=retention, surplus_lines=lines, premium=COMMISSION)
        return programme(surplus, layer(kept, 60, premium=to.ExpectedValue(loading=0.8)))

    basis = {"method": to.SimulatedYears(years=10_000)}
    open_terms = treaty(to.Range(2, 12, step=2), to.Choice([2, 5, 9]), to.Range(1, 5, step=2))
    problem = to.Problem(
        MARKET, open_terms, objectives=["net_cost"], caps={"net_tvar": 22}, **basis
    )
    best = to.optimize(problem, seed=0, workers=1)
    every = [
        to.evaluate(MARKET, treaty(retention, lines, kept), **basis)
        for retention in range(2, 13, 2)
        for lines in (2, 5, 9)
        for kept in (1, 3, 5)
    ]
    costs = [
        min(each.net_cost.value for each in every if each.net_tvar.value <= cap)
        for cap in (22, 21.3)  # the second leaves room for the cap's margin
    ]
    assert costs[0] - 1e-9 <= to.evaluate(MARKET, best.treaty).net_cost.value <= costs[1] + 1e-9
