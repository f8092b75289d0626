"""What the reader and the writer share of OED. Its schema is by the Oasis project, under CC0."""

from typing import NamedTuple

from treatyopt._core.checks import POSITIVE
from treatyopt._files.tables.units import Unit, stated_unit

INFO, SCOPE = "ri_info.csv", "ri_scope.csv"
ALL_PERILS = "AA1"


class Level(NamedTuple):
    """The fields of a retention and a limit. A limit of 0 means none."""

    attachment: str
    limit: str


RISK, OCCURRENCE, AGGREGATE = (Level(f"{x}Attachment", f"{x}Limit") for x in ("Risk", "Occ", "Agg"))
TYPES = {"claim": "PR", "event": "CXL"}  # of layers
LEVELS = {"claim": RISK, "event": OCCURRENCE}


def unit_of(currency: str | None) -> Unit:
    """Of a label such as "EUR m"."""
    return stated_unit(currency or "")


def checked_unit(unit: float | None, currency: str | None) -> float:
    return 10.0 ** unit_of(currency).power if unit is None else POSITIVE.check("`unit`", unit)
