"""Small studies of every kind, for the tests of the report."""

import math
import re

from markets import ROOT, TEXTBOOK, market
from scipy import stats

import treatyopt as to

NAME = "=1+1 </script><b id=made>$x^$"
RENEWAL = (ROOT / "experiments" / "renewal.toml").read_text(encoding="utf-8")
CLAIMS = """
premium = 3000
severity = { file = "simulated_claims.csv", fit = "pareto_tail" }
"""
STUDIES = {
    "renewal": re.sub(r"(?m)^seed = 1", "seed = 1\npoints = 5\ngenerations = 2", RENEWAL)
    + '\n[method]\ntype = "simulated_years"\nyears = 20000\n',
    "textbook": (ROOT / "experiments" / "textbook.toml").read_text()
    + "points = 6\ngenerations = 2",
    "names": f"""
title = "{NAME}"
currency = "<i>€"
horizon = 1
{CLAIMS}
insurer = {{ capital = 300 }}
reinsurer = {{ capital = inf }}
price = {{ type = "expected_value", loading = 0.6 }}
search = {{ objectives = ["net_cost", "insurer_ruin"], generations = 1, points = 3, seed = 77 }}
[treaties."{NAME}"]
type = "quota_share"
[treaties."=A1 net_cost"]
type = "excess_of_loss"
name = "<b id=made>"
retention = 100
""",
    "panel": (ROOT / "tests" / "samples" / "panel_v2.toml")
    .read_text()
    .replace("caps = {", "caps = { insurer_ruin = 0.04,")  # or it would buy nothing
    .replace("B & Co.", NAME)
    .replace("storms.csv", (ROOT / "tests" / "samples" / "storms.csv").as_posix()),
    "bootstrap": """
premium = 3000
severity = { file = "simulated_claims.csv", fit = "lognormal" }
insurer = { capital = 600 }
reinsurer = { capital = 300, fixed_cost = 100 }
search = { generations = 1, points = 3 }
decision = { rule = "knee" }
sweep = { bootstrap = 2, grid = { insurer.capital = [300, 900] } }
""",
}
LARGE = market(stats.lognorm(1.2, scale=1e7), 12, 35e7, 30e7).replace(currency="NOK")
PRICE = to.ExpectedValue(loading=0.3)


def optimum(folder):
    layer = to.ExcessOfLoss(retention=to.Range(2e7, 40e7), limit=100e7, premium=PRICE)
    problem = to.Problem(LARGE, layer, objectives=["net_cost"], caps={"capital_var": 20e7})
    expiring = to.Programme(
        treaties=[
            to.QuotaShare(ceded_share=0.2, premium=to.CedingCommission(rate=0.25)),
            to.ExcessOfLoss(retention=10e7, limit=12.5e7, ceded_share=0.475, premium=PRICE),
        ]
    )
    to.write_report(to.optimize(problem), folder, expiring=expiring)


def evaluation(folder):
    layers = [
        to.ExcessOfLoss(retention=5, limit=limit, ceded_share=0.4, premium=1)
        for limit in (5, math.inf)
    ]
    stop_loss = to.StopLoss(retention=10, limit=5, premium=0.5)
    treaty = to.Programme(treaties=[to.Tower(layers=layers), stop_loss])
    method = to.SimulatedYears(years=20_000)
    to.write_report(to.evaluate(TEXTBOOK, treaty, horizon=1, method=method), folder)


def saved(name):
    return lambda folder: to.write_report(to.load(ROOT / "tests" / "samples" / name), folder)


FROM_PYTHON = {"optimum": optimum, "evaluation": evaluation} | {
    f"saved {path.stem}": saved(path.name)
    for path in sorted((ROOT / "tests" / "samples").glob("*.json"))
}
EVERY = [*STUDIES, *FROM_PYTHON]
