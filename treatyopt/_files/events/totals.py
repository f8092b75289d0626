"""Rows that sum up others: of the table, of a year or of one event."""

import itertools

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.events.lines import is_line_of_business
from treatyopt._files.events.meanings import EVENTS, LINES
from treatyopt._files.tables.cells import Mask, distinct, has_digit, is_blank, is_numeric
from treatyopt._files.tables.rows import Codes, Rows
from treatyopt._files.tables.totals import (
    is_only_a_total,
    names_a_total,
    slack,
    sums_of_others,
    total_among,
)

_LARGE = 200_000  # rows, above which totals are looked for in a few events first
_MOST_NESTED = 12  # labels, of which every set is tried


def leave_out_totals(rows: Rows, losses: Array, timing: str) -> None:
    """Rows that lack a year, rate or ID, and have no loss or the sum of other rows' losses."""
    keys = [name for name in (timing, rows.take(EVENTS)) if name]
    lacking, named = zip(*(_marks(rows, name) for name in keys), strict=True)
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
    cells, places = distinct(rows.cells[name])
    texts = [cell if isinstance(cell, str) else "0" for cell in cells]
    lacking = np.array([not has_digit(text) for text in texts])
    if lacking[places].mean() > 0.5:  # events may have names
        lacking = np.array(list(map(is_blank, texts)))
    lacking |= np.array(list(map(names_a_total, texts)))
    return lacking[places], np.array(list(map(is_only_a_total, texts)))[places]


def leave_out_totals_of_years(rows: Rows, losses: Array) -> None:
    """One ID, such as 0, may stand in every year for the sum of that year's events."""
    if not (name := rows.columns.get(EVENTS.name)):
        return
    ids, years = rows.cells[name], rows.figures["years"]
    is_first = years == years[0]
    sums = pd.Series(losses[is_first]).groupby(ids[is_first].to_numpy(), sort=False).sum()
    found = []
    for event in sums.index[np.isclose(2 * sums, sums.sum(), rtol=1e-3)][:3]:
        is_own, places = (ids == event).to_numpy(bool, na_value=False), pd.factorize(years)[0]
        own, rest = (np.bincount(places, losses * part) for part in (is_own, ~is_own))
        if len(own) > 1 and (abs(own - rest) <= slack(own, np.bincount(places))).all():
            found.append(is_own)
    if len(found) == 1:
        rows.leave_out(found[0], "as the total of a year", warn=False)


def totals_over(rows: Rows, name: str, key: Codes, losses: Array, may_ask: bool) -> Mask:
    """The rows whose label in this column stands for all the other labels of their `key`."""
    labels, places = rows.labels(name)
    none, is_of_lines = np.zeros(len(rows), dtype=bool), rows.declared(LINES) == [name]
    if len(labels) == 1:
        return none
    says_total = np.array(list(map(_says_total, labels)))
    some = key % 97 == key[0] % 97 if len(key) > _LARGE else slice(None)  # whole events
    trial = pd.factorize(key[some])[0], places[some], np.nan_to_num(losses[some])
    suspects = [] if is_of_lines or not may_ask else _nested(*trial)
    if says_total.any() or total_among(*trial).any():
        groups, losses = pd.factorize(key)[0], np.nan_to_num(losses)
        # Where a label is alone in its event, it is all that the table says of that event.
        has_others = (pd.Series(places).groupby(groups).transform("nunique") > 1).to_numpy()
        found, named = total_among(groups, places, losses) & has_others, says_total[places]
        fitting = [k for k in np.unique(places[found]) if not is_line_of_business(labels[k])]
        if (found & named).any():
            return found & named
        if len(fitting) == 1 and np.bincount(groups)[groups[found]].max() > 2 and found.sum() > 1:
            # Lines may be fixed shares of each loss, of which one happens to be a half.
            shares = pd.Series(losses) / np.bincount(groups, losses)[groups]
            if not is_of_lines or shares.groupby(places).std().max() > 1e-3:
                return found & (places == fitting[0])
        if found.sum() != 2 or len(np.unique(places[found])) != 2:  # two parts may be equal once
            suspects = fitting + suspects
        suspects = [*np.unique(places[named & has_others]), *suspects]
    if suspects and may_ask:
        raise InputError(
            f"{labels[suspects[0]]!r} in column {name!r} may be the total of others, and the "
            "figures do not settle it. List those that count in "
            f'`{"lines" if is_of_lines else "where"}`, or give `add` = ["{name}"] to add them all.'
        )
    return none


def _nested(groups: Codes, labels: Codes, losses: Array) -> list[int]:
    """The labels that come to some of the others in every event, as a country to its states."""
    count, is_early = labels.max() + 1, groups < 100
    if not 3 < count <= _MOST_NESTED:
        return []
    table = np.zeros((100, count))
    np.add.at(table, (groups[is_early], labels[is_early]), losses[is_early])
    sets = np.array(list(itertools.product([0, 1], repeat=count))).T
    sums, is_telling = table @ sets, ((table > 0) @ sets > 1).sum(axis=0) > 1
    fits = (np.isclose(sums, own[:, None], rtol=1e-4, atol=0).all(axis=0) for own in table.T)
    return [label for label, fit in enumerate(fits) if (fit & is_telling).any()]


def _says_total(label: str) -> bool:
    first, *rest = label.casefold().split() or [""]
    return is_only_a_total(label) or (first == "all" and not "".join(rest).startswith("other"))
