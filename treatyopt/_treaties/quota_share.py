"""The quota share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treatyopt._core.checks import SHARE
from treatyopt._core.forms import Form
from treatyopt._core.terms import Range, Term, check_terms, settled
from treatyopt._core.text import percent
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.treaty import Premium, SingleCover, Treaty


@dataclass(frozen=True, kw_only=True)
class QuotaShare(SingleCover):
    """The reinsurer pays a fixed share of every claim.

    Parameters
    ----------
    ceded_share : float or Range
        That share, from 0 to 1.
    premium : float, Range or Price, optional
        The premium for a year, or the rule that sets it. In a search it may be left out, and then
        it runs over the band in which both parties profit.
    lines : list of str, optional
        The lines of a company that it covers, which are all of them by default.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.QuotaShare(ceded_share=0.3, premium=to.CedingCommission(rate=0.2)))
    30% quota share at a commission of 20%
    """

    ceded_share: Term
    premium: Premium = None
    lines: Sequence[str] | None = None

    form = Form("quota_share", {"ceded_share": "term", "premium": "premium", "lines": "value"})

    def __post_init__(self) -> None:
        check_terms(self, ceded_share=SHARE)
        self._check_lines()
        self._check_premium(proportional=True)

    def covers(self) -> list[Cover]:
        return [Cover(share=settled(self.ceded_share), lines=self._lines())]

    @classmethod
    def default_region(cls, market: Market) -> Treaty:
        return cls(ceded_share=Range(0, 1))

    def starting_points(self, market: Market) -> list[Treaty]:
        """The pooled treaty, then those with parallel lines, then those that cede everything."""
        reinsurer = market.counterparty
        capital, cost = market.insurer.capital + reinsurer.capital, reinsurer.fixed_cost
        if (
            self.lines
            or not 0 < capital < math.inf
            or not isinstance(self.premium, Range | float | None)
        ):
            return []
        pooled, income = reinsurer.capital / capital, market.income - cost
        shares = [pooled, *np.geomspace(max(pooled, 1e-3), 1, 10)[1:].tolist()]
        margin = income - market.expected_claims
        terms = [(share, share * income) for share in shares]
        terms += [(1.0, income - given_up * margin) for given_up in (0.3, 0.6, 0.8)]
        return [
            QuotaShare(ceded_share=share, premium=cost + net) for share, net in terms if net >= 0
        ]

    def notation(self) -> str:
        return f"{percent(self.ceded_share)} quota share{self._on_lines()}"
