"""What one cover pays in each stored year."""

import math
from dataclasses import replace

import numpy as np

from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moment
from treatyopt._engines.years.statistics import Estimator
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.years import totals


class Payments:
    """What a whole layer pays in each year, before its share."""

    def __init__(
        self, estimator: Estimator, cover: Cover, losses: Array, scale: float = 1.0
    ) -> None:
        """It takes over the array of the layer's `losses`, each of which counts `scale` times."""
        self._estimator, self._cover, self.paid = estimator, cover, losses
        if cover.corridor_width:
            self.paid = cover.paid(losses * scale)
        elif cover.has_memory or scale != 1:
            totals.apply_annual_terms(losses, scale, cover.deductible, cover.annual_limit)
        self._cap = cover.reinstatements.bends[0][0] if cover.reinstatements else math.inf
        self._sums = estimator.sums(self.paid, self._cap)
        self._moments: dict[tuple[Moment, float], Estimate] = {}

    def moment(self, moment: Moment, share: float) -> Estimate:
        if (found := self._moments.get((moment, share))) is None:
            found = self._moments[moment, share] = self._moment(moment, share)
        return found

    def _moment(self, moment: Moment, share: float) -> Estimate:
        cover, sums = self._cover, self._sums
        if moment == "reinstatements":
            return self._mean(cover.reinstatements)
        if moment == "commission":
            return self._mean(NOTHING_DUE.plus(share, cover.commission))
        if moment == "variance":
            return self._estimator.variance_of(sums[:2] * [[share], [share**2]])
        unseen = min(
            cover.limit,
            cover.annual_limit,
            max(cover.retention, cover.franchise) + cover.deductible,
        )
        return self._estimator.mean_of(share * sums[0], 0.0 if sums[0].any() else share * unseen)

    def _mean(self, schedule: Schedule) -> Estimate:
        if not schedule.bends:
            return exact(schedule.constant)
        sums = sum(
            weight * (self._sums if cap == self._cap else self._estimator.sums(self.paid, cap))[2]
            for cap, weight in schedule.bends
        )
        mean = self._estimator.mean_of(np.asarray(sums))
        return replace(mean, value=mean.value + schedule.constant) if schedule.constant else mean
