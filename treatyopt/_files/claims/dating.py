"""Which column dates the losses, and which of its dates can be believed."""

import copy
import datetime
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.columns import holds_dates
from treatyopt._files.claims.listing import DATE, Listing
from treatyopt._files.claims.period import Gap, Period, strays
from treatyopt._files.claims.window import Window
from treatyopt._files.tables.cells import Column, Mask, has_digit, shown
from treatyopt._files.tables.dates import Dates, in_years, is_date, read_dates
from treatyopt._files.tables.header import is_value

# What systems write for no date, as their day 0 or their last day.
_PLACEHOLDERS = [
    *(
        in_years(datetime.date(y, 1, d))
        for y in (1900, 1901, 1904, 1960, 1970, 1980, 2000)
        for d in (1, 2)
    ),
    *(
        in_years(datetime.date(y, 12, d))
        for y in (1899, 1969, 1999, 2049, 2050, 2099)
        for d in (30, 31)
    ),
    *(1899, 1900, 1970, 2099),
]
_ALONE = 3  # years with no other date, for such a date to be a placeholder
_SHORTEST = 0.3  # years
_PART_OF_DATE = r".*(day|month|week|quarter|qtr|half|tag|monat|mois|mes|quartal|time|period)"


class Dating(NamedTuple):
    times: Array  # of each claim, in years; NaN if it has none
    period: tuple[float, float] | None  # observed


def date_claims(
    listing: Listing,
    day_first: bool | None,
    needed: bool,
    window: Window | None = None,
) -> Dating | None:
    """`needed` is whether the rate rests on the dates.

    With a `window`, even an open one, `years` is no way out, so the dates must show a period.
    """
    found = _date_columns(listing)
    if not found:
        return None
    name = found[0]
    dates, period = _read(listing, name, day_first, window)
    for other in found[1:]:
        with suppress(InputError):
            years = np.floor(_read(listing, other, day_first, window)[0].starts)
            if np.array_equal(years, np.floor(dates.starts), equal_nan=True):
                continue
        if window is not None:
            raise InputError(
                f"The dates of loss are needed. Give `date_column`: {', '.join(found)}."
            )
        listing.warnings.append(
            f"There is no rate until you give `date_column`: {', '.join(found)}."
        )
        return None
    listing.use(name, DATE.use)
    every_date, dates = dates, window.cut(listing, dates) if window else dates
    times = dates.starts + dates.spans / 2
    if (undated := np.isnan(dates.starts)).any():
        listing.warnings.append(
            f"{undated.sum():,} of the claims have no date, or only a placeholder "
            f"({listing.listed(undated)}). They count in the rate. Check that none is a total."
        )
    if reason := _why_no_period(listing, name, dates, period, day_first is not None, window):
        if window is not None:
            raise InputError(f"The period is not known, as {reason}")
        if needed:
            listing.warnings.append(f"There is no rate, as {reason}")
        return Dating(times, None)
    if needed:
        _check_is_covered(period, (window or Window()).uncovered(every_date))
    listing.period = str(period)
    cover = f"By the dates in {name!r}, the claims used" if window else f"The dates in {name!r}"
    listing.notes.append(f"{cover} cover {period}.")
    return Dating(times, (period.start, period.end))


def _check_is_covered(period: Period, gap: Gap | None) -> None:
    """Time that the file does not cover would lower the rate."""
    if gap:
        raise InputError(
            f"The period is {period}, but the file has no claim in {gap.period}, where "
            f"{gap.due:,.0f} were due. If it does not cover that time, choose other years with "
            "`first_year` and `last_year`. Or give `years`, the number that it does cover, which "
            f"is {period.end - period.start:.6g} if that time was only quiet."
        )


def date_quietly(listing: Listing, day_first: bool | None) -> Dating | None:
    """Where nothing rests on the dates, their faults are no reason for an error or a warning."""
    trial = copy.copy(listing)
    trial.notes, trial.warnings = [], []
    with suppress(InputError):
        return date_claims(trial, day_first, needed=False)
    return None


def leave_out_other_years_gaps(listing: Listing, day_first: bool | None, window: Window) -> None:
    """A pending or a negative amount is no fault in a year that is not used."""
    gaps = ~(listing.amounts > 0)
    if not gaps.any() or not (found := _date_columns(listing)):
        return
    column = listing.cells[found[0]].copy()
    column[gaps] = column[gaps].map(lambda cell: cell if is_value(cell) else "")
    with suppress(InputError):  # it is raised when the claims are dated, if it is one of theirs
        outside = window.excludes(_readings(listing, column, day_first, "")[0].starts)
        listing.leave_out(gaps & outside, f"as outside {window}, with no loss", warn=False)


