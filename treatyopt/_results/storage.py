"""Write a result as versioned JSON, which holds the fields of its classes. `loading` reads it."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from treatyopt._core.estimate import Estimate, unpaired
from treatyopt._core.files import write_text
from treatyopt._core.forms import to_table
from treatyopt._treaties.treaty import Treaty
from treatyopt._version import __version__

FORMAT, VERSION = "treatyopt result", 3
_STORED_AS = {"axes": "objectives", "remarks": "notes", "fresh": "holdout"}

Table = dict[str, Any]


def write(path: Path, kind: str, result: object, sealed: bool = False) -> None:
    """A `sealed` file carries a checksum, which shows any later change to it or to its name."""
    document = {"format": FORMAT, "version": VERSION, "written_by": f"treatyopt {__version__}"}
    document[kind] = as_json(result)
    if sealed:
        document["checksum"] = checksum(document, path)
    write_text(path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")


def checksum(document: Table, path: Path) -> str:
    return hashlib.sha256(json.dumps([path.name, document]).encode()).hexdigest()


def stored_name(field: str) -> str:
    return _STORED_AS.get(field, field)


def as_json(value: Any) -> Any:
    """A field that has no part in comparisons, such as the model, is not stored."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)  # JSON has no infinity and no NaN
    if isinstance(value, Treaty):
        return as_json(to_table(value))
    if is_dataclass(value):
        value = unpaired(value) if isinstance(value, Estimate) else value
        names = [field.name for field in fields(value) if field.compare]
        return {stored_name(name): as_json(getattr(value, name)) for name in names}
    if hasattr(value, "_asdict"):
        return as_json(value._asdict())
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    return list(map(as_json, value)) if isinstance(value, list | tuple) else value


def estimates_from(table: Table) -> dict[str, Estimate]:
    """For a search's journal, which this release wrote and which needs no checks."""
    return {
        name: Estimate(**row | {"value": float(row["value"]), "error": float(row["error"])})
        for name, row in table.items()
    }
