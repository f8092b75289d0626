"""Draw the losses of numbered years.

Each year has its own stream of random numbers, so any years can be drawn again on their own. A year
has a count, and then a uniform number for each loss, which is its chance of being exceeded.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inner_kernel, kernel
from ..simulation.generate import next_arrival, stream
from ..simulation.sampler import GOLDEN, Sampler, draw, uniform

Indices = NDArray[np.int64]
ROUGH_STEPS = 2048
_ENDLESS = 2**62


class ClaimSource(NamedTuple):
    counts: Sampler  # of a year's claims, if they come at uniform times
    first_waits: Sampler  # and else these two give their times
    waits: Sampler
    has_waits: bool
    sizes: Sampler
    rough_sizes: Array  # at even steps of probability, from the largest down
    seed: np.uint64


class DrawnClaims(NamedTuple):
    years: NDArray[np.int32]  # the place of each one's year among those that were asked for
    times: NDArray[np.float32]
    amounts: Array


class EventSource(NamedTuple):
    counts: Sampler  # this and the next are of an event loss table
    events: Sampler  # whose amounts are the events' numbers, from the largest loss down
    firsts: Indices  # of a year table: the first event of each year, and the end of the last
    seed: np.uint64


class DrawnEvents(NamedTuple):
    years: NDArray[np.int32]  # as for claims
    events: Indices
    times: Array  # uniform, for those that have no date
    levels: Array  # uniform, for those whose loss is uncertain


@inner_kernel
def draw_claims(
    source: ClaimSource,
    years: Indices,
    above: float,
    exact_share: float,
    totals: Array,
    found: DrawnClaims,
) -> int:
    """Fill in each year's total, list claims `above` an amount while there is room, and count them.

    Only the largest `exact_share` of the claims get their own sizes. Rough ones are far quicker.
    """
    sizes, rough_sizes, count = source.sizes, source.rough_sizes, 0
    for place in range(len(years)):
        state, total, time = stream(source.seed, years[place]), 0.0, 0.0
        claims = _ENDLESS if source.has_waits else int(draw(source.counts, 0, uniform(state))[0])
        for claim in range(claims):
            state += GOLDEN + GOLDEN
            if source.has_waits:
                waits = source.waits if claim else source.first_waits
                time, _ = next_arrival(waits, 0.0, 0, state + GOLDEN, time, 1.0)
                if time > 1:
                    break
            chance = uniform(state)
            if chance < exact_share:
                amount, _ = draw(sizes, 0, chance)
            else:
                amount = rough_sizes[np.uint64(chance * ROUGH_STEPS)]
            total += amount
            if amount > above:
                if count < len(found.amounts):
                    found.years[count], found.amounts[count] = place, amount
                    found.times[count] = time if source.has_waits else uniform(state + GOLDEN)
                count += 1
        totals[place] = total
    return count


@inner_kernel
def draw_events(
    source: EventSource, years: Indices, table_years: Indices, share: float, found: DrawnEvents
) -> int:
    """List events while there is room, and count them.

    Of an event loss table, only the largest `share` of the occurrences are listed.
    """
    count, has_years = 0, len(source.firsts) > 1
    for place in range(len(years)):
        state, first = stream(source.seed, years[place]), 0
        if has_years:
            first = source.firsts[table_years[place]]
            events = source.firsts[table_years[place] + 1] - first
        else:
            events = int(draw(source.counts, 0, uniform(state))[0])
        for event in range(first, first + events):
            state += GOLDEN + GOLDEN + GOLDEN
            if not has_years:
                chance = uniform(state)
                if chance >= share:
                    continue
                event = int(draw(source.events, 0, chance)[0])
            if count < len(found.events):
                found.years[count], found.events[count] = place, event
                found.times[count] = uniform(state + GOLDEN)
                found.levels[count] = uniform(state + GOLDEN + GOLDEN)
            count += 1
    return count


@kernel
def uniforms(seed: np.uint64, years: Indices) -> Array:
    """One for each year."""
    found = np.empty(len(years))
    for place in range(len(years)):
        found[place] = uniform(stream(seed, years[place]))
    return found


@kernel
def quantiles(sampler: Sampler, tails: Array) -> Array:
    """The amounts that are exceeded with these probabilities."""
    amounts = np.empty(len(tails))
    for k in range(len(tails)):
        amounts[k], _ = draw(sampler, 0, min(max(tails[k], 1e-16), 1 - 1e-16))
    return amounts
