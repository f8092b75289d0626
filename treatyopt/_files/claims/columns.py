"""Which column holds the amounts, judged by its name and by its contents."""

import re
from collections.abc import Set

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.listing import Listing
from treatyopt._files.tables.cells import Cell, Formula, Mask, Money, is_pending, refusal, shown
from treatyopt._files.tables.dates import is_date
from treatyopt._files.tables.header import kind, plain
from treatyopt._files.tables.numbers import rough_value

_NEARLY_A_NUMBER = re.compile(r"(\D{1,8} |\W*)\d[\d.,' ]*\D{0,12}")
_MOST_MONTHS = 600
_LARGEST_CODE = 120  # ages, months, categories


def amount_column(listing: Listing) -> str:
    """The only column that can hold the amounts."""
    roles = {name: role for name in listing.unused() if (role := _role(listing, name))}

    def having(*wanted: str) -> list[str]:
        return [name for name, role in roles.items() if role in wanted]

    found = having("amount", "paid", "claim", "unknown")
    if named := having("amount", "paid") or having("claim"):
        largest = max(_values(listing.samples[name]).max(initial=0) for name in named)
        found = [n for n in found if n in named or not _is_code(listing.samples[n], largest)]
    if not having("amount"):  # then the loss may be what is paid and reserved together
        found += having("reserve")
    # Payments would pass for the losses, if the column of the losses had not been filled in.
    empty = [name for name in listing.unused() if not listing.samples[name] and _names_losses(name)]
    for name in having("amount", "paid", "claim", "unknown"):
        if all(cell is Formula.UNSAVED for cell in listing.samples[name]):
            raise refusal(listing.cells[name], Formula.UNSAVED, "")
    if len(found) == 1 and empty and roles[found[0]] != "amount":
        raise InputError(
            f"Column {empty[0]!r} is empty, and {found[0]!r} may be only a part of each loss. "
            f'To read that all the same, give `column` = "{found[0]}".'
        )
    if len(found) == 1:
        return found[0]
    which = "Several columns could hold" if found else "No column seems to hold"
    listed = listing.names([name for name in listing.samples if name in found])
    hint = " A list of them is added up." if {*having("reserve")} & {*found} else ""
    if "column 2" in found:
        hint = " If it is one column with decimal commas, give it a header."
    raise InputError(f"{which} the amounts. Give `column`: one of {listed}.{hint}")


def names_amounts(given: Set[str], text: str) -> bool:
    """Whether a cell may be in the header, where the user has `given` some of its names."""
    if plain(text) in given:
        return True
    return names.is_money(text) and kind(text) == "text" and not is_pending(text)


def holds_dates(name: str, cells: list[Cell]) -> bool:
    """Bare numbers are years or days only under a name that says so."""
    if not cells or sum(map(is_date, cells)) > len(cells) / 2:
        return bool(cells)
    is_money = names.role(name) in ("amount", "paid", "reserve")
    values = _values(cells)
    of_valuation = names.date_role(name) == "valuation" and not is_money
    if of_valuation and values.max(initial=0) <= _MOST_MONTHS and not (values % 1).any():
        return True  # of development
    if not (of_valuation or names.speaks_of_time(name)) or any(
        isinstance(cell, Money) for cell in cells
    ):
        return False
    if all(re.fullmatch(r"[01]?\d\.(19|20)\d\d", shown(cell)) for cell in cells):
        return True  # months

    def within(low: float, high: float, numbers: Array = values) -> Mask:
        return (low <= numbers) & (numbers <= high)

    could_be = within(0, 99) | within(1800, 2100) | within(190_001, 210_012)
    could_be |= within(19e6, 21e6) | (within(1e6, 32e6) & within(1900, 2100, values % 10_000))
    could_be &= values % 1 == 0
    if names.mentions(name, names.DAY) or not is_money:
        could_be |= within(10_000, 60_000)  # days, as workbooks count them
    return bool(could_be.sum() > 0.6 * len(values))


def _names_losses(name: str) -> bool:
    return names.mentions(name, "incurred|ultimate|amount") and names.role(name) == "amount"


def _role(listing: Listing, name: str) -> names.Role | None:
    """None unless the column holds numbers that may be money."""
    cells, role = listing.samples[name], names.role(name)
    is_other = listing.headings[name].is_like(names.RATE) or names.mentions(name, names.CURRENCY)
    if not cells or (is_other and role != "amount" and not names.mentions(name, names.MONEY)):
        return None
    if holds_dates(name, cells):
        return None
    # If amounts are written in some strange way, that is an error, and no reason to pass them over.
    is_named = role in ("amount", "paid")
    numbers = sum(kind(c) == "number" or (is_named and _is_nearly_a_number(c)) for c in cells)
    if numbers < len(cells) / 2:
        return None
    values = _values(cells)
    if is_other and len(set(values)) <= len(values) / 2:
        return None  # the numbers of currencies
    has_cents = bool((values % 1).any())
    if role == "label":  # unless the contents say otherwise, as under "Incurred, our share"
        if names.mentions(name, names.ENDS_AS_ID):
            return "unknown" if has_cents else None
        is_large = values.max(initial=0) > _LARGEST_CODE
        return "amount" if is_large and names.mentions(name, names.MONEY) else None
    if role in ("claim", "unknown") and len(values) and not has_cents:
        is_digit = len(values) > 20 and values.max() < 10
        is_year = len(values) > 3 and values.min() >= 1900 and values.max() <= 2100
        is_time = (is_year and len(listing.samples) > 1) or listing.headings[name].is_like(
            names.TIME
        )
        if is_digit or is_time or _counts_up(values):
            return None
    return "unknown" if role == "claim" and _is_code(cells, 0) else role


def _values(cells: list[Cell]) -> Array:
    values = np.array(list(map(rough_value, cells)))
    return values[np.isfinite(values)]


def _is_nearly_a_number(cell: Cell) -> bool:
    return bool(_NEARLY_A_NUMBER.fullmatch(shown(cell))) and not is_date(cell)


def _counts_up(values: Array) -> bool:
    """As the numbers of rows do, of which these may be every so many."""
    steps = np.diff(values)
    step = np.median(steps) if len(steps) else 1
    is_even = len(steps) > 100 or (step == 1 and (values[0] <= 1 or len(steps) > 2))
    return bool(
        values[0] <= 1 if not len(steps) else step > 0 and is_even and np.mean(steps == step) > 0.7
    )


def _is_code(cells: list[Cell], largest_amount: float) -> bool:
    """Whether whole numbers are too small, or too close together, to rival the amounts."""
    values = _values(cells)
    if not len(values) or (values % 1).any():
        return False
    is_small = values.max() <= min(_LARGEST_CODE, largest_amount / 20)
    is_serial = len(values) > 3 and 0 < np.ptp(values) < max(0.01 * values.min(), len(values))
    return bool(is_small or is_serial)
