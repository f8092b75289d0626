"""No price and no verdict rests only on the observed claims ending."""

import math

import numpy as np
import pandas as pd
import pytest
from companies import company
from markets import market
from scipy import stats

import treatyopt as to

AMOUNTS = stats.pareto(1.5).isf((np.arange(200) + 1) / 201)  # simulated, and up to 34.3
LARGEST, PRICE = AMOUNTS.max(), to.ExpectedValue(loading=0.3)
CURVE = to.MarketCurve(quotes=[to.ExcessOfLoss(retention=5, limit=9, premium=6)], exponent=0.7)
YEARS = to.SimulatedYears(years=10_000)


def fire(severity=AMOUNTS):
    return to.Line(name="fire", premium=40, severity=severity, arrivals=to.Poisson(rate=10))


def insurer(severity=AMOUNTS, capital=250):
    return company(fire(severity), to.Line(name="motor", premium=9, attritional=8), capital=capital)


def layer(**terms):
    return to.ExcessOfLoss(**{"premium": PRICE} | terms)


@pytest.mark.parametrize(
    "treaty",
    [
        layer(retention=40, limit=60),
        layer(retention=LARGEST, premium=to.StandardDeviation(loading=0.2)),
        layer(retention=5, limit=60, franchise=40),
        layer(retention=40, premium=CURVE),
        to.Programme(treaties=[to.QuotaShare(ceded_share=0.5, premium=9), layer(retention=20)]),
    ],
    ids=str,
)
@pytest.mark.parametrize("setting", [insurer(), market(to.Claims(amounts=AMOUNTS), 10, 40, 50)])
def test_a_layer_above_the_largest_claim_has_no_price(treaty, setting):
    with pytest.raises(to.InputError, match=r"No claim reaches .* 34\.3.*ParetoTail"):
        to.evaluate(setting, treaty)


def test_a_stated_end_is_no_end_of_the_data():
    claims, high = to.Claims(amounts=AMOUNTS), layer(retention=40, limit=60)
    stated = [
        to.ParetoTail(claims=claims, maximum_loss=35),
        to.Claims(amounts=AMOUNTS, weights=np.ones(200)),
        to.Claims(amounts=AMOUNTS, censored=AMOUNTS == LARGEST),
        stats.uniform(0, 30),
    ]
    assert [to.evaluate(insurer(law), high, method=YEARS).premium for law in stated] == [0] * 4
    storms = to.read_events(pd.DataFrame({"EventId": [1], "Rate": [0.1], "Loss": [20]}))
    with_storms = company(fire(), events=storms)
    assert to.evaluate(with_storms, layer(retention=40, per="event"), method=YEARS).premium == 0
    assert to.evaluate(insurer(), layer(retention=40, premium=1), method=YEARS).premium == 1


def test_nor_is_an_earlier_layer_that_takes_every_large_claim():
    both = to.Programme(treaties=[layer(retention=5, premium=3), layer(retention=10)])
    assert to.evaluate(insurer(), both, method=YEARS).premium == 3


def test_a_search_buys_nothing_beyond_the_largest_claim():
    tower = to.Tower(
        layers=[
            layer(retention=to.Range(5, 60, step=5), limit=to.Range(5, 200, step=5)),
            layer(retention="stacked", limit=100, ceded_share=to.Range(0, 1, step=0.5)),
        ]
    )
    names = ["net_cost", "insurer_profit_sd"]
    front = to.trace_front(to.Problem(insurer(), tower, objectives=names, method=YEARS), points=6)
    assert len(front) > 3
    for point in front:
        lower, upper = point.treaty.parts()
        assert lower.retention < LARGEST
        assert lower.retention + lower.limit <= 35
        assert upper.retention < LARGEST or upper.ceded_share == 0
    above = layer(retention=to.Range(40, 60), limit=10)
    with pytest.raises(to.InputError, match="ParetoTail"):
        to.optimize(to.Problem(insurer(), above, objectives=["net_cost"], method=YEARS))


def test_nor_does_a_users_own_optimizer():
    def problem(treaty, objective="net_cost"):
        return to.Problem(insurer(), treaty, objectives=[objective], horizon=1, method=YEARS)

    retention, limit = to.Range(5, 60), to.Range(5, 200)
    droppable = problem(layer(retention=retention, limit=limit, ceded_share=to.Range(0, 1)))
    assert droppable.variables == ("retention", "limit", "ceded_share")
    assert droppable.treaty([50, 100, 1]).ceded_share == 0
    assert droppable.treaty([20, 100, 1]).limit == pytest.approx(LARGEST - 20)
    for x in ([50, 100, 1], [20, 100, 1]):
        found = to.evaluate(insurer(), droppable.treaty(x), method=YEARS).net_cost
        assert droppable(x) == pytest.approx([found.value])

    whole = problem(layer(retention=retention, limit=60))
    for ask in (whole, whole.gradient, whole.scalar("insurer_profit")):
        with pytest.raises(to.InputError, match=r"No claim reaches .*ParetoTail"):
            ask([50])
    with pytest.raises(to.InputError, match=r"would be 0 only because.*ParetoTail"):
        problem(layer(retention=retention, limit=1), "insurer_ruin")([10])


@pytest.mark.parametrize(
    "caps", [{"insurer_ruin": 1e-3}, {"solvency_ratio": 3}, {"capital_tvar": 90}, {"net_var": 120}]
)
def test_a_cap_is_not_kept_by_the_data_ending(caps):
    def best(treaty):
        basis = {"objectives": ["net_cost"], "caps": caps, "horizon": 1, "method": YEARS}
        return to.optimize(to.Problem(insurer(), treaty, **basis))

    retention = to.Range(10, 30, step=10)
    with pytest.raises(to.InputError, match=r"only because the data end.*of fire.*ParetoTail"):
        best(layer(retention=retention, limit=20))
    covered = best(layer(retention=retention, premium=4))
    assert covered.treaty.limit == math.inf
    assert covered.caps[0].baseline is None or covered.caps[0].rules_out_baseline


def test_a_company_on_raw_claims_does_not_show_a_ruin_of_nothing():
    with pytest.raises(to.InputError, match=r"would be 0 only because.*ParetoTail"):
        _ = to.evaluate(insurer(), to.NoReinsurance(), horizon=1).insurer_ruin
    covered = to.evaluate(insurer(), layer(retention=20), horizon=1, method=YEARS)
    assert covered.insurer_ruin.value == 0


def test_nor_is_a_cap_by_which_a_treaty_is_chosen_afterwards():
    names, treaty = ["net_cost", "solvency_ratio"], layer(retention=to.Choice([10, 20]), limit=10)
    front = to.trace_front(to.Problem(insurer(), treaty, objectives=names, method=YEARS))
    with pytest.raises(to.InputError, match="only because the data end"):
        front.best("net_cost", caps={"solvency_ratio": 3})


def test_the_default_end_of_a_front_is_no_verdict_on_the_data():
    setting = market(AMOUNTS, 10, 34, 60, 40, 2)
    front = to.trace_front(to.Problem(setting, to.QuotaShare), points=4, generations=1)
    assert max(each.estimates["reinsurer_ruin"].value for each in front) > 0.45
