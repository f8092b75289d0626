"""The two-dimensional grid against the one-dimensional one, and against simulation."""

import math
import warnings

import pytest
from markets import TEXTBOOK, agree, assert_matches_simulation, market, reference, ruin_alone
from scipy import stats

import treatyopt as to

BOTH = ("insurer_ruin", "reinsurer_ruin")


@pytest.mark.parametrize("method", [to.Grid(), to.MonteCarlo(rtol=0.02)], ids=repr)
@pytest.mark.parametrize("case", reference("simulated", lambda case: "layer" in case["name"]))
def test_layers_match_an_independent_simulation(case, method):
    assert_matches_simulation(case, method)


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
    # A draining reinsurer converges slowly on a finite horizon, but the errors must still hold.
    if terms["premium"] < 0.1 and horizon < math.inf:
        warnings.filterwarnings("ignore", "Grid.*reinsurer_ruin", to.AccuracyWarning)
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
