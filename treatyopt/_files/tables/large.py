"""Tables of millions of rows. The head settles the types, so that numbers are never text."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from treatyopt._files.tables.cells import sample
from treatyopt._files.tables.delimited import Delimited
from treatyopt._files.tables.numbers import is_number, shown_mark
from treatyopt._files.tables.table import Table, with_body

# Earlier versions of pandas round the last digit wrongly, unless they are asked not to.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}
_NO_MARK = "\1"  # as the decimal mark, it leaves as text every number that has one


def with_typed_body(head: Table, text: Delimited, decimal: str | None) -> Table:
    """Columns may then be of any type."""
    decimal = decimal or shown_mark(sample(head.cells[name]) for name in head.cells)
    decimal = decimal or ("." if head.separator == "," else None)
    table = with_body(
        head,
        text,
        dtype=_types_of_text(head),
        keep_default_na=False,
        na_values=[""],
        decimal=decimal or _NO_MARK,
        **_EXACT,
    )
    return replace(table, decimal=decimal)


def _types_of_text(head: Table) -> dict[int, Any]:
    """By the places of the columns that hold no numbers, or codes that must keep every digit."""
    types: dict[int, Any] = {}
    for place, name in enumerate(head.cells):
        some = sample(head.cells[name])
        is_code = any(re.fullmatch(r"0\d+|\d{16,}", str(cell)) for cell in some)
        if is_code or sum(map(is_number, some)) < len(some) / 2:
            types[place] = "category" if len(set(some)) < 0.9 * len(some) else object
    return types
