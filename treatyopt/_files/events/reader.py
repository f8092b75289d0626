"""The steps from a table to events."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal

import numpy as np
import pandas as pd

from treatyopt._core.checks import NON_NEGATIVE, Domain, check_type, whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.progress import showing
from treatyopt._files.events import layout, meanings
from treatyopt._files.events.days import read_times
from treatyopt._files.events.groups import grouped
from treatyopt._files.events.lines import (
    Lines,
    entries,
    read_losses,
    refuse_gaps,
    summed,
)
from treatyopt._files.events.occurrences import occurrences, refuse_alternatives
from treatyopt._files.events.rates import event_rates, read_rates, refuse_unused_deviations
from treatyopt._files.events.totals import leave_out_totals, leave_out_totals_of_years
from treatyopt._files.events.years import read_years
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.opening import Format, open_table
from treatyopt._files.tables.rows import Rows, expecting
from treatyopt._files.tables.table import check_choice
from treatyopt._model.events import EventRates, EventTable, EventYears
from treatyopt._model.source import EventSource

_MULTIPLE = Domain(0, 1e50, "[)", "a finite number, 0 or more")


@showing("Reading events")
def read_events(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    lines: str | Mapping[str, float] | None = None,
    years: int | None = None,
    column: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    add: str | Sequence[str] | None = None,
    year_column: str | None = None,
    rate_column: str | None = None,
    event_column: str | None = None,
    line_column: str | None = None,
    samples: int | None = None,
    sample_type: Literal[1, 2] | None = None,
    period_length: int | None = None,
    zero_rate: float | None = None,
    repeats: Literal["sum", "separate"] | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> EventTable:
    """Read the event loss table or the year loss table of a catastrophe model.

    Other options than `lines` and `years` are needed only where the table reads in more than one
    way, and a message then names the one to give. A `DataWarning` tells of any repair.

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
        and the names of the lines. A list as `column` is added up.
    columns : mapping, optional
        The meanings of headings that are not known, such as ``{"Vuosi": "year", "SD": "ignore"}``.
    where : mapping, optional
        The value, or a list of values, that a row must have in each of these columns.
    add : list of str, optional
        Columns whose rows all count, and along which the rows of one event are added up.
    samples : int, optional
        The number of samples of each period. By default it is the highest `SampleId`.
    sample_type : {1, 2}, optional
        The rows of an Oasis MPLT or MELT to use. By default they are those of type 2, if any.
    period_length : int, optional
        The number of years in a period, where another column numbers them.
    zero_rate : float, optional
        The yearly rate of each event whose rate is written as 0.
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
    form = Format(sheet=sheet, separator=separator, decimal=decimal)
    check_type("day_first", day_first, bool | None, "True")
    check_choice("repeats", repeats, "sum", "separate", None)
    if _count("sample_type", sample_type) not in (None, 1, 2):
        raise InputError(f"`sample_type` must be 1 or 2, not {sample_type}.")
    lines, years, samples = _checked(lines), _count("years", years), _count("samples", samples)
    period_length = _count("period_length", period_length)
    zero_rate = None if zero_rate is None else NON_NEGATIVE.check("`zero_rate`", zero_rate)
    named = {
        "column": column,
        "add": add,
        "year_column": year_column,
        "rate_column": rate_column,
        "event_column": event_column,
        "line_column": line_column,
    }
    asked = expecting(columns, where, *named.values())
    table = open_table(
        path, form, lambda text: meanings.is_expected(text) or plain(text) in asked, large=True
    )
    rows = Rows(table, path, "events", decimal)
    layout.leave_out_text(rows)
    rows.declare(meanings.MEANINGS, columns, **named)
    chosen = _choose_rows(rows, where)

    by_year = layout.is_year_table(rows, years is not None)
    is_named = bool(rows.declared(meanings.YEARS))
    others = {"samples": samples, "day_first": day_first, "period_length": period_length}
    for option, value in ({"zero_rate": zero_rate} if by_year else others).items():
        if value is not None:
            raise InputError(f"This {layout.title(rows, by_year)} has no `{option}`. Leave it out.")
    timed_by = rows.take(meanings.YEARS if by_year else meanings.RATES) or ""
    losses = read_losses(rows, lines)
    leave_out_totals(rows, summed(rows, losses), timed_by)
    layout.keep_one_sample_type(rows, sample_type)
    layout.refuse_mixed_units(rows)
    refuse_alternatives(rows, chosen)
    if by_year:
        span = read_years(rows, years, samples, period_length, is_named)
        leave_out_totals_of_years(rows, summed(rows, losses))
        if (times := read_times(rows, day_first)) is not None:
            rows.figures["times"] = times
    else:
        rows.figures["rates"] = read_rates(rows, timed_by, summed(rows, losses), zero_rate)

    added = [name for name, line in losses.items() if line is None]
    refuse_gaps(rows, added)
    occurrence = occurrences(rows, list(losses), lines, repeats, chosen)
    found = entries(rows, losses, lines)
    groups = grouped(occurrence, found)
    timing: EventYears | EventRates
    if by_year:
        firsts = groups.first_rows(found)
        timing = EventYears(
            years=rows.figures["years"][firsts].astype(np.int64),
            times=rows.figures.get("times", np.broadcast_to(np.nan, len(rows)))[firsts],
            **span._asdict(),
        )
    else:
        timing = event_rates(rows, occurrence, found, groups, next(iter(added), None))
    if isinstance(timing, EventYears) or timing.a is None:
        refuse_unused_deviations(rows, by_year)
    rows.uses = chosen | rows.uses
    source = EventSource(layout=layout.title(rows, by_year), **rows.close())
    return EventTable(
        lines=found.names,
        losses=groups.losses(found),
        timing=timing,
        notes=(*rows.notes, *rows.warnings),
        warnings=tuple(rows.warnings),
        source=source,
    )


def _choose_rows(rows: Rows, where: Mapping[str, object] | None) -> dict[str, str]:
    """The uses that `where` gives. Its columns stay free to hold lines or parts as well."""
    before = dict(rows.uses)
    rows.keep(where)
    chosen = {name: use for name, use in rows.uses.items() if name not in before}
    for name in chosen:
        is_a_sample = rows.headings[name].is_like(meanings.any_of(meanings.SAMPLES))
        if not (is_a_sample and len(rows.labels(name)[0]) == 1):  # then the others are no years
            del rows.uses[name]
    return chosen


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
