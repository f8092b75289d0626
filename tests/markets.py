"""Markets and reference files that many tests share."""

import json
import math
from pathlib import Path

import pytest
from scipy import stats

import treatyopt as to

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="no shared folder beside the clone")


def market(severity, rate, premium, insurer, reinsurer=math.inf, fixed_cost=0):
    return to.Market(
        severity=severity,
        arrivals=to.Poisson(rate=rate),
        premium=premium,
        insurer=to.Party(capital=insurer),
        reinsurer=to.Party(capital=reinsurer, fixed_cost=fixed_cost),
    )


TEXTBOOK = market(stats.gamma(5), 1, 15, 40, 8, 5)
THESIS_TREATY = to.QuotaShare(ceded_share=0.3, premium=7)


def ruin_alone(severity, rate, premium, capital, horizon=math.inf, method=None):
    alone = market(severity, rate, premium, capital)
    return to.evaluate(alone, to.NoReinsurance(), horizon=horizon, method=method).insurer_ruin


def agree(first, second, spread=1):
    """Whether two estimates are within their errors of each other. Anything is within inf."""
    allowed = spread * (first.error + second.error) + 1e-15
    return abs(first.value - second.value) <= allowed < math.inf


def reference(name, keep=lambda case: True):
    """The cases of a shared reference file, as pytest parameters."""
    if not SHARED.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    cases = json.loads((SHARED / "reference" / f"{name}.json").read_text())
    return [pytest.param(case, id=case.get("name")) for case in cases if keep(case)]


def law(table):
    if "file" in table:
        return to.read_claims(SHARED / "data" / table["file"], column=table["column"])
    shapes = [table["shape"]] if "shape" in table else table.get("shapes", [])
    return getattr(stats, table["scipy"])(*shapes, scale=table["scale"])


def market_of(case):
    table = case["market"]
    asset = None
    if "drift" in case:
        asset = to.Investment(drift=case["drift"], volatility=case["volatility"])
    return to.Market(
        severity=law(table["severity"]),
        arrivals=to.Renewal(waits=law(case["waits"]))
        if "waits" in case
        else to.Poisson(rate=table["rate"]),
        premium=table["premium"],
        insurer=to.Party(capital=table["insurer_capital"], investment=asset),
        reinsurer=to.Party(
            capital=table["reinsurer_capital"], fixed_cost=table["fixed_cost"], investment=asset
        ),
    )


def evaluation_of(case, method):
    terms = case["treaty"]
    if "retention" in terms:
        treaty = to.ExcessOfLoss(**terms | {"limit": terms["limit"] or math.inf})
    else:
        treaty = to.QuotaShare(**terms)
    return to.evaluate(
        market_of(case), treaty, horizon=case.get("horizon", math.inf), method=method
    )


def assert_matches_simulation(case, method):
    result = evaluation_of(case, method)
    for name, error in zip(
        ("insurer_ruin", "reinsurer_ruin"), case["standard_errors"], strict=True
    ):
        found = getattr(result, name)
        own_error = found.error if found.kind == "simulation" else 0
        assert abs(found.value - case[name]) <= 4 * math.hypot(error, own_error)
