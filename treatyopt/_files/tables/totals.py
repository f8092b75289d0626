"""Rows that sum up others. Their figures show it, and a word such as "Total" is only a hint."""

import bisect
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._files.tables.cells import Cell, Mask, words

_TOTAL = (
    r"totals?|totale?s?|totaa?l|totalt|totaux|sums?|summ[ea]|somm[ea]|s[ou]ma|gesamt|insgesamt"
    r"|ergebnis|i alt|razem|celkem|итого|всего|[合小总總][计計]"
)
_SUM = rf"(grand ?|sub ?|sous ?|zwischen|gesamt|teil|end|eind|del)?({_TOTAL})"
_STATISTIC = (
    r"average|avg|mean|median|max(imum)?|min(imum)?|count|std ?dev|mittelwert|durchschnitt|anzahl"
    r"|moyenne|promedio"
)
_HAS_A_STEM = re.compile(f"{_TOTAL}|{_STATISTIC}|std| of").search  # most cells plainly have none
_FEWEST_UNMARKED = 6  # with fewer entries, one may well be the sum of the others by chance
_PLAIN_LABEL = re.compile(rf"(\d+ )*{_SUM}( (for |of )?(\d+|all|general|claims|amount))*")
_LABEL = re.compile(rf"{_SUM}( .{{0,60}})?|.{{1,60}} {_SUM}")
_STATISTIC_LABEL = re.compile(
    rf"({_STATISTIC}|(number|no) of)( (of )?(claims?|loss(es)?|amount|size|cost|\d+))*"
)


def names_a_total(cell: Cell) -> bool:
    """As "Total Motor" and "Average" do. So may the cause of a claim."""
    return _fits(cell, _LABEL, _PLAIN_LABEL, _STATISTIC_LABEL)


def is_only_a_total(cell: Cell) -> bool:
    """As "Total", "Total 2019" and "Average" are, with no other word."""
    return _fits(cell, _PLAIN_LABEL, _STATISTIC_LABEL)


def _fits(cell: Cell, *forms: re.Pattern[str]) -> bool:
    if not (isinstance(cell, str) and _HAS_A_STEM(cell.lower())):
        return False
    return any(form.fullmatch(words(cell.lower())) for form in forms)


def total_among(groups: NDArray[np.int64], labels: NDArray[np.int64], amounts: Array) -> Mask:
    """The rows of the one label that, in every group, comes to all the other labels together.

    The groups are such as events, and the labels such as regions, of which one may be "All". If two
    labels are equal in every group, the rows of both are given, and the figures do not settle it.
    """
    sizes, sums = np.bincount(groups)[groups], np.bincount(groups, amounts)[groups]
    is_half = np.abs(2 * amounts - sums) <= slack(amounts, sizes)
    may_be_rounded = np.abs(2 * amounts - sums) < 0.499 * last_digit(amounts) * sizes
    misfits = np.bincount(labels, ~(is_half | may_be_rounded) & (sizes > 1))
    fits = np.bincount(labels, is_half & (sizes > 1) & (sums > 0))
    return ((misfits == 0) & (fits > 0))[labels]


def sums_of_others(amounts: Array, suspects: Mask, certain: Mask, numbers: Array) -> Mask:
    """The suspects that add up all other rows, those above or those below, or that do so together.

    The `certain` ones are totals whatever their figures, and `numbers` are those of the rows.
    """
    breaks = np.diff(numbers, prepend=numbers[:1]) > 1  # a blank row is above them
    entries = amounts[~suspects & (amounts != 0)]
    rounding = slack(entries.sum(), len(entries))
    found = suspects & (np.abs(amounts - entries.sum()) <= rounding) & (len(entries) > 1)
    found |= _sums_above(amounts, suspects, certain | found, np.roll(breaks, -1))
    found |= _sums_above(amounts[::-1], suspects[::-1], (certain | found)[::-1], breaks[::-1])[::-1]
    rest = suspects & ~found & ~certain
    if len(entries) > max(rest.sum(), 2) and abs(amounts[rest].sum() - entries.sum()) <= rounding:
        found |= rest
    return found


def _sums_above(amounts: Array, suspects: Mask, certain: Mask, is_break: Mask) -> Mask:
    """A sum starts at the top, after a blank row or after another sum."""
    found, copies = np.zeros((2, len(amounts)), dtype=bool)
    running, counts = np.cumsum(amounts * ~suspects), np.cumsum(~suspects & (amounts != 0))
    starts = [(0.0, 0)]  # the sum and the number of the entries before each, in order
    extra, extra_count = 0.0, 0  # of the suspects that turned out to be entries
    for place in np.flatnonzero(suspects | is_break).tolist():
        total, count = running[place] + extra, counts[place] + extra_count
        if suspects[place]:
            amount = amounts[place]
            near = bisect.bisect(starts, (total - amount, 0))
            sizes = [
                count - before
                for start, before in starts[max(near - 1, 0) : near + 1]
                if count > before and abs(total - start - amount) <= slack(amount, count - before)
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


def unmarked_sums(amounts: Array, is_only_column: bool, may_be_grouped: bool) -> Mask:
    """Sums that look just like the entries, of which there must be too many for chance.

    One stands at either end, or else each group of entries is closed by one.
    """
    found, places = np.zeros(len(amounts), dtype=bool), np.flatnonzero(amounts)
    values = amounts[places]
    for end in (-1, 0) if len(values) > (3 if is_only_column else _FEWEST_UNMARKED) else ():
        if abs(2 * values[end] - values.sum()) <= slack(values[end], len(values)):
            found[places[end]] = True
            return found
    closers = _closers(values) if may_be_grouped else []
    are_enough = len(values) - len(closers) >= max(_FEWEST_UNMARKED, 2 * len(closers))
    found[places[closers]] = are_enough and len({*values[closers]}) > 1
    return found


def _closers(values: Array) -> list[int]:
    closers, running, whole, largest = [], 0.0, 0.0, values.max(initial=0)
    for place, value in enumerate(values.tolist()):
        is_grand_total = place == len(values) - 1 and not running and math.isclose(value, whole)
        if is_grand_total or math.isclose(value, running):
            closers.append(place)
            running = 0.0
        elif running > 2 * largest:
            break
        else:
            running, whole = running + value, whole + value
    return [] if running else closers


def slack(total: Any, count: Any) -> Any:
    """For rounding: a little for each row, but never much of the whole."""
    return np.minimum(0.5 * np.sqrt(count) + 0.5, np.abs(total) * np.where(count > 30, 1e-3, 1e-4))


def last_digit(values: Array) -> float:
    """The step to which they seem to be rounded, such as 0.01. It is 1 at most."""
    for places in range(13):
        if np.allclose(np.round(values, places), values, rtol=1e-12, atol=0):
            return 10.0**-places
    return 0.0
