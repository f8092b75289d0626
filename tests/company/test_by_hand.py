"""Random programmes on a small year table, against plain loops that follow the manual's rules."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest
from companies import company, year_table
from plain_terms import Year, play, programme

import treatyopt as to

YEARS, NAMES, PREMIUM = 300, ["a", "b", "c"], 14
FLOWS = {"a": 3.0, "b": 0.0, "c": 1.5}


@cache
def rows():
    return year_table(YEARS)


@cache
def market(reinsurer=math.inf):
    lines = [to.Line(name=name, premium=PREMIUM, attritional=FLOWS[name]) for name in NAMES]
    return company(
        *lines, capital=12, reinsurer=reinsurer, events=to.read_events(rows(), years=YEARS)
    )


@cache
def events():
    """For each year, the time and the losses of each event."""
    timing, years = market().business.tables[0].timing, [[] for _ in range(YEARS)]
    times = iter(timing.times[np.lexsort([timing.times, timing.years])])
    for (year, _), event in rows().groupby(["Year", "Day"]):
        years[year - 1].append(
            (next(times), "event", dict(zip(event.Line, event.Loss, strict=True)))
        )
    return years


def random_stages(seed):
    """The first twenty seeds have plain terms, and the others all that the market writes."""
    rng = np.random.default_rng(seed)

    def some(**terms):
        return terms if seed >= 20 and rng.random() < 0.5 else {}

    def quota_share(terms):
        subject = rng.choice(["gross", "net"])
        scale = to.SlidingScale(
            provisional=0.3, points=[(0.2, 0.5), (0.4, 0.3), (0.7, 0.1)], subject=subject
        )
        flat = to.CedingCommission(
            rate=0.2, profit_share=0.5, expense_allowance=0.1, subject=subject
        )
        terms |= {"ceded_share": rng.uniform(0.1, 0.4)} | some(premium=scale) | some(premium=flat)
        terms |= some(corridor_start=0.3, corridor_end=0.5) | some(loss_ratio_cap=0.8)
        return to.QuotaShare(**terms, **some(event_limit=7))

    def stage():
        lines = [name for name in NAMES if rng.random() < 0.6] or NAMES
        terms = {"lines": lines, "ceded_share": rng.choice([1, 0.4]), "premium": 1.5}
        terms |= some(brokerage=0.2)
        kind = rng.choice(["share", "share", "stop loss", "tower", "tower"])
        if kind == "share":
            return [quota_share(terms)]
        if kind == "stop loss":
            return [to.StopLoss(retention=rng.uniform(5, 20), limit=15, **terms)]
        low, terms = (
            rng.uniform(1, 6),
            terms | {"per": "event"} | some(premium=to.RateOnPremium(rate=0.05)),
        )
        lower = {"aggregate_deductible": rng.choice([0, 3])} | some(
            franchise=low + rng.uniform(0, 5)
        )
        upper = some(reinstatement_rates=[0.5, 0, 1.5]) or {
            "reinstatements": 1,
            "reinstatement_rate": 1,
        }
        return [
            to.ExcessOfLoss(retention=low, limit=3, **lower, **terms),
            to.ExcessOfLoss(
                retention=low + 3, limit=4, **upper, **some(aggregate_limit=14), **terms
            ),
        ]

    return [stage() for _ in range(rng.integers(1, 5))]


@pytest.mark.parametrize("seed", range(100))
def test_each_year_and_ruin(seed):
    stages, reinsurer, any_time = random_stages(seed), [math.inf, 6][seed % 2], seed % 3 > 0
    result = to.evaluate(
        market(reinsurer),
        programme(stages),
        horizon=1,
        ruin_at="any_time" if any_time else "year_end",
        method=to.SimulatedYears(years=YEARS),
    )
    premiums, years = dict.fromkeys(NAMES, PREMIUM), result.years()
    recoveries = Counter()
    for _ in stages if seed >= 20 else [None]:  # each pass settles one more subject premium
        plain = pd.DataFrame(
            play(stages, premiums, FLOWS, y, (12, reinsurer), any_time, recoveries)
            for y in events()
        )
        used, recoveries = recoveries, Counter()
        for year in plain.by_line:
            recoveries.update(year)
        if Year(stages, premiums, used).terms() == Year(stages, premiums, recoveries).terms():
            break  # another pass would repeat this one
    for name in ("ceded", "profit"):
        assert np.sort(years[name]) == pytest.approx(np.sort(plain[name]), abs=1e-5)
    assert years.reinstatement_premiums.sum() == pytest.approx(plain.reinstatements.sum(), abs=1e-5)
    assert result.insurer_ruin.value == pytest.approx(plain.ruined.mean())
    assert result.reinsurer_ruin.value == pytest.approx(plain.either.mean())
    assert result.insurer_profit.value == pytest.approx(plain.profit.mean())
    assert result.reinsurer_profit.value == pytest.approx(
        (plain.cost - plain.brokerage).mean(), abs=1e-6
    )


def test_the_figures_follow_from_the_years():
    method = to.SimulatedYears(years=YEARS)
    result = to.evaluate(
        market(),
        programme(random_stages(3)),
        horizon=1,
        ruin_at="year_end",
        confidence=0.9,
        method=method,
    )
    loss = -result.years().profit.to_numpy()
    level = np.quantile(loss, 0.9, method="inverted_cdf")
    assert result.capital_var.value == pytest.approx(level)
    assert result.capital_tvar.value == pytest.approx(level + (loss - level).clip(0).mean() / 0.1)
    assert result.insurer_profit_sd.value == pytest.approx(loss.std())
    assert result.insurer_ruin.value == pytest.approx((loss > 12).mean())


def test_the_table_of_layers():
    terms = {"lines": ["a", "b"], "per": "event", "reinstatements": 0, "ceded_share": 0.5}
    lower = to.ExcessOfLoss(retention=4, limit=6, premium=2, **terms)
    unplaced = to.ExcessOfLoss(
        retention="stacked", limit=5, premium=0, **terms | {"ceded_share": 0}
    )
    upper = to.ExcessOfLoss(retention="stacked", limit=20, premium=1, **terms)
    basis = {"confidence": 0.9, "method": to.SimulatedYears(years=YEARS)}
    result = to.evaluate(market(), to.Tower(layers=[lower, unplaced, upper]), **basis)
    table = result.layers()
    paid = np.array(
        [play([[lower]], dict.fromkeys(NAMES, PREMIUM), {}, year)["ceded"] for year in events()]
    )
    assert [text.split(" per")[0] for text in table.treaty] == ["50% of 6 xs 4", "50% of 20 xs 15"]
    row = table.iloc[0]
    assert (row.rate_on_line, row.loss_on_line) == pytest.approx((2 / 3, paid.mean() / 3))
    assert row.multiple == pytest.approx(2 / paid.mean())
    assert row.probability_hit == pytest.approx((paid > 0).mean())
    assert row.probability_exhausted == pytest.approx((paid > 3 - 1e-9).mean())
    without = to.evaluate(market(), lower, **basis).capital_var.value
    assert table.capital_saved.iloc[1] == pytest.approx(without - result.capital_var.value)


def test_the_exceedance_table():
    layer = to.ExcessOfLoss(retention=10, limit=5, per="event", premium=1)
    result = to.evaluate(market(), layer, method=to.SimulatedYears(years=YEARS))
    largest = sorted(max((sum(e.values()) for _, _, e in year), default=0) for year in events())[
        ::-1
    ]
    table = result.exceedance([10, 120])
    assert table.gross_oep[10] == pytest.approx(largest[29])
    assert table.gross_oep_tvar[10] == pytest.approx(np.mean(largest[:30]))
    assert table.gross_oep[120] == pytest.approx(
        np.interp(120, [100, 150], [largest[2], largest[1]])
    )
    assert table.net_oep[10] == pytest.approx(largest[29] - 5)
    with pytest.raises(to.InputError, match="beyond the 300 years"):
        result.exceedance([500])
