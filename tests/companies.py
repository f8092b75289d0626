"""Companies that many tests share."""

import json
import math
import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest
from markets import SHARED, law, needs_shared
from scipy import stats

import treatyopt as to

FIRE = to.Line(
    name="fire",
    premium=110,
    expense_ratio=0.25,
    attritional=stats.gamma(100, scale=0.4),
    severity=stats.truncpareto(1.5, 60),
    arrivals=to.NegativeBinomial(rate=9, variance=14),
)
MOTOR = to.Line(
    name="motor",
    premium=70,
    expense_ratio=0.2,
    attritional=stats.gamma(200, scale=0.23),
    severity=stats.truncpareto(2, 30),
    arrivals=to.Poisson(rate=2),
)
STORM = to.Line(name="storm", premium=20, expense_ratio=0.2)


def company(*lines, capital=30, reinsurer=math.inf, **more):
    parties = {"insurer": to.Party(capital=capital), "reinsurer": to.Party(capital=reinsurer)}
    return to.Market(lines=lines, **parties, **more)


@cache
def three_lines():
    storms = pd.DataFrame({"EventId": [1, 2, 3], "Rate": [0.5, 0.1, 0.02], "Loss": [6, 30, 90]})
    events = to.read_events(storms, lines={"storm": 1, "motor": 0.1})
    return company(FIRE, MOTOR, STORM, events=events, correlation={("fire", "motor"): 0.3})


def year_table(years, seed=0, lines=("a", "b", "c"), rate=3):
    """Simulated events on days of their own, each of which hits some of the lines."""
    rng, rows = np.random.default_rng(seed), []
    for year in range(1, years + 1):
        for day in rng.choice(360, rng.poisson(rate), replace=False) + 1:
            hit = [line for line in lines if rng.random() < 0.6]
            event = len(rows) + 1
            rows += [(year, day, event, line, round(1 + 4 * rng.pareto(2), 3)) for line in hit]
    return pd.DataFrame(rows, columns=["Year", "Day", "EventId", "Line", "Loss"])


def reference_cases(section):
    if not SHARED.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    return [pytest.param(case, id=case["id"]) for case in _section(section)["cases"]]


@cache
def reference_company():
    table = _section("company")["market"]
    events = table["events"]
    return company(
        *map(_line, table["lines"]),
        capital=table["capital"],
        events=to.read_events(SHARED / "data" / events["file"], lines=events["scale"]),
        correlation={(first, second): value for first, second, value in table["correlation"]},
    )


@cache
def reference_panel():
    table = _section("panel")["market"]
    parties = {
        name: to.Party(capital=each["capital"], book=list(map(_line, each.get("book", []))))
        for name, each in table["reinsurers"].items()
    }
    events = to.read_events(
        SHARED / "data" / table["events"]["file"], lines=table["events"]["scale"]
    )
    return reference_company().replace(events=events, reinsurer=None, reinsurers=parties)


def reference_programme(case):
    stages = [list(map(_treaty, stage)) for stage in case["programme"]]
    treaties = [to.Tower(layers=stage) if len(stage) > 1 else stage[0] for stage in stages]
    return to.Programme(treaties=treaties) if treaties else to.NoReinsurance()


@cache
def reference_table():
    """The names of reference/year_table.py, with its market and the best answers known."""
    names = runpy.run_path(str(SHARED / "reference" / "year_table.py"))
    known = json.loads((SHARED / "reference" / "year_table.json").read_text())
    return names | {"company": names["market"](), "known": known}


def _section(name):
    return json.loads((SHARED / "reference" / "company.json").read_text())[name]


def _line(table):
    given = {key: table[key] for key in ("name", "premium", "expense_ratio")}
    given |= {key: law(table[key]) for key in ("attritional", "severity") if key in table}
    if "rate" in table:
        variance = table.get("variance", table["rate"])
        given["arrivals"] = to.NegativeBinomial(rate=table["rate"], variance=variance)
    return to.Line(**given)


def _treaty(table):
    terms = dict(table)
    kind = {"quota_share": to.QuotaShare, "stop_loss": to.StopLoss}.get(terms.pop("type"))
    if kind is to.QuotaShare:
        rate, points = terms.pop("commission"), terms.pop("scale", None)
        profit = {
            key: terms.pop(key) for key in ("profit_share", "expense_allowance") if key in terms
        }
        if "loss_corridor" in terms:
            terms["corridor_start"], terms["corridor_end"] = terms.pop("loss_corridor")
        price = (
            to.SlidingScale(provisional=rate, points=points)
            if points
            else to.CedingCommission(rate=rate, **profit)
        )
        return kind(premium=price, **terms)
    if isinstance(terms.get("reinstatement_rate"), list):
        terms["reinstatement_rates"] = terms.pop("reinstatement_rate")
    return (kind or to.ExcessOfLoss)(premium=to.RateOnLine(rate=terms.pop("rate_on_line")), **terms)
