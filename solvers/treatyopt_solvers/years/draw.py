"""Draw a line's claims, year by year.

Each year has its own stream of random numbers, so any years can be drawn again when more of their
claims are wanted. The method is that of simulation/generate.py.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, kernel
from ..simulation.generate import Measure, next_arrival, stream, year_factor
from ..simulation.sampler import GOLDEN, Sampler, draw, uniform


@kernel
def draw_claims(
    measure: Measure,
    first_waits: Sampler,
    seed: np.uint64,
    first: int,
    totals: Array,
    threshold: float,
) -> tuple[NDArray[np.int32], NDArray[np.float32], Array]:
    """Fill in each year's total. Return the year, time and size of claims over `threshold`."""
    kept, count = np.empty((1024, 3)), 0
    waits, claims = measure.waits, measure.claims
    for year in range(len(totals)):
        state = stream(seed, first + year)
        rate, time, total = measure.rates[0] * year_factor(measure.mixing, state, 0.0), 0.0, 0.0
        if measure.rates[0] and not rate:
            totals[year] = 0.0
            continue
        time, _ = next_arrival(first_waits, rate, 0, state + GOLDEN, time, 1.0)
        while time <= 1:
            state += GOLDEN + GOLDEN
            amount, _ = draw(claims, 0, uniform(state))
            total += amount
            if amount > threshold:
                if count == len(kept):
                    kept = np.concatenate((kept, kept))
                kept[count, 0], kept[count, 1], kept[count, 2] = year, time, amount
                count += 1
            time, _ = next_arrival(waits, rate, 0, state + GOLDEN, time, 1.0)
        totals[year] = total
    years, times = kept[:count, 0].astype(np.int32), kept[:count, 1].astype(np.float32)
    return years, times, kept[:count, 2].copy()


@kernel
def quantiles(sampler: Sampler, tails: Array) -> Array:
    """The amounts that are exceeded with these probabilities."""
    amounts = np.empty(len(tails))
    for k in range(len(tails)):
        amounts[k], _ = draw(sampler, 0, min(max(tails[k], 1e-16), 1 - 1e-16))
    return amounts
