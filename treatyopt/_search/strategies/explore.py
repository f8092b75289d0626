"""The global stage of a search, on pymoo."""

import copy
from collections.abc import Sequence
from functools import partial
from traceback import walk_tb
from typing import Any

import numpy as np
from pymoo.termination.max_gen import MaximumGenerationTermination

from treatyopt._core.checks import whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.pymoo_problems import PymooProblem
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import acceptable, leading
from treatyopt._search.strategies.pool import Pool
from treatyopt._search.strategies.settings import MOST_POINTS, Settings

_PATIENCE, _GAIN = 2, 0.04  # generations with less than this gain, as a part of the front's extent


class _UntilNoGain(MaximumGenerationTermination):  # type: ignore[misc]
    """Exploring need only find the right places. Refining does the rest.

    Some algorithms, such as RVEA, pace themselves by the most generations that there can be.
    """

    def __init__(self, tried: Sequence[Trial], most: int) -> None:
        super().__init__(most)
        self._tried, self._counts = tried, list[int]()

    def _update(self, algorithm: Any) -> float:
        self._counts.append(len(self._tried))
        if not _PATIENCE < len(self._counts) < self.n_max_gen:
            return len(self._counts) / self.n_max_gen
        old, new = (
            np.array([trial.costs for trial in leading(acceptable(self._tried[:count]))])
            for count in (self._counts[-1 - _PATIENCE], None)
        )
        if not len(old):
            return float(not len(new) and len(self._counts) > 3 * _PATIENCE)
        spans = np.ptp(new, axis=0)
        spans = np.where(spans > 0, spans, np.abs(new[0]) + 1e-300)
        return float(((old[:, None] - new) / spans).max(axis=2).min(axis=0).max() < _GAIN)


def explore(
    trials: Trials, pool: Pool, algorithm: Any, settings: Settings, most: int
) -> tuple[list[Trial], int]:
    """Run `algorithm`, or NSGA-II. Return all that it tried, and its number of generations."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.algorithm import Algorithm
    from pymoo.optimize import minimize

    tried: list[Trial] = []

    def batch(xs: Sequence[Array]) -> list[Trial]:
        tried.extend(new := pool.each(partial(trials, tolerance=LOOSE), xs))
        return new

    space, seed, pool.stage = trials.space, settings.seed, "Exploring"
    batch([(space.low + space.high) / 2])  # refusals come at once
    starts = space.starting_points()
    if algorithm is None:
        size = 12 + 6 * len(trials.space.ranges) + 12 * max(len(trials.criteria.objectives) - 2, 0)
        spread = _latin_hypercube(size, len(space.low), seed)
        corners = [space.low, space.high]
        start = np.vstack([*starts, *corners, space.low + spread * (space.high - space.low)])
        algorithm = NSGA2(pop_size=size, sampling=start)
    elif isinstance(algorithm, Algorithm):
        if algorithm.is_initialized:
            raise InputError("This algorithm has already run. Give a new one, such as NSGA2().")
        if isinstance(getattr(algorithm, "pop_size", None), int):
            whole_number("The algorithm's pop_size", algorithm.pop_size, 1, MOST_POINTS)
        algorithm = copy.copy(algorithm)
        algorithm.problem = None  # or pymoo would keep the problem and the seed it was set up with
        batch(starts)
    else:
        raise InputError(f"algorithm must be like pymoo's NSGA2(pop_size=40), not {algorithm!r}.")
    # MOEA/D refuses constraints. The caps still apply to what it finds.
    capped = not any(kind.__name__ == "MOEAD" for kind in type(algorithm).__mro__)
    until = ("n_gen", settings.generations) if settings.generations else _UntilNoGain(tried, most)
    problem = PymooProblem(trials, batch, capped)
    try:
        done = minimize(problem, algorithm, until, seed=seed, copy_termination=False)
    except Exception as error:  # pymoo refuses with assertions and bare exceptions
        if any(frame.f_code is batch.__code__ for frame, _ in walk_tb(error.__traceback__)):
            raise  # it came from a treaty's evaluation
        raise InputError(
            f"pymoo's {type(algorithm).__name__} cannot search this problem, which has "
            f"{problem.n_obj} objectives and {problem.n_ieq_constr} constraints: {error!r}. Check "
            "its arguments, or leave out algorithm to use NSGA-II."
        ) from error
    return tried, done.algorithm.n_gen - 1


def _latin_hypercube(size: int, dimensions: int, seed: int) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.LatinHypercube(dimensions, rng=seed).random(size))
