"""Objects as nested tables, the form that they have in study files and in saved results."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from treatyopt._errors import InputError, choices
from treatyopt._methods.formulas import DeVylder, Diffusion, Exact
from treatyopt._methods.grid import Grid
from treatyopt._methods.monte_carlo import MonteCarlo
from treatyopt._model.terms import Range
from treatyopt._treaties.deficit_support import DeficitSupport
from treatyopt._treaties.layers import ExcessOfLoss, StopLoss
from treatyopt._treaties.prices import (
    CedingCommission,
    ExpectedValue,
    RateOnLine,
    StandardDeviation,
    Variance,
)
from treatyopt._treaties.programmes import Programme, Tower
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import NoReinsurance

TREATIES: tuple[type, ...] = (
    QuotaShare,
    ExcessOfLoss,
    StopLoss,
    Tower,
    Programme,
    DeficitSupport,
    NoReinsurance,
)
PRICES: tuple[type, ...] = (
    RateOnLine,
    CedingCommission,
    ExpectedValue,
    StandardDeviation,
    Variance,
)
METHODS: tuple[type, ...] = (Grid, MonteCarlo, Exact, Diffusion, DeVylder)
_NESTED = (*TREATIES, *PRICES, *METHODS)


class KeyedError(InputError):
    """An error whose message already starts with the key at fault."""


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Put `key` before the message of any error in the input."""
    try:
        yield
    except KeyedError:
        raise
    except InputError as error:
        # A constructor says "Party.capital must be", which a file spells "insurer.capital".
        message, count = re.subn(r"\b[A-Z]\w+\.(?=[a-z_]+\b)", f"{key}.", str(error), count=1)
        raise KeyedError(message if count else f"{key}: {message}") from None


def check_keys(
    key: str, table: object, allowed: Sequence[str], required: Sequence[str] = ()
) -> dict[str, Any]:
    prefix = f"{key}." if key else ""
    if not isinstance(table, dict):
        raise KeyedError(f"{key} must be a table such as [{key}], not {table!r}.")
    for name in table:
        if name not in allowed:
            raise KeyedError(f"{prefix}{name} is not a known key. {choices(name, allowed)}")
    for name in required:
        if name not in table:
            raise KeyedError(f"{prefix}{name} is missing. Add it.")
    return table


def type_name(kind: type) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).lower()


def tagged(key: str, table: object, kinds: Sequence[type]) -> tuple[type, dict[str, Any]]:
    """The one of `kinds` that the table's `type` names, and the rest of the table."""
    by_name = {type_name(kind): kind for kind in kinds}
    if not isinstance(table, dict) or "type" not in table:
        raise KeyedError(f"{key}.type is missing. {choices('', by_name)}")
    name = str(table["type"])
    if name not in by_name:
        raise KeyedError(f"{key}.type cannot be {name!r}. {choices(name, by_name)}")
    return by_name[name], {term: value for term, value in table.items() if term != "type"}


def build(key: str, kind: type, table: object, nested: Mapping[str, type] | None = None) -> Any:
    """A dataclass from its table. `nested` names the types of tables that have no `type`."""
    names = [field.name for field in fields(kind) if field.init]
    required = [f.name for f in fields(kind) if f.init and f.default is MISSING]
    arguments = {
        name: build(f"{key}.{name}", nested[name], value)
        if nested and name in nested
        else _argument(f"{key}.{name}", value)
        for name, value in check_keys(key, table, names, required).items()
    }
    with at_key(key):
        return kind(**arguments)


def from_table(key: str, table: object, kinds: Sequence[type]) -> Any:
    return build(key, *tagged(key, table, kinds))


def _argument(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return from_table(key, value, _NESTED)
    if isinstance(value, list):
        if value and all(isinstance(item, dict) for item in value):
            return tuple(_argument(f"{key}.{place}", item) for place, item in enumerate(value))
        if len(value) != 2:
            raise KeyedError(f"{key} must be a number, or a range written [low, high].")
        return Range(*value)
    return float("inf") if value == "inf" else value  # JSON has no infinity


def to_table(value: Any) -> Any:
    """The inverse of `from_table`."""
    if isinstance(value, Range):
        return [value.low, value.high]
    if isinstance(value, tuple):
        return list(map(to_table, value))
    if is_dataclass(value):
        terms = {field.name: to_table(getattr(value, field.name)) for field in fields(value)}
        return {"type": type_name(type(value))} | {k: v for k, v in terms.items() if v is not None}
    return value
