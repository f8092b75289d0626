"""Which rows are one occurrence of one event. They are added only along columns known to add."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._files.events import meanings
from treatyopt._files.events.groups import changes, combined
from treatyopt._files.events.lines import Lines, summed
from treatyopt._files.events.meanings import EVENTS, LINES, MODELS, OCCURRENCES, PARTS
from treatyopt._files.events.totals import totals_over
from treatyopt._files.tables.cells import Cell, shown, words
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.numbers import rough_value
from treatyopt._files.tables.rows import Codes, Rows

_FEW_LABELS = 12
_PERILS = re.compile(
    r"(wind|storm|hurricane|cyclone|typhoon|\b(ws|hu|tc)\b)|(quake|\beq\b)|(flood|\bfl\b)"
    r"|(hail|convective|tornado|\bs?cs\b)|(fire|\bwf\b)|(winter|freeze|\bwt\b)|(terror)"
)
_EXPOSURE = r"(portfolio|account|policy|contract).*"
_UNDERSTOOD = "|".join(
    [meanings.any_of(*meanings.MEANINGS), meanings.FIGURE, meanings.DESCRIPTION, meanings.UNIT]
)


def refuse_alternatives(rows: Rows, chosen: Collection[str]) -> None:
    """A column that splits the table may set catalogues or runs side by side, whatever their IDs.

    `chosen` are the columns by which the user has chosen the rows.
    """
    for name in (name for name in rows.unused() if name not in chosen):
        heading, cells = rows.headings[name], set(rows.samples[name])
        are_bases = len(cells) <= _FEW_LABELS and sum(map(_is_a_basis, cells)) > 1
        are_vintages = heading.is_like(_EXPOSURE) and _differ_only_by_year(cells)
        is_alternative = are_bases or are_vintages or heading.is_like(meanings.ALTERNATIVE)
        is_measure = len(cells) > _FEW_LABELS or any(rough_value(cell) % 1 > 0 for cell in cells)
        if is_alternative or not (is_measure or heading.is_like(_UNDERSTOOD)):
            count = len(list(filter(None, rows.labels(name)[0])))
            if count > 1 and (is_alternative or count < len(rows)):
                raise _question(rows, name, "splits the table")
    for name in rows.unused(meanings.any_of(MODELS)):
        if name not in chosen and not _are_of_different_perils(rows, name):
            raise _question(rows, name, "may set two views of one peril side by side")


def _is_a_basis(cell: Cell) -> bool:
    """As "Gross" and "Net" are. Two letters are more often a state or a country."""
    return len(text := shown(cell)) > 2 and read_heading(text).is_like(meanings.BASIS)


def _differ_only_by_year(cells: Collection[Cell]) -> bool:
    """As this year's portfolio and last year's do."""
    parts = [re.subn(r"(?<!\d)20[0-4]\d(?!\d)", "", shown(cell)) for cell in cells]
    undated = [rest for rest, years in parts if years]
    return len(cells) <= _FEW_LABELS and len(set(undated)) < len(undated)


def _are_of_different_perils(rows: Rows, name: str) -> bool:
    """Whether models are numbered as one vendor's are, or each has a peril or region of its own."""
    labels, places = rows.labels(name)
    if len(labels) == 1 or all(map(str.isdecimal, labels)):
        return True
    found = (_PERILS.search(words(label.lower())) for label in labels)
    if len({peril.lastindex for peril in found if peril}) == len(labels):
        return True
    parts = _with(rows, np.zeros(len(rows), np.int64), rows.unused(meanings.PART))
    return bool(pd.Series(places).groupby(parts).nunique().max() == 1)


def _question(rows: Rows, name: str, fault: str) -> InputError:
    otherwise = (
        "If they are samples of the same years, or models with events of their own, give it the "
        'meaning "sample" or "model" in `columns`.'
    )
    return rows.where_or_add(name, fault, otherwise)


