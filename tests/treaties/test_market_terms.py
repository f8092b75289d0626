"""The market's terms on one portfolio: every method against plain loops and closed forms."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from plain_terms import play, programme
from scipy import integrate, stats

import treatyopt as to

RATE, PREMIUM, LAW, CAPITALS = 4, 14, stats.gamma(1.5, scale=1.6), (5, 3)
MARKET = to.Market(
    severity=LAW,
    arrivals=to.Poisson(rate=RATE),
    premium=PREMIUM,
    insurer=to.Party(capital=CAPITALS[0]),
    reinsurer=to.Party(capital=CAPITALS[1]),
)
SCALE = to.SlidingScale(
    provisional=0.2, points=[(0.4, 0.45), (0.7, 0.2), (0.9, 0.05)], subject="net"
)
PROFIT = to.CedingCommission(rate=0.1, profit_share=0.6, expense_allowance=0.05)
LAYER = to.ExcessOfLoss(
    retention=3, limit=2, premium=1.1, reinstatement_rates=[0, 0.5, 1], brokerage=0.3
)
FRANCHISE = to.ExcessOfLoss(retention=1, limit=6, franchise=4, premium=to.RateOnPremium(rate=0.25))
CASES = {
    "sliding scale": [[to.QuotaShare(ceded_share=0.4, premium=SCALE)]],
    "profit, corridor and cap": [
        [
            to.QuotaShare(
                ceded_share=0.5,
                premium=PROFIT,
                corridor_start=0.6,
                corridor_end=0.8,
                loss_ratio_cap=1.1,
                brokerage=0.05,
            )
        ]
    ],
    "reinstatement rates": [[LAYER]],
    "franchise": [[FRANCHISE]],
    "layer, then scale on the net": [
        [LAYER],
        [to.QuotaShare(ceded_share=0.4, premium=SCALE, loss_ratio_cap=1)],
    ],
    "franchise, then layer": [[FRANCHISE], [to.ExcessOfLoss(retention=2, limit=3, premium=1)]],
    "scale, then franchise": [[to.QuotaShare(ceded_share=0.2, premium=SCALE)], [FRANCHISE]],
}


@cache
def plain(case, any_time):
    rng, years = np.random.default_rng(1), []
    for count in rng.poisson(RATE, 12_000):
        claims = zip(np.sort(rng.random(count)), rng.gamma(1.5, 1.6, count), strict=True)
        losses = [(time, "claim", {"": amount}) for time, amount in claims]
        years.append(play(CASES[case], {"": PREMIUM}, {}, losses, CAPITALS, any_time))
    return pd.DataFrame(years).drop(columns="by_line").astype(float)


def agrees(estimate, values):
    return abs(estimate.value - values.mean()) <= 4 * math.hypot(estimate.error, values.sem())


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", [to.MonteCarlo(paths=100_000), to.SimulatedYears()], ids=str)
def test_against_plain_loops(case, method):
    any_time = list(CASES).index(case) % 2 == 0
    ruin_at, years = "any_time" if any_time else "year_end", plain(case, any_time)
    result = to.evaluate(MARKET, programme(CASES[case]), horizon=1, method=method, ruin_at=ruin_at)
    assert agrees(result.insurer_ruin, years.ruined)
    assert agrees(result.reinsurer_ruin, years.either)
    assert agrees(result.expected_ceded, years.ceded)
    assert agrees(result.net_cost, years.cost)
    assert agrees(result.reinsurer_profit, years.cost - years.brokerage)
    assert result.insurer_profit_sd.value == pytest.approx(years.profit.std(), rel=0.04)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("ruin_at", ["any_time", "year_end"])
def test_the_two_simulations_agree_over_several_years(case, ruin_at):
    methods = to.MonteCarlo(paths=100_000), to.SimulatedYears(years=300_000)
    treaty = programme(CASES[case])
    paths, years = (
        to.evaluate(MARKET, treaty, horizon=2.5, ruin_at=ruin_at, method=m) for m in methods
    )
    for name in ("insurer_ruin", "reinsurer_standalone_ruin"):
        first, second = getattr(paths, name), getattr(years, name)
        assert abs(first.value - second.value) <= 4 * math.hypot(first.error, second.error)


@pytest.mark.parametrize("case", list(CASES)[:3])
@pytest.mark.parametrize("name", ["capital_var", "capital_tvar", "insurer_profit_sd", "net_tvar"])
def test_the_transform_agrees_with_simulated_years(case, name):
    methods = to.Grid(rtol=2e-3), to.SimulatedYears(years=300_000)
    grid, years = (
        getattr(to.evaluate(MARKET, programme(CASES[case]), method=m, confidence=0.95), name)
        for m in methods
    )
    assert abs(grid.value - years.value) <= 4 * years.error + grid.error


def test_a_franchise_has_its_exact_mean():
    exact = RATE * integrate.quad(lambda x: min(x - 1, 6) * LAW.pdf(x), 4, 80, points=[7])[0]
    found = to.evaluate(MARKET, FRANCHISE).expected_ceded
    assert abs(found.value - exact) <= found.error < 1e-5


@pytest.mark.parametrize("method", [None, to.MonteCarlo(), to.SimulatedYears()], ids=str)
def test_a_loss_at_the_franchise_recovers(method):
    market = MARKET.replace(severity=[3.9, 4.0])
    result = to.evaluate(market, FRANCHISE, method=method, confidence=0.9)
    assert result.expected_ceded.value == pytest.approx(RATE / 2 * 3)
    assert result.ceded_var.value == pytest.approx(3 * stats.poisson(RATE / 2).ppf(0.9), rel=1e-3)


def test_a_sliding_scale_has_its_exact_mean():
    """Claims of 2 make the loss ratio a Poisson count over 7."""
    counts = np.arange(60)
    rates = np.interp(counts / 7, *zip(*SCALE.points, strict=True))
    exact = 0.4 * (PREMIUM * (1 - rates @ stats.poisson(RATE).pmf(counts)) - 2 * RATE)
    result = to.evaluate(
        MARKET.replace(severity=[2.0]), to.QuotaShare(ceded_share=0.4, premium=SCALE)
    )
    assert result.net_cost.value == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("ruin_at", ["any_time", "year_end"])
def test_a_claim_at_the_very_end_of_a_year_counts_in_its_commission(ruin_at):
    """A claim of 14 each year brings the commission from the provisional 20% down to 5%."""
    market = MARKET.replace(severity=[14.0], arrivals=to.Renewal(waits=[1.0]))
    share = to.QuotaShare(ceded_share=0.4, premium=SCALE)

    def ruin(premium):
        """With no capital, the year's result decides."""
        own = market.replace(
            premium=premium, insurer=to.Party(capital=0), reinsurer=to.Party(capital=math.inf)
        )
        return to.evaluate(
            own, share, horizon=1, ruin_at=ruin_at, method=to.MonteCarlo(paths=50)
        ).insurer_ruin.value

    # It keeps 62% of the premium after the settlement and 68% before, against 8.4 of the claim.
    assert (ruin(13.4), ruin(13.7)) == (1, 0)


