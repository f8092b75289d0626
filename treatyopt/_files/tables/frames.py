"""Tables whose columns have types of their own, as in a DataFrame or a Parquet file."""

import io
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyopt._core.errors import InputError
from treatyopt._files.tables.cells import Cell, Column, Formula, Money, sample, tidy
from treatyopt._files.tables.header import Header, column_names
from treatyopt._files.tables.numbers import Numbers, read_numbers
from treatyopt._files.tables.table import Table
from treatyopt._files.tables.workbook import typed

PARQUET = b"PAR1"  # how it starts
_EXACT: Any = 10**15  # beyond this, different IDs would be shown alike


def frame_table(frame: pd.DataFrame) -> Table:
    """Rows are numbered from 1. An index with a name counts as a column."""
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels, allow_duplicates=True)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    parts = [tidy(" ".join(map(str, label))).split() for label in labels]
    names = column_names([[" ".join(part)] for part in parts], [[] for _ in parts])
    cells = frame.copy(deep=False)
    cells.columns, cells.index = pd.Index(list(names)), pd.RangeIndex(1, len(frame) + 1)
    return Table(cells, Header(range(0), names), (), ".")


def parquet_table(data: bytes) -> Table:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            'A Parquet file needs pyarrow. In the clone: pip install ".[parquet]"'
        ) from None
    try:
        frame = pyarrow.parquet.ParquetFile(io.BytesIO(data)).read().to_pandas()
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(f"The file is not whole Parquet ({error}). Write it again.") from None
    return frame_table(frame)


def is_numeric(column: Column) -> bool:
    return column.dtype.kind in "iuf"


def as_cell(value: Any) -> Cell:
    if isinstance(value, Money | Formula):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value) if abs(value) < _EXACT else str(value)
    return typed(value, "")


def coded(column: Column) -> tuple[list[Cell], NDArray[np.intp]]:
    """As `distinct`, for a column of any type."""
    try:
        places, values = pd.factorize(column, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # cells such as lists
        places, values = pd.factorize(column.map(str))
    return [tidy(v) if type(v) is str else as_cell(v) for v in values.tolist()], places


def as_cells(column: Column) -> Column:
    cells, places = coded(column)
    return pd.Series(np.array(cells, dtype=object)[places], column.index, object, column.name)


def typed_sample(column: Column) -> list[Cell]:
    """As `sample`, but at uneven steps, since these tables repeat themselves at even ones."""
    column = column.dropna() if column.hasnans else column
    places = np.unique((np.arange(399) * 0.618033988749895 % 1 * len(column)).astype(np.intp))
    return sample(as_cells(column.iloc[places] if len(column) > 399 else column))


def text_part(column: Column) -> Column:
    """The rows that are not stored as numbers."""
    if is_numeric(column):
        return column.iloc[:0]
    if column.dtype != object:
        return column
    stored = [type(v) is float or (type(v) is int and abs(v) < _EXACT) for v in column.to_numpy()]
    return column[~np.array(stored, dtype=bool)]


def typed_numbers(column: Column, decimal: str | None, usual: str) -> tuple[NDArray[Any], Numbers]:
    """The whole column as floats, and the reading of those cells that were not numbers yet."""
    text = text_part(column)
    if text.empty:
        nothing = Numbers(np.empty(0), np.empty(0, bool), np.empty(0, object), decimal)
        return column.to_numpy(np.float64, na_value=np.nan), nothing
    read = read_numbers(as_cells(text), decimal, usual)
    values, is_text = np.empty(len(column)), column.index.isin(text.index)
    values[is_text], values[~is_text] = read.values, column[~is_text].to_numpy(np.float64)
    return values, read
