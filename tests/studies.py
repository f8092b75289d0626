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
    # Without the caps of its search, so that some treaties cost less than the expiring one.
    "renewal": re.sub(r"(?m)^caps = .*\nseed = 1", "seed = 1\npoints = 5\ngenerations = 2", RENEWAL)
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
    "safe": """
currency = "EUR m"
horizon = 1
ruin_at = "year_end"
insurer = { capital = 30 }
reinsurer = { capital = inf }
method = { type = "simulated_years", years = 10000 }
price = { type = "expected_value", loading = 0.05 }
search = { objectives = ["net_cost", "solvency_ratio"], generations = 2, points = 6 }
decision = { objective = "solvency_ratio" }
treaties.Share = { type = "quota_share", ceded_share = { low = 0, high = 1, step = 0.05 } }
treaties.Layer = { type = "excess_of_loss", retention = [1, 30] }
treaties.Expiring = { type = "quota_share", ceded_share = 0.95 }
[lines.fire]
premium = 110
expense_ratio = 0.25
attritional = { family = "gamma", mean = 45, cv = 0.08 }
severity = { family = "pareto", shape = 1.5, minimum = 1, maximum = 60 }
arrivals = { rate = 9, variance = 14 }
""",
    "unmet": """
premium = 15
severity = { family = "gamma", shape = 5, scale = 1 }
arrivals = { rate = 1 }
insurer = { capital = 40 }
reinsurer = { capital = 8, fixed_cost = 5 }
search = { generations = 1, points = 3 }
sweep.grid.insurer.capital = [20, 40]
decision = { objective = "insurer_ruin", caps = { reinsurer_ruin = 0.000001 } }
""",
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
