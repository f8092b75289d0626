"""What an engine is told."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from treatyopt._core.amounts import Amount
from treatyopt._core.estimate import Estimate, exact
from treatyopt._engines.credit import Reinsurer, reinsurers_of
from treatyopt._engines.moments import Moments
from treatyopt._model.market import Market
from treatyopt._model.parties import Party
from treatyopt._model.portfolio import Portfolio
from treatyopt._treaties.contract import Contract

_NO_REINSURER = Party(capital=math.inf)
_NO_NOISE = exact(0)


@dataclass(frozen=True)
class Case:
    """A priced contract in a market, up to a horizon."""

    market: Market
    contract: Contract
    moments: Moments
    horizon: float
    confidence: float  # of a value at risk
    year_ends_only: bool = False  # whether the accounts are looked at only then
    premium_noise: Estimate = _NO_NOISE  # about 0, where prices come from simulated years

    @cached_property
    def memo(self) -> dict[Hashable, Any]:
        """Work that an engine did for one question, and can use for another."""
        return {}

    @property
    def portfolio(self) -> Portfolio:
        return self.market.portfolio

    @property
    def reinsurer(self) -> Party:
        """With no reinsurance, one that plays no part."""
        return self.market.counterparty if self.contract.has_reinsurer else _NO_REINSURER

    @cached_property
    def reinsurers(self) -> list[Reinsurer]:
        return reinsurers_of(self.market, self.contract)

    @cached_property
    def credit_risks(self) -> list[Reinsurer]:
        """The reinsurers that may leave something unpaid at the end of the first year."""
        return [each for each in self.reinsurers if each.can_default]

    @property
    def reinsurer_cost(self) -> float:
        """The fixed costs that count against the treaty. In a panel, that takes a share of it."""
        if not self.has_a_panel:
            return self.reinsurer.fixed_cost
        return sum(each.party.fixed_cost for each in self.reinsurers if each.has_a_share)

    @property
    def incomes(self) -> tuple[float, float]:
        """The insurer's and the reinsurer's, per unit of time."""
        premium = self.contract.premium
        theirs = premium - self.cost if self.contract.has_reinsurer else 0.0
        return self.market.income - premium, theirs

    @property
    def cost(self) -> float:
        """What the treaty takes from both parties in a year, and the insurer saves if it ends."""
        return self.reinsurer_cost + (self.contract.premium - self.contract.whole.received)

    @property
    def invests(self) -> bool:
        others = self.market.panel.values() if self.contract.has_reinsurer else ()
        return any(party.invests for party in (self.market.insurer, *others))

    @property
    def has_a_panel(self) -> bool:
        return self.market.has_a_panel and self.contract.has_reinsurer

    @cached_property
    def shares(self) -> set[float]:
        """The shares that are ceded of the different parts of the claims that can occur."""
        ceded, edges = self.contract.cession.ceded, self.portfolio.law.table.tail.edges
        if len(edges) == 2 and len(ceded.knots) > 1:  # of one fixed amount, a layer is a share
            return {min(float(ceded(edges)[1] / edges[1]), 1.0)}
        return set(ceded.slopes[ceded.knots < edges[-1]].tolist())

    @property
    def layered(self) -> bool:
        return len(self.shares) > 1

    def fixed_part(self, amount: Amount) -> float:
        """The part of a yearly amount that does not depend on the claims."""
        return self.contract.fixed_part(amount) + amount.income * self.market.income
