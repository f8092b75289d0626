"""Bands as people write them: "1m - 2.5m", "up to 500k" or "over 50m"."""

import re
from functools import lru_cache
from typing import NamedTuple

from treatyopt._files.tables.cells import UNLIMITED, Cell
from treatyopt._files.tables.figures import has_scale
from treatyopt._files.tables.numbers import is_number, rough_value

_ONWARD = rf"\+|(and|or|&) (above|over|more|up|greater|higher)|plus|(-|–|—|to) ?({UNLIMITED}|max)?"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(from |between |over |above |> ?)?(?P<bottom>.+?) ?(-|–|—|\.\.+| (up )?to | and | bis ) ?"
        r"(<=? ?|≤ ?)?(?P<top>.+)",
        r"(<=?|≤|up ?to|under|below|less than|bis) ?(?P<top>.+)",
        r"(>=?|≥|over|above|more than|greater than|from|ab|über) ?(?P<bottom>.+)",
        rf"(?P<bottom>.+?) ?({_ONWARD})",
    )
]
_SCALE = re.compile(r"(?<=\d)\D+$")


class Ends(NamedTuple):
    """As they are written. That of an open band is blank."""

    bottom: str = ""
    top: str = ""


@lru_cache(1024)
def ends_of(cell: Cell) -> Ends | None:
    if not isinstance(cell, str):
        return None
    for found in filter(None, (form.fullmatch(" ".join(cell.split())) for form in _FORMS)):
        if all(map(is_number, found.groupdict().values())):
            return _in_one_scale(Ends(**found.groupdict()))
    return None


def _in_one_scale(ends: Ends) -> Ends:
    """The m of "1 - 2.5m" is for both, but not that of "500,000 - 1m"."""
    scale = _SCALE.search(ends.top) if has_scale(ends.top) else None
    if scale and ends.bottom and not has_scale(ends.bottom):
        scaled = ends.bottom + scale[0]
        if rough_value(scaled) < rough_value(ends.top):
            return ends._replace(bottom=scaled)
    return ends
