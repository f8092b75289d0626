"""The simulated year of each row, and how many years there are."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._files.events.meanings import PERIOD_YEARS, SAMPLES, WEIGHTS, YEARS, any_of
from treatyopt._files.tables.rows import Codes, Rows

_ROUNDING = 5.01e-7  # Oasis writes weights to six decimals


class Years(NamedTuple):
    periods: int
    samples: int
    first_label: int


def read_years(
    rows: Rows, years: int | None, samples: int | None, length: int | None, is_chosen: bool
) -> Years:
    """Each row's year, from 0, goes into `rows.figures`, and statistics of the samples go out.

    `length` is that of a period, and `is_chosen` says whether the user named the column of years.
    """
    name, are_samples_given = rows.columns[YEARS.name], samples is not None
    sample, samples = _samples(rows, samples)
    labels = _whole_numbers(rows, name)
    first = min(int(labels.min()), 1)
    labels -= first
    if length or rows.declared(PERIOD_YEARS) or rows.find(WEIGHTS) or not is_chosen:
        labels, length = _years_of_periods(rows, name, labels, length)
    periods = _by_weights(rows, years, samples, length or 1, labels)
    periods = periods or _as_given(years, samples, labels, are_samples_given)
    rows.refuse(
        labels >= periods,
        name,
        f"but there are only {periods:,} {'periods' if samples > 1 else 'years'}, numbered from "
        f"{first}. Check `years`, and number the years from 0 or 1.",
    )
    if periods * samples > 1e12:
        raise InputError("The table has over 10^12 years. Check `years` and the samples.")
    each = f", as {periods:,} periods of {samples:,} samples" if samples > 1 else ""
    rows.period = f"{periods * samples:,} simulated years{each}, numbered from {first}"
    rows.notes.append(f"There are {rows.period}.")
    rows.figures["years"] = (labels * samples + sample).astype(np.float64)
    return Years(periods, samples, first)


def _whole_numbers(rows: Rows, name: str, least: float = 0) -> Codes:
    values = rows.numbers(name, least=least)
    bad = (values != np.floor(values)) | (np.abs(values) > 1e12)
    rows.refuse(bad, name, "where a whole number of up to 12 digits should be. Correct it.")
    return values.astype(np.int64)


def _samples(rows: Rows, count: int | None) -> tuple[Codes | int, int]:
    """Each row's sample, from 0, and the number of samples."""
    name = rows.take(SAMPLES)
    ids = _whole_numbers(rows, name, least=-np.inf) if name else None
    if count and (ids is None or ids.max() < 0):
        raise InputError("The table has no samples, so leave `samples` out.")
    if name is None or ids is None:
        return 0, 1
    if ids.max() < 0:
        rows.leave_out(ids != -1, "as statistics other than the mean", warn=False)
        rows.warnings.append(
            f"There are no samples, so the means are used ({name} −1). They understate the tail."
        )
        return 0, 1
    rows.leave_out(ids < 0, "as statistics of the samples", warn=False)
    ids = ids[ids >= 0]
    ids -= min(ids.min(), 1)
    if count:
        rows.refuse(ids >= count, name, f"but `samples` is {count:,}. Raise it.")
    elif len(np.unique(ids)) <= ids.max():
        raise InputError(
            f"Some of the samples up to {ids.max() + 1:,} in {name!r} have no rows, so later ones "
            "may have none either. Give `samples`, the number that were drawn."
        )
    return ids, count or int(ids.max()) + 1


