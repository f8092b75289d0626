"""The law of the insurer's loss in a year, with what reinsurers fail to pay."""

from collections.abc import Sequence

import numpy as np

from treatyopt._core.amounts import LOSS_WITH_UNPAID
from treatyopt._core.estimate import Estimate, PairedEstimate
from treatyopt._engines.case import Case
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.transform.lines import parts_of_the_loss
from treatyopt._engines.years.groups import Groups
from treatyopt_solvers.renewal_rule.laws import Part, Resolution, YearLaw

BATCHES = 20  # of the groups of simulated years, whose spread gives a standard error


class LawOfTheYear:
    """Under one candidate. It comes from the transform, unless it is given simulated `years`."""

    def __init__(self, case: Case, mean: Estimate, years: SimulatedYears | None) -> None:
        self._case, self.mean = case, mean
        self._fixed = case.fixed_part(LOSS_WITH_UNPAID)
        self.groups: Groups | None = None
        if years:
            self.groups = years.of(case.market.business).sample.groups
            self._values = years.values(case, LOSS_WITH_UNPAID)
            self._weights = self.groups.weights_of(np.arange(self.groups.years))

    def at(self, resolution: Resolution) -> YearLaw:
        if self.groups:
            return YearLaw(self.mean.value, self._fixed, [self._part(slice(None))])
        return YearLaw(self.mean.value, self._fixed, *parts_of_the_loss(self._case, resolution))

    @property
    def noisy_groups(self) -> int:
        """How many independent groups of years its losses or its prices rest on."""
        of_means = (each for each in (self.mean, self._case.premium_noise))
        counts = [len(each.deviations) for each in of_means if isinstance(each, PairedEstimate)]
        return len(self.groups.sizes) if self.groups else max(counts, default=0)

    def in_batch(self, whole: YearLaw, groups: range, count: int) -> YearLaw:
        """As those groups of years alone would have it, if they are one of `count` batches."""

        def moved(estimate: Estimate) -> float:
            deviations = getattr(estimate, "deviations", np.zeros(0))
            return count * float(deviations[groups.start : groups.stop].sum())

        parts = whole.parts
        if self.groups:
            parts = [self._part(slice(*self.groups.edges[[groups.start, groups.stop]]))]
        noise = moved(self._case.premium_noise)
        return YearLaw(whole.mean + moved(self.mean), whole.fixed + noise, parts)

    def _part(self, years: slice) -> Part:
        return Part(self._values[years], self._weights[years] / self._weights[years].sum())


def in_batches(laws: Sequence[LawOfTheYear], wholes: Sequence[YearLaw]) -> list[Sequence[YearLaw]]:
    """The candidates' laws in each batch. There is none if nothing is simulated."""
    groups = max(law.noisy_groups for law in laws)
    count = min(groups, BATCHES)
    batches = [range(k * groups // count, (k + 1) * groups // count) for k in range(count)]
    return [
        [law.in_batch(whole, batch, count) for law, whole in zip(laws, wholes, strict=True)]
        for batch in batches
    ]
