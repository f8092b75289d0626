"""A table that runs across the page, with its headings down the left."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from treatyopt._files.tables.cells import Row, joined, shown
from treatyopt._files.tables.header import Header, column_names, is_value
from treatyopt._files.tables.opening import Format, Origin, open_table
from treatyopt._files.tables.table import Table


def open_across(origin: Origin, form: Format, is_expected: Callable[[str], bool]) -> Table:
    """The table turned, so that its rows bear the numbers of the file's columns.

    The headings end at the first column that has an expected one, or else at the first that has
    words. Any other text with nothing to its right counts as a title, wherever it stands.
    """
    # Where every cell is an entry, no row is taken for a header.
    grid = open_table(origin, form, lambda _: False, is_entry=lambda _: True)
    lines: dict[int, Row] = dict(zip(grid.cells.index, grid.cells.to_numpy().tolist(), strict=True))
    if isinstance(origin, pd.DataFrame):
        lines = {0: list(grid.header.names)} | lines
    filled = [
        (k, shown(cell)) for row in lines.values() for k, cell in enumerate(row) if cell != ""
    ]
    expected = [place for place, text in filled if is_expected(text)]
    worded = [place for place, text in filled if not is_value(text)]
    start = 1 + min(expected or worded, default=-1)

    headings = {number: joined(row[:start]) for number, row in lines.items()}
    body = [n for n, row in lines.items() if joined(row[start:]) or is_expected(headings[n])]
    titles = {number: text for number, text in headings.items() if text and number not in body}
    names = _names([lines[number][:start] for number in body])
    cells = pd.DataFrame(
        {name: lines[number][start:] for name, number in zip(names, body, strict=True)},
        index=pd.RangeIndex(start + 1, len(grid.header.names) + 1),
        dtype=object,
    )
    return replace(grid, cells=cells, header=Header(range(0), names), titles=titles)


def _names(sides: list[Row]) -> dict[str, set[str]]:
    """Text further left heads a group of rows, and is part of their names if these repeat."""
    own = [joined(side[-1:]) for side in sides]
    group, parts, others = "", list[list[str]](), list[list[str]]()
    for side, name in zip(sides, own, strict=True):
        group = joined(side[:-1]) or group
        is_enough = bool(name) and own.count(name) == 1
        parts.append([name] if is_enough else f"{group} {name}".split())
        others.append([group] if is_enough and group else [])
    return column_names(parts, others)
