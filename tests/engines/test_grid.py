"""The grid against values that were computed in other ways."""

import math

import numpy as np
import pytest
from markets import (
    TEXTBOOK,
    THESIS_TREATY,
    agree,
    assert_matches_simulation,
    law,
    market,
    market_of,
    needs_shared,
    reference,
    ruin_alone,
)
from scipy import integrate, stats

import treatyopt as to

TIGHT = to.Grid(rtol=1e-6)


@pytest.mark.parametrize("case", reference("quota_share"))
def test_two_parties_match_an_independent_solver(case):
    result = to.evaluate(market_of(case), to.QuotaShare(**case["treaty"]))
    for name in ("insurer_ruin", "reinsurer_ruin"):
        estimate = getattr(result, name)
        assert estimate.error <= 1e-4 * estimate.value
        assert (
            abs(estimate.value - case[name]) <= estimate.error + case["relative_error"] * case[name]
        )


@pytest.mark.parametrize("case", reference("one_company"))
def test_one_company_to_six_digits(case):
    for capital, ruin in zip(case["capital"], case["ruin"], strict=True):
        found = ruin_alone(
            law(case["severity"]), case["rate"], case["premium"], capital, method=TIGHT
        )
        assert found.value == pytest.approx(ruin, rel=1e-6, abs=0)


def test_the_thesis_example():
    # From a separate solver with Richardson extrapolation, confirmed by simulation.
    result = to.evaluate(TEXTBOOK, THESIS_TREATY)
    assert result.insurer_ruin.value == pytest.approx(4.585395e-6, rel=1e-4)
    assert result.reinsurer_ruin.value == pytest.approx(0.07537498, rel=1e-4)
    assert result.v2.value == result.v4.value == pytest.approx(0.9246250, abs=1e-5)
    assert result.v3.value == pytest.approx(0.07537498 - 4.585395e-6, rel=1e-5)
    assert 1 - result.v1.value == pytest.approx(6.03e-6, rel=1e-3)


@pytest.mark.parametrize("capital", [0, 0.01, 3, 50, 160])
def test_exponential_claims_match_the_closed_form(capital):
    found = ruin_alone(stats.expon(), 1, 1.2, capital, method=TIGHT)
    assert abs(found.value - math.exp(-capital / 6) / 1.2) <= found.error <= 1e-6 * found.value


@pytest.mark.parametrize("capital", [0.4, 1, 2.5, 7])
def test_claims_of_one_amount_match_erlangs_formula(capital):
    load = 0.8
    terms = [
        (load * (k - capital)) ** k / math.factorial(k) * math.exp(load * (capital - k))
        for k in range(int(capital) + 1)
    ]
    found = ruin_alone([1.0], load, 1, capital)
    assert abs(found.value - (1 - (1 - load) * sum(terms))) <= found.error


@pytest.mark.parametrize("premium", [0, 4, 5])
def test_no_net_profit_is_certain_ruin(premium):
    found = ruin_alone(stats.gamma(5), 1, premium, 40)
    assert (found.value, found.error) == (1, 0)


@pytest.mark.parametrize(("edge", "inside"), [(0, 1e-9), (1, 1 - 1e-9)])
@pytest.mark.parametrize("premium", [4, 6, 12, 16])
def test_ceded_shares_of_0_and_1_are_limits(edge, inside, premium):
    at, near = (
        to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=share, premium=premium))
        for share in (edge, inside)
    )
    assert at.insurer_ruin.value == pytest.approx(near.insurer_ruin.value, rel=3e-4)
    assert at.reinsurer_ruin.value == pytest.approx(near.reinsurer_ruin.value, rel=3e-4)


@pytest.mark.parametrize("capitals", [(0, 8), (40, 0), (0, 0)])
def test_no_capital_is_a_limit(capitals):
    at, near = (
        to.evaluate(market(stats.gamma(5), 1, 15, *np.add(capitals, extra), 5), THESIS_TREATY)
        for extra in (0, 1e-7)
    )
    assert at.insurer_ruin.value == pytest.approx(near.insurer_ruin.value, rel=3e-4)
    assert at.reinsurer_ruin.value == pytest.approx(near.reinsurer_ruin.value, rel=3e-4)


