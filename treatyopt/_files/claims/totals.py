"""Which rows of a listing may be totals: those that have a label, or lack what claims have."""

import re
from typing import NamedTuple

import numpy as np

from treatyopt._files.claims import names
from treatyopt._files.claims.columns import holds_dates
from treatyopt._files.claims.listing import AMOUNT, CLAIM_ID, Listing
from treatyopt._files.tables.cells import (
    Cell,
    Mask,
    distinct,
    has_digit,
    is_blank,
    is_pending,
    shown,
    words,
)
from treatyopt._files.tables.dates import is_date
from treatyopt._files.tables.header import is_value
from treatyopt._files.tables.totals import (
    is_only_a_total,
    names_a_total,
    sums_of_others,
    unmarked_sums,
)

_MONEY = ("amount", "paid", "reserve", "terms")
_CAUSE = re.compile(
    r".*(total (loss|theft|damage|fire|destr|disab|write)|(perte|vol|perdida|robo) total).*"
)


class _Signs(NamedTuple):
    """What sets each row apart from a claim."""

    label: Mask  # such as "Total Motor"
    plain_label: Mask  # "Total", "Total 2019" or "Average", with no other word
    gaps: Mask  # it is keyless, or lacks half of what claims have
    keyless: Mask  # it lacks a date or an ID
    bare: Mask  # it has little but a label and numbers


def leave_out_totals(listing: Listing) -> None:
    signs, amounts = _signs(listing), np.nan_to_num(listing.amounts)
    known = ~np.isnan(listing.amounts)
    # A claim may have the word "total" in it, but then it is as full as the others.
    certain = (signs.plain_label & signs.gaps) | (signs.label & (signs.bare | ~known))
    suspects = (signs.label | signs.gaps) & (amounts != 0) | certain
    sums = sums_of_others(amounts, suspects, certain, listing.cells.index.to_numpy())
    if sums.sum() == 1:  # a gap in some lesser column and one sum may be chance
        sums &= signs.label | signs.keyless
    if (last := np.flatnonzero(known & ~certain & ~sums)[-1:]).size and signs.plain_label[last[0]]:
        # A last row named "Total" need not add up, but is no kind of claim unless others share it.
        certain[last] = (signs.plain_label & ~sums).sum() == 1 and amounts[last[0]] == amounts.max()
    listing.leave_out(certain | (sums & signs.label), "as a total")
    sums = sums[~(certain | (sums & signs.label))]
    if not sums.any():
        # Payments such as 25, 25 and 50 would pass for a group and its sum, but they have IDs.
        has_ids = listing.declared(CLAIM_ID) or listing.unused(f"{names.CLAIM_ID}|{names.ANY_ID}")
        sums = unmarked_sums(
            np.nan_to_num(listing.amounts),
            is_only_column=len(listing.headings) == 1,
            may_be_grouped=not has_ids,
        )
    listing.leave_out(sums, "as a total, since it is the sum of the others")


def _signs(listing: Listing) -> _Signs:
    count = len(listing.cells)
    label, plain_label, cause, keyless, misplaced, anchored = np.zeros((6, count), dtype=bool)
    lacking, usual = np.zeros(count), 0
    for name, sample in listing.samples.items():
        if name in listing.declared(AMOUNT) or not sample:
            continue
        cells, places = distinct(listing.cells[name])
        texts = [cell if isinstance(cell, str) else "0" for cell in cells]
        labelled, is_plain, is_cause = _labels(texts)[:, places]
        label, plain_label, cause = label | labelled, plain_label | is_plain, cause | is_cause
        if names.role(name) in _MONEY and not holds_dates(name, sample):
            continue  # totals have these as claims do
        is_key = _is_key(name, sample)
        empty = _empty(texts, is_key)
        absent = empty[places] | (labelled & is_key)
        if absent.mean() > 0.45:
            continue  # claims do without it too
        keyless |= absent & is_key
        misplaced |= labelled & (sum(map(is_value, sample)) > len(sample) / 2)
        if is_key and (any(map(is_date, sample)) or len(cells) > count / 2):
            anchored |= ~absent  # it has a date or an ID of its own
        if len(cells) - empty.sum() > 1:  # a total may well repeat what all rows say
            lacking += absent | (labelled & ~is_cause)
            usual += 1
    half = (lacking >= usual / 2) & (lacking > label) & (keyless | ~anchored)
    bare = label & (misplaced | (half & (lacking > usual / 2)))
    return _Signs(
        label & ~(cause & anchored & ~keyless), plain_label, keyless | half, keyless, bare
    )


def _labels(texts: list[str]) -> Mask:
    """Three rows: which texts are labels, which are plain labels, and which read as causes."""
    found = np.zeros((3, len(texts)), dtype=bool)
    for place in [place for place, text in enumerate(texts) if names_a_total(text)]:
        text = texts[place]
        found[:, place] = True, is_only_a_total(text), bool(_CAUSE.fullmatch(words(text.lower())))
    return found


def _is_key(name: str, sample: list[Cell]) -> bool:
    """Whether the column holds dates, IDs or other codes."""
    has_digits = sum(map(has_digit, sample)) > 0.55 * len(sample)
    is_prose = sum(shown(cell).count(" ") > 2 for cell in sample) > len(sample) / 2
    return has_digits and (not is_prose or holds_dates(name, sample))


def _empty(texts: list[str], is_key: bool) -> Mask:
    """Dates and IDs have digits, so a word among them stands where one should be."""
    if is_key:
        return np.array([not (has_digit(text) or is_pending(text)) for text in texts])
    return np.array(list(map(is_blank, texts)))
