"""The output of catastrophe models, of which only the plainest kinds are lists of claims."""

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.listing import DATE, RATE, Listing
from treatyopt._files.tables.cells import shown
from treatyopt._files.tables.dates import is_date
from treatyopt._files.tables.numbers import is_percent, read_numbers, read_rates, rough_value

_SPREAD = (
    r"s(td?)? ?dev ?[ic]|sd ?(loss|[ic])|(\w+ )?(st(d|andard)? ?dev(iation)?|sd|sigma|cv)( \w+)?"
)
_OASIS = r"sample ?(id|type)|sidx|period ?weight"
_CURVE = r"ep ?(calc|type)|[ao]ep|exceedance prob\w*"
_SIMULATED = r"(sim|simulation|simulated|trial|iteration|iter)( ?(year|id|no|number))?"
_YEAR = r"(year|yr|period|jahr)( ?(id|no|num|number|index))?"

MODEL_OUTPUT = "catastrophe-model output, for read_events in Python or treatyopt describe"


class ModelOutputError(InputError):
    """The file is one for `read_events`."""


def refuse_model_output(listing: Listing) -> None:
    """Tables whose rows are means, samples or quantiles would give a wrong law as claims."""
    of_events = listing.unused(f"{names.EVENT}|{names.RATE}") + listing.declared(RATE)
    spreads = [n for n in listing.unused(_SPREAD) if any(map(rough_value, listing.samples[n]))]
    is_curve = listing.unused("return ?period.*") and not of_events and len(listing.samples) <= 3
    for found, meaning in (
        (of_events and listing.unused(_OASIS), "its rows are samples of simulated periods"),
        (of_events and spreads, "each event's loss is uncertain"),
        (
            listing.unused(_CURVE) or (is_curve and listing.unused("return ?period.*")),
            "its rows are quantiles",
        ),
    ):
        if found:
            raise ModelOutputError(
                f"Column {found[0]!r} shows that {meaning}, so the file is not a list of claims. "
                f"It is {MODEL_OUTPUT}."
            )


def simulated_years(listing: Listing, years: float | None) -> bool:
    """Whether it is a year loss table. Years with no loss have no rows, so `years` is needed."""
    has_events = bool(listing.unused(names.EVENT))
    given, pattern = listing.declared(DATE), f"{_SIMULATED}|{_YEAR}"
    found = listing.unused(pattern) + [n for n in given if listing.headings[n].is_like(pattern)]
    if not found or (not has_events and _has_calendar(listing)):
        return False
    for name in found:
        values = np.array(list(map(rough_value, listing.samples[name])))
        if not len(values) or (values % 1 != 0).any() or _are_calendar(values):
            continue
        numbers = np.unique(read_numbers(listing.cells[name], None, ".,").values)
        numbers = numbers[~np.isnan(numbers)]
        low, high = numbers[0], numbers[-1]
        certain = high >= 100 or (names.is_like(name, _SIMULATED) and high > 1)
        # Two digits may be calendar years, unless those would lie far ahead or far apart.
        absurd = ((numbers > 35) & (numbers < 50)).any() or (low < 20 and 50 <= high < 80)
        is_sparse = low <= 3 and len(numbers) < high < 50
        likely = absurd or is_sparse or (has_events and low < 50)
        if not (certain or (likely and not given)):
            continue
        if years is None:
            otherwise = "" if certain else " If they are calendar years, give `date_column`."
            raise (ModelOutputError if certain else InputError)(
                f"Column {name!r} seems to number simulated years, up to {high:,.0f}. Such a year "
                f"loss table is {MODEL_OUTPUT}. To read it there, or its losses as claims, give "
                f"`years`, the number of years simulated.{otherwise}"
            )
        if years < high - low + 1 and (certain or absurd):
            raise InputError(f"Column {name!r} numbers years up to {high:,.0f}. Give more `years`.")
        if certain or absurd or years >= high:
            listing.uses[name] = "simulated years"
            return True
    return False


def _are_calendar(values: Array) -> bool:
    """Whether most are years, months such as 202003, or days as workbooks count them."""
    are_days = values.min() > 20_000 and values.max() < 60_000
    are_years = (values >= 1800) & (values <= 2100)
    return bool(are_days or np.mean(are_years | (values > 190_000) & (values % 100 <= 31)) > 0.6)


def _has_calendar(listing: Listing) -> bool:
    return any(sum(map(is_date, cells)) > len(cells) / 2 for cells in listing.samples.values())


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
    name = listing.take(RATE) or ""
    rates = read_rates(listing.cells[name], listing.decimal, listing.table.usual_marks).values
    problem = "where the event's yearly rate should be. Correct it, or remove the row."
    listing.refuse(~(rates >= 0), name, problem)
    is_marked = listing.cells[name].map(is_percent).to_numpy(bool)
    return np.where(is_marked, rates, rates * (listing.heading_of_figures(name).ratio or 1.0))
