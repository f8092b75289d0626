"""What earlier covers leave of each line's premium."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from companies import company
from scipy import integrate, stats

import treatyopt as to

FIRE = to.Line(name="fire", premium=100, severity=stats.expon(scale=4), arrivals=to.Poisson(rate=3))
MARINE = to.Line(name="marine", premium=50, severity=[9], arrivals=to.Poisson(rate=0.5))
MOTOR = to.Line(name="motor", premium=900, attritional=600)
STORM = to.Line(name="storm", premium=5)
EVENTS = pd.DataFrame({"EventId": [1], "Rate": [0.2], "Loss": [60]})
MARKET = company(
    FIRE, MARINE, MOTOR, STORM, events=to.read_events(EVENTS, lines={"storm": 1, "motor": 0.25})
)


def left(line, *earlier, **subject):
    """By a rate of 100% on the subject premium."""
    last = to.StopLoss(lines=line, retention=5000, premium=to.RateOnPremium(rate=1, **subject))
    programme = to.Programme(treaties=[*earlier, last])
    before = to.evaluate(MARKET, to.Programme(treaties=earlier)).premium
    return to.evaluate(MARKET, programme).premium - before


def test_a_layers_premium_comes_off_its_lines_by_what_it_recovers_on_each():
    layer = to.ExcessOfLoss(retention=5, limit=10, premium=12)
    fire = 3 * integrate.quad(FIRE.severity.sf, 5, 15)[0]
    assert left("fire", layer) == pytest.approx(100 - 12 * fire / (fire + 2))
    assert left("marine", layer) == pytest.approx(50 - 12 * 2 / (fire + 2))
    assert left("motor", layer) == pytest.approx(900)
    assert left(None, layer) == pytest.approx(1055 - 12)
    assert left("fire", layer, subject="gross") == pytest.approx(100)


def test_annual_terms_count_in_those_recoveries():
    rng, recovered = np.random.default_rng(0), np.zeros(2)
    for counts in rng.poisson([3, 0.5], (30_000, 2)):
        losses = [(0, x) for x in rng.exponential(4, counts[0])] + [(1, 9)] * counts[1]
        total = 0
        for line, loss in rng.permutation(losses) if losses else ():
            before, total = total, total + min(max(loss - 5, 0), 10)
            recovered[int(line)] += max(total - 8, 0) - max(before - 8, 0)
    layer = to.ExcessOfLoss(retention=5, limit=10, aggregate_deductible=8, premium=12)
    assert 100 - left("fire", layer) == pytest.approx(12 * recovered[0] / recovered.sum(), rel=0.02)


def test_it_comes_off_by_premium_if_the_layer_recovers_nothing():
    remote = to.ExcessOfLoss(per="event", retention=500, limit=10, premium=1.81)
    assert left("storm", remote) == pytest.approx(5 - 0.01)


def test_no_line_is_left_with_less_than_nothing():
    cat = to.ExcessOfLoss(per="event", retention=20, limit=50, premium=15)
    assert left("storm", cat) == pytest.approx(0)
    assert left(["storm", "motor"], cat) == pytest.approx(900 - 3)


@pytest.mark.parametrize("price", [7, to.CedingCommission(rate=0.3)])
def test_a_quota_share_takes_its_share_whatever_its_price(price):
    share = to.QuotaShare(ceded_share=0.4, lines=["fire", "motor"], premium=price)
    assert left("fire", share) == pytest.approx(60)
    assert left(None, share, share) == pytest.approx(360 + 55)


def test_loss_ratios_are_of_the_subject_premium():
    share = to.QuotaShare(ceded_share=0.5, lines="motor", premium=0)
    cover = to.StopLoss(lines="motor", retention=0.6, limit=0.02, loss_ratios=True, premium=0)
    years = to.evaluate(MARKET, to.Programme(treaties=[share, cover])).years()
    assert years.ceded_2.to_numpy() == pytest.approx(0.02 * 450)


def test_a_quote_that_was_read_scales_with_its_share():
    sheet = pd.DataFrame({"Layer": ["10 xs 5", "unlimited xs 15"], "Share": "50%", "Premium": 2})
    for quote in to.read_quotes(sheet, premium_for="share"):
        assert to.evaluate(MARKET, quote).premium == pytest.approx(2)
        assert to.evaluate(MARKET, replace(quote, ceded_share=0.4)).premium == pytest.approx(1.6)
