"""The result format: versioned JSON. docs/files.md describes it."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from treatyopt._errors import InputError
from treatyopt._estimate import Estimate
from treatyopt._files.keys import TREATIES, from_table, to_table
from treatyopt._files.text import read_text, write_text
from treatyopt._search.comparison import Comparison
from treatyopt._search.equilibrium import Equilibrium
from treatyopt._search.front import Front
from treatyopt._search.objectives import Axis
from treatyopt._search.result import Point, Result
from treatyopt._search.sweep import Scenario, Sweep
from treatyopt._version import __version__

_FORMAT, _VERSION = "treatyopt result", 1
_MOST_BYTES = 500_000_000


def save(result: Result, path: str | PathLike[str]) -> None:
    document = {"format": _FORMAT, "version": _VERSION, "written_by": f"treatyopt {__version__}"}
    document[type(result).__name__.lower()] = _table(result)
    write_text(Path(path), json.dumps(_finite(document), indent=1, ensure_ascii=False) + "\n")


def load(path: str | PathLike[str]) -> Front | Comparison | Sweep:
    """Read a result that `save` or the command line wrote."""
    text = read_text(Path(path), _MOST_BYTES)
    try:
        document = json.loads(text)
        if document["format"] != _FORMAT:
            raise KeyError("format")
        if document["version"] > _VERSION:
            raise InputError(
                f"{path} has format version {document['version']}, and this treatyopt reads up "
                f"to {_VERSION}. Upgrade treatyopt."
            )
        if "sweep" in document:
            return _sweep(document["sweep"])
        return (
            _front(document["front"])
            if "front" in document
            else _comparison(document["comparison"])
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a whole treatyopt result ({type(error).__name__}: {error}). "
            "Run the study again to rewrite it."
        ) from None


def _table(result: Result) -> dict[str, Any]:
    table: dict[str, Any] = {
        "objectives": [axis._asdict() for axis in result.axes],
        "assumptions": dict(result.assumptions),
        "notes": list(result.notes),
        "baseline": _estimates_table(result.baseline),
    }
    if isinstance(result, Sweep):
        scenarios = [s._asdict() | {"front": s.front and _table(s.front)} for s in result.scenarios]
        return table | {"scenarios": scenarios}
    if not isinstance(result, Comparison):
        return table | {"points": list(map(_point_table, result._candidates()))}
    return table | {
        "fronts": {name: _table(front) for name, front in result.fronts.items()},
        "named": {name: _point_table(point) for name, point in result.named.items()},
        "over_a_cap": list(result.over_a_cap),
    }


def _common(table: dict[str, Any]) -> dict[str, Any]:
    return {
        "axes": tuple(Axis(**axis) for axis in table["objectives"]),
        "baseline": _estimates(table["baseline"]),
        "notes": tuple(table["notes"]),
        "assumptions": table["assumptions"],
    }


def _front(table: dict[str, Any]) -> Front:
    return Front(points=tuple(map(_point, table["points"])), **_common(table))


def _comparison(table: dict[str, Any]) -> Comparison:
    return Comparison(
        fronts={name: _front(front) for name, front in table["fronts"].items()},
        named={name: _point(point) for name, point in table["named"].items()},
        over_a_cap=tuple(table["over_a_cap"]),
        **_common(table),
    )


def _sweep(table: dict[str, Any]) -> Sweep:
    scenarios = (
        Scenario(**s | {"front": s["front"] and _front(s["front"])}) for s in table["scenarios"]
    )
    return Sweep(scenarios=tuple(scenarios), **_common(table))


def _point_table(point: Point) -> dict[str, Any]:
    return {
        "treaty": to_table(point.treaty),
        "terms": dict(point.terms),
        "estimates": _estimates_table(point.estimates),
    } | ({"equilibrium": point.equilibrium._asdict()} if point.equilibrium else {})


def _point(table: dict[str, Any]) -> Point:
    return Point(
        treaty=from_table("treaty", table["treaty"], TREATIES),
        terms={name: float(value) for name, value in table["terms"].items()},
        estimates=_estimates(table["estimates"]),
        equilibrium=Equilibrium(**table["equilibrium"]) if "equilibrium" in table else None,
    )


def _estimates_table(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}


def _estimates(table: dict[str, Any]) -> dict[str, Estimate]:
    return {
        name: Estimate(**row | {"value": float(row["value"]), "error": float(row["error"])})
        for name, row in table.items()
    }


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they are written as "inf" and "nan"."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