@pytest.mark.parametrize(
    ("treaty", "fee"),
    [
        (
            to.QuotaShare(ceded_share=0.3, premium=to.CedingCommission(rate=0.1), brokerage=0.05),
            0.21,
        ),
        (to.ExcessOfLoss(retention=4, premium=2, brokerage=0.1), 0.2),
        (to.DeficitSupport(share=0.5, premium=1, brokerage=0.25), 0.25),
    ],
)
def test_brokerage_is_to_the_reinsurer_as_a_fixed_cost(treaty, fee):
    costly = MARKET.replace(reinsurer=to.Party(capital=CAPITALS[1], fixed_cost=fee))
    brokered, direct = (
        to.evaluate(MARKET, treaty),
        to.evaluate(costly, replace(treaty, brokerage=0)),
    )
    for name in ("insurer_ruin", "reinsurer_ruin"):
        assert getattr(brokered, name).value == pytest.approx(getattr(direct, name).value, rel=1e-6)
    assert brokered.premium == direct.premium


def test_the_profit_band_allows_for_brokerage():
    problem = to.Problem(MARKET, to.QuotaShare(ceded_share=to.Range(0, 1), brokerage=0.1))
    least, most = (to.evaluate(MARKET, problem.treaty([0.5, end])) for end in (0, 1))
    assert least.reinsurer_profit.value == pytest.approx(0, abs=1e-7)
    assert most.insurer_profit.value == pytest.approx(0, abs=1e-7)


