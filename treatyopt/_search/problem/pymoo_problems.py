"""A problem in pymoo's terms."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as Base
from pymoo.core.variable import Integer, Real

from treatyopt._core.typing import Array
from treatyopt._search.problem.trials import Trial, Trials

_FAILED = 1e100  # pymoo cannot rank NaN

Batch = Callable[[Sequence[Array]], list[Trial]]


class PymooProblem(Base):  # type: ignore[misc]
    """A last constraint rules out points where an objective fails."""

    def __init__(
        self, trials: Trials, batch: Batch | None = None, capped: bool = True, **variables: Any
    ) -> None:
        space = trials.space
        if not variables:
            variables = {"n_var": len(space.ranges), "xl": space.low, "xu": space.high}
        super().__init__(
            n_obj=len(trials.criteria.objectives),
            n_ieq_constr=len(trials.criteria.caps) + 1 if capped else 0,
            **variables,
        )
        self._trials, self._batch = trials, batch

    def vector(self, variables: Any) -> Array:
        return self._trials.space.box.nearest(np.asarray(variables, dtype=np.float64))

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        rows = list(map(self.vector, x))
        tried = self._batch(rows) if self._batch else list(map(self._trials, rows))
        out["F"] = np.nan_to_num([trial.costs for trial in tried], nan=_FAILED)
        if self.n_ieq_constr:
            rules = [[*trial.excesses, float(trial.failure is not None)] for trial in tried]
            out["G"] = np.nan_to_num(rules, nan=_FAILED)


class MixedProblem(PymooProblem):
    """Its variables have names, and a discrete one is an integer that counts steps."""

    def __init__(self, trials: Trials) -> None:
        box, variables = trials.space.box, {}
        for place, name in enumerate(trials.space.ranges):
            if step := box.steps[place]:
                variables[name] = Integer(bounds=(0, round(box.widths[place] / step)))
            else:
                variables[name] = Real(bounds=(box.low[place], box.high[place]))
        super().__init__(trials, vars=variables)

    def vector(self, variables: Mapping[str, float]) -> Array:
        """The x that the named variables stand for."""
        space = self._trials.space
        given = np.array([variables[name] for name in space.ranges], dtype=np.float64)
        return super().vector(np.where(space.box.steps, space.low + given * space.box.steps, given))
