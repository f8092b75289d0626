"""What an engine can be asked. Every quantity is worked out from the answers to these."""

from dataclasses import dataclass, replace
from typing import Literal

from treatyopt._core.amounts import Amount


@dataclass(frozen=True)
class Ruin:
    """The probability of an event of docs/model.md, by the name of its quantity."""

    event: str


@dataclass(frozen=True)
class Figure:
    """A statistic of an amount in the first year. The "excess" is its mean positive part.

    The "aep" is its level on an exceedance curve, and the "oep" is that of its largest single loss.
    """

    amount: Amount
    statistic: Literal["mean", "variance", "var", "tvar", "excess", "aep", "oep"]
    return_period: float | None = None  # in place of the confidence

    @property
    def is_of_the_tail(self) -> bool:
        return self.statistic in ("var", "tvar", "aep", "oep")


@dataclass(frozen=True)
class LargestLoss:
    """The most that the insurer keeps of one loss that the model allows."""

    per: Literal["claim", "event"]
    line: str | None = None


@dataclass(frozen=True)
class Injections:
    """What the shareholders are expected to pay in."""


@dataclass(frozen=True)
class Classical:
    """A measure from classical ruin theory, by the name of its quantity."""

    measure: str


@dataclass(frozen=True)
class OfReinsurer:
    """A figure of docs/panel.md, for one reinsurer."""

    name: str
    figure: str
    return_period: float | None = None

    @property
    def is_of_the_tail(self) -> bool:
        return self.figure in ("exposure", "capital_added")


Question = Ruin | Figure | LargestLoss | Injections | Classical | OfReinsurer

# Events of ruin that need both parties to fail, and all that need the reinsurer to.
OF_BOTH = ("both_ruined", "simultaneous_ruin")
OF_THE_REINSURER = ("reinsurer_standalone_ruin", *OF_BOTH)


def depends_on_failure(question: Question) -> bool:
    """Whether the answer can change with who the reinsurers are."""
    return isinstance(question, Ruin) or (
        isinstance(question, Figure) and bool(question.amount.unpaid)
    )


def at_return_period(question: Question, period: float) -> Question:
    if isinstance(question, Figure | OfReinsurer) and question.is_of_the_tail:
        return replace(question, return_period=period)
    return question
