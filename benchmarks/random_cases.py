"""Random markets and treaties over the whole supported range."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from common import SHARED, market
from scipy import special, stats

import treatyopt as to

FILES = {
    "danish_fire.csv": "Loss",
    "fremtpl2sev.csv": "ClaimAmount",
    "soa_medical_1991.csv": "size",
    "norwegian_fire.csv": "size",
    "autobi.csv": "LOSS",
}


class Case(NamedTuple):
    kind: str
    market: to.Market
    treaty: Any
    horizon: float
    same_quota_share: to.QuotaShare | None = None  # which one dimension can solve


@cache
def observed(name: str) -> to.Claims:
    return _as_a_law(to.read_claims(SHARED / "data" / name, column=FILES[name]).amounts)


def _as_a_law(amounts: Any) -> to.Claims:
    """Weights say that these are all the claims there can be, so a layer may lie above them."""
    return to.Claims(amounts=amounts, weights=np.ones(len(amounts)))


def quota_share(seed: int) -> Case:
    rng = np.random.default_rng(seed)

    between = partial(_between, rng)
    laws = {
        "exponential": stats.expon,
        "erlang": lambda: stats.gamma(int(rng.integers(2, 9))),
        "gamma": lambda: stats.gamma(between(0.1, 50)),
        "lognormal": lambda: stats.lognorm(between(0.2, 2.2)),
        "weibull": lambda: stats.weibull_min(between(0.35, 3)),
        "lomax": lambda: stats.lomax(between(1.2, 6)),
        "pareto": lambda: stats.pareto(between(1.2, 6)),
        "uniform": lambda: stats.uniform(rng.choice([0, 1]), 2),
        "fixed": lambda: [1.0],
        "few atoms": lambda: rng.lognormal(0, 1, rng.integers(2, 12)).round(2) + 0.01,
    } | {name: lambda name=name: observed(name) for name in FILES if SHARED.is_dir()}
    kind = str(rng.choice(list(laws)))
    severity, rate, margin = laws[kind](), between(0.1, 1e5), between(0.01, 3)
    outgo = market(severity, rate, 0, (0, 0)).expected_claims
    cost = margin * outgo * between(0.01, 1) * (rng.random() < 0.9)
    # Half of the capitals are sized to the margin, so that light tails are not all below 1e-15.
    capital = between(0.1, 1e4) if rng.random() < 0.5 else min(between(0.5, 25) / margin, 1e4)
    weight = rng.choice([0, 1, rng.random(), between(0.01, 0.5)], p=[0.03, 0.03, 0.47, 0.47])
    capitals = np.array([1 - weight, weight]) * capital * outgo / rate
    share = rng.choice([0, 1, rng.random(), weight ** rng.random()], p=[0.03, 0.07, 0.5, 0.4])
    margin_share = rng.choice(
        [rng.random(), share, share + rng.normal(0, 0.01), rng.uniform(-1, 2)],
        p=[0.5, 0.1, 0.2, 0.2],
    )
    premium = max(cost + share * outgo + margin_share * margin * outgo, 0)
    horizon = math.inf if rng.random() < 0.6 else between(0.3, 1e5) / rate
    return Case(
        kind,
        market(severity, rate, outgo * (1 + margin) + cost, tuple(capitals), cost),
        to.QuotaShare(ceded_share=share, premium=premium),
        horizon,
    )


def heavy_shared_tails(seed: int) -> Case:
    """A quota share of heavy-tailed claims, which is the hardest work for the plane."""
    rng = np.random.default_rng([3, seed])
    between = partial(_between, rng)
    laws: dict[str, Callable[[], Any]] = {
        "lognormal": lambda: stats.lognorm(between(1, 2.2)),
        "weibull": lambda: stats.weibull_min(between(0.35, 0.7)),
        "lomax": lambda: stats.lomax(between(1.2, 3.5)),
        "pareto": lambda: stats.pareto(between(1.2, 3.5)),
    }
    kind = str(rng.choice(list(laws)))
    severity, rate, margin = laws[kind](), between(0.5, 500), between(0.03, 1)
    outgo = market(severity, rate, 0, (0, 0)).expected_claims
    cost = margin * outgo * between(0.02, 1) * (rng.random() < 0.7)
    share = rng.uniform(0.03, 0.97)

    def near_the_share() -> float:  # which leaves the parties nearly level
        return float(special.expit(special.logit(share) + rng.normal(0, 0.4)))

    weight = rng.choice([rng.uniform(0.03, 0.97), near_the_share()], p=[0.7, 0.3])
    margin_share = rng.choice([rng.random(), near_the_share()], p=[0.7, 0.3])
    capitals = np.array([1 - weight, weight]) * between(3, 3000) * outgo / rate
    horizon = math.inf if rng.random() < 0.35 else max(between(0.3, 10), 1 / rate)
    premium = cost + (share + margin_share * margin) * outgo
    # Two layers whose shares differ in the tenth digit send a quota share to the plane.
    split = float(severity.isf(between(1e-12, 0.5)))
    lower = to.ExcessOfLoss(retention=0, limit=split, ceded_share=share, premium=premium)
    upper = to.ExcessOfLoss(retention=split, ceded_share=share * (1 + 1e-10), premium=0)
    return Case(
        kind,
        market(severity, rate, outgo * (1 + margin) + cost, tuple(capitals), cost),
        to.Tower(layers=[lower, upper]),
        horizon,
        same_quota_share=to.QuotaShare(ceded_share=share, premium=premium),
    )


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(math.exp(rng.uniform(math.log(low), math.log(high))))


def layers(seed: int) -> Case:
    """Each capital is sized so that the party's own ruin lies from 0.03% to 30%."""
    rng = np.random.default_rng([2, seed])
    between = partial(_between, rng)
    laws: dict[str, Callable[[], Any]] = {
        "exponential": stats.expon,
        "gamma": lambda: stats.gamma(between(0.2, 10)),
        "lognormal": lambda: stats.lognorm(between(0.4, 2)),
        "weibull": lambda: stats.weibull_min(between(0.4, 2)),
        "lomax": lambda: stats.lomax(between(1.3, 6)),
        "pareto": lambda: stats.pareto(between(1.3, 5)),
        "uniform": lambda: stats.uniform(rng.choice([0, 1]), 2),
        "few atoms": lambda: _as_a_law(rng.lognormal(0, 1, rng.integers(3, 12)).round(2) + 0.01),
    }
    if SHARED.is_dir():
        laws["file"] = lambda: observed(str(rng.choice(list(FILES))))
    kind = str(rng.choice(list(laws)))
    severity, rate, margin = laws[kind](), between(0.5, 500), between(0.05, 1)
    bare = market(severity, rate, 0, (1, 1))
    outgo, chances = bare.expected_claims, np.array([between(0.003, 0.6), 1e-9])
    usual, largest = bare.portfolio.law.table.inverse_survival(chances)
    treaty = _programme(rng, min(usual * rng.uniform(0.8, 1), 0.9 * largest), margin)
    horizon = math.inf if rng.random() < 0.35 else max(between(0.5, 10), 1 / rate)
    priced = to.evaluate(bare.replace(premium=outgo * (1 + margin)), treaty)
    cost = priced.net_cost.value * rng.uniform(0, 0.6) * (rng.random() < 0.5)
    cost = cost if rng.random() < 0.93 else priced.premium * between(1, 2)  # it runs dry
    setting, capitals = market(severity, rate, outgo * (1 + margin), (1, 1), cost), []
    for party in ("insurer", "reinsurer"):
        asked: dict[str, Any] = {
            "target": between(3e-4, 0.3),
            "quantity": f"{party}_standalone_ruin",
        }
        try:
            found = to.required_capital(
                setting, treaty, horizon=horizon, method=to.Grid(rtol=0.05), **asked
            )
            capitals.append(float(f"{found.value:.3g}"))
        except to.InputError:
            capitals.append(outgo / rate * between(1, 30))
    setting = market(severity, rate, outgo * (1 + margin), (capitals[0], capitals[1]), cost)
    return Case(kind, setting, treaty, horizon)


def _programme(rng: np.random.Generator, retention: float, margin: float) -> to.Treaty:
    between = partial(_between, rng)
    price, width = (
        to.ExpectedValue(loading=margin * between(0.3, 2.5)),
        retention * between(0.3, 10),
    )

    def layer(**terms: Any) -> to.ExcessOfLoss:
        return replace(to.ExcessOfLoss(retention=retention, limit=width, premium=price), **terms)

    loaded = to.ExpectedValue(loading=margin * between(0.5, 1.3))
    share = to.QuotaShare(ceded_share=rng.uniform(0.1, 0.7), premium=loaded)
    upper = layer(retention="stacked", limit=width * between(1, 4), ceded_share=rng.uniform(0.3, 1))
    treaties: list[to.Treaty] = [
        layer(),
        layer(limit=math.inf),
        layer(ceded_share=rng.uniform(0.2, 0.95)),
        to.Tower(layers=[layer(ceded_share=rng.uniform(0.3, 1)), upper]),
        to.Programme(treaties=[share, layer(retention=0.7 * retention)]),
        to.Programme(treaties=[layer(), share]),
    ]
    return treaties[rng.integers(len(treaties))]
