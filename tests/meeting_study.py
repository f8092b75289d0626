"""A small made-up renewal, which is quick to search."""

STUDY = """
version = 3
title = "A <made-up> renewal"
currency = "EUR m"
horizon = 1
ruin_at = "year_end"
insurer.capital = 24
reinsurer.capital = inf
method = { type = "simulated_years", years = 20_000 }
views.heavy.lines.fire.arrivals.rate = 5
prices.layer = { type = "expected_value", loading = 0.5 }
search = { objectives = ["net_cost", "solvency_ratio"], points = 4, generations = 1 }
decision = { objective = "net_cost", caps = { solvency_ratio = 2 } }

[lines.fire]
premium = 40
attritional = { family = "gamma", mean = 22, cv = 0.1 }
severity = { family = "pareto", shape = 1.5, minimum = 1, maximum = 40 }
arrivals.rate = 4

[lines.motor]
premium = 10
attritional = { family = "gamma", mean = 9, cv = 0.1 }

[treaties.Expiring]
type = "excess_of_loss"
lines = ["fire"]
retention = 10
limit = 20
premium = 1.5

[treaties.Searched]
type = "excess_of_loss"
lines = ["fire"]
retention = { low = 2, high = 12, step = 2 }
limit = { low = 20, high = 40, step = 10 }
premium = "layer"
"""
