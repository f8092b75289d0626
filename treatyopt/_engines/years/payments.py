"""What one cover pays in each stored year."""

from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.typing import Array
from treatyopt._engines.cession import terms_for_kernels
from treatyopt._engines.moments import Moment
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.years.layer_totals import apply_annual_terms


class Payments:
    """What a whole layer pays in each year, before its share."""

    def __init__(self, groups: Groups, cover: Cover, paid: Array) -> None:
        self._cover, self.paid, self._years = cover, paid, Distribution(paid, groups)
        self._moments: dict[tuple[Moment, float], Estimate] = {}

    @classmethod
    def of_losses(cls, groups: Groups, cover: Cover, losses: Array) -> "Payments":
        """It takes over the array of each year's losses to the layer."""
        if cover.has_memory:
            apply_annual_terms(losses, terms_for_kernels(cover))
        return cls(groups, cover, losses)

    def moment(self, moment: Moment, share: float) -> Estimate:
        if (found := self._moments.get((moment, share))) is None:
            found = self._moments[moment, share] = self._moment(moment, share)
        return found

    def _moment(self, moment: Moment, share: float) -> Estimate:
        cover = self._cover
        if moment == "reinstatements":
            return self._mean(cover.reinstatements)
        if moment == "commission":
            return self._mean(NOTHING_DUE.plus(share, cover.commission))
        if cover.reinstatements:
            self.moment("reinstatements", 1.0)  # its pass over the years gives the rest too
        if moment == "variance":
            return weighted_sum([(share**2, self._years.variance())])
        first_paid = max(cover.retention, cover.franchise) + cover.deductible
        whole = self._years.mean(unseen=min(cover.limit, cover.annual_limit, first_paid))
        return whole if share == 1 else weighted_sum([(share, whole)])

    def _mean(self, schedule: Schedule) -> Estimate:
        if not schedule.bends:
            return exact(schedule.constant)
        terms = [(weight, self._years.limited_mean(cap)) for cap, weight in schedule.bends]
        return weighted_sum([(1, exact(schedule.constant)), *terms] if schedule.constant else terms)
