"""Numbers as people write them."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from treatyopt._errors import InputError

if TYPE_CHECKING:
    Texts = pd.Series[str]

_BLANKS = {"", "-", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_CURRENCY = r"[A-Z]{0,2}[$€£¥₹]|[A-Z]{3}|[Kk]r\.?|Fr\.?|zł"
_SPACE = r"[\s'’\u200b]"
_AMOUNT = re.compile(
    rf"(?P<before>[-−(+]?)(?P<first>{_CURRENCY})?(?P<sign>[-−(]?)"
    rf"(?P<digits>[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)(?P<after>[-)]?)(?P<last>{_CURRENCY})?\)?"
)
_DATE = re.compile(
    r"\d{1,4}[-/. ]+(\d{1,2}|[^\W\d]{3,9})[-/., ]+\d{1,4}.*|[^\W\d]{3,9}\.? \d{1,2}, \d{4}"
)


def is_blank(cell: str) -> bool:
    return cell.strip().casefold() in _BLANKS


def is_number(cell: str) -> bool:
    return bool(_AMOUNT.fullmatch(re.sub(_SPACE, "", cell))) and not is_date(cell)


def is_date(cell: str) -> bool:
    grouped = re.fullmatch(r"\d{1,3}([. ]\d{3})+([.,]\d+)?.*", cell.strip())
    return bool(_DATE.fullmatch(cell.strip())) and not grouped


def is_value(cell: str) -> bool:
    return is_date(cell) or is_number(cell)


def numbers(cells: "Texts", decimal: str | None, point_is_usual: bool) -> "pd.Series[float]":
    """The cells as numbers, with NaN for blanks. The decimal mark is judged from all of them."""
    codes, distinct = pd.factorize(cells)
    texts = distinct.tolist()

    def refuse(text: str, problem: str) -> InputError:
        row = (cells == text).idxmax()
        return InputError(
            f"Row {row} has {text.strip()[:40]!r} in column {cells.name!r}, {problem}"
        )

    digits, signs, currencies = [], [], set()
    for text in texts:
        if text.replace(",", "").replace(".", "").isdecimal():  # most are this plain
            digits.append(text)
            signs.append(1)
            continue
        found = _AMOUNT.fullmatch(text) or _AMOUNT.fullmatch(re.sub(_SPACE, "", text))
        if not found and not is_blank(text):
            raise refuse(text, "which is not a number. Correct or remove it.")
        digits.append(found["digits"] if found else "")
        signs.append(
            -1 if found and (found["before"].strip("+") or found["sign"] or found["after"]) else 1
        )
        currencies.add(found and (found["first"] or found["last"]))
        if len(currencies - {None}) > 1:
            raise refuse(text, "a second currency. Convert the amounts to one.")
    decimal = decimal or _decimal_mark(digits)
    if decimal is None:
        doubtful = next(
            (t for t, d in zip(texts, digits, strict=True) if re.search("[.,]", d)), None
        )
        if doubtful and not point_is_usual:
            raise refuse(
                doubtful, 'which could be thousands or decimals. Give `decimal`: "." or ",".'
            )
    point, group = (",", ".") if decimal == "," else (".", ",")
    form = re.compile(
        rf"(\d*|\d{{1,3}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{point}]\d*)?([eE].*)?"
    )
    for text, number in zip(texts, digits, strict=True):
        if not form.fullmatch(number):
            raise refuse(
                text,
                f"which does not fit the decimal mark {point!r}. Correct it, or give `decimal`.",
            )
    values = np.array([float(d.replace(group, "").replace(point, ".") or "nan") for d in digits])
    return pd.Series((values * signs)[codes], index=cells.index, name=cells.name)


def _decimal_mark(numbers: list[str]) -> str | None:
    """By the first number that can be read in only one way."""
    for number in numbers:
        marks = re.findall("[.,]", number)
        if len(marks) > 1:
            return marks[-1] if marks[-1] != marks[0] else {".": ",", ",": "."}[marks[0]]
        if marks and not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
            return str(marks[0])
    return None
