"""Find the header among the titles, and name the columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Literal, NamedTuple

from treatyopt._files.tables.cells import (
    Cell,
    Row,
    is_blank,
    is_error,
    is_pending,
    joined,
    words,
)
from treatyopt._files.tables.dates import is_date
from treatyopt._files.tables.numbers import is_number, is_rate
from treatyopt._files.tables.units import Unit, stated_unit

MOST_COLUMNS = 2000
_SAMPLE = 300  # rows from which the layout is judged
_MOST_TITLE_VALUES = 3  # rows of a title block that may look just like the table's own
_THOUSANDS = re.compile(r"[^\d.,]*000")  # as in £'000
_FORMAT = re.compile(r"([dmyjta]{1,4} ?){2,3}|text|%|\d+")

Kind = Literal["", "text", "date", "number"]


class Header(NamedTuple):
    rows: range  # places, from 0; empty if the table has no header
    names: dict[str, set[str]]  # each column's name, and the others that it answers to
    is_below_values: bool = False  # whether a row above it looks like one of the table's


@lru_cache(4096)
def kind(cell: Cell) -> Kind:
    if is_blank(cell):
        return ""
    if is_date(cell):
        return "date"
    is_unit = isinstance(cell, str) and _THOUSANDS.fullmatch(cell)
    return "number" if (is_number(cell) and not is_unit) or is_error(cell) else "text"


def is_value(cell: Cell) -> bool:
    return kind(cell) in ("date", "number")


def is_date_or_figure(cell: Cell) -> bool:
    return is_value(cell) or is_rate(cell)


def plain(name: str) -> str:
    """A name without its letter case and spacing."""
    return re.sub(r"[\s_\u200b\ufeff-]+", "", name).casefold()


def find_header(all_rows: Sequence[Row], is_expected: Callable[[str], bool]) -> Header:
    """The header is the row of text above the columns of numbers and dates.

    A name that `is_expected` sets it apart from a block of titles that looks like a table too.
    """
    top = next((place for place, row in enumerate(all_rows) if any(row)), 0)
    layout = _Layout(all_rows[: top + _SAMPLE], is_expected)
    last = layout.last_row_of_header()
    if last is None:
        width = max(map(len, all_rows), default=0)
        return Header(
            range(0), column_names([[] for _ in range(width)], [[] for _ in range(width)])
        )
    first, rows = last, layout.rows
    parts = [[text] if (text := joined([cell])) else [] for cell in rows[last]]
    others: list[list[str]] = [[] for _ in parts]
    while first > max(last - 2, 0) and layout.may_head(first - 1):
        upper = _spread(rows[first - 1], parts)
        parts += [[] for _ in upper[len(parts) :]]
        others += [[] for _ in upper[len(others) :]]
        needed = layout.is_incomplete(parts, upper)
        for text, own, other in zip(upper, parts, others, strict=False):
            if text and text not in own:
                (own if needed else other).insert(0, text)
        if not needed:
            break
        first -= 1
    is_below_values = first > 0 and layout.fits(first - 1)
    return Header(range(first, last + 1), column_names(parts, others), is_below_values)


class _Layout:
    """What kind of cell each of the first rows has in each column."""

    def __init__(self, rows: Sequence[Row], is_expected: Callable[[str], bool]) -> None:
        self.rows, self._is_expected = rows, is_expected
        self.kinds = [{k: kind(c) for k, c in enumerate(row) if not is_blank(c)} for row in rows]
        body = [row for row in self.kinds if {"date", "number"} & {*row.values()}]
        widths = Counter(map(len, body))
        if body:  # a block of labels and values may be longer than a short table
            width = max(widths, key=lambda width: widths[width] * width**2)
            body = [row for row in body if len(row) >= width]
        counts = Counter(pair for row in body for pair in row.items())
        self.usual = {k: each for (k, each), count in counts.items() if count > len(body) / 2}
        self.valued = {k for k, each in self.usual.items() if each != "text"} or {
            k for k, each in counts if each != "text"
        }

    def last_row_of_header(self) -> int | None:
        filled = [place for place, row in enumerate(self.kinds) if row]
        if not self.valued:
            return max(filled, key=lambda place: len(self.kinds[place]), default=None)
        fitting = [place for place in filled if self.fits(place)]
        found, settled = None, False
        for place in filled:
            is_find = not settled and self._has_expected_name(place)
            if not (is_find or self._names_values(place)):
                continue
            between = sum((found or 0) <= row < place for row in fitting)
            below = [row for row in fitting if row > place]
            if between > (len(below) if is_find else min(len(below), _MOST_TITLE_VALUES)):
                continue
            if found is not None and settled and self._is_faulty_row(found, place, between):
                continue
            if found is None or self._replaces(found, place, between, below):
                found, settled = place, self._has_expected_name(place)
        return found

    def _over_values(self, place: int) -> list[str]:
        return [joined([self.rows[place][k]]) for k in self.valued & self.kinds[place].keys()]

    def _has_expected_name(self, place: int) -> bool:
        return any(map(self._is_expected, self._over_values(place)))

    def _is_faulty_row(self, header: int, place: int, between: int) -> bool:
        """Whether a row of text under a sound header is one of the table's, to be told of."""
        if between:  # only a blank row can end a small table of titles
            return any(self.rows[place - 1])
        texts = self._over_values(place)
        is_more_header = len(texts) > 1 or any(
            self._is_expected(text) or _is_unit(text) or re.search(r"^[(\[]|\bin ", text)
            for text in texts
        )
        return not is_more_header and self.kinds[place].keys() <= self.kinds[header].keys()

    def fits(self, place: int) -> bool:
        """Whether the row is just like most."""
        row = self.kinds[place]
        is_label = any(isinstance(c, str) and c.endswith(":") for c in self.rows[place][:2])
        alike = all(row.get(k) == each for k, each in self.usual.items())
        return alike and bool(self.valued & row.keys()) and not is_label

    def may_head(self, place: int) -> bool:
        """Whether the row may be an upper row of the header, rather than a title."""
        row = self.kinds[place]
        return set(row.values()) == {"text"} and max(row) > min(self.usual, default=0)

    def is_incomplete(self, parts: list[list[str]], upper: list[str]) -> bool:
        """Whether the names have gaps that the row above fills, repeat, or are only units."""
        names = [" ".join(each) for each in parts]
        given = [name for name in names if name]
        valued = [names[k] for k in self.valued if k < len(names)]
        return (
            any(text and not name for text, name in zip(upper, names, strict=False))
            or len(set(given)) < len(given)
            or any(map(_is_unit, valued))
        )

    def _names_values(self, place: int) -> bool:
        """Text stands over the values. A year may name one of many columns."""
        kinds = [self.kinds[place].get(k) for k in self.valued]
        texts = [k for k in self.valued if self.kinds[place].get(k) == "text"]
        values = kinds.count("number") + kinds.count("date")
        return sum(not is_pending(self.rows[place][k]) for k in texts) > 2 * values

    def _replaces(self, found: int, place: int, between: int, below: list[int]) -> bool:
        """Whether a later row of text is the header, and not a repeat of it or a faulty row."""
        texts = {k: _shape(self.rows[place][k]) for k in self.kinds[place]}
        if all(
            k < len(self.rows[found]) and _shape(self.rows[found][k]) == texts[k] for k in texts
        ):
            return False
        recurs = any(
            k < len(self.rows[row]) and _shape(self.rows[row][k]) == text
            for row in below[:50]
            for k, text in texts.items()
            if k in self.valued or re.search(r"\d", text) or between
        )
        # A table with a known name may be as short as the titles above it.
        fewest = between if self._has_expected_name(place) else between + 1
        if recurs or (between and len(below) < fewest):
            return False
        if place == found + 1 or (not between and all(map(_is_unit, texts.values()))):
            return place == found + 1
        return len(self.valued - texts.keys()) <= len(self.valued - self.kinds[found].keys())


