"""Random programmes on a small year table, against plain loops that follow the manual's rules."""

import math
from functools import cache

import numpy as np
import pytest
from companies import company, year_table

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
        years[year - 1].append((next(times), dict(zip(event.Line, event.Loss, strict=True))))
    return years


def random_stages(seed):
    rng = np.random.default_rng(seed)

    def stage():
        lines = [name for name in NAMES if rng.random() < 0.6] or NAMES
        terms = {"lines": lines, "ceded_share": rng.choice([1, 0.4]), "premium": 1.5}
        kind = rng.choice(["share", "stop loss", "tower", "tower"])
        if kind == "share":
            return [to.QuotaShare(**terms | {"ceded_share": rng.uniform(0.1, 0.6)})]
        if kind == "stop loss":
            return [to.StopLoss(retention=rng.uniform(5, 20), limit=15, **terms)]
        low, terms = rng.uniform(1, 6), terms | {"per": "event"}
        deductible = rng.choice([0, 3])
        return [
            to.ExcessOfLoss(retention=low, limit=3, aggregate_deductible=deductible, **terms),
            to.ExcessOfLoss(
                retention=low + 3, limit=8, reinstatements=1, reinstatement_rate=1, **terms
            ),
        ]

    return [stage() for _ in range(rng.integers(1, 5))]


def programme(stages):
    return to.Programme(treaties=[to.Tower(layers=s) if len(s) > 1 else s[0] for s in stages])


def recovered(treaty, total):
    """By a whole treaty, once its layer has had this total in the year."""
    if isinstance(treaty, to.QuotaShare):
        return total
    if isinstance(treaty, to.StopLoss):
        return min(max(total - treaty.retention, 0), treaty.limit)
    most = (treaty.reinstatements + 1) * treaty.limit
    return min(max(total - treaty.aggregate_deductible, 0), most)


def cede(stages, totals, losses, is_event):
    net, recovery, owed = dict(losses), 0.0, 0.0
    for k, stage in enumerate(stages):
        subject = dict(net)
        for j, treaty in enumerate(stage):
            loss = whole = sum(subject.get(name, 0) for name in treaty.lines)
            if isinstance(treaty, to.ExcessOfLoss):
                loss = is_event * min(max(whole - treaty.retention, 0), treaty.limit)
            before = recovered(treaty, totals.get((k, j), 0))
            totals[k, j] = totals.get((k, j), 0) + loss
            after = recovered(treaty, totals[k, j])
            if getattr(treaty, "reinstatement_rate", 0):
                owed += treaty.premium * (
                    min(after / treaty.limit, 1) - min(before / treaty.limit, 1)
                )
            recovery += (paid := treaty.ceded_share * (after - before))
            for name in set(treaty.lines) & set(subject) if paid else ():
                net[name] -= paid * subject[name] / whole
    return recovery, owed


def play(stages, year, capital=12, reinsurer=math.inf):
    """The year's recoveries and reinstatement premiums, and whether the insurer is ruined."""
    totals, now, ceded, reinstated, ruined = {}, 0, 0, 0, False
    price = sum(treaty.premium for stage in stages for treaty in stage)
    for time, losses in [*year, (1, {})]:
        span, now = time - now, time
        flow = {name: span * amount for name, amount in FLOWS.items()}
        recovery = cede(stages, totals, flow, is_event=False)[0]
        of_the_event, owed = cede(stages, totals, losses, is_event=True)
        recovery += of_the_event
        ceded, reinstated = ceded + recovery, reinstated + owed
        capital += 3 * PREMIUM * span - sum(flow.values()) - sum(losses.values())
        if reinsurer >= 0:
            moved = recovery - owed - price * span
            capital, reinsurer = capital + moved, reinsurer - moved
            capital -= min(max(-reinsurer, 0), recovery) if capital >= 0 else 0
        ruined |= capital < 0
    return ceded, reinstated, ruined


@pytest.mark.parametrize("seed", range(40))
def test_each_year_and_ruin(seed):
    stages, reinsurer = random_stages(seed), [math.inf, 6][seed % 2]
    method = to.SimulatedYears(years=YEARS)
    result = to.evaluate(market(reinsurer), programme(stages), horizon=1, method=method)
    ceded, reinstated, ruined = np.array([play(stages, y, 12, reinsurer) for y in events()]).T
    years = result.years()
    assert np.sort(years.ceded) == pytest.approx(np.sort(ceded), abs=1e-5)
    assert years.reinstatement_premiums.sum() == pytest.approx(reinstated.sum(), abs=1e-5)
    assert result.insurer_ruin.value == pytest.approx(ruined.mean())
    assert result.insurer_profit.value == pytest.approx(years.profit.mean())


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
    paid = np.array([play([[lower]], year)[0] for year in events()])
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
    largest = sorted(max((sum(e.values()) for _, e in year), default=0) for year in events())[::-1]
    table = result.exceedance([10, 120])
    assert table.gross_oep[10] == pytest.approx(largest[29])
    assert table.gross_oep_tvar[10] == pytest.approx(np.mean(largest[:30]))
    assert table.gross_oep[120] == pytest.approx(
        np.interp(120, [100, 150], [largest[2], largest[1]])
    )
    assert table.net_oep[10] == pytest.approx(largest[29] - 5)
    with pytest.raises(to.InputError, match="beyond the 300 years"):
        result.exceedance([500])
