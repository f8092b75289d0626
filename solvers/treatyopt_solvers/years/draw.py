"""Draw the losses of numbered years.

Each year has its own stream of random numbers, so any years can be drawn again on their own. A year
has a count, and then a uniform number for each loss, which is its chance of being exceeded.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cession import Places
from ..jit import Array, inlined_kernel, inner_kernel, kernel
from ..simulation.generate import next_arrival, stream
from ..simulation.sampler import GOLDEN, Sampler, draw, uniform

Indices = NDArray[np.int64]
ROUGH_STEPS = 2048
_ENDLESS = 2**62
_MOST_MEAN = 700.0  # of a Poisson count, whose chance of 0 must not underflow


class ClaimSource(NamedTuple):
    counts: Sampler  # of a year's claims, if they come at uniform times
    first_waits: Sampler  # and else these two give their times
    waits: Sampler
    has_waits: bool
    sizes: Sampler
    segments: Places  # of each bin of those sizes
    rough_sizes: Array  # at even steps of probability, from the largest down
    seed: np.uint64


class DrawnClaims(NamedTuple):
    years: NDArray[np.int32]  # the place of each one's year among those that were asked for
    times: NDArray[np.float32]
    segments: Places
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
    rates: Array,
    above: float,
    exact_share: float,
    totals: Array,
    found: DrawnClaims,
) -> int:
    """Fill in each year's total, list claims `above` an amount while there is room, and count them.

    Only the largest `exact_share` of the claims get their own sizes. Rough ones are far quicker.
    If each year has its own Poisson rate among the `rates`, they replace the source's counts.
    """
    sizes, rough_sizes, count = source.sizes, source.rough_sizes, 0
    for place in range(len(years)):
        state, total, time = stream(source.seed, years[place]), 0.0, 0.0
        claims = _ENDLESS if source.has_waits else int(draw(source.counts, 0, uniform(state))[0])
        if len(rates):
            claims = _poisson(min(rates[place], _MOST_MEAN), uniform(state))
        for claim in range(claims):
            state += GOLDEN + GOLDEN
            if source.has_waits:
                waits = source.waits if claim else source.first_waits
                time, _ = next_arrival(waits, 0.0, 0, state + GOLDEN, time, 1.0)
                if time > 1:
                    break
            chance, own_bin = uniform(state), 0
            if chance < exact_share:
                amount, own_bin = draw(sizes, 0, chance)
            else:
                amount = rough_sizes[np.uint64(chance * ROUGH_STEPS)]
            total += amount
            if amount > above:
                if count < len(found.amounts):
                    found.years[count], found.amounts[count] = place, amount
                    found.segments[count] = source.segments[own_bin]
                    found.times[count] = time if source.has_waits else uniform(state + GOLDEN)
                count += 1
        totals[place] = total
    return count


@inlined_kernel
def _poisson(mean: float, chance: float) -> int:
    count, term = 0, math.exp(-mean)
    while chance > term > 0:
        chance, count = chance - term, count + 1
        term *= mean / count
    return count


@inner_kernel
def draw_totals(
    seed: np.uint64, years: Indices, factors: Array, means: Array, variances: Array, totals: Array
) -> None:
    """Fill in gamma totals for each year and cell. A year's factor multiplies both moments."""
    for place in range(len(years)):
        state = stream(seed, years[place])
        for cell in range(len(means)):
            scale = variances[cell] / means[cell]
            amount, state = _gamma(factors[place] * means[cell] / scale, state)
            totals[place, cell] = scale * amount


@inlined_kernel
def _gamma(shape: float, state: np.uint64) -> tuple[float, np.uint64]:
    """By the rejection method of Marsaglia and Tsang (2000). It returns the next state too."""
    shrinking, centre = 1.0, shape - 1 / 3
    if shape < 1:
        shrinking, centre = uniform(state) ** (1 / max(shape, 1e-300)), centre + 1
    while True:
        radius = math.sqrt(-2 * math.log(uniform(state + GOLDEN)))
        normal = radius * math.cos(2 * math.pi * uniform(state + GOLDEN + GOLDEN))
        chance = uniform(state + GOLDEN + GOLDEN + GOLDEN)
        state += GOLDEN + GOLDEN + GOLDEN + GOLDEN
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0 and (
            chance < 1 - 0.0331 * normal**4
            or math.log(chance) < normal**2 / 2 + centre * (1 - cube + math.log(cube))
        ):
            return shrinking * centre * cube, state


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
