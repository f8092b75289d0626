"""Numbers and names as a reader sees them."""

import math
import re
import unicodedata
from collections.abc import Sequence

from treatyopt._core.estimate import SMALLEST_PROBABILITY
from treatyopt._core.terms import OpenTerm, Term, describe

_LARGE_NUMBERS = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def percent(share: Term) -> str:
    if isinstance(share, OpenTerm):
        return describe(share, percent)
    return f"{100 * share:.4g}%"


def money(amount: Term) -> str:
    if isinstance(amount, OpenTerm):
        return describe(amount, money)
    if amount == math.inf:
        return "unlimited"
    return f"{amount:,.0f}" if 1e4 <= abs(amount) < 1e15 else f"{amount:,.5g}"


def number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "not defined" if math.isnan(value) else "infinite"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def odds(chance: float, digits: int = 3) -> str:
    if chance < SMALLEST_PROBABILITY:
        return "under 1 in 1,000 trillion" if chance > 0 else "0"
    count = significant(1 / chance, digits)
    for word, size in _LARGE_NUMBERS.items():
        if count >= size:
            return f"1 in {count / size:,.15g} {word}"
    return f"1 in {count:,.15g}"


def printable(text: str) -> str:
    """With an escape for each character that a terminal would obey, or a file could not hold."""
    if text.isprintable():
        return text
    return "".join(ascii(each)[1:-1] if _is_a_control(each) else each for each in text)


def _is_a_control(character: str) -> bool:
    return (
        unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
        or unicodedata.bidirectional(character) in _REORDERING
        or character in "\ufffe\uffff"
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def named(name: str | None, text: str) -> str:
    return f"{name}: {text}" if name else text


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def with_brackets(text: str, details: Sequence[str]) -> str:
    """The text, and then any details in brackets."""
    return f"{text} ({', '.join(details)})" if details else text


def as_a_csv_cell(cell: object) -> object:
    """A spreadsheet would run text that looks like a formula, wherever it thinks a cell starts."""
    if not isinstance(cell, str):
        return None if isinstance(cell, float) and math.isnan(cell) else cell
    return re.sub(r"""(^|[\r\n\t;])(?=[\s"]*[-=+@])""", r"\1'", cell)
