"""Which kind of table it is, and which of its rows are losses."""

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._files.events import names
from treatyopt._files.events.rows import Rows


def is_year_table(rows: Rows, years_given: bool) -> bool:
    """If not, it is an event loss table. Anything else is refused."""
    year, rate = rows.find("years"), rows.find("rates")
    curves = rows.named_like(
        names.EXCEEDANCE if year or rate else f"{names.EXCEEDANCE}|{names.CURVE}"
    )
    if curves:
        raise InputError(
            f"Column {curves[0]!r} shows an exceedance table (EPT) or another table of quantiles, "
            "which has no events. Export the year loss table (SPLT) or the event loss table."
        )
    if not (year or rate):
        raise InputError(
            "No column seems to hold simulated years or yearly rates. Give `year_column` or "
            f"`rate_column`: one of {', '.join(map(repr, list(rows.samples)[:30]))}."
        )
    if "rates" in rows.columns or not year:
        if years_given or "years" in rows.columns:
            raise InputError(
                f"An event loss table has yearly rates, here in {rate!r}, and no years. "
                "Leave `years` and `year_column` out."
            )
        return False
    if rate and not (years_given or "years" in rows.columns or rows.find("period weights")):
        raise InputError(
            f"The table has both years, in {year!r}, and rates, in {rate!r}. Give `years` if it is "
            "a year loss table, or `rate_column` if it is an event loss table."
        )
    if rate:
        rows.warnings.append(f"It is read as a year loss table, so {rate!r} is not used.")
    return True


def refuse_mixtures(rows: Rows) -> None:
    """Rows that cannot be added up."""
    for pattern, kind, remedy in (
        (names.VIEW, "views of the same losses", "Keep the rows of one."),
        (names.CURRENCY, "currencies", "Convert the losses to one, and remove that column."),
    ):
        for name in rows.named_like(pattern):
            if len(labels := list(filter(None, rows.labels(name)[0]))) > 1:
                listed = ", ".join(labels[:4])
                raise InputError(f"Column {name!r} has several {kind} ({listed}). {remedy}")


def keep_one_sample_type(rows: Rows, wanted: int | None) -> None:
    """Oasis's tables of moments have each event twice."""
    if rows.named_like(names.SUMMARY) and (older := rows.named_like("type")):
        rows.columns["sample types"] = older[0]
    if not (name := rows.take("sample types")):
        if wanted:
            raise InputError("The table has no SampleType column, so leave `sample_type` out.")
        return
    types = rows.whole_numbers(name)
    rows.refuse(~np.isin(types, (1, 2)), name, "where 1 or 2 should be. Correct it.")
    chosen = wanted or int(types.max())
    if chosen not in types:
        raise InputError(f"No row has {name} {chosen}. Leave `sample_type` out.")
    meaning = "analytical means" if chosen == 1 else "means of the samples"
    other = f" Give `sample_type` = {3 - chosen} for the others." if 3 - chosen in types else ""
    rows.notes.append(f"Losses are those of {name} {chosen}, the {meaning}.{other}")
    rows.leave_out(types != chosen, f"as being of {name} {3 - chosen}")


def title(rows: Rows, by_year: bool) -> str:
    kind = "year loss table" if by_year else "event loss table"
    if "samples" in rows.columns:
        return f"{kind} (Oasis SPLT)"
    if "sample types" in rows.columns:
        return f"{kind} (Oasis {'MPLT' if by_year else 'MELT'})"
    return kind + (" with secondary uncertainty" if "exposures" in rows.columns else "")
