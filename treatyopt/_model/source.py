"""Where claims or events came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Source:
    """The account of a file. Rows are numbered from 1, as a spreadsheet shows them."""

    file: str
    sheet: str | None
    header_rows: tuple[int, ...]
    columns: Mapping[str, str | None]  # what each was used for, or None
    period: str | None
    left_out: Mapping[str, tuple[int, ...]]  # the rows, by reason


@dataclass(frozen=True, kw_only=True)
class ProfileSource(Source):
    """A profile has no period."""


@dataclass(frozen=True, kw_only=True)
class EventSource(Source):
    layout: str  # such as "year loss table"


def row_runs(rows: Sequence[int]) -> list[str]:
    """Rising row numbers, with runs such as 4, 5, 6 written as "4 to 6"."""
    runs: list[list[int]] = []
    for row in rows:
        if runs and runs[-1][1] == row - 1:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    return [
        str(first) if first == last else f"{first}{', ' if last == first + 1 else ' to '}{last}"
        for first, last in runs
    ]


def row_list(rows: Sequence[int], most: int) -> str:
    runs = row_runs(rows)
    shown = [*runs[:most], "..."] if len(runs) > most else runs
    return f"{'rows' if len(rows) > 1 else 'row'} {', '.join(shown)}"
