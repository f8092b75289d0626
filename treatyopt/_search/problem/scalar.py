"""One objective as a plain function of a vector, which is what SciPy's optimizers take."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.errors import AccuracyWarning
from treatyopt._core.estimate import SMALLEST_PROBABILITY, Estimate
from treatyopt._core.typing import Array
from treatyopt._engines.method import AS_SET, TIGHT, Tolerance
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
        estimate = self._estimate(self._trials.space.checked(x), AS_SET)
        if not estimate.converged:
            message = (
                f"{self._objective.name} missed its tolerance at {self._trials.space.treaty(x)}."
            )
            warnings.warn(f"{message} It is {estimate}.", AccuracyWarning, stacklevel=2)
        return math.log(max(estimate.value, SMALLEST_PROBABILITY)) if self._log else estimate.value

    def gradient(self, x: ArrayLike) -> Array:
        """At a kink it is the mean of the slopes on the two sides, and so it is for a step."""
        space = self._trials.space
        at, slopes, objective = space.checked(x), [], self._objective
        calculation = self._trials.calculation(at, objective.method)
        nearby = Nearby(calculation, None if objective.function else objective.name)
        ends = zip(space.low - at, space.high - at, space.unit(at), strict=True)
        for place, (low, high, unit) in enumerate(ends):

            def along(offset: float, tolerance: Tolerance = TIGHT, place: int = place) -> Estimate:
                moved = at + offset * (np.arange(len(at)) == place)
                return self._estimate(np.clip(moved, space.low, space.high), tolerance)

            if step := space.box.steps[place]:
                low, high = max(low, -step), min(high, step)
                slopes.append((along(high).value - along(low).value) / (high - low))
            else:
                found = nearby.slope(along, low, high, unit) or slope(along, low, high, unit)
                slopes.append(found.value)
        nearby.release()
        value = self._estimate(at, AS_SET).value if self._log else 1.0
        scale = (value > SMALLEST_PROBABILITY and 1 / value) if self._log else 1
        return np.array(slopes) * scale

    def _estimate(self, x: Array, tolerance: Tolerance) -> Estimate:
        objective = self._objective
        return measure(objective, self._trials.calculation(x, objective.method, tolerance))
