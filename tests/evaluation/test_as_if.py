"""The as-if years, against sums by hand and plain loops."""

import math
import warnings
from functools import partial

import numpy as np
import pytest
from companies import company, three_lines
from plain_terms import play, programme
from scipy import stats

import treatyopt as to

YEARS = to.SimulatedYears(years=20_000)
LAYER = to.ExcessOfLoss(retention=5, limit=10, premium=2)
PAST = {
    "amounts": [3, 8, 30, 12, 6],
    "dates": [2020.1, 2020.6, 2020.9, 2022.5, 2023.2],
    "period": (2020, 2024),
}


def portfolio(severity, rate):
    parties = {"insurer": to.Party(capital=30), "reinsurer": to.Party(capital=math.inf)}
    return to.Market(severity=severity, arrivals=to.Poisson(rate=rate), premium=25, **parties)


def as_if(market, treaty, **listings):
    return to.evaluate(market, treaty, method=YEARS).as_if(**listings)


def simulated(seed, rate=6, years=12, scale=1.0, most=math.inf):
    rng = np.random.default_rng(seed)
    count = rng.poisson(rate * years)
    amounts, dates = scale * (1 + rng.pareto(1.5, count)), 2010 + years * rng.random(count)
    return to.Claims(amounts=amounts.clip(0, most), dates=dates, period=(2010, 2010 + years))


def test_each_year_by_hand():
    layer = to.ExcessOfLoss(
        retention=5, limit=10, premium=2, reinstatement_rates=[0.5], ceded_share=0.5
    )
    past = as_if(portfolio(to.Claims(**PAST), 1.25), layer)
    assert past.years.index.tolist() == [2020, 2021, 2022, 2023]
    assert past.years.gross.tolist() == [41, 0, 12, 6]
    assert past.years.ceded.tolist() == [6.5, 0, 3.5, 0.5]
    assert past.years.reinstatement_premiums.tolist() == pytest.approx([1, 0, 0.7, 0.1])
    assert past.years.profit.tolist() == pytest.approx([-12.5, 23, 13.8, 17.4])
    assert past.layers.loc[1, ["burning_cost", "years_hit", "losses"]].tolist() == [2.625, 3, "all"]
    assert not past.notes


def test_exposure_scales_the_number_of_claims_and_weights_the_years():
    claims = to.Claims(**PAST, exposure={2020: 0.5, 2021: 0.5, 2022: 1, 2023: 1})
    past = as_if(portfolio(claims, 5 / 3), LAYER)
    assert past.years.ceded.tolist() == [26, 0, 7, 1]
    assert past.layers.burning_cost[1] == pytest.approx(21 / 3)
    assert past.layers.expected_recoveries[1] == pytest.approx(
        21 / 3
    )  # as the model is these claims


def test_a_company_against_plain_loops():
    fire, storms = simulated(1, rate=9), simulated(2, rate=0.6, scale=6)
    scale = to.SlidingScale(provisional=0.3, points=[(0.4, 0.4), (0.6, 0.2)])
    stages = [
        [
            to.QuotaShare(
                ceded_share=0.3,
                lines=["fire", "storm"],
                premium=scale,
                event_limit=12,
                corridor_start=0.4,
                corridor_end=0.5,
            )
        ],
        [
            to.ExcessOfLoss(
                retention=2,
                limit=4,
                lines="fire",
                premium=5,
                reinstatement_rates=[0, 1],
                franchise=3,
            )
        ],
        [to.ExcessOfLoss(retention=5, limit=40, per="event", lines="storm", premium=3)],
    ]
    with warnings.catch_warnings(action="ignore"):
        past = as_if(
            three_lines(), programme(stages), claims={"fire": fire}, events={"storm": storms}
        )
    for year, row in past.years.iterrows():
        losses = sorted(
            (date - year, kind, {line: amount})
            for line, kind, listing in (("fire", "claim", fire), ("storm", "event", storms))
            for date, amount in zip(listing.dates, listing.amounts, strict=True)
            if int(date) == year
        )
        plain = play(
            stages, {"fire": 110, "motor": 70, "storm": 20}, {"fire": 40, "motor": 46}, losses
        )
        found = row.gross, row.ceded, row.reinstatement_premiums, row.commission_adjustment
        assert found == pytest.approx(
            [plain[k] for k in ("gross", "ceded", "reinstatements", "commission")]
        )
    assert "profit" not in past.years
    assert "no claims of motor" in past.notes[0]


