"""Tables of millions of rows. The head settles the layout, and pandas' parser reads the rest."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.files import decoded, encoding_of, read_bytes
from treatyopt._files.tables.cells import sample
from treatyopt._files.tables.frames import PARQUET, parquet_table, typed_sample
from treatyopt._files.tables.numbers import decimal_marks, is_number
from treatyopt._files.tables.table import (
    MOST_BYTES,
    WORKBOOKS,
    Table,
    read_table,
    text_table,
    too_wide,
)

HEAD_BYTES = 200_000
_MOST_BYTES = 4_000_000_000
# Earlier versions of pandas round the last digit wrongly, unless they are asked not to.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}
_NO_MARK = "\1"  # as the decimal mark, it leaves as text every number that has one


def read_large_table(
    path: Path,
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
    is_expected: Callable[[str], bool],
    head_only: bool = False,
) -> Table:
    """As `read_table`, and Parquet too, but columns may be of any type. See `frames`."""
    start = read_bytes(path, _MOST_BYTES, HEAD_BYTES)
    if start.startswith(PARQUET):
        if sheet or separator:
            raise InputError(f"{path} is a Parquet file, so leave `sheet` and `separator` out.")
        return parquet_table(read_bytes(path, _MOST_BYTES))
    if len(start) < HEAD_BYTES or start.startswith(WORKBOOKS) or sheet is not None:
        return read_table(path, sheet, separator, is_expected)
    text = start.decode(encoding_of(start), "ignore").encode() if b"\0" in start else start
    text = text[: max(text.rfind(b"\n"), text.rfind(b"\r")) + 1]
    head = text_table(_whole_rows(decoded(text, path)), separator, is_expected)
    if head_only:
        return head
    data = read_bytes(path, _MOST_BYTES)
    try:
        return _with_body(head, data, decimal)
    except (pd.errors.ParserError, UnicodeError) as error:
        if len(data) <= MOST_BYTES:
            return read_table(path, sheet, separator, is_expected)
        if long := re.search(r"fields in line (\d+)", str(error)):
            raise too_wide(int(long[1])) from None
        raise InputError(
            f"{path} is too large to read unless it is plain CSV, with one line for each row "
            f"({str(error).strip()}). Check its quotes and `separator`."
        ) from None


def _whole_rows(text: str) -> str:
    """Up to the last end of a line that is not within quotes."""
    lines = text.split("\n")[:-1]
    odd = text.count('"', 0, text.rfind("\n") + 1) % 2
    for end in range(len(lines), len(lines) // 2, -1):
        if not odd:
            return "\n".join(lines[:end])
        odd ^= lines[end - 1].count('"') % 2
    return "\n".join(lines)


def shown_mark(table: Table) -> str | None:
    """The decimal mark, if the columns of numbers show one and the same."""
    samples = (typed_sample(table.cells[name]) for name in table.cells)
    numbers = [cells for cells in samples if sum(map(is_number, cells)) > 0.9 * len(cells)]
    marks = set[str]().union(*map(decimal_marks, numbers))
    return marks.pop() if len(marks) == 1 else None


def _with_body(head: Table, data: bytes, decimal: str | None) -> Table:
    if head.separator not in (",", ";", "\t", "|"):
        raise pd.errors.ParserError("no comma, semicolon, tab or bar parts its cells")
    if (encoding := encoding_of(data)) != "utf-8":
        data = data.decode(encoding).encode()
    names, skipped = list(head.header.names), head.header.rows.stop
    decimal = decimal or shown_mark(head) or ("." if head.separator == "," else None)
    kinds: dict[Any, Any] = {len(names): "category"}  # a spare column, to catch rows that are long
    for place, name in enumerate(names):
        some = sample(head.cells[name])
        is_code = any(re.fullmatch(r"0\d+|\d{16,}", str(cell)) for cell in some)
        if is_code or sum(map(is_number, some)) < len(some) / 2:
            kinds[place] = "category" if len(set(some)) < 0.9 * len(some) else object

    def parsed(encoding: str) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(data),
            sep=head.separator,
            header=None,
            names=range(len(names) + 1),
            skiprows=skipped,
            skip_blank_lines=False,
            skipinitialspace=True,
            dtype=kinds,
            keep_default_na=False,
            na_values=[""],
            decimal=decimal or _NO_MARK,
            encoding=encoding,
            engine="c",
            **_EXACT,
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # text among numbers stays text
        try:
            cells = parsed("utf-8")
        except UnicodeDecodeError:
            cells = parsed("cp1252")
    ending = b"\n" if b"\n" in data[:HEAD_BYTES] else b"\r"
    lines = data.count(ending) + (not data.endswith(ending))
    if skipped + len(cells) != lines or b"\0" in data or not isinstance(cells.index, pd.RangeIndex):
        raise pd.errors.ParserError("its lines and rows differ")
    cells.index = pd.RangeIndex(skipped + 1, lines + 1)
    if len(long := cells.iloc[:, -1].dropna()):
        raise pd.errors.ParserError(f"too many fields in line {long.index[0]}")
    cells = cells.iloc[:, :-1].set_axis(names, axis=1)
    return replace(head, cells=cells, decimal=decimal)
