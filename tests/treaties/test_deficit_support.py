"""The tables are those of Raju and Ramasubramanian, as corrected in docs/papers.md."""

import math

import pytest
from markets import TEXTBOOK, market
from scipy import stats

import treatyopt as to

MIXED = to.PhaseType(start=[1 / 3, 2 / 3], generator=[[-0.5, 0], [0, -2]])


@pytest.mark.parametrize("method", [to.Grid(rtol=1e-6), to.MonteCarlo()], ids=repr)
@pytest.mark.parametrize(
    ("severity", "fee", "capitals", "horizon", "survival"),
    [
        (stats.expon(), 0.05, (0, 10), math.inf, 0.999732),
        (stats.expon(), 0.01, (10, 9), math.inf, 0.995547),
        (stats.expon(), 0.05, (1, 1), 5, 0.916426),
        (stats.expon(), 0.01, (2, 2), 10, 0.970673),
        (MIXED, 0.05, (1, 10), math.inf, 0.9958653),
        (MIXED, 0.01, (10, 9), math.inf, 0.9722835),
    ],
)
def test_tables(severity, fee, capitals, horizon, survival, method):
    treaty = to.DeficitSupport(share=0.25, premium=fee)
    result = to.evaluate(
        market(severity, 1, 1.1, *capitals), treaty, horizon=horizon, method=method
    )
    assert result.insurer_ruin == result.reinsurer_ruin
    assert abs(1 - result.insurer_ruin.value - survival) <= 1e-6 + 4 * result.insurer_ruin.error


def test_injections_match_the_expected_deficit_of_exponential_claims():
    result = to.evaluate(
        market(stats.expon(), 1, 1.6, 2), to.DeficitSupport(share=0.25, premium=0.1)
    )
    found, deficit = result.expected_injections, 3 * math.exp(-2 / 3) / 1.5
    assert abs(found.value - 0.75 * deficit) <= 4 * found.error


def test_a_negligible_investment_simulates_both_companies_to_the_same_answer():
    plain, treaty = market(stats.expon(), 1, 1.1, 1, 1), to.DeficitSupport(share=0.25, premium=0.05)
    both = plain.replace(insurer=to.Party(capital=1, investment=to.Investment(drift=1e-9)))
    found = to.evaluate(both, treaty, horizon=5).insurer_ruin
    assert abs(1 - found.value - 0.916426) <= 4 * found.error


def test_a_fee_below_the_fixed_cost_is_refused():
    with pytest.raises(ValueError, match="negative income"):
        to.evaluate(TEXTBOOK, to.DeficitSupport(share=0.25, premium=4))


def test_a_search_sets_ruin_against_injections():
    objectives = [
        "insurer_ruin",
        to.Objective("expected_injections", method=to.MonteCarlo(rtol=0.05)),
    ]
    problem = to.Problem(
        market(stats.expon(), 1, 1.5, 1, 1), to.DeficitSupport, objectives=objectives, horizon=5
    )
    frame = to.trace_front(problem, generations=2, points=6).to_frame()
    assert len(frame) > 3
    assert frame.expected_injections.is_monotonic_increasing
    assert frame.insurer_ruin.is_monotonic_decreasing
