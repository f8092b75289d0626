"""Numeric terms: how they are checked, left open for a search, and filled in."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeVar

from treatyopt._errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Range:
    """A term of a treaty that a search may set anywhere from `low` to `high`."""

    low: float
    high: float

    def __format__(self, spec: str) -> str:
        return f"[{self.low:{spec}} to {self.high:{spec}}]"


Term = float | Range


class Domain(NamedTuple):
    """The values that a term may take."""

    low: float
    high: float
    ends: Literal["[]", "[)", "(]", "()"]
    words: str

    def check(self, name: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be {self.words}, not {value!r}.")
        number = math.inf if value > 1e308 else -math.inf if value < -1e308 else float(value)  # type: ignore[operator]
        above = number >= self.low if self.ends[0] == "[" else number > self.low
        below = number <= self.high if self.ends[1] == "]" else number < self.high
        if not (above and below):
            raise InputError(f"{name} must be {self.words}, not {number:g}.")
        return number


FINITE = Domain(-math.inf, math.inf, "()", "a finite number")
POSITIVE = Domain(0, math.inf, "()", "a finite number above 0")
NON_NEGATIVE = Domain(0, math.inf, "[)", "a finite number, 0 or more")
NON_NEGATIVE_OR_INFINITE = Domain(0, math.inf, "[]", "0 or more (it may be infinite)")
SHARE = Domain(0, 1, "[]", "a share from 0 to 1 (0.3 for 30%)")


def check(owner: object, **domains: Domain) -> None:
    """Check fields of a frozen dataclass, and store them as floats."""
    for name, domain in domains.items():
        value = domain.check(f"{type(owner).__name__}.{name}", getattr(owner, name))
        object.__setattr__(owner, name, value)


def check_terms(owner: object, **domains: Domain) -> None:
    """The same for fields that may also be a `Range`."""
    for name, domain in domains.items():
        term = getattr(owner, name)
        if not isinstance(term, Range):
            check(owner, **{name: domain})
            continue
        label = f"the range of {type(owner).__name__}.{name}"
        low, high = (
            domain.check(f"Each end of {label}", FINITE.check(f"Each end of {label}", end))
            for end in (term.low, term.high)
        )
        if low > high:
            raise InputError(f"The low end comes first in {label}: write ({high:g}, {low:g}).")
        object.__setattr__(owner, name, Range(low, high) if low < high else low)


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value.__index__())


def check_type(name: str, value: object, kind: Any, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be like {example}, not {value!r}.")


def terms_of(owner: object, prefix: str = "") -> Iterator[tuple[str, Term]]:
    """Every numeric term, by a name that is dotted if the term is nested."""
    for name, part in _parts(owner).items():
        if isinstance(part, float | Range):
            yield prefix + name, part
        else:
            yield from terms_of(part, f"{prefix}{name}.")


def with_terms(owner: T, values: Mapping[str, float], prefix: str = "") -> T:
    """A copy of `owner` with the named terms set to `values`."""
    parts = _parts(owner)
    changes = {
        name: values.get(prefix + name, part)
        if prefix + name in values
        else with_terms(part, values, f"{prefix}{name}.")
        for name, part in parts.items()
        if any(f"{key}.".startswith(f"{prefix}{name}.") for key in values)
    }
    if isinstance(owner, tuple):
        return tuple((parts | changes).values())  # type: ignore[return-value]
    return replace(owner, **changes)  # type: ignore[type-var]


def _parts(owner: object) -> dict[str, Any]:
    if isinstance(owner, tuple):
        return {str(place): part for place, part in enumerate(owner)}
    if is_dataclass(owner):
        return {field.name: getattr(owner, field.name) for field in fields(owner)}
    return {}


def settled(term: object) -> float:
    """A term that is known not to be a `Range`."""
    assert isinstance(term, float)
    return term


def percent(share: Term) -> str:
    if isinstance(share, Range):
        return f"[{percent(share.low)} to {percent(share.high)}]"
    return f"{100 * share:.4g}%"


def money(amount: Term) -> str:
    if isinstance(amount, Range):
        return f"[{money(amount.low)} to {money(amount.high)}]"
    if amount == math.inf:
        return "unlimited"
    return f"{amount:,.0f}" if 1e4 <= abs(amount) < 1e15 else f"{amount:,.5g}"
