"""When the claims happened, and so how often they come."""

import datetime
import math
import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from dateutil import parser
from scipy import special

from treatyopt._errors import InputError
from treatyopt._files.cells import is_blank
from treatyopt._model.claims import Array

if TYPE_CHECKING:
    from treatyopt._files.cells import Texts

_THREE_NUMBERS = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\b.*")
_MONTHS = [
    re.compile(r"(?P<month>\d{1,2})[-/.](?P<year>\d{4})"),
    re.compile(r"(?P<year>\d{4})[-/.]?(?P<month>\d\d)"),
    re.compile(r"(?P<month>[A-Za-z]{3,9})[-/ ](?P<year>\d\d|\d{4})"),
]
_EMPTY_STRETCH = 7  # if this many claims were due in an empty end of a year, it was not observed


class Period(NamedTuple):
    start: float  # in years
    end: float

    def __str__(self) -> str:
        def month(time: float) -> str:
            year, index = divmod(round(time * 12), 12)
            return f"{datetime.date(year, index + 1, 1):%B} {year}"

        return f"{month(self.start)} to {month(self.end - 1 / 12)}"


def read_dates(cells: "Texts", day_first: bool | None) -> tuple[Array, Period]:
    """Each claim's year (NaN if blank), and the period that was observed."""
    codes, texts = pd.factorize(cells)
    readings, failures = [], []
    for order in (True, False) if day_first is None else (day_first,):
        times = []
        for text in texts:
            try:
                times.append(_time(text.strip(), order))
            except (ValueError, OverflowError):
                failures.append(text)
                break
        else:
            readings.append(np.array(times)[codes])
    if not readings or np.isnan(readings[0]).all():
        text = failures[0] if failures else ""
        raise InputError(
            f"Row {(cells == text).idxmax()} has {text[:40]!r} in column {cells.name!r}, which is "
            "not a date, or not in the order of the others. Correct it, "
            "or give `day_first`, or give `years`."
        )
    periods = {_period(times[~np.isnan(times)]) for times in readings}
    if len(periods) > 1:
        raise InputError(
            f"The dates in {cells.name!r} read two ways. Give `day_first`, or `years`."
        )
    return np.floor(readings[0]), periods.pop()


def _time(text: str, day_first: bool) -> float:
    """In years. A bare year is a whole number, and a date never is."""
    if is_blank(text):
        return math.nan
    if bare := re.fullmatch(r"(\d{1,2}|[12][,' ]?\d{3})([.,]0+)?", text):
        return _year(re.sub(r"\D", "", bare[1]))
    if serial := re.fullmatch(r"(\d{5})([.,]\d*)?", text):  # days, as Excel counts them
        date = datetime.date(1899, 12, 30) + datetime.timedelta(int(serial[1]))
    elif named := next(filter(None, (form.fullmatch(text) for form in _MONTHS)), None):
        number = (
            int(named["month"]) if named["month"].isdigit() else parser.parse(named["month"]).month
        )
        date = datetime.date(_year(named["year"]), number, 15)
    elif re.fullmatch(r"[\d.,]{1,7}", text):
        raise ValueError(text)
    elif parts := _THREE_NUMBERS.fullmatch(text.replace("T", " ")):
        first, second, third = parts.groups()
        if len(first) == 4:
            date = datetime.date(int(first), int(second), int(third))
        else:
            day, month = (first, second) if day_first else (second, first)
            date = datetime.date(_year(third), int(month), int(day))
    else:
        date = parser.parse(text, default=datetime.datetime(1, 7, 1), ignoretz=True).date()
        date = date.replace(year=_year(str(date.year % 100)) if date.year > 2060 else date.year)
    if date.year < 1000:
        raise ValueError(text)
    return date.year + (date.month - 1 + (date.day - 0.5) / 31) / 12


def _year(digits: str) -> int:
    """Two digits stand for 1950 to 2049."""
    year = int(digits)
    if 100 <= year < 1000:
        raise ValueError(digits)
    return year if year >= 100 else 1950 + (year - 50) % 100


def _period(times: Array) -> Period:
    """Whole years, but whole months at an end where the claims plainly start late or stop early."""
    first, last = float(times.min()), float(times.max())
    start, end = float(math.floor(first)), math.floor(last) + 1.0
    rate = len(times) / (end - start)
    if (first - start) * rate > _EMPTY_STRETCH:
        start = math.floor(first * 12) / 12
    if last % 1 and (end - last) * rate > _EMPTY_STRETCH:
        end = math.ceil(last * 12) / 12
    return Period(start, end)


def unsteady_counts(years: Array, period: Period) -> str | None:
    """A warning, if the counts of the whole years are far from Poisson."""
    counts = np.array([np.sum(years == y) for y in range(math.ceil(period.start), int(period.end))])
    if len(counts) < 3 or not counts.any():
        return None
    ratio, freedom = counts.var(ddof=1) / counts.mean(), len(counts) - 1
    # It must be beyond chance, and as if the rate itself varied by a quarter.
    if special.chdtrc(freedom, ratio * freedom) > 1e-3 or ratio - 1 < counts.mean() / 16:
        return None
    return (
        f"Yearly counts run from {counts.min()} to {counts.max()}, with a variance {ratio:.3g} "
        "times their mean, which is far from Poisson. Set the rate from recent years."
    )
