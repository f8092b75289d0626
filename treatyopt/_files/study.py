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
from treatyopt._model.arrivals import Poisson, Renewal
from treatyopt._model.families import law_of_family
from treatyopt._model.market import Investment, Market, Party
from treatyopt._model.phase_type import PhaseType
from treatyopt._model.terms import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, check_type, whole_number
from treatyopt._search.front import Front
from treatyopt._search.objectives import Objective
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
            objectives=_objectives(search.get("objectives")),
            caps=search.get("caps"),
            horizon=horizon,
            method=method,
        )
    return Study(title=title, problem=problem, settings=settings)


def _market(document: dict[str, Any], folder: Path) -> Market:
    return Market(
        premium=NON_NEGATIVE.check("premium", document["premium"]),
        arrivals=_arrivals(document["arrivals"], folder),
        insurer=build("insurer", Party, document["insurer"], {"investment": Investment}),
        reinsurer=build("reinsurer", Party, document["reinsurer"], {"investment": Investment}),
        severity=_law("severity", document["severity"], folder),
    )


def _arrivals(table: object, folder: Path) -> Poisson | Renewal:
    table = check_keys("arrivals", table, ["rate", "waits"])
    if "waits" not in table:
        return build("arrivals", Poisson, table)
    if "rate" in table:
        raise KeyedError("arrivals takes a rate or waits, not both. The waits set the rate.")
    return Renewal(waits=_law("arrivals.waits", table["waits"], folder))


def _objectives(given: object) -> Any:
    """Each is a name, or a table with a name and a method of its own."""
    if not isinstance(given, list):
        return given
    return [
        build("search.objectives", Objective, each) if isinstance(each, dict) else each
        for each in given
    ]


def _law(key: str, table: object, folder: Path) -> Any:
    if not isinstance(table, dict) or not {"family", "file"} & table.keys():
        raise KeyedError(f'{key} needs family = "gamma" or the like, or file = "claims.csv".')
    with at_key(key):
        if table.get("family") == "phase_type":
            check_keys(key, table, ["family", "start", "generator"], ["start", "generator"])
            return PhaseType(start=table["start"], generator=table["generator"])
        if "file" not in table:
            parameters = {name: value for name, value in table.items() if name != "family"}
            return law_of_family(str(table["family"]), parameters)
        check_keys(key, table, ["file", "column"], ["column"])
        return read_claims(folder / str(table["file"]), column=str(table["column"]))


def _treaty(key: str, table: object) -> Any:
    """A treaty, or with no terms given, its type."""
    kind, terms = tagged(key, table, TREATIES)
    return build(key, kind, terms) if terms else kind
