"""The means and variances that prices and expected figures rest on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np

from treatyopt._core.amounts import Amount
from treatyopt._core.estimate import Estimate, exact, product, weighted_sum
from treatyopt._engines import aggregate
from treatyopt._engines.statistics import MEAN, VARIANCE, Statistic
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import RAMP, Contract, Cover, cession
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule

_TABLE_ACCURACY = 1e-9  # relative, of an integral of a law's tabulated tail
_RTOL, _SIMULATED_CLAIMS = 1e-6, 3e7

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

    def mean(self, contract: Contract, amount: Amount, long_run: bool = False) -> Estimate:
        """Of the part of `amount` that depends on the claims."""
        terms = []
        if amount.claims:
            terms.append((amount.claims, self.of_claims(long_run)))
        for place, cover in enumerate(contract.covers):
            reinstated = amount.reinstatement_premiums + amount.brokerage * cover.brokerage
            weights: dict[Moment, float] = {
                "recoveries": amount.recoveries,
                "reinstatements": reinstated * contract.premiums[place]
                if cover.reinstatements
                else 0,
                "commission": amount.commissions if cover.commission else 0,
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
        *earlier, last = (
            cover
            if k == place and moment == "commission"
            else cover._replace(commission=NOTHING_DUE)
            for k, cover in enumerate(covers)
            if k == place or cover.stage < covers[place].stage
        )
        key = (*earlier, last), moment, long_run or not self._portfolio.arrivals.wait_law
        if key not in self._known:
            self._known[key] = self._of_last(*key)
        return self._known[key]

    def _count(self, long_run: bool) -> Estimate:
        arrivals = self._portfolio.arrivals
        return exact(arrivals.rate) if long_run else arrivals.first_year_count

    def _of_last(self, covers: Sequence[Cover], moment: Moment, long_run: bool) -> Estimate:
        portfolio, last = self._portfolio, covers[-1]
        if moment == "reinstatements":
            return self._of_a_schedule(covers, last.reinstatements, MEAN, long_run)
        if moment == "commission":
            schedule = NOTHING_DUE.plus(last.share, last.commission)
            varying = self._of_a_schedule(covers, Schedule(schedule.bends), MEAN, long_run)
            return weighted_sum([(1, exact(schedule.constant)), (1, varying)])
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
            accuracy = 100 * RAMP if any(c.franchise for c in covers) else _TABLE_ACCURACY
            return product(self._count(long_run), exact(each, accuracy))
        if last.annual_limit == math.inf:
            portfolio.law.moment(power, purpose, loss)  # it must be finite
        statistic = (MEAN, VARIANCE)[power - 1]
        return self._of_a_schedule(covers, Schedule(slope=last.share), statistic, long_run)

    def _of_a_schedule(
        self, covers: Sequence[Cover], schedule: Schedule, statistic: Statistic, long_run: bool
    ) -> Estimate:
        if not schedule:
            return exact(0)
        portfolio = self._portfolio
        total = aggregate.Total(0.0, [NOTHING_DUE] * (len(covers) - 1) + [schedule])
        outcome = aggregate.Outcome(total, covers)
        if not aggregate.why_not_by_transform(portfolio, outcome):
            return aggregate.by_transform(portfolio, outcome, statistic, _RTOL)
        years = range(round(np.clip(_SIMULATED_CLAIMS / portfolio.rate, 2000, 500_000)))
        values = aggregate.by_simulation(portfolio, outcome, 0, years, long_run)
        return statistic.from_sample(values, aggregate.unseen_loss(portfolio, outcome))
