"""Risk profiles and surplus treaties, beside prospicio: python benchmarks/profiles.py"""

import itertools
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import Row, cases, in_turns, in_units, peak_bytes, print_table, unit

import treatyopt as to

COUNTER = itertools.count(1)
THEIR_YEARS = 4000


def bands() -> pd.DataFrame:
    """The reference profile, with enough small risks for 5,000 claims a year."""
    table = pd.DataFrame(cases("profile")["bands"], dtype=float)  # type: ignore[call-overload]
    table.loc[0, ["total_sum_insured", "risks", "premium"]] *= 1.93
    return table


def company(table: pd.DataFrame | Path, frequency_cv: float = 0.08) -> to.Market:
    profile = to.read_profile(table, loss_ratio=0.58, frequency_cv=frequency_cv)
    fire = to.Line(name="fire", profile=profile, expense_ratio=0.3)
    return to.Market(lines=[fire], insurer=to.Party(capital=25), reinsurer=to.Party(capital=np.inf))


def programme(retention: Any, lines: Any = 9, kept: Any = 2, limit: Any = 20) -> to.Treaty:
    commission, loading = to.CedingCommission(rate=0.32), to.ExpectedValue(loading=0.4)
    surplus = to.Surplus(retention=retention, surplus_lines=lines, premium=commission)
    layer = to.ExcessOfLoss(retention=kept, limit=limit, premium=loading)
    return to.Programme(treaties=[surplus, layer])


def new_programme(market: to.Market, seed: int = 0) -> to.Estimate:
    treaty = programme(8 + 1e-6 * next(COUNTER))
    result = to.evaluate(market, treaty, method=to.SimulatedYears(seed=seed))
    _ = result.net_cost
    return result.capital_tvar


def a_banded_profile() -> Iterator[Row]:
    market = company(bands())
    assert market.lines
    assert market.lines[0].profile
    yield "Claims a year", market.lines[0].profile.claims_above(0), np.inf
    first = in_units(lambda: new_programme(market, next(COUNTER)), 3)
    yield "Drawing the years, with a first surplus and layer", first, np.inf
    further = in_turns(lambda: new_programme(market), 20)
    yield "A new surplus and layer", further, 1
    result = to.evaluate(market, programme(8))
    error, distance = (
        result.capital_tvar.error,
        result.net_tvar.value - (market.expected_claims - result.expected_ceded.value),
    )
    yield (
        "The standard error of its TVaR, over the distance from the mean",
        error / distance,
        np.inf,
    )
    if theirs := with_prospicio():
        # Its error falls with the root of its years, and it has no yearly factor.
        plain, ours = company(bands(), 0.0), new_programme(company(bands(), 0.0))
        method = to.SimulatedYears(years=200_000)
        their_error = to.evaluate(plain, programme(8), method=method).capital_tvar.error
        scale = 200_000 * (their_error / ours.error) ** 2 / THEIR_YEARS
        first = in_units(lambda: new_programme(plain, next(COUNTER)), 3)
        yield "The first, over prospicio's at the same error", first / theirs[0] / scale, 1 / 20
        yield "A new programme, likewise", further / theirs[1] / scale, 1 / 20


def with_prospicio() -> tuple[float, float] | None:
    """Its times for a first programme and for a further one. Its expected losses must be ours."""
    try:
        from prospicio.pricing import Mbbefd, RiskProfile
        from prospicio.reinsurance import Layer, Tower
    except ImportError:
        return None
    table = bands()
    sizes, curves = table.total_sum_insured / table.risks, list(map(Mbbefd.swiss_re, table.curve))
    profile = RiskProfile(
        sizes.tolist(),
        table.risks.tolist(),
        curves,
        premiums=table.premium.tolist(),
        loss_ratio=0.58,
    )
    ceded = profile.expected_surplus_loss(8, 9) + profile.expected_layer_loss(20, 2, 8, 9)
    np.testing.assert_allclose(
        to.evaluate(company(table), programme(8)).expected_ceded.value, ceded
    )
    events = profile.simulate(THEIR_YEARS, 1)

    def further() -> object:
        tower = Tower.inuring([[Layer.surplus("surplus", 8, 9)], [Layer("layer", 20, 2)]])
        return tower.apply(events).select("kind", ["net"]).aggregate(["kind"]).tvar(0.995)

    each = in_units(further, 3)
    return in_units(lambda: profile.simulate(THEIR_YEARS, next(COUNTER)), 3) + each, each


def single_risks() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    sizes = np.exp(rng.normal(-1.5, 1.5, 100_000))
    columns = {"Sum insured": sizes, "Premium": 0.002 * sizes, "Deductible": 0.002 * sizes}
    table = pd.DataFrame(columns | {"Limit": 0.8 * sizes, "Curve": rng.choice([2, 3, 4], 100_000)})
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "risks.csv"), index=False, float_format="%.6g")

        def work() -> object:
            return new_programme(company(path), next(COUNTER))

        yield "Reading and evaluating 100,000 single risks", in_units(work, 1), 400
        yield "Its peak memory in arrays, in GB", peak_bytes(work) / 1e9, 1


def a_search() -> Iterator[Row]:
    treaty = programme(
        to.Range(2, 20, step=1), to.Range(1, 20, step=1), to.Range(0.5, 8), to.Range(1, 60)
    )
    problem = to.Problem(
        company(bands()), treaty, objectives=["net_cost"], caps={"capital_var": 12}
    )
    start = time.perf_counter()
    to.optimize(problem, seed=1)
    taken = (time.perf_counter() - start) / unit()
    yield "The search for a retention, a number of lines and a layer", taken, 600


if __name__ == "__main__":
    print_table(a_banded_profile, single_risks, a_search)
