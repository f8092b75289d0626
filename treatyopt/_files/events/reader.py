"""The steps from a table to events."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from treatyopt._core.checks import Domain, check_type, whole_number
from treatyopt._core.errors import DataWarning, InputError
from treatyopt._core.progress import showing
from treatyopt._files.events import layout, names
from treatyopt._files.events.days import read_times
from treatyopt._files.events.lines import Lines, entries, loss_columns
from treatyopt._files.events.occurrences import grouped, occurrences
from treatyopt._files.events.rates import event_rates, read_rates, warn_of_unused_deviations
from treatyopt._files.events.rows import Rows
from treatyopt._files.events.years import read_years
from treatyopt._files.tables.frames import frame_table
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.large import read_large_table
from treatyopt._files.tables.table import check_choice
from treatyopt._model.events import EventLosses, EventRates, EventTable, EventYears

_MULTIPLE = Domain(0, 1e50, "[)", "a finite number, 0 or more")


@showing("Reading events")
def read_events(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    lines: str | Mapping[str, float] | None = None,
    years: int | None = None,
    column: str | None = None,
    year_column: str | None = None,
    rate_column: str | None = None,
    event_column: str | None = None,
    line_column: str | None = None,
    samples: int | None = None,
    sample_type: Literal[1, 2] | None = None,
    repeats: Literal["sum", "separate"] | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> EventTable:
    """Read the event loss table or the year loss table of a catastrophe model.

    Other options than `lines` and `years` are needed only where the table reads in more than one
    way, and a message then names the one to give. A `DataWarning` tells of what bears on results.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV file, which may be gzipped, a workbook or a Parquet file.
    lines : str or mapping, optional
        One line's name for all the losses, or each line's multiple of the loss. If the table has
        lines of its own, a mapping selects and scales them.
    years : int, optional
        The number of simulated years of a year loss table, unless its weights give it.
    column, year_column, rate_column, event_column, line_column : str, optional
        The columns of the losses, the simulated years, the yearly rates, the IDs of the events
        and the names of the lines.
    samples : int, optional
        The number of samples of each period. By default it is the highest `SampleId`.
    sample_type : {1, 2}, optional
        The rows of an Oasis MPLT or MELT to use. By default they are those of type 2, if any.
    repeats : {"sum", "separate"}, optional
        Whether rows that repeat an event on one line, with nothing to tell them apart, are parts
        of one occurrence or separate occurrences.
    sheet, separator, decimal, day_first : optional
        As for `read_claims`.

    Returns
    -------
    EventTable
        Its `notes` say what was done, and its `source` lists the columns and the rows left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import treatyopt as to
    >>> made_up = pd.DataFrame({"Year": [1, 1, 4], "EventId": [7, 8, 7], "Loss": [20, 50, 30]})
    >>> to.read_events(made_up, lines={"storm": 1, "motor": 0.1}, years=5)
    3 events in 5 simulated years on storm, motor, average annual loss 22
    """
    check_type("path", path, str | PathLike | pd.DataFrame, '"events.csv"')
    chosen = (column, year_column, rate_column, event_column, line_column)
    given = dict(zip(names.OPTIONS, chosen, strict=True))
    for use, text in given.items():
        check_type(names.OPTIONS[use], text, str | None, '"Loss"')
    check_type("sheet", sheet, str | None, '"Events"')
    check_type("separator", separator, str | None, '";"')
    check_type("day_first", day_first, bool | None, "True")
    check_choice("decimal", decimal, ".", ",", None)
    check_choice("repeats", repeats, "sum", "separate", None)
    if _count("sample_type", sample_type) not in (None, 1, 2):
        raise InputError(f"`sample_type` must be 1 or 2, not {sample_type}.")
    lines, years, samples = _checked(lines), _count("years", years), _count("samples", samples)

    if isinstance(path, pd.DataFrame):
        if sheet or separator:
            raise InputError("A DataFrame has no `sheet` or `separator`. Leave them out.")
        file, label, table = "DataFrame", "DataFrame", frame_table(path)
    else:
        asked = {plain(text) for text in chosen if text}
        file, label = Path(path).name, str(path)
        table = read_large_table(
            Path(path),
            sheet,
            separator,
            decimal,
            lambda t: names.is_expected(t) or plain(t) in asked,
        )
    if table.cells.empty:
        raise InputError(f"{label} has no events. It needs a header and a row for each event.")
    found = {use: table.find(text, names.OPTIONS[use]) for use, text in given.items() if text}
    if len(set(found.values())) < len(found):
        raise InputError("One column is given for two uses. Give each option its own.")
    rows = Rows(table, decimal, found)

    by_year = layout.is_year_table(rows, years is not None)
    layout.refuse_mixtures(rows)
    layout.keep_one_sample_type(rows, sample_type)
    rows.take("events")
    rows.take("occurrences")
    if by_year:
        losses, timing, line_names = _year_table(rows, lines, years, samples, repeats, day_first)
    elif samples or day_first is not None:
        raise InputError("An event loss table has no `samples` or `day_first`. Leave them out.")
    else:
        losses, timing, line_names = _event_loss_table(rows, lines, repeats)
    warn_of_unused_deviations(rows, isinstance(timing, EventYears) or timing.a is None)

    source = rows.source(file, layout.title(rows, by_year))
    if unused := [repr(name) for name, use in source.columns.items() if use is None]:
        rows.notes.append(f"Columns not used: {', '.join(unused)}.")
    for message in rows.warnings:
        warnings.warn(f"{label}: {message}", DataWarning, stacklevel=3)
    return EventTable(
        lines=line_names,
        losses=losses,
        timing=timing,
        notes=(*rows.notes, *rows.warnings),
        warnings=tuple(rows.warnings),
        source=source,
    )


_Parts = tuple[EventLosses, EventRates | EventYears, tuple[str, ...]]


def _year_table(
    rows: Rows,
    lines: Lines,
    count: int | None,
    samples: int | None,
    repeats: str | None,
    day_first: bool | None,
) -> _Parts:
    years = read_years(rows, count, samples)
    times = read_times(rows, day_first)
    found = entries(rows, loss_columns(rows, lines), lines)
    occurrence = occurrences(rows, years.of_rows, times, repeats)
    groups = grouped(occurrence, found)
    firsts = found.rows[groups.leaders[groups.starts[:-1]]]
    times = np.full(len(firsts), np.nan) if times is None else times[firsts]
    timing = EventYears(
        years.of_rows[firsts], times, years.periods, years.samples, years.first_label
    )
    return groups.losses(found), timing, found.names


def _event_loss_table(rows: Rows, lines: Lines, repeats: str | None) -> _Parts:
    rates = read_rates(rows)
    found = entries(rows, loss_columns(rows, lines), lines)
    occurrence = occurrences(rows, None, None, repeats)
    groups = grouped(occurrence, found)
    return groups.losses(found), event_rates(rows, rates, occurrence, found, groups), found.names


def _count(name: str, value: object) -> int | None:
    if isinstance(value, float) and value.is_integer():  # such as 1e5
        value = int(value)
    return None if value is None else whole_number(f"`{name}`", value, 1)


def _checked(lines: object) -> Lines:
    if lines is None or (isinstance(lines, str) and lines.strip()):
        return lines
    if isinstance(lines, Mapping) and lines and all(isinstance(n, str) and n for n in lines):
        return {n: _MULTIPLE.check(f"The multiple of {n!r} in `lines`", lines[n]) for n in lines}
    raise InputError(
        f'`lines` must be a name, or multiples like {{"storm": 1, "motor": 0.1}}, not {lines!r}.'
    )
