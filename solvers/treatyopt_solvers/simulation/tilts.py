"""Importance sampling for light tails.

Claims are made larger and more frequent until ruin is the rule, and each path is weighted back.
There is a tilt for each way to be ruined. Drawing from their mixture keeps every weight within a
small factor of that of the best.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..jit import Array
from .paths import (
    BOTH_BELOW,
    BOTH_FAIL,
    EITHER_FAILS,
    INSURER_FAILS,
    INSURER_RUIN,
    REINSURER_FAILS,
    Measure,
)
from .sampler import NO_SAMPLER, Bins, make_sampler
from .world import Account, World

_NO_WAITS = Bins(np.zeros(1), np.zeros(1), np.ones(1))
_REMOTE = 1e-18  # a tilt that leans on claims as rare as this has met a heavy tail


class Tilt(NamedTuple):
    per_claim: Array
    per_time: float


class _HeavyTailError(Exception):
    pass


def true_measure(claims: Bins, waits: Bins | None, rate: float) -> Measure:
    return _measure(claims, waits, rate, [Tilt(np.zeros(len(claims.chances)), 0.0)])


def tilted_measure(world: World, event: int, horizon: float) -> Measure | None:
    """A measure under which `event` is common, or None if there is none."""
    pair = [world.insurer, world.reinsurer]
    accounts = {
        INSURER_RUIN: [*pair, world.joint(0.0)],
        EITHER_FAILS: [*pair, world.joint(0.0)],
        INSURER_FAILS: pair[:1],
        REINSURER_FAILS: pair[1:],
    }.get(event, pair)
    accounts = [account for account in accounts if not account.safe]
    if not world.plain or not accounts:
        return None
    outlives = event == INSURER_RUIN and not world.reinsurer.safe
    if horizon == math.inf and any(a.margin <= 0 for a in [*accounts, *[world.alone] * outlives]):
        return None  # with no drift, a path may not end
    try:
        tilts = [_toward_ruin(world, account, horizon) for account in accounts]
        if len(accounts) == 3 and horizon < math.inf:
            tilts.append(_toward_ruin(world, world.alone, horizon))
        if event in (BOTH_FAIL, BOTH_BELOW):  # a tilt must sink both, or its paths would not end
            tilts = [tilt for tilt in tilts if all(_sinks(world, tilt, each) for each in pair)]
        if not tilts:
            return None
        if outlives:
            return _measure(*world.flow, [*tilts, _toward_ruin(world, world.alone, horizon)])
    except _HeavyTailError:
        return None
    # The insurer's going on alone is then of no interest, and must not change the tilt.
    return _measure(*world.flow, tilts)._replace(mixture=len(tilts))


def _sinks(world: World, tilt: Tilt, account: Account) -> bool:
    weights = world.claims.chances * np.exp(tilt.per_claim)
    _, mean_wait = _waits_to_match(world, weights.sum() / world.claims.chances.sum())
    return bool(weights @ account.pays / weights.sum() > 1.01 * account.company.income * mean_wait)


def _measure(claims: Bins, waits: Bins | None, rate: float, tilts: list[Tilt]) -> Measure:
    per_claim = np.array([tilt.per_claim for tilt in tilts])
    per_time = np.array([tilt.per_time for tilt in tilts])
    drawn = waits or _NO_WAITS
    return Measure(
        len(tilts) - 1,
        make_sampler(claims, per_claim),
        make_sampler(drawn, -np.outer(per_time, drawn.centres)),
        NO_SAMPLER,
        (rate + per_time) * (waits is None),
        per_claim,
        per_time,
    )


def _toward_ruin(world: World, account: Account, horizon: float) -> Tilt:
    """Lundberg's tilt, or a stronger one if that would not bring ruin by the horizon."""
    chances, pays = world.claims.chances, account.pays
    capital, income = account.company[:2]
    strongest = 600 / pays[0]

    def tilted(strength: float) -> tuple[float, float]:
        """The tilt's cost of time, and the account's expected outgo a year under it."""
        weights = chances * np.exp(strength * pays)
        per_time, mean_wait = _waits_to_match(world, weights.sum() / chances.sum())
        return per_time, float(weights @ pays / weights.sum() / mean_wait)

    def shortfall(log_strength: float) -> float:
        per_time, outgo = tilted(math.exp(log_strength))
        gains = per_time / math.exp(log_strength) - income, outgo - income - capital / horizon
        return math.asinh(min(gains) / (world.rate * pays @ chances))

    weakest = math.log(1e-9 * min(strongest, 1 / (pays @ chances)))
    if shortfall(weakest) >= 0:
        return Tilt(np.zeros(len(pays)), 0.0)
    if not shortfall(math.log(strongest)) > 0:
        raise _HeavyTailError
    strength = math.exp(brentq(shortfall, weakest, math.log(strongest), xtol=1e-10))
    excess = chances * np.expm1(strength * pays) * pays
    if excess[chances.cumsum() < _REMOTE].sum() > 0.01 * excess.sum():
        raise _HeavyTailError
    return Tilt(strength * pays, tilted(strength)[0])


def _waits_to_match(world: World, growth: float) -> tuple[float, float]:
    """The tilt of the waits that cancels a claim's mean likelihood `growth`, and their new mean."""
    if world.waits is None:
        return world.rate * (growth - 1), 1 / (world.rate * growth)
    centres, _, chances = world.waits
    shortest, per_time = centres.min(), 0.0
    for _ in range(200):  # Newton's method, from below, on a convex function
        weights = chances * np.exp(-per_time * (centres - shortest))
        mean = float(weights @ centres / weights.sum())
        miss = math.log(growth * weights.sum() / chances.sum()) - per_time * shortest
        if miss < 1e-14 or mean < 1e-100 / world.rate:
            break
        per_time += miss / mean
    return per_time, max(mean, 1e-100 / world.rate)
