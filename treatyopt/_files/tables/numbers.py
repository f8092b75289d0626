"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.typing import Array
from treatyopt._files.tables.cells import (
    Cell,
    Column,
    Mask,
    Money,
    Percent,
    distinct,
    is_blank,
    is_numeric,
    refusal,
)
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.units import unit

_WRITTEN = re.compile(
    r"(?P<before>\D{0,20}?)"
    r"(?P<digits>(?:(?<![^\W\d]|/)[.,])?\d(?:[\d.,\s'’]{0,40}\d)?)"
    r"(?:(?P<no_cents>[.,])(?:[-–—]{1,2}|$)|[eE](?P<exponent>[-+]?\d{1,3}))?"
    r"(?P<after>\D{0,20})"
)
_SPACED = re.compile(r"\d{1,3}([\s'’]\d{2,3})*[\s'’]\d{3}([.,]\d*)?")
_SPACE = re.compile(r"[\s'’]")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}(e\d+)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # to their ASCII forms
_SIGNED = re.compile(r"(?P<number>.*\d)(?P<sign>\D{1,14})")
_LARGEST = 1e100


class Numbers(NamedTuple):
    values: Array  # NaN where the cell is not a number
    unread: Mask  # where it is not blank either
    currencies: Column  # of the rows that show one beside an amount other than 0


class _Written(NamedTuple):
    digits: str  # with their marks, then "E" and an exponent, or "e" and a scale's power of ten
    sign: int = 1
    currency: str | None = None


@lru_cache(4096)
def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float | Money)
    found = _written(cell)
    return found is not None and any(_form(mark).fullmatch(found.digits) for mark in ".,")


def rough_value(cell: Cell) -> float:
    """The size of one number apart from its column, which serves to judge what a column holds."""
    if not isinstance(cell, str):
        return _stored(cell)
    if found := _written(cell):
        mark = _decimal_mark([found.digits]) or "."
        if _form(mark).fullmatch(found.digits):
            return found.sign * float(_with_point(found.digits, mark))
    return math.nan


def read_numbers(column: Column, decimal: str | None, usual: str = "") -> Numbers:
    """The decimal mark is judged from all the text cells, and never touches a stored number.

    If all of them read two ways, as 1.234 does, only the marks in `usual` are taken to have their
    English meaning.
    """
    unread = np.zeros(len(column), dtype=bool)
    if is_numeric(column):
        return Numbers(column.to_numpy(np.float64, na_value=np.nan), unread, column.iloc[:0])
    is_stored = np.zeros(len(column), dtype=bool)
    if column.dtype == object:  # a large table has its numbers among the text
        is_stored[:] = [type(value) in (float, int) for value in column.to_numpy()]
    values, text = np.empty(len(column)), _read_text(column[~is_stored], decimal, usual)
    values[is_stored] = column[is_stored].to_numpy(np.float64)
    values[~is_stored], unread[~is_stored] = text.values, text.unread
    return Numbers(values, unread, text.currencies)


def _read_text(column: Column, decimal: str | None, usual: str) -> Numbers:
    cells, places = distinct(column)
    digits, (sign, currency, _) = _plain_digits(cells)
    factors, unread = np.full(len(cells), float(sign)), np.zeros(len(cells), dtype=bool)
    currencies = np.full(len(cells), currency, dtype=object)
    for place in [place for place, text in enumerate(digits) if not text]:
        cell = cells[place]
        if isinstance(cell, str) and (found := _written(cell)):
            digits[place], factors[place], currencies[place] = found
        else:
            digits[place], factors[place] = "1", _stored(cell)
            currencies[place] = cell.currency if isinstance(cell, Money) else None
            unread[place] = math.isnan(factors[place]) and not is_blank(cell)

    decimal = decimal or _decimal_mark(digits)
    lines = "\n".join(digits)
    unsettled = "".join(mark for mark in ".," if decimal is None and mark not in usual)
    if unsettled and (first := re.search(f"[{unsettled}]", lines)):
        problem = 'which could be thousands or decimals. Give `decimal`: "." or ",".'
        raise refusal(column, cells[lines.count("\n", 0, first.start())], problem)
    mark = decimal or "."
    if misfit := re.search(rf"(?m)^(?!(?:{_form(mark).pattern})$).*", lines):
        place = digits.index(misfit[0])
        problem = f"which does not fit the decimal mark {mark!r}. Correct it, or give `decimal`."
        raise refusal(column, cells[place], problem)
    values = np.array(list(map(float, _with_point(lines, mark).split()))) * factors
    unread |= (huge := np.abs(values) > _LARGEST)
    values[huge] = math.nan
    currencies[values == 0] = None
    signs = pd.Series(currencies[places], column.index, object, column.name)
    return Numbers(values[places], unread[places], signs.dropna())


