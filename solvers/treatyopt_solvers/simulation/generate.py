"""The first stage of a simulation: when claims come, and how large they are.

Both are drawn by inversion (Asmussen and Glynn, Stochastic Simulation, 2007, II.2).
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import Array, inlined_kernel, inner_kernel, kernel
from .sampler import GOLDEN, Sampler, draw, scramble, uniform


class Measure(NamedTuple):
    """How paths are drawn: from a mixture of tilts, and from one more once the insurer is alone.

    That last may be absent. With a mixture of 0 there is one tilt, which is the true law.
    """

    mixture: int
    claims: Sampler
    waits: Sampler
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


@kernel
def year_of_claims(
    measure: Measure, first_waits: Sampler, state: np.uint64, room: Array
) -> tuple[Array, int]:
    """One year's claims in `room`, or in a larger array if they do not fit, and their number."""
    count, rate = 0, measure.rates[0]
    time, _ = next_arrival(first_waits, rate, 0, state + GOLDEN, 0.0, 1.0)
    while time <= 1:
        if count == len(room):
            room = np.concatenate((room, room))
        state += GOLDEN + GOLDEN
        room[count], _ = draw(measure.claims, 0, uniform(state))
        time, _ = next_arrival(measure.waits, rate, 0, state + GOLDEN, time, 1.0)
        count += 1
    return room, count
