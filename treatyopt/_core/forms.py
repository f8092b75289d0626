"""Objects as nested tables, which is how study files and saved results hold them.

A class that can be stored says how in its `form`. The keys are listed there by hand, so that no
change to the code can change a user's file by accident.
"""

import importlib
import pkgutil
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields
from functools import cache
from typing import Any, Literal, NamedTuple

from treatyopt._core.errors import InputError, UnitError, choices
from treatyopt._core.terms import Choice, Named, Range

# A "term" is a number, a range or a choice, and a "premium" is a term or the table of a price.
# An "option" is a value, and an "optional term" a term, that is not written at its default.
# "Shares" are terms by name. An "optional clause" is a table, "none", or a choice of those.
Content = Literal[
    "value",
    "option",
    "term",
    "optional term",
    "terms",
    "shares",
    "premium",
    "table",
    "tables",
    "optional clause",
]
Kinds = Mapping[str, Any]
OWN_PRICES = "by_reinsurer"
_OPEN_KEYS = {"low", "high", "step", "choice"}


class Form(NamedTuple):
    type: str
    keys: Mapping[str, Content]


@cache
def kinds_in(package: str) -> Kinds:
    """The classes of a package that have a form, by their stored names."""
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    return {
        vars(kind)["form"].type: kind
        for module in modules
        for kind in vars(importlib.import_module(module.name)).values()
        if isinstance(kind, type) and kind.__module__ == module.name and "form" in vars(kind)
    }


class KeyedError(InputError):
    """An error whose message already starts with the key at fault."""


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Put `key` before the message of any error in the input."""
    try:
        yield
    except (KeyedError, UnitError):  # the second names its own place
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


def tagged(key: str, table: object, kinds: Kinds) -> tuple[Any, dict[str, Any]]:
    """The one of `kinds` that the table's `type` names, and the rest of the table."""
    if not isinstance(table, dict) or "type" not in table:
        raise KeyedError(f"{key}.type is missing. {choices('', kinds)}")
    name = str(table["type"])
    if name not in kinds:
        raise KeyedError(f"{key}.type cannot be {name!r}. {choices(name, kinds)}")
    return kinds[name], {term: value for term, value in table.items() if term != "type"}


def required_keys(kind: Any) -> list[str]:
    return [field.name for field in fields(kind) if field.init and field.default is MISSING]


def build(key: str, kind: Any, table: object, nested: Kinds) -> Any:
    """An object from its table. The tables within it can be of the `nested` kinds."""
    keys = kind.form.keys
    arguments = {
        name: _read(f"{key}.{name}", keys[name], value, nested)
        for name, value in check_keys(key, table, list(keys), required_keys(kind)).items()
    }
    with at_key(key):
        return kind(**arguments)


def from_table(key: str, table: object, kinds: Kinds, nested: Kinds | None = None) -> Any:
    return build(key, *tagged(key, table, kinds), nested or {})


def _read(key: str, content: Content, value: Any, kinds: Kinds) -> Any:
    if content == "optional clause":
        return _clause(key, value, kinds)
    is_a_term = content in ("term", "optional term", "premium")
    if is_a_term and isinstance(value, dict) and value.keys() & _OPEN_KEYS:
        return _open_term(key, value)
    if content == "terms" and isinstance(value, list):
        return [_read(f"{key}.{k}", "term", item, kinds) for k, item in enumerate(value)]
    if content == "shares" and isinstance(value, dict):
        return {name: _read(f"{key}.{name}", "term", item, kinds) for name, item in value.items()}
    if content == "premium" and isinstance(value, dict) and OWN_PRICES in value:
        own = check_keys(key, value, [OWN_PRICES])[OWN_PRICES]
        if not isinstance(own, dict):
            raise KeyedError(f"{key}.{OWN_PRICES} must be a table such as {{ A = 3, B = 2.5 }}.")
        return {k: _read(f"{key}.{OWN_PRICES}.{k}", "premium", v, kinds) for k, v in own.items()}
    if content == "premium" and isinstance(value, dict) and "type" not in value:
        raise KeyedError(
            f'{key}.type is missing. Give one such as "rate_on_line". For a price from each '
            f"reinsurer, write {key}.{OWN_PRICES}."
        )
    if content == "table" or (content == "premium" and isinstance(value, dict)):
        return from_table(key, value, kinds, kinds)
    if content == "tables" and isinstance(value, list):
        return [from_table(f"{key}.{k}", item, kinds, kinds) for k, item in enumerate(value)]
    if content in ("value", "option", "shares"):
        return value
    if isinstance(value, list):
        if len(value) != 2:
            raise KeyedError(f"{key} must be a number, or a range written [low, high].")
        return Range(*value)
    return _number(value)


def _clause(key: str, value: Any, kinds: Kinds) -> Any:
    """Its type is the name of its key, so that need not be written."""
    if isinstance(value, dict) and isinstance(value.get("choice"), list):
        return Choice(
            [_clause(key, each, kinds) for each in check_keys(key, value, ["choice"])["choice"]]
        )
    if value in ("none", None):
        return None
    if not isinstance(value, dict):
        raise KeyedError(f'{key} must be a table such as {{}} or {{ franchise = 0.1 }}, or "none".')
    return from_table(key, {"type": key.rpartition(".")[2]} | value, kinds)


def _open_term(key: str, table: dict[str, Any]) -> Range | Choice:
    if "choice" not in table:
        return Range(**check_keys(key, table, ["low", "high", "step"], ["low", "high"]))
    values = check_keys(key, table, ["choice"])["choice"]
    return Choice(list(map(_number, values)) if isinstance(values, list) else values)


def _number(value: Any) -> Any:
    return float("inf") if value == "inf" else value  # JSON has no infinity


def to_table(value: Any) -> Any:
    """The inverse of `from_table`."""
    if isinstance(value, Range):
        ends = [value.low, value.high]
        return {"low": ends[0], "high": ends[1], "step": value.step} if value.step else ends
    if isinstance(value, Choice):
        return {"choice": list(map(to_table, value.values))}
    if isinstance(value, tuple):
        return list(map(to_table, value))
    if isinstance(value, Named):
        return {name: to_table(part) for name, part in value.items()}
    if form := getattr(value, "form", None):
        terms = {
            name: to_table(getattr(value, name))
            for name, content in form.keys.items()
            if "option" not in content or getattr(value, name) != getattr(type(value), name)
        }
        if isinstance(getattr(value, "premium", None), Named):
            terms["premium"] = {OWN_PRICES: terms["premium"]}
        return {"type": form.type} | {name: t for name, t in terms.items() if t is not None}
    return value
