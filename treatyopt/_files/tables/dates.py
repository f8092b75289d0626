"""Dates as people write them, and the labels of years, half-years, quarters and months."""

import datetime
import math
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._files.tables.cells import (
    Cell,
    Column,
    distinct,
    has_digit,
    is_blank,
    is_pending,
    refusal,
    words,
)

EPOCH = datetime.date(1899, 12, 30)  # day 0 of most workbooks
MONTH = 1 / 12

_MONTHS = [
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
]
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_FILLER = re.compile(
    r"st|nd|rd|th|er|m|of|del?|utc|gmt|[a-z]{1,2}[sd]t|cet|年|月|日|mon|tues?|wed|thur?s?|fri|sat|sun"
    r"|\w+(day|tag)"
)
_CLOCK = re.compile(
    r"(?:[T:]|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AaPp][Mm])?\s*(?:Z|[+-]\d\d(?::?\d\d)?)?"
)
_KIND_OF_YEAR = re.compile(
    r"\b(?:[acfptu]y|fye|uwy?|u w|yoa|gj|zj|ye|yr|y|year|fiscal|financial|treaty|policy)\b"
)
_QUARTER, _HALF = (
    r"q|qtr|qu|quarter|quartal|t|trim|trimestre|k|kv",
    r"h|hy|hj|half|halbjahr|s|sem|semestre",
)
_ORDINAL = r"(?: (?:st|nd|rd|th|er|e|eme|o))?"
_PARTS = [
    (re.compile(form), 1 / count)
    for count, name in ((4, _QUARTER), (2, _HALF))
    for form in (rf"\b(?:{name}) 0?([1-{count}])\b", rf"\b([1-{count}]){_ORDINAL} (?:{name})\b")
]
_TWO_YEARS = re.compile(r"(\d{4}|\d\d) (?:to )?(\d{4}|\d\d?)")
_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*|\d{1,3}([., ]\d{3})+([.,]\d+)?")
_NO_DATE = re.compile(r"[0\W]+|-1|[9\W]{4,}|(0+\W0?1|0?1\W0+)\W(19)?00|1900\W0[01]\W00")


class Time(NamedTuple):
    start: float  # in years; the middle of the day for a date
    span: float = 0  # in years: 1 for a year, 0.25 for a quarter, 0 for a date


class Dates(NamedTuple):
    """One reading of a column. A start is NaN where no date is given."""

    starts: NDArray[np.float64]
    spans: NDArray[np.float64]


class _Style(NamedTuple):
    """What only a whole column can show."""

    day_first: bool = True
    split_years: bool = False  # 2009/10 is a year, not October
    short_years: bool = True  # 0 is the year 2000, not a missing date
    epoch: datetime.date = EPOCH


@lru_cache(4096)
def is_date(cell: Cell) -> bool:
    """Whether it plainly is one, as a bare number never is."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    if len(cell) > 50 or not has_digit(cell) or _PLAIN_NUMBER.fullmatch(cell):
        return False
    for style in (_Style(), _Style(day_first=False, split_years=True)):
        with suppress(ValueError):
            return not math.isnan(_time(_CLOCK.sub(" ", cell).strip(), style).start)
    return False


def read_dates(
    column: Column,
    day_first: bool | None,
    epoch: datetime.date,
    otherwise: str = ", or give `years`",
) -> list[Dates]:
    """Every reading that fits the whole column: two, if days and months can change places."""
    cells, places = distinct(column)
    days = [_CLOCK.sub(" ", c).strip() if isinstance(c, str) and ":" in c else c for c in cells]
    different = dict(zip(days, cells, strict=True))
    short = sum(_bare_number(day) < 100 for day in different) > len(different) / 2
    split = _are_split_years([day for day in different if isinstance(day, str)])
    readings, failures = [], []
    for order in (True, False) if day_first is None else (day_first,):
        style, times = _Style(order, split, short, epoch), {}
        try:
            for day in different:
                times[day] = _time(day, style)
        except ValueError:
            failures.append((len(times), different[day]))
        else:
            starts, spans = np.array([times[day] for day in days]).T
            readings.append(Dates(starts[places], spans[places]))
    if not readings:
        raise refusal(
            column,
            max(failures, key=lambda failure: failure[0])[1],
            "which is not a date, or not in the order of the others. "
            f"Correct it, or give `day_first`{otherwise}.",
        )
    return readings


def in_years(date: datetime.date) -> float:
    return date.year + (date.month - 1 + (date.day - 0.5) / 31) / 12


def as_date(time: float) -> datetime.date:
    """The inverse of `in_years`."""
    month, day = divmod(int(time % 1 * 12 * 31), 31)
    return datetime.date(int(time), month + 1, day + 1)


def month_number(cell: Cell) -> float:
    """Of a month's name, or else NaN."""
    return _MONTH_OF.get(words(str(cell).lower()), math.nan)


