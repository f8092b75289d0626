"""Which kind of table it is, and which of its rows are losses."""

import re

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._files.events import meanings
from treatyopt._files.events.meanings import RATES, SAMPLE_TYPES, WEIGHTS, YEARS
from treatyopt._files.tables.cells import Cell, as_cell, is_blank, shown
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.numbers import is_number
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.units import stated_unit

_WORDS = re.compile(r"[^\W\d]{2} \D|^\D+$|per |000|/")


def leave_out_text(rows: Rows) -> None:
    """A row of units below the header, which joins the headings, and notes below the table."""

    def texts(place: int) -> dict[str, Cell]:
        cells = {name: as_cell(rows.cells[name].iloc[place]) for name in rows.headings}
        filled = {name: cell for name, cell in cells.items() if not is_blank(cell)}
        return filled if all(map(_is_text, filled.values())) else {}

    if len(rows) > 1 and (units := texts(0)):
        for name, cell in units.items():
            rows.headings[name] = read_heading(f"{name} ({shown(cell).strip('()[]')})")
        rows.leave_out(np.arange(len(rows)) == 0, "as a row of units", warn=False)
    end = len(rows)
    while end > 1 and len(texts(end - 1)) == 1:
        end -= 1
    rows.leave_out(np.arange(len(rows)) >= end, "as a note below the table", warn=False)


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell) and bool(_WORDS.search(cell))


def is_year_table(rows: Rows, years_given: bool) -> bool:
    """If not, it is an event loss table. Anything else is refused."""
    year, rate = rows.find(YEARS), rows.find(RATES)
    curves = rows.unused(meanings.EXCEEDANCE + ("" if year or rate else f"|{meanings.CURVE}"))
    if curves:
        raise InputError(
            f"Column {curves[0]!r} shows an exceedance table (EPT) or another table of quantiles, "
            "which has no events. Export the year loss table (SPLT) or the event loss table. "
            "If it has events, add a column of their yearly rates and give it as `rate_column`."
        )
    if not (year or rate):
        raise InputError(
            "No column seems to hold simulated years or yearly rates. Give `year_column` or "
            f"`rate_column`: one of {rows.names()}."
        )
    says_years = years_given or bool(rows.declared(YEARS))
    if rows.declared(RATES) or not year:
        if says_years:
            raise InputError(
                f"An event loss table has yearly rates, here in {rate!r}, and no years. "
                "Leave `years` and `year_column` out."
            )
        return False
    if rate and not (says_years or rows.declared(WEIGHTS) or rows.unused(WEIGHTS.headings[0])):
        raise InputError(
            f"The table has both years, in {year!r}, and rates, in {rate!r}. Give `years` if it is "
            "a year loss table, or `rate_column` if it is an event loss table."
        )
    return True


def refuse_mixed_units(rows: Rows) -> None:
    for name in rows.unused(f"(?!{meanings.any_of(meanings.RATE_UNITS)}){meanings.UNIT}"):
        texts = [shown(cell) for cell in rows.samples[name] if not is_number(cell)]
        if texts:
            rows.refuse_currencies(name)
        if (
            texts
            and rows.headings[name].is_like(r"(exp|tiv|s[dt]).*")
            and stated_unit(texts[0]).power
        ):
            raise InputError(
                f"Column {name!r} gives a unit, {texts[0]}, for only some of the amounts. State it "
                f'in their heading, and give `columns` = {{"{name}": "ignore"}}.'
            )


def keep_one_sample_type(rows: Rows, wanted: int | None) -> None:
    """Oasis's tables of moments have each event twice."""
    is_older = rows.unused(meanings.SUMMARY) and not rows.find(SAMPLE_TYPES)
    name = rows.take(SAMPLE_TYPES._replace(headings=["type"]) if is_older else SAMPLE_TYPES)
    if not name:
        if wanted:
            raise InputError("The table has no SampleType column, so leave `sample_type` out.")
        return
    types = rows.numbers(name)
    rows.refuse(~np.isin(types, (1, 2)), name, "where 1 or 2 should be. Correct it.")
    chosen = wanted or int(types.max())
    if chosen not in types:
        raise InputError(f"No row has {name} {chosen}. Leave `sample_type` out.")
    meaning = "analytical means" if chosen == 1 else "means of the samples"
    other = f" Give `sample_type` = {3 - chosen} for the others." if 3 - chosen in types else ""
    rows.notes.append(f"Losses are those of {name} {chosen}, the {meaning}.{other}")
    rows.leave_out(types != chosen, f"as being of {name} {3 - chosen}", warn=False)


def title(rows: Rows, by_year: bool) -> str:
    kind = "year loss table" if by_year else "event loss table"
    if rows.declared(meanings.SAMPLES):
        return f"{kind} (Oasis SPLT)"
    if rows.declared(SAMPLE_TYPES):
        return f"{kind} (Oasis {'MPLT' if by_year else 'MELT'})"
    return kind + (" with secondary uncertainty" if rows.declared(meanings.EXPOSURES) else "")
