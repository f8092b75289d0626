"""Treaties: how each claim and the premium are split. A treaty knows nothing of methods."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from treatyopt._errors import InputError
from treatyopt._model.market import Market
from treatyopt._model.terms import NON_NEGATIVE, SHARE, Range, Term, check_terms, terms_of


class Treaty(ABC):
    """The base of all treaties."""

    @abstractmethod
    def _expected_ceded(self, market: Market) -> float:
        """Per unit of time, if the reinsurer pays in full."""

    @abstractmethod
    def _premium(self, market: Market) -> float:
        """What the insurer pays per unit of time."""

    @classmethod
    def _search_region(cls, market: Market) -> "Treaty":
        """What to search when a user names only the type."""
        raise InputError(f"{cls.__name__} has no terms to search. Evaluate it instead.")

    def _hints(self, market: Market) -> list["Treaty"]:
        """Treaties of this type that theory says are good places to start a search."""
        return []

    def _is_priced(self) -> bool:
        return getattr(self, "premium", 0.0) is not None

    def _check_is_settled(self) -> None:
        for name, term in terms_of(self):
            if isinstance(term, Range):
                raise InputError(f"{name} is a Range. Give it a number, or search it in a Problem.")
        if not self._is_priced():
            raise InputError(f"{self} has no premium. Give it one, or search for it in a Problem.")


@dataclass(frozen=True)
class NoReinsurance(Treaty):
    """The insurer keeps every claim and all of the premium."""

    def _expected_ceded(self, market: Market) -> float:
        return 0.0

    def _premium(self, market: Market) -> float:
        return 0.0

    def __str__(self) -> str:
        return "no reinsurance"


@dataclass(frozen=True, kw_only=True)
class QuotaShare(Treaty):
    """The reinsurer pays `ceded_share` (α) of each claim, for `premium` (γ) per unit of time.

    In a `Problem`, leave the premium out to search the band in which both parties profit.
    """

    ceded_share: Term
    premium: Term | None = None

    def __post_init__(self) -> None:
        check_terms(self, ceded_share=SHARE)
        if self.premium is not None:
            check_terms(self, premium=NON_NEGATIVE)

    def _expected_ceded(self, market: Market) -> float:
        share = settled(self.ceded_share)
        if not share:
            return 0.0
        return share * market.arrivals.rate * market._law.moment(1, "a quota share's expected cost")

    def _premium(self, market: Market) -> float:
        return settled(self.premium)

    @classmethod
    def _search_region(cls, market: Market) -> Treaty:
        return cls(ceded_share=Range(0, 1))

    def _hints(self, market: Market) -> list[Treaty]:
        """The pooled treaty, then those with parallel lines, then those that cede everything."""
        reinsurer = market._counterparty
        capital, cost = market.insurer.capital + reinsurer.capital, reinsurer.fixed_cost
        if not 0 < capital < math.inf:
            return []
        pooled, income = reinsurer.capital / capital, market._income - cost
        shares = [pooled, *np.geomspace(max(pooled, 1e-3), 1, 10)[1:].tolist()]
        margin = income - market.expected_claims
        terms = [(share, share * income) for share in shares]
        terms += [(1.0, income - given_up * margin) for given_up in (0.3, 0.6, 0.8)]
        return [
            QuotaShare(ceded_share=share, premium=cost + net) for share, net in terms if net >= 0
        ]

    def __str__(self) -> str:
        price = "" if self.premium is None else f" for {self.premium:,.6g}"
        return f"{percent(self.ceded_share)} quota share{price}"


def settled(term: object) -> float:
    """A term of a treaty that has passed `_check_is_settled`."""
    assert isinstance(term, float)
    return term


def percent(share: Term) -> str:
    if isinstance(share, Range):
        return f"[{percent(share.low)} to {percent(share.high)}]"
    return f"{100 * share:.4g}%"
