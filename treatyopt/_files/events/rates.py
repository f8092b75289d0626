"""What an event loss table adds: each event's rate, and the uncertainty of its losses."""

import re

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events import meanings
from treatyopt._files.events.groups import Groups
from treatyopt._files.events.lines import Entries
from treatyopt._files.events.meanings import CORRELATED, DEVIATIONS, INDEPENDENT, RATES, VARIATION
from treatyopt._files.tables.cells import distinct, is_numeric
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.numbers import rough_value
from treatyopt._files.tables.rows import Codes, Meaning, Rows
from treatyopt._files.tables.totals import last_digit
from treatyopt._model.events import EventRates

_WIDEST = 0.01  # a + b of a repaired law, which has 99% of the greatest possible variance
_NARROWEST = 1e-7  # a loss with a smaller coefficient of variation is certain
_NEGLIGIBLE = 1e-4  # of the average annual loss
_YEARLY = r"(1|per)?(annual(ly)?|yearly|year|yr|y|a|pa)|poisson|lambda|λ|mean|"


def read_rates(rows: Rows, name: str, losses: Array, zero_rate: float | None) -> Array:
    """For a year, whatever their unit."""
    if samples := rows.find(meanings.SAMPLES):
        raise InputError(
            f"Column {samples!r} shows samples of each event's loss (a SELT), with no periods. "
            "Export the SPLT, or the MELT with its rates."
        )
    if not rows.samples[name]:
        raise InputError(
            f"Column {name!r} is nan or blank in every row, so the table does not say how often "
            "its events occur. Fill in the rates, or read the period loss table (SPLT or MPLT)."
        )
    for note in re.findall(r"[(\[](.*?)[)\]]", rows.headings[name].name):
        if not read_heading(note).is_like(_YEARLY):  # what else stands beside a rate is its unit
            rows.headings[name] = rows.headings[name]._replace(unclear=note)
    written, units = rows.rates(name)
    units, losses = units * _unit_in_a_column(rows, name), np.nan_to_num(losses)
    rates, hidden = written * units, (written == 0) * losses * units
    if zero_rate is not None:
        return np.where(written == 0, zero_rate, rates)
    if hidden.any() and hidden.sum() * last_digit(written) / 2 > _NEGLIGIBLE * (rates @ losses) > 0:
        raise InputError(
            f"A rate of 0 in {name!r} may have been rounded, on a loss large enough to matter "
            f"({rows.listed(hidden > 0)}). Export more digits, or give `zero_rate`, the yearly "
            "rate of each such event, which may be 0."
        )
    return rates


def _unit_in_a_column(rows: Rows, rates: str) -> float | Array:
    """As in CLIMADA's, which states it in the first row only."""
    if not (name := rows.take(meanings.RATE_UNITS)):
        return 1.0
    labels, places = rows.labels(name)
    stated = {label: _ratio(label) for label in labels if label}
    ratios = set(stated.values())
    if None in ratios or (len(ratios) > 1 and "" in labels):
        raise InputError(
            f"The unit of the rates in {name!r} is not clear ({', '.join(list(stated)[:4])}). "
            f'Write it like "1/year", or give `columns` = {{"{name}": "ignore"}} for yearly rates.'
        )
    if len(ratios) > 1:
        return np.array(list(stated.values()))[places]
    return next(iter(ratios - {rows.headings[rates].ratio}), None) or 1.0


def _ratio(unit: str) -> float | None:
    is_yearly = read_heading(unit).is_like(_YEARLY)
    return read_heading(f"rate ({unit})").ratio or (1.0 if is_yearly else None)


def event_rates(
    rows: Rows, occurrence: Codes, entries: Entries, groups: Groups, loss: str | None
) -> EventRates:
    """`loss` is the column of the losses, unless each line has its own."""
    rates = rows.figures["rates"]
    first = pd.Series(rates).groupby(occurrence, sort=False).transform("first")
    rows.refuse(
        ~np.isclose(rates, first, rtol=1e-6, atol=0),
        rows.columns[RATES.name],
        "but an earlier row of the same event has another rate. Give each event one rate. If a "
        'column tells different events of one ID apart, give it the meaning "model" in `columns`.',
    )
    rates = rates[groups.first_rows(entries)]
    if not rates.any():
        raise InputError("Every event with a loss has a rate of 0. Check `rate_column`.")
    spreads = [each for each in meanings.SPREADS if (n := rows.find(each)) and rows.samples[n]]
    if not (loss and spreads and rows.take(meanings.EXPOSURES)):
        return EventRates(rates)

    def read(meaning: Meaning, needed: bool | Array = True) -> Array:
        return _of_entries(rows, meaning, entries, loss, needed)

    # Over the parts of a loss, independent deviations add in squares, and others add plainly.
    split = [each for each in spreads if each in (INDEPENDENT, CORRELATED)]
    whole = next((each for each in spreads if each in (DEVIATIONS, VARIATION)), None)
    if whole and not (len(split) == 2 and any(_has_positive(rows, rows.find(n)) for n in split)):
        independent, correlated = np.zeros(len(entries.rows)), read(whole)
    else:
        independent, correlated = read(INDEPENDENT), read(CORRELATED)
    exposures = groups.add(read(meanings.EXPOSURES, independent + correlated))
    deviations = np.sqrt(groups.add(independent**2)) + groups.add(correlated)
    laws = _beta(
        rows, groups.add(entries.amounts), deviations, exposures, entries.rows[groups.leaders]
    )
    return EventRates(rates, *laws)


