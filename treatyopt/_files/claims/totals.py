"""Rows that sum up others, known by their labels, by their gaps and by arithmetic."""

import bisect
import math
import re
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.columns import holds_dates
from treatyopt._files.claims.listing import Listing
from treatyopt._files.tables.cells import Cell, Mask, is_blank, is_pending, shown, to_read, words
from treatyopt._files.tables.dates import is_date
from treatyopt._files.tables.header import is_value

_SUM = (
    r"(grand ?|sub ?|sous ?|zwischen|gesamt|teil|end|eind|del)?"
    r"(totals?|totale?s?|totaa?l|totalt|totaux|sums?|summ[ea]|somm[ea]|s[ou]ma|gesamt|insgesamt"
    r"|ergebnis|i alt|razem|celkem|итого|всего|[合小总總][计計])"
)
_STATISTIC = (
    r"average|avg|mean|median|max(imum)?|min(imum)?|count|std ?dev|mittelwert|durchschnitt|anzahl"
    r"|moyenne|promedio"
)
# Every label has one of these in it, and most columns have none, which is quick to see.
_STEMS = (
    *("tota", "sum", "som", "gesamt", "ergebnis", "i alt", "razem", "celkem", "итого", "всего"),
    *("计", "計", "aver", "avg", "mean", "median", "max", "min", "count", "std", "mittelw"),
    *("durchschn", "anzahl", "moyenne", "promedio", " of"),
)
_MONEY = ("amount", "paid", "reserve", "terms")
_DIGIT = re.compile(r"\d")
_PLAIN_LABEL = re.compile(rf"(\d+ )*{_SUM}( (for |of )?(\d+|all|general|claims|amount))*")
_LABEL = re.compile(rf"{_SUM}( .{{0,60}})?|.{{1,60}} {_SUM}")
_STATISTIC_LABEL = re.compile(
    rf"({_STATISTIC}|(number|no) of)( (of )?(claims?|loss(es)?|amount|size|cost|\d+))*"
)
_CAUSE = re.compile(
    r".*(total (loss|theft|damage|fire|destr|disab|write)|(perte|vol|perdida|robo) total).*"
)
_FEWEST_BY_SUM_ALONE = 6  # with fewer claims, one may well be the sum of the others by chance


class _Signs(NamedTuple):
    """What sets each row apart from a claim."""

    label: Mask  # such as "Total Motor"
    plain_label: Mask  # "Total", "Total 2019" or "Average", with no other word
    gaps: Mask  # it is keyless, or lacks half of what claims have
    keyless: Mask  # it lacks a date or an ID
    bare: Mask  # it has little but a label and numbers


def leave_out_totals(listing: Listing, column: str) -> None:
    signs, amounts = _signs(listing, column), np.nan_to_num(listing.amounts)
    known = ~np.isnan(listing.amounts)
    # A claim may have the word "total" in it, but then it is as full as the others.
    certain = (signs.plain_label & signs.gaps) | (signs.label & (signs.bare | ~known))
    suspects = (signs.label | signs.gaps) & (amounts != 0) | certain
    rows = listing.cells.index.to_numpy()
    sums = _sums_of_others(amounts, suspects, certain, np.diff(rows, prepend=rows[:1]) > 1)
    if sums.sum() == 1:  # a gap in some lesser column and one sum may be chance
        sums &= signs.label | signs.keyless
    if (last := np.flatnonzero(known & ~certain & ~sums)[-1:]).size and signs.plain_label[last[0]]:
        # A last row named "Total" need not add up, but is no kind of claim unless others share it.
        certain[last] = (signs.plain_label & ~sums).sum() == 1 and amounts[last[0]] == amounts.max()
    listing.leave_out(certain | (sums & signs.label), "as a total")
    sums = sums[~(certain | (sums & signs.label))]
    amounts = np.nan_to_num(listing.amounts)
    if not sums.any():
        sums = _sum_at_either_end(amounts, alone=listing.cells.shape[1] == 1)
    # Payments such as 25, 25 and 50 would pass for a group and its sum, but they have IDs.
    if not sums.any() and not listing.named_like(f"{names.CLAIM_ID}|{names.ANY_ID}"):
        sums = _sums_that_close_groups(amounts)
    listing.leave_out(sums, "as a total, since it is the sum of the others")


def _signs(listing: Listing, column: str) -> _Signs:
    count = len(listing.cells)
    label, plain_label, cause, keyless, misplaced, anchored = np.zeros((6, count), dtype=bool)
    lacking, usual = np.zeros(count), 0
    for name, sample in listing.samples.items():
        if name == column or not sample:
            continue
        cells, places = to_read(listing.cells[name])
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
    whole = "\n".join(texts).lower()
    if stems := [stem for stem in _STEMS if stem in whole]:
        has_stem = re.compile("|".join(stems)).search
        for place in [place for place, text in enumerate(texts) if has_stem(text.lower())]:
            text = words(texts[place].lower())
            is_plain = _PLAIN_LABEL.fullmatch(text) or _STATISTIC_LABEL.fullmatch(text)
            matches = (is_plain or _LABEL.fullmatch(text), is_plain, _CAUSE.fullmatch(text))
            found[:, place] = list(map(bool, matches))
    return found


