"""One objective under limits on the rest, which is what every local search is given."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._search.problem.trials import Trial, Trials

_TIE_BREAK = 1e-4  # the weight of the other objectives


class Goal(NamedTuple):
    """Each array has an entry for each of a trial's measures: its costs, and then its excesses."""

    weights: Array
    limits: Array
    scales: Array

    def score(self, measures: Array) -> tuple[Array, Array]:
        """How far each row is beyond the limits, and its cost."""
        beyond = np.maximum((measures - self.limits) / self.scales, 0.0).sum(axis=-1)
        return beyond, measures @ (self.weights / self.scales)

    def rank(self, trial: Trial) -> tuple[float, float]:
        if trial.failure:
            return math.inf, math.inf
        beyond, cost = self.score(trial.measures)
        return float(beyond), float(cost)

    def limiting(self, place: int, limit: float) -> "Goal":
        limits = self.limits.copy()
        limits[place] = limit
        return self._replace(limits=limits)


def goal_for(trials: Trials, tried: Sequence[Trial], objective: int = 0) -> Goal:
    """The best in one objective under the caps, on scales from trials that did not fail."""
    count, caps = len(trials.criteria.objectives), len(trials.criteria.caps)
    measures = np.array([trial.measures for trial in tried if not trial.failure])
    scales = np.subtract(*np.quantile(measures, [0.9, 0.1], axis=0))
    scales = np.where(scales > 0, scales, np.abs(measures).max(axis=0) + 1e-300)
    weights = np.append(np.full(count, _TIE_BREAK), np.zeros(caps))
    weights[objective] = 1.0
    return Goal(weights, np.append(np.full(count, math.inf), np.zeros(caps)), scales)
