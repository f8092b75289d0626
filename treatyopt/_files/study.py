"""Study files. docs/files.md describes the format."""

import math
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from treatyopt._errors import InputError
from treatyopt._files.claims import read_claims
from treatyopt._files.keys import (
    METHODS,
    TREATIES,
    KeyedError,
    at_key,
    build,
    check_keys,
    from_table,
    tagged,
)
from treatyopt._files.text import read_text
from treatyopt._model.families import law_of_family
from treatyopt._model.market import Market, Party, Poisson
from treatyopt._model.terms import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, check_type, whole_number
from treatyopt._search.front import Front
from treatyopt._search.problem import Problem
from treatyopt._search.trace import trace_front

_VERSION = 1
_MOST_BYTES = 1_000_000
_KEYS = [
    *("version", "title", "premium", "horizon"),
    *("severity", "arrivals", "insurer", "reinsurer", "treaty", "method", "search"),
]
_LEAST_SETTINGS = {"seed": 0, "generations": 1, "points": 2}


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str
    problem: Problem
    settings: dict[str, Any]  # for trace_front

    def run(self, workers: int | None) -> Front:
        return trace_front(self.problem, workers=workers, **self.settings)


def read_study(path: Path) -> Study:
    try:
        document = tomllib.loads(read_text(path, _MOST_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if whole_number("version", document.get("version", 1), 1) > _VERSION:
        raise InputError(f"version is newer than this treatyopt's {_VERSION}. Upgrade treatyopt.")
    check_keys("", document, _KEYS, ["premium", "severity", "arrivals", "insurer", "reinsurer"])
    title = document.get("title", path.stem)
    check_type("title", title, str, '"Fire, 2027"')
    search = check_keys(
        "search", document.get("search", {}), ["objectives", "caps", *_LEAST_SETTINGS]
    )
    settings = {
        name: whole_number(f"search.{name}", search[name], least)
        for name, least in _LEAST_SETTINGS.items()
        if name in search
    }
    market = _market(document, path.parent)
    treaty = _treaty("treaty", document.get("treaty", {"type": "quota_share"}))
    horizon = NON_NEGATIVE_OR_INFINITE.check("horizon", document.get("horizon", math.inf))
    method = from_table("method", document["method"], METHODS) if "method" in document else None
    with at_key("search"):
        problem = Problem(
            market,
            treaty,
            objectives=search.get("objectives"),
            caps=search.get("caps"),
            horizon=horizon,
            method=method,
        )
    return Study(title=title, problem=problem, settings=settings)


def _market(document: dict[str, Any], folder: Path) -> Market:
    return Market(
        premium=NON_NEGATIVE.check("premium", document["premium"]),
        arrivals=build("arrivals", Poisson, document["arrivals"]),
        insurer=build("insurer", Party, document["insurer"]),
        reinsurer=build("reinsurer", Party, document["reinsurer"]),
        severity=_law("severity", document["severity"], folder),
    )


def _law(key: str, table: object, folder: Path) -> Any:
    if not isinstance(table, dict) or not {"family", "file"} & table.keys():
        raise KeyedError(f'{key} needs family = "gamma" or the like, or file = "claims.csv".')
    with at_key(key):
        if "file" not in table:
            parameters = {name: value for name, value in table.items() if name != "family"}
            return law_of_family(str(table["family"]), parameters)
        check_keys(key, table, ["file", "column"], ["column"])
        return read_claims(folder / str(table["file"]), column=str(table["column"]))


def _treaty(key: str, table: object) -> Any:
    """A treaty, or with no terms given, its type."""
    kind, terms = tagged(key, table, TREATIES)
    return build(key, kind, terms) if terms else kind
