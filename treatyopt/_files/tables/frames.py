"""Tables whose columns have types of their own, as in a DataFrame or a Parquet file."""

import io

import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._files.tables.cells import tidy
from treatyopt._files.tables.header import Header, column_names
from treatyopt._files.tables.table import Table

PARQUET = b"PAR1"  # how it starts


def frame_table(frame: pd.DataFrame) -> Table:
    """Rows are numbered from 1. An index with a name counts as a column."""
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels, allow_duplicates=True)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    parts = [tidy(" ".join(map(str, label))).split() for label in labels]
    names = column_names([[" ".join(part)] for part in parts], [[] for _ in parts])
    cells = frame.copy(deep=False)
    cells.columns, cells.index = pd.Index(list(names)), pd.RangeIndex(1, len(frame) + 1)
    return Table(cells, Header(range(0), names), {}, ".")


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
