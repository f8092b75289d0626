"""The searches against their targets: python benchmarks/search.py

It takes a quarter of an hour, and needs Optuna and pytest beside treatyopt.
"""

import importlib
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np
from common import ROOT, SHARED, Row, in_units, market, print_table, unit
from scipy import optimize, stats

import treatyopt as to
from treatyopt._search.problem.trials import Trials

sys.path.insert(0, str(ROOT / "tests"))
companies: Any = importlib.import_module("companies")  # the tests build the reference cases

BEST_WITH_30_TERMS = 20.755  # the least net cost that any search of `three_towers` has found


def measured(work: Callable[[], Any]) -> tuple[Any, float, float, int]:
    """Its result, its time in seconds and in units, and how many treaties it tried."""
    real, count, before = Trials.__call__, [0], unit()

    def counted(*arguments: Any, **keywords: Any) -> Any:
        count[0] += 1
        return real(*arguments, **keywords)

    with mock.patch.object(Trials, "__call__", counted):
        start = time.perf_counter()
        result, taken = work(), time.perf_counter() - start
    return result, taken, 2 * taken / (before + unit()), count[0]


def fifteen_terms() -> to.Problem:
    table = companies.reference_table()
    return table["problem"](table["company"], table["programme"](table["open_terms"]()))


def over_the_best(cost: float) -> float:
    return 100 * (cost / companies.reference_table()["known"]["net_cost"] - 1)


@cache
def own_search(seed: int) -> tuple[Any, float, float, int]:
    return measured(partial(to.optimize, fifteen_terms(), seed=seed))


def programme(seeds: int = 10) -> Iterator[Row]:
    found, _, units, counts = zip(*map(own_search, range(seeds)), strict=True)
    gaps = sorted(over_the_best(best.result.net_cost.value) for best in found)
    yield f"15 terms, % over the best known cost, second worst of {seeds} seeds", gaps[-2], 1
    yield "The same, the worst", gaps[-1], 1
    yield "The same, the longest time", max(units), 2000
    yield "A programme within that search", sum(units) / sum(counts), 0.03


def slices() -> Iterator[Row]:
    table = companies.reference_table()
    problem = partial(table["problem"], table["company"], table["slices"](table["known"]["edges"]))
    cost = to.optimize(problem()).result.net_cost.value
    yield "60 slices, % over the optimum", 100 * (cost / table["known"]["slices_net_cost"] - 1), 0.1
    yield "The same, the time", in_units(lambda: to.optimize(problem()), 3), 100


def three_towers(terms: int) -> to.Problem:
    """A tower on each line of the year table, with 2 or 10 of its terms open."""
    table = companies.reference_table()
    layer, share, count = table["layer"], to.Range(0, 1, step=0.05), to.Choice([0, 1, 2])
    towers = []
    for line, step, loading in (("fire", 2.5, 0.3), ("motor", 2.5, 0.4), ("storm", 10, 0.55)):
        retention, price = to.Range(step, 24 * step, step=step), to.ExpectedValue(loading=loading)
        if terms == 6:
            towers.append(layer(line, retention, to.Range(20, 600, step=20), price))
            continue
        own: dict[str, Any] = {
            "ceded_share": share,
            "aggregate_deductible": to.Range(0, 120, step=20),
        }
        layers = [layer(line, retention, to.Range(10, 100, step=5), price, **own)]
        own = {"ceded_share": share, "reinstatements": count, "reinstatement_rate": 1}
        for most, risk_loading in ((200, 0.2), (400, 0.15)):
            limit = to.Range(20, most, step=20)
            layers.append(
                layer(line, "stacked", limit, to.StandardDeviation(loading=risk_loading), **own)
            )
        towers.append(to.Tower(layers=layers))
    return table["problem"](table["company"], to.Programme(treaties=towers))


def large(seeds: int = 3) -> Iterator[Row]:
    times = {}
    for terms in (6, 30):
        start = time.process_time()
        found = [to.optimize(three_towers(terms), seed=seed) for seed in range(seeds)]
        times[terms] = time.process_time() - start
    worst = max(best.result.net_cost.value for best in found)
    yield "30 open terms against 6, the ratio of their CPU times", times[30] / times[6], 10
    yield "The same, % over the best known cost", 100 * (worst / BEST_WITH_30_TERMS - 1), 1


