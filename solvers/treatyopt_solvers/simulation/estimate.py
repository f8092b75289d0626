"""Run paths in rounds until an estimate is good enough.

The error is that of a sample mean, with the effect of stopping early added. See docs/methods.md.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..jit import Array
from ..threads import in_parallel
from . import accounts, paths
from .generate import Measure
from .importance import tilted_measure, true_measure
from .model import SimulationModel
from .truncation import happened, settling_time

MOST_CLAIMS = 3e9  # for one quantity
_FIRST_ROUND = 2000
_MOST_AT_ONCE = 250_000
_PATH_COST = 10  # in claims


class TooManyPathsError(Exception):
    """A fixed number of paths would pass the cap on work. The argument is how many would not."""


class StoppingRule(NamedTuple):
    rtol: float
    enough: float  # a value below this needs no more absolute accuracy than this would
    paths: int | None  # a fixed number, in place of the tolerance
    most_claims: float
    seed: int
    patience: float = math.inf  # the claims after which to give up on a tolerance out of reach


class SampleMean(NamedTuple):
    value: float
    error: float
    converged: bool


Reading = Callable[[Array, float, bool], Array]  # of records, at the end or (True) halfway to it


def records(
    model: SimulationModel, measure: Measure, horizon: float, until: int, seed: int, numbers: range
) -> tuple[Array, int]:
    """The records of the paths with these `numbers`, a column each, and their count of claims."""
    out, state = np.empty((len(numbers), accounts.RECORDS)), np.uint64(seed % 2**64)

    def fill(start: int, stop: int) -> int:
        work = np.empty((2, max(len(model.covers.terms), measure.mixture)))
        rules, first = (measure, model.covers, model.parties), numbers.start + start
        return paths.simulate(*rules, horizon, until, state, first, out[start:stop], work)

    return out.T, sum(in_parallel(fill, len(numbers)))


def probability(
    model: SimulationModel, event: int, horizon: float, rule: StoppingRule
) -> SampleMean:
    """The probability of one of the events that a path records."""
    measure = tilted_measure(model, event, horizon)
    forever = horizon == math.inf and measure is None

    def read(out: Array, end: float, halfway: bool) -> Array:
        if measure is not None:
            return np.where(out[event] < math.inf, out[accounts.WEIGHT], 0.0)
        of = partial(happened, model, out, time=end / 2 if halfway else end, forever=forever)
        if event == accounts.BOTH_FAIL:
            return (
                of(accounts.INSURER_FAILS)
                + of(accounts.REINSURER_FAILS)
                - of(accounts.EITHER_FAILS)
            )
        return of(event)

    tally = _mean(model, measure, event, read, horizon, rule)
    return tally._replace(value=min(max(tally.value, 0.0), 1.0))


def injections(model: SimulationModel, horizon: float, rule: StoppingRule) -> SampleMean:
    def read(out: Array, end: float, halfway: bool) -> Array:
        return out[accounts.INJECTED_EARLY if halfway else accounts.INJECTED]

    return _mean(model, None, accounts.INSURER_RUIN, read, horizon, rule, model.claims.mean)


def rounds(rule: StoppingRule, claims_a_path: float) -> Iterator[range]:
    """The numbers of the paths in each round. Rounds grow by a third."""
    affordable = rule.most_claims / max(claims_a_path, 1)
    done, size = 0, int(max(min(_FIRST_ROUND, affordable / 4), 16))
    while done < (rule.paths or math.inf):
        numbers = range(done, int(min(done + size, rule.paths or math.inf)))
        yield numbers
        done, size = numbers.stop, min(max(size, numbers.stop // 3), _MOST_AT_ONCE)


def _mean(
    model: SimulationModel,
    measure: Measure | None,
    until: int,
    read: Reading,
    horizon: float,
    rule: StoppingRule,
    scale: float = 1.0,
) -> SampleMean:
    """The mean of a reading. `scale` is what one path that has not been seen might add.

    Paths that must stop short of the horizon are read at their end and halfway to it. The
    difference counts as error, and if it is too large they start again and go twice as far.
    """
    length = min(horizon, settling_time(model)) if horizon == math.inf else horizon
    cut_short = horizon == math.inf and measure is None
    measure, work = measure or true_measure(model.flow), 0.0
    while True:
        end = length if cut_short else horizon
        sums, count = np.zeros((2, 2)), 0
        for numbers in rounds(rule, length * model.rate):
            out, claims = records(model, measure, end, until, rule.seed, numbers)
            if rule.paths and not work and claims / len(numbers) * rule.paths > MOST_CLAIMS:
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
            allowed = noise * 1.5 if rule.paths else rule.rtol * max(value, rule.enough)
            too_soon = abs(drift) > max(allowed / 2.5, 2.5 * drift_noise)
            if too_soon and work < rule.most_claims / 3 and (not rule.paths or count == rule.paths):
                break
            if count == rule.paths or (not rule.paths and error <= allowed and not too_soon):
                return SampleMean(float(value), error, not too_soon)
            hopeless = work > rule.patience and work * noise**2 > 8 * rule.most_claims * allowed**2
            if not rule.paths and (work > rule.most_claims or (hopeless and not too_soon)):
                return SampleMean(float(value), error, bool(error <= allowed))
        length *= 2
