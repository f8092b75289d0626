"""The market's shorthand for layers, reinstatements and the basis of cover."""

import math
import re
from typing import Any

from treatyopt._files.tables.cells import Cell, is_blank, is_pending, shown, words
from treatyopt._files.tables.numbers import is_number, is_percent

_UNLIMITED = r"unl(imited|td|im)?\.?|inf(inite|inity)?|no limit|∞"
_LAYER = re.compile(r"(?i)(?:.*: *)?(.+?) *(?:xs\.?(?: of)?|x/s|(?:in )?excess(?: of)?| x ) *(.+)")
_DECLINED = r"declined?( to quote)?|no (quote|offer|bid)|not quot\w+|d ?n ?q|n ?q|pass(ed)?"
_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "nil": 0, "none": 0, "no": 0}
_ORDINAL = r"\d(?:st|nd|rd|th)|first|second|third"
_REINSTATEMENTS = re.compile(
    rf"(?:(?P<ordinal>{_ORDINAL})|(?P<count>\d{{1,2}}|{'|'.join(_COUNTS)})(?:[.,]0+)?|{_UNLIMITED})"
    r"(?: ?(?:(?:@|at|x|×) ?)?(?P<free>free)"
    r"| ?(?:@|at|x|×) ?(?P<rate>\d+(?:[.,]\d+)?) ?(?P<sign>%)?)?"
)
_SAID_ANYWAY = r"\b(full|reinstatements?|additional premium|ap|pro rata( as to amount)?)\b|[()]"
_BASES = {"claim": r"claim|risk|loss", "event": r"event|occurrence|cat|catastrophe"}


def is_unlimited(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(_UNLIMITED, cell.lower()))


def is_no_quote(cell: Cell) -> bool:
    return is_blank(cell) or is_pending(cell) or bool(re.fullmatch(_DECLINED, words(shown(cell))))


def is_figure(cell: Cell) -> bool:
    return is_number(cell) or is_percent(cell)


def layer_parts(cell: Cell) -> tuple[str, str] | None:
    """The limit and the retention of "10m xs 5m"."""
    found = _LAYER.fullmatch(" ".join(shown(cell).split()))
    if found and (is_number(found[1]) or is_unlimited(found[1])) and is_number(found[2]):
        return found[1], found[2]
    return None


def basis(cell: Cell) -> str | None:
    text = words(shown(cell).lower())
    forms = _BASES.items()
    return next((p for p, f in forms if re.fullmatch(rf"((per|each) )?({f})( xo?l)?", text)), None)


def reinstatements(cell: Cell) -> dict[str, Any] | None:
    """The arguments of a layer for "2", "1@100%" or "1 free, 1 @ 50%". None if it is none such."""
    text = " ".join(re.sub(_SAID_ANYWAY, " ", shown(cell).lower()).split()).rstrip(" ,.")
    counts: list[float] = []
    rates: list[float | None] = []
    for part in re.split(r" ?(?:, (?:and |then )?|(?<!\d),|[;+&]|\band\b|\bthen\b) ?", text):
        if not (found := _REINSTATEMENTS.fullmatch(part.strip())):
            return None
        count = found["count"] or ("1" if found["ordinal"] else "inf")
        counts.append(float(_COUNTS.get(count, count)))
        rate = float(found["rate"].replace(",", ".")) if found["rate"] else None
        if rate and (found["sign"] or rate > 5):  # none costs five times the premium
            rate /= 100
        rates.append(0.0 if found["free"] else rate)
    if len(set(rates)) == 1:
        given = {} if rates[0] is None else {"reinstatement_rate": rates[0]}
        return {"reinstatements": sum(counts)} | given
    if None in rates or math.inf in counts:
        return None
    pairs = zip(counts, rates, strict=True)
    return {"reinstatement_rates": [rate for count, rate in pairs for _ in range(int(count))]}
