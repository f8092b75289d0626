"""The global stage of a search, on pymoo."""

import copy
from collections.abc import Sequence
from functools import partial
from traceback import walk_tb
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from pymoo.termination.max_gen import MaximumGenerationTermination
from scipy.stats import qmc

from treatyopt._core.checks import whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.pymoo_problems import PymooProblem
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import acceptable, costs_of, leading
from treatyopt._search.strategies.searcher import Searcher
from treatyopt._search.strategies.settings import MOST_POINTS, Settings

_MOST_VARIABLES = 12  # beyond these, descents gain more than a larger population would
_PATIENCE, _GAIN = 2, 0.04  # generations with less than this gain, as a part of the front's extent


class _UntilNoGain(MaximumGenerationTermination):  # type: ignore[misc]
    """Exploring need only find the right places. Refining does the rest.

    Some algorithms, such as RVEA, pace themselves by the most generations that there can be.
    """

    def __init__(self, tried: Sequence[Trial], most: int) -> None:
        super().__init__(most)
        self._tried = tried
        self._counts: list[int] = []  # of the trials at the end of each generation

    def _update(self, algorithm: Any) -> float:
        """The progress, which is 1 when it is time to stop."""
        self._counts.append(len(self._tried))
        generation = len(self._counts)
        if not _PATIENCE < generation < self.n_max_gen:
            return generation / self.n_max_gen
        old = _leading_costs(self._tried[: self._counts[-1 - _PATIENCE]])
        new = _leading_costs(self._tried)
        if len(old) == 0:
            gives_up = len(new) == 0 and generation > 3 * _PATIENCE
            return float(gives_up)
        spans = np.ptp(new, axis=0)
        spans = np.where(spans > 0, spans, np.abs(new[0]) + 1e-300)
        # By how much each old point falls short of each new one, in its worst objective.
        shortfalls = ((old[:, None] - new) / spans).max(axis=2)
        gain = shortfalls.min(axis=0).max()
        return float(gain < _GAIN)


def _leading_costs(tried: Sequence[Trial]) -> Array:
    return costs_of(leading(acceptable(tried)))


class Exploration(NamedTuple):
    tried: list[Trial]
    generations: int


def explore(
    searcher: Searcher, algorithm: object, settings: Settings, most_generations: int
) -> Exploration:
    """Run the user's `algorithm`, or NSGA-II if that is None."""
    trials, space, pool = searcher.trials, searcher.trials.space, searcher.pool
    tried: list[Trial] = []

    def batch(xs: Sequence[Array]) -> list[Trial]:
        new = pool.each(partial(trials, tolerance=LOOSE), xs)
        tried.extend(new)
        return new

    pool.stage = "Exploring"
    batch([(space.low + space.high) / 2])  # refusals come at once
    if algorithm is None:
        algorithm = _nsga2(trials, settings.seed)
    else:
        algorithm = _unused_copy(algorithm)
        batch(space.starting_points())
    # MOEA/D refuses constraints. The caps still apply to what it finds.
    capped = not any(kind.__name__ == "MOEAD" for kind in type(algorithm).__mro__)
    problem = PymooProblem(trials, batch, capped)
    until = (
        MaximumGenerationTermination(settings.generations)
        if settings.generations
        else _UntilNoGain(tried, most_generations)
    )
    try:
        done = minimize(problem, algorithm, until, seed=settings.seed, copy_termination=False)
    except Exception as error:  # pymoo refuses with assertions and bare exceptions
        if any(frame.f_code is batch.__code__ for frame, _ in walk_tb(error.__traceback__)):
            raise  # it came from a treaty's evaluation
        raise InputError(
            f"pymoo's {type(algorithm).__name__} cannot search this problem, which has "
            f"{problem.n_obj} objectives and {problem.n_ieq_constr} constraints: {error!r}. Check "
            "its arguments, or leave out algorithm to use NSGA-II."
        ) from error
    return Exploration(tried, generations=done.algorithm.n_gen - 1)


def _nsga2(trials: Trials, seed: int) -> Algorithm:
    """It starts from the treaty's own good points, two corners, and a Latin hypercube."""
    space = trials.space
    variables = len(space.ranges)
    further_objectives = max(len(trials.criteria.objectives) - 2, 0)
    size = 12 + 6 * min(variables, _MOST_VARIABLES) + 12 * further_objectives
    spread = space.low + qmc.LatinHypercube(variables, rng=seed).random(size) * space.box.widths
    start = np.vstack([*space.starting_points(), space.low, space.high, spread])
    return NSGA2(pop_size=size, sampling=start)


def _unused_copy(algorithm: Any) -> Algorithm:
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"algorithm must be like pymoo's NSGA2(pop_size=40), not {algorithm!r}.")
    if algorithm.is_initialized:
        raise InputError("This algorithm has already run. Give a new one, such as NSGA2().")
    if isinstance(getattr(algorithm, "pop_size", None), int):
        whole_number("The algorithm's pop_size", algorithm.pop_size, 1, MOST_POINTS)
    algorithm = copy.copy(algorithm)
    algorithm.problem = None  # or pymoo would keep the problem and the seed it was set up with
    return algorithm
