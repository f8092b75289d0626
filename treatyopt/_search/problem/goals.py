"""One objective under limits on the rest, which is what every local search is given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._search.problem.trials import Trial, Trials

_TIE_BREAK = 1e-4  # the weight of the other objectives


class Rank(NamedTuple):
    """Less is better, and keeping the limits comes first."""

    violation: float  # how far beyond the limits, or 0 within them
    cost: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Goal:
    """Each array has an entry for each of a trial's measures: its costs, and then its excesses."""

    weights: Array
    limits: Array
    scales: Array
    first_cap: int  # the place at which the excesses start

    @property
    def cap_limits(self) -> Array:
        """The excess that is allowed over each cap. A negative one tightens the cap."""
        return self.limits[self.first_cap :]

    @property
    def cap_scales(self) -> Array:
        return self.scales[self.first_cap :]

    @cached_property
    def _scaled_weights(self) -> Array:
        return self.weights / self.scales

    def score(self, measures: Array) -> tuple[Array, Array]:
        """The violation and the cost of each row of measures."""
        violation = np.maximum((measures - self.limits) / self.scales, 0.0).sum(axis=-1)
        return violation, measures @ self._scaled_weights

    def rank(self, trial: Trial) -> Rank:
        if trial.failure:
            return Rank(math.inf, math.inf)
        violation, cost = self.score(trial.measures)
        return Rank(float(violation), float(cost))

    def is_met_by(self, trial: Trial) -> bool:
        """Whether it keeps the limits."""
        return self.rank(trial).violation == 0

    def with_limits(self, places: int | slice, limits: float | Array) -> "Goal":
        changed = self.limits.copy()
        changed[places] = limits
        return replace(self, limits=changed)

    def with_cap_limit(self, cap: int, limit: float) -> "Goal":
        return self.with_limits(self.first_cap + cap, limit)

    def with_cap_limits(self, limits: Array) -> "Goal":
        return self.with_limits(slice(self.first_cap, None), limits)


def goal_for(trials: Trials, tried: Sequence[Trial], objective: int = 0) -> Goal:
    """The best in one objective under the caps, on scales from trials that did not fail."""
    objectives, caps = len(trials.criteria.objectives), len(trials.criteria.caps)
    measures = np.array([trial.measures for trial in tried if not trial.failure])
    low, high = np.quantile(measures, [0.1, 0.9], axis=0)
    sizes = np.abs(measures).max(axis=0) + 1e-300
    weights = np.append(np.full(objectives, _TIE_BREAK), np.zeros(caps))
    weights[objective] = 1.0
    return Goal(
        weights=weights,
        limits=np.append(np.full(objectives, math.inf), np.zeros(caps)),
        scales=np.where(high > low, high - low, sizes),
        first_cap=objectives,
    )
