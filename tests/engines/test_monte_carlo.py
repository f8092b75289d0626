import math

import numpy as np
import pytest
from markets import (
    TEXTBOOK,
    THESIS_TREATY,
    assert_matches_simulation,
    market,
    reference,
    ruin_alone,
)
from scipy import special, stats

import treatyopt as to
from treatyopt_solvers.threads import thread_limit

RUINS = [
    *("insurer_ruin", "reinsurer_ruin", "insurer_standalone_ruin", "reinsurer_standalone_ruin"),
    *("both_ruined", "simultaneous_ruin"),
]
ERLANG = to.Renewal(waits=stats.gamma(2, scale=0.5))
BURSTS = to.Renewal(waits=to.PhaseType(start=[0.8, 0.2], generator=[[-4, 0], [0, -0.25]]))


def within(simulated, truth, errors=4):
    return abs(simulated.value - float(truth)) <= errors * simulated.error + 1e-15 < math.inf


@pytest.mark.parametrize("case", reference("simulated", lambda case: "layer" not in case["name"]))
def test_it_matches_an_independent_simulation(case):
    assert_matches_simulation(case, to.MonteCarlo(rtol=0.02))


@pytest.mark.parametrize("horizon", [6, math.inf])
@pytest.mark.parametrize("arrivals", [to.Poisson(rate=1), ERLANG, BURSTS], ids=str)
@pytest.mark.parametrize(
    ("severity", "terms"),
    [
        (stats.gamma(2, scale=0.5), (0.3, 0.6)),
        (stats.lomax(3, scale=2), (0.5, 1.3)),
        ([0.3, 0.5, 0.9, 2.3], (0.7, 1.3)),
    ],
    ids=["insurer first", "reinsurer first", "atoms"],
)
def test_it_agrees_with_the_grid_on_every_kind_of_ruin(severity, terms, arrivals, horizon):
    setting = market(severity, 1, 2.1, 2.5, 1.5, 0.1).replace(arrivals=arrivals)
    treaty = to.QuotaShare(ceded_share=terms[0], premium=terms[1])
    grid, simulation = (
        to.evaluate(setting, treaty, horizon=horizon, method=method)
        for method in (to.Grid(rtol=1e-3), to.MonteCarlo(rtol=0.02))
    )
    for name in RUINS:
        assert within(getattr(simulation, name), getattr(grid, name)), name


def test_importance_sampling_reaches_the_thesis_example():
    found = to.evaluate(TEXTBOOK, THESIS_TREATY, method=to.MonteCarlo(paths=100_000)).insurer_ruin
    assert found.error < 0.01 * found.value
    assert within(found, 4.585395e-6)


@pytest.mark.parametrize(
    ("severity", "premium", "capital"), [(stats.gamma(5), 10, 48), (stats.lomax(1.6), 4, 20)]
)
def test_standard_errors_hold_over_many_seeds(severity, premium, capital):
    setting = market(severity, 1, premium, capital)
    truth = to.evaluate(setting, to.NoReinsurance()).insurer_ruin.value
    runs = [
        to.evaluate(
            setting, to.NoReinsurance(), method=to.MonteCarlo(rtol=0.05, seed=seed)
        ).insurer_ruin
        for seed in range(60)
    ]
    scores = np.array([(run.value - truth) / run.error for run in runs])
    assert abs(scores.mean()) < 0.5
    assert 0.5 < scores.std() < 1.3


def test_a_seed_gives_one_result_on_any_number_of_threads():
    found = set()
    for cores in (1, 3):
        with thread_limit(cores):
            result = to.evaluate(TEXTBOOK, THESIS_TREATY, method=to.MonteCarlo(seed=5))
            found.add((result.insurer_ruin, result.net_var))
    assert len(found) == 1


def test_nearby_treaties_see_the_same_claims():
    method, heavy = to.MonteCarlo(paths=20_000), market(stats.lomax(3), 1, 1, 3, 1)
    first, second = (
        to.evaluate(
            heavy, to.QuotaShare(ceded_share=0.4, premium=premium), horizon=5, method=method
        )
        for premium in (0.3, 0.3001)
    )
    assert (
        0
        <= first.reinsurer_ruin.value - second.reinsurer_ruin.value
        < first.reinsurer_ruin.error / 5
    )


def test_seeing_no_ruin_is_not_certainty():
    found = ruin_alone(stats.lognorm(1), 1, 5, 1e4, 1, to.MonteCarlo(paths=1000))
    assert (found.value, found.error) == (0, 0.001)


