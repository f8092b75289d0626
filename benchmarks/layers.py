"""Two parties under a layer, against their targets: python benchmarks/layers.py"""

import math
import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

from common import (
    Row,
    both_ruins,
    cases,
    in_turns,
    in_units,
    market,
    market_of,
    peak_bytes,
    print_table,
    seconds,
)
from scipy import stats

import treatyopt as to


def setting_of(case: dict[str, Any]) -> to.Market:
    (line,), table = case["market"]["lines"], case["market"]
    law = line["severity"]
    severity = getattr(stats, law["scipy"])(*law["shapes"], scale=law["scale"])
    capitals = table["capital"], table["reinsurers"]["A"]["capital"]
    return market(severity, line["rate"], line["premium"], capitals)


def treaty_of(case: dict[str, Any]) -> to.Treaty:
    def stage(tables: list[dict[str, Any]]) -> Any:
        if (first := tables[0])["type"] == "quota_share":
            price = to.CedingCommission(rate=first["commission"])
            return to.QuotaShare(ceded_share=first["ceded_share"], premium=price)
        layers = [
            to.ExcessOfLoss(
                **{
                    key: table[key] for key in ("retention", "limit", "ceded_share") if key in table
                },
                premium=to.RateOnLine(rate=table["rate_on_line"]),
            )
            for table in tables
        ]
        return to.Tower(layers=layers)

    return to.Programme(treaties=list(map(stage, case["programme"])))


def programmes() -> Iterator[Row]:
    times, missed, distances = [], 0, []
    for case in cases("layers"):
        work = partial(both_ruins, setting_of(case), treaty_of(case), horizon=case["horizon"])
        times.append(in_turns(work, 3))
        for found, (value, error) in zip(work(), case["results"].values(), strict=True):
            missed += not found.converged
            distances.append(abs(found.value - value) / error)
    yield "Part-placed layers, towers and programmes, median", statistics.median(times), 3
    yield "The same, slowest", max(times), 10
    yield "The same, probabilities that missed the tolerance", missed, 0
    yield "The same, most standard errors from the reference", max(distances), 4


def plain_layers() -> Iterator[Row]:
    """Beside simulation that is scaled up to a standard error of the same 1e-3."""
    times, ratios, memory = [], [], []
    for case in (case for case in cases("simulated") if "retention" in case["treaty"]):
        treaty = to.ExcessOfLoss(**case["treaty"] | {"limit": case["treaty"]["limit"] or math.inf})
        work = partial(both_ruins, market_of(case), treaty, horizon=case.get("horizon", math.inf))
        times.append(in_turns(work, 3))
        simulation = 25 * seconds(partial(work, method=to.MonteCarlo(rtol=5e-3)), 1)
        ratios.append(seconds(work, 5) / simulation)
        memory.append(peak_bytes(work) / 1e6)
    yield "Plain layers, median", statistics.median(times), 1.5
    yield "The same, per mille of simulation's time, median", 1e3 * statistics.median(ratios), 5
    yield "The same, most memory in arrays, MB", max(memory), 1000


def searches() -> Iterator[Row]:
    setting, horizon = setting_of(first := cases("layers")[0]), first["horizon"]
    price = to.ExpectedValue(loading=0.4)
    for name, share, target in (("plain", 1.0, 120), ("part-placed", 0.6, 300)):
        layer = to.ExcessOfLoss(
            retention=to.Range(2, 10), limit=to.Range(2, 20), ceded_share=share, premium=price
        )

        def front(layer: to.Treaty = layer) -> object:
            return to.trace_front(to.Problem(setting, layer, horizon=horizon), seed=1)

        def gradient(share: float = share) -> object:
            layer = to.ExcessOfLoss(retention=4, limit=10, ceded_share=share, premium=3 * share)
            return to.evaluate(setting, layer, horizon=horizon).gradient("insurer_ruin")

        yield f"A front over a layer's retention and limit, {name}", in_units(front, 3), target
        yield f"All gradients of a layer, {name}", in_turns(gradient, 1), 10


if __name__ == "__main__":
    print_table(programmes, plain_layers, searches)
