"""The numeric terms of a treaty: how they are left open for a search, and filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from treatyopt._core.checks import FINITE, Domain, check
from treatyopt._core.errors import InputError

T = TypeVar("T")
_PLAIN = {float, str, type(None)}


@dataclass(frozen=True)
class Range:
    """A term of a treaty that a search may set anywhere between two ends.

    Parameters
    ----------
    low, high : float
        The ends, which are finite and belong to the range.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.QuotaShare(ceded_share=to.Range(0.1, 0.5)))
    [10% to 50%] quota share
    """

    low: float
    high: float

    def __format__(self, spec: str) -> str:
        return f"[{self.low:{spec}} to {self.high:{spec}}]"


Term = float | Range


def check_terms(owner: object, **domains: Domain) -> None:
    """Check fields of a frozen dataclass that may be a number or a `Range`."""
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


def terms_of(owner: object, prefix: str = "") -> list[tuple[str, Term]]:
    """Every numeric term, by a name that is dotted if the term is nested."""
    found: list[tuple[str, Term]] = []
    for name, part in _parts(owner).items():
        if isinstance(part, (float, Range)):
            found.append((prefix + name, part))
        elif part is not None and not isinstance(part, str):
            found += terms_of(part, f"{prefix}{name}.")
    return found


def is_open(owner: object) -> bool:
    """Whether any term is open. It is the quick way to ask."""
    for part in owner if isinstance(owner, tuple) else getattr(owner, "__dict__", {}).values():
        if type(part) not in _PLAIN and (isinstance(part, Range) or is_open(part)):
            return True
    return False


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
    return {name: getattr(owner, name) for name in getattr(owner, "__dataclass_fields__", ())}


def settled(term: object) -> float:
    """A term that is known not to be a `Range`."""
    assert isinstance(term, float)
    return term
