"""Study files. docs/files.md describes the format."""

import copy
import hashlib
import math
import tomllib
from concurrent.futures import Executor
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from treatyopt._errors import InputError
from treatyopt._evaluation import check_confidence
from treatyopt._files import keys
from treatyopt._files.keys import KeyedError, at_key, build, check_keys, from_table
from treatyopt._files.study_market import Markets
from treatyopt._files.text import read_text
from treatyopt._model.market import Market
from treatyopt._model.terms import NON_NEGATIVE_OR_INFINITE, check_type, whole_number
from treatyopt._search.compare import compare_problems, problems_for
from treatyopt._search.objectives import Objective
from treatyopt._search.problem import Problem
from treatyopt._search.result import Result
from treatyopt._search.sweep import sweep
from treatyopt._search.trace import trace_front
from treatyopt._treaties.deficit_support import DeficitSupport
from treatyopt._treaties.treaty import Single

_VERSION = 1
_MOST_BYTES = 1_000_000
_KEYS = [
    *("version", "title", "premium", "horizon", "confidence", "severity", "arrivals"),
    *("insurer", "reinsurer", "treaty", "treaties", "price", "method", "search", "sweep"),
]
_LEAST_SETTINGS = {"seed": 0, "generations": 1, "points": 2}


def read_study(path: Path) -> "Study":
    try:
        document = tomllib.loads(read_text(path, _MOST_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if whole_number("version", document.get("version", 1), 1) > _VERSION:
        raise InputError(f"version is newer than this treatyopt's {_VERSION}. Upgrade treatyopt.")
    return Study({"title": path.stem} | document, path.parent)


class Study:
    """A checked study: one front, a comparison, or a sweep."""

    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self._document, self._markets = document, Markets(folder)
        self.market, self._problems = self._read(document, None)
        self.title, self.claims = (
            document["title"],
            self._markets.claims("severity", document["severity"]),
        )
        check_type("title", self.title, str, '"Fire, 2027"')
        search = document.get("search", {})
        self._settings: dict[str, Any] = {
            name: whole_number(f"search.{name}", search[name], least)
            for name, least in _LEAST_SETTINGS.items()
            if name in search
        }
        self._compares = "treaties" in document or not self._problems["Treaty"].variables
        self._sweep = _sweep(document["sweep"]) if "sweep" in document else None
        if self._sweep and self._compares:
            raise KeyedError("sweep needs one [treaty] with a term to search, and no [treaties].")

    @property
    def fingerprint(self) -> str:
        """It changes with the study and with its claims."""
        digest = hashlib.sha256(repr(self._document).encode())
        for claims in self._markets.files.values():
            digest.update(claims.amounts.tobytes() + claims._unit_weights.tobytes())
            digest.update(repr(claims.rate).encode())
            digest.update(np.flatnonzero(claims._capped).astype("<i8").tobytes())
        return digest.hexdigest()

    def run(self, workers: int | None, executor: Executor | None, folder: Path) -> Result:
        means: dict[str, Any] = {"workers": workers, "executor": executor}
        if self._sweep:
            result: Result = sweep(
                self._scenario, folder=folder, **self._sweep, **self._settings, **means
            )
        elif self._compares:
            result = compare_problems(self._problems, self._settings, folder=folder, **means)
        else:
            result = trace_front(self._problems["Treaty"], **self._settings, **means)
        read = [note for claims in self._markets.files.values() for note in claims._warnings]
        return replace(result, notes=(*dict.fromkeys(read), *result.notes))

    def _scenario(self, bootstrap: int | None = None, **changes: Any) -> Problem:
        document = copy.deepcopy(self._document)
        for key, value in changes.items():
            *path, last = key.split(".")
            table: Any = document
            try:
                for part in path:
                    table = (
                        table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
                    )
                table[last] = value
            except (ValueError, LookupError, TypeError, AttributeError):
                raise KeyedError(f"sweep names {key}, which is not a key of a study.") from None
        return self._read(document, bootstrap)[1]["Treaty"]

    def _read(
        self, document: dict[str, Any], resample: int | None
    ) -> tuple[Market, dict[str, Problem]]:
        check_keys("", document, _KEYS, ["premium", "severity", "insurer"])
        search = check_keys(
            "search", document.get("search", {}), ["objectives", "caps", *_LEAST_SETTINGS]
        )
        market = self._markets.market(document, resample)
        method, price = (
            from_table(key, document[key], kinds) if key in document else None
            for key, kinds in (("method", keys.METHODS), ("price", keys.PRICES))
        )
        setting = {
            "objectives": _objectives(search.get("objectives")),
            "caps": search.get("caps"),
            "horizon": NON_NEGATIVE_OR_INFINITE.check("horizon", document.get("horizon", math.inf)),
            "confidence": check_confidence(document.get("confidence", 0.995)),
            "method": method,
        }
        treaties = _treaties(document, market)
        with at_key("search"):
            return market, problems_for(market, treaties, price, setting)


def _sweep(table: object) -> dict[str, Any]:
    table = check_keys("sweep", table, ["grid", "samples", "bootstrap"])
    grid, samples = _flat(table.get("grid", {})), table.get("samples")
    if "bootstrap" in table:
        grid["bootstrap"] = range(1, whole_number("sweep.bootstrap", table["bootstrap"], 2) + 1)
    return {
        "grid": grid,
        "samples": list(map(_flat, samples)) if isinstance(samples, list) else samples,
    }


def _flat(table: object, prefix: str = "") -> dict[str, Any]:
    """TOML nests a dotted key, unless it is in quotes."""
    if not isinstance(table, dict):
        if not prefix:
            raise KeyedError("sweep.grid and each of sweep.samples must be a table of keys.")
        return {prefix[:-1]: table}
    return {
        k: v for name, item in table.items() for k, v in _flat(item, f"{prefix}{name}.").items()
    }


def _objectives(given: object) -> Any:
    """Each is a name, or a table with a name and a method of its own."""
    if not isinstance(given, list):
        return given
    return [build("search.objectives", Objective, o) if isinstance(o, dict) else o for o in given]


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


def _treaty(key: str, table: object, market: Market) -> Any:
    """If a term that has no default is left out, the type's default region fills the gaps."""
    kind, terms = keys.tagged(key, table, keys.TREATIES)
    needed = {field.name for field in fields(kind) if field.default is MISSING}
    if needed - terms.keys() and issubclass(kind, Single | DeficitSupport):
        with at_key(key):
            defaults = keys.to_table(kind._search_region(market))
        terms = {name: value for name, value in defaults.items() if name != "type"} | terms
    return build(key, kind, terms)
