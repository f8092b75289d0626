import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markets import TEXTBOOK, THESIS_TREATY, agree, market, reference, ruin_alone
from scipy import stats

import treatyopt as to


@given(
    st.floats(0.02, 3), st.floats(0.02, 3), st.floats(0.1, 0.9), st.floats(0, 40), st.floats(0, 40)
)
def test_the_exact_formula_agrees_with_the_grid_at_any_loadings(first, second, share, own, other):
    ceded_premium = (1 + second) * share * 2
    setting = market(
        stats.expon(scale=2), 1, ceded_premium + (1 + first) * (1 - share) * 2, own, other
    )
    treaty = to.QuotaShare(ceded_share=share, premium=ceded_premium)
    exact, grid = (
        to.evaluate(setting, treaty, method=method) for method in (to.Exact(), to.Grid())
    )
    assert agree(exact.reinsurer_ruin, grid.reinsurer_ruin)


@given(st.floats(0, 3), st.floats(0, 60), st.floats(0.01, 3000))
def test_the_exact_formula_agrees_with_the_grid_on_any_horizon(premium, capital, horizon):
    setting = stats.expon(), 1, round(premium, 4), round(capital, 4), horizon
    assert agree(ruin_alone(*setting, to.Exact()), ruin_alone(*setting, to.Grid()))


def test_the_best_method_is_chosen_and_named():
    result = to.evaluate(TEXTBOOK.replace(severity=stats.gamma(1, scale=5)), THESIS_TREATY)
    assert (result.method, result.method_for("reinsurer_ruin")) == (to.Grid(), to.Exact())
    lognormal_waits = TEXTBOOK.replace(arrivals=to.Renewal(waits=stats.lognorm(0.5)))
    assert to.evaluate(lognormal_waits, THESIS_TREATY).method == to.MonteCarlo()


@pytest.mark.parametrize(
    ("changes", "method", "message"),
    [
        ({}, to.Exact(), r"Exact cannot handle claims that are not exponential\. Use method=Grid"),
        ({}, to.Diffusion(), r"needs V3\. Use method=Grid"),
        ({"arrivals": to.Renewal(waits=stats.gamma(2))}, to.DeVylder(), "renewal arrivals"),
        ({"arrivals": to.Renewal(waits=stats.gamma(2.5))}, to.Grid(), "waits.*MonteCarlo"),
        (
            {"insurer": to.Party(capital=40, investment=to.Investment(drift=0.1))},
            to.Grid(),
            r"investment\. Use method=MonteCarlo",
        ),
    ],
)
def test_a_refusal_names_a_method_that_can(changes, method, message):
    with pytest.raises(to.UnsupportedError, match=message):
        _ = to.evaluate(TEXTBOOK.replace(**changes), THESIS_TREATY, method=method).insurer_ruin


@pytest.mark.parametrize(
    ("shape", "method", "moment"),
    [(1.5, to.Diffusion(), "variance"), (2.5, to.DeVylder(), "third")],
)
def test_a_missing_moment_is_named(shape, method, moment):
    with pytest.raises(ValueError, match=moment):
        ruin_alone(stats.lomax(shape), 1, 5, 10, method=method)


@pytest.mark.parametrize("horizon", [1.5, 4, math.inf])
@pytest.mark.parametrize(
    "arrivals", [to.Poisson(rate=1e7), to.Renewal(waits=stats.gamma(3, scale=1e-7 / 3))]
)
def test_the_diffusion_is_the_limit_of_many_small_claims(arrivals, horizon):
    setting = market(stats.gamma(2, scale=0.5), 1, 10_004_000, 1500, 2500).replace(
        arrivals=arrivals
    )
    treaty = to.QuotaShare(ceded_share=0.5, premium=5_001_500)  # the lines cross after a year
    found, truth = (
        to.evaluate(setting, treaty, horizon=horizon, method=method).reinsurer_ruin
        for method in (to.Diffusion(), to.Grid(rtol=1e-3))
    )
    assert found.value == pytest.approx(truth.value, rel=0.01)
    assert found.kind == "approximation"
    assert math.isnan(found.error)