def _date_columns(listing: Listing) -> list[str]:
    """The columns with the best claim to be the date of loss. If they differ, none is taken."""
    if given := listing.declared(DATE):
        return given
    roles = {
        name: names.date_role(name)
        for name in listing.unused()
        if _may_date_losses(name, listing) and listing.samples[name]
    }

    def having(*wanted: str) -> list[str]:
        found = [name for name, role in roles.items() if role in wanted]
        return sorted(found, key=lambda name: not any(map(is_date, listing.samples[name])))

    if found := having("loss"):
        return found
    if found := having("plain"):  # of which nothing says that it is not one of the others
        return found + having("treaty", "report", "payment")
    if found := having("treaty") or having("report"):
        return found
    if roles:
        listed = ", ".join(map(repr, roles))
        listing.warnings.append(
            f"There is no rate, as no column seems to be the date of loss. If one of {listed} is, "
            "give it as `date_column`. If not, give `years`."
        )
    return []


def _may_date_losses(name: str, listing: Listing) -> bool:
    cells = listing.samples[name]
    has_year = any(is_date(cell) or re.search(r"\d{4}", shown(cell)) for cell in cells)
    if listing.headings[name].is_like(_PART_OF_DATE) and not has_year:
        return False
    is_id = names.role(name) == "label" or listing.headings[name].is_like(names.CLAIM_ID)
    if is_id and not names.speaks_of_time(name):
        return False  # an ID such as 2019-07 is no date
    is_named = listing.headings[name].is_like(
        r"(\w+ )?(date|year)|date of \w+"
    ) and names.speaks_of_time(name)
    return holds_dates(name, cells) or (is_named and any(map(has_digit, cells)))


def _read(
    listing: Listing, name: str, day_first: bool | None, window: Window | None
) -> tuple[Dates, Period]:
    otherwise = ", or give `years`" if window is None else ""
    readings = _readings(listing, listing.cells[name], day_first, otherwise)
    periods = {(window or Window()).period(dates) for dates in readings}
    if len(periods) > 1:
        raise InputError(f"The dates in {name!r} read two ways. Give `day_first`{otherwise}.")
    return readings[0], periods.pop()


def _readings(
    listing: Listing, column: Column, day_first: bool | None, otherwise: str
) -> list[Dates]:
    readings = []
    for dates in read_dates(column, day_first, listing.table.epoch, otherwise):
        starts = np.where(_placeholders(dates.starts), np.nan, dates.starts)
        if np.isnan(starts).all():
            raise InputError(
                f"Column {column.name!r} has no dates. Give another `date_column`{otherwise}."
            )
        readings.append(Dates(starts, dates.spans))
    return readings


def _placeholders(times: Array) -> Mask:
    impossible = (times < 1754) | (times >= 2200)
    suspects = np.isin(times, _PLACEHOLDERS)
    real = times[~(suspects | impossible | np.isnan(times))]
    if not len(real):
        return impossible | (suspects & (times < 1905))
    return impossible | (suspects & ((times < real.min() - _ALONE) | (times > real.max() + _ALONE)))


def _why_no_period(
    listing: Listing,
    name: str,
    dates: Dates,
    period: Period,
    order_given: bool,
    window: Window | None,
) -> str | None:
    """Why the dates do not show the period, and the remedy."""
    if period.end - period.start < _SHORTEST:
        return f"the dates span only {period}.{' Give `years`.' if window is None else ''}"
    if not (window and window.is_closed) and (far := strays(dates.starts)).any():
        remedy = "`years`" if window is None else "`first_year` and `last_year`"
        example = shown(listing.cells[name][far].iloc[0])
        return (
            f"{example!r} in column {name!r} lies far from the other dates "
            f"({listing.listed(far)}). Correct it, or give {remedy}."
        )
    if not order_given and _may_be_year_first(list(map(shown, listing.samples[name]))):
        return (
            f"the dates in {name!r} may have two digits of the year first. "
            f"Give {'`years`, or give ' if window is None else ''}`day_first` if the year is last."
        )
    return None


def _may_be_year_first(texts: list[str]) -> bool:
    """As 19-03-27 may, if the first numbers vary far less than the last."""
    found = [re.match(r"(\d\d)[-/.]\d\d[-/.](\d\d)\b", text) for text in set(texts)]
    ends = np.array([(int(each[1]), int(each[2])) for each in found if each])
    if (
        len(ends) < 6
        or ends[:, 0].max() > 27
        or not 1 <= ends[:, 1].min() <= ends[:, 1].max() <= 31
    ):
        return False
    return bool(0 < 2 * np.ptp(ends[:, 0]) < np.ptp(ends[:, 1]))
