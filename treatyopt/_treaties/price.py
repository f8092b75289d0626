"""What every price must say of itself. The prices themselves are in the stage above engines."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._treaties.contract import Charge, Cover
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule


class Risk(Protocol):
    """One cover as a price sees it. The figures are for a year of the long run."""

    @property
    def cover(self) -> Cover: ...

    def subject_premium(self, basis: str) -> float:
        """Of its lines: the "gross" premium, or the "net" that earlier covers leave."""

    def expected_recoveries(self) -> float: ...

    def variance(self) -> float:
        """Of the recoveries."""

    def expected_reinstatements(self) -> float:
        """Their premiums, as a multiple of the premium."""


class Price(ABC):
    """The base of all rules that set a premium. Use it in annotations and with `isinstance`.

    Examples
    --------
    >>> import treatyopt as to
    >>> isinstance(to.RateOnLine(rate=0.1), to.Price)
    True
    """

    form: ClassVar[Form]
    only_for: ClassVar[str | None] = None  # the one kind of treaty that it can price
    subject: str = "net"  # whether it is on the premium that earlier covers leave, or the "gross"

    @property
    def rests_on_the_model(self) -> bool:
        """Whether a cover that the model's losses do not reach would cost nothing."""
        return False

    @abstractmethod
    def charge(self, risk: Risk) -> Charge: ...

    def commission(self) -> Schedule:
        """What the year's end adds to the commission rate, by the ceded loss ratio."""
        return NOTHING_DUE

    def _check_subject(self) -> None:
        if self.subject not in ("gross", "net"):
            name = type(self).__name__
            raise InputError(f'{name}.subject must be "gross" or "net", not {self.subject!r}.')
