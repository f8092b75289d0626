"""Run paths in rounds until an estimate is good enough."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..jit import Array, usable_cores
from . import paths
from .far import happened, settling_time
from .tilts import tilted_measure, true_measure
from .world import World

MOST_CLAIMS = 3e9  # for one quantity
_FIRST_ROUND = 2000
_MOST_AT_ONCE = 250_000
_PATH_COST = 10  # in claims


class TooManyPathsError(Exception):
    """A fixed number of paths would pass the cap on work. The argument is how many would not."""


class Goal(NamedTuple):
    rtol: float
    enough: float  # a value below this needs no more absolute accuracy than this would
    paths: int | None  # a fixed number, in place of the tolerance
    most_claims: float
    seed: int


class Tally(NamedTuple):
    value: float
    error: float
    converged: bool


Reading = Callable[[Array, float, bool], Array]  # of records, at the end or (True) halfway to it


def records(
    contract: paths.Contract,
    measure: paths.Measure,
    horizon: float,
    until: int,
    seed: int,
    numbers: range,
) -> tuple[Array, int]:
    """The records of the paths with these `numbers`, and how many claims they took."""

    def part(start: int, stop: int) -> tuple[Array, int]:
        out = np.empty((paths.RECORDS, stop - start))
        work = np.empty((2, max(len(contract.covers), measure.mixture)))
        stream = np.uint64(seed % 2**64)
        return out, paths.simulate(contract, measure, horizon, until, stream, start, out, work)

    if (threads := usable_cores()) == 1:
        return part(numbers.start, numbers.stop)
    cuts = np.linspace(numbers.start, numbers.stop, 2 * threads + 1).astype(int).tolist()
    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(part, cuts[:-1], cuts[1:]))
    return np.hstack([out for out, _ in parts]), sum(claims for _, claims in parts)


def chance(world: World, event: int, horizon: float, goal: Goal) -> Tally:
    """The probability of one of the events that a path records."""
    measure = tilted_measure(world, event, horizon)
    forever = horizon == math.inf and measure is None

    def read(out: Array, end: float, halfway: bool) -> Array:
        if measure is not None:
            return np.where(out[event] < math.inf, out[paths.WEIGHT], 0.0)
        of = partial(happened, world, out, time=end / 2 if halfway else end, forever=forever)
        if event == paths.BOTH_FAIL:
            return of(paths.INSURER_FAILS) + of(paths.REINSURER_FAILS) - of(paths.EITHER_FAILS)
        return of(event)

    tally = _mean(world, measure, event, read, horizon, goal)
    return tally._replace(value=min(max(tally.value, 0.0), 1.0))


def injections(world: World, horizon: float, goal: Goal) -> Tally:
    def read(out: Array, end: float, halfway: bool) -> Array:
        return out[paths.INJECTED_EARLY if halfway else paths.INJECTED]

    return _mean(world, None, paths.INSURER_RUIN, read, horizon, goal, world.claims.mean)


def rounds(goal: Goal, claims_a_path: float) -> Iterator[range]:
    """The numbers of the paths in each round. Rounds grow by a third."""
    affordable = goal.most_claims / max(claims_a_path, 1)
    done, size = 0, int(max(min(_FIRST_ROUND, affordable / 4), 16))
    while done < (goal.paths or math.inf):
        numbers = range(done, int(min(done + size, goal.paths or math.inf)))
        yield numbers
        done, size = numbers.stop, min(max(size, numbers.stop // 3), _MOST_AT_ONCE)


def _mean(
    world: World,
    measure: paths.Measure | None,
    until: int,
    read: Reading,
    horizon: float,
    goal: Goal,
    scale: float = 1.0,
) -> Tally:
    """The mean of a reading. `scale` is what one path that has not been seen might add.

    Paths that must stop short of the horizon are read at their end and halfway to it. The
    difference counts as error, and if it is too large they start again and go twice as far.
    """
    length = min(horizon, settling_time(world)) if horizon == math.inf else horizon
    cut_short = horizon == math.inf and measure is None
    measure, work = measure or true_measure(*world.flow), 0.0
    while True:
        end = length if cut_short else horizon
        sums, count = np.zeros((2, 2)), 0
        for numbers in rounds(goal, length * world.rate):
            out, claims = records(world.contract, measure, end, until, goal.seed, numbers)
            if goal.paths and not work and claims / len(numbers) * goal.paths > MOST_CLAIMS:
                raise TooManyPathsError(MOST_CLAIMS * len(numbers) / claims)
            values = read(out, end, False)
            late = values - read(out, end, True) if cut_short else 0 * values
            sums += [[values.sum(), late.sum()], [(values**2).sum(), (late**2).sum()]]
            count, work = numbers.stop, work + claims + _PATH_COST * len(numbers)
            (value, drift), squares = sums / count
            noise, drift_noise = np.sqrt(np.maximum(squares - [value**2, drift**2], 0) / count)
            if not measure.mixture or not value:
                noise = math.hypot(noise, scale / count)
            error = math.hypot(noise, 1.5 * drift)
            allowed = noise * 1.5 if goal.paths else goal.rtol * max(value, goal.enough)
            too_soon = abs(drift) > max(allowed / 2.5, 2.5 * drift_noise)
            if too_soon and work < goal.most_claims / 3 and (not goal.paths or count == goal.paths):
                break
            if count == goal.paths or (not goal.paths and error <= allowed and not too_soon):
                return Tally(float(value), error, not too_soon)
            if not goal.paths and work > goal.most_claims:
                return Tally(float(value), error, bool(error <= allowed))
        length *= 2
