"""The result format: versioned JSON. docs/files.md describes it."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from treatyopt._errors import InputError
from treatyopt._estimate import Estimate, exact
from treatyopt._files.keys import TREATIES, from_table, to_table
from treatyopt._files.text import read_text, write_text
from treatyopt._model.terms import terms_of
from treatyopt._search.comparison import Comparison
from treatyopt._search.equilibrium import Equilibrium
from treatyopt._search.front import Front
from treatyopt._search.objectives import Axis
from treatyopt._search.result import Cap, Point, Result
from treatyopt._search.sweep import Scenario, Sweep
from treatyopt._version import __version__

_FORMAT, _VERSION = "treatyopt result", 2
_MOST_BYTES = 500_000_000


def save(result: Result, path: str | PathLike[str], sealed: bool = False) -> None:
    """A `sealed` file carries a checksum, which shows any later change to it or to its name."""
    document = {"format": _FORMAT, "version": _VERSION, "written_by": f"treatyopt {__version__}"}
    document[type(result).__name__.lower()] = _finite(_table(result))
    if sealed:
        document["checksum"] = _checksum(document, Path(path))
    write_text(Path(path), json.dumps(document, indent=1, ensure_ascii=False) + "\n")


def load(path: str | PathLike[str]) -> Front | Comparison | Sweep:
    """Read a result that `save` or the command line wrote."""
    return _load(Path(path), sealed=False)


def load_checkpoint(path: Path) -> Result:
    return _load(path, sealed=True)


def _checksum(document: dict[str, Any], path: Path) -> str:
    return hashlib.sha256(json.dumps([path.name, document]).encode()).hexdigest()


def _load(path: Path, sealed: bool) -> Front | Comparison | Sweep:
    from pydantic import ValidationError

    from treatyopt._output.schema import KINDS

    def refusal(cause: object) -> InputError:
        return InputError(
            f"{path} is not a whole treatyopt result ({cause}). Run the study again to rewrite it."
        )

    text = read_text(path, _MOST_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(error) from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise refusal("it does not name the format")
    version, kinds = document.get("version"), document.keys() & KINDS.keys()
    if type(version) is int and version > _VERSION:
        raise InputError(
            f"{path} has format version {version}, and this treatyopt reads up to {_VERSION}. "
            "Upgrade treatyopt."
        )
    if version not in range(1, _VERSION + 1) or len(kinds) != 1:
        raise refusal("it needs a version, and one front, comparison or sweep")
    if sealed and document.pop("checksum", None) != _checksum(document, path):
        raise refusal("it has changed since it was written")
    table = document[kind := kinds.pop()]
    try:
        if version == 1:
            _add_caps(table)
        KINDS[kind].model_validate(table)
        return {"front": _front, "comparison": _comparison, "sweep": _sweep}[kind](table)  # type: ignore[return-value]
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, (kind, *first["loc"])))
        raise refusal(f"{place}: {first['msg'].removeprefix('Value error, ')}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise refusal(error if isinstance(error, InputError) else repr(error)) from None


def _add_caps(table: dict[str, Any]) -> None:
    """From version 1, which has the caps only in words, and the baseline only in the objectives."""
    words = "" if "scenarios" in table else table["assumptions"].get("Caps", "")
    baseline = {"reinsurer_ruin": table["baseline"].get("insurer_ruin")} | table["baseline"]
    baseline["reinsurer_standalone_ruin"] = asdict(exact(0))
    table["caps"] = [
        {"name": name, "sense": "min" if sign == "≤" else "max", "bound": float(bound)}
        | {"baseline": baseline.get(name)}
        for name, sign, bound in re.findall(r"(?:^|, )(.+?) ([≤≥]) ([-+\d.e]+)", words)
    ]
    fronts = [*table.get("fronts", {}).values(), *(s["front"] for s in table.get("scenarios", ()))]
    for front in filter(None, fronts):
        _add_caps(front)


def _table(result: Result) -> dict[str, Any]:
    table: dict[str, Any] = {
        "objectives": [axis._asdict() for axis in result.axes],
        "assumptions": dict(result.assumptions),
        "notes": list(result.notes),
        "baseline": _estimates_table(result.baseline),
        "caps": [
            c._asdict() | {"baseline": c.baseline and asdict(c.baseline)} for c in result.caps
        ],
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
        "caps": tuple(
            Cap(**cap | {"baseline": cap["baseline"] and _estimate(cap["baseline"])})
            for cap in table["caps"]
        ),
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
    treaty = from_table("treaty", table["treaty"], TREATIES)
    treaty._check_is_settled()
    terms = {name: float(value) for name, value in table["terms"].items()}
    own = {"premium": terms["premium"]} | dict(terms_of(treaty))
    if not terms["premium"] >= 0 or any(own.get(name) != term for name, term in terms.items()):
        raise InputError(f"a point's terms are not those of its treaty, {treaty}")
    check = table.get("equilibrium")
    return Point(
        treaty=treaty,
        terms=terms,
        estimates=_estimates(table["estimates"]),
        equilibrium=check and Equilibrium(**check),
    )


def _estimates_table(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}


def _estimates(table: dict[str, Any]) -> dict[str, Estimate]:
    return {name: _estimate(row) for name, row in table.items()}


def _estimate(row: dict[str, Any]) -> Estimate:
    value, error = float(row["value"]), float(row["error"])
    return Estimate(value=value, error=error, converged=row["converged"], kind=row["kind"])


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they are written as "inf" and "nan"."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
