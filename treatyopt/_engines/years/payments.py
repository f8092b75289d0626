"""What one cover pays in each stored year."""

from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moment
from treatyopt._engines.years.statistics import Estimator
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.years import totals


class Payments:
    """What a whole layer pays in each year, before its share."""

    def __init__(
        self, estimator: Estimator, cover: Cover, losses: Array, scale: float = 1.0
    ) -> None:
        """It takes over the array of the layer's `losses`, each of which counts `scale` times."""
        self._estimator, self._cover, self.paid = estimator, cover, losses
        if cover.annual or scale != 1:
            totals.apply_annual_terms(losses, scale, cover.deductible, cover.annual_limit)
        self._sums = estimator.sums(losses, cover.reinstatable)
        self._moments: dict[tuple[Moment, float], Estimate] = {}

    def moment(self, moment: Moment, share: float) -> Estimate:
        if (found := self._moments.get((moment, share))) is None:
            found = self._moments[moment, share] = self._moment(moment, share)
        return found

    def _moment(self, moment: Moment, share: float) -> Estimate:
        cover, sums = self._cover, self._sums
        if moment == "reinstatements":
            rate = cover.reinstatement_rate
            return self._estimator.mean_of(sums[2] * rate) if rate else exact(0)
        if moment == "variance":
            return self._estimator.variance_of(sums[:2] * [[share], [share**2]])
        unseen = min(cover.limit, cover.annual_limit, cover.retention + cover.deductible)
        return self._estimator.mean_of(share * sums[0], 0.0 if sums[0].any() else share * unseen)
