"""A whole company against its targets: python benchmarks/company.py

It runs PAL and prospicio beside treatyopt if `proteusllp-actuarial-library` and `prospicio` are
installed.
"""

import importlib
import itertools
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from common import ROOT, SHARED, Row, in_turns, in_units, peak_bytes, print_table, seconds

import treatyopt as to

sys.path.insert(0, str(ROOT / "tests"))
companies: Any = importlib.import_module("companies")  # the tests build the reference cases

SEEDS = itertools.count(100)


def draw(years: int) -> object:
    method = to.SimulatedYears(years=years, seed=next(SEEDS))
    return to.evaluate(companies.reference_company(), to.NoReinsurance(), method=method).gross_var


def drawing() -> Iterator[Row]:
    small, large = partial(draw, 100_000), partial(draw, 1_000_000)
    yield "Drawing 100,000 years of the reference company", in_units(small, 3), 30
    yield "The same, most memory in arrays, MB", peak_bytes(small) / 1e6, 500
    yield "Ten times the years, ratio of times", seconds(large, 1) / seconds(small, 3), 12
    yield "Ten times the years, ratio of memory", peak_bytes(large) / peak_bytes(small), 12


def ruin() -> Iterator[Row]:
    case = next(p.values[0] for p in companies.reference_cases("company") if p.id == "layers")
    programme = companies.reference_programme(case)

    def work() -> object:
        """At a new capital each time, so that no answer is remembered."""
        market = companies.reference_company().replace(
            insurer=to.Party(capital=150 + 1e-9 * next(SEEDS))
        )
        return to.evaluate(market, programme, horizon=1).insurer_ruin

    yield "Ruin at any time under its six layers", in_units(work), 2


def panels() -> Iterator[Row]:
    case = next(p.values[0] for p in companies.reference_cases("company") if p.id == "layers")
    company, layers = companies.reference_company(), companies.reference_programme(case)

    def work(count: int, books: bool, fresh: bool) -> Callable[[], object]:
        """Each reinsurer is a like part of one whole. A book shares the insurer's hurricanes."""
        names = [f"R{k}" for k in range(count)]
        lines = {"storm": 1.5e-5, "motor": 1e-6}
        if books:
            lines |= dict.fromkeys(names, 3e-5 / count)
        parties = {
            name: to.Party(
                capital=650 / count, book=[to.Line(name=name, premium=234 / count)] if books else []
            )
            for name in names
        }
        events = to.read_events(SHARED / "data" / "us_hurricane_elt.csv", lines=lines)
        market = company.replace(events=events, reinsurer=None, reinsurers=parties)
        programme = replace(layers, placement=dict.fromkeys(names, 1 / count))

        def ruin() -> object:
            method = to.SimulatedYears(seed=next(SEEDS) if fresh else 0)
            moved = market.replace(insurer=to.Party(capital=150 + 1e-9 * next(SEEDS)))
            result = to.evaluate(moved, programme, horizon=1, method=method)
            return result.insurer_ruin, result.reinsurer_ruin, result.capital_var

        return ruin

    for books, fresh in itertools.product((False, True), repeat=2):
        one, ten = (seconds(work(count, books, fresh), 5 if fresh else 15) for count in (1, 10))
        what = ", each with a book" if books else ""
        what += ", with drawing the years" if fresh else ""
        yield f"Ten reinsurers over one{what}", ten / one, 3


def each_of(programmes: list[Any]) -> Callable[[], object]:
    """Work that evaluates a new one of these at each call."""
    market, waiting = companies.reference_table()["company"], iter(programmes)

    def work() -> object:
        result = to.evaluate(market, next(waiting), horizon=1, confidence=0.99)
        return result.net_cost, result.capital_tvar

    return work


