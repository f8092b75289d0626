"""The steps from a file to claims."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treatyopt._core.checks import NON_NEGATIVE, POSITIVE, Domain, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.progress import showing
from treatyopt._core.typing import Array
from treatyopt._files.claims import events
from treatyopt._files.claims.amounts import censored, keep_positive, read_amounts, sums_insured
from treatyopt._files.claims.columns import amount_column, names_amounts
from treatyopt._files.claims.dating import (
    Dating,
    date_claims,
    date_quietly,
    leave_out_other_years_gaps,
)
from treatyopt._files.claims.development import (
    checked_development,
    developed,
    refuse_moving_amounts,
)
from treatyopt._files.claims.listing import AMOUNT, DATE, MEANINGS, RATE, VALUATION, Listing
from treatyopt._files.claims.period import unsteady_counts
from treatyopt._files.claims.restating import Restatement, exposed_years
from treatyopt._files.claims.rows import one_row_a_claim
from treatyopt._files.claims.series import ByYear, IndexAs, price_levels, read_series
from treatyopt._files.claims.window import Window
from treatyopt._files.tables.opening import Format, open_table
from treatyopt._files.tables.rows import expecting
from treatyopt._files.tables.table import check_choice
from treatyopt._model.claims import Claims, End
from treatyopt._model.source import Source
from treatyopt._model.yearly import yearly_counts

_INFLATION = Domain(-0.5, 1, "()", "a yearly rate between -0.5 and 1 (0.03 for 3%)")
_YEAR = Domain(1000, 3000, "[]", "a year such as 2025")


@showing("Reading claims")
def read_claims(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    column: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    date_column: str | None = None,
    rate_column: str | None = None,
    limit_column: str | None = None,
    id_column: str | None = None,
    valuation_column: str | None = None,
    sum_insured: str | None = None,
    rows: Literal["claims", "sum", "latest"] | None = None,
    development: ArrayLike | Literal["estimate", "none"] | None = None,
    years: float | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    inflation: float = 0.0,
    index: ByYear | None = None,
    index_as: Literal["levels", "yearly_factors", "multipliers"] | None = None,
    exposure: ByYear | None = None,
    to_year: int | None = None,
    threshold: float | None = None,
    negatives: Literal["refuse", "drop"] = "refuse",
    unreadable: Literal["refuse", "drop"] = "refuse",
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> Claims:
    """Read a listing of claims, or an event loss table, from a text file or a workbook.

    Options are needed only where the file reads in more than one way, and an error then names
    the one to give. A `DataWarning` tells of rows that were left out.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV, TSV, space-separated, xlsx or xls file of up to 100 MB, or a table in memory.
    column : str or list of str, optional
        The column of the amounts, or several to add up, such as paid and outstanding.
    columns : mapping of heading to str, optional
        What columns mean, whatever their headings: "amount", "date", "id", "valuation", "limit",
        "rate", "sum_insured", "status" or "ignore".
    where : mapping of heading to a value or a list of values, optional
        Only the rows with these values are read.
    date_column, limit_column : str, optional
        The columns of the dates or years of loss, and of the policy limits.
    rate_column : str, optional
        The yearly rates of an event loss table, which weight its losses.
    id_column, valuation_column : str, optional
        The columns that name each row's claim, and that date or number its valuation.
    sum_insured : str, optional
        The column of each claim's sum insured, which as-if years under a surplus need. It is
        restated as the amount is.
    rows : {"claims", "sum", "latest"}, optional
        Whether rows with one claim ID are separate claims, payments to add up, or valuations of
        which to take the latest. Without it, a repeated claim ID is an error.
    development : list of float, "estimate" or "none", optional
        Factors to ultimate for open claims, by their age in years from 0, such as the `cdf_` of
        chainladder. "estimate" takes them from the file's own valuations, and also counts the
        claims that recent years have yet to report. It is needed if those move by over 5%.
    years : float, optional
        The number of years observed or simulated, in place of the period of the dates.
    first_year, last_year : int, optional
        The first and the last calendar year to use. Claims of other years are left out.
    inflation : float, default 0
        Claims inflation a year, such as 0.03.
    index : mapping of year to float, Series, str or path, optional
        Price levels by year, or a table of them, in place of `inflation`. Each amount is
        multiplied by the level of `to_year` over that of its own year.
    index_as : {"levels", "yearly_factors", "multipliers"}, optional
        Whether the `index` holds price levels, each year's over the year before, or what each
        year's claims are multiplied by. It is needed unless the figures are plainly levels.
    exposure : mapping of year to float, Series, str or path, optional
        The size of the book by year, or a table of it. The rate is then the number of claims
        over the exposure observed, times the exposure of `to_year`.
    to_year : int, optional
        The year being modelled. By default it is the last year of the `index` or the `exposure`,
        or with `inflation` alone the year of the last claim.
    threshold : float, optional
        The amount from which claims were reported. Smaller claims are left out.
    negatives, unreadable : {"refuse", "drop"}, default "refuse"
        What to do with a negative amount, and with text in the place of an amount.
    sheet : str, optional
        The sheet of a workbook.
    separator : str, optional
        The character between cells. A space stands for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark of amounts that are written as text.
    day_first : bool, optional
        Whether 03/04/2020 is in April.

    Returns
    -------
    Claims
        With a `rate` if the file or `years` gives one, and `dates` and a `period` if it has
        dates. Its `notes` say what was done, and its `source` lists the columns, the period and
        every row that was left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import treatyopt as to
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "made_up.csv")
    ...     _ = path.write_text("Claim ID,Year,Paid\\nA1,2023,700\\nA1,2023,50\\nB2,2024,90\\n")
    ...     claims = to.read_claims(path, rows="sum")
    >>> claims.amounts.tolist(), claims.rate
    ([750.0, 90.0], 1.0)
    """
    form = Format(sheet=sheet, separator=separator, decimal=decimal)
    check_type("day_first", day_first, bool | None, "True")
    check_choice("index_as", index_as, *get_args(IndexAs), None)
    check_choice("negatives", negatives, "refuse", "drop")
    check_choice("unreadable", unreadable, "refuse", "drop")
    check_choice("rows", rows, "claims", "sum", "latest", None)
    if index_as and index is None:
        raise InputError("`index_as` has no effect without an `index`.")
    restatement = Restatement(
        inflation=_INFLATION.check("inflation", inflation),
        index=None if index is None else price_levels(read_series("index", index), index_as),
        exposure=None if exposure is None else read_series("exposure", exposure),
        to_year=None if to_year is None else _YEAR.check("to_year", to_year),
    )
    window, factors_by_age = _window(first_year, last_year), checked_development(development)
    of_period = {"first_year": first_year, "last_year": last_year, "exposure": exposure}
    by_calendar = next((name for name, value in of_period.items() if value is not None), None)
    years = None if years is None else POSITIVE.check("years", years)
    threshold = None if threshold is None else NON_NEGATIVE.check("threshold", threshold)

    table = open_table(path, form, partial(names_amounts, expecting(column, columns)))
    listing = Listing(table, path, "claims", decimal)
    listing.declare(
        MEANINGS,
        columns,
        column=column,
        date_column=date_column,
        rate_column=rate_column,
        limit_column=limit_column,
        id_column=id_column,
        valuation_column=valuation_column,
        sum_insured=sum_insured,
    )
    if listing.declared(VALUATION):
        if rows not in (None, "latest"):
            raise InputError('`valuation_column` has no effect unless `rows` is "latest".')
        rows = "latest"
    listing.keep(where)
    events.refuse_model_output(listing)
    if not listing.declared(AMOUNT):
        listing.declare([AMOUNT], None, column=amount_column(listing))
    read_amounts(listing, unreadable)
    valuations = one_row_a_claim(listing, rows, day_first)
    if valuations and development is None:
        refuse_moving_amounts(listing, valuations)
    if window:
        leave_out_other_years_gaps(listing, day_first, window)
    keep_positive(listing, negatives)

    has_dates = bool(listing.declared(DATE))
    simulated = not listing.declared(RATE) and events.simulated_years(listing, years)
    is_restated = restatement.of_prices or factors_by_age is not None
    needs_dates = bool(has_dates or is_restated or by_calendar or years is None)
    dating = None
    if needs_dates and not simulated:
        dating = date_claims(listing, day_first, years is None, window if by_calendar else None)
    weights = events.event_rates(listing, dating is not None, settled=bool(has_dates or years))
    if weights is not None and (extra := "years" if years else by_calendar):
        raise InputError(f"An event loss table has yearly rates, so leave `{extra}` out.")
    if by_calendar and dating is None:
        raise InputError(f"`{by_calendar}` needs the dates of the claims. Give `date_column`.")
    if simulated and rows in ("sum", "latest"):  # one event may come again in another year
        raise events.ModelOutputError(
            f"A year loss table with several rows an event is {events.MODEL_OUTPUT}."
        )
    if (simulated or weights is not None) and rows is None:
        events.refuse_repeated_events(listing)
    capped = censored(listing)
    rests_on_dates = dating is not None
    if not (simulated or needs_dates):
        dating = date_quietly(listing, day_first)

    kept = np.ones(len(listing.amounts), dtype=bool)
    times, covered = dating or (None, None)
    reported: dict[int, float] = {}
    if factors_by_age is not None:
        as_at = math.ceil(covered[1]) - 1 if covered else None
        growth, reported = developed(listing, factors_by_age, valuations, times, as_at)
        listing.amounts = listing.amounts * (
            growth if capped is None else np.where(capped, 1, growth)
        )
    # A year without claims had the threshold too.
    factors, largest = restatement.factors(listing, times, covered if threshold else None)
    listing.amounts = listing.amounts * factors
    if threshold is not None:
        # Inflation raises the early years' threshold, and later claims must clear that too.
        threshold *= largest
        kept = listing.amounts >= threshold
        if not kept.any():
            raise InputError(f"No claim reaches the `threshold` of {threshold:,.6g}. Lower it.")
        listing.leave_out(~kept, f"below the threshold of {threshold:,.6g}")
    weights = None if weights is None else weights[kept]
    sizes = sums_insured(listing, factors[kept])
    period = _period(listing, dating, years)
    if window and years and covered and years > covered[1] - covered[0] + 1 / 12:
        raise InputError(f"`years` is more than the period, {listing.period}. Leave `years` out.")
    if exposure is not None and period is None:
        raise InputError(
            "`exposure` needs a period with no gap, and `years` differs from that of the dates. "
            "Leave `years` out, and choose the years with `first_year` and `last_year`."
        )
    exposures = restatement.exposures(listing, period)
    if reported and period:
        own = exposures or dict.fromkeys(range(math.floor(period[0]), math.ceil(period[1])), 1.0)
        exposures = {year: size * reported.get(year, 1.0) for year, size in own.items()}
    rate = _rate(listing, weights, years, period, exposures)
    if rests_on_dates and times is not None and period:
        counts = yearly_counts(times[kept], period)
        listing.warnings += filter(None, [unsteady_counts(counts, exposures)])

    added = listing.declared(AMOUNT)
    origin = f"the sum of {listing.names(added)}" if added[1:] else f"from column {added[0]!r}"
    listing.notes.insert(0, f"Amounts are {origin}.")
    source = Source(**listing.close())
    stated: dict[End, float | None] = {"start": first_year or years, "end": last_year or years}
    return Claims(
        amounts=listing.amounts,
        weights=weights,
        rate=rate,
        threshold=threshold,
        censored=None if capped is None else capped[kept],
        sums_insured=sizes,
        dates=None if times is None else times[kept],
        period=period,
        inferred_ends=[end for end, given in stated.items() if not given],
        exposure=exposures,
        notes=[*listing.notes, *listing.warnings],
        warnings=listing.warnings,
        source=source,
    )


def _window(first_year: int | None, last_year: int | None) -> Window:
    ends = {"first_year": first_year, "last_year": last_year}
    for name, year in ends.items():
        if year is not None and _YEAR.check(name, year) % 1:
            raise InputError(f"{name} must be a whole year such as 2025, not {year:g}.")
    window = Window(float(first_year or -math.inf), float(last_year or math.inf))
    if window.first > window.last:
        raise InputError(f"`first_year`, {first_year}, is after `last_year`, {last_year}.")
    return window


def _period(
    listing: Listing, dating: Dating | None, years: float | None
) -> tuple[float, float] | None:
    """That of the dates, unless `years` shows that it lacks a year or has one too many."""
    period = dating.period if dating else None
    if period and years and abs(period[1] - period[0] - years) >= 1:
        listing.notes.append("The dates do not span `years`, so there are no yearly counts.")
        return None
    return period


def _rate(
    listing: Listing,
    weights: Array | None,
    years: float | None,
    period: tuple[float, float] | None,
    exposures: dict[int, float] | None,
) -> float | None:
    if weights is not None:
        listing.notes.append("It is an event loss table, so each loss is weighted by its rate.")
        return float(weights.sum())
    if years:
        listing.period = f"{years:,.6g} years, as given"
    if exposures and period:
        years = exposed_years(exposures, period)
    if years := years or (period[1] - period[0] if period else None):
        count = len(listing.amounts)
        listing.notes.append(f"The rate is {count:,} claims over {years:,.6g} years.")
        return count / years
    if not any("no rate" in message for message in listing.warnings):
        listing.notes.append("There is no rate, as no column has dates. Give `years` for one.")
    return None
