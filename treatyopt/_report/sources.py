"""How a file was read, for a reader."""

from collections.abc import Iterator

from treatyopt._model.source import ProfileSource, Source, row_list, row_runs
from treatyopt._output.summary import Table

_RUNS_IN_A_CELL = 200


def source_table(sheet: str, source: Source) -> Table:
    """The workbook has the whole of a long list of rows, in several cells."""
    rows = list(_items(source))
    on_the_page = list(range(len(rows)))
    for item, cells in _left_out(source).items():
        on_the_page.append(len(rows))
        rows += [(item, cell) for cell in cells]
    title = "How the file was read"
    return Table(title, ["Item", "Value"], rows, sheet=sheet, on_the_page=on_the_page)


def source_lines(source: Source, of_events: bool = False) -> list[str]:
    """For a terminal. The notes on events tell of the rows that were left out, often many."""
    items = dict(_items(source))
    if of_events and not source.period:
        del items["Period"]
    if not (of_events and source.left_out):
        for item, (first, *more) in _left_out(source).items():
            items[item] = f"{first}, ... (--json lists all)" if more else first
    return [f"{item}: {value}" for item, value in items.items()]


def _items(source: Source) -> Iterator[tuple[str, str]]:
    yield "File", source.file
    if source.sheet:
        yield "Sheet", source.sheet
    yield "Header", row_list(source.header_rows, _RUNS_IN_A_CELL) if source.header_rows else "none"
    yield from ((f"Column of {use}", name) for name, use in source.columns.items() if use and name)
    unused = ", ".join(name for name, use in source.columns.items() if not use)
    yield "Columns not used", unused or "none"
    if not isinstance(source, ProfileSource):
        yield "Period", source.period or "not known"


def _left_out(source: Source) -> dict[str, list[str]]:
    found = {}
    for reason, rows in source.left_out.items():
        if runs := row_runs(rows):
            starts = range(0, len(runs), _RUNS_IN_A_CELL)
            cells = [", ".join(runs[start : start + _RUNS_IN_A_CELL]) for start in starts]
            found[f"Rows left out {reason}"] = cells
    return found or {"Rows left out": ["none"]}
