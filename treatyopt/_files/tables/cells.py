"""A cell keeps the type that its file gave it. In a text file, every cell is text."""

import datetime
import enum
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyopt._core.errors import InputError
from treatyopt._files.tables.units import currency_of_format


@dataclass(frozen=True)
class Money:
    """A number whose format shows a currency."""

    amount: float
    currency: str


class Percent(float):
    """A number whose format shows it in percent, so that 0.12 appears as 12%."""


class Formula(enum.Enum):
    UNSAVED = "a formula with no stored result"


Cell: TypeAlias = str | float | Money | datetime.date | Formula
Row: TypeAlias = Sequence[Cell]
Mask: TypeAlias = NDArray[np.bool_]
if TYPE_CHECKING:
    Column: TypeAlias = pd.Series[Any]  # of cells, indexed by the row numbers of the file
else:
    Column = pd.Series

_BLANKS = {"", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "\\n"}
_BLANKS |= {"nan", "nat", "null", "none", "(null)", "(blank)"}
_PENDING = re.compile(
    r"t ?b ?[acde]|to (be \w+|follow|come)|not (yet )?\w+( yet)?|no (estimate|data|reserve)( yet)?"
    r"|(\w+ )?(pending|awaited|unknown)|(pending|awaiting|under) .*|in (review|progress|dispute)"
    r"|open|outstanding|o s|unk|n [acdkv]|k a|missing|various|undetermined|unreserved"
    r"|(noch )?(offen|unbekannt)|ausstehend|folgt|in (prufung|bearbeitung)|en (cours|attente)"
    r"|inconnue?|a (determiner|venir|evaluer|confirmar)|pend[i]?ente|desconocid[oa]|por \w+ar"
    r"|da definire|in (corso|attesa)|sconosciuto|onbekend|n ?n ?b|uk[j]?endt?|okand"
)
UNLIMITED = (
    r"(?:unl(imited|td|im)?|inf(inite|inity)?|no[ -]limit|uncapped|ill?imit([eé]e?|ad[oa]|at[oa])"
    r"|unbegrenzt|unlimitiert|onbeperkt|∞)\.?"
)
_DIGIT = re.compile(r"\d")
_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]")
_ESCAPE = re.compile(r"_x(?!D[89A-F])([0-9A-F]{4}|00[0-9a-f]{2})_")  # no half of a surrogate pair
_EXACT: Any = 10**15  # beyond this, different IDs would be shown alike
_SAMPLE = 399
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def has_digit(cell: Cell) -> bool:
    return bool(_DIGIT.search(shown(cell)))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip(" -=_").casefold() in _BLANKS  # rules too


def is_error(cell: Cell) -> bool:
    """Whether it is a formula that failed, such as #REF!, or that was never calculated."""
    return cell is Formula.UNSAVED or (isinstance(cell, str) and bool(_ERROR.fullmatch(cell)))


def tidy(text: str) -> str:
    """Without padding, and with escapes such as _x000D_ as the characters that they stand for."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return text.strip()


def is_pending(cell: Cell) -> bool:
    """Whether the cell says that its value is not known yet, as "TBD" does."""
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    return bool(_PENDING.fullmatch(words(cell.lower()))) or set(cell) == {"?"}


def is_unlimited(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(UNLIMITED, cell.lower()))


@lru_cache(4096)
def words(text: str) -> str:
    """The words in lower case and without accents, so "Année_deSurvenance" has three."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not _is_unseen(c))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+|[#%]", parted.casefold()))


def _is_unseen(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Cf")


def typed(value: object, number_format: str) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        # A sign that is quoted or escaped is only text, and does not scale the number.
        if "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
            return Percent(value)
        currency = currency_of_format(number_format)
        return Money(float(value), currency) if currency else float(value)
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    return "" if value is None else tidy(str(value))


def as_cell(value: Any) -> Cell:
    """From a column with a type of its own, as in a DataFrame or a large table."""
    if type(value) is str:
        return tidy(value)
    if isinstance(value, Money | Formula | Percent):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value) if abs(value) < _EXACT else str(value)
    return typed(value, "")


def is_numeric(column: Column) -> bool:
    return column.dtype.kind in "iuf"


def distinct(column: Column) -> tuple[list[Cell], NDArray[np.intp]]:
    """The different cells, and each row's place among them."""
    try:
        places, values = pd.factorize(column, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # cells such as lists
        places, values = pd.factorize(column.map(str))
    return list(map(as_cell, values.tolist())), places


def as_cells(column: Column) -> Column:
    cells, places = distinct(column)
    return pd.Series(np.array(cells, dtype=object)[places], column.index, object, column.name)


def sample(column: Column) -> list[Cell]:
    """Cells that say something. The steps are uneven, since tables repeat themselves evenly."""
    column = column.dropna() if column.hasnans else column
    if len(column) > _SAMPLE and column.dtype == object:
        column = column[column.to_numpy() != ""]
    if len(column) > _SAMPLE:
        places = np.arange(_SAMPLE) * _GOLDEN_RATIO % 1 * len(column)
        column = column.iloc[np.unique(places.astype(np.intp))]
    cells = map(as_cell, column.tolist())
    return [cell for cell in cells if not (is_blank(cell) or is_pending(cell))]


def filled_down(column: Column, continues: Mask) -> Column:
    """Each row that `continues` another has the cell of the first of them."""
    places = np.where(continues, 0, np.arange(len(column)))
    return column.iloc[np.maximum.accumulate(places)].set_axis(column.index)


def shown(cell: Cell) -> str:
    if isinstance(cell, Money):
        return f"{cell.currency} {cell.amount:.15g}"
    if isinstance(cell, Formula):
        return cell.value
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def joined(cells: Row) -> str:
    """Their text, with single spaces."""
    return " ".join(" ".join(map(shown, cells)).split())


def refusal(column: Column, cell: Cell, problem: str) -> InputError:
    """The error for the first row that holds `cell`."""
    row = next(row for row, each in as_cells(column).items() if each == cell)
    if cell is Formula.UNSAVED:
        return InputError(
            f"Row {row} has {shown(cell)} in column {column.name!r}. "
            "Open the workbook in a spreadsheet program and save it."
        )
    what = repr(shown(cell)[:40]) if cell != "" else "nothing"
    return InputError(f"Row {row} has {what} in column {column.name!r}, {problem}")
