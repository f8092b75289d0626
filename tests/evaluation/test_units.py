"""Numbers in the wrong unit are refused at once, and unusual ones that are right are not."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from companies import FIRE, MOTOR, STORM, three_lines
from markets import TEXTBOOK, market
from scipy import stats

import treatyopt as to

COMPANY, NONE = three_lines(), to.NoReinsurance()
YEARS = to.SimulatedYears(years=5000)
OPEN = to.QuotaShare(ceded_share=to.Range(0, 1), premium=to.ExpectedValue(loading=0.3))


def layer(**terms):
    return to.ExcessOfLoss(**{"retention": 20, "limit": 30, "premium": 3} | terms)


def company(unit=1.0, **slips):
    """Every amount is `unit` times the usual, and some are multiplied again."""

    def amount(name, usual):
        return usual * unit * slips.get(name, 1)

    fire = to.Line(
        name="fire",
        premium=amount("premium", 110),
        attritional=amount("attritional", 40),
        severity=stats.truncpareto(1.5, 60, scale=amount("claims", 1)),
        arrivals=to.Poisson(rate=9),
    )
    storms = pd.DataFrame({"Rate": [0.5, 0.02], "Loss": [6, 90]})
    book = to.Line(name="book", premium=amount("book", 900), attritional=amount("book_losses", 700))
    return to.Market(
        lines=[fire, to.Line(name="storm", premium=amount("storm", 20))],
        events=to.read_events(storms, lines={"storm": amount("events", 1)}),
        insurer=to.Party(capital=amount("capital", 30)),
        reinsurers={"A": to.Party(capital=amount("reinsurer", 400), book=[book])},
    )


AMOUNTS = "premium attritional claims storm events capital reinsurer book book_losses"


@pytest.mark.parametrize("name", AMOUNTS.split())
@pytest.mark.parametrize(("unit", "slip"), [(1, 1e6), (1e6, 1e-6)])
def test_one_amount_in_another_unit(name, unit, slip):
    to.evaluate(company(unit), NONE)
    with pytest.raises(to.InputError, match=r"in millions.*one unit"):
        to.evaluate(company(unit, **{name: slip}), NONE)


@pytest.mark.parametrize("name", ["attritional", "claims", "events", "book_losses"])
def test_losses_a_thousand_times_too_large(name):
    with pytest.raises(to.InputError, match="the premiums are in thousands"):
        to.Problem(company(**{name: 1e3}), replace(OPEN, placement={"A": 1}))


@pytest.mark.parametrize(
    ("treaty", "remedy"),
    [
        (layer(reinstatements=1, reinstatement_rate=100), "write 1 for 100%"),
        (layer(reinstatement_rates=[0, 50]), "write 0.5 for 50%"),
        (layer(reinstatement_rate=to.Range(0, 100)), "write 1 for 100%"),
        (layer(reinstatement_rates=[to.Choice([0, 100])]), "write 1 for 100%"),
        (layer(premium=to.ExpectedValue(loading=30)), "write 0.3 for 30%"),
        (layer(premium=to.StandardDeviation(loading=to.Range(0, 20))), "write 0.2 for 20%"),
        (layer(premium=to.RateOnLine(rate=2)), "write 0.02 for 2%"),
        (layer(per="event", premium=to.RateOnLine(rate=12)), "write 0.12 for 12%"),
        (
            layer(premium=to.MarketCurve(quotes=[layer(reinstatement_rate=100)], exponent=1)),
            "write 1 for",
        ),
        (to.Tower(layers=[layer(), layer(retention="stacked", premium=2e6)]), "single units"),
        (layer(retention=5e6, limit=1e7), "single units"),
        (layer(retention=to.Range(5e6, 2e7), limit=math.inf, premium=OPEN.premium), "single"),
        (to.StopLoss(retention=1.6e8, limit=4e7, premium=3), "single units"),
        (to.StopLoss(retention=0.8, limit=0.3, premium=3), "loss_ratios=True"),
        (to.StopLoss(retention=to.Range(0.7, 1.2), premium=3), "loss_ratios=True"),
    ],
)
def test_a_term_in_the_wrong_unit(treaty, remedy):
    with pytest.raises(to.InputError, match=remedy):
        to.compare(COMPANY, {"Quote": treaty}, objectives=["net_cost"])


@pytest.mark.parametrize(
    ("unit", "treaty", "remedy"),
    [
        (1e6, layer(), "in millions"),
        (1e6, to.StopLoss(retention=100, limit=30, premium=3), "millions or thousands"),
        (10, to.StopLoss(retention=80, limit=30, premium=3), "write 0.8 for 80%"),
    ],
)
def test_terms_that_are_far_too_small(unit, treaty, remedy):
    with pytest.raises(to.InputError, match=remedy):
        to.evaluate(company(unit), treaty)


@pytest.mark.parametrize(("unit", "capital"), [(1, 30e6), (1e6, 30)])
def test_the_capital_of_one_portfolio_in_another_unit(unit, capital):
    with pytest.raises(to.InputError, match="in millions"):
        to.evaluate(market(stats.lognorm(1.2, scale=unit), 12, 35 * unit, capital), NONE)


@pytest.mark.parametrize("asset", [{"drift": 5}, {"drift": 0.05, "volatility": 20}])
def test_an_investment_in_percentages(asset):
    insurer = to.Party(capital=40, investment=to.Investment(**asset))
    with pytest.raises(to.InputError, match="looks like a percentage"):
        to.evaluate(TEXTBOOK.replace(insurer=insurer), NONE)


@pytest.mark.parametrize(
    ("name", "cap", "remedy"),
    [
        ("solvency_ratio", 200, "write 2 for 200%"),
        ("return_on_capital", 12, "write 0.12 for 12%"),
        ("cost_of_capital_saved", 6, "write 0.06 for 6%"),
        ("insurer_ruin", 5, "0.005 for 0.5%"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cap_in_percentages(name, cap, remedy, tmp_path):
    basis = {"objectives": ["net_cost", name], "horizon": 1, "method": YEARS}
    with pytest.raises(to.InputError, match=remedy):
        to.Problem(COMPANY, OPEN, caps={name: cap}, **basis)
    result = to.compare(COMPANY, {"Quote": layer(per="event", limit=80)}, **basis)
    with pytest.raises(to.InputError, match=remedy):
        result.best("net_cost", caps={name: cap})
    with pytest.raises(to.InputError, match=remedy):
        to.write_report(
            result, tmp_path, decision=to.Decision(objective="net_cost", caps={name: cap})
        )


def test_one_slip_stops_a_sweep():
    def build(rate):
        return to.Problem(TEXTBOOK, layer(retention=to.Range(2, 9), reinstatement_rate=rate))

    with pytest.raises(to.InputError, match=r"scenario.*100.*write 1 for 100%"):
        to.sweep(build, grid={"rate": [1, 100]})


GLASS = {"severity": stats.uniform(0, 2e-6), "arrivals": to.Poisson(rate=100)}
RARE = to.read_events(pd.DataFrame({"Rate": [1e-6], "Loss": [90]}), lines="storm")
BARELY = to.read_events(
    pd.DataFrame({"Rate": [0.1], "Loss": [9e7]}), lines={"storm": 1, "fire": 1e-6}
)


@pytest.mark.parametrize(
    ("setting", "treaty"),
    [
        (market(stats.expon(), 1, 1.02, 1e6), NONE),
        (market(stats.expon(scale=1e6), 1, 1, 1), layer(retention=1e9, limit=1e9, premium=99)),
        (market(stats.expon(), 1, 0, 1e12), layer(retention=1e9)),
        (market(stats.expon(), 1, 0.1, 1e-12, 1e-12), NONE),
        (market(stats.pareto(0.6), 1, 3, 10), layer(retention=1e7, limit=1e7)),
        (market(stats.lomax(1.0001), 1, 3, 10), NONE),
        (market(stats.expon(), 500, 600, 50), layer(retention=1, premium=to.RateOnLine(rate=7))),
        (COMPANY, layer(retention=1e9)),
        (COMPANY, layer(retention=1e9, limit=math.inf)),
        (COMPANY, layer(reinstatement_rate=2, premium=to.ExpectedValue(loading=8))),
        (COMPANY, to.StopLoss(retention=0, premium=3)),
        (COMPANY, to.StopLoss(retention=0.8, limit=0.3, premium=3, loss_ratios=False)),
        (market(stats.expon(), 1, 1.2, 3), to.StopLoss(retention=0.8, limit=0.3, premium=0.1)),
        (market(stats.expon(scale=1e3), 1e5, 2e8, 100), NONE),
        (market(stats.pareto(1.3), 1, 6, 3e8), NONE),
        (company(1e6).replace(events=BARELY), NONE),
        (COMPANY.replace(events=RARE), NONE),
        (COMPANY.replace(lines=[FIRE, MOTOR, replace(STORM, premium=0)]), NONE),
        (COMPANY.replace(lines=[FIRE, MOTOR, replace(STORM, **GLASS)]), NONE),
    ],
)
def test_what_is_unusual_but_right_runs(setting, treaty):
    assert to.evaluate(setting, treaty, method=YEARS).premium >= 0


def test_a_table_of_capitals_may_run_as_far_as_it_likes():
    table = to.survival(TEXTBOOK, to.QuotaShare(ceded_share=0.3, premium=7), insurer_capital=[1e12])
    assert table.v1.tolist() == [1]


def test_a_stored_result_loads_whatever_its_terms(tmp_path):
    path, quote = tmp_path / "result.json", layer(reinstatements=1, reinstatement_rate=1.25)
    to.compare(COMPANY, {"Quote": quote}, objectives=["net_cost"], method=YEARS).save(path)
    path.write_text(path.read_text().replace('_rate": 1.25', '_rate": 125.0'))
    assert to.load(path).named["Quote"].treaty.reinstatement_rate == 125


def test_a_power_of_ten_stands_for_a_reinsurer_that_cannot_fail():
    rich = COMPANY.replace(reinsurers=None, reinsurer=to.Party(capital=1e12), events=RARE)
    assert to.evaluate(rich, to.QuotaShare(ceded_share=0.1, premium=9)).premium == 9
