"""One objective as a plain function of a vector, which is what SciPy's optimizers take."""

import math
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.errors import AccuracyWarning
from treatyopt._core.estimate import SMALLEST_PROBABILITY, Estimate
from treatyopt._core.typing import Array
from treatyopt._engines.method import AS_SET, TIGHT, Tolerance
from treatyopt._evaluation import end_of_the_data
from treatyopt._evaluation.gradients import Nearby, slope
from treatyopt._search.problem.objectives import Objective, measure
from treatyopt._search.problem.trials import Trials


@dataclass(frozen=True)
class Scalar:
    """One objective of a problem. It computes no other."""

    _trials: Trials
    _objective: Objective
    _log: bool

    def __call__(self, x: ArrayLike) -> float:
        estimate = self._estimate(self._trials.allowed(x), AS_SET)
        if not estimate.converged:
            name, treaty = self._objective.name, self._trials.space.treaty(x)
            message = f"{name} missed its tolerance at {treaty}. It is {estimate}."
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        return math.log(max(estimate.value, SMALLEST_PROBABILITY)) if self._log else estimate.value

    def gradient(self, x: ArrayLike) -> Array:
        """At a kink it is the mean of the slopes on the two sides, and so it is for a step."""
        space, objective = self._trials.space, self._objective
        at, allowed = space.checked(x), self._trials.allowed(x)
        calculation = self._trials.calculation(allowed, objective.method)
        nearby = Nearby(calculation, None if objective.function else objective.name)
        slopes = []
        for place, unit in enumerate(space.unit(at)):
            along = partial(self._moved, at, place)
            down, up = space.low[place] - at[place], space.high[place] - at[place]
            if step := space.box.steps[place]:
                down, up = max(down, -step), min(up, step)
                slopes.append((along(up).value - along(down).value) / (up - down))
            else:
                found = nearby.slope(along, down, up, unit) or slope(along, down, up, unit)
                slopes.append(found.value)
        nearby.release()
        if not self._log:
            return np.array(slopes)
        value = self._estimate(allowed, AS_SET).value
        slope_of_the_log = 1 / value if value > SMALLEST_PROBABILITY else 0.0  # it is clipped there
        return np.array(slopes) * slope_of_the_log

    def _moved(self, x: Array, place: int, offset: float, tolerance: Tolerance = TIGHT) -> Estimate:
        space, moved = self._trials.space, x.copy()
        moved[place] += offset
        return self._estimate(self._trials.allowed(moved.clip(space.low, space.high)), tolerance)

    def _estimate(self, x: Array, tolerance: Tolerance) -> Estimate:
        """Another optimizer would buy free cover, so this refuses whatever `evaluate` does."""
        objective = self._objective
        calculation = self._trials.calculation(x, objective.method, tolerance)
        end_of_the_data.check_has_a_price(calculation)
        estimate = measure(objective, calculation)
        if objective.function is None:
            end_of_the_data.check_is_no_false_zero(calculation, objective.name, estimate)
        return estimate
