"""The global stage of a search, on pymoo."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as Base

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._search.trials import Trial, Trials

_FAILED = 1e100  # pymoo cannot rank NaN

Batch = Callable[[Sequence[Array]], list[Trial]]


class PymooProblem(Base):  # type: ignore[misc]
    """A problem in pymoo's terms. A last constraint rules out points where an objective fails."""

    def __init__(self, trials: Trials, batch: Batch | None = None, capped: bool = True) -> None:
        super().__init__(
            n_var=len(trials.space.ranges),
            n_obj=len(trials.criteria.objectives),
            n_ieq_constr=len(trials.criteria.caps) + 1 if capped else 0,
            xl=trials.space.low,
            xu=trials.space.high,
        )
        self._trials, self._batch = trials, batch

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        rows = list(np.clip(x, self.xl, self.xu))
        tried = self._batch(rows) if self._batch else list(map(self._trials, rows))
        out["F"] = np.nan_to_num([trial.costs for trial in tried], nan=_FAILED)
        if self.n_ieq_constr:
            rules = [[*trial.excesses, float(trial.failure is not None)] for trial in tried]
            out["G"] = np.nan_to_num(rules, nan=_FAILED)


def explore(trials: Trials, batch: Batch, algorithm: Any, generations: int, seed: int) -> None:
    """Run `algorithm`, or NSGA-II, with `batch` evaluating each generation."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.algorithm import Algorithm
    from pymoo.optimize import minimize

    space = trials.space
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
        algorithm = copy.copy(algorithm)
        algorithm.problem = None  # or pymoo would keep the problem and the seed it was set up with
        batch(starts)
    else:
        raise InputError(f"algorithm must be like pymoo's NSGA2(pop_size=40), not {algorithm!r}.")
    # MOEA/D refuses constraints. The caps still apply to what it finds.
    capped = not any(kind.__name__ == "MOEAD" for kind in type(algorithm).__mro__)
    minimize(PymooProblem(trials, batch, capped), algorithm, ("n_gen", generations), seed=seed)


def _latin_hypercube(size: int, dimensions: int, seed: int) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.LatinHypercube(dimensions, rng=seed).random(size))
