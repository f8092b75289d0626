"""Importance sampling for light tails.

Claims are made larger and more frequent until ruin is the rule, and each path is weighted back.
There is a tilt for each way to be ruined. Drawing from their mixture keeps every weight within a
small factor of that of the best.

See Asmussen and Albrecher, Ruin Probabilities (2010), chapter XV.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..jit import Array
from .accounts import (
    BOTH_BELOW,
    BOTH_FAIL,
    EITHER_FAILS,
    INSURER_FAILS,
    INSURER_RUIN,
    REINSURER_FAILS,
)
from .generate import Measure
from .model import Exposure, SimulationModel
from .sampler import Bins, ClaimFlow, make_sampler, plain_sampler

_NO_WAITS = Bins(np.zeros(1), np.zeros(1), np.ones(1))
_REMOTE = 1e-18  # a tilt that leans on claims as rare as this has met a heavy tail


class Tilt(NamedTuple):
    per_claim: Array
    per_time: float


class _HeavyTailError(Exception):
    pass


def true_measure(flow: ClaimFlow) -> Measure:
    return _measure(flow, [Tilt(np.zeros(len(flow.claims.probabilities)), 0.0)])


def tilted_measure(model: SimulationModel, event: int, horizon: float) -> Measure | None:
    """A measure under which `event` is common, or None if there is none."""
    pair = [model.insurer, model.reinsurer]
    exposures = {
        INSURER_RUIN: [*pair, model.joint(0.0)],
        EITHER_FAILS: [*pair, model.joint(0.0)],
        INSURER_FAILS: pair[:1],
        REINSURER_FAILS: pair[1:],
    }.get(event, pair)
    exposures = [exposure for exposure in exposures if not exposure.safe]
    if not model.plain or not exposures:
        return None
    outlives = event == INSURER_RUIN and not model.reinsurer.safe
    if horizon == math.inf and any(a.margin <= 0 for a in [*exposures, *[model.alone] * outlives]):
        return None  # with no drift, a path may not end
    try:
        tilts = [_toward_ruin(model, exposure, horizon) for exposure in exposures]
        if len(exposures) == 3 and horizon < math.inf:
            tilts.append(_toward_ruin(model, model.alone, horizon))
        if event in (BOTH_FAIL, BOTH_BELOW):  # a tilt must sink both, or its paths would not end
            tilts = [tilt for tilt in tilts if all(_sinks(model, tilt, each) for each in pair)]
        if not tilts:
            return None
        if outlives:
            return _measure(model.flow, [*tilts, _toward_ruin(model, model.alone, horizon)])
    except _HeavyTailError:
        return None
    # The insurer's going on alone is then of no interest, and must not change the tilt.
    return _measure(model.flow, tilts)._replace(mixture=len(tilts))


def _sinks(model: SimulationModel, tilt: Tilt, exposure: Exposure) -> bool:
    weights = model.claims.probabilities * np.exp(tilt.per_claim)
    _, mean_wait = _waits_to_match(model, weights.sum() / model.claims.probabilities.sum())
    return bool(
        weights @ exposure.pays / weights.sum() > 1.01 * exposure.company.income * mean_wait
    )


def _measure(flow: ClaimFlow, tilts: list[Tilt]) -> Measure:
    claims, waits, rate, mixing = flow
    per_claim = np.array([tilt.per_claim for tilt in tilts])
    per_time = np.array([tilt.per_time for tilt in tilts])
    drawn = waits or _NO_WAITS
    return Measure(
        len(tilts) - 1,
        make_sampler(claims, per_claim),
        make_sampler(drawn, -np.outer(per_time, drawn.centres)),
        plain_sampler(mixing or _NO_WAITS),
        (rate + per_time) * (waits is None),
        per_claim,
        per_time,
    )


def _toward_ruin(model: SimulationModel, exposure: Exposure, horizon: float) -> Tilt:
    """Lundberg's tilt, or a stronger one if that would not bring ruin by the horizon."""
    probabilities, pays = model.claims.probabilities, exposure.pays
    capital, income = exposure.company[:2]
    strongest = 600 / pays.max()

    def tilted(strength: float) -> tuple[float, float]:
        """The tilt's cost of time, and the exposure's expected outgo a year under it."""
        weights = probabilities * np.exp(strength * pays)
        per_time, mean_wait = _waits_to_match(model, weights.sum() / probabilities.sum())
        return per_time, float(weights @ pays / weights.sum() / mean_wait)

    def shortfall(log_strength: float) -> float:
        per_time, outgo = tilted(math.exp(log_strength))
        gains = per_time / math.exp(log_strength) - income, outgo - income - capital / horizon
        return math.asinh(min(gains) / (model.rate * pays @ probabilities))

    weakest = math.log(1e-9 * min(strongest, 1 / (pays @ probabilities)))
    if shortfall(weakest) >= 0:
        return Tilt(np.zeros(len(pays)), 0.0)
    if not shortfall(math.log(strongest)) > 0:
        raise _HeavyTailError
    strength = math.exp(brentq(shortfall, weakest, math.log(strongest), xtol=1e-10))
    excess = probabilities * np.expm1(strength * pays) * pays
    if excess[probabilities.cumsum() < _REMOTE].sum() > 0.01 * excess.sum():
        raise _HeavyTailError
    return Tilt(strength * pays, tilted(strength)[0])


def _waits_to_match(model: SimulationModel, growth: float) -> tuple[float, float]:
    """The tilt of the waits that cancels a claim's mean likelihood `growth`, and their new mean."""
    if model.waits is None:
        return model.rate * (growth - 1), 1 / (model.rate * growth)
    centres, _, probabilities = model.waits
    shortest, per_time = centres.min(), 0.0
    for _ in range(200):  # Newton's method, from below, on a convex function
        weights = probabilities * np.exp(-per_time * (centres - shortest))
        mean = float(weights @ centres / weights.sum())
        miss = math.log(growth * weights.sum() / probabilities.sum()) - per_time * shortest
        if miss < 1e-14 or mean < 1e-100 / model.rate:
            break
        per_time += miss / mean
    return per_time, max(mean, 1e-100 / model.rate)
