"""The two-dimensional grid against the one-dimensional one, and against simulation."""

import math
import warnings

import numpy as np
import pytest
from companies import reference_programme
from markets import TEXTBOOK, agree, assert_matches_simulation, law, market, reference, ruin_alone
from scipy import stats

import treatyopt as to

BOTH = ("insurer_ruin", "reinsurer_ruin")


@pytest.mark.parametrize("method", [to.Grid(), to.MonteCarlo(rtol=0.02)], ids=repr)
@pytest.mark.parametrize("case", reference("simulated", lambda case: "layer" in case["name"]))
def test_layers_match_an_independent_simulation(case, method):
    assert_matches_simulation(case, method)


@pytest.mark.parametrize("case", reference("layers"))
def test_programmes_match_the_reference_and_meet_the_tolerance(case):
    (line,), table = case["market"]["lines"], case["market"]
    capitals = table["capital"], table["reinsurers"]["A"]["capital"]
    setting = market(law(line["severity"]), line["rate"], line["premium"], *capitals)
    stages = [[{k: v for k, v in t.items() if k != "lines"} for t in s] for s in case["programme"]]
    treaty = reference_programme({"programme": stages})
    result = to.evaluate(setting, treaty, horizon=case["horizon"], method=to.Grid())
    for name, (value, error) in case["results"].items():
        assert abs(getattr(result, name).value - value) < 4 * error


def test_a_capital_of_just_two_limits_and_a_reinsurer_that_runs_dry_near_the_horizon():
    setting = market(stats.gamma(2, scale=1.5), 4, 16, 14, 4)
    drained = setting.replace(reinsurer=to.Party(capital=4, fixed_cost=3))
    layer = to.ExcessOfLoss(retention=3.464579, limit=2, premium=2.35)
    for each in (setting, drained):
        grid, paths = (
            to.evaluate(each, layer, horizon=3, method=method)
            for method in (to.Grid(), to.MonteCarlo(rtol=0.004))
        )
        assert all(agree(getattr(grid, name), getattr(paths, name), 4) for name in BOTH)


def test_the_two_probabilities_do_not_depend_on_which_is_asked_for_first():
    layer = to.ExcessOfLoss(retention=1, limit=3, ceded_share=0.6, premium=0.3)
    results = [to.evaluate(market(stats.expon(), 1, 1.5, 4, 1), layer, horizon=2) for _ in BOTH]
    found = [
        {n: getattr(r, n) for n in names}
        for r, names in zip(results, (BOTH, BOTH[::-1]), strict=True)
    ]
    assert found[0] == found[1]


@pytest.mark.parametrize("name", BOTH)
def test_slopes_match_wide_differences(name):
    setting, terms = (
        market(stats.gamma(2, scale=1.5), 4, 16, 20, 10),
        {"retention": 4, "limit": 5, "premium": 3},
    )

    def at(**changes):
        return to.evaluate(setting, to.ExcessOfLoss(**terms | changes), method=to.Grid(rtol=2e-4))

    slopes = to.evaluate(setting, to.ExcessOfLoss(**terms)).gradient(name)
    for term, value in terms.items():
        low, high = (getattr(at(**{term: value * factor}), name).value for factor in (0.99, 1.01))
        assert slopes[term].value == pytest.approx((high - low) / (0.02 * value), rel=0.01)


def test_a_front_on_a_surrogate_is_not_beaten_by_a_scan():
    setting = market(stats.gamma(2, scale=1.5), 4, 16, 20, 10, 0.2)
    ranges = {"retention": to.Range(2, 8), "limit": to.Range(2, 12)}
    layer = to.ExcessOfLoss(**ranges, premium=to.ExpectedValue(loading=0.5))
    problem = to.Problem(setting, layer, caps={"reinsurer_ruin": 0.3})
    front = to.trace_front(problem, points=8).to_frame()
    scan = problem([[r, w] for r in (2, 3, 4, 6, 8) for w in (2, 3, 6, 12)])
    reached = np.interp(scan[:, 1], front.reinsurer_ruin, front.insurer_ruin)
    assert (len(front) > 5, front.reinsurer_ruin.max() <= 0.3) == (True, True)
    assert front.reinsurer_ruin.min() < 1.005 * scan[:, 1].min()
    assert (reached < 1.015 * scan[:, 0])[scan[:, 1] < 0.3].all()