def currency_of(cell: Cell) -> str | None:
    found = _written(cell) if isinstance(cell, str) else cell
    return found.currency if isinstance(found, _Written | Money) else None


def split_rate(cell: Cell) -> tuple[Cell, float | None]:
    """The number in "12%" or "250 bps", and what a 1 stands for. A workbook stores a fraction."""
    if isinstance(cell, str) and not cell[-1:].isdigit() and (found := _SIGNED.fullmatch(cell)):
        sign = read_heading(found["sign"])
        if sign.ratio and not sign.name and is_number(found["number"]):
            return found["number"], sign.ratio
    return cell, 1.0 if isinstance(cell, Percent) else None


def is_rate(cell: Cell) -> bool:
    return split_rate(cell)[1] is not None


def is_figure(cell: Cell) -> bool:
    return is_number(cell) or is_rate(cell)


def shown_mark(samples: Iterable[list[Cell]]) -> str | None:
    """The decimal mark, if the columns of numbers show one and the same."""
    numbers = [cells for cells in samples if sum(map(is_figure, cells)) > 0.9 * len(cells)]
    texts = (split_rate(cell)[0] for cells in numbers for cell in cells)
    written = (_written(text) for text in texts if isinstance(text, str) and is_number(text))
    marks = {_decimal_mark([each.digits]) for each in written if each} - {None}
    return marks.pop() if len(marks) == 1 else None


def _plain_digits(cells: list[Cell]) -> tuple[list[str], tuple[int, str | None, int]]:
    """The quick way for most: digits with just what the first cell has around it, or else ""."""
    first = _WRITTEN.fullmatch(cells[0]) if cells and isinstance(cells[0], str) else None
    before, after = (first["before"], first["after"]) if first else ("", "")
    around = _around(before, after)
    if around is None or around[2]:
        before, after, around = "", "", (1, None, 0)
    match = re.compile(
        rf"{re.escape(before)}([0-9][0-9.,]{{0,40}}(?<![.,])){re.escape(after)}"
    ).fullmatch
    return [found[1] if isinstance(c, str) and (found := match(c)) else "" for c in cells], around


def _stored(cell: Cell) -> float:
    return cell.amount if isinstance(cell, Money) else cell if isinstance(cell, float) else math.nan


def _written(text: str) -> _Written | None:
    found = _WRITTEN.fullmatch(text if text.isascii() else text.translate(_FULL_WIDTH))
    if not found:
        return _accounting_zero(text)
    before, digits, no_cents, exponent, after = found.groups()
    around = _around(before, after.removesuffix("/-"))
    if around is None:
        return None
    sign, currency, power = around
    if _SPACE.search(digits):
        if not _SPACED.fullmatch(digits):  # "1 32120" is two numbers
            return None
        digits = _SPACE.sub("", digits)
    if exponent and power:
        return None
    end = f"{no_cents}00" if no_cents else f"E{exponent}" if exponent else ""
    return _Written(digits + end + (f"e{power}" if power else ""), sign, currency)


@lru_cache(1024)
def _around(before: str, after: str) -> tuple[int, str | None, int] | None:
    """The sign, the currency and the power of ten that stand around the digits."""
    first, last = (unit(re.sub(r"[-−–+()='\"\u200b-\u200f\ufeff]", "", t)) for t in (before, after))
    if first is None or last is None or (first.power and (last.power or not first.currency)):
        return None
    if first.currency and last.currency and first.currency != last.currency and "$" not in before:
        return None
    negative = re.search("[-−–]", before + after) or ("(" in before and ")" not in before)
    return -1 if negative else 1, last.currency or first.currency, first.power + last.power


def _accounting_zero(text: str) -> _Written | None:
    """A currency and a dash, or the word nil."""
    sign, dashes = re.subn(r"[-–—]+\?*", "", text, count=1)
    found = unit(sign) if dashes else None
    is_zero = (found and found.currency) or text.casefold() in ("nil", "zero")
    return _Written("0") if is_zero else None


@lru_cache
def _form(point: str) -> re.Pattern[str]:
    group = "," if point == "." else "."
    whole = rf"\d*|\d{{1,3}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}"
    return re.compile(rf"(?:{whole})(?:[{point}]\d*)?(?:[eE][-+]?\d+)?")


def _with_point(digits: str, mark: str) -> str:
    return digits.replace("," if mark == "." else ".", "").replace(",", ".")


def _decimal_mark(numbers: list[str]) -> str | None:
    """By the first number that can be read in only one way."""
    for number in numbers:
        if ("." in number or "," in number) and not _TWO_WAYS.fullmatch(number):
            first, *others = re.findall("[.,]", number)
            if others and others[-1] == first:
                return "," if first == "." else "."
            return str([first, *others][-1])
    return None