def _is_key(name: str, sample: list[Cell]) -> bool:
    """Whether the column holds dates, IDs or other codes."""
    has_digits = sum(bool(_DIGIT.search(shown(cell))) for cell in sample) > 0.55 * len(sample)
    is_prose = sum(shown(cell).count(" ") > 2 for cell in sample) > len(sample) / 2
    return has_digits and (not is_prose or holds_dates(name, sample))


def _empty(texts: list[str], is_key: bool) -> Mask:
    """Dates and IDs have digits, so a word among them stands where one should be."""
    empty = np.zeros(len(texts), dtype=bool)
    for place in [
        k for k, text in enumerate(texts) if not (text[-1:].isdigit() or _DIGIT.search(text))
    ]:
        empty[place] = not is_pending(texts[place]) if is_key else is_blank(texts[place])
    return empty


def _sums_of_others(amounts: Array, suspects: Mask, certain: Mask, breaks: Mask) -> Mask:
    """The suspects that add up all claims, those above or those below, or that do so together.

    `breaks` are the rows with a blank row above them.
    """
    claims = amounts[~suspects & (amounts != 0)]
    slack = _slack(claims.sum(), len(claims))
    found = suspects & (np.abs(amounts - claims.sum()) <= slack) & (len(claims) > 1)
    found |= _sums_above(amounts, suspects, certain | found, np.roll(breaks, -1))
    found |= _sums_above(amounts[::-1], suspects[::-1], (certain | found)[::-1], breaks[::-1])[::-1]
    rest = suspects & ~found & ~certain
    if len(claims) > max(rest.sum(), 2) and abs(amounts[rest].sum() - claims.sum()) <= slack:
        found |= rest
    return found


def _sums_above(amounts: Array, suspects: Mask, certain: Mask, is_break: Mask) -> Mask:
    """A sum starts at the top, after a blank row or after another sum."""
    found, copies = np.zeros((2, len(amounts)), dtype=bool)
    running, counts = np.cumsum(amounts * ~suspects), np.cumsum(~suspects & (amounts != 0))
    starts = [(0.0, 0)]  # the sum and the number of the claims before each, in order
    extra, extra_count = 0.0, 0  # of the suspects that turned out to be claims
    for place in np.flatnonzero(suspects | is_break).tolist():
        total, count = running[place] + extra, counts[place] + extra_count
        if suspects[place]:
            amount = amounts[place]
            near = bisect.bisect(starts, (total - amount, 0))
            sizes = [
                count - before
                for start, before in starts[max(near - 1, 0) : near + 1]
                if count > before and abs(total - start - amount) <= _slack(amount, count - before)
            ]
            if sizes or certain[place]:
                (found if max(sizes, default=0) > 1 else copies)[place] = bool(sizes)
                bisect.insort(starts, (total, count))
            else:
                extra, extra_count = extra + amount, extra_count + 1
        if is_break[place]:
            bisect.insort(starts, (running[place] + extra, counts[place] + extra_count))
    # The sum of one row is a mere copy of it, and counts only beside sums of several.
    return found | copies if found.any() else found


def _slack(total: float, count: int) -> float:
    """For rounding: a little for each row, but never much of the whole."""
    return min(0.5 * count**0.5 + 0.5, abs(total) * (1e-3 if count > 30 else 1e-4))


def _sum_at_either_end(amounts: Array, alone: bool) -> Mask:
    """A total that looks just like a claim."""
    found, places = np.zeros(len(amounts), dtype=bool), np.flatnonzero(amounts)
    values = amounts[places]
    if len(values) > (3 if alone else _FEWEST_BY_SUM_ALONE):
        for end in (-1, 0):
            rounding = (
                _slack(values[end], len(values)) if len(values) > 30 else 1e-9 * abs(values[end])
            )
            if abs(2 * values[end] - values.sum()) <= rounding:
                found[places[end]] = True
                break
    return found


def _sums_that_close_groups(amounts: Array) -> Mask:
    """Subtotals that look just like claims, if every claim is in a group closed by one."""
    found, places = np.zeros(len(amounts), dtype=bool), np.flatnonzero(amounts)
    values = amounts[places]
    closers, running, size, whole, largest = [], 0.0, 0, 0.0, values.max(initial=0)
    for place, value in zip(places, values, strict=True):
        is_last = place == places[-1] and not size and math.isclose(value, whole)
        if is_last or (size and math.isclose(value, running)):
            closers.append(place)
            running, size = 0.0, 0
        else:
            running, size, whole = running + value, size + 1, whole + value
            if running > 2 * largest or size > 10_000:
                return found
    claims = len(values) - len(closers)
    if (
        not size
        and claims >= max(_FEWEST_BY_SUM_ALONE, 2 * len(closers))
        and len({*amounts[closers]}) > 1
    ):
        found[closers] = True
    return found
