"""Which kind of table it is, and which of its rows are losses."""

import re

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events import meanings
from treatyopt._files.events.meanings import EVENTS, RATES, SAMPLE_TYPES, WEIGHTS, YEARS
from treatyopt._files.tables.cells import Cell, Mask, is_blank, shown
from treatyopt._files.tables.frames import as_cell, coded, is_numeric
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.numbers import is_number
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.totals import is_only_a_total, names_a_total, sums_of_others
from treatyopt._files.tables.units import stated_unit

_WORDS = re.compile(r"[^\W\d]{2} \D|^\D+$|per |000|/")


def leave_out_text(rows: Rows) -> None:
    """A row of units below the header, which joins the headings, and notes below the table."""

    def texts(place: int) -> dict[str, str]:
        cells = {name: as_cell(rows.cells[name].iloc[place]) for name in rows.headings}
        filled = {name: cell for name, cell in cells.items() if not is_blank(cell)}
        return (
            {n: shown(c) for n, c in filled.items()} if all(map(_is_text, filled.values())) else {}
        )

    if len(rows) > 1 and (units := texts(0)):
        rows.headings |= {n: read_heading(f"{n} ({t.strip('()[]')})") for n, t in units.items()}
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
            "which has no events. Export the year loss table (SPLT) or the event loss table."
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
    if rate and not (says_years or rows.find(WEIGHTS)):
        raise InputError(
            f"The table has both years, in {year!r}, and rates, in {rate!r}. Give `years` if it is "
            "a year loss table, or `rate_column` if it is an event loss table."
        )
    return True


def leave_out_totals(rows: Rows, losses: Array, timing: str) -> None:
    """Rows that lack a year, rate or ID, and have no loss or the sum of other rows' losses."""
    keys = [name for name in (timing, rows.take(EVENTS)) if name]
    marks = [_marks(rows, name) for name in keys]
    lacking, named = ([mark[k] for mark in marks] for k in range(2))
    # Each column of CLIMADA's export has a length of its own.
    empty = np.logical_and.reduce(lacking) & np.isnan(losses)
    totals = np.logical_or.reduce(named)
    if (suspects := np.logical_or.reduce(lacking) & ~empty).any():
        numbers = rows.cells.index.to_numpy()
        totals |= sums_of_others(np.nan_to_num(losses), suspects | totals, totals, numbers)
    rows.leave_out(totals, "as a total", warn=False)
    rows.leave_out(empty[~totals], "as having no event", warn=False)


def _marks(rows: Rows, name: str) -> tuple[Mask, Mask]:
    """The rows that lack the column's usual number, and those that say "Total" in its place."""
    if is_numeric(rows.cells[name]):
        return rows.cells[name].isna().to_numpy(), np.zeros(len(rows), dtype=bool)
    cells, places = coded(rows.cells[name])
    texts = [cell if isinstance(cell, str) else "0" for cell in cells]
    lacking = np.array([not re.search(r"\d", text) for text in texts])
    if lacking[places].mean() > 0.5:  # events may have names
        lacking = np.array(list(map(is_blank, texts)))
    lacking |= np.array(list(map(names_a_total, texts)))
    return lacking[places], np.array(list(map(is_only_a_total, texts)))[places]


def refuse_mixed_units(rows: Rows) -> None:
    """A column of currencies or scales must say the same of all amounts."""
    for name in rows.unused(meanings.UNIT):
        if rows.headings[name].is_like(meanings.any_of(meanings.RATE_UNITS)):
            continue
        labels = [label for label in rows.labels(name)[0] if label and not is_number(label)]
        is_of_others = rows.headings[name].is_like(r"(exp|tiv|s[dt]).*")
        if len(labels) > 1 or (labels and is_of_others and stated_unit(labels[0]).power):
            raise InputError(
                f"Column {name!r} shows amounts in differing currencies or units "
                f"({', '.join(labels[:4])}). Convert them to one, or choose rows with `where`. If "
                f'they are in one already, give `columns` = {{"{name}": "ignore"}}.'
            )


def keep_one_sample_type(rows: Rows, wanted: int | None) -> None:
    """Oasis's tables of moments have each event twice."""
    is_older = rows.unused(meanings.SUMMARY) and not rows.find(SAMPLE_TYPES)
    if not (
        name := rows.take(SAMPLE_TYPES._replace(headings=["type"]) if is_older else SAMPLE_TYPES)
    ):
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
