"""What every method is asked, and what it must answer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from treatyopt._estimate import Estimate, weighted_sum
from treatyopt._model.market import Market, Party
from treatyopt._treaties import year
from treatyopt._treaties.cession import Cession, Cover, cession
from treatyopt._treaties.treaty import NoReinsurance, Treaty

Purpose = Literal["answer", "ranking", "slopes"]
RUINS = (
    *("insurer_ruin", "reinsurer_ruin", "insurer_standalone_ruin", "reinsurer_standalone_ruin"),
    *("both_ruined", "simultaneous_ruin"),
)


@dataclass(frozen=True)
class Case:
    """A treaty in a market, up to a horizon."""

    market: Market
    treaty: Treaty
    horizon: float
    confidence: float = 0.995  # of a value at risk

    @cached_property
    def premiums(self) -> list[float]:
        return self.treaty._premiums(self.market)

    @property
    def premium(self) -> float:
        return float(sum(self.premiums))

    @cached_property
    def covers(self) -> list[Cover]:
        """With their reinstatement fees in money."""
        pairs = zip(self.treaty._covers(), self.premiums, strict=False)
        return [cover._replace(fee=cover.fee * premium) for cover, premium in pairs]

    @cached_property
    def expected_ceded(self) -> Estimate:
        return self.treaty._expected_ceded(self.market)

    @cached_property
    def expected_fees(self) -> Estimate:
        covers = self.treaty._covers()
        fees = [year.expected(self.market, covers, k, fees=True) for k in range(len(covers))]
        return weighted_sum(list(zip(self.premiums, fees, strict=False)))

    def long_run_recoveries(self, place: int) -> Estimate:
        """One cover's in a year, less its reinstatement premiums."""
        paid, fees = (
            year.expected(self.market, self.treaty._covers(), place, fees, long_run=True)
            for fees in (False, True)
        )
        return weighted_sum([(1, paid), (-self.premiums[place], fees)])

    @cached_property
    def long_run_outgo(self) -> Estimate:
        """The reinsurer's, on all covers."""
        return weighted_sum([(1, self.long_run_recoveries(k)) for k in range(len(self.covers))])

    @cached_property
    def shares(self) -> set[float]:
        """The shares that are ceded of the different parts of the claims that can occur."""
        ceded, edges = self.cession.ceded, self.market._law.table.tail.edges
        if len(edges) == 2 and len(ceded.knots) > 1:  # of one fixed amount, a layer is a share
            return {min(float(ceded(edges)[1] / edges[1]), 1.0)}
        return set(ceded.slopes[ceded.knots < edges[-1]].tolist())

    @property
    def layered(self) -> bool:
        return len(self.shares) > 1

    @cached_property
    def cession(self) -> Cession:
        return cession(self.treaty._covers())

    @property
    def reinsured(self) -> bool:
        return not isinstance(self.treaty, NoReinsurance)

    @property
    def reinsurer(self) -> Party:
        """With no reinsurance, one that plays no part."""
        return self.market._counterparty if self.reinsured else Party(capital=math.inf)

    @property
    def incomes(self) -> tuple[float, float]:
        """The insurer's and the reinsurer's, per unit of time."""
        return self.market._income - self.premium, self.premium - self.reinsurer.fixed_cost

    @property
    def annual(self) -> bool:
        return any(cover.annual for cover in self.treaty._covers())

    @property
    def invests(self) -> bool:
        return self.market.insurer._invests or self.reinsurer._invests


class Method(ABC):
    """The base of all methods."""

    @abstractmethod
    def _refusal(self, case: Case, quantity: str) -> str | None:
        """What this method cannot handle here, as words that follow "cannot handle"."""

    @abstractmethod
    def _solve(self, case: Case, quantity: str) -> Estimate:
        """Called only if there is no refusal."""

    def _remedy(self, missed: Estimate) -> str:
        """What to do about an estimate that has not converged."""
        return "Ask for a looser rtol if that error will do."

    def _is_smooth(self, case: Case, quantity: str) -> bool:
        """Whether values are accurate and cheap enough for a search to follow their slopes."""
        return True

    def _tuned(self, purpose: Purpose, case: Case, quantity: str, cap: float) -> "Method":
        """A cheaper version to rank treaties with, or a finer one to take differences of.

        If `cap` is not 0, all that matters is how the quantity compares with it.
        """
        return self
