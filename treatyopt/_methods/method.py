"""What every method is asked, and what it must answer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

from treatyopt._estimate import Estimate
from treatyopt._model.market import Market
from treatyopt._model.treaties import NoReinsurance, Treaty

Purpose = Literal["answer", "ranking", "slopes"]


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

    def _tuned(self, purpose: Purpose) -> Self:
        """A cheaper version to rank treaties with, or a finer one to take differences of."""
        return self
