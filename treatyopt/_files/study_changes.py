"""A study with some of its keys changed, for a scenario of a sweep or for a view of risk."""

import copy
from collections.abc import Mapping
from typing import Any

from treatyopt._core.forms import KeyedError
from treatyopt._files.study_market import MARKET_KEYS
from treatyopt._model.families import is_whole

Table = dict[str, Any]


def changed(document: Table, changes: Mapping[str, Any], by: str) -> Table:
    """`by` is the table that asks for the changes."""
    document = copy.deepcopy(document)
    # Another kind of law clears the keys of the old one, so it goes before its own parameters.
    for key in sorted(changes, key=lambda key: not key.endswith((".family", ".file"))):
        try:
            table, place = _found(document, key)
            if _is_another_law(table, key, changes):
                table.clear()
            table[place] = changes[key]
        except (ValueError, LookupError, TypeError, AttributeError):
            raise KeyedError(f"{by} names {key}, which is not a key of a study.") from None
    return document


def of_each_view(document: Table) -> dict[str, Table]:
    """The study as each of its views has it."""
    tables, found = document.get("views", {}), {}
    if not isinstance(tables, dict) or not all(isinstance(t, dict) and t for t in tables.values()):
        raise KeyedError("views must be tables with names, such as [views.heavy], each with a key.")
    for name, table in tables.items():
        for key in (changes := flat(table)):
            if key.partition(".")[0] not in MARKET_KEYS:
                raise KeyedError(
                    f"views.{name} cannot change {key}. All views have the same treaties, prices "
                    f"and search, and may change only {', '.join(MARKET_KEYS)}."
                )
        found[name] = changed(document, changes, f"views.{name}")
    return found


def flat(table: Table, prefix: str = "") -> Table:
    """TOML nests a dotted key, unless it is in quotes."""
    found: Table = {}
    for name, item in table.items():
        found |= flat(item, f"{prefix}{name}.") if isinstance(item, dict) else {prefix + name: item}
    return found


def _found(table: Any, key: str) -> tuple[Any, Any]:
    """The table that holds a key, and its place there. A line's name may have dots of its own."""
    names = [] if isinstance(table, list) else [k for k in table if f"{key}.".startswith(f"{k}.")]
    first = max(names, key=len, default=key.partition(".")[0])
    place: Any = int(first) if isinstance(table, list) else first
    if first == key:
        return table, place
    inner = table[place] if isinstance(table, list) else table.setdefault(place, {})
    return _found(inner, key[len(first) + 1 :])


def _is_another_law(table: Any, key: str, changes: Mapping[str, Any]) -> bool:
    """A file in place of a family, the reverse, or another family with all of its parameters."""
    if key.endswith(".file"):
        return "family" in table
    if not key.endswith(".family") or changes[key] == table.get("family"):
        return False
    prefix = key.removesuffix("family")
    given = [
        each.removeprefix(prefix) for each in changes if each.startswith(prefix) and each != key
    ]
    return "file" in table or is_whole(str(changes[key]), given)
