"""Random programmes on lines that develop, year by year against plain loops."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from markets import SHARED
from plain_long_tail import Year
from scipy import stats

import treatyopt as to

SURE, SPOT_RATES = to.Party(capital=math.inf), [0.01, 0.02, 0.03, 0.035, 0.04]
CLAUSES = [
    None,
    to.IndexClause(),
    to.IndexClause(franchise=0.1),
    to.IndexClause(severe_inflation=0.15),
    to.IndexClause(at_settlement=True),
    to.IndexClause(franchise=0.2, at_settlement=True),
]
SCALE = to.SlidingScale(provisional=0.2, points=[(0.5, 0.3), (1.0, 0.1)])
STORMS = pd.DataFrame({"Event": [1, 2], "Rate": [0.8, 0.3], "Loss": [3, 9]})
EVENTS = to.read_events(STORMS, lines={"fire": 1, "motor": 0.5})
LAW = stats.truncpareto(1.5, 20)


def company(inflation):
    claims = {"severity": LAW, "arrivals": to.Poisson(rate=2), "attritional": 2}
    lines = [
        to.Line(name="fire", premium=15, **claims),
        to.Line(
            name="motor",
            premium=15,
            payments=[0.1, 0.2, 0, 0.3, 0.4],
            superimposed_inflation=0.02,
            reserves=to.Reserves(booked=30, cv=0.1),
            **claims,
        ),
        to.Line(name="liability", premium=10, payments=[0, 0.5, 0.5], **claims),
    ]
    return to.Market(
        lines=lines,
        events=EVENTS,
        inflation=inflation,
        discount_rate=SPOT_RATES,
        other_risks={"assets": stats.norm(0, 2)},
        insurer=to.Party(capital=8),
        reinsurer=SURE,
    )


MARKETS = [company(0.06), company(stats.norm(0.05, 0.03)), company(stats.norm(-0.02, 0.05))]


def random_stages(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    def layers():
        per, clause = pick("claim", "claim", "event"), pick(*CLAUSES)
        lines = pick(["motor"], ["motor"], ["fire", "motor"], None)
        terms = {"per": per, "lines": lines, "index_clause": clause, "premium": 0.5}
        annual = pick(
            {}, {"aggregate_deductible": 1}, {"reinstatements": 1, "reinstatement_rate": 1}
        )
        terms |= annual if lines == ["motor"] or not clause else {}
        bottom, width = pick(1.0, 2.0), pick(1.5, 4.0)
        lower = to.ExcessOfLoss(retention=bottom, limit=width, ceded_share=pick(1, 0.7), **terms)
        upper = to.ExcessOfLoss(retention=bottom + width, limit=5, franchise=pick(0, 7), **terms)
        return pick([lower], [lower, upper])

    def stage():
        share = to.QuotaShare(ceded_share=0.3, lines=pick(["motor"], None), premium=2)
        stop_loss = to.StopLoss(retention=12, limit=6, lines=["motor", "liability"], premium=1)
        return pick(layers(), layers(), layers(), [share], [stop_loss])

    return [stage() for _ in range(rng.integers(1, 4))]


def played(market, stages, method, premium):
    """On the package's own losses, brought back to the prices of the treaty's year."""
    sample = method.of(market.business).sample
    timeline = sample.draw_timeline(range(sample.years))
    for number in range(sample.years):
        inflation = sample.inflation[number] if len(sample.inflation) else market.inflation
        year = Year(market, stages, inflation, SPOT_RATES)
        values, losses, amounts = year.discounts @ year.patterns, [], np.zeros(3)
        for row in range(*timeline.starts[number : number + 2]):
            line = timeline.segments[row]
            amounts[line] = timeline.amounts[row] / values[line]
            if kind := [None, "claim", "event"][timeline.kinds[row]]:
                losses.append((float(timeline.times[row]), kind, amounts))
                amounts = np.zeros(3)
        yield year, year.play(losses, np.full(3, 2.0), market.income - premium, 8)


@pytest.mark.parametrize("seed", range(48))
def test_each_year_and_ruin(seed):
    market, stages = MARKETS[seed % 3], random_stages(np.random.default_rng(seed))
    treaties = [to.Tower(layers=stage) if stage[1:] else stage[0] for stage in stages]
    adverse = to.AdverseDevelopment(retention=31, limit=4, ceded_share=0.8, premium=0.4)
    treaty, method = to.Programme(treaties=[adverse, *treaties]), to.SimulatedYears(years=60)
    result = to.evaluate(market, treaty, horizon=1, method=method)
    years = result.years()
    rows = [figures for _, figures in played(market, stages, method, result.premium)]
    gross, ceded, premiums, ruined = np.transpose(rows)
    on_reserves = 0.8 * (years.reserve_development - 1).clip(0, 4)
    at_the_end = years.reserve_development + years.other_risks - on_reserves
    profit = market.income - result.premium - gross + ceded - premiums - at_the_end
    assert years.gross.tolist() == pytest.approx(gross.tolist())
    assert years.net.tolist() == pytest.approx((gross - ceded).tolist(), abs=1e-7)
    assert years.ceded.tolist() == pytest.approx((ceded + on_reserves).tolist(), abs=1e-7)
    assert years.profit.tolist() == pytest.approx(profit.tolist(), abs=1e-7)
    assert result.insurer_profit.value == pytest.approx(profit.mean())
    assert result.insurer_ruin.value == pytest.approx(np.mean((ruined > 0) | (profit < -8)))


def test_a_commission_follows_the_undiscounted_loss_ratio():
    market, method = MARKETS[1], to.SimulatedYears(years=60)
    share = to.QuotaShare(ceded_share=0.5, lines=["motor"], premium=SCALE)
    result = to.evaluate(market, share, horizon=1, method=method)
    years = [year for year, _ in played(market, [[share]], method, result.premium)]
    ratios = np.array([year.undiscounted[id(share)] for year in years]) / 7.5
    expected = 7.5 * (np.interp(ratios, [0.5, 1], [0.3, 0.1]) - 0.2)
    assert result.years().commission_adjustment.tolist() == pytest.approx(expected.tolist())
    assert result.layers().undiscounted_recoveries[1] == pytest.approx(7.5 * ratios.mean())


@pytest.mark.parametrize(
    ("clause", "expected"),
    [
        ({}, 1.435115),
        ({"franchise": 0.1}, 1.473684),
        ({"severe_inflation": 0.3}, 1.857143),
        ({"at_settlement": True}, 1.0),
    ],
)
def test_the_worked_example(clause, expected):
    """Payments of 1, 1 and 2 at indices of about 1.05, 1.2 and 1.5, under 3 xs 2."""
    rate, years = 1.5 ** (1 / 91) - 1, [11, 41, 91]  # which give 1.0502, 1.2004 and 1.5
    real = np.bincount(years, np.array([1, 1, 2]) / (1 + rate) ** np.array(years))
    claim = {"severity": [real.sum()], "arrivals": to.Poisson(rate=1)}
    line = to.Line(name="motor", premium=5, payments=real / real.sum(), **claim)
    market = to.Market(lines=[line], inflation=rate, insurer=to.Party(capital=9), reinsurer=SURE)
    layer = to.ExcessOfLoss(retention=2, limit=3, premium=2, index_clause=to.IndexClause(**clause))
    assert to.evaluate(market, layer).expected_ceded.value == pytest.approx(expected, abs=5e-4)


@pytest.mark.skipif(not SHARED.is_dir(), reason="It needs the reference values.")
@pytest.mark.parametrize("number", range(5))
def test_the_reference_line(number):
    reference = json.loads((SHARED / "reference" / "long_tail.json").read_text())
    case = reference["cases"][number]

    def law(table):
        return getattr(stats, table["scipy"])(*table["shapes"], table.get("loc", 0), table["scale"])

    names = ("premium", "expense_ratio", "payments", "superimposed_inflation")
    motor = to.Line(
        name="motor",
        attritional=law(reference["attritional"]),
        severity=law(reference["severity"]),
        arrivals=to.Poisson(rate=reference["rate"]),
        reserves=to.Reserves(**case["reserves"]) if "reserves" in case else None,
        **{name: reference[name] for name in names},
    )
    market = to.Market(
        lines=[motor],
        inflation=law(case["market"]["inflation"]) if "market" in case else reference["inflation"],
        discount_rate=reference["discount_rate"],
        insurer=to.Party(capital=30),
        reinsurer=SURE,
    )
    treaties = []
    for terms in case["layers"]:
        clause = to.IndexClause(**terms["index_clause"]) if "index_clause" in terms else None
        own = {"limit": terms["limit"] or math.inf, "index_clause": clause}
        treaties.append(to.ExcessOfLoss(**terms | own))
    if "adverse_development" in case:
        treaties.append(to.AdverseDevelopment(**case["adverse_development"]))
    result = to.evaluate(
        market, to.Programme(treaties=treaties) if treaties else to.NoReinsurance()
    )
    for name, (value, error) in case["results"].items():
        found = result.quantity(name)
        assert abs(found.value - value) <= 4 * math.hypot(error, found.error), name
