"""The global stage of a search, on pymoo."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as Base

from treatyopt._errors import InputError
from treatyopt._model.claims import Array
from treatyopt._search.problem import Problem, Trial

_FAILED = 1e100  # pymoo cannot rank NaN

Batch = Callable[[Sequence[Array]], list[Trial]]


class PymooProblem(Base):  # type: ignore[misc]
    """A problem in pymoo's terms. A last constraint rules out points where an objective fails."""

    def __init__(self, problem: Problem, batch: Batch | None = None, capped: bool = True) -> None:
        super().__init__(
            n_var=len(problem.variables),
            n_obj=len(problem.objectives),
            n_ieq_constr=len(problem._caps) + 1 if capped else 0,
            xl=problem._region.low,
            xu=problem._region.high,
        )
        self._problem, self._batch = problem, batch

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        rows = list(np.clip(x, self.xl, self.xu))
        trials = self._batch(rows) if self._batch else list(map(self._problem._trial, rows))
        out["F"] = np.nan_to_num([trial.costs for trial in trials], nan=_FAILED)
        if self.n_ieq_constr:
            rules = [[*trial.excesses, float(trial.failure is not None)] for trial in trials]
            out["G"] = np.nan_to_num(rules, nan=_FAILED)


def explore(problem: Problem, batch: Batch, algorithm: Any, generations: int, seed: int) -> None:
    """Run `algorithm`, or NSGA-II, with `batch` evaluating each generation."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.algorithm import Algorithm
    from pymoo.optimize import minimize

    region = problem._region
    hints = region.hints()
    if algorithm is None:
        size = 12 + 6 * len(problem.variables) + 12 * max(len(problem.objectives) - 2, 0)
        spread = _latin_hypercube(size, len(region.low), seed)
        corners = [region.low, region.high]
        start = np.vstack([*hints, *corners, region.low + spread * (region.high - region.low)])
        algorithm = NSGA2(pop_size=size, sampling=start)
    elif isinstance(algorithm, Algorithm):
        if algorithm.is_initialized:
            raise InputError("This algorithm has already run. Give a new one, such as NSGA2().")
        algorithm = copy.copy(algorithm)
        algorithm.problem = None  # or pymoo would keep the problem and the seed it was set up with
        batch(hints)
    else:
        raise InputError(f"algorithm must be like pymoo's NSGA2(pop_size=40), not {algorithm!r}.")
    # MOEA/D refuses constraints. The caps still apply to what it finds.
    capped = not any(kind.__name__ == "MOEAD" for kind in type(algorithm).__mro__)
    minimize(PymooProblem(problem, batch, capped), algorithm, ("n_gen", generations), seed=seed)


def _latin_hypercube(size: int, dimensions: int, seed: int) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.LatinHypercube(dimensions, rng=seed).random(size))
