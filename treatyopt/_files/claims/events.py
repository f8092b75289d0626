"""The output of catastrophe models, of which only the plainest kinds are lists of claims."""

from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.listing import DATE, RATE, Listing
from treatyopt._files.events import meanings
from treatyopt._files.events.meanings import any_of
from treatyopt._files.tables.cells import shown
from treatyopt._files.tables.dates import is_date
from treatyopt._files.tables.numbers import read_numbers, rough_value
from treatyopt._files.tables.rows import Rows

_OASIS = any_of(meanings.SAMPLES, meanings.SAMPLE_TYPES) + "|periodweight"
_CURVE = r"ep ?(calc|type)|[ao]ep|exceedance prob\w*"
_YEAR = rf"{meanings.TRIAL}|{meanings.YEAR}|{meanings.PERIOD}"

MODEL_OUTPUT = "catastrophe-model output, for read_events in Python or treatyopt describe"


class ModelOutputError(InputError):
    """The file is one for `read_events`."""


def refuse_model_output(listing: Listing) -> None:
    """Tables whose rows are means, samples or quantiles would give a wrong law as claims."""
    of_events = listing.unused(f"{names.EVENT}|{names.RATE}") + listing.declared(RATE)
    spreads = listing.unused(f"{meanings.SPREAD}|{any_of(*meanings.SPREADS)}")
    spreads = [name for name in spreads if any(map(rough_value, listing.samples[name]))]
    is_narrow = not of_events and len(listing.samples) <= 3
    for found, meaning in (
        (of_events and listing.unused(_OASIS), "its rows are samples of simulated periods"),
        (of_events and spreads, "each event's loss is uncertain"),
        (listing.unused(meanings.CURVE if is_narrow else _CURVE), "its rows are quantiles"),
    ):
        if found:
            raise ModelOutputError(
                f"Column {found[0]!r} shows that {meaning}, so the file is not a list of claims. "
                f"It is {MODEL_OUTPUT}."
            )


class Numbering(NamedTuple):
    """A column of years that seem to be simulated."""

    name: str
    low: float
    high: float
    is_certain: bool
    is_no_calendar: bool  # as years of two digits, they would lie far ahead or far apart


def numbered_years(rows: Rows) -> Numbering | None:
    has_events, given = bool(rows.unused(names.EVENT)), rows.declared(DATE)
    if not has_events and _has_calendar(rows):
        return None
    for name in rows.unused(_YEAR) + [n for n in given if rows.headings[n].is_like(_YEAR)]:
        values = np.array(list(map(rough_value, rows.samples[name])))
        if not len(values) or (values % 1 != 0).any() or _are_calendar(values):
            continue
        numbers = np.unique(read_numbers(rows.cells[name], None, ".,").values)
        numbers = numbers[~np.isnan(numbers)]
        low, high = numbers[0], numbers[-1]
        is_certain = high >= 100 or (rows.headings[name].is_like(meanings.TRIAL) and high > 1)
        is_absurd = ((numbers > 35) & (numbers < 50)).any() or (low < 20 and 50 <= high < 80)
        is_sparse = low <= 3 and len(numbers) < high < 50
        if is_certain or (not given and (is_absurd or is_sparse or (has_events and low < 50))):
            return Numbering(name, low, high, is_certain, bool(is_certain or is_absurd))
    return None


def simulated_years(listing: Listing, years: float | None) -> bool:
    """Whether it is a year loss table. Years with no loss have no rows, so `years` is needed."""
    if not (found := numbered_years(listing)):
        return False
    name, high = found.name, found.high
    if years is None:
        otherwise = "" if found.is_certain else " If they are calendar years, give `date_column`."
        raise (ModelOutputError if found.is_certain else InputError)(
            f"Column {name!r} seems to number simulated years, up to {high:,.0f}. Such a year "
            f"loss table is {MODEL_OUTPUT}. To read it there, or its losses as claims, give "
            f"`years`, the number of years simulated.{otherwise}"
        )
    if years < high - found.low + 1 and found.is_no_calendar:
        raise InputError(f"Column {name!r} numbers years up to {high:,.0f}. Give more `years`.")
    if is_simulated := found.is_no_calendar or years >= high:
        listing.uses[name] = "simulated years"
    return is_simulated


def _are_calendar(values: Array) -> bool:
    """Whether most are years, months such as 202003, or days as workbooks count them."""
    are_days = values.min() > 20_000 and values.max() < 60_000
    are_years = (values >= 1800) & (values <= 2100)
    return bool(are_days or np.mean(are_years | (values > 190_000) & (values % 100 <= 31)) > 0.6)


def _has_calendar(rows: Rows) -> bool:
    return any(sum(map(is_date, cells)) > len(cells) / 2 for cells in rows.samples.values())


def refuse_repeated_events(listing: Listing) -> None:
    """An event with a row for each line or region would count as several smaller ones."""
    years = [name for name, use in listing.uses.items() if use == "simulated years"]
    days = listing.unused("day|month|(loss ?)?date") + listing.declared(DATE)
    for name in listing.unused(names.EVENT)[:1]:
        keys = listing.cells[[name, *years, *days]]
        if (again := keys.duplicated().to_numpy()).any():
            raise ModelOutputError(
                f"Row {keys.index[again][0]} repeats event {shown(keys[name][again].iloc[0])!r} in "
                f"column {name!r}. This is {MODEL_OUTPUT}. If each row "
                'is a loss of its own, give `rows` = "claims".'
            )


def event_rates(listing: Listing, dated: bool, settled: bool) -> Array | None:
    """Those of an event loss table. A column named Rate may be another kind of rate."""
    if not listing.declared(RATE):
        found = listing.unused(names.RATE)
        if settled or not found:
            return None
        of_events = len(listing.samples) == 2 or listing.unused(".*(event|annual|freq).*")
        if dated or len(found) > 1 or not of_events:
            raise InputError(
                f"Column {found[0]!r} may hold the rates of an event loss table. If it does, give "
                "`rate_column`. If not, give `date_column` or `years`."
            )
    written, units = listing.rates(listing.take(RATE) or "")
    return written * units
