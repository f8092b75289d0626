"""The first stage of a simulation: when claims come, and how large they are.

Both are drawn by inversion (Asmussen and Glynn, Stochastic Simulation, 2007, II.2).
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import Array, inlined_kernel, inner_kernel
from .sampler import GOLDEN, Sampler, draw, scramble, uniform


class Measure(NamedTuple):
    """How paths are drawn: from a mixture of tilts, and from one more once the insurer is alone.

    That last may be absent. With a mixture of 0 there is one tilt, which is the true law.
    """

    mixture: int
    claims: Sampler
    waits: Sampler
    mixing: Sampler  # the law of the factor on each year's rate; with one bin there is none
    rates: Array  # of exponential waits, or 0 to use `waits`
    per_claim: Array  # the log of a tilt's likelihood ratio gains this, by bin,
    per_time: Array  # and loses this for each unit of time


@inner_kernel
def stream(seed: np.uint64, path: int) -> np.uint64:
    """The first state of a path's own random numbers."""
    return scramble(scramble(seed) + np.uint64(path) * GOLDEN)


@inlined_kernel
def next_arrival(
    waits: Sampler, rate: float, tilt: int, state: np.uint64, time: float, horizon: float
) -> tuple[float, float]:
    """The time of the claim after `time`, and the wait that its likelihood ratio counts."""
    if rate:
        wait = -math.log(uniform(state)) / rate
        return time + wait, wait
    wait, place = draw(waits, tilt, uniform(state))
    arrival = time + wait
    # Twenty waits of 0.05 end with the year, though in floats their sum is just past it.
    for mark in (horizon, np.rint(arrival)):
        if abs(arrival - mark) <= 1e-11 * arrival:
            return mark, waits.centres[place]
    return arrival, waits.centres[place]


@inner_kernel
def year_factor(mixing: Sampler, path_state: np.uint64, year: float) -> float:
    """What multiplies the rate of a mixed Poisson process in this year of a path."""
    if len(mixing.centres) == 1:
        return 1.0
    return draw(mixing, 0, uniform(scramble(path_state ^ np.uint64(year + 1))))[0]


@inner_kernel
def next_mixed_arrival(
    mixing: Sampler, rate: float, path_state: np.uint64, state: np.uint64, time: float
) -> float:
    """One exponential draw is spent year by year, at each year's own rate."""
    left = -math.log(uniform(state))
    while True:
        year = float(math.floor(time))
        speed = rate * year_factor(mixing, path_state, year)
        if left < speed * (year + 1 - time):
            return time + left / speed
        left, time = left - speed * (year + 1 - time), year + 1
