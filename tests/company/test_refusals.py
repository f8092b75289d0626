"""What a company cannot be, and what cannot be asked of it."""

import pandas as pd
import pytest
from companies import FIRE, MOTOR, STORM, company, three_lines
from markets import TEXTBOOK
from scipy import stats

import treatyopt as to

GROSS = to.NoReinsurance()
THIRD = to.Line(name="third", premium=1, attritional=stats.gamma(2))
HEAVY = to.Line(name="heavy", premium=9, severity=stats.lomax(0.9), arrivals=to.Poisson(rate=1))
IMPOSSIBLE = {("fire", "motor"): 0.9, ("fire", "third"): 0.9, ("motor", "third"): -0.5}


def layer(**terms):
    return to.ExcessOfLoss(**{"retention": 5, "limit": 10, "premium": 1} | terms)


def storms(lines):
    return to.read_events(pd.DataFrame({"Rate": [0.1], "Loss": [5]}), lines=lines)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: to.evaluate(three_lines(), layer(lines=["fier"])), "'fier'.*fire"),
        (lambda: to.evaluate(TEXTBOOK, layer(lines=["fire"])), "has no lines"),
        (lambda: to.evaluate(three_lines(), layer(lines=["storm"])), 'write per="event"'),
        (lambda: to.evaluate(three_lines(), layer(lines=["fire"], per="event")), 'per="claim"'),
        (lambda: company(FIRE, events=storms("wind")), "'wind'"),
        (lambda: company(FIRE, FIRE), "Two lines are named"),
        (lambda: company(FIRE, MOTOR, THIRD, correlation=IMPOSSIBLE), "positive semi-definite"),
        (lambda: company(FIRE, STORM, correlation={("fire", "storm"): 0.2}), "do not vary"),
        (lambda: company(FIRE, premium=100), "cannot go with lines"),
        (lambda: to.NegativeBinomial(rate=5, variance=4), "below the rate"),
        (lambda: to.Line(name="a", premium=1, severity=stats.expon()), "severity and arrivals"),
        (lambda: to.evaluate(three_lines(), layer(retention="stacked")), "in a Tower"),
        (lambda: to.Tower(layers=[layer(), layer(retention="stacked", per="event")]), "same lines"),
        (lambda: to.Tower(layers=[layer(lines=["fire"]), layer()]), "can overlap"),
        (lambda: to.evaluate(TEXTBOOK, GROSS, ruin_at="end"), "year_end"),
        (lambda: to.evaluate(three_lines(), GROSS).insurer_ruin, "Give a horizon"),
        (lambda: to.evaluate(company(HEAVY, FIRE), GROSS).capital_tvar, "mean"),
        (
            lambda: (
                to.evaluate(three_lines(), GROSS, method=to.SimulatedYears(years=10**11)).net_var
            ),
            "memory.*at most",
        ),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(to.InputError, match=message):
        build()


@pytest.mark.parametrize("kind", [to.Grid, to.MonteCarlo, to.Exact, to.Diffusion, to.DeVylder])
def test_other_methods_refuse_a_company_by_name(kind):
    with pytest.raises(to.UnsupportedError, match=f"{kind.__name__}.*SimulatedYears"):
        _ = to.evaluate(three_lines(), GROSS, horizon=1, method=kind()).insurer_ruin


@pytest.mark.parametrize("kind", [to.Grid, to.Exact, to.Diffusion, to.DeVylder])
def test_they_refuse_year_ends_and_mixed_counts(kind):
    setting = TEXTBOOK.replace(severity=stats.expon(scale=5))
    with pytest.raises(to.UnsupportedError, match="year's end"):
        _ = to.evaluate(setting, GROSS, horizon=2, ruin_at="year_end", method=kind()).insurer_ruin
    mixed = setting.replace(arrivals=to.NegativeBinomial(rate=1, variance=2))
    with pytest.raises(to.UnsupportedError, match="negative binomial"):
        _ = to.evaluate(mixed, GROSS, horizon=2, method=kind()).insurer_ruin


def test_a_layer_that_is_too_high_recovers_nothing():
    assert to.evaluate(three_lines(), layer(retention=1e4)).expected_ceded.value == 0