def test_the_model_is_held_to_the_losses_that_have_a_past():
    share = to.QuotaShare(ceded_share=0.5, lines=["fire", "storm"], premium=50)
    cat = to.ExcessOfLoss(retention=5, limit=40, per="event", premium=3)
    layers = as_if(
        three_lines(), programme([[share], [cat]]), claims={"fire": simulated(4, rate=9, most=60)}
    ).layers
    expected = 0.5 * (40 + 9 * stats.truncpareto(1.5, 60).mean())
    assert abs(layers.expected_recoveries[1] - expected) < 4 * layers.expected_recoveries_error[1]
    assert layers.losses[1] == "attritional losses of fire at their mean; no events of storm"
    assert math.isnan(layers.burning_cost[2])


def test_claims_below_a_reporting_threshold_are_left_out_of_the_model_too():
    full = simulated(3, rate=6)
    kept = full.amounts >= 3
    claims = to.Claims(
        amounts=full.amounts[kept], dates=full.dates[kept], period=full.period, threshold=3
    )
    layer = to.ExcessOfLoss(retention=1, limit=4, premium=1)
    layers = as_if(portfolio(stats.pareto(1.5), 6), layer, claims=claims).layers
    exact = 6 * (2 * 3**-1.5 + 2 * (3**-0.5 - 5**-0.5))
    assert abs(layers.expected_recoveries[1] - exact) < 4 * layers.expected_recoveries_error[1]
    assert layers.losses[1] == "no claims below 3"


def test_the_warning_is_rare_when_the_model_is_right_and_usual_when_it_is_wrong():
    result = to.evaluate(portfolio(stats.pareto(1.5), 6), LAYER, method=YEARS)
    with warnings.catch_warnings(action="ignore"):
        right, wrong = (
            np.array(
                [
                    result.as_if(claims=simulated(k, scale=scale)).layers.p_value[1]
                    for k in range(count)
                ]
            )
            for scale, count in ((1, 150), (2.5, 20))
        )
    assert stats.kstest(right, "uniform").pvalue > 0.01
    assert (wrong < 0.01).mean() > 0.8
    with pytest.warns(to.DataWarning, match="10 xs 5 would have paid .* By chance alone"):
        result.as_if(claims=simulated(0, scale=4))


def test_a_high_layer_that_was_never_hit_is_no_surprise():
    layer = to.ExcessOfLoss(retention=500, limit=500, premium=1)
    past = as_if(portfolio(stats.pareto(1.5), 6), layer, claims=simulated(0))
    assert (past.layers.burning_cost[1], past.layers.p_value[1]) == (0, 1)


def test_a_part_year_is_left_out_with_a_warning():
    claims = to.Claims(**PAST | {"period": (2020, 2023.5)})
    with pytest.warns(to.DataWarning, match="2020 to 2022.*leaves out 1 of"):
        assert len(as_if(portfolio(claims, 1.4), LAYER).years) == 3


def test_an_event_is_joined_over_its_lines_by_its_date():
    def listing(amount):
        return to.Claims(amounts=[amount], dates=[2020.3], period=(2020, 2023))

    cat = to.ExcessOfLoss(retention=10, limit=40, per="event", premium=3)
    past = as_if(three_lines(), cat, events={"storm": listing(20), "motor": listing(2)})
    assert past.years.ceded.tolist() == [12, 0, 0]


CAT = to.ExcessOfLoss(retention=10, limit=100, per="event", lines="storm", premium=7)
FIRE = {"fire": simulated(1, rate=9, years=15, most=60)}
GROWTH = {year: 50 if year < 2018 else 100 for year in range(2010, 2025)}


@pytest.fixture
def two_losses(tmp_path):
    (path := tmp_path / "past.csv").write_text("Date,Loss\n2016-03-01,60\n2019-10-01,40\n")
    return partial(to.read_claims, path)


@pytest.mark.parametrize(
    ("options", "years"),
    [
        ({}, 15),
        ({"years": 15}, 15),
        ({"years": 4}, 4),
        ({"first_year": 2015}, 10),
        ({"last_year": 2019}, 10),
        ({"first_year": 2008, "last_year": 2026}, 15),
    ],
)
@pytest.mark.filterwarnings("ignore:The as-if years are")
def test_the_quiet_years_of_events_come_from_the_other_listings(two_losses, options, years):
    past = as_if(three_lines(), CAT, claims=FIRE, events={"storm": two_losses(**options)})
    assert len(past.years) == years
    assert past.layers.burning_cost[1] == pytest.approx(80 / years)