def programmes() -> Iterator[Row]:
    table, rng = companies.reference_table(), np.random.default_rng(0)
    best = table["known"]["terms"]

    def moved() -> Any:
        """No amount is one that was seen before, so no layer's totals can be reused."""
        amounts = ("retention", "limit", "top")
        return table["programme"](
            {k: v * rng.uniform(0.9, 1.1) if k.endswith(amounts) else v for k, v in best.items()}
            | {"quota": 0.1}
        )

    def tower(count: int) -> to.Tower:
        edges = np.geomspace(20, 400, count + 1) * rng.uniform(0.9, 1.1)
        price = to.ExpectedValue(loading=0.3)
        spans = itertools.pairwise(edges)
        return to.Tower(layers=[table["layer"]("fire", a, b - a, price) for a, b in spans])

    taken = in_turns(each_of([moved() for _ in range(105)]), 20)
    yield "Cost and capital of a new programme on a table of 1.4 million events", taken, 0.1
    few, many = (each_of([tower(count) for _ in range(20)]) for count in (4, 40))
    yield "Ten times the layers, ratio of times", seconds(many) / seconds(few), 12
    yield "Ten times the layers, ratio of memory", peak_bytes(many) / peak_bytes(few), 12
    if theirs := with_pal(table["table"](), best):
        yield "That new programme, as a share of PAL's time", taken / in_turns(theirs, 3), 0.05


def with_pal(rows: Any, terms: dict[str, float]) -> Callable[[], object] | None:
    """The same five layers and a TVaR, without the prices."""
    try:
        from pal.contracts import XoLTower
        from pal.frequency_severity import FreqSevSims
    except ImportError:
        return None
    losses = {
        line: FreqSevSims(own.Year.to_numpy() - 1, own.Loss.to_numpy(), 50_000)
        for line, own in rows.groupby("Line")
    }

    def work() -> object:
        net = np.zeros(50_000)
        for line, own in losses.items():
            limits = [terms[key] for key in (f"{line}_limit", f"{line}_top") if key in terms]
            starts = (terms[f"{line}_retention"] + np.cumsum([0, *limits[:-1]])).tolist()
            tower = XoLTower(limit=limits, excess=starts, premium=[1.0] * len(limits))
            net += own.aggregate().values - tower.apply(own).recoveries.aggregate().values
        return np.partition(net, -500)[-500:].mean()

    return work


def five_layers() -> Iterator[Row]:
    """A new tower with a reinstatement on each layer, and the TVaR of what it leaves."""
    table, rng = companies.reference_table(), np.random.default_rng(0)

    usual = np.geomspace(20, 400, 6)

    def new_edges() -> list[tuple[float, float]]:
        return list(itertools.pairwise((usual * rng.uniform(0.9, 1.1)).tolist()))

    def ours(edges: list[tuple[float, float]]) -> float:
        layers = [
            to.ExcessOfLoss(
                per="event", retention=low, limit=high - low, reinstatements=1, premium=0
            )
            for low, high in edges
        ]
        result = to.evaluate(table["company"], to.Tower(layers=layers), confidence=0.99)
        return result.net_tvar.value

    taken = in_turns(lambda: ours(new_edges()), 20)
    yield "Five new layers and a TVaR on that table", taken, 0.1
    try:
        from prospicio.aggregate import EventSet
        from prospicio.reinsurance import Layer, Tower
    except ImportError:
        return
    by_year = table["table"]().groupby("Year").Loss
    events = EventSet.from_years([own.tolist() for _, own in by_year])

    def theirs(edges: list[tuple[float, float]]) -> float:
        layers = [Layer(f"{low}", high - low, low, reinstatements=1) for low, high in edges]
        net = Tower(layers).apply(events).select("kind", ["net"])
        return float(net.aggregate(["kind"]).tvar(0.99))

    edges = new_edges()
    yield "Its relative distance from prospicio's", abs(ours(edges) / theirs(edges) - 1), 1e-12
    yield "As a share of prospicio's time", taken / in_turns(lambda: theirs(new_edges()), 3), 0.05


def survey(seeds: int = 200) -> None:
    """How often each figure is within two of its standard errors of the reference value."""
    case = next(p.values[0] for p in companies.reference_cases("company") if p.id == "layers")
    arguments, scores = (companies.reference_company(), companies.reference_programme(case)), []
    for seed in range(seeds):
        method = to.SimulatedYears(years=20_000, seed=seed)
        result = to.evaluate(*arguments, horizon=1, method=method)
        pairs = ((getattr(result, name), known) for name, known in case["results"].items())
        scores.append([(x.value - value) / np.hypot(x.error, error) for x, (value, error) in pairs])
    print("\n| Figure | Within two errors | The worst, in errors |\n|---|---|---|")
    for name, column in zip(case["results"], np.abs(scores).T, strict=True):
        print(f"| {name} | {(column <= 2).mean():.1%} | {column.max():.1f} |")


if __name__ == "__main__":
    print_table(drawing, ruin, panels, programmes, five_layers)
    survey()
