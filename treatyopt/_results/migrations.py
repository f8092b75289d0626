"""Bring a stored result up to the current version, with the meaning that it was computed with."""

import math
import re
from collections.abc import Iterator

from treatyopt._results.old_wording import in_words, note_from
from treatyopt._results.storage import Table

_ON_A_SUBJECT = ("ceding_commission", "sliding_scale", "rate_on_premium")
_CAPITAL_FIGURES = re.compile(r"capital_(t?var|saved)|solvency_ratio|(return_on|cost_of)_capital.*")
_PAID_IN_FULL = (
    "This result is from an earlier release, whose capital figures take it that reinsurers pay in "
    "full. Run the study again to count their failure."
)
_NOT_FRESH = (
    "This result is from an earlier release, whose fresh years took their events from the same "
    "year table as the search. They are no test of the choice."
)


def migrated(table: Table, version: int) -> Table:
    if version < 2:
        for each in _results(table):
            _add_caps(each)
    if version < 3:
        _to_version_3(table)
    return table


def points_in(table: Table) -> Iterator[Table]:
    for each in _results(table):
        yield from each.get("points", ())
        yield from each.get("named", {}).values()
        yield from each.get("candidates", {}).values()  # of a renewal rule
        yield from each.get("alternatives", ())
        if each.get("rounded"):
            yield each["rounded"]


def _results(table: Table) -> Iterator[Table]:
    """It and the fronts within it."""
    scenarios = [*table.get("scenarios", ()), *table.get("central", ())]
    yield table
    yield from table.get("fronts", {}).values()
    yield from (each["front"] for each in scenarios if each["front"])
    for comparison in filter(None, (each.get("comparison") for each in scenarios)):
        yield from _results(comparison)


def _to_version_3(table: Table) -> None:
    for each in _results(table):
        each |= each.pop("optimum", None) or {}
        each["setting"] = _setting(each["assumptions"])
        if isinstance(each["notes"], list):
            subjects = [*each.get("fronts", ()), *each.get("named", ())]
            each["notes"] = [note_from(text, subjects) for text in each["notes"]]
    for point in points_in(table):
        _name_the_subject(point["treaty"])
    if _leaves_out_failure(table):
        table["notes"].append({"text": _PAID_IN_FULL})
    if _reuses_a_year_table(table):
        table["notes"].append({"text": _NOT_FRESH})


def _setting(assumptions: dict[str, str]) -> Table:
    """Up to version 2, it is stored only in words."""
    text = assumptions.get("Horizon", "infinite")
    years = re.match(r"(\S+) year", text)
    horizon = float(years[1]) if years else math.inf
    level = re.search(r"at risk at ([\d.]+)%", text)
    reworded = {name: in_words(row) for name, row in assumptions.items()}
    return {
        "currency": assumptions.get("Currency"),
        "horizon": None if text.startswith("varies") else horizon,
        "ruin_at": "year_end" if "only at a year" in text else "any_time",
        "confidence": float(level[1]) / 100 if level else 0.995,
        "in_words": {name: row for name, row in reworded.items() if row != assumptions[name]},
    }


def _name_the_subject(treaty: Table) -> None:
    """Up to version 2, a price after other cover was on the gross premium unless it said not."""
    for member in treaty.get("treaties", ())[1:]:
        for part in member.get("layers", [member]):
            price = part.get("premium")
            own = price.get("by_reinsurer", {"": price}).values() if isinstance(price, dict) else ()
            for each in own:
                if isinstance(each, dict) and each.get("type") in _ON_A_SUBJECT:
                    each.setdefault("subject", "gross")


def _leaves_out_failure(table: Table) -> bool:
    """The capitals of the reinsurers are stored only among the assumptions."""
    names = {name for point in points_in(table) for name in point["estimates"]}
    parties = [text for key, text in table["assumptions"].items() if key.startswith("Reinsurer")]
    can_fail = any("capital inf" not in text for text in parties)
    return can_fail and any(map(_CAPITAL_FIGURES.fullmatch, names))


def _reuses_a_year_table(table: Table) -> bool:
    tables = [text for key, text in table["assumptions"].items() if key.startswith("Events")]
    has_a_holdout = any(each.get("holdout") for each in _results(table))
    return has_a_holdout and any("simulated years" in text for text in tables)


def _add_caps(table: Table) -> None:
    """From version 1, which has the caps only in words, and the baseline only in the objectives."""
    words = "" if "scenarios" in table else table["assumptions"].get("Caps", "")
    baseline = {"reinsurer_ruin": table["baseline"].get("insurer_ruin")} | table["baseline"]
    baseline["reinsurer_standalone_ruin"] = {"value": 0.0, "error": 0.0, "kind": "exact"}
    table["caps"] = [
        {"name": name, "sense": "min" if sign == "≤" else "max", "bound": float(bound)}
        | {"baseline": baseline.get(name)}
        for name, sign, bound in re.findall(r"(?:^|, )(.+?) ([≤≥]) ([-+\d.e]+)", words)
    ]