def _of_entries(
    rows: Rows, meaning: Meaning, entries: Entries, loss: str, needed: bool | Array
) -> Array:
    """In the unit of the losses. A cell may be blank only where `needed` is 0."""
    if not (name := rows.take(meaning)) or not (rows.samples[name] or np.ndim(needed)):
        return np.zeros(len(entries.rows))
    if meaning == VARIATION:
        values = np.multiply(*rows.rates(name, blanks=True))[entries.rows] * entries.amounts
    elif rows.headings[name].ratio:
        raise InputError(
            f"Column {name!r} seems to hold ratios, and not amounts. Convert them, or give it the "
            'meaning "cv" or "ignore" in `columns`.'
        )
    else:
        values = rows.numbers(name, blanks=True)[entries.rows] * rows.scale(name, loss)
        values *= entries.multiples[entries.lines]
    blank = np.zeros(len(rows), dtype=bool)
    blank[entries.rows[np.isnan(values) & np.greater(needed, 0)]] = True
    remedy = 'Fill it in, or give the standard deviations the meaning "ignore" in `columns`.'
    rows.refuse(blank, name, f"where a number should be. {remedy}")
    return np.nan_to_num(values)


def _beta(
    rows: Rows, means: Array, deviations: Array, exposures: Array, places: Codes
) -> tuple[Array, Array, Array]:
    """Each loss's exposure, a and b. `places` are those of their rows."""
    has_room = exposures > means
    is_spread = deviations > _NARROWEST * means
    uncertain = has_room & is_spread & (means > 1e-200 * exposures)  # or else b would overflow
    with np.errstate(all="ignore"):
        m = means / exposures
        a = (1 - m) / (deviations / means) ** 2 - m
        too_wide = uncertain & ~(a > 1e-9 * m)
        a = np.where(too_wide, _WIDEST * m, a)
        b = a * (1 - m) / m
    too_small = ~has_room & (is_spread | ((exposures > 0) & (exposures < means)))
    for repaired, fault, repair in (
        (too_wide, "a standard deviation too large for the exposure", "nearly the most that fits"),
        (too_small, "an exposure that is not above the mean", "0"),
    ):
        if repaired.any():
            rows.warnings.append(
                f"{repaired.sum():,} of the losses had {fault} ({rows.listed(places[repaired])}). "
                f"They are repaired: the mean is kept, and the standard deviation is {repair}."
            )
    a, b = np.where(uncertain, a, 0), np.where(uncertain, b, 0)
    return np.where(has_room, exposures, means), a, b


def refuse_unused_deviations(rows: Rows, by_year: bool) -> None:
    """For a table whose losses are all certain."""
    declared = [name for each in meanings.SPREADS for name in rows.declared(each)]
    alike = rows.unused(f"{meanings.SPREAD}|{meanings.any_of(*meanings.SPREADS)}")
    if not (names := [name for name in [*declared, *alike] if _has_positive(rows, name)]):
        return
    fault = (
        f"The standard deviations in {rows.names(names)} are not used, so each loss is at its mean "
        "and the tail is understated."
    )
    if by_year and rows.declared(meanings.SAMPLE_TYPES):  # Oasis's table of means, as it says
        rows.warnings.append(f"{fault} The SPLT has the samples.")
        return
    ignored = ", ".join(f'"{name}": "ignore"' for name in names)
    raise InputError(
        f"{fault.replace('are not', 'cannot be')} They need an event loss table with one column of "
        f"losses and one of exposures. Name that in `columns`, or give `columns` = {{{ignored}}}."
    )


def _has_positive(rows: Rows, name: str | None) -> bool:
    column = rows.cells[name]
    if is_numeric(column):
        return bool((column > 0).any())
    return any(rough_value(cell) > 0 for cell in distinct(column)[0])
