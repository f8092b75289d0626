"""What the heading of a column says: a name, and the unit of its figures."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from treatyopt._files.tables.cells import words
from treatyopt._files.tables.units import Unit, stated_unit, unit

_SPANS = {"year": 1.0, "month": 1 / 12, "day": 1 / 365.25, "decade": 10.0, "century": 100.0}
_COUNTS = {"hundred": 1e2, "thousand": 1e3, "k": 1e3, "million": 1e6, "m": 1e6}
# What a bare 1 stands for under each sign. The 100% of "100% premium" is no unit.
_RATIOS = {
    r"(?<!100)(?<!100 )[%％]|\bper ?cent(age)?\b|\bpct\b": 1e-2,  # noqa: RUF001 (full width)
    r"‰|\bper ?mill?e\b|\bpromille\b|\b[o0]/[o0]{2}\b": 1e-3,
    r"\bper (1[,. ']?000|thousand)\b(?![,. ']?\d)": 1e-3,
    r"‱|\bbps?\b|\bbasis points?\b": 1e-4,
    r"\bppm\b": 1e-6,
    r"\bper (100|hundred)\b(?![,.']?\d)": 1e-2,
}
_PER_SPAN = re.compile(
    rf"(?:\bper\b|(?:\b1 ?)?/) ?(?P<digits>\d[\d,.' ]*?)? ?(?P<count>{'|'.join(_COUNTS)})? ?"
    rf"(?P<span>{'|'.join(_SPANS)}|yr|annum)s?\b",
    re.IGNORECASE,
)
_POWER_OF_TEN = re.compile(r"(?i)(?:[x×*] ?)?(?<!\d)(?:1e|10 ?\^ ?)(-\d+)")
_PLAIN = str.maketrans("_\uff08\uff09", " ()")  # full-width brackets too
_BRACKETS = re.compile(r"(?<=\w) ?[(\[]([^)\]]*)[)\]]")
_UNIT_LIKE = re.compile(r"(?i)\bper\b|\d ?/|[x×*^] ?-?\d|\d ?(e-?\d|s\b)|\b\d*0{2}\b(?! ?%)")
_NO_UNIT = re.compile(
    r"(?i)(\d\d?[/.-])*\b(19|20)\d\d\b([/.-]\d+)*|\bper (event|claim|risk|loss|occurrence)\b"
)


class Heading(NamedTuple):
    name: str  # as it is spelt, without its unit
    key: str  # the words of that, without anything in brackets
    unit: Unit  # of amounts
    ratio: float | None  # of rates: what a bare 1 stands for, as 0.01 under "%"
    unclear: str | None  # what looks like a unit, and is not understood

    def is_like(self, pattern: str) -> bool:
        """Whether its key matches, with its spaces or without them."""
        return any(re.fullmatch(pattern, key) for key in (self.key, self.key.replace(" ", "")))


@lru_cache(1024)
def read_heading(text: str) -> Heading:
    rest, ratio = _without_ratio(text.translate(_PLAIN))
    name, stated = _without_unit(rest)
    notes = _BRACKETS.findall(name)
    unclear = next((note for note in notes if _UNIT_LIKE.search(_NO_UNIT.sub("", note))), None)
    for note in notes if stated == Unit() else ():
        stated = stated_unit(note) if stated_unit(note).currency else stated
    key = words(_BRACKETS.sub("", name))
    return Heading(name=name, key=key, unit=stated, ratio=ratio, unclear=unclear)


def _without_ratio(text: str) -> tuple[str, float | None]:
    factors = []
    if span := _PER_SPAN.search(text):
        count = float(re.sub(r"\D", "", span["digits"] or "1"))
        count *= _COUNTS.get((span["count"] or "").lower(), 1.0)
        factors.append(1 / (count * _SPANS.get(span["span"].lower(), 1.0)))
        text = _PER_SPAN.sub("", text)
    if power := _POWER_OF_TEN.search(text):
        factors.append(10.0 ** int(power[1]))
        text = _POWER_OF_TEN.sub("", text)
    for sign, ratio in _RATIOS.items():
        text, count = re.subn(f"(?i){sign}", "", text)
        if count:
            factors.append(ratio)
    text = " ".join(re.sub(r"[(\[][\s,]*(in)?\s*[)\]]", "", text).split())
    if not factors:
        return text, None
    return text.removesuffix(" in"), math.prod(factors)


def _without_unit(text: str) -> tuple[str, Unit]:
    """A unit stands in brackets or at the end. The B of "Broker B" is no billion."""
    parts, units = re.findall(r"[(\[]|[^\s()\[\],]+", text), list[str]()
    while len(parts) > 1:
        last, before = parts[-1], parts[-2]
        is_unit = stated_unit(last) != Unit() and (unit(last) is not None or "000" in last)
        if re.fullmatch("[A-Z]{1,2}", last):
            is_unit = is_unit and (before in ("(", "[") or bool(stated_unit(before).currency))
        if not (is_unit or last in ("(", "[", "in", "-", "–", ":")):
            break
        units.insert(0, parts.pop())
    # The name keeps its own spelling and brackets.
    start = re.match(r"[\s()\[\],]*?".join(["", *map(re.escape, parts)]) + r"[)\]]?", text)
    name = " ".join((start[0] if start and parts else "").split()).strip(" -–:")
    return name, stated_unit(" ".join(units))
