"""The numeric terms of a treaty: how they are left open for a search, and filled in."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from operator import itemgetter
from typing import Any, Self, TypeVar

from treatyopt._core.checks import FINITE, POSITIVE, Domain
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
    step : float, optional
        With it, the term can only be `low` plus a whole number of steps.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.QuotaShare(ceded_share=to.Range(0.1, 0.5)))
    [10% to 50%] quota share
    """

    low: float
    high: float
    step: float | None = None

    def __repr__(self) -> str:
        step = "" if self.step is None else f", step={self.step!r}"
        return f"Range(low={self.low!r}, high={self.high!r}{step})"

    def __format__(self, spec: str) -> str:
        return describe(self, lambda value: format(value, spec))


@dataclass(frozen=True)
class Choice:
    """A term of a treaty that a search may set to any one of some values.

    Parameters
    ----------
    values : list
        The numbers, in any order. For an `index_clause` they are clauses, with None for none.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.ExcessOfLoss(retention=to.Choice([5, 10, 25]), limit=50))
    50 xs [5, 10 or 25]
    """

    values: Sequence[Any]

    def __format__(self, spec: str) -> str:
        return describe(self, lambda value: format(value, spec))


class Fixed:
    """A part of a treaty whose numbers are data, and never terms to search or differentiate in."""


class Named(Mapping[str, Any]):
    """Terms by name, which like a treaty cannot be changed."""

    def __init__(self, parts: Mapping[str, Any]) -> None:
        self._pairs = tuple(parts.items())

    def filled(self, parts: Mapping[str, Any]) -> Self:
        """With numbers for its open terms."""
        return type(self)(parts)

    def __getitem__(self, name: str) -> Any:
        return dict(self._pairs)[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._pairs)

    def __len__(self) -> int:
        return len(self._pairs)

    def __hash__(self) -> int:
        return hash(frozenset(self._pairs))

    def __repr__(self) -> str:
        return repr(dict(self._pairs))


OpenTerm = Range | Choice
Term = float | OpenTerm


def describe(term: OpenTerm, show: Callable[[float], str]) -> str:
    if isinstance(term, Choice):
        return f"[{', '.join(map(show, term.values[:-1]))} or {show(term.values[-1])}]"
    step = f" by {show(term.step)}" if term.step else ""
    return f"[{show(term.low)} to {show(term.high)}{step}]"


def ends(term: object) -> tuple[float, float]:
    """The least and the most that a checked term can be."""
    if isinstance(term, Choice):
        return term.values[0], term.values[-1]
    return (term.low, term.high) if isinstance(term, Range) else (settled(term), settled(term))


def check_terms(owner: object, **domains: Domain) -> None:
    """Check fields of a frozen dataclass that may be a number or an open term."""
    for name, domain in domains.items():
        term = getattr(owner, name)
        if not (type(term) is float and domain.holds(term)):
            vars(owner)[name] = checked_term(f"{type(owner).__name__}.{name}", term, domain)


def checked_term(label: str, term: object, domain: Domain) -> Term:
    if isinstance(term, Range):
        return _checked_range(term, domain, f"the range of {label}")
    if isinstance(term, Choice):
        return _checked_choice(term, domain, label)
    return domain.check(label, term)


def _checked_range(term: Range, domain: Domain, label: str) -> Term:
    low, high = (
        domain.check(f"Each end of {label}", FINITE.check(f"Each end of {label}", end))
        for end in (term.low, term.high)
    )
    if low > high:
        raise InputError(f"The low end comes first in {label}: write ({high:g}, {low:g}).")
    step = None if term.step is None else POSITIVE.check(f"The step of {label}", term.step)
    if step and 0 < high - low < step * (1 - 1e-9):
        raise InputError(f"The step of {label} is wider than it. Make it {high - low:g} or less.")
    return Range(low, high, step) if low < high else low


def _checked_choice(term: Choice, domain: Domain, label: str) -> Term:
    listed = isinstance(term.values, Iterable) and not isinstance(term.values, str)
    values = (
        {domain.check(f"Each choice of {label}", each) for each in term.values} if listed else ()
    )
    if not values:
        raise InputError(f"The choice of {label} needs a list of numbers, such as [0, 1, 2].")
    return Choice(tuple(sorted(values))) if len(values) > 1 else min(values)


def terms_of(owner: object, prefix: str = "", with_defaults: bool = True) -> list[tuple[str, Term]]:
    """Every numeric term, by a name that is dotted if the term is nested."""
    found: list[tuple[str, Term]] = []
    for name, part in _parts(owner).items():
        if isinstance(part, (float, Range, Choice)):
            if with_defaults or part != getattr(type(owner), name, None):
                found.append((prefix + name, part))
        elif part is not None and not isinstance(part, str):
            found += terms_of(part, f"{prefix}{name}.", with_defaults)
    return found


def is_open(owner: object) -> bool:
    """Whether any term is open. It is the quick way to ask."""
    if isinstance(owner, Fixed):
        return False
    for part in owner if isinstance(owner, tuple) else getattr(owner, "__dict__", {}).values():
        if type(part) not in _PLAIN and (isinstance(part, OpenTerm) or is_open(part)):
            return True
    return False


def value_of(owner: Any, name: str) -> Any:
    """Of one term of any kind, by its dotted name."""
    for step, part in _parts(owner).items():
        if name == step or name.startswith(f"{step}."):
            return part if name == step else value_of(part, name.removeprefix(f"{step}."))
    raise KeyError(name)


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
    if isinstance(owner, Named):
        return owner.filled(parts | changes)
    return replace(owner, **changes)  # type: ignore[type-var]


def filler(owner: Any, prefix: str = "") -> Callable[[Mapping[str, float]], Any]:
    """A quick `with_terms` for the open terms. It checks nothing, as all their values are valid."""
    if isinstance(owner, OpenTerm):
        return itemgetter(prefix[:-1])
    parts, named = _parts(owner), isinstance(owner, Named)
    inner = {
        name: filler(part, f"{prefix}{name}.") for name, part in parts.items() if is_open((part,))
    }

    def fill(values: Mapping[str, float]) -> Any:
        filled = parts | {name: each(values) for name, each in inner.items()}
        if isinstance(owner, tuple):
            return tuple(filled.values())
        return owner.filled(filled) if named else _unchecked(type(owner), filled)

    return fill


def with_valid_terms(owner: T, **terms: object) -> T:
    """A quick `replace`, which checks nothing."""
    return _unchecked(type(owner), _parts(owner) | terms)


def _unchecked(kind: type[T], fields: Mapping[str, Any]) -> T:
    vars(made := object.__new__(kind)).update(fields)
    return made


def _parts(owner: object) -> dict[str, Any]:
    if isinstance(owner, tuple):
        return {str(place): part for place, part in enumerate(owner)}
    if isinstance(owner, Named):
        return dict(owner)
    return {name: getattr(owner, name) for name in _field_names(type(owner))}  # type: ignore[arg-type]


@cache
def _field_names(kind: type) -> list[str]:
    has_terms = is_dataclass(kind) and not issubclass(kind, Fixed)
    return [field.name for field in fields(kind)] if has_terms else []


def settled(term: object) -> float:
    """A term that is known not to be open."""
    assert isinstance(term, float)
    return term
