"""The means and variances that prices and expected figures rest on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal

import numpy as np

from treatyopt._core.estimate import Estimate, exact, product, weighted_sum
from treatyopt._core.questions import Amount
from treatyopt._engines import aggregate
from treatyopt._engines.statistics import MEAN, VARIANCE
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import Contract, Cover, cession

_TABLE_ACCURACY = 1e-9  # relative, of an integral of a law's tabulated tail
_RTOL, _SIMULATED_CLAIMS = 1e-6, 3e7

Moment = Literal["recoveries", "reinstatements", "variance"]


class Moments(ABC):
    """Each is for the first year, or for a year of the `long_run`."""

    @abstractmethod
    def of_claims(self, long_run: bool) -> Estimate:
        """The mean of the gross losses."""

    @abstractmethod
    def of_cover(
        self, covers: Sequence[Cover], place: int, moment: Moment, long_run: bool
    ) -> Estimate:
        """The mean of a cover's recoveries or reinstatements, or the variance of the first."""

    def mean(self, contract: Contract, amount: Amount, long_run: bool = False) -> Estimate:
        """Of the part of `amount` that depends on the claims."""
        terms = []
        if amount.claims:
            terms.append((amount.claims, self.of_claims(long_run)))
        for place, premium in enumerate(contract.premiums[: len(contract.covers)]):
            weights: dict[Moment, float] = {
                "recoveries": amount.recoveries,
                "reinstatements": amount.reinstatement_premiums * premium,
            }
            terms += [
                (weight, self.of_cover(contract.covers, place, moment, long_run))
                for moment, weight in weights.items()
                if weight
            ]
        return weighted_sum(terms)


class PortfolioMoments(Moments):
    """For one portfolio they depend on neither the method nor the seed, and so nor does a price."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._known: dict[tuple[tuple[Cover, ...], Moment, bool], Estimate] = {}

    def of_claims(self, long_run: bool) -> Estimate:
        size = self._portfolio.law.moment(1, "an expected profit")
        return weighted_sum([(size, self._count(long_run))])

    def of_cover(
        self, covers: Sequence[Cover], place: int, moment: Moment, long_run: bool
    ) -> Estimate:
        earlier = [cover for cover in covers if cover.stage < covers[place].stage]
        key = (*earlier, covers[place]), moment, long_run or not self._portfolio.arrivals.wait_law
        if key not in self._known:
            self._known[key] = self._of_last(*key)
        return self._known[key]

    def _count(self, long_run: bool) -> Estimate:
        arrivals = self._portfolio.arrivals
        return exact(arrivals.rate) if long_run else arrivals.first_year_count

    def _of_last(self, covers: Sequence[Cover], moment: Moment, long_run: bool) -> Estimate:
        portfolio, last = self._portfolio, covers[-1]
        if moment == "reinstatements" and not last.reinstatement_rate:
            return exact(0)
        power, purpose = (
            (2, "a price that is loaded for variance")
            if moment == "variance"
            else (1, "the cost of an unlimited cover")
        )
        loss = cession(covers).losses[-1]
        if not any(c.annual for c in covers) and (power == 1 or not portfolio.arrivals.wait_law):
            each = portfolio.law.moment(power, purpose, last.recoveries(loss))
            if power == 2 and (contagion := portfolio.arrivals.contagion):
                mean = portfolio.law.moment(1, purpose, last.recoveries(loss))
                each += contagion * portfolio.rate * mean**2
            return product(self._count(long_run), exact(each, _TABLE_ACCURACY))
        if last.annual_limit == math.inf:
            portfolio.law.moment(power, purpose, loss)  # it must be finite

        only_last, none = np.eye(len(covers))[-1].tolist(), [0.0] * len(covers)
        weights = (none, only_last) if moment == "reinstatements" else (only_last, none)
        outcome, statistic = aggregate.Outcome(0.0, covers, *weights), (MEAN, VARIANCE)[power - 1]
        if not aggregate.why_not_by_transform(portfolio, outcome):
            return aggregate.by_transform(portfolio, outcome, statistic, _RTOL)
        years = range(round(np.clip(_SIMULATED_CLAIMS / portfolio.rate, 2000, 500_000)))
        values = aggregate.by_simulation(portfolio, outcome, 0, years, long_run)
        return statistic.from_sample(values, aggregate.unseen_loss(portfolio, outcome))
