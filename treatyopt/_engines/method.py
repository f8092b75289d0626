"""What every method must answer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from treatyopt._core.estimate import Estimate
from treatyopt._core.forms import Form
from treatyopt._core.questions import Question
from treatyopt._engines.case import Case


@dataclass(frozen=True, eq=False)
class Near:
    """A case so close that a method may give the change from it, far better than either value."""

    case: Case
    second_opinion: bool = False


class Tolerance(NamedTuple):
    """How accurate an answer must be, beside what its method was set to."""

    level: Literal["loose", "as set", "tight"] = "as set"
    floor: float = 0.0  # a smaller value needs no more absolute accuracy than this one would
    near: Near | None = None  # an answer's error is then only that of the change


AS_SET, LOOSE, TIGHT = Tolerance(), Tolerance("loose"), Tolerance("tight")


class Method(ABC):
    """The base of all methods. Use it in annotations and with `isinstance`.

    Examples
    --------
    >>> import treatyopt as to
    >>> isinstance(to.Grid(), to.Method)
    True
    """

    form: ClassVar[Form]
    gives: ClassVar[tuple[type, ...]]  # the kinds of question that it answers
    takes_a_company: ClassVar[bool] = False  # or only one portfolio

    @abstractmethod
    def refusal(self, case: Case, question: Question) -> str | None:
        """What it cannot handle here, as words that follow "cannot handle"."""

    @abstractmethod
    def solve(self, case: Case, question: Question, tolerance: Tolerance) -> Estimate:
        """Called only for a kind of question that it gives, and if there is no refusal."""

    def is_smooth(self, case: Case, question: Question) -> bool:
        """Whether its answers are accurate and cheap enough for their slopes to be followed."""
        return True

    def follows_nearby_treaties(self, case: Case, question: Question) -> bool:
        """Whether it heeds `Tolerance.near`."""
        return False

    def remedy(self, missed: Estimate) -> str:
        """What to do about an estimate that has not converged."""
        return "Ask for a looser rtol if that error will do."
