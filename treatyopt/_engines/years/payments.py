"""What one cover pays in each stored year."""

from typing import NamedTuple

from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.typing import Array
from treatyopt._engines.cession import terms_for_kernels
from treatyopt._engines.moments import Moment
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups, Indices
from treatyopt._treaties.contract import Cover, Weights
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt_solvers.years.layer_totals import apply_annual_terms
from treatyopt_solvers.years.losses import CededYears

_ALL = slice(None)


class _Late(NamedTuple):
    reinstated: Array
    undiscounted: Array


class Payments:
    """What a whole layer pays in each year, before its share."""

    def __init__(self, groups: Groups, cover: Cover, paid: Array) -> None:
        self._cover, self.paid, self._years = cover, paid, Distribution(paid, groups)
        self.late: _Late | None = None  # where those do not follow from the present value
        self._moments: dict[tuple[Moment, float], Estimate] = {}

    @classmethod
    def of_losses(cls, groups: Groups, cover: Cover, losses: Array) -> "Payments":
        """It takes over the array of each year's losses to the layer."""
        if cover.has_memory:
            apply_annual_terms(losses, terms_for_kernels(cover))
        return cls(groups, cover, losses)

    @classmethod
    def in_order(cls, groups: Groups, cover: Cover, ceded: CededYears, place: int) -> "Payments":
        """From a pass through the years."""
        rows = ceded.paid, ceded.reinstated, ceded.undiscounted
        return cls.of_present_values(groups, cover, *(each[place].copy() for each in rows))

    @classmethod
    def of_present_values(
        cls, groups: Groups, cover: Cover, paid: Array, reinstated: Array, undiscounted: Array
    ) -> "Payments":
        found = cls(groups, cover, paid)
        if cover.reinstatements or cover.commission:
            found.late = _Late(reinstated, undiscounted)
        return found

    def total(self, weights: Weights, years: slice | Indices = _ALL) -> Array:
        """What it adds to an amount in these years."""
        if self.late is None:
            return weights.schedule(self._cover)(self.paid[years])
        return weights.total(self._cover, self.paid[years], *(each[years] for each in self.late))

    def moment(self, moment: Moment, share: float) -> Estimate:
        if (found := self._moments.get((moment, share))) is None:
            found = self._moments[moment, share] = self._moment(moment, share)
        return found

    def _moment(self, moment: Moment, share: float) -> Estimate:
        cover = self._cover
        if self.late and moment in ("reinstatements", "commission"):
            weights = (
                Weights(0.0, 1.0, 0.0) if moment == "reinstatements" else Weights(0.0, 0.0, share)
            )
            return Distribution(self.total(weights), self._years.groups).mean()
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
