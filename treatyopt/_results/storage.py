"""Results as versioned JSON. schema.py says what may be in it, and docs/files.md describes it."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.files import read_text, write_text
from treatyopt._core.forms import from_table, kinds_in, to_table
from treatyopt._core.terms import terms_of
from treatyopt._results.points import Cap, Equilibrium, Point
from treatyopt._treaties.treaty import check_is_settled
from treatyopt._version import __version__

FORMAT, VERSION = "treatyopt result", 3
_MOST_BYTES = 500_000_000

Table = dict[str, Any]
Built = TypeVar("Built")


def write(path: Path, kind: str, table: Table, sealed: bool = False) -> None:
    """A `sealed` file carries a checksum, which shows any later change to it or to its name."""
    document = {"format": FORMAT, "version": VERSION, "written_by": f"treatyopt {__version__}"}
    document[kind] = _finite(table)
    if sealed:
        document["checksum"] = _checksum(document, path)
    write_text(path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")


def read(
    path: Path, builders: Mapping[str, Callable[[Table], Built]], sealed: bool = False
) -> Built:
    """Check a file of any version, and build its result. `builders` has the kinds to expect."""
    from treatyopt._results.migrations import migrated
    from treatyopt._results.schema import validated

    text = read_text(path, _MOST_BYTES)
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError("it does not name the format")
        version, kinds = document.get("version", 0), document.keys() & builders.keys()
        if type(version) is not int or version <= VERSION:
            if version not in range(1, VERSION + 1) or len(kinds) != 1:
                raise InputError(f"it needs a version, and one of {', '.join(builders)}")
            if sealed and document.pop("checksum", None) != _checksum(document, path):
                raise InputError("it has changed since it was written")
            kind = kinds.pop()
            return builders[kind](validated(kind, migrated(document[kind], version)))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else repr(error)
        raise InputError(
            f"{path} is not a whole treatyopt result ({cause}). Run the study again to rewrite it."
        ) from None
    raise InputError(
        f"{path} has format version {version}, and this treatyopt reads up to {VERSION}. "
        "Upgrade treatyopt."
    )


def _checksum(document: Table, path: Path) -> str:
    return hashlib.sha256(json.dumps([path.name, document]).encode()).hexdigest()


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they are written as "inf" and "nan"."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def estimate_table(estimate: Estimate) -> Table:
    numbers = {"value": estimate.value, "error": estimate.error}
    return numbers | {"converged": estimate.converged, "kind": estimate.kind}


def estimate_from(table: Table) -> Estimate:
    value, error = float(table["value"]), float(table["error"])
    return Estimate(value=value, error=error, converged=table["converged"], kind=table["kind"])


def estimates_table(estimates: Mapping[str, Estimate]) -> Table:
    return {name: estimate_table(estimate) for name, estimate in estimates.items()}


def estimates_from(table: Table) -> dict[str, Estimate]:
    return {name: estimate_from(row) for name, row in table.items()}


def cap_table(cap: Cap) -> Table:
    baseline = cap.baseline and estimate_table(cap.baseline)
    return {"name": cap.name, "sense": cap.sense, "bound": cap.bound, "baseline": baseline}


def cap_from(table: Table) -> Cap:
    baseline = table["baseline"] and estimate_from(table["baseline"])
    return Cap(table["name"], table["sense"], table["bound"], baseline)


def point_table(point: Point) -> Table:
    table = {
        "treaty": to_table(point.treaty),
        "terms": dict(point.terms),
        "estimates": estimates_table(point.estimates),
    }
    if check := point.equilibrium:
        table["equilibrium"] = {"place": check.place, "residual": check.residual}
    return table


def point_from(table: Table) -> Point:
    treaties, prices = map(kinds_in, ("treatyopt._treaties", "treatyopt._pricing"))
    treaty = from_table("treaty", table["treaty"], treaties, {**treaties, **prices})
    check_is_settled(treaty)
    terms = {name: float(value) for name, value in table["terms"].items()}
    own = {"premium": terms["premium"]} | dict(terms_of(treaty))
    if not terms["premium"] >= 0 or any(own.get(name) != term for name, term in terms.items()):
        raise InputError(f"a point's terms are not those of its treaty, {treaty}")
    check = table.get("equilibrium")
    return Point(
        treaty=treaty,
        terms=terms,
        estimates=estimates_from(table["estimates"]),
        equilibrium=check and Equilibrium(check["place"], check["residual"]),
    )
