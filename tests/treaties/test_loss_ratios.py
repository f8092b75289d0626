"""A stop loss that is written in loss ratios."""

import math

import pytest
from companies import three_lines
from markets import TEXTBOOK

import treatyopt as to

YEARS = to.SimulatedYears(years=20_000)
PRICE = to.RateOnLine(rate=0.1)


@pytest.mark.parametrize(
    ("market", "lines", "premium"),
    [(TEXTBOOK, None, 15), (three_lines(), None, 200), (three_lines(), ["fire", "storm"], 130)],
)
def test_it_is_the_stop_loss_of_those_parts_of_its_lines_premium(market, lines, premium):
    ratios, amounts = (
        to.evaluate(
            market, to.StopLoss(**terms, lines=lines, premium=PRICE), horizon=1, method=YEARS
        )
        for terms in (
            {"retention": 0.75, "limit": 0.25, "loss_ratios": True},
            {"retention": 0.75 * premium, "limit": 0.25 * premium},
        )
    )
    for name in ("expected_ceded", "capital_tvar", "insurer_ruin"):
        assert getattr(ratios, name) == getattr(amounts, name)
    assert ratios.premium == pytest.approx(0.025 * premium)
    assert ratios.layers().rate_on_line[1] == pytest.approx(0.1)
    assert ratios.years().equals(amounts.years())


def test_its_open_terms_are_searched_saved_and_reported(tmp_path):
    terms = {"retention": to.Range(0.6, 1.2, step=0.1), "limit": to.Choice([0.2, math.inf])}
    treaty = to.StopLoss(**terms, premium=to.ExpectedValue(loading=0.5), loss_ratios=True)
    problem = to.Problem(
        three_lines(), treaty, objectives=["net_cost"], caps={"capital_var": 35}, method=YEARS
    )
    best = to.optimize(problem, workers=1)
    assert best.treaty.notation() == "stop loss of unlimited xs 90% of the subject premium"
    best.save(tmp_path / "best.json")
    assert to.load(tmp_path / "best.json").treaty == best.treaty
    to.write_report(best, tmp_path / "pack")
    assert "90% of the subject premium" in (tmp_path / "pack" / "report.html").read_text()


@pytest.mark.parametrize("terms", [{"retention": 80}, {"retention": 0.8, "limit": 30}])
def test_percentages_are_refused(terms):
    with pytest.raises(to.InputError, match="a loss ratio"):
        to.StopLoss(**terms, loss_ratios=True)


def test_after_a_quota_share_it_is_on_the_premium_that_is_left():
    share = to.QuotaShare(ceded_share=0.5, lines=["fire"], premium=to.CedingCommission(rate=0.25))
    ratios, amounts = (
        to.evaluate(three_lines(), to.Programme(treaties=[share, stop_loss]), method=YEARS)
        for stop_loss in (
            to.StopLoss(retention=0.75, limit=0.25, premium=PRICE, loss_ratios=True),
            to.StopLoss(retention=0.75 * 145, limit=0.25 * 145, premium=PRICE),
        )
    )
    assert ratios.premium == pytest.approx(amounts.premium)
    assert ratios.years().ceded_2.to_numpy() == pytest.approx(amounts.years().ceded_2.to_numpy())
