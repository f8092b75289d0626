"""The amounts, in one currency, and the policy limits that cap them."""

import re
from itertools import filterfalse

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.listing import AMOUNT, LIMIT, SUM_INSURED, Listing
from treatyopt._files.claims.totals import leave_out_totals
from treatyopt._files.tables.cells import (
    Formula,
    Mask,
    distinct,
    has_digit,
    is_pending,
    is_unlimited,
    refusal,
    shown,
)
from treatyopt._files.tables.units import Unit, stated_unit, unit

_MOST_DAMAGE = 5  # costs and underinsurance can take a claim somewhat past its sum insured


def read_amounts(listing: Listing, unreadable: str) -> None:
    """Set the listing's amounts, and leave out the rows that are totals or notes.

    Several columns, such as what is paid and what is outstanding, are added up.
    """
    columns, rows = listing.declared(AMOUNT), listing.cells.index
    read = {name: listing.read(listing.cells[name]) for name in columns}
    parts = np.array([read[name].values * listing.scale(name, columns[0]) for name in columns])
    has_words = np.any([each.unread for each in read.values()], axis=0)
    is_missing = has_words | np.isnan(parts).all(axis=0)
    listing.amounts = np.where(is_missing, np.nan, np.nansum(parts, axis=0))
    _leave_out_what_follows(listing, rows[has_words])
    leave_out_totals(listing)

    for name, numbers in read.items():
        unread = listing.cells[name][listing.cells.index.isin(rows[numbers.unread])]
        strange = [cell for cell in distinct(unread)[0] if not is_pending(cell)]
        for cell in strange:
            if unreadable == "refuse" or cell is Formula.UNSAVED:
                problem = 'which is not a number. Correct it, or give `unreadable` = "drop".'
                raise refusal(unread, cell, problem)
        dropped = listing.cells.index.isin(unread.index[unread.isin(strange)])
        listing.leave_out(dropped, "for an unreadable amount")
        listing.check_currencies(numbers.currencies)
    _check_currency_columns(listing, columns[0])
    if power := listing.headings[columns[0]].unit.power:
        listing.notes.append(f"Amounts stay in the header's unit, which seems to be {10**power:,}.")


def _leave_out_what_follows(listing: Listing, unread: "pd.Index[int]") -> None:
    """After a blank row, a row of words with one among the amounts ends the claims."""
    rows = listing.cells.index
    for row in unread[~(unread - 1).isin(rows) & (unread > rows.min())]:
        cells = [cell for cell in listing.cells.loc[row] if cell != ""]
        if any(is_pending(cell) or has_digit(cell) for cell in cells):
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


def keep_positive(listing: Listing, negatives: str) -> None:
    name = " + ".join(listing.declared(AMOUNT))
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


def censored(listing: Listing) -> Mask | None:
    """Which claims are at their policy limit."""
    if (name := listing.take(LIMIT)) is None:
        return None
    column, limits = listing.cells[name], listing.read(listing.cells[name])
    for cell in filterfalse(is_unlimited, distinct(column[limits.unread])[0]):
        problem = (
            'so it is not known whether its claim is capped. Write an amount or "unlimited", or '
            f'give `columns` = {{"{name}": "ignore"}} to take no claim as capped.'
        )
        raise refusal(column, cell, problem)
    scale = listing.scale(name, listing.columns[AMOUNT.name])
    capped = np.isclose(listing.amounts, limits.values * scale, 1e-9)
    listing.notes.append(f"{capped.sum():,} claims are capped at their policy limit.")
    return capped


def sums_insured(listing: Listing, factors: Array) -> Array | None:
    """Restated by the same `factors` as the amounts, so that each claim keeps its damage ratio."""
    if (name := listing.take(SUM_INSURED)) is None:
        return None
    found = factors * listing.numbers(name) * listing.scale(name, listing.columns[AMOUNT.name])
    listing.refuse(
        listing.amounts > _MOST_DAMAGE * found,
        name,
        "which is far below the claim. Correct it, or state the units in both headings.",
    )
    return found


def _check_currency_columns(listing: Listing, name: str) -> None:
    for other in listing.unused():
        texts = {shown(cell) for cell in listing.samples[other]}
        are_codes = sum(map(_is_currency, texts)) > 0.7 * len(texts)
        are_amounts = any(re.search(r"\d[.,]|\d{4}", text) for text in texts)
        is_named = names.mentions(other, names.CURRENCY) and not names.is_money(other)
        if not (are_codes or (is_named and not are_amounts)):
            continue
        if not _is_converted(listing, name):
            listing.refuse_currencies(other, np.nan_to_num(listing.amounts) != 0)
        elif len(texts) > 1:
            note = f"They are taken to be converted from the currencies in {other!r}."
            listing.notes.append(note)


def _is_currency(text: str) -> bool:
    """One or two letters are more often a code for something else."""
    return bool((unit(text) or Unit()).currency) and not re.fullmatch("[A-Za-z]{1,2}", text)


def _is_converted(listing: Listing, name: str) -> bool:
    if stated_unit(name).currency or names.mentions(name, names.CONVERTED):
        return True
    others = filter(names.is_money, listing.unused())
    has_originals = any(names.mentions(other, names.ORIGINAL) for other in others)
    return has_originals and not names.mentions(name, names.ORIGINAL)
