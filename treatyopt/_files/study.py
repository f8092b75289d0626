"""Study files. docs/files.md describes the format."""

import math
import tomllib
from dataclasses import MISSING, dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

from treatyopt._errors import InputError
from treatyopt._evaluation import check_confidence
from treatyopt._files.claims import read_claims
from treatyopt._files.keys import (
    METHODS,
    PRICES,
    TREATIES,
    KeyedError,
    at_key,
    build,
    check_keys,
    from_table,
    tagged,
    to_table,
)
from treatyopt._files.text import read_text
from treatyopt._model.arrivals import Poisson, Renewal
from treatyopt._model.families import law_of_family
from treatyopt._model.market import Investment, Market, Party
from treatyopt._model.phase_type import PhaseType
from treatyopt._model.terms import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, check_type, whole_number
from treatyopt._search.compare import gather, problems_for, traced
from treatyopt._search.objectives import Objective
from treatyopt._search.problem import Problem
from treatyopt._search.result import Result
from treatyopt._search.trace import trace_front
from treatyopt._treaties.deficit_support import DeficitSupport
from treatyopt._treaties.treaty import Single

_VERSION = 1
_MOST_BYTES = 1_000_000
_KEYS = [
    *("version", "title", "premium", "horizon", "confidence", "severity", "arrivals"),
    *("insurer", "reinsurer", "treaty", "treaties", "price", "method", "search"),
]
_LEAST_SETTINGS = {"seed": 0, "generations": 1, "points": 2}


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str
    problems: dict[str, Problem]
    compares: bool
    settings: dict[str, Any]  # for trace_front

    def run(self, workers: int | None) -> Result:
        trace = partial(trace_front, workers=workers, **self.settings)
        if not self.compares:
            return trace(*self.problems.values())
        open_ones = {name: each for name, each in self.problems.items() if each.variables}
        return gather(self.problems, {name: traced(trace, p) for name, p in open_ones.items()})


def read_study(path: Path) -> Study:
    try:
        document = tomllib.loads(read_text(path, _MOST_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if whole_number("version", document.get("version", 1), 1) > _VERSION:
        raise InputError(f"version is newer than this treatyopt's {_VERSION}. Upgrade treatyopt.")
    check_keys("", document, _KEYS, ["premium", "severity", "arrivals", "insurer"])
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
    setting = {
        "objectives": _objectives(search.get("objectives")),
        "caps": search.get("caps"),
        "horizon": NON_NEGATIVE_OR_INFINITE.check("horizon", document.get("horizon", math.inf)),
        "confidence": check_confidence(document.get("confidence", 0.995)),
        "method": from_table("method", document["method"], METHODS)
        if "method" in document
        else None,
    }
    price = from_table("price", document["price"], PRICES) if "price" in document else None
    treaties = _treaties(document, market)
    with at_key("search"):
        problems = problems_for(market, treaties, price, setting)
    compares = "treaties" in document or not all(each.variables for each in problems.values())
    settings = ({"points": 15} if compares else {}) | settings
    return Study(title=title, problems=problems, compares=compares, settings=settings)


def _treaties(document: dict[str, Any], market: Market) -> dict[str, Any]:
    if "treaties" not in document:
        table = document.get("treaty", {"type": "quota_share"})
        return {"Treaty": _treaty("treaty", table, market)}
    if "treaty" in document:
        raise KeyedError(
            "treaty and treaties are both given. Move the first under [treaties.NAME]."
        )
    tables = document["treaties"]
    if not isinstance(tables, dict) or not tables:
        raise KeyedError('treaties must be tables with names, such as [treaties."Quote A"].')
    return {name: _treaty(f"treaties.{name}", table, market) for name, table in tables.items()}


def _market(document: dict[str, Any], folder: Path) -> Market:
    return Market(
        premium=NON_NEGATIVE.check("premium", document["premium"]),
        arrivals=_arrivals(document["arrivals"], folder),
        insurer=build("insurer", Party, document["insurer"], {"investment": Investment}),
        reinsurer=build("reinsurer", Party, document["reinsurer"], {"investment": Investment})
        if "reinsurer" in document
        else None,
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


def _treaty(key: str, table: object, market: Market) -> Any:
    """If a term that has no default is left out, the type's default region fills the gaps."""
    kind, terms = tagged(key, table, TREATIES)
    needed = {field.name for field in fields(kind) if field.default is MISSING}
    if needed - terms.keys() and issubclass(kind, Single | DeficitSupport):
        with at_key(key):
            defaults = to_table(kind._search_region(market))
        terms = {name: value for name, value in defaults.items() if name != "type"} | terms
    return build(key, kind, terms)
