"""When in its year each row's event falls."""

import calendar

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events.meanings import DATES, DAYS, MONTHS
from treatyopt._files.tables.cells import distinct
from treatyopt._files.tables.dates import as_date, is_date, month_number, read_dates
from treatyopt._files.tables.numbers import rough_value
from treatyopt._files.tables.rows import Meaning, Rows


def read_times(rows: Rows, day_first: bool | None) -> Array | None:
    """As parts of a year, with NaN for a blank. None if the table does not say."""
    day, month, date = (_filled(rows, meaning) for meaning in (DAYS, MONTHS, DATES))
    if day and any(map(is_date, rows.samples[day])):
        day, date = None, day
    if date and (not day or (not month and _are_days_of_month(rows, day))):
        rows.uses[date] = "dates"
        return _of_dates(rows, date, day_first)
    if day_first is not None:
        raise InputError("No column of dates is read, so leave `day_first` out.")
    days = np.full(len(rows), 15.0)
    if day:
        rows.uses[day], days = "days", rows.numbers(day, blanks=True)
    if month and not (days > 31).any():
        rows.uses[month] = "months"
        if not day:
            rows.notes.append("There are no days, so each event is in the middle of its month.")
        return _of_months(rows, month, day or month, np.floor(days))
    return _of_days(rows, day, days) if day else None


def _filled(rows: Rows, meaning: Meaning) -> str | None:
    name = rows.find(meaning)
    return name if name and rows.samples[name] else None


def _are_days_of_month(rows: Rows, day: str) -> bool:
    return not any(rough_value(cell) > 31 for cell in rows.samples[day])


def _of_days(rows: Rows, name: str, days: Array) -> Array:
    if not (days > 1).any() and (days % 1 > 0).any():
        rows.notes.append(f"Column {name!r} is taken to hold parts of a year.")
        return np.maximum(days, 1e-9)
    days = np.floor(days)
    if (days == 0).any():
        rows.notes.append("Days are numbered from 0.")
        days += 1
    rows.refuse(days > 366, name, "which is not a day of a year. Correct it.")
    return (days - 0.5) / (366 if (days == 366).any() else 365)


def _of_months(rows: Rows, name: str, day: str, days: Array) -> Array:
    cells, places = distinct(rows.cells[name])
    months = np.array([np.fmin(rough_value(cell), month_number(cell)) for cell in cells])[places]
    known = np.array([cell != "" for cell in cells])[places]
    rows.refuse(known & ~np.isin(months, range(1, 13)), name, "which is not a month. Correct it.")
    index = np.where(known, months, 1).astype(np.intp) - 1
    lengths = np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)])
    lengths[1] += ((months == 2) & (days == 29)).any()
    rows.refuse((days < 1) | (days > lengths[index]), day, "which is not in its month. Correct it.")
    return np.where(known, (lengths.cumsum() - lengths)[index] + days - 0.5, np.nan) / lengths.sum()


def _of_dates(rows: Rows, name: str, day_first: bool | None) -> Array:
    cells, places = distinct(rows.cells[name])
    firsts = rows.cells.index[~pd.Series(places).duplicated().to_numpy()]
    column = pd.Series(cells, firsts, object, name)
    readings = read_dates(column, day_first, rows.table.epoch, otherwise="")
    dates = readings[0]
    if not np.array_equal(dates.starts, readings[-1].starts, equal_nan=True):
        raise InputError(f"The dates in {name!r} read two ways. Give `day_first`.")
    rows.refuse((dates.spans > 0)[places], name, "which is not the date of a day. Correct it.")
    return np.array([_part_of_year(start) for start in dates.starts])[places]


def _part_of_year(time: float) -> float:
    if np.isnan(time):
        return time
    date = as_date(time)
    return (date.timetuple().tm_yday - 0.5) / (365 + calendar.isleap(date.year))
