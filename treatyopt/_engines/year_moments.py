"""The moments that a company's prices are set from."""

import math
import weakref
from collections.abc import Callable, Sequence
from functools import partial

from treatyopt._core.amounts import Amount
from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.recent import Recent
from treatyopt._engines.expected_amounts import expected_claims, expected_recoveries
from treatyopt._engines.moments import Moment, Moments
from treatyopt._engines.portfolio_moments import PortfolioMoments
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.years.stored import StoredYears
from treatyopt._engines.years.tails import kept_of_a_huge_loss
from treatyopt._model.business import Business
from treatyopt._treaties.contract import Cover


def moments_of(business: Business, method: SimulatedYears, by_formula: bool = False) -> Moments:
    if business.portfolio:
        return PortfolioMoments(business)
    return YearMoments(business, method, by_formula)


class YearMoments(Moments):
    """A company's prices come from the same years as its figures, so that their noise cancels.

    With a risk profile, one long-tail portfolio or `by_formula`, formulas give those that they can.
    """

    def __init__(
        self, business: Business, method: SimulatedYears, by_formula: bool = False
    ) -> None:
        self._business, self._method, self.source = business, method, method
        self._has_formulas = by_formula or business.has_a_profile or business.is_one_stream
        self._by_formula = Recent(64)
        self._seen: Callable[[], StoredYears | None] = lambda: None

    @property
    def _stored(self) -> StoredYears:
        """The link is weak, or a sweep would keep the years of every scenario."""
        if (stored := self._seen()) is None:
            self._seen = weakref.ref(stored := self._method.of(self._business))
        return stored

    def __reduce__(self) -> tuple[type, tuple[Business, SimulatedYears, bool]]:
        return YearMoments, (self._business, self._method, self._has_formulas)

    def of_claims(self, long_run: bool) -> Estimate:
        if self._has_formulas and (mean := expected_claims(self._business)) is not None:
            return mean
        return self._stored.expected_claims

    def of_the_year_end(self, amount: Amount) -> Estimate | None:
        if not self._business.has_year_end_losses:
            return None
        return self._stored.distribution(self._stored.sample.year_end.part_of(amount)).mean()

    def of_cover(
        self, covers: Sequence[Cover], place: int, moment: Moment, long_run: bool
    ) -> Estimate:
        cover = covers[place]
        if moment in ("recoveries", "variance") and cover.limit == cover.annual_limit == math.inf:
            earlier = [other for other in covers if other.stage < cover.stage]
            for line in self._business.heavy_lines:
                reached = cover.takes_claims_of(line.name) and cover.share
                if reached and line.portfolio and kept_of_a_huge_loss(earlier, line.name, "claim"):
                    line.portfolio.law.moment(1 + (moment == "variance"), "an unlimited cover")
        if self._has_formulas:
            if moment == "recoveries":
                chain = tuple(covers[: place + 1])
                make = partial(expected_recoveries, self._business, chain, place)
                if (mean := self._by_formula.get(chain, make)) is not None:
                    return mean
            elif moment != "variance" and not getattr(cover, moment):
                return exact(0)
        return self._stored.moment(tuple(covers), place, moment)