def test_the_insurer_can_outlive_a_reinsurer_that_makes_no_profit():
    result = to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=0.3, premium=4))
    assert result.reinsurer_ruin.value == 1
    assert 6.3e-7 < result.insurer_ruin.value < 5.5e-5


def test_the_insurers_fixed_cost_comes_out_of_the_premium():
    costly = TEXTBOOK.replace(premium=17, insurer=to.Party(capital=40, fixed_cost=2))
    found = to.evaluate(costly, THESIS_TREATY).insurer_ruin
    assert found == to.evaluate(TEXTBOOK, THESIS_TREATY).insurer_ruin


def test_a_reinsurer_that_cannot_fail():
    result = to.evaluate(
        market(stats.expon(), 1, 1.5, 10), to.QuotaShare(ceded_share=0.5, premium=0.9)
    )
    assert result.insurer_ruin.value == pytest.approx(math.exp(-20 / 6) / 1.2, rel=1e-4)
    assert result.reinsurer_standalone_ruin.value == 0


@pytest.mark.parametrize("severity", [stats.lomax(0.9), stats.burr12(2, 0.25), stats.pareto(1)])
def test_ultimate_ruin_needs_a_mean(severity):
    with pytest.raises(ValueError, match=r"mean .* is infinite"):
        ruin_alone(severity, 1, 10, 10)


@pytest.mark.parametrize(
    "case", reference("simulated", lambda case: case["name"].startswith(("quota", "renewal")))
)
def test_finite_horizons_negative_incomes_and_renewals_match_simulation(case):
    assert_matches_simulation(case, to.Grid())


def seal(capital, premium, horizon):
    """Ruin by `horizon` for Exp(1) claims at rate 1, from Seal's formula."""
    counts = np.arange(1, 4 * horizon + 80)

    def from_nothing(time):
        room = premium * time
        kept = stats.gamma.cdf(room, counts) - counts / room * stats.gamma.cdf(room, counts + 1)
        return math.exp(-time) + stats.poisson.pmf(counts, time) @ kept

    def last_return(time):
        density = stats.poisson.pmf(counts, time) @ stats.gamma.pdf(
            capital + premium * time, counts
        )
        return premium * density * from_nothing(horizon - time)

    below = stats.poisson.pmf(counts, horizon) @ stats.gamma.sf(capital + premium * horizon, counts)
    return below + integrate.quad(last_return, 0, horizon, epsabs=0, epsrel=1e-9)[0]


@pytest.mark.parametrize("setting", [(0, 1.1, 0.01), (5, 0.6, 10), (10, 1, 100), (40, 1.2, 3)])
@pytest.mark.parametrize("method", [to.Grid(), to.Exact()], ids=repr)
def test_finite_horizons_match_seals_formula(setting, method):
    capital, premium, horizon = setting
    found = ruin_alone(stats.expon(), 1, premium, capital, horizon, method)
    assert abs(found.value - seal(*setting)) <= found.error


@pytest.mark.parametrize("method", [to.Grid(), to.Exact()], ids=repr)
def test_a_thousand_claims_a_year_do_not_underflow(method):
    # With no premium, ruin within a year is the year's total passing the capital.
    assert ruin_alone(stats.expon(), 1000, 0, 1120, 1, method).value == pytest.approx(
        0.00442045, rel=1e-4
    )


@pytest.mark.parametrize("horizon", [1, 30, math.inf])
def test_the_mesh_follows_the_oscillations_of_claims_that_are_nearly_a_lattice(horizon):
    treaty = to.QuotaShare(ceded_share=0.4, premium=0.6)
    on, off = (
        to.evaluate(market(amounts, 1, 2, 3.2, 4.1), treaty, horizon=horizon).reinsurer_ruin
        for amounts in ([1, 2], [1, 2 + 1e-8])
    )
    assert on.error < 1e-8 * on.value  # the exact march on the lattice
    assert agree(on, off)


