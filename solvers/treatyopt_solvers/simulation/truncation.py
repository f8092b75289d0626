"""An infinite horizon, for paths that must stop: when to stop, and what is left to come.

Late ruin takes one huge claim, since ordinary bad luck has been outgrown by then. Its probability
follows from the mean path.

See Embrechts, Klüppelberg and Mikosch, Modelling Extremal Events (1997), 1.3 and 8.3.
"""

import math

import numpy as np

from ..jit import Array
from .accounts import BOTH_BELOW, EITHER_FAILS, INSURER_FAILS, INSURER_RUIN, REINSURER_FAILS
from .model import Exposure, SimulationModel


def settling_time(model: SimulationModel) -> float:
    """A first guess at a time by which ruin has become rare."""
    times = [4 / model.rate]
    for exposure in (model.insurer, model.alone, model.reinsurer):
        capital, _, drift, volatility = exposure.company
        if exposure.safe or (exposure is model.reinsurer and model.parties.deficit_share >= 0):
            continue
        guesses = []
        if exposure.margin:
            capital += model.claims.mean
            variance = model.variance(exposure, 10 * capital)
            guesses.append(2 * capital / abs(exposure.margin) + 8 * variance / exposure.margin**2)
        if growth := drift - volatility**2 / 2:
            guesses.append(4 / abs(growth) + 8 * (volatility / growth) ** 2)
        # A hovering reinsurer does not matter for long, once the two together pull away.
        most = 30 * max(times) if exposure is model.reinsurer and len(times) > 2 else math.inf
        times.append(min(*guesses, most, 1e6 / model.rate) if guesses else 0.0)
    return max(times)


def happened(
    model: SimulationModel, records: Array, event: int, time: float, forever: bool
) -> Array:
    """For each path, 1 if `event` came by `time`, or else `forever` how likely it is later."""
    came = records[event] <= time
    if not forever:
        return came.astype(np.float64)
    own, other, alone = map(_outgrown, (model.insurer, model.reinsurer, model.alone))

    def probability(outgrown: Array) -> float:
        years_at_risk = np.maximum(outgrown - time, 0.0) @ model.claims.probabilities
        return -math.expm1(-model.rate * years_at_risk)

    if model.parties.deficit_share >= 0:
        return np.where(came, 1.0, probability(np.minimum(own, alone)))
    if event == INSURER_RUIN:
        together = probability(
            alone if model.reinsurer.certain_ruin else np.maximum(own, np.minimum(alone, other))
        )
        later = np.where(records[EITHER_FAILS] <= time, probability(alone), together)
        return np.where(came, 1.0, later)
    outgrown = {
        EITHER_FAILS: np.maximum(own, other),
        INSURER_FAILS: own,
        REINSURER_FAILS: other,
        BOTH_BELOW: np.minimum(own, other),
    }[event]
    return np.where(came, 1.0, probability(outgrown))


def _outgrown(exposure: Exposure) -> Array:
    """For each bin, the time until which one such claim would ruin the exposure's mean path."""
    capital, _, drift, volatility = exposure.company
    if exposure.certain_ruin or exposure.safe:
        return np.full(len(exposure.pays), math.inf if exposure.certain_ruin else 0.0)
    if (2 * drift - volatility**2 if exposure.company.invests else exposure.margin) <= 0:
        return np.zeros(len(exposure.pays))  # it outgrows nothing, so only longer paths can tell
    if exposure.company.invests:
        base = capital + abs(exposure.margin) / drift + exposure.pays[-1] + 1e-300
        return np.log(np.maximum(exposure.pays, base) / base) / (drift - volatility**2 / 2)
    return (exposure.pays - capital) / exposure.margin