def invested(premium, **asset):
    return market(stats.expon(), 1, premium, 0).replace(
        insurer=to.Party(capital=3, investment=to.Investment(**asset))
    )


@pytest.mark.parametrize("premium", [0.8, 1.2])
def test_interest_matches_segerdahls_formula(premium):
    shape, start = 1 / 0.1, premium / 0.1
    upper = special.gammaincc(shape, [start + 3, start]) * special.gamma(shape)
    truth = upper[0] / (upper[1] + start**shape * math.exp(-start) / shape)
    result = to.evaluate(invested(premium, drift=0.1), to.NoReinsurance())
    assert result.method == to.MonteCarlo()
    assert within(result.insurer_ruin, truth)


def test_the_time_steps_of_a_risky_asset_leave_no_bias():
    # With no claims and a negative income, ruin follows Dufresne's law of a perpetuity.
    party = to.Party(capital=10, fixed_cost=1, investment=to.Investment(drift=0.2, volatility=0.4))
    setting = market(stats.expon(), 0.01, 1, 1).replace(reinsurer=party)
    result = to.evaluate(
        setting, to.QuotaShare(ceded_share=0, premium=0), method=to.MonteCarlo(rtol=0.01)
    )
    assert within(
        result.reinsurer_standalone_ruin, stats.gamma.cdf(2 / 0.16 / 10, 2 * 0.2 / 0.16 - 1)
    )


def test_too_much_volatility_is_certain_ruin():
    found = to.evaluate(invested(5, drift=0.02, volatility=0.25), to.NoReinsurance()).insurer_ruin
    assert (found.value, found.kind) == (1, "exact")


@pytest.mark.parametrize(
    ("share", "premium", "horizon"),
    [(0, 0, 12), (1, 8, 10), (0.5, 9, 2.4), (0.8, 9, 2.4), (0.8, 9, 10.1), (0.3, 9, 4.99)],
)
def test_it_agrees_with_the_grid_where_a_party_runs_dry(share, premium, horizon):
    setting, treaty = (
        market(stats.gamma(5), 1, 7, 10, 6, 0.5),
        to.QuotaShare(ceded_share=share, premium=premium),
    )
    grid, simulation = (
        to.evaluate(setting, treaty, horizon=horizon, method=method)
        for method in (to.Grid(rtol=1e-3), to.MonteCarlo(paths=400_000))
    )
    assert within(simulation.insurer_ruin, grid.insurer_ruin)
    assert within(simulation.reinsurer_ruin, grid.reinsurer_ruin)


def test_an_annual_limit_within_the_capital_makes_the_reinsurer_safe():
    treaty = to.ExcessOfLoss(retention=5, limit=5, reinstatements=0, premium=6)
    found = to.evaluate(TEXTBOOK, treaty, horizon=1).reinsurer_standalone_ruin
    assert (found.value, found.kind) == (0, "exact")


def test_a_jump_that_the_grid_would_smear_is_left_to_simulation():
    setting, treaty = (
        market(stats.gamma(5), 1, 7, 10, 6, 0.5),
        to.QuotaShare(ceded_share=0.8, premium=9),
    )
    assert to.evaluate(setting, treaty, horizon=4.99).method == to.MonteCarlo()


@pytest.mark.parametrize(
    ("severity", "premium", "capital"),
    [
        (stats.invgauss(2), 3, 100),
        (stats.wald(), 1.5, 30),
        (stats.recipinvgauss(1), 3, 40),
        (stats.fisk(4), 1.5, 5),
    ],
    ids=lambda law: getattr(getattr(law, "dist", None), "name", None),
)
def test_it_does_not_trust_scipys_far_quantiles(severity, premium, capital):
    found = ruin_alone(severity, 1, premium, capital, method=to.MonteCarlo(rtol=0.02))
    truth = 4.8456e-5 if capital == 100 else ruin_alone(severity, 1, premium, capital)
    assert within(found, truth)


@pytest.mark.parametrize(
    ("paths", "quantity"),
    [(10**12, "insurer_ruin"), (10**9, "insurer_ruin"), (10**9, "gross_var")],
)
def test_more_paths_than_the_cap_on_work_allows_are_refused(paths, quantity):
    def ask():
        setting, method = market(stats.lomax(3), 50, 40, 30), to.MonteCarlo(paths=paths)
        return getattr(to.evaluate(setting, to.NoReinsurance(), horizon=1, method=method), quantity)

    with pytest.raises(to.InputError, match=r"paths is 1,000,.*Ask for fewer"):
        ask()
