"""The equilibrium condition of Fino (2023, Proposition 4.1), as a check on a front.

At a smooth interior point of a front, the two objectives' gradients point in opposite
directions: no move helps one party without harming the other.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from treatyopt._search.problem import Problem, Trial

_STEP = 2e-3
_KINK = 0.5  # the share by which slopes on the two sides of a point differ


class Equilibrium(NamedTuple):
    place: Literal["interior", "bound", "kink"]
    residual: float | None = None  # the angle by which they fail to be opposite, in radians


def equilibrium(problem: Problem, trial: Trial) -> Equilibrium | None:
    """None where the condition says nothing: it needs two objectives and two terms."""
    region, x = problem._region, trial.x
    if len(trial.costs) != 2 or len(x) < 2 or not trial.smooth:
        return None
    steps = _STEP * region.unit(x)
    free = (x - steps >= region.low) & (x + steps <= region.high)
    if free.sum() < 2:
        return Equilibrium("bound")
    moves = np.diag(steps)[free]
    forward, backward = (
        np.array([side * (problem._trial(x + side * move).costs - trial.costs) for move in moves])
        for side in (1, -1)
    )
    gradients = (forward + backward) / 2
    lengths = np.linalg.norm(gradients, axis=0)
    if not (np.linalg.norm(forward - backward, axis=0) < _KINK * lengths).all():
        return Equilibrium("kink")
    chord = np.linalg.norm((gradients / lengths).sum(axis=1))
    return Equilibrium("interior", 2 * math.asin(min(float(chord) / 2, 1.0)))