def test_one_stated_period_settles_the_years_of_other_events(two_losses):
    events = {"storm": two_losses(), "motor": two_losses(first_year=2010, last_year=2024)}
    past = as_if(three_lines(), CAT, events=events)
    assert past.layers.burning_cost[1] == pytest.approx(80 / 15)
    assert "taken to cover 2010 to 2024" in past.notes[1]


@pytest.mark.parametrize(
    ("claims", "options"),
    [
        (None, {}),
        (None, {"first_year": 2010}),
        (FIRE, {"years": 10}),
        (FIRE, {"threshold": 20, "exposure": GROWTH}),
    ],
)
def test_years_that_nothing_settles_are_asked_for(two_losses, claims, options):
    with pytest.raises(to.InputError, match="first_year and the last_year"):
        as_if(three_lines(), CAT, claims=claims, events={"storm": two_losses(**options)})


@pytest.mark.filterwarnings("ignore::treatyopt.DataWarning")
def test_only_a_few_claims_can_leave_years_empty_by_chance(two_losses):
    assert len(as_if(three_lines(), LAYER, claims=FIRE | {"motor": two_losses()}).years) == 15
    many = simulated(2, years=6)
    many = to.Claims(
        amounts=many.amounts, dates=many.dates, period=many.period, inferred_ends=["start", "end"]
    )
    assert len(as_if(three_lines(), LAYER, claims=FIRE | {"motor": many}).years) == 6


def test_exposure_scales_the_size_of_an_event_and_not_its_weight(two_losses):
    past = as_if(three_lines(), CAT, claims=FIRE, events={"storm": two_losses(exposure=GROWTH)})
    assert past.years.ceded[[2016, 2019]].tolist() == [100, 30]
    assert past.layers.burning_cost[1] == pytest.approx(130 / 15)


def test_exposure_raises_the_threshold_of_events(two_losses):
    storms = two_losses(exposure=GROWTH, threshold=25, first_year=2010, last_year=2024)
    layers = as_if(three_lines(), CAT, events={"storm": storms}).layers
    assert layers.losses[1] == "no events of storm below 50"
    assert layers.burning_cost[1] == pytest.approx(100 / 15)
    assert abs(layers.expected_recoveries[1] - 0.02 * 80) < 4 * layers.expected_recoveries_error[1]


@pytest.mark.filterwarnings("ignore::treatyopt.DataWarning")
def test_a_share_of_claims_and_events_burns_the_sum_of_its_parts(two_losses):
    fire = FIRE["fire"]
    exposure = {year: size / 100 for year, size in GROWTH.items()}
    fire = to.Claims(amounts=fire.amounts, dates=fire.dates, period=fire.period, exposure=exposure)
    listings = {"claims": {"fire": fire}, "events": {"storm": two_losses(exposure=GROWTH)}}
    both, *parts = (
        as_if(
            three_lines(), to.QuotaShare(ceded_share=0.5, lines=lines, premium=9), **listings
        ).layers.burning_cost[1]
        for lines in (["fire", "storm"], ["fire"], ["storm"])
    )
    assert both == pytest.approx(sum(parts))


def test_yearly_attritional_totals_are_their_own_past():
    totals = to.Claims(amounts=[10, 30, 14, 12], dates=2020.5 + np.arange(4), period=(2020, 2024))
    line = to.Line(
        name="a",
        premium=60,
        attritional=totals,
        severity=to.Claims(**PAST),
        arrivals=to.Poisson(rate=1),
    )
    past = as_if(company(line), to.StopLoss(retention=25, premium=5))
    assert past.years.ceded.tolist() == pytest.approx([26, 5, 1, 0])


@pytest.mark.parametrize(
    ("listings", "message"),
    [
        ({}, "no claims with dates"),
        ({"claims": simulated(0)}, '{"fire": read_claims'),
        ({"claims": {"storm": simulated(0)}}, "no claims on 'storm'"),
        ({"claims": {"fir": simulated(0)}}, "fire"),
        ({"claims": {"fire": to.Claims(amounts=[1])}}, "need dates"),
    ],
)
def test_bad_listings_are_refused(listings, message):
    with pytest.raises(to.InputError, match=message):
        as_if(three_lines(), LAYER, **listings)