@pytest.mark.parametrize(
    "treaty",
    [
        to.NoReinsurance(),
        to.QuotaShare(ceded_share=0.4, premium=9),
        to.ExcessOfLoss(retention=2, limit=6, premium=3),
    ],
    ids=str,
)
def test_negative_binomial_counts_within_a_year(treaty):
    setting = market(stats.expon(), 1, 26, 12, 5).replace(
        arrivals=to.NegativeBinomial(rate=18, variance=60)
    )
    grid, paths = (
        to.evaluate(setting, treaty, horizon=0.8, method=method)
        for method in (None, to.MonteCarlo(rtol=0.008))
    )
    assert grid.method == to.Grid()
    assert all(agree(getattr(grid, name), getattr(paths, name), 4) for name in BOTH)


def test_negative_binomial_counts_against_their_closed_form():
    # With no income, ruin is the year's total passing the capital.
    setting = market(stats.expon(), 1, 0, 60).replace(
        arrivals=to.NegativeBinomial(rate=5, variance=20)
    )
    counts = np.arange(1, 400)
    exact = stats.nbinom(5 / 3, 1 / 4).pmf(counts) @ stats.gamma(counts).sf(60)
    found = to.evaluate(setting, to.NoReinsurance(), horizon=1).insurer_ruin
    assert abs(found.value - exact) <= found.error <= 1e-4 * exact
    assert to.evaluate(setting, to.NoReinsurance(), horizon=1.5).method == to.MonteCarlo()


@pytest.mark.parametrize(("share", "premium", "horizon"), [(0.3, 7, math.inf), (0.5, 9, 1)])
def test_a_layer_that_is_all_but_a_quota_share(share, premium, horizon):
    # One claim in 1e15 passes this limit, which is enough to send it to the plane.
    layer = to.ExcessOfLoss(retention=0, limit=47, ceded_share=share, premium=premium)
    plane, line = (
        to.evaluate(TEXTBOOK, treaty, horizon=horizon)
        for treaty in (layer, to.QuotaShare(ceded_share=share, premium=premium))
    )
    assert plane.insurer_ruin != line.insurer_ruin  # so it is another solver that gives it
    for name in BOTH:
        assert agree(getattr(plane, name), getattr(line, name))


@pytest.mark.parametrize(
    ("setting", "share", "premium", "horizon"),
    [
        (market(stats.lognorm(1.584), 282, 1068, 4330, 750, 29), 0.94, 996, 0.31),
        (market(stats.pareto(2.05), 4, 11.5, 202, 67), 0.89, 9.7, 3.6),
    ],
    ids=["many claims", "a small retained share"],
)
def test_one_claim_that_takes_the_capital_of_both_parties(setting, share, premium, horizon):
    layer = to.ExcessOfLoss(retention=0, limit=5e6, ceded_share=share, premium=premium)
    plane, line = (
        to.evaluate(setting, treaty, horizon=horizon).insurer_ruin
        for treaty in (layer, to.QuotaShare(ceded_share=share, premium=premium))
    )
    assert plane != line
    assert plane.converged
    assert agree(plane, line)


def in_both_grids(setting, share, premium, horizon, split):
    """A quota share as two layers whose shares all but agree, and then in one dimension."""
    lower = to.ExcessOfLoss(retention=0, limit=split, ceded_share=share, premium=premium)
    upper = to.ExcessOfLoss(retention=split, ceded_share=share * (1 + 1e-10), premium=0)
    quota_share = to.QuotaShare(ceded_share=share, premium=premium)
    return (
        to.evaluate(setting, to.Tower(layers=[lower, upper]), horizon=horizon),
        to.evaluate(setting, quota_share, horizon=horizon, method=to.Grid(rtol=1e-5)),
    )


@pytest.mark.parametrize(
    ("setting", "terms"),
    [
        pytest.param(
            market(stats.lomax(2.255), 75.5, 109.6, 601.8, 136, 3.848),
            {"share": 0.8292, "premium": 86.38, "horizon": 2.525, "split": 642.5},
            id="the claim that takes both capitals grows with time",
        ),
        pytest.param(
            market(stats.lognorm(1.058), 4.783, 8.984, 0.7771, 8.062),
            {"share": 0.8448, "premium": 7.623, "horizon": 5.318, "split": 383},
            id="their gap is small beside the cells",
        ),
    ],
)
def test_the_error_holds_for_heavy_shared_tails(setting, terms):
    plane, line = in_both_grids(setting, **terms)
    assert plane.insurer_ruin != line.insurer_ruin
    for name in BOTH:
        assert getattr(plane, name).converged
        assert agree(getattr(plane, name), getattr(line, name))