def test_a_tower_can_have_the_name_and_brokerage_of_all_its_layers():
    layers = [
        to.ExcessOfLoss(retention=3, limit=2, premium=1),
        to.ExcessOfLoss(retention=5, premium=2, name="Top"),
    ]
    result = to.evaluate(MARKET, to.Tower(layers=layers, name="Risk", brokerage=0.1))
    assert result.net_cost.value - result.reinsurer_profit.value == pytest.approx(0.3)
    assert result.layers().name.tolist() == ["Risk", "Top"]
    assert (
        str(result.treaty)
        == "Risk: 2 xs 3 for 1 with Top: unlimited xs 5 for 2, with brokerage of 10%"
    )


@pytest.mark.parametrize(
    ("case", "name", "cause"),
    [
        ("franchise", "insurer_ruin", "a franchise"),
        ("franchise", "net_var", "what is kept under a franchise"),
        (
            "sliding scale",
            "insurer_ruin",
            "annual terms of 40% quota share at a sliding commission",
        ),
        ("profit, corridor and cap", "insurer_ruin", "corridor 60% to 80%"),
        ("reinstatement rates", "insurer_ruin", "3 reinstatements at 0% then 50% then 100%"),
    ],
)
def test_the_grid_refuses_by_name(case, name, cause):
    with pytest.raises(to.UnsupportedError, match=f"{cause}.*MonteCarlo"):
        getattr(to.evaluate(MARKET, CASES[case][0][0], method=to.Grid()), name)


def test_the_lundberg_bound_refuses_a_franchise():
    with pytest.raises(to.UnsupportedError, match="cannot handle a franchise"):
        _ = to.evaluate(MARKET, CASES["franchise"][0][0]).lundberg_bound


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: to.QuotaShare(ceded_share=0.3, corridor_start=0.7), "both corridor_start and"),
        (
            lambda: to.QuotaShare(ceded_share=0.3, corridor_start=0.8, corridor_end=0.7),
            "can lie below",
        ),
        (
            lambda: to.QuotaShare(ceded_share=0.3, corridor_start=70, corridor_end=80),
            "0.75 for 75%",
        ),
        (lambda: to.QuotaShare(ceded_share=0.3, loss_ratio_cap=150), "0.75 for 75%"),
        (lambda: to.QuotaShare(ceded_share=0.3, brokerage=10), "0.1 for 10%"),
        (lambda: to.QuotaShare(ceded_share=0.3, name=3), "name must be"),
        (lambda: to.SlidingScale(provisional=0.3, points=[(0.5, 0.3)]), "two or more pairs"),
        (
            lambda: to.SlidingScale(provisional=0.3, points=[(0.34, 0.55), (0.2, 0.52)]),
            "does not rise",
        ),
        (lambda: to.ExcessOfLoss(retention=1, premium=SCALE), "Only a quota share"),
        (lambda: to.ExcessOfLoss(retention=1, reinstatement_rates=[1]), "unlimited layer"),
        (lambda: replace(LAYER, reinstatements=1), "Leave out reinstatements"),
        (lambda: replace(LAYER, reinstatement_rates=1), r"like \[0, 0.5, 1\]"),
        (lambda: to.Tower(layers=[LAYER], brokerage=0.1), "Keep one"),
        (
            lambda: to.evaluate(MARKET, to.QuotaShare(ceded_share=0.3, premium=3, event_limit=9)),
            "no event table",
        ),
    ],
)
def test_bad_terms_are_refused(make, message):
    with pytest.raises(to.InputError, match=message):
        make()


def test_new_terms_can_be_searched_and_saved(tmp_path):
    share = to.QuotaShare(
        ceded_share=0.3, premium=SCALE, loss_ratio_cap=to.Choice([1, math.inf]), name="QS"
    )
    layer = replace(
        LAYER, franchise=to.Range(3, 5, step=1), reinstatement_rates=[0, to.Choice([0.5, 1])]
    )
    problem = to.Problem(
        MARKET,
        programme([[share], [layer]]),
        objectives=["net_cost"],
        method=to.SimulatedYears(years=2000),
    )
    best = to.optimize(problem)
    assert (best.treaty.treaties[0].loss_ratio_cap, best.treaty.treaties[1].franchise) == (
        math.inf,
        3,
    )
    assert best.treaty.treaties[1].reinstatement_rates == (0, 0.5)
    best.save(tmp_path / "best.json")
    assert to.load(tmp_path / "best.json").treaty == best.treaty
