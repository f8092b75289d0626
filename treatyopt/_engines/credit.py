"""What reinsurers fail to pay of a year, when the accounts are looked at once, at its end."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treatyopt._core.amounts import CEDED, COMMISSIONS, Amount
from treatyopt._core.typing import Array
from treatyopt._model.market import Market
from treatyopt._model.parties import Party
from treatyopt._treaties.contract import Contract, Participation


class Reinsurer(NamedTuple):
    """A party with its part of a priced contract."""

    name: str
    party: Party
    part: Participation
    contract: Contract

    @property
    def has_a_share(self) -> bool:
        shares = zip(self.contract.covers, self.part.shares, strict=True)
        return any(self.part.premiums) or any(cover.share * share for cover, share in shares)

    @property
    def margin(self) -> float:
        """What it keeps of a year's premiums."""
        return self.part.received - self.party.fixed_cost

    @property
    def resources(self) -> float:
        """What it has for the year's losses, on the contract and on its book."""
        return self.party.capital + self.margin + self.party.book_income

    @property
    def most_owed(self) -> float:
        """In a year. A commission is at its highest when there are no losses."""
        return sum(
            cover.share
            * share
            * (
                (math.inf if cover.index_clause else cover.annual_limit)
                + max(cover.commission.constant, 0.0)
            )
            for cover, share in zip(self.contract.covers, self.part.shares, strict=True)
            if cover.share * share
        )

    @property
    def can_default(self) -> bool:
        if not (self.party.can_fail and self.most_owed):
            return False
        return self.party.is_rated or bool(self.party.book) or self.most_owed > self.resources


def reinsurers_of(market: Market, contract: Contract) -> list[Reinsurer]:
    if not contract.covers:
        return []
    rows = zip(market.panel.items(), contract.participations, strict=True)
    return [Reinsurer(name, party, part, contract) for (name, party), part in rows]


def owed(total: Callable[[Amount], Array]) -> Array:
    """To the insurer, given a reinsurer's `total` of any amount. Premiums are not set off."""
    return total(CEDED) + np.maximum(total(COMMISSIONS), 0.0)


def unpaid(owed: Array, deficit: Array, book: Array | float = 0.0) -> Array:
    """A deficit falls pro rata on what is owed to the insurer and on the book."""
    return owed * np.clip(deficit / np.maximum(owed + book, 1e-200), 0.0, 1.0)