def test_de_vylder_is_exact_for_exponential_claims_and_close_for_gamma():
    treaty = to.QuotaShare(ceded_share=0.2, premium=0.22)
    for severity, tolerance in ((stats.expon(), 1e-8), (stats.gamma(3, scale=1 / 3), 0.01)):
        found, truth = (
            to.evaluate(market(severity, 1, 1.3, 9, 3), treaty, method=method).reinsurer_ruin.value
            for method in (to.DeVylder(), None)
        )
        assert found == pytest.approx(truth, rel=tolerance)


@pytest.mark.parametrize(
    ("kept", "published"), [(0.75, 0.1905), (0.8, 0.1862), (0.9, 0.1765), (1, 0.1667)]
)
def test_adjustment_coefficients_match_actuars_vignette(kept, published):
    treaty = to.QuotaShare(ceded_share=1 - kept, premium=2.6 * (1 - kept))
    found = to.evaluate(market(stats.expon(), 2, 2.4, 10), treaty).adjustment_coefficient
    assert found.value == pytest.approx(published, abs=5e-5)


def test_the_adjustment_coefficient_for_erlang_waits_and_high_loadings():
    erlang = market(stats.expon(), 1, 1.5, 5).replace(
        arrivals=to.Renewal(waits=stats.gamma(2, scale=0.5))
    )
    found = to.evaluate(erlang, to.NoReinsurance()).adjustment_coefficient
    assert found.value == pytest.approx(1 - 0.5750275941215417, rel=1e-8)
    rich = to.evaluate(market(stats.expon(), 1, 20, 5), to.NoReinsurance()).adjustment_coefficient
    assert rich.value == pytest.approx(0.95, rel=1e-6)


def test_the_classical_approximations_are_limits_for_large_capitals():
    light = to.evaluate(TEXTBOOK, to.NoReinsurance())
    assert light.cramer_lundberg_approximation.value == pytest.approx(
        light.insurer_ruin.value, rel=1e-4
    )
    assert light.insurer_ruin.value < light.lundberg_bound.value
    heavy = to.evaluate(market(stats.lomax(2.5), 1, 1, 1e4), to.NoReinsurance())
    assert heavy.subexponential_approximation.value == pytest.approx(
        heavy.insurer_ruin.value, rel=0.01
    )


@pytest.mark.parametrize(
    "severity", [stats.lognorm(1), stats.lognorm(0.2), stats.weibull_min(0.8), stats.lomax(9)]
)
def test_a_heavy_tail_has_no_adjustment_coefficient(severity):
    with pytest.raises(ValueError, match="No adjustment coefficient exists"):
        _ = to.evaluate(market(severity, 1, 3, 10), to.NoReinsurance()).adjustment_coefficient


@pytest.mark.parametrize("case", reference("phase_type"))
def test_phase_type_claims_and_waits_to_six_digits(case):
    setting = market(to.PhaseType(**case["claims"]), 1, case["premium"], 0).replace(
        arrivals=to.Renewal(waits=to.PhaseType(**case["waits"]))
    )
    table = to.survival(
        setting, to.NoReinsurance(), insurer_capital=case["capital"], method=to.Grid(rtol=1e-6)
    )
    assert (np.abs(table.insurer_ruin - case["ruin"]) <= table.insurer_ruin_error).all()
    assert (table.insurer_ruin_error <= 1e-6 * table.insurer_ruin).all()


@pytest.mark.parametrize("horizon", [3, math.inf])
@pytest.mark.parametrize("terms", [(0.3, 0.9), (0.6, 1), (0.6, 0.05), (0.9, 4)])
def test_two_phases_that_make_a_poisson_process_give_its_answers(terms, horizon):
    poisson = market(stats.lomax(1.5), 0.5, 3, 6, 3, 0.2)
    disguised = to.PhaseType(start=[0.3, 0.7], generator=[[-1.5, 1], [2, -2.5]])
    treaty = to.QuotaShare(ceded_share=terms[0], premium=terms[1])
    plain, renewal = (
        to.evaluate(setting, treaty, horizon=horizon)
        for setting in (poisson, poisson.replace(arrivals=to.Renewal(waits=disguised)))
    )
    assert agree(plain.insurer_ruin, renewal.insurer_ruin)
    assert agree(plain.reinsurer_ruin, renewal.reinsurer_ruin)
