"""The quota share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from treatyopt._core.forms import Form
from treatyopt._core.terms import Range, Term
from treatyopt._core.text import percent, with_brackets
from treatyopt._model.market import Market
from treatyopt._treaties.proportional import PROPORTIONAL_KEYS, Proportional
from treatyopt._treaties.treaty import Premium, Treaty, terms_in_use


@dataclass(frozen=True, kw_only=True)
class QuotaShare(Proportional):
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
    event_limit : float, default inf
        The most that one event counts for, before the share.
    corridor_start, corridor_end : float, optional
        The insurer keeps the year's losses between these two loss ratios.
    loss_ratio_cap : float, default inf
        The most that is ceded in a year after the corridor, as a loss ratio.
    name : str, optional
        What tables and reports call it.
    brokerage : float, default 0
        The part of its premiums that goes to the broker, and never reaches the reinsurer.
    placement : dict of str to float, optional
        Each reinsurer's share of what is ceded, in a market with a panel. With `premium` as a dict
        too, each has a price of its own.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.QuotaShare(ceded_share=0.3, premium=to.CedingCommission(rate=0.2)))
    30% quota share at a commission of 20%
    """

    ceded_share: Term
    premium: Premium = None
    lines: Sequence[str] | None = None
    event_limit: Term = math.inf
    corridor_start: Term | None = None
    corridor_end: Term | None = None
    loss_ratio_cap: Term = math.inf
    name: str | None = None
    brokerage: Term = 0.0
    placement: Mapping[str, Term | Literal["rest"]] | None = None

    form = Form("quota_share", {"ceded_share": "term", **PROPORTIONAL_KEYS})

    @classmethod
    def default_region(cls, market: Market) -> Treaty:
        return cls(ceded_share=Range(0, 1))

    def starting_points(self, market: Market) -> list[Treaty]:
        """The pooled treaty, then those with parallel lines, then those that cede everything."""
        reinsurer = market.counterparty
        capital, cost = market.insurer.capital + reinsurer.capital, reinsurer.fixed_cost
        if (
            self.lines
            or terms_in_use(self).keys() - {"ceded_share", "premium"}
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
            replace(self, ceded_share=share, premium=cost + net) for share, net in terms if net >= 0
        ]

    def notation(self) -> str:
        text = f"{percent(self.ceded_share)} quota share{self._on_lines()}"
        return with_brackets(text, self.special_terms())
