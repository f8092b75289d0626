"""The moments of one portfolio: by formula, by transform, or failing those on fixed years."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treatyopt._core.estimate import Estimate, exact, product, unpaired, weighted_sum
from treatyopt._engines.moments import Moment, Moments
from treatyopt._engines.transform import solve, statistics
from treatyopt._engines.transform.outcome import Outcome, Total
from treatyopt._engines.years.stored import stored_years
from treatyopt._model.business import Business
from treatyopt._treaties.contract import RAMP, Cover, cession
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule

_TABLE_ACCURACY = 1e-9  # relative, of an integral of a law's tabulated tail
_RTOL, _SIMULATED_CLAIMS = 1e-6, 3e7
_PURPOSES = {1: "the cost of an unlimited cover", 2: "a price that is loaded for variance"}


class PortfolioMoments(Moments):
    """For one portfolio they depend on neither the method nor the seed, and so nor does a price."""

    def __init__(self, business: Business) -> None:
        assert business.portfolio
        self._business, self._portfolio = business, business.portfolio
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
        key = (*earlier, last), moment, long_run and bool(self._portfolio.arrivals.wait_law)
        if key not in self._known:
            self._known[key] = self._of_last(*key)
        return self._known[key]

    def _count(self, long_run: bool) -> Estimate:
        arrivals = self._portfolio.arrivals
        return exact(arrivals.rate) if long_run else arrivals.first_year_count

    def _of_last(self, covers: tuple[Cover, ...], moment: Moment, long_run: bool) -> Estimate:
        portfolio, last = self._portfolio, covers[-1]
        if moment in ("recoveries", "variance"):
            power = 2 if moment == "variance" else 1
            if not any(c.annual for c in covers) and (
                power == 1 or not portfolio.arrivals.wait_law
            ):
                return self._by_formula(covers, power, long_run)
            if last.annual_limit == math.inf:  # it must be finite
                portfolio.law.moment(power, _PURPOSES[power], cession(covers).losses[-1])
            schedule = Schedule(slope=last.share)
        elif moment == "commission":
            schedule = NOTHING_DUE.plus(last.share, last.commission)
        else:
            schedule = last.reinstatements
        if not (schedule.bends or schedule.slope):
            return exact(schedule.constant)

        schedules = [NOTHING_DUE] * (len(covers) - 1) + [schedule._replace(constant=0.0)]
        outcome = Outcome(Total(0.0, schedules), covers)
        if not solve.why_not(portfolio, outcome):
            statistic = statistics.VARIANCE if moment == "variance" else statistics.MEAN
            varying = solve.measured(portfolio, outcome, statistic, _RTOL)
            return weighted_sum([(1, exact(schedule.constant)), (1, varying)])
        years = round(np.clip(_SIMULATED_CLAIMS / portfolio.rate, 2000, 500_000))
        stored = stored_years(self._business, years, seed=0, long_run=long_run)
        found = unpaired(stored.moment(covers, len(covers) - 1, moment))
        law = cession(covers).losses[-1].law_of(portfolio.law.table)
        if moment == "recoveries" and not found.value and law:  # it would take one usual loss
            return replace(found, error=min(found.error, last.share * law.size / years))
        return found

    def _by_formula(self, covers: Sequence[Cover], power: int, long_run: bool) -> Estimate:
        """The mean of the last cover's recoveries, or with a `power` of 2 their variance."""
        portfolio, recovered = self._portfolio, covers[-1].recoveries(cession(covers).losses[-1])
        each = portfolio.law.moment(power, _PURPOSES[power], recovered)
        if power == 2 and (contagion := portfolio.arrivals.contagion):
            each += (
                contagion * portfolio.rate * portfolio.law.moment(1, _PURPOSES[2], recovered) ** 2
            )
        return product(self._count(long_run), exact(each, accuracy_of(covers)))


def accuracy_of(covers: Sequence[Cover]) -> float:
    """Relative, of a mean by formula."""
    return 100 * RAMP if any(cover.franchise for cover in covers) else _TABLE_ACCURACY
