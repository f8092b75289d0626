"""What every price must say of itself. The prices themselves are in the stage above engines."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from treatyopt._core.checks import Domain
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Choice, Range
from treatyopt._core.text import percent, significant
from treatyopt._treaties.contract import Charge, Cover
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule

PRICE_FACTOR = Domain(0, 10, "()", "a factor above 0 and below 10 (1.15 for 15% more)")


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

    @property
    def follows_its_terms(self) -> bool:
        """Whether it holds for another retention or limit too, as a quote does not."""
        return self.rests_on_the_model or self.only_for is not None

    @abstractmethod
    def charge(self, risk: Risk) -> Charge: ...

    def commission(self) -> Schedule:
        """What the year's end adds to the commission rate, by the ceded loss ratio."""
        return NOTHING_DUE

    def scaled(self, factor: float) -> "Price":
        """One that charges so many times as much. A commission stays as it is."""
        return self

    def _check_subject(self) -> None:
        if self.subject not in ("gross", "net"):
            name = type(self).__name__
            raise InputError(f'{name}.subject must be "gross" or "net", not {self.subject!r}.')


def scaled(premium: Any, factor: float, only_amounts: bool = False) -> Any:
    """A premium of any kind, or a term of a price, times a factor."""
    if isinstance(premium, Mapping):
        return {name: scaled(own, factor, only_amounts) for name, own in premium.items()}
    if isinstance(premium, Price):
        return premium if only_amounts else premium.scaled(factor)
    if isinstance(premium, Range):
        step = premium.step and scaled(premium.step, factor)
        return Range(scaled(premium.low, factor), scaled(premium.high, factor), step)
    if isinstance(premium, Choice):
        return Choice([scaled(each, factor) for each in premium.values])
    return premium and significant(premium * factor, 15)  # so that 115% of 3 is 3.45


def at_its_factor(text: str, factor: float) -> str:
    return text if factor == 1 else f"{percent(factor)} of the price from {text}"