def occurrences(
    rows: Rows, losses: list[str], lines: Lines, repeats: str | None, chosen: Collection[str]
) -> Codes:
    """A number for each row, which is equal within an occurrence and rises with time.

    This leaves out the rows that are totals of others.
    """
    added, line = rows.declared(PARTS), rows.declared(LINES)
    is_oasis = any(each.is_like(meanings.SUMMARY) for each in rows.headings.values())
    key, parts = _identity(rows), [*added, *rows.unused(meanings.PART)]
    for name in parts if isinstance(lines, Mapping) else [*parts, *line]:
        others = [other for other in [*parts, *line] if other != name]
        # Other columns may cross this one, as perils cross regions, or else only repeat it.
        for within in [] if name in chosen else [others, []] if others else [[]]:
            groups, may_ask = _with(rows, key, within), not within and name not in added
            totals = totals_over(rows, name, groups, summed(rows, losses), may_ask)
            rows.leave_out(totals, f"as a total over {name!r}", warn=False)
            key = key[~totals] if totals.any() else key
    if not rows.declared(EVENTS):
        return _without_ids(rows, key, [*line, *parts], repeats)
    alike = _with(rows, key, line)
    if changes(np.sort(alike)).all():
        return key
    for name in _differing(rows, alike, parts):
        rows.uses[name] = PARTS.use
        rows.notes.append(f"An event's losses are added up over {name!r}.")
    alike = _with(rows, alike, parts)
    again = np.asarray(pd.Series(alike).groupby(alike, sort=False).cumcount(), dtype=np.int64)
    if not again.any():
        return key
    unknown = [name for name in rows.unused() if name not in rows.unused(meanings.FIGURE)]
    if differing := _differing(rows, alike, unknown):
        name = min(differing, key=lambda name: rows.codes(name, blanks=True).max())
        if not repeats or rows.codes(name, blanks=True).max() < len(rows) - 1:  # or it counts rows
            raise _question(rows, name, "differs between rows of one event")
    fault = (
        f"Some rows repeat an event, with nothing to tell them apart ({rows.listed(again > 0)})."
    )
    # Oasis writes one row for each summary, so another is of an event that was drawn again.
    if not (repeats or (is_oasis and "years" in rows.figures)):
        raise InputError(
            f'{fault} Give `repeats` = "sum" if they are parts of one loss, or "separate" if each '
            "is another occurrence. Remove them if they are mere copies."
        )
    done = "They are added up." if repeats == "sum" else "Each is another occurrence."
    rows.notes.append(f"{fault} {done}")
    return key if repeats == "sum" else combined(key, again)


def _identity(rows: Rows) -> Codes:
    figures = rows.figures
    keys = [figures.get("years", np.zeros(len(rows))).astype(np.int64)]
    if "times" in figures:
        keys.append((np.nan_to_num(figures["times"]) * 512).astype(np.int64))  # finer than a day
    keys += [rows.codes(name) for name in rows.declared(EVENTS)]
    if not rows.declared(EVENTS) and "rates" in figures:
        keys.append(pd.factorize(figures["rates"])[0])
    for meaning in (MODELS, OCCURRENCES):
        for name in [*rows.declared(meaning), *rows.unused(meanings.any_of(meaning))]:
            rows.uses[name] = meaning.use
            keys.append(rows.codes(name, blanks=True))
    return combined(*keys)


def _with(rows: Rows, key: Codes, columns: list[str]) -> Codes:
    return combined(key, *(rows.codes(name, blanks=True) for name in columns)) if columns else key


def _differing(rows: Rows, key: Codes, columns: list[str]) -> list[str]:
    """Those that tell apart some rows of one `key`."""
    order = np.argsort(key)
    is_same = ~changes(key[order])
    return [n for n in columns if (changes(rows.codes(n, blanks=True)[order]) & is_same).any()]


def _without_ids(rows: Rows, key: Codes, parts: list[str], repeats: str | None) -> Codes:
    """Each row is an event, unless it may be the same as one on another line or in another part."""
    parts = [name for name in parts if not rows.headings[name].is_like(meanings.PERIL)]
    if not repeats and parts and (differing := _differing(rows, key, parts)):
        raise InputError(
            f"No column names the events, so rows that differ in {differing[0]!r} may be of one. "
            'Give `event_column`, or `repeats` = "separate" if each row is an event, or "sum" if '
            "rows of the same year and day, or of the same rate, are one."
        )
    if repeats == "sum":
        return key
    rows.notes.append("No column names the events, so each row is one.")
    rows_in_order = np.arange(len(rows))
    return rows_in_order if "rates" in rows.figures else combined(key, rows_in_order)
