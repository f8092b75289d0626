"""What every treaty must say of itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from treatyopt._errors import InputError
from treatyopt._estimate import Estimate, weighted_sum
from treatyopt._model.market import Market
from treatyopt._model.terms import NON_NEGATIVE, Range, Term, check_terms, money, settled, terms_of
from treatyopt._notebook import labelled_html
from treatyopt._treaties import year
from treatyopt._treaties.cession import Cover
from treatyopt._treaties.prices import CedingCommission, Price

Premium = Term | Price | None  # None leaves it to a search
_OF_NO_EFFECT = {
    "aggregate_deductible": 0.0,
    "aggregate_limit": math.inf,
    "reinstatements": math.inf,
    "reinstatement_rate": 0.0,
}


class Treaty(ABC):
    """The base of all treaties."""

    _objectives: ClassVar[tuple[str, ...]] = ("insurer_ruin", "reinsurer_ruin")  # by default
    _same_as: ClassVar[Mapping[str, str | None]] = {}  # quantities that equal another, or 0

    @abstractmethod
    def _covers(self) -> list[Cover]:
        """What it cedes, in inuring order."""

    @abstractmethod
    def _prices(self) -> list[Premium]:
        """One for each cover."""

    def _premiums(self, market: Market) -> list[float]:
        """For each cover, per unit of time and before reinstatement premiums."""
        covers, premiums, subject = self._covers(), [], {0: market.premium}
        for place, (cover, price) in enumerate(zip(covers, self._prices(), strict=True)):
            # What the earlier stages leave of the gross premium, before any commission.
            left = subject.setdefault(cover.stage + 1, subject[cover.stage])
            if isinstance(price, CedingCommission):
                ceded = price._ceded(cover.share, market.premium, subject[cover.stage])
                premiums.append(ceded * (1 - settled(price.rate)))
            else:
                priced = isinstance(price, Price)
                ceded = price._amount(market, covers, place) if priced else settled(price)  # type: ignore[union-attr]
                premiums.append(ceded)
            subject[cover.stage + 1] = max(left - ceded, 0.0)
        return premiums

    def _expected_ceded(self, market: Market, long_run: bool = False) -> Estimate:
        """In the first year or in the `long_run`, if the reinsurer pays in full."""
        covers = self._covers()
        return weighted_sum(
            [(1, year.expected(market, covers, k, long_run=long_run)) for k in range(len(covers))]
        )

    @classmethod
    def _search_region(cls, market: Market) -> "Treaty":
        """What to search when a user names only the type."""
        raise InputError(f"{cls.__name__} has no default terms to search. Give it some Ranges.")

    def _check_in(self, market: Market) -> None:
        """Refuse terms that are valid in some markets, but not in this one."""
        return

    def _hints(self, market: Market) -> list["Treaty"]:
        """Treaties of this type that theory says are good places to start a search."""
        return []

    def _notation(self) -> str:
        """Its terms in market notation, without the price."""
        return str(self)

    def _repr_html_(self) -> str:
        return labelled_html({type(self).__name__: str(self)})

    def _is_priced(self) -> bool:
        return None not in self._prices()

    def _check_is_settled(self) -> None:
        for name, term in terms_of(self):
            if isinstance(term, Range):
                raise InputError(f"{name} is a Range. Give it a number, or search it in a Problem.")
        if not self._is_priced():
            raise InputError(f"{self} has no premium. Give it one, or search for it in a Problem.")


def terms_in_use(treaty: Treaty) -> dict[str, Term]:
    """Its numeric terms, without the annual ones that it leaves at their defaults."""
    terms = terms_of(treaty)
    return {name: term for name, term in terms if _OF_NO_EFFECT.get(name.split(".")[-1]) != term}


class Single(Treaty):
    """A treaty of one cover, at one premium."""

    premium: Premium

    def _prices(self) -> list[Premium]:
        return [self.premium]

    def _check_premium(self, proportional: bool = False) -> None:
        if isinstance(self.premium, CedingCommission) and not proportional:
            raise InputError("Only a quota share has a ceding commission. Use another price.")
        if not isinstance(self.premium, Price | None):
            check_terms(self, premium=NON_NEGATIVE)

    def __str__(self) -> str:
        if isinstance(self.premium, Price):
            return f"{self._notation()} at {self.premium}"
        return self._notation() + ("" if self.premium is None else f" for {money(self.premium)}")


@dataclass(frozen=True)
class NoReinsurance(Treaty):
    """The insurer keeps every claim and all of the premium."""

    _same_as: ClassVar[Mapping[str, str | None]] = {
        **dict.fromkeys(["reinsurer_ruin", "insurer_standalone_ruin"], "insurer_ruin"),
        **dict.fromkeys(["reinsurer_standalone_ruin", "both_ruined", "simultaneous_ruin"]),
        **dict.fromkeys(["expected_injections", "expected_reinsurer_deficit", "capital_saved"]),
    }

    def _covers(self) -> list[Cover]:
        return []

    def _prices(self) -> list[Premium]:
        return []

    def __str__(self) -> str:
        return "no reinsurance"
