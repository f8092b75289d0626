"""Read a programme from OED."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from treatyopt._core.checks import check_type
from treatyopt._core.errors import DataWarning, InputError
from treatyopt._core.terms import settled
from treatyopt._core.text import significant
from treatyopt._files.oed import fields as oed
from treatyopt._files.oed.records import Record, info_records, lines_by_number
from treatyopt._treaties.layers import ExcessOfLoss, StopLoss
from treatyopt._treaties.price import Price
from treatyopt._treaties.programmes import Programme, Tower
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import Treaty

_NOT_READ = {
    "FAC": "which is facultative cover for single risks",
    "SS": "which is a surplus with a share for each risk, and a profile has no such risks",
}


class _Cover(NamedTuple):
    treaty: Any
    record: Record

    @property
    def priority(self) -> float:
        return self.record.number("InuringPriority")

    @property
    def perils(self) -> set[str]:
        return set(re.findall(r"\w+", self.record.text("ReinsPeril").upper()))

    def meets(self, other: "_Cover") -> bool:
        own, theirs = self.treaty.lines, other.treaty.lines
        return not (own and theirs and set(own).isdisjoint(theirs))


def read_oed(
    folder: str | PathLike[str],
    *,
    unit: float | None = None,
    currency: str | None = None,
    premium: float | Price | None = None,
    all_perils: bool = False,
) -> Treaty:
    """Read a programme from `ri_info.csv` and `ri_scope.csv`.

    A field that would change the recoveries, and that has no term here, is refused by name.

    Parameters
    ----------
    folder : str or path
        It holds the two files.
    unit : float, optional
        What an amount of 1 in your model is in the files' currency, such as 1e6. By default it is
        what `currency` states, or else 1.
    currency : str, optional
        That of your model, such as "EUR m". Files in another are refused.
    premium : float or Price, optional
        For each cover that has no `ReinsPremium`, or one of 0.
    all_perils : bool, default False
        Whether each cover takes every loss on its lines, whatever perils it names.

    Returns
    -------
    Treaty
        One cover, a `Tower` or a `Programme`.

    Examples
    --------
    >>> import treatyopt as to
    >>> to.write_oed(to.QuotaShare(ceded_share=0.3, premium=7), "share", currency="USD", unit=1e3)
    >>> print(to.read_oed("share", currency="USD k"))
    30% quota share for 7
    """
    check_type("folder", folder, str | PathLike, '"oed"')
    check_type("`currency`", currency, str | None, '"EUR m"')
    check_type("`all_perils`", all_perils, bool, "True")
    folder, unit = Path(folder), oed.checked_unit(unit, currency)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give the folder of {oed.INFO} and {oed.SCOPE}.")
    records = info_records(folder / oed.INFO, oed.unit_of(currency).currency)
    for record in records:
        if (kind := record.text("ReinsType").upper()) not in ("QS", "AXL", *oed.TYPES.values()):
            why = _NOT_READ.get(kind, "which is none of QS, PR, CXL and AXL")
            raise record.refusal("ReinsType", f"{why}. Remove the row, and its scope.")
    lines = lines_by_number(folder / oed.SCOPE, records)
    covers = [
        _Cover(_treaty(each, lines[each.number("ReinsNumber")], unit, premium), each)
        for each in records
    ]
    if not all_perils:
        _check_perils(covers)
    for each in covers if covers[1:] else ():  # a lone cover may leave its premium to a search
        if each.treaty.premium is None:
            raise each.record.refusal("ReinsPremium", "so the cover has no price. Give `premium`.")
    if any(each.treaty.premium == 0 for each in covers) and premium is None:
        message = f"{oed.INFO} has a ReinsPremium of 0, so that cover costs nothing."
        warnings.warn(f"{message} Give `premium` to price it.", DataWarning, stacklevel=2)
    covers.sort(key=lambda each: each.priority)
    groups = groupby(covers, key=lambda each: each.priority)
    stages = [stage for _, group in groups for stage in _stages(list(group))]
    return Programme(treaties=stages) if stages[1:] else stages[0]


def _treaty(record: Record, lines: Sequence[str] | None, unit: float, price: Any) -> Treaty:
    # A cover on a part of each loss is that part of a larger cover on the whole loss.
    part, kind = record.share("CededPercent", 1.0), record.text("ReinsType").upper()
    taken = set[str]()

    def amount(field: str, if_zero: float = 0.0) -> float:
        taken.add(field)
        return significant(record.number(field, 0.0) / unit / (part or 1), 15) or if_zero

    def layer(level: oed.Level) -> dict[str, float]:
        return {"retention": amount(level.attachment), "limit": amount(level.limit, math.inf)}

    paid = record.number("ReinsPremium", math.nan) / unit
    terms: dict[str, Any] = {
        "ceded_share": part * record.share("PlacedPercent"),
        "lines": lines,
        "name": record.text("ReinsName") or None,
        "premium": price if math.isnan(paid) or (price is not None and not paid) else paid,
    }
    treaty: Any = ExcessOfLoss
    if kind == "QS":
        treaty, terms["event_limit"] = QuotaShare, amount(oed.OCCURRENCE.limit, math.inf)
    elif kind == "AXL":
        treaty, terms = StopLoss, terms | layer(oed.AGGREGATE)
    else:
        per, annual = "claim" if kind == oed.TYPES["claim"] else "event", layer(oed.AGGREGATE)
        terms |= layer(oed.LEVELS[per]) | {"per": per}
        terms |= {"aggregate_deductible": annual["retention"], "aggregate_limit": annual["limit"]}
        terms |= {"franchise": amount("OccFranchiseDed")} if per == "event" else {}
        if terms["limit"] < math.inf:
            terms |= _reinstatements(record)
            taken.add("Reinstatement")
    for field in (*oed.RISK, *oed.OCCURRENCE, *oed.AGGREGATE, "OccFranchiseDed", "Reinstatement"):
        if field not in taken and record.number(field, 0.0):
            raise record.refusal(field, f"and such a {kind} cover has no such term here. Clear it.")
    try:
        return treaty(**terms)
    except InputError as error:
        raise InputError(f"{record}: {error}") from None


def _reinstatements(record: Record) -> dict[str, Any]:
    count, rates = record.number("Reinstatement", math.inf), record.rates("ReinstatementCharge")
    if len(rates) > 1:
        if count not in (len(rates), math.inf):
            problem = f"which is not one rate for each of {count:g} reinstatements. Correct one."
            raise record.refusal("ReinstatementCharge", problem)
        return {"reinstatement_rates": rates}
    if not rates and 0 < count < math.inf and record.has_a_column("ReinstatementCharge"):
        raise record.refusal("ReinstatementCharge", "where a rate should be. Write 0 for free.")
    return {"reinstatements": count, "reinstatement_rate": rates[0] if rates and count else 0.0}


def _check_perils(covers: Sequence[_Cover]) -> None:
    """A line has no perils here, so covers of the same events cannot tell them apart."""
    of_events = [each for each in covers if getattr(each.treaty, "per", "event") == "event"]
    for first, second in combinations(of_events, 2):
        if first.meets(second) and first.perils != second.perils:
            raise second.record.refusal(
                "ReinsPeril",
                f"where row {first.record.row} has other perils on the same lines. Give each peril "
                "its own LOB, or give `all_perils` to let both take every loss on their lines.",
            )
    if named := sorted(
        {p for each in covers if oed.ALL_PERILS not in each.perils for p in each.perils}
    ):
        warnings.warn(
            f"{oed.INFO} names the perils {', '.join(named)}, and each cover takes every loss on "
            "its lines. If the lines have no other perils, give `all_perils`.",
            DataWarning,
            stacklevel=3,
        )


def _stages(covers: Sequence[_Cover]) -> Iterator[Any]:
    """Covers of one priority see the same loss. Where they share no line, any order does that."""
    layers = [each for each in covers if isinstance(each.treaty, ExcessOfLoss)]
    for first, second in combinations(covers, 2):
        are_layers = first in layers and second in layers
        if first.meets(second) and not (are_layers or _are_plain_shares(first, second)):
            raise second.record.refusal(
                "InuringPriority",
                f"as row {first.record.row} has on the same lines, and only layers or plain quota "
                "shares can stand side by side here. Give them different priorities.",
            )
    if layers[1:]:
        try:
            yield Tower(layers=[each.treaty for each in layers])
        except InputError as error:
            raise InputError(f"{layers[0].record} shares its InuringPriority. {error}") from None
    for place, cover in enumerate(covers):
        if cover not in layers or not layers[1:]:
            earlier = [each.treaty for each in covers[:place] if each.meets(cover)]
            left = 1 - sum(settled(each.ceded_share) for each in earlier)
            if (share := cover.treaty.ceded_share) > left + 1e-9:
                raise cover.record.refusal("PlacedPercent", "so more than all is ceded. Lower it.")
            of_the_rest = min(share / left, 1.0) if share else 0.0
            yield cover.treaty.replace(ceded_share=of_the_rest, premium=cover.treaty.premium)


def _are_plain_shares(*covers: _Cover) -> bool:
    are_plain = all(getattr(each.treaty, "event_limit", None) == math.inf for each in covers)
    return are_plain and len({frozenset(each.treaty.lines or ()) for each in covers}) == 1
