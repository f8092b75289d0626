"""Expected amounts on a profile come from formulas, so they meet quadrature to many digits."""

import json
import warnings

import numpy as np
import pandas as pd
import plain_profile as plain
import pytest
from companies import three_lines
from markets import SHARED

import treatyopt as to

MARKET = plain.company(plain.profile(frequency_cv=0.1))
COMMISSION = to.CedingCommission(rate=0.3)
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="It needs the reference values.")


def surplus(retention, lines, premium=COMMISSION, **terms):
    return to.Surplus(retention=retention, surplus_lines=lines, premium=premium, **terms)


def layer(retention, limit, **terms):
    return to.ExcessOfLoss(retention=retention, limit=limit, **{"premium": 1} | terms)


def share(part):
    return to.QuotaShare(ceded_share=part, premium=COMMISSION)


def evaluate(*treaties, market=MARKET):
    return to.evaluate(market, to.Programme(treaties=treaties))


def in_layer(x, retention, limit):
    return np.clip(x - retention, 0, limit)


def test_the_layers_of_prospicios_guide():
    bands = pd.DataFrame({"Sum insured": [2, 5, 10, 20], "Premium": [7.2, 4.8, 3.6, 2.4]})
    market = plain.company(plain.profile(bands, curve=3))
    found = [evaluate(layer(x, x), market=market).expected_ceded for x in (1, 2, 5, 10)]
    assert [each.value for each in found] == pytest.approx([1.771, 1.060, 0.675, 0.295], abs=5e-4)
    assert {each.kind for each in found} == {"exact"}


@needs_shared
def test_the_risks_of_pals_tutorial():
    pal = json.loads((SHARED / "reference" / "profile.json").read_text())["pal"]
    profile = to.read_profile(pd.DataFrame(pal["rows"], columns=pal["columns"]))
    market = plain.company(profile, capital=5e7)
    for limit, retention, expected in pal["layers"]:
        found = evaluate(layer(retention, limit, premium=1e5), market=market).expected_ceded
        assert found.value == pytest.approx(expected, abs=1)
    years = to.evaluate(market, layer(5e6, 5e6, premium=1e5)).years(weighted=True)
    assert years.ceded @ years.weight == pytest.approx(250_159, rel=0.02)


def kept_by_two_surpluses(size):
    left = size * (1 - plain.surplus_share(size, 2, 3))
    return (left - np.clip(left - 2, 0, 20)) / size


CASES = {
    "a layer on what a surplus leaves": (
        [surplus(4, 5), layer(1, 6, ceded_share=0.9)],
        lambda x, s: (net := x * (1 - plain.surplus_share(s, 4, 5))) - 0.9 * in_layer(net, 1, 6),
    ),
    "two surpluses": ([surplus(2, 3), surplus(2, 10)], lambda x, s: x * kept_by_two_surpluses(s)),
    "a surplus on what a quota share leaves": (
        [share(0.4), surplus(3, 4, ceded_share=0.5)],
        lambda x, s: 0.6 * x * (1 - 0.5 * plain.surplus_share(0.6 * s, 3, 4)),
    ),
    "a surplus on what a layer leaves": (
        [layer(8, 30), surplus(3, 4)],
        lambda x, s: (x - in_layer(x, 8, 30)) * (1 - plain.surplus_share(s, 3, 4)),
    ),
    "a layer after a franchise": (
        [layer(1, 3, franchise=3), layer(0.5, 2)],
        lambda x, s: (net := x - (x >= 3) * in_layer(x, 1, 3)) - in_layer(net, 0.5, 2),
    ),
    "a layer that small claims reach": (
        [layer(0.01, 0.05)],
        lambda x, s: x - in_layer(x, 0.01, 0.05),
    ),
}


@pytest.mark.parametrize(("treaties", "net"), CASES.values(), ids=CASES)
def test_against_quadrature(treaties, net):
    result = evaluate(*treaties)
    expected = plain.expected(lambda x, s: x - net(x, s), kinks=[0.01, 0.06, 1, 2.5, 3, 4, 8, 38])
    assert result.expected_ceded.kind == "exact"
    assert result.expected_ceded.value == pytest.approx(expected, rel=2e-6)
    bands = result.bands()
    assert (bands.expected_claims - bands.net).sum() == pytest.approx(expected, rel=2e-6)
    # The simulated years, whose small claims come as totals, have the same mean.
    years = to.evaluate(MARKET, result.treaty, method=to.SimulatedYears(years=20_000)).years()
    assert abs(years.ceded.mean() - expected) < 4 * years.ceded.sem()


def test_each_surplus_takes_the_premium_of_its_own_part_of_each_risk():
    sizes, premiums = plain.BANDS["Sum insured"], plain.BANDS.Premium
    first = premiums @ plain.surplus_share(sizes, 2, 3)
    second = premiums @ (1 - kept_by_two_surpluses(sizes)) - first
    on_the_rest = layer(1, 5, premium=to.RateOnPremium(rate=0.1))
    result = evaluate(surplus(2, 3), surplus(2, 10), on_the_rest)
    assert result.premium == pytest.approx(0.7 * (first + second) + 0.1 * (26 - first - second))


