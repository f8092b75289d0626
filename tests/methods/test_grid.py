"""The grid against values that were computed in other ways."""

import math

import numpy as np
import pytest
from markets import TEXTBOOK, THESIS_TREATY, law, market, market_of, reference, ruin_alone
from scipy import stats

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
    assert result.v2.value + result.v3.value == pytest.approx(
        1 - result.insurer_ruin.value, abs=1e-15
    )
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
