"""What an event loss table adds: each event's rate, and the uncertainty of its losses."""

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events import names
from treatyopt._files.events.lines import Entries
from treatyopt._files.events.occurrences import Groups
from treatyopt._files.events.rows import Codes, Rows
from treatyopt._model.events import EventRates

_WIDEST = 0.01  # a + b of a repaired law, which has 99% of the greatest possible variance
_NARROWEST = 1e-7  # a loss with a smaller coefficient of variation is certain


def read_rates(rows: Rows) -> Array:
    name = rows.take("rates") or ""
    if samples := rows.find("samples"):
        raise InputError(
            f"Column {samples!r} shows samples of each event's loss (a SELT), with no periods. "
            "Export the SPLT, or the MELT with its rates."
        )
    if np.isnan(rows.numbers(name, blanks=True)).all():
        raise InputError(
            f"Column {name!r} is nan or blank in every row, so the table does not say how often "
            "its events occur. Fill in the rates, or read the period loss table (SPLT or MPLT)."
        )
    return rows.numbers(name)


def event_rates(
    rows: Rows, rates: Array, occurrence: Codes, entries: Entries, groups: Groups
) -> EventRates:
    first = pd.Series(rates).groupby(occurrence, sort=False).transform("first")
    rows.refuse(
        ~np.isclose(rates, first, rtol=1e-6, atol=0),
        rows.columns["rates"],
        "but an earlier row of the same event has another rate. Give each event one rate, or "
        "different events different IDs.",
    )
    rates = rates[entries.rows[groups.leaders[groups.starts[:-1]]]]
    if not rates.any():
        raise InputError("Every event with a loss has a rate of 0. Check `rate_column`.")
    is_wide = "losses" not in rows.uses.values()
    if is_wide or not any(map(rows.find, names.DEVIATIONS)):
        return EventRates(rates)
    if not (exposure := rows.take("exposures")):
        rows.notes.append("A loss can be uncertain only if there is a column such as 'Exposure'.")
        return EventRates(rates)

    multiples = entries.multiples[entries.lines]
    means, deviations = groups.add(entries.amounts), _deviations(rows, entries, groups)
    exposures = groups.add(rows.numbers(exposure, blanks=True)[entries.rows] * multiples)
    has_room = exposures > means
    is_spread = deviations > _NARROWEST * means
    uncertain = has_room & is_spread & (means > 1e-200 * exposures)  # or else b would overflow
    with np.errstate(all="ignore"):
        m = means / exposures
        a = (1 - m) / (deviations / means) ** 2 - m
        too_wide = uncertain & ~(a > 1e-9 * m)
        a = np.where(too_wide, _WIDEST * m, a)
        b = a * (1 - m) / m
    for repaired, fault, repair in (
        (
            too_wide,
            "a standard deviation too large for the exposure",
            "nearly the largest that fits",
        ),
        (
            ~has_room & (is_spread | (exposures < means)),
            "an exposure that is missing or not above the mean",
            "0",
        ),
    ):
        if repaired.any():
            rows.warnings.append(
                f"{repaired.sum():,} of the losses had {fault} "
                f"({rows.listed(entries.rows[groups.leaders[repaired]])}). They are repaired: the "
                f"mean is kept, and the standard deviation is {repair}."
            )
    a, b = np.where(uncertain, a, 0), np.where(uncertain, b, 0)
    return EventRates(rates, np.where(has_room, exposures, means), a, b)


def _deviations(rows: Rows, entries: Entries, groups: Groups) -> Array:
    """Over the parts of a loss, independent deviations add in squares, and others add plainly."""

    def read(use: str) -> Array:
        if not (name := rows.take(use)):
            return np.zeros(len(entries.rows))
        values = rows.numbers(name, blanks=True)
        if (blank := np.isnan(values)).any():
            rows.warnings.append(f"Blanks in {name!r} are taken as 0 ({rows.listed(blank)}).")
        is_ratio = use == "coefficients of variation"
        scale = entries.amounts if is_ratio else entries.multiples[entries.lines]
        return np.nan_to_num(values)[entries.rows] * scale

    independent, correlated, *wholes = names.DEVIATIONS
    if not (rows.find(independent) and rows.find(correlated)):
        for use in filter(rows.find, wholes):
            return groups.add(read(use))
    return np.sqrt(groups.add(read(independent) ** 2)) + groups.add(read(correlated))


def warn_of_unused_deviations(rows: Rows, are_certain: bool) -> None:
    pattern = "|".join([names.SPREAD, *(names.USES[use][0] for use in names.DEVIATIONS)])
    for name in rows.named_like(pattern) if are_certain else ():
        if rows.has_positive(name):
            rows.warnings.append(
                f"The standard deviations in {name!r} are not used, so each loss is at its mean "
                "and the tail is understated. They need an event loss table with one column of "
                "losses and one of exposures."
            )
