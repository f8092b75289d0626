"""What every treaty must say of itself."""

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
        covers = self._covers()
        return [
            price._amount(market, covers, place) if isinstance(price, Price) else settled(price)
            for place, price in enumerate(self._prices())
        ]

    def _expected_ceded(self, market: Market) -> Estimate:
        """Per unit of time, if the reinsurer pays in full."""
        covers = self._covers()
        return weighted_sum([(1, year.expected(market, covers, k)) for k in range(len(covers))])

    @classmethod
    def _search_region(cls, market: Market) -> "Treaty":
        """What to search when a user names only the type."""
        raise InputError(f"{cls.__name__} has no default terms to search. Give it some Ranges.")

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
