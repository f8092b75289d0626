"""Weighted years against plain ones: python benchmarks/weights.py [SEEDS] [PART]

The survey holds each figure against an independent simulation over many seeds. With a PART such as
0.1, it draws and keeps that part of the default's years, which thins them just as much.
"""

import importlib
import itertools
import statistics
import sys
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from common import ROOT, Row, in_turns, in_units, print_table

import treatyopt as to
from treatyopt._core.terms import settled, terms_of, with_terms
from treatyopt._engines.years import selection

sys.path.insert(0, str(ROOT / "tests"))
companies: Any = importlib.import_module("companies")  # the tests build the reference cases

SEEDS = itertools.count(1000)
TAILS = ("capital_var", "capital_tvar")
SURVEYED = (
    (
        "company",
        "layers",
        (*TAILS, "net_cost", "insurer_profit_sd", "capital_saved", "insurer_ruin"),
    ),
    ("company", "layers, then stop loss, year end", ("insurer_ruin",)),
    ("company", "layers, three years", ("insurer_ruin",)),
    ("panel", "panel", ("capital_tvar", "insurer_ruin", "reinsurer_ruin")),
)


def case_named(section: str, name: str) -> dict[str, Any]:
    return next(p.values[0] for p in companies.reference_cases(section) if p.id == name)


def measured(years: int | None) -> dict[str, float]:
    """The time to draw, that for a further programme, and the mean errors of some figures."""
    market, results = companies.reference_company(), []
    layers = companies.reference_programme(case_named("company", "layers"))

    def draw() -> object:
        method = to.SimulatedYears(years=years, seed=next(SEEDS))
        result = to.evaluate(market, layers, method=method)
        results.append({name: getattr(result, name).error for name in (*TAILS, "net_cost")})
        return result

    def moved() -> to.Treaty:
        amounts = {k: settled(v) for k, v in terms_of(layers) if k.endswith(("tion", ".limit"))}
        factor = 1 - 1e-5 * next(SEEDS)
        return with_terms(layers, {name: factor * value for name, value in amounts.items()})

    method, waiting = to.SimulatedYears(years=years), iter([moved() for _ in range(105)])

    def further() -> object:
        result = to.evaluate(market, next(waiting), method=method)
        return result.net_cost, result.capital_var

    times = {"draw": in_units(draw, 5), "further": in_turns(further, 20)}
    return times | {name: statistics.mean(each[name] for each in results) for name in results[0]}


def error_for_time() -> Iterator[Row]:
    plain, weighted = measured(100_000), measured(None)
    yield "Drawing the default's years, with a first programme", weighted["draw"], 60
    yield "The same for 100,000 plain years", plain["draw"], np.inf
    yield "A further programme", weighted["further"], 0.15
    yield "The same on the plain years", plain["further"], np.inf
    for name, target in zip(TAILS, (0.5, 0.7), strict=True):
        yield f"The standard error of {name}", weighted[name], target
    yield "That of net_cost, over the plain years'", weighted["net_cost"] / plain["net_cost"], 1
    squares = (weighted["capital_tvar"] / plain["capital_tvar"]) ** 2
    for what in ("draw", "further"):
        ratio = squares * weighted[what] / plain[what]
        yield f"Error² × time of capital_tvar over the plain years', {what}", ratio, 1
    if theirs := with_prospicio():
        for what, taken in zip(("draw", "further"), theirs, strict=True):
            yield f"The same over prospicio's, {what}", squares * weighted[what] / taken, 1


def with_prospicio() -> tuple[float, float] | None:
    """Its times on 100,000 plain years, whose error is ours. It has only the fire claims."""
    try:
        from prospicio.aggregate import simulate_events
        from prospicio.distributions import NegativeBinomial, Pareto
        from prospicio.reinsurance import Layer, Tower
    except ImportError:
        return None

    def draw() -> Any:
        counts = NegativeBinomial.from_mean_variance(23.0, 35.0)
        return simulate_events(counts, Pareto(5.0, 1.4, truncation=400.0), 100_000, next(SEEDS))

    def further(events: Any = draw()) -> object:  # noqa: B008
        terms = ((30.0, 20.0, 5), (150.0, 50.0, 2), (200.0, 200.0, 1))
        layers = [Layer(f"{low}", wide, low, reinstatements=count) for wide, low, count in terms]
        return Tower(layers).apply(events).select("kind", ["net"]).aggregate(["kind"]).tvar(0.995)

    each = in_units(further, 5)
    return in_units(draw, 5) + each, each


def figures(seed: int) -> Iterator[tuple[str, to.Estimate, float, float]]:
    """Each with its name, and the value and the error of an independent simulation."""
    method = to.SimulatedYears(seed=seed)
    for section, name, wanted in SURVEYED:
        case = case_named(section, name)
        market = getattr(companies, f"reference_{section}")()
        basis = {"horizon": case.get("horizon", 1), "ruin_at": case.get("ruin_at", "any_time")}
        result = to.evaluate(market, companies.reference_programme(case), method=method, **basis)
        for key in wanted:
            value, error = case["results"][key]
            yield f"{name}: {key}", getattr(result, key), value, error


def shape_scores(seeds: int) -> list[float]:
    """How far each best shape's capital is from that on plain years, in their joint error."""
    market, scores = companies.three_lines(), []
    plain = to.SimulatedYears(years=2_000_000, seed=10**6)
    for seed in range(seeds):
        method = to.SimulatedYears(seed=seed)
        best = to.best_shape(market, capital_tvar=40, loading=0.4, slices=3, method=method).optimum
        own = best.holdout.capital_tvar if best.holdout else best.result.capital_tvar
        truth = to.evaluate(market, best.treaty, method=plain).capital_tvar
        scores.append((own.value - truth.value) / np.hypot(own.error, truth.error))
    return scores


def survey(seeds: int) -> None:
    rows = [row for seed in range(seeds) for row in figures(seed)]
    print("\n| Figure | Within two errors | Spread over error | Bias, in its own error |")
    print("|---|---|---|---|")
    for name in dict.fromkeys(row[0] for row in rows):
        found, (truth, *_), (its_error, *_) = zip(
            *(r[1:] for r in rows if r[0] == name), strict=True
        )
        values, errors = np.array([(each.value, each.error) for each in found]).T
        within = np.mean(np.abs(values - values.mean()) <= 2 * errors)
        bias = (values.mean() - truth) / np.hypot(values.std() / np.sqrt(seeds), its_error)
        print(
            f"| {name} | {within:.1%} | {values.std() / errors.mean():.2f} | {bias:+.1f} |",
            flush=True,
        )
    scores = np.array(shape_scores(seeds))
    within, spread, bias = np.mean(np.abs(scores) <= 2), scores.std(), scores.mean()
    print(f"| best_shape: capital_tvar | {within:.1%} | {spread:.2f} | {bias:+.1f} |")


def main(seeds: int = 200, part: float = 1.0) -> None:
    print_table(error_for_time)
    sizes = {
        name: round(part * getattr(selection, name)) for name in ("_USUAL_DRAW", "_USUALLY_KEPT")
    }
    # Another limit on losses keeps these years apart from the default's in every cache.
    with (
        mock.patch.multiple(selection, **sizes),
        mock.patch.object(to.SimulatedYears, "most_losses", 1e8),
    ):
        survey(seeds)


if __name__ == "__main__":
    main(*(kind(text) for kind, text in zip((int, float), sys.argv[1:], strict=False)))
