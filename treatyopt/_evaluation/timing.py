"""When each cover pays."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treatyopt._core.estimate import Estimate, exact, ratio, weighted_sum
from treatyopt._core.typing import Array
from treatyopt._engines.years.in_order import in_order
from treatyopt._evaluation.calculation import Calculation


class Timing(NamedTuple):
    by_year: list[Estimate]  # the expected recoveries in each year of development, undiscounted

    @property
    def undiscounted(self) -> Estimate:
        return weighted_sum([(1, each) for each in self.by_year])

    @property
    def mean_term(self) -> Estimate:
        if not self.undiscounted.value > 0:
            return exact(np.nan)
        return ratio(weighted_sum(list(enumerate(self.by_year))), self.undiscounted)


def timings(calculation: Calculation) -> list[Timing]:
    """For each cover. That of reserves pays at once, as their outcome is a present value."""
    case, covers = calculation.case, calculation.case.contract.covers
    stored, run_off = calculation.basis.years.of(case.market.business), case.market.business.run_off
    assert run_off
    found, before = [Timing([]) for _ in covers], np.zeros((len(covers), stored.sample.years))
    for year in range(len(run_off.discounts)):
        paid: Array = in_order(stored.sample, covers, run_off=replace(run_off, only_year=year)).paid
        for place, (cover, own) in enumerate(zip(covers, found, strict=True)):
            if cover.per == "reserves":
                paid[place] = stored.payments(covers)[place].paid
            own.by_year.append(
                stored.distribution(cover.share * (paid[place] - before[place])).mean()
            )
        before = paid
    return found