def test_a_line_with_its_own_premium_cedes_its_share_of_that():
    fire = to.Line(name="fire", profile=plain.profile(), premium=39)
    result, usual = (
        evaluate(surplus(4, 5), market=MARKET.replace(lines=[fire])),
        evaluate(surplus(4, 5)),
    )
    assert result.premium == pytest.approx(1.5 * usual.premium)
    assert result.expected_ceded.value == pytest.approx(usual.expected_ceded.value)


def test_a_surplus_takes_its_share_of_the_premium_of_each_event():
    storms = pd.DataFrame({"Event": [1, 2], "Rate": [0.1, 0.02], "Loss": [10, 100]})
    market = MARKET.replace(events=to.read_events(storms, lines="fire"))
    part = plain.BANDS.Premium @ plain.surplus_share(plain.BANDS["Sum insured"], 4, 5) / 26
    of_claims = 0.55 * 26 * part
    found = evaluate(surplus(4, 5), market=market).expected_ceded
    assert (found.value, found.kind) == (pytest.approx(of_claims + 3 * part), "exact")
    found = evaluate(surplus(4, 5, event_limit=8), market=market).expected_ceded
    assert abs(found.value - of_claims - 0.1 * 10 * part - 0.02 * 8) < 4 * found.error
    cat = layer(20, 100, per="event")
    found = evaluate(surplus(4, 5), cat, market=market).layers().loc[2]
    expected = 0.02 * (100 * (1 - part) - 20)
    assert abs(found.expected_recoveries - expected) < 4 * found.expected_recoveries_error


def test_beside_other_lines():
    motor = three_lines().lines[1]
    alone = to.Market(lines=[motor], insurer=MARKET.insurer, reinsurer=plain.SURE)
    both, treaty = (
        plain.company(plain.profile(), motor),
        to.Programme(treaties=[share(0.2), layer(2, 9)]),
    )
    of_motor = to.evaluate(alone, treaty, method=to.SimulatedYears(years=50_000)).expected_ceded
    found = to.evaluate(both, treaty).expected_ceded
    assert found.kind == "exact"
    rest = found.value - to.evaluate(MARKET, treaty).expected_ceded.value
    assert abs(rest - of_motor.value) < 4 * of_motor.error
    with pytest.raises(to.InputError, match=r"'motor' has no risk profile.*lines=\['fire'\]"):
        to.evaluate(both, surplus(4, 5))


def test_the_largest_net_claim_and_the_gap_are_those_of_the_worst_risk():
    result = evaluate(surplus(4, 5), layer(1, 19))  # of 60, the surplus leaves 40
    assert result.largest_net_claim.value == pytest.approx(21)
    (gap,) = result.gaps().itertuples()
    assert (gap.bottom, gap.top, gap.uncovered) == pytest.approx((30, 60, 2 / 3))
    frequency = plain.rates().iloc[-1] * plain.survival(0.5, 4)
    assert gap.return_period == pytest.approx(1 / frequency, rel=0.01)
    assert evaluate(surplus(4, 20), layer(1, 3)).gaps().empty
    assert evaluate(surplus(4, 20), layer(1, 3, franchise=2.5)).largest_net_claim.value == 2.5


def test_a_market_curve_prices_a_layer_on_what_the_surplus_leaves():
    quote = layer(
        2, 18, premium=1.5 * MARKET.lines[0].profile.expected_in_layer(retention=2, limit=18)
    )
    curve = to.MarketCurve(quotes=[quote], exponent=1)  # so every loss costs half as much again
    priced = layer(1, 3, premium=curve)
    annual = layer(0.5, 1, premium=0, aggregate_limit=2)
    years = to.SimulatedYears(years=60_000)

    def added(name, *earlier, market=MARKET, last=priced):
        both = to.Programme(treaties=[*earlier, last]), to.Programme(treaties=earlier)
        with warnings.catch_warnings(action="ignore", category=to.DataWarning):  # it is lower
            after, before = (getattr(to.evaluate(market, t, method=years), name) for t in both)
        return float(after) - float(before)

    expected = added("expected_ceded", surplus(4, 5))
    assert added("premium", surplus(4, 5)) == pytest.approx(1.5 * expected, rel=2e-3)
    # After annual terms the market's own years are drawn, with their sums insured.
    dearer = plain.company(plain.profile(loss_ratio=1.5 * 0.55, frequency_cv=0.1))
    expected = added("expected_ceded", surplus(4, 5), annual, market=dearer, last=layer(1, 3))
    assert added("premium", surplus(4, 5), annual) == pytest.approx(expected, rel=0.015)


def test_it_says_when_a_layer_is_idle_or_a_band_hides_larger_risks():
    with pytest.warns(to.DataWarning, match="reaches 5 xs 4, so it can be left out"):
        evaluate(surplus(4, 20), layer(4, 5))
    bands = pd.DataFrame({"Band": ["0 - 2", "2 - 20"], "Premium": [9, 9]})
    market = plain.company(plain.profile(bands, curve=3))
    with pytest.warns(to.DataWarning, match="band’s mean of 11"):
        assert evaluate(layer(1, 10), market=market).gaps().empty
    assert evaluate(layer(1, np.inf), market=market).gaps().empty
