"""Claims from a file."""

import io
from os import PathLike
from pathlib import Path

import pandas as pd

from treatyopt._errors import InputError, choices
from treatyopt._files.text import read_text
from treatyopt._model.claims import Claims

_MOST_BYTES = 200_000_000


def read_claims(path: str | PathLike[str], *, column: str) -> Claims:
    """The amounts in `column` of a CSV file."""
    text = read_text(Path(path), _MOST_BYTES)
    try:
        table = pd.read_csv(io.StringIO(text), index_col=False)
    except ValueError as error:
        raise InputError(f"{path} is not a CSV file with a header: {error}") from None
    if column not in table:
        raise InputError(f"{path} has no column {column!r}. {choices(column, table.columns)}")
    return Claims(amounts=table[column])