def _shape(cell: Cell) -> str:
    return re.sub(r"\d", "0", joined([cell]).casefold())


def _is_unit(name: str) -> bool:
    """As "in EUR", "£'000" and "dd/mm/yyyy" are."""
    rest = [w for w in words(name).split() if w not in ("in", "en", "s") and not w.isdecimal()]
    if stated_unit(name) != Unit():
        return all(stated_unit(word.upper()) != Unit() for word in rest)
    return bool(_FORMAT.fullmatch(words(name))) and words(name) not in ("day", "data", "ay", "amt")


def _spread(upper: Row, parts: list[list[str]]) -> list[str]:
    """A merged cell has its text on the left, and heads all the names beneath it."""
    texts: list[str] = []
    heading = ""
    for cell, own in zip_longest(upper, parts, fillvalue=""):
        text = joined([cell])
        heading = (text or heading) if own else ""
        texts.append(text or heading)
    return texts


def column_names(parts: list[list[str]], others: list[list[str]]) -> dict[str, set[str]]:
    names: dict[str, set[str]] = {}
    for number, (own, other) in enumerate(zip(parts, others, strict=True), start=1):
        name = whole = " ".join(own) or f"column {number}"
        while name in names:
            name += f" (column {number})"
        names[name] = {whole, *own, *other, " ".join(other + own)} - {""}
    return names
