"""Checks on arguments. Each error names the argument and what it may be."""

import math
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from treatyopt._core.errors import InputError, UnitError
from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array


class Domain(NamedTuple):
    """The values that a term may take."""

    low: float
    high: float
    ends: Literal["[]", "[)", "(]", "()"]
    words: str

    def holds(self, number: float) -> bool:
        above = number >= self.low if self.ends[0] == "[" else number > self.low
        return above and (number <= self.high if self.ends[1] == "]" else number < self.high)

    def check(self, name: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
            hint = " Give its .value." if isinstance(value, Estimate) else ""
            raise InputError(f"{name} must be {self.words}, not {value!r}.{hint}")
        try:
            number = float(value)
        except OverflowError:
            raise InputError(f"{name} must be {self.words}, and it is too large.") from None
        if not self.holds(number):
            raise InputError(f"{name} must be {self.words}, not {number:g}.")
        return number


FINITE = Domain(-math.inf, math.inf, "()", "a finite number")
POSITIVE = Domain(0, math.inf, "()", "a finite number above 0")
NON_NEGATIVE = Domain(0, math.inf, "[)", "a finite number, 0 or more")
NON_NEGATIVE_OR_INFINITE = Domain(0, math.inf, "[]", "0 or more (it may be infinite)")
SHARE = Domain(0, 1, "[]", "a share from 0 to 1 (0.3 for 30%)")
LOSS_RATIO = Domain(0, 30, "[]", "a loss ratio from 0 to 30 (0.75 for 75%)")


def check(owner: object, **domains: Domain) -> None:
    """Check fields of a frozen dataclass, and store them as floats."""
    for name, domain in domains.items():
        value = domain.check(f"{type(owner).__name__}.{name}", getattr(owner, name))
        object.__setattr__(owner, name, value)


def check_not_a_percentage(name: str, value: float, most: float) -> None:
    """`most` is the largest size that a fraction could be meant to have."""
    if abs(value) > most:
        raise UnitError(
            f"{name} is {value:g}, which means {100 * value:,.6g}%. It looks like a percentage: "
            f"write {value / 100:g} for {value:g}%."
        )


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    if (number := int(value.__index__())) > most:
        raise InputError(f"{name} can be at most {most:,}, not {number:,}. Ask for fewer.")
    return number


def check_type(name: str, value: object, kind: Any, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be like {example}, not {value!r}.")


def array_of(given: Any) -> Array:
    """Of a list, a table or a triangle of chainladder. It is empty if they are not numbers."""
    try:
        return np.asarray(getattr(given, "values", given), dtype=np.float64)
    except (TypeError, ValueError):
        return np.zeros(0)
