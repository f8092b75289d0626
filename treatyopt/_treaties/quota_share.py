"""The quota share."""

import math
from dataclasses import dataclass

import numpy as np

from treatyopt._model.market import Market
from treatyopt._model.terms import SHARE, Range, Term, check_terms, percent, settled
from treatyopt._treaties.cession import Cover
from treatyopt._treaties.treaty import Premium, Single, Treaty


@dataclass(frozen=True, kw_only=True)
class QuotaShare(Single):
    """The reinsurer pays `ceded_share` (α) of each claim, for `premium` (γ) per unit of time.

    In a `Problem`, leave the premium out to search the band in which both parties profit.
    """

    ceded_share: Term
    premium: Premium = None

    def __post_init__(self) -> None:
        check_terms(self, ceded_share=SHARE)
        self._check_premium(proportional=True)

    def _covers(self) -> list[Cover]:
        return [Cover(share=settled(self.ceded_share))]

    @classmethod
    def _search_region(cls, market: Market) -> Treaty:
        return cls(ceded_share=Range(0, 1))

    def _hints(self, market: Market) -> list[Treaty]:
        """The pooled treaty, then those with parallel lines, then those that cede everything."""
        reinsurer = market._counterparty
        capital, cost = market.insurer.capital + reinsurer.capital, reinsurer.fixed_cost
        if not 0 < capital < math.inf or not isinstance(self.premium, Range | float | None):
            return []
        pooled, income = reinsurer.capital / capital, market._income - cost
        shares = [pooled, *np.geomspace(max(pooled, 1e-3), 1, 10)[1:].tolist()]
        margin = income - market.expected_claims
        terms = [(share, share * income) for share in shares]
        terms += [(1.0, income - given_up * margin) for given_up in (0.3, 0.6, 0.8)]
        return [
            QuotaShare(ceded_share=share, premium=cost + net) for share, net in terms if net >= 0
        ]

    def _notation(self) -> str:
        return f"{percent(self.ceded_share)} quota share"
