"""The amounts, in one currency, and the policy limits that cap them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._files.claims import names
from treatyopt._files.claims.listing import Listing
from treatyopt._files.claims.totals import leave_out_totals
from treatyopt._files.tables.cells import (
    Formula,
    Mask,
    distinct,
    is_blank,
    is_pending,
    refusal,
    shown,
)
from treatyopt._files.tables.header import is_value, plain
from treatyopt._files.tables.numbers import Numbers, read_numbers
from treatyopt._files.tables.units import Unit, stated_unit, unit


class Marks(NamedTuple):
    """How the file's numbers are written."""

    decimal: str | None
    usual: str


def read_amounts(listing: Listing, name: str, decimal: str | None, unreadable: str) -> Marks:
    """Set the listing's amounts, and leave out the rows that are totals or headers."""
    column = listing.use(name, "amounts")
    numbers = read_numbers(column, decimal, listing.table.usual_marks)
    listing.amounts = numbers.values
    unread = column[numbers.unread]
    headers = set(map(plain, listing.table.header.names[name]))
    repeats = [row for row, cell in unread.items() if plain(shown(cell)) in headers]
    listing.leave_out(listing.cells.index.isin(repeats), "as a repeated header")
    _leave_out_what_follows(listing, unread.index.difference(repeats))
    leave_out_totals(listing, name)

    unread = unread[unread.index.isin(listing.cells.index)]
    strange = [cell for cell in distinct(unread)[0] if not is_pending(cell)]
    if Formula.UNSAVED in strange:
        raise refusal(unread, Formula.UNSAVED, "")
    if strange and unreadable == "refuse":
        problem = 'which is not a number. Correct it, or give `unreadable` = "drop".'
        raise refusal(unread, strange[0], problem)
    rows = listing.cells.index
    listing.leave_out(rows.isin(unread.index[unread.isin(strange)]), "for an unreadable amount")
    _check_currency(listing, name, numbers, column.index.isin(listing.cells.index))
    if power := stated_unit(name).power:
        listing.notes.append(f"Amounts stay in the header's unit, which seems to be {10**power:,}.")
    return Marks(numbers.decimal, listing.table.usual_marks)


def _leave_out_what_follows(listing: Listing, unread: "pd.Index[int]") -> None:
    """After a blank row, a row of words with one among the amounts ends the claims."""
    rows = listing.cells.index
    for row in unread[~(unread - 1).isin(rows) & (unread > rows.min())]:
        cells = [cell for cell in listing.cells.loc[row] if cell != ""]
        if any(is_value(c) or is_pending(c) or re.search(r"\d", shown(c)) for c in cells):
            continue
        below = rows >= row
        claims, rest = np.nansum(listing.amounts[~below]), np.nansum(listing.amounts[below])
        # A summary adds up to the claims, and either may have its total too.
        if not rest or np.isclose(rest, [claims / 2, claims, 2 * claims], 1e-5).any():
            listing.leave_out(below, "as notes or a summary below the table")
            return
        if len(cells) > 1:
            raise InputError(
                f"Row {row} starts another table, under other names. Give the file one header, "
                "or move that table to a file of its own."
            )


def keep_positive(listing: Listing, name: str, negatives: str) -> None:
    if (negative := listing.amounts < 0).any() and negatives == "refuse":
        raise InputError(
            f"Row {listing.cells.index[negative][0]} has a negative amount, "
            f"{listing.amounts[negative][0]:g}, in column {name!r}. Net it against its claim, "
            'with `rows` = "sum" if claims have IDs, or give `negatives` = "drop".'
        )
    if not (listing.amounts > 0).any():
        hint = " If it has formulas, open the workbook and save it." if listing.table.sheet else ""
        raise InputError(f"Column {name!r} has no positive amount. Give another `column`.{hint}")
    listing.leave_out(negative, "for a negative amount")
    listing.leave_out(np.isnan(listing.amounts), "for a missing amount")
    listing.leave_out(listing.amounts == 0, "for an amount of 0")


def censored(listing: Listing, given: str | None, marks: Marks) -> Mask | None:
    """Which claims are at their policy limit. A word such as "Unlimited" is no limit."""
    found = (
        [listing.table.find(given, "limit_column")] if given else listing.named_like(names.LIMIT)
    )
    if len(found) != 1 or found[0] in listing.uses:
        return None
    column = listing.use(found[0], "policy limits")
    limits = read_numbers(column, *marks)
    doubtful = [
        cell
        for cell in distinct(column[limits.unread])[0]
        if cell is Formula.UNSAVED or re.search(r"\d", shown(cell))
    ]
    if doubtful:
        listing.warnings.append(
            f"Limits such as {shown(doubtful[0])[:40]!r} are not numbers, so their claims count as "
            f"not capped ({listing.rows(column.isin(doubtful).to_numpy())})."
        )
    capped = np.isclose(listing.amounts, limits.values, 1e-9)
    listing.notes.append(f"{capped.sum():,} claims are capped at their policy limit.")
    return capped


def _check_currency(listing: Listing, name: str, numbers: Numbers, kept: Mask) -> None:
    signs = pd.Series(numbers.currencies, dtype=object)[kept & (numbers.values != 0)].dropna()
    if len(firsts := signs.drop_duplicates()) > 1:
        cell = listing.cells[name].iloc[kept[: firsts.index[1]].sum()]
        problem = f"a second currency beside {firsts.iloc[0]}. Convert the amounts to one."
        raise refusal(listing.cells[name], cell, problem)
    for other, cells in listing.samples.items():
        texts = {shown(cell) for cell in cells}
        are_codes = sum(_currency(text) is not None for text in texts) > 0.7 * len(texts)
        is_named = names.is_like(other, names.CURRENCY) and not any(
            re.search(r"\d[.,]|\d{4}", t) for t in texts
        )
        if other == name or not (
            are_codes or (is_named and names.role(other) not in ("amount", "paid"))
        ):
            continue
        given = distinct(listing.cells[other][np.nan_to_num(listing.amounts) != 0])[0]
        codes = sorted({_currency(t) or t.upper() for t in map(shown, given) if not is_blank(t)})
        if len(codes) < 2:
            continue
        if not _is_converted(listing, name):
            raise InputError(
                f"Column {other!r} has several currencies ({', '.join(codes[:4])}). Convert the "
                f"amounts to one, and give that `column` a name such as 'Amount {codes[0]}'."
            )
        listing.notes.append(f"They are taken to be converted from the currencies in {other!r}.")


def _currency(text: str) -> str | None:
    """One or two letters are more often a code for something else."""
    found = unit(text) or Unit()
    if found.currency is None or (len(text) < 3 and text.isascii() and text.isalpha()):
        return None
    return f"{found.currency} {10**found.power:,}" if found.power else found.currency


def _is_converted(listing: Listing, name: str) -> bool:
    if stated_unit(name).currency or names.is_like(name, names.CONVERTED):
        return True
    originals = [
        other
        for other in listing.named_like(names.ORIGINAL)
        if names.role(other) in ("amount", "paid")
    ]
    return not names.is_like(name, names.ORIGINAL) and bool(originals)