def _years_of_periods(
    rows: Rows, name: str, periods: Codes, length: int | None
) -> tuple[Codes, int]:
    """Each row's year, from 0, and the years in a period, which another column may number."""
    others = rows.declared(PERIOD_YEARS) or rows.unused(any_of(PERIOD_YEARS))
    other = next((each for each in others if rows.samples[each]), None)
    if not other and (length or 1) > 1:
        raise InputError(f"No column has the years of a period. {rows.how_to_name(PERIOD_YEARS)}")
    if not other or length == 1:
        return periods, 1
    within = _whole_numbers(rows, other)
    within -= min(within.min(), 1)
    grouped = pd.Series(within).groupby(periods)
    span = int((grouped.max() - grouped.min()).max()) + 1
    is_calendar = within.min() >= 1800 and within.max() < 2200
    may_be_long = not is_calendar and within.any() and (within != periods).any()
    if not length and may_be_long and rows.find(WEIGHTS):
        # Oasis numbers the years right through, so the first of period p is p × length.
        shortest, later = int((within // (periods + 1)).max()) + 1, periods > 0
        longest = (within[later] // periods[later]).min(initial=shortest + 1)
        length = shortest if shortest == longest else None
        if not length and (shortest < longest or within.max() < 100):
            span = max(span, 2)
    if span > (length or 1):
        raise InputError(
            f"Both {name!r} and {other!r} could number the years. Give `year_column`, with a "
            "different number for each simulated year, or `period_length`, the number of years in "
            f"each {name!r}."
        )
    if not length or length == 1:
        return periods, 1
    rows.uses[other] = PERIOD_YEARS.use
    rows.notes.append(f"Each {name!r} has {length:,} years.")
    return periods * length + within % length, length


def _by_weights(
    rows: Rows, years: int | None, samples: int, length: int, labels: Codes
) -> int | None:
    name = rows.take(WEIGHTS)
    if not name or not rows.samples[name]:
        return None
    weights = rows.numbers(name) * (rows.heading_of_figures(name).ratio or 1)
    weight = float(weights[0])
    rows.refuse(
        ~np.isclose(weights, weight, rtol=1e-6, atol=0),
        name,
        f"and the first row has {weight:g}. Unequal period weights are not supported: every year "
        "must be as likely as the others. Resample the periods, or if these are no weights, give "
        f'`columns` = {{"{name}": "ignore"}}.',
    )
    if not 1e-12 < weight < 1:  # such weights say only that the periods are alike
        return None
    periods = round(1 / weight)
    is_exact = abs(periods * weight - 1) < 1e-7
    last_digit = 10.0 ** int(Decimal(f"{weight:.7g}").as_tuple().exponent)
    slack = min(0.501 * last_digit, _ROUNDING if is_exact else 1) + 1e-7 * weight

    def fits(count: float) -> bool:
        return count >= 1 and count % 1 == 0 and abs(1 / count - weight) <= slack

    if years is None:
        # Six decimals leave one digit of such a weight, unless the last period bears it out.
        is_coarse = weight < 1e-5 and round(weight, 6) == weight
        is_coarse &= not 0.99 < (labels.max() + 1) / (periods * length) <= 1
        is_open = fits(periods - 1) or fits(periods + 1) or not fits(periods)
        if is_coarse or (is_open and not is_exact):
            raise InputError(
                f"The weight {weight:g} in {name!r} is too rounded to give the number of periods. "
                "Give `years`."
            )
        return periods * length
    for count in (years / length, years / length / samples, years):
        if fits(count):
            return int(count) * length
    each = f" of {samples:,} samples" if samples > 1 else ""
    raise InputError(
        f"`years` is {years:,}, but the weights in {name!r} give {periods:,} periods{each}. "
        "Leave it out, or correct it."
    )


def _as_given(years: int | None, samples: int, periods: Codes, are_samples_given: bool) -> int:
    if years is None:
        raise InputError(
            "Years with no loss have no rows, so the table does not show how many were simulated "
            f"(at least {periods.max() + 1:,}). Give `years`"
            + (", the number of periods." if samples > 1 else ".")
        )
    if samples == 1 or years % samples or periods.max() >= years // samples:
        return years
    # If `years` were the periods, those with losses would all lie in the first few.
    if len(np.unique(periods)) * np.log10(samples) > 6:
        return years // samples
    if not are_samples_given:
        raise InputError(
            f"`years` may count the periods, or all {samples:,} samples of each. Give the number "
            "of periods as `years`, and give `samples` too."
        )
    return years
