"""A quantity at a return period of its own, such as "capital_var@20"."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from treatyopt._core.derivations import Answers, Derivation
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.questions import Question, at_return_period

LONGEST = 1_000_000  # years


@dataclass(frozen=True)
class AtReturnPeriod:
    """The same `Answers`, with every figure of the tail at one return period."""

    source: Answers
    period: float
    derivation_of: Callable[[str], Derivation]

    def __getitem__(self, name: str) -> Estimate:
        return self.derivation_of(name)(self)

    def answer(self, question: Question) -> Estimate:
        return self.source.answer(at_return_period(question, self.period))

    @property
    def gross(self) -> "AtReturnPeriod":
        gross = self.source.gross
        return self if gross is self.source else replace(self, source=gross)

    def view(self, name: str) -> "AtReturnPeriod":
        return replace(self, source=self.source.view(name))

    @property
    def reinsurer_cost(self) -> float:
        return self.source.reinsurer_cost

    @property
    def insurer_capital(self) -> float:
        return self.source.insurer_capital


def period_in(text: str) -> float | None:
    """None unless it is a return period that a quantity can have."""
    try:
        period = float(text)
    except ValueError:
        return None
    return period if 1 < period <= LONGEST else None


def check_within(period: float, years: float) -> None:
    if period > years:
        raise InputError(
            f"A return period of {period:,.10g} is beyond the {years:,.0f} years that there are. "
            "Ask for a shorter one, or use more years."
        )
