"""Which rows are one occurrence of one event. They are added only along columns known to add."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events import meanings
from treatyopt._files.events.groups import changes, combined
from treatyopt._files.events.lines import Lines, is_line_of_business
from treatyopt._files.events.meanings import EVENTS, LINES, MODELS, OCCURRENCES, PARTS
from treatyopt._files.tables.cells import Mask
from treatyopt._files.tables.numbers import rough_value
from treatyopt._files.tables.rows import Codes, Rows
from treatyopt._files.tables.totals import is_only_a_total, total_among

_FEW_LABELS = 12
_LARGE = 200_000  # rows, above which totals are looked for in a few events first
_UNDERSTOOD = "|".join(
    [meanings.any_of(*meanings.MEANINGS), meanings.FIGURE, meanings.DESCRIPTION, meanings.UNIT]
)


def refuse_alternatives(rows: Rows, chosen: Collection[str]) -> None:
    """A column that splits the table may set catalogues or runs side by side, whatever their IDs.

    `chosen` are the columns by which the user has chosen the rows.
    """
    for name in (name for name in rows.unused() if name not in chosen):
        heading, cells = rows.headings[name], set(rows.samples[name])
        is_alternative = heading.is_like(meanings.ALTERNATIVE)
        is_measure = len(cells) > _FEW_LABELS or any(rough_value(cell) % 1 > 0 for cell in cells)
        if is_alternative or not (is_measure or heading.is_like(_UNDERSTOOD)):
            count = len(list(filter(None, rows.labels(name)[0])))
            if count > 1 and (is_alternative or count < len(rows)):
                raise _question(rows, name, "splits the table")


def _question(rows: Rows, name: str, fault: str) -> InputError:
    labels = list(filter(None, rows.labels(name)[0]))
    return InputError(
        f"Column {name!r} {fault} ({', '.join(labels[:4])}), and is not known to add up. If these "
        f'are alternatives, choose one, as with `where` = {{"{name}": "{labels[0]}"}}. If they '
        f'all count, give `add` = ["{name}"]. If they are samples of the same years, or models '
        'with events of their own, give it the meaning "sample" or "model" in `columns`.'
    )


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
            groups = _with(rows, key, within)
            totals = _totals(rows, name, groups, losses, is_added=name in added, is_last=not within)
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


def _totals(
    rows: Rows, name: str, key: Codes, losses: list[str], *, is_added: bool, is_last: bool
) -> Mask:
    """The rows whose label in this column stands for all the other labels of their `key`."""
    labels, places = rows.labels(name)
    says_total = np.array([_says_total(label) for label in labels])

    def look(some: Mask | slice) -> tuple[Codes, Mask]:
        groups = pd.factorize(key[some])[0]
        amounts: Array = np.nan_to_num(sum(rows.figures[loss][some] for loss in losses))
        return groups, total_among(groups, places[some], amounts)

    none = np.zeros(len(rows), dtype=bool)
    trial = key % 97 == key[0] % 97 if len(key) > _LARGE else slice(None)  # some whole events
    if len(labels) == 1 or not (says_total.any() or look(trial)[1].any()):
        return none
    groups, found = look(slice(None))
    # Where a label is alone in its event, it is all that the table says of that event.
    has_others = (pd.Series(places).groupby(groups).transform("nunique") > 1).to_numpy()
    found &= has_others
    named = says_total[places] & has_others
    fitting = [k for k in np.unique(places[found]) if not is_line_of_business(labels[k])]
    if (found & named).any():
        return found & named
    if len(fitting) == 1 and np.bincount(groups)[groups[found]].max() > 2 and found.sum() > 1:
        # Lines may be fixed shares of each loss, of which one happens to be a half.
        amounts = pd.Series(sum(rows.figures[loss] for loss in losses))
        shares = amounts / amounts.groupby(groups).transform("sum")
        if rows.declared(LINES) != [name] or shares.groupby(places).std().max() > 1e-3:
            return found & (places == fitting[0])
    is_chance = found.sum() == len(np.unique(places[found])) == 2  # two equal parts of one event
    suspects = [*np.unique(places[named]), *([] if is_chance else fitting)]
    if suspects and is_last and not is_added:
        option = "`lines`" if rows.declared(LINES) == [name] else "`where`"
        raise InputError(
            f"{labels[suspects[0]]!r} in column {name!r} may be the total of the others, and the "
            f"figures do not settle it. List those that count in {option}, or give `add` = "
            f'["{name}"] to add them all.'
        )
    return none


def _says_total(label: str) -> bool:
    first, *rest = label.casefold().split() or [""]
    return is_only_a_total(label) or (first == "all" and not "".join(rest).startswith("other"))