def test_claims_that_pile_up_at_a_retention_oscillate_too():
    setting = market(stats.pareto(3.9), 1.83, 2.6, 6.97, math.inf)
    layer = to.ExcessOfLoss(retention=1.34, limit=10.7, premium=to.ExpectedValue(loading=0.054))
    usual, tight = (
        to.evaluate(setting, layer, horizon=4.09, method=to.Grid(rtol=rtol)).insurer_ruin
        for rtol in (1e-3, 1e-6)
    )
    assert agree(usual, tight)


def test_a_faint_oscillation_is_within_the_error():
    setting = market(stats.gamma(2, scale=1.5), 4, 16, 14, math.inf)
    layer = to.ExcessOfLoss(retention=2, limit=6, premium=to.ExpectedValue(loading=0.4))
    usual, tight = (
        to.evaluate(setting, layer, horizon=3, method=to.Grid(rtol=rtol)).insurer_ruin
        for rtol in (1e-3, 1e-6)
    )
    assert agree(usual, tight)


def test_oscillations_too_many_to_follow_are_counted_in_the_error():
    with pytest.warns(to.AccuracyWarning):
        off = ruin_alone([1, 1 + 1e-9], 1, 1.02, 50.5, 200)
    assert agree(off, ruin_alone([1], 1, 1.02, 50.5, 200))


@pytest.mark.parametrize("tiny", [1e-20, 1e-60, 1e-300])
def test_vanishing_terms_are_limits(tiny):
    for terms in ((tiny, 5), (tiny, 6), (tiny, 4), (0, 5 - tiny)):
        near = to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=terms[0], premium=terms[1]))
        at = to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=0, premium=terms[1]))
        assert agree(near.insurer_ruin, at.insurer_ruin)
    cheap = TEXTBOOK.replace(reinsurer=to.Party(capital=8, fixed_cost=tiny))
    found = to.evaluate(cheap, to.QuotaShare(ceded_share=0, premium=0)).insurer_ruin
    assert agree(found, ruin_alone(stats.gamma(5), 1, 15, 40))


@needs_shared
@pytest.mark.filterwarnings("ignore:.*far from Poisson")
@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("fremtpl2sev.csv", "ClaimAmount"),
        ("soa_medical_1991.csv", "size"),
        ("norwegian_fire.csv", "size"),
        ("autobi.csv", "LOSS"),
    ],
)
def test_large_real_portfolios_meet_the_tolerance(name, column):
    claims = law({"file": name, "column": column})
    outgo, capital = 1e5 * claims.mean, 3000 * claims.mean
    portfolio = market(claims, 1e5, 1.04 * outgo, capital, capital, 0.005 * outgo)
    treaty = to.QuotaShare(ceded_share=0.55, premium=0.585 * outgo)
    default, tight = (to.evaluate(portfolio, treaty, method=to.Grid(rtol=r)) for r in (1e-4, 1e-5))
    assert agree(default.insurer_ruin, tight.insurer_ruin)
    assert agree(default.reinsurer_ruin, tight.reinsurer_ruin)


@pytest.mark.parametrize(
    ("horizon", "row"),
    [
        (1, [0.536599, 0.761944, 0.880294, 0.999692]),
        (5, [0.280402, 0.488107, 0.645581, 0.990767]),
        (10, [0.214573, 0.387424, 0.53087, 0.968097]),
    ],
)
def test_table_4_of_raju_and_ramasubramanian(horizon, row):
    found = [
        ruin_alone(stats.expon(), 1, 1.1, capital, horizon, TIGHT) for capital in (0, 1, 2, 10)
    ]
    assert [1 - ruin.value for ruin in found] == pytest.approx(row, abs=1e-6)
