"""Open a saved result of any kind."""

import json
import sys
from collections import Counter
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from treatyopt._core.errors import InputError
from treatyopt._core.files import read_bytes, read_text
from treatyopt._core.forms import from_table, kinds_in
from treatyopt._results.comparison import Comparison
from treatyopt._results.consistency import check, check_rule
from treatyopt._results.front import Front
from treatyopt._results.migrations import migrated, points_in
from treatyopt._results.optimum import Optimum
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.storage import FORMAT, VERSION, Table, checksum, stored_name
from treatyopt._results.sweep import Sweep

Saved = Front | Comparison | Sweep | RenewalRule
KINDS: dict[str, Any] = {
    "front": Optimum | Front,
    "comparison": Comparison,
    "sweep": Sweep,
    "rule": RenewalRule,
}
_MOST_BYTES = 500_000_000


def load(path: str | PathLike[str]) -> Saved:
    """Read a result that `save` or the command line wrote, in any earlier format too.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Front, Comparison, Sweep or RenewalRule
        A file whose numbers cannot be a result is refused.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> front = to.trace_front(to.Problem(market, to.QuotaShare), generations=2, points=5)
    >>> front.save("front.json")
    >>> to.load("front.json") == front
    True
    """
    path = Path(path)
    if path.suffix.lower() == ".toml" and not _is_json(path):
        raise InputError(
            f"{path} is a study, and not a result. Run it with `treatyopt run {path} --out "
            "results`, and then load results/result.json."
        )
    result = (path if path.is_dir() else path.parent) / "result.json"
    if result.is_file() and (path.is_dir() or (path.suffix != ".json" and not _is_json(path))):
        raise InputError(f"{path} is not a saved result. Load {result}.")
    return read(path)


def _is_json(path: Path) -> bool:
    """A result may have been saved under any name."""
    return b"{" in read_bytes(path, sys.maxsize, count=8)


def read(path: Path, sealed: bool = False) -> Saved:
    """A `sealed` file must match its checksum."""
    text = read_text(path, _MOST_BYTES)
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError("it does not name the format")
        if sealed and document.pop("checksum", None) != checksum(document, path):
            raise InputError("it has changed since it was written")
        version = document.get("version", 0)
        if type(version) is not int or version <= VERSION:
            return _built(document, version)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else repr(error)
        raise InputError(
            f"{path} is not a whole treatyopt result ({cause}). Run the study again to rewrite it."
        ) from None
    raise InputError(
        f"{path} has format version {version}, and this treatyopt reads up to {VERSION}. "
        "Upgrade treatyopt."
    )


@cache
def _reader(kind: str) -> TypeAdapter[Any]:
    """The classes of a result are its schema."""
    config = ConfigDict(extra="forbid", alias_generator=stored_name, arbitrary_types_allowed=True)
    return TypeAdapter(dict[str, KINDS[kind]], config=config)  # type: ignore[valid-type]


def _built(document: Table, version: Any) -> Saved:
    kinds = document.keys() & KINDS.keys()
    if version not in range(1, VERSION + 1) or len(kinds) != 1:
        raise InputError(f"it needs a version, and one of {', '.join(KINDS)}")
    (kind,) = kinds
    table = migrated(document[kind], version)
    treaties, prices = kinds_in("treatyopt._treaties"), kinds_in("treatyopt._pricing")
    for point in points_in(table):
        point["treaty"] = from_table("treaty", point["treaty"], treaties, {**treaties, **prices})
    try:
        result = _reader(kind).validate_python({kind: table})[kind]
    except ValidationError as error:
        raise InputError(_first_fault(error)) from None
    (check_rule if isinstance(result, RenewalRule) else check)(result)
    return result


def _first_fault(error: ValidationError) -> str:
    """A front is tried as an optimum too, so a fault that both attempts meet comes first."""
    faults = Counter[str]()
    for each in error.errors():
        keys = [str(key) for key in each["loc"] if key not in ("Optimum", "Front")]
        faults[f"{'.'.join(keys)}: {each['msg']}"] += 1
    return max(faults, key=lambda fault: (faults[fault], fault.count(".")))
