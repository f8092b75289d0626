"""The equilibrium condition of Fino (2023, Proposition 4.1), as a check on a front.

At a smooth interior point of a front, the two objectives' gradients point in opposite
directions: no move helps one party without harming the other.
"""

import math

import numpy as np

from treatyopt._results.points import Equilibrium
from treatyopt._search.problem.trials import Trial, Trials

_STEP = 2e-3
_KINK = 0.5  # the share by which slopes on the two sides of a point differ


def equilibrium(trials: Trials, trial: Trial) -> Equilibrium | None:
    """None where the condition says nothing: it needs two objectives and two terms."""
    space, x = trials.space, trial.x
    if len(trial.costs) != 2 or len(x) < 2 or not trial.smooth:
        return None
    steps = _STEP * space.unit(x)
    free = (x - steps >= space.low) & (x + steps <= space.high) & space.box.continuous
    if free.sum() < 2:
        return Equilibrium("bound")
    moves = np.diag(steps)[free]
    forward = np.array([trials(x + move).costs - trial.costs for move in moves])
    backward = np.array([trial.costs - trials(x - move).costs for move in moves])
    gradients = (forward + backward) / 2
    lengths = np.linalg.norm(gradients, axis=0)
    if not (np.linalg.norm(forward - backward, axis=0) < _KINK * lengths).all():
        return Equilibrium("kink")
    # Opposite directions add up to nothing. What is left is the chord of the angle between them.
    chord = np.linalg.norm((gradients / lengths).sum(axis=1))
    return Equilibrium("interior", 2 * math.asin(min(float(chord) / 2, 1.0)))
