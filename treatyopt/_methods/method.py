"""What every method is asked, and what it must answer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from treatyopt._estimate import Estimate
from treatyopt._model.market import Market
from treatyopt._model.treaties import NoReinsurance, Treaty


@dataclass(frozen=True)
class Case:
    """A treaty in a market, up to a horizon."""

    market: Market
    treaty: Treaty
    horizon: float

    @cached_property
    def premium(self) -> float:
        return self.treaty._premium(self.market)

    @property
    def reinsured(self) -> bool:
        return not isinstance(self.treaty, NoReinsurance)


class Method(ABC):
    """The base of all methods."""

    @abstractmethod
    def _refusal(self, case: Case, quantity: str) -> str | None:
        """What this method cannot handle here, as words that follow "cannot handle"."""

    @abstractmethod
    def _solve(self, case: Case, quantity: str) -> dict[str, Estimate]:
        """`quantity`, and any others that come with it for free."""

    def _for_exploring(self) -> Self:
        """A cheaper version that is good enough to rank treaties."""
        return self
