"""An infinite horizon, for paths that must stop: when to stop, and what is left to come.

Late ruin takes one huge claim, since ordinary bad luck has been outgrown by then. Its chance
follows from the mean path.
"""

import math

import numpy as np

from ..jit import Array
from .paths import BOTH_BELOW, EITHER_FAILS, INSURER_FAILS, INSURER_RUIN, REINSURER_FAILS
from .world import Account, World


def settling_time(world: World) -> float:
    """A first guess at a time by which ruin has become rare."""
    times = [4 / world.rate]
    for account in (world.insurer, world.alone, world.reinsurer):
        capital, _, drift, volatility = account.company
        if account.safe or (account is world.reinsurer and world.contract.support >= 0):
            continue
        guesses = []
        if account.margin:
            capital += world.claims.mean
            variance = world.variance(account, 10 * capital)
            guesses.append(2 * capital / abs(account.margin) + 8 * variance / account.margin**2)
        if growth := drift - volatility**2 / 2:
            guesses.append(4 / abs(growth) + 8 * (volatility / growth) ** 2)
        # A hovering reinsurer does not matter for long, once the two together pull away.
        most = 30 * max(times) if account is world.reinsurer and len(times) > 2 else math.inf
        times.append(min(*guesses, most, 1e6 / world.rate) if guesses else 0.0)
    return max(times)


def happened(world: World, records: Array, event: int, time: float, forever: bool) -> Array:
    """For each path, 1 if `event` came by `time`, or else `forever` its chance of coming later."""
    came = records[event] <= time
    if not forever:
        return came.astype(np.float64)
    own, other, alone = map(_outgrown, (world.insurer, world.reinsurer, world.alone))

    def chance(outgrown: Array) -> float:
        exposure = np.maximum(outgrown - time, 0.0) @ world.claims.chances
        return -math.expm1(-world.rate * exposure)

    if world.contract.support >= 0:
        return np.where(came, 1.0, chance(np.minimum(own, alone)))
    if event == INSURER_RUIN:
        together = chance(
            alone if world.reinsurer.doomed else np.maximum(own, np.minimum(alone, other))
        )
        later = np.where(records[EITHER_FAILS] <= time, chance(alone), together)
        return np.where(came, 1.0, later)
    outgrown = {
        EITHER_FAILS: np.maximum(own, other),
        INSURER_FAILS: own,
        REINSURER_FAILS: other,
        BOTH_BELOW: np.minimum(own, other),
    }[event]
    return np.where(came, 1.0, chance(outgrown))


def _outgrown(account: Account) -> Array:
    """For each bin, the time until which one such claim would ruin the account's mean path."""
    capital, _, drift, volatility = account.company
    if account.doomed or account.safe:
        return np.full(len(account.pays), math.inf if account.doomed else 0.0)
    if (2 * drift - volatility**2 if account.company.invests else account.margin) <= 0:
        return np.zeros(len(account.pays))  # it outgrows nothing, so only longer paths can tell
    if account.company.invests:
        base = capital + abs(account.margin) / drift + account.pays[-1] + 1e-300
        return np.log(np.maximum(account.pays, base) / base) / (drift - volatility**2 / 2)
    return (account.pays - capital) / account.margin
