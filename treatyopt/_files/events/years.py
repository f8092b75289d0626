"""The simulated year of each row, and how many years there are."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._files.events import names
from treatyopt._files.events.rows import Codes, Rows

_ROUNDING = 5.01e-7  # Oasis writes weights to six decimals


class Years(NamedTuple):
    of_rows: Codes  # from 0
    periods: int
    samples: int
    first_label: int


def read_years(rows: Rows, years: int | None, samples: int | None) -> Years:
    """This leaves out the rows that are statistics of the samples."""
    chosen = "years" in rows.columns
    name = rows.take("years") or ""
    sample, samples = _samples(rows, samples)
    labels = rows.whole_numbers(name)
    if not chosen:
        _refuse_longer_trials(rows, name, labels)
    first = min(int(labels.min()), 1)
    periods = _by_weights(rows, years, samples) or _as_given(rows, years, samples, labels - first)
    rows.refuse(
        labels - first >= periods,
        name,
        f"but there are only {periods:,} {'periods' if samples > 1 else 'years'}, numbered from "
        f"{first}. Check `years`, and number the years from 0 or 1.",
    )
    if periods * samples > 1e12:
        raise InputError("The table has over 10^12 years. Check `years` and the samples.")
    each = f", as {periods:,} periods of {samples:,} samples" if samples > 1 else ""
    rows.period = f"{periods * samples:,} simulated years{each}, numbered from {first}"
    rows.notes.append(f"There are {rows.period}.")
    return Years((labels - first) * samples + sample, periods, samples, first)


def _samples(rows: Rows, count: int | None) -> tuple[Codes | int, int]:
    """Each row's sample, from 0, and the number of samples."""
    name = rows.take("samples")
    ids = rows.whole_numbers(name, least=-np.inf) if name else None
    if count and (ids is None or ids.max() < 0):
        raise InputError("The table has no samples, so leave `samples` out.")
    if name is None or ids is None:
        return 0, 1
    if ids.max() < 0:
        rows.leave_out(ids != -1, "as statistics other than the mean")
        rows.warnings.append(
            f"There are no samples, so the means are used ({name} −1). They understate the tail."
        )
        return 0, 1
    rows.leave_out(ids < 0, "as statistics of the samples")
    ids = ids[ids >= 0]
    ids -= min(ids.min(), 1)
    if count:
        rows.refuse(ids >= count, name, f"but `samples` is {count:,}. Raise it.")
    elif len(np.unique(ids)) <= ids.max():
        rows.warnings.append(
            f"Some of the {ids.max() + 1:,} samples have no rows, and count as years with no loss. "
            "If there were more samples, give `samples`."
        )
    return ids, count or int(ids.max()) + 1


def _refuse_longer_trials(rows: Rows, name: str, labels: Codes) -> None:
    """A trial of several years, or a period within a year, is not a year."""
    for other in rows.named_like(f"{names.TRIAL}|{names.YEAR}"):
        codes = rows.codes(other, blanks=True)
        last = np.unique(labels, return_inverse=True)[1]
        of_label = np.zeros(last.max() + 1, dtype=np.int64)
        of_label[last] = codes
        if (of_label[last] != codes).any() and not rows.find("period weights"):
            raise InputError(
                f"Both {name!r} and {other!r} could number the years. Give `year_column`, "
                "with a different number for each simulated year."
            )


def _by_weights(rows: Rows, years: int | None, samples: int) -> int | None:
    name = rows.take("period weights")
    if not name or not rows.samples[name]:
        return None
    weights = rows.numbers(name)
    weight = float(weights[0])
    rows.refuse(
        ~np.isclose(weights, weight, rtol=1e-6, atol=0),
        name,
        f"and the first row has {weight:g}. Unequal period weights are not supported: every year "
        "must be as likely as the others. Resample the periods.",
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
        if not is_exact and (fits(periods - 1) or fits(periods + 1) or not fits(periods)):
            raise InputError(
                f"The weight {weight:g} in {name!r} is too rounded to give the number of periods. "
                "Give `years`."
            )
        if weight < 1e-5 and round(weight, 6) == weight:
            rows.warnings.append(f"The weight {weight:g} may be rounded. Give `years` to be sure.")
        return periods
    for count in (years, years / samples):
        if fits(count):
            return int(count)
    each = f" of {samples:,} samples" if samples > 1 else ""
    raise InputError(
        f"`years` is {years:,}, but the weights in {name!r} give {periods:,} periods{each}. "
        "Leave it out, or correct it."
    )


def _as_given(rows: Rows, years: int | None, samples: int, periods: Codes) -> int:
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
    rows.warnings.append(
        f"`years` is taken as {years:,} periods, of {samples:,} samples each. If it counts the "
        f"samples too, give {years // samples:,}."
    )
    return years