def peers(seeds: int = 3) -> Iterator[Row]:
    """Each gets treatyopt's own evaluations, the time that its search took, and a penalty."""
    for name, search in (("SciPy's differential evolution", by_scipy), ("Optuna", by_optuna)):
        gaps = []
        for seed in range(seeds):
            problem, best = fifteen_terms(), [math.inf]
            cost, risk = (problem.scalar(name) for name in ("net_cost", "capital_tvar"))

            def penalised(x: Any, cost: Any = cost, risk: Any = risk, best: Any = best) -> float:
                if (excess := risk(x) - 100) <= 0:
                    best[0] = min(best[0], cost(x))
                return cost(x) + max(excess, 0)

            search(problem, penalised, own_search(seed)[1], seed)
            gaps.append(over_the_best(best[0]))
        yield (
            f"{name} in the same time, % over the best known, median",
            statistics.median(gaps),
            math.inf,
        )


def by_scipy(problem: to.Problem, function: Any, seconds: float, seed: int) -> None:
    end = time.perf_counter() + seconds
    stop = lambda intermediate_result: time.perf_counter() > end  # noqa: E731
    optimize.differential_evolution(
        function, problem.bounds, rng=seed, tol=0, polish=False, callback=stop
    )


def by_optuna(problem: to.Problem, function: Any, seconds: float, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rows = list(zip(problem.variables, problem.bounds, problem.steps, strict=True))
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(
        lambda trial: function(
            [trial.suggest_float(n, *ends, step=step) for n, ends, step in rows]
        ),
        timeout=seconds,
    )


def tower_problem(terms: int) -> to.Problem:
    def term(least: int, low: float, high: float, fixed: float) -> Any:
        return to.Range(low, high) if terms >= least else fixed

    lower = {
        "retention": term(2, 2, 10, 0),
        "limit": term(4, 1, 10, 10),
        "ceded_share": term(6, 0, 1, 1),
    }
    upper = {
        "retention": term(4, 20, 40, 20),
        "limit": term(2, 5, 100, 0),
        "ceded_share": term(6, 0, 1, 1),
    }
    layers = [
        to.ExcessOfLoss(premium=to.ExpectedValue(loading=loading), **layer)
        for loading, layer in ((0.25, lower), (0.6, upper))
    ]
    setting = market(stats.lognorm(1.2), 12, 35, (30, math.inf))
    return to.Problem(
        setting, to.Tower(layers=layers), objectives=["net_cost", "net_var"], horizon=1
    )


def most_saved(problem: to.Problem, point: to.Point, evaluations: int) -> float:
    """By a random local search from a point, in % of its cost and at no more risk."""
    rng, (low, high) = np.random.default_rng(0), np.transpose(problem.bounds)
    cost, risk = (problem.scalar(name) for name in ("net_cost", "net_var"))
    x = np.array([point.terms[name] for name in problem.variables])
    least, cap = cost(x), risk(x)
    for _ in range(evaluations):
        moved = rng.random(len(x)) < 0.7
        step = (high - low) * 10 ** rng.uniform(-3, -0.3) * rng.normal(size=len(x)) * moved
        if cost(near := np.clip(x + step, low, high)) < least and risk(near) <= cap:
            x, least = near, cost(near)
    first = point.estimates["net_cost"].value
    return 100 * (1 - least / first) if first else 0.0


def towers(times: float = 10) -> Iterator[Row]:
    for terms in (2, 4, 6):
        problem = tower_problem(terms)
        front, _, units, count = measured(partial(to.trace_front, problem, seed=1))
        saved = [most_saved(problem, point, round(times * count / len(front))) for point in front]
        yield f"A tower with {terms} open terms, most % saved by a local search", max(saved), 1
        yield (
            f"The same, the time for its {len(front)} points and {count:,} treaties",
            units,
            math.inf,
        )


def danish() -> Iterator[Row]:
    claims = to.read_claims(SHARED / "data" / "danish_fire.csv", column="Loss")
    layer = to.ExcessOfLoss(
        retention=to.Range(10, 100),
        limit=to.Range(20, 250),
        reinstatements=2,
        reinstatement_rate=1,
        premium=to.ExpectedValue(loading=0.5),
    )
    setting = market(claims, 197, 810, (300, math.inf))
    problem = to.Problem(setting, layer, objectives=["net_cost", "insurer_ruin"], horizon=1)
    yield (
        "The front of a Danish layer with two reinstatements",
        measured(partial(to.trace_front, problem))[2],
        1200,
    )


if __name__ == "__main__":
    print_table(programme, slices, large, peers, towers, danish)
