"""What every treaty must say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from treatyopt._errors import InputError
from treatyopt._model.market import Market
from treatyopt._model.terms import Range, Term, terms_of
from treatyopt._treaties.cession import Cover, cession


class Treaty(ABC):
    """The base of all treaties."""

    _objectives: ClassVar[tuple[str, ...]] = ("insurer_ruin", "reinsurer_ruin")  # by default
    _same_as: ClassVar[Mapping[str, str | None]] = {}  # quantities that equal another, or 0

    @abstractmethod
    def _covers(self) -> list[Cover]:
        """What it cedes, in inuring order."""

    @abstractmethod
    def _premium(self, market: Market) -> float:
        """What the insurer pays per unit of time, before reinstatement premiums."""

    def _expected_ceded(self, market: Market) -> float:
        """Per unit of time, if the reinsurer pays in full."""
        ceded = cession(self._covers()).ceded
        return market.arrivals.rate * ceded.moment(market._law, 1, "an unlimited cover's cost")

    @classmethod
    def _search_region(cls, market: Market) -> "Treaty":
        """What to search when a user names only the type."""
        raise InputError(f"{cls.__name__} has no default terms to search. Give it some Ranges.")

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

    _same_as: ClassVar[Mapping[str, str | None]] = {
        **dict.fromkeys(["reinsurer_ruin", "insurer_standalone_ruin"], "insurer_ruin"),
        **dict.fromkeys(["reinsurer_standalone_ruin", "both_ruined", "simultaneous_ruin"]),
        "expected_injections": None,
    }

    def _covers(self) -> list[Cover]:
        return []

    def _premium(self, market: Market) -> float:
        return 0.0

    def __str__(self) -> str:
        return "no reinsurance"


def settled(term: object) -> float:
    """A term of a treaty that has passed `_check_is_settled`."""
    assert isinstance(term, float)
    return term


def percent(share: Term) -> str:
    if isinstance(share, Range):
        return f"[{percent(share.low)} to {percent(share.high)}]"
    return f"{100 * share:.4g}%"
