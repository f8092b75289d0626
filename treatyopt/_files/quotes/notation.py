"""The market's shorthand for layers, reinstatements and the basis of cover."""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

from treatyopt._files.tables.cells import (
    UNLIMITED,
    Cell,
    is_blank,
    is_pending,
    is_unlimited,
    shown,
    words,
)
from treatyopt._files.tables.numbers import is_number
from treatyopt._treaties.index_clause import IndexClause

Terms = dict[str, Any]  # arguments of an ExcessOfLoss

_LAYER = re.compile(
    r"(?i)(?:[^(]*: *|(?:layer \d+|\w+ layer) [-– ]*)?(?P<limit>.+?) *"
    r"(?:xs\.?(?: of)?|x/s|(?:in )?excess(?: of)?| x ) *(?P<retention>.+)"
)
_BEFORE_A_REMARK = re.compile(r"(?i) ?(?=\()|[,;] | (?=(?:with|per|each|any one) )")
_DECLINED = r"declined?( to quote)?|no (quote|offer|bid)|not quot\w+|d ?n ?q|n ?q|pass(ed)?"
_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "nil": 0, "none": 0, "no": 0}
_ORDINAL = r"\d(?:st|nd|rd|th)|first|second|third"
_REINSTATEMENTS = re.compile(
    rf"(?:(?P<ordinal>{_ORDINAL})|(?P<count>\d{{1,2}}|{'|'.join(_COUNTS)})(?:[.,]0+)?|{UNLIMITED})"
    r"(?: ?(?:(?:@|at|x|×) ?)?(?P<free>free|nil)"
    r"|(?: ?(?:@|at|x|×|à) ?| (?=.*%))(?P<rate>\d+(?:[.,]\d+)?) ?(?P<sign>%)?)?"
)
_PRO_RATA = r"(pro[ -]?rata|p/r)"
# Every layer's reinstatements are pro rata as to amount and 100% as to time.
_SAID_ANYWAY = re.compile(
    rf"((and|but|&) )?(100 ?%|full|(not|no|nil)( {_PRO_RATA})?) (as to |for |to )?(time|temporis)"
    rf"|\b{_PRO_RATA}( (as to |to |for )?(amount|amt|capita))?( only)?|\bp\.? ?r\.? ?a\b\.?"
    r"|\b(full|paid|each|re-?instatements?|reinsts?|r/?is?|(additional )?premium|a\.?p)\b\.?"
    r"|of charge|(?<=[a-z] )\(\d\)|[()]"
)
_BASES = {"claim": r"claim|risk|loss|pr", "event": r"event|occurrence|cat|catastrophe|cxl"}
_BASES_IN_TEXT = {
    "claim": r"\bper (risk|claim)\b|\brisk (xo?l|excess|layers?|\d)|^risk\b",
    "event": r"\bper event\b|\bcat(astrophe)?\b",
}


# As a request for quotes names the covers that are no layers.
OTHER_COVERS = {
    "quota_share": "share of all claims",
    "surplus": "share of large risks",
    "stop_loss": "total of the year",
    "adverse_development": "outcome of the reserves",
}


def is_no_quote(cell: Cell) -> bool:
    return is_blank(cell) or is_pending(cell) or bool(re.fullmatch(_DECLINED, words(shown(cell))))


class Layer(NamedTuple):
    limit: str
    retention: str
    remark: str  # what follows them


@lru_cache(1024)
def layer_in(cell: Cell) -> Layer | None:
    """As in "10m xs 5m" or "10m xs 5m (1 @ 100%)"."""
    if not (found := _LAYER.fullmatch(" ".join(shown(cell).split()))):
        return None
    limit, retention, remark = found["limit"], found["retention"], list[str]()
    if not is_number(retention):
        retention, *remark = _BEFORE_A_REMARK.split(retention, maxsplit=1)
    is_layer = (is_number(limit) or is_unlimited(limit)) and is_number(retention)
    return Layer(limit, retention, "".join(remark).strip("()")) if is_layer else None


def index_clause(cell: Cell) -> Terms | None:
    """As in "full", "London" or "10% franchise". None if any word is not understood."""
    text = re.sub(
        r"\b(index(ation|ed)?|clause|with|an?|of|market)\b|[(),]", " ", shown(cell).lower()
    )
    if is_blank(cell) or text.strip() in ("no", "none", "nil", "not"):
        return {}
    rate = re.search(r"(\d+(?:\.\d+)?) ?%", text)
    names = set(text.replace(rate[0] if rate else "%%", " ").split())
    terms: dict[str, Any] = {"at_settlement": "london" in names}
    names -= {"london", "full", "fully"}
    if rate and names and (names == {"franchise"} or names <= {"beyond", "severe", "inflation"}):
        terms["franchise" if "franchise" in names else "severe_inflation"] = float(rate[1]) / 100
    elif rate or names or not text.strip():
        return None
    return {"index_clause": IndexClause(**terms)}


def basis(cell: Cell) -> str | None:
    text = words(shown(cell).lower())
    forms = _BASES.items()
    return next((p for p, f in forms if re.fullmatch(rf"((per|each) )?({f})( xo?l)?", text)), None)


def bases_in(text: str) -> set[str]:
    """As in "Property Cat XL"."""
    return {per for per, form in _BASES_IN_TEXT.items() if re.search(form, words(text.lower()))}


def reinstatements(cell: Cell) -> Terms | None:
    """The terms for "2", "1@100%" or "1 free, 1 @ 50%". None if any word is not understood."""
    text = " ".join(_SAID_ANYWAY.sub(" ", shown(cell).lower()).split()).strip(" ,.;/-")
    text = re.sub(r"^(\w+),? (all )?(?=@|at |free)", r"\1 ", text.removesuffix(" and"))
    counts: list[float] = []
    rates: list[float | None] = []
    for part in re.split(r" ?(?:, (?:and |then )?|(?<!\d),|[;+&/]|\b(?:and|then|plus)\b) ?", text):
        if not (found := _REINSTATEMENTS.fullmatch(part.strip())):
            return None
        count = found["count"] or ("1" if found["ordinal"] else "inf")
        counts.append(float(_COUNTS.get(count, count)))
        rate = float(found["rate"].replace(",", ".")) if found["rate"] else None
        if rate and (found["sign"] or rate > 5):  # none costs five times the premium
            rate /= 100
        rates.append(0.0 if found["free"] else rate)
    if counts == [math.inf] and rates == [None] and re.search(r"(?i)paid|rata|prem", shown(cell)):
        return None  # bare, it means free
    if len(set(rates)) == 1:
        given = {} if rates[0] is None else {"reinstatement_rate": rates[0]}
        return {"reinstatements": sum(counts)} | given
    if None in rates or math.inf in counts:
        return None
    pairs = zip(counts, rates, strict=True)
    return {"reinstatement_rates": [rate for count, rate in pairs for _ in range(int(count))]}


def rates_in_turn(cell: Cell) -> list[float] | None:
    """Those of reinstatements, as in "100% p.r.a.", "0;0.5;1" or "free, 50%"."""
    parts = re.split(r" ?(?:[;/]|, |(?<=%),) ?", shown(cell))
    found = [reinstatements(f"1 @ {part}") for part in parts]
    rates = [terms["reinstatement_rate"] for terms in found if terms]
    return rates if len(rates) == len(parts) else None