def _are_split_years(texts: list[str]) -> bool:
    """2009/10 and 2010/11 are years. Beside 2009/11, they are months."""
    labels = (_KIND_OF_YEAR.sub("", words(text)).strip() for text in texts)
    pairs = [found for found in map(_TWO_YEARS.fullmatch, labels) if found and int(found[1]) > 0]
    follow = all(map(_are_consecutive, pairs))
    return follow and len(pairs) > 1


def _are_consecutive(pair: re.Match[str]) -> bool:
    return bool((int(pair[2]) - int(pair[1])) % 10 ** min(map(len, pair.groups())) == 1)


def _bare_number(cell: Cell) -> float:
    if isinstance(cell, str) and re.fullmatch(r"(\d{1,8}|[12][,.' ]\d{3})([.,]0+)?", cell):
        return float(re.sub(r"\D", "", re.sub(r"[.,]0{1,2}$|(?<=\d{4})[.,]0+$", "", cell)))
    if isinstance(cell, str) and re.fullmatch(r"\d{5}[.,]\d+", cell):  # a day and its hour
        return float(cell[:5])
    return cell if isinstance(cell, float) else math.nan


def _time(cell: Cell, style: _Style) -> Time:
    if isinstance(cell, datetime.date):
        return Time(in_years(cell))
    if not math.isnan(number := _bare_number(cell)):
        return _of_number(number, style)
    if not isinstance(cell, str):
        raise ValueError(cell)
    if is_blank(cell) or is_pending(cell) or _NO_DATE.fullmatch(cell):
        return Time(math.nan)
    text = words(cell.lower())
    for form, span in _PARTS:
        if part := form.search(text):
            year = _labelled_year(form.sub("", text).replace("year", ""), split=True)
            return Time(year + (int(part[1]) - 1) * span, span)
    with suppress(ValueError):
        return Time(_labelled_year(text, style.split_years or not _may_be_month(text)), 1)
    if re.fullmatch(r"\d{1,2}[.,]\d{1,3}|\d{1,3}(,\d{3})+", cell):
        raise ValueError(cell)
    return _of_parts([word for word in text.split() if not _FILLER.fullmatch(word)], style)


def _may_be_month(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4} (0?\d|1[012])|(0\d|1[012]) \d+", text))


def _labelled_year(text: str, split: bool) -> int:
    """The year of "FY19", or the first of "2009/10"."""
    text = _KIND_OF_YEAR.sub("", text).strip()
    pair = _TWO_YEARS.fullmatch(text)
    if split and pair and _are_consecutive(pair):
        return _year(pair[1])
    if not re.fullmatch(r"\d\d|[12]\d{3}", text):
        raise ValueError(text)
    return _year(text)


def _of_number(number: float, style: _Style) -> Time:
    if (number <= 1 and not style.short_years) or number in (-1, 9999, 99999, 2958465, 99999999):
        return Time(math.nan)
    if 10_000 <= number < 100_000:  # days, as workbooks count them
        return Time(in_years(style.epoch + datetime.timedelta(int(number))))
    if number % 1 or not 0 <= number < 1e8:
        raise ValueError(number)
    digits = str(int(number))
    if len(digits) <= 4:
        return Time(_year(digits), 1)
    if len(digits) != 7:
        with suppress(ValueError):
            return _of_parts(
                [part for part in (digits[:4], digits[4:6], digits[6:]) if part], style
            )
    return _of_parts([digits[:-6], digits[-6:-4], digits[-4:]], style)


def _of_parts(parts: list[str], style: _Style) -> Time:
    if len(parts) in (5, 6) and all(len(part) <= 2 for part in parts[3:]):
        parts = parts[:3]  # the rest is a time of day, such as 10.30
    numbers = [part for part in parts if part.isdecimal()]
    if len(parts) not in (2, 3) or any(len(number) > 4 for number in numbers):
        raise ValueError(parts)
    named = [_MONTH_OF.get(part, 0) for part in parts if part not in numbers]
    if len(named) > 1 or (len(parts) == 2 and parts[1] not in numbers and len(parts[0]) < 4):
        raise ValueError(parts)
    year_first = len(numbers[0]) == 4
    year = _year(numbers.pop(0 if year_first else -1))
    rest = list(map(int, numbers))
    month, *day = named + (rest[::-1] if style.day_first and not year_first else rest)
    date = datetime.date(year, month, day[0] if day else 1)
    return Time(in_years(date)) if day else Time(year + (month - 1) / 12, MONTH)


def _year(digits: str) -> int:
    """Two digits stand for 1950 to 2049."""
    if len(digits) == 3:
        raise ValueError(digits)
    return int(digits) if len(digits) == 4 else 1950 + (int(digits) - 50) % 100
