"""The means and variances that prices and expected figures rest on."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Literal

from treatyopt._core.amounts import Amount
from treatyopt._core.estimate import Estimate, weighted_sum
from treatyopt._treaties.contract import Contract, Cover

Moment = Literal["recoveries", "reinstatements", "commission", "variance"]


class Moments(ABC):
    """Each is for the first year, or for a year of the `long_run`."""

    source: Hashable = None  # what they depend on, beside the business

    @abstractmethod
    def of_claims(self, long_run: bool) -> Estimate:
        """The mean of the gross losses."""

    @abstractmethod
    def of_cover(
        self, covers: Sequence[Cover], place: int, moment: Moment, long_run: bool
    ) -> Estimate:
        """The mean of one of a cover's payments, or the variance of its recoveries."""

    def of_the_year_end(self, amount: Amount) -> Estimate | None:
        """The mean of what reserves and other risks add to `amount`, if there are any."""
        return None

    def mean(self, contract: Contract, amount: Amount, long_run: bool = False) -> Estimate:
        """Of the part of `amount` that depends on the claims."""
        covers, terms = contract.covers, []
        if amount.claims:
            terms.append((amount.claims, self.of_claims(long_run)))
        if (amount.development or amount.other_risks) and (others := self.of_the_year_end(amount)):
            terms.append((1, others))
        for place, cover in enumerate(covers):
            weights: dict[Moment, float] = {"recoveries": cover.recovered_in(amount)}
            if cover.reinstatements:
                weights["reinstatements"] = cover.reinstated_in(amount) * contract.premiums[place]
            if cover.commission:
                weights["commission"] = amount.commissions
            for moment, weight in weights.items():
                if weight:
                    terms.append((weight, self.of_cover(covers, place, moment, long_run)))
        return weighted_sum(terms)