@pytest.mark.parametrize(
    ("setting", "terms"),
    [
        pytest.param(
            market(stats.lognorm(1.45238), 288.049, 1016.5236, 39.217965, 44.179537, 87.598499),
            {"share": 0.566365, "premium": 664.607, "horizon": 0.125991, "split": 1.4e6},
            id="two degrees agree by chance",
        ),
        pytest.param(
            market(stats.pareto(1.468), 0.97, 3.183, 20.35, 2.303, 0.0034),
            {"share": 0.1087, "premium": 0.4164, "horizon": 5.065, "split": 14660},
            id="the parties are nearly level",
        ),
    ],
)
def test_the_error_holds_where_the_tolerance_is_out_of_reach(setting, terms):
    plane, line = in_both_grids(setting, **terms)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", to.AccuracyWarning)
        assert all(agree(getattr(plane, name), getattr(line, name)) for name in BOTH)


def test_a_reinsurer_that_fails_with_the_insurer_long_safe_or_not_at_all():
    treaty = to.ExcessOfLoss(retention=1, premium=to.ExpectedValue(loading=0.3))
    rich = to.evaluate(market(stats.expon(), 1, 1.2, 10, 45), treaty)
    assert rich.insurer_ruin.value == pytest.approx(0.041777, rel=1e-3)


@pytest.mark.parametrize("horizon", [4, math.inf])
@pytest.mark.parametrize(
    ("severity", "terms"),
    [
        (stats.lomax(2.5, scale=1.5), {"retention": 2, "limit": 5, "premium": 0.5}),
        (stats.lognorm(0.8, scale=0.7), {"retention": 1, "ceded_share": 0.6, "premium": 0.4}),
        (stats.gamma(2, scale=0.5), {"retention": 0, "limit": 1, "premium": 1.1}),
        (stats.gamma(2, scale=0.5), {"retention": 2, "premium": 0.05}),
        ([0.3, 0.45, 0.7, 1.13, 2.9], {"retention": 0.6, "limit": 1.5, "premium": 1.4}),
    ],
    ids=["heavy", "partly placed", "first loss", "the reinsurer runs dry", "the insurer loses"],
)
def test_it_agrees_with_simulation_and_keeps_the_pooled_bounds(severity, terms, horizon):
    setting, treaty = market(severity, 1, 1.7, 3, 2, 0.1), to.ExcessOfLoss(**terms)
    grid, paths = (
        to.evaluate(setting, treaty, horizon=horizon, method=method)
        for method in (to.Grid(rtol=3e-3), to.MonteCarlo(rtol=0.007))
    )
    for name, premium in zip(BOTH, (1.7, 1.6), strict=True):
        found = getattr(grid, name)
        assert (
            abs(found.value - getattr(paths, name).value)
            <= 4 * getattr(paths, name).error + found.error
        )
        assert found.value >= ruin_alone(severity, 1, premium, 5, horizon).value - found.error
    assert agree(grid.reinsurer_standalone_ruin, paths.reinsurer_standalone_ruin, 4)


def test_annual_terms_reset_and_reinstatements_are_paid_at_the_claim():
    # Claims of 10 come every 0.4 years, and only the first of a year does not find the limit spent.
    setting = market([10], 1, 0, 26).replace(arrivals=to.Renewal(waits=[0.4]))
    treaty = to.ExcessOfLoss(retention=0, limit=10, reinstatements=0, premium=0)

    def ruined(treaty, horizon):
        return to.evaluate(
            setting, treaty, horizon=horizon, method=to.MonteCarlo(paths=10)
        ).insurer_ruin.value

    assert [ruined(treaty, horizon) for horizon in (1.7, 1.99, 2)] == [0, 0, 1]
    paid = to.ExcessOfLoss(retention=0, limit=10, reinstatements=1, reinstatement_rate=3, premium=5)
    assert [ruined(paid, horizon) for horizon in (1.1, 1.3)] == [0, 1]


def test_a_jump_in_ruin_near_the_horizon_is_left_to_simulation():
    drained = to.ExcessOfLoss(retention=5, limit=5, premium=23)
    assert to.evaluate(TEXTBOOK, drained, horizon=4.99).method == to.MonteCarlo()
