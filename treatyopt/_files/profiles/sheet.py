"""Which columns and rows of a table make a risk profile."""

from collections.abc import Sequence

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.profiles import meanings
from treatyopt._files.profiles.labels import ends_of
from treatyopt._files.profiles.meanings import (
    BAND,
    FROM,
    MEANINGS,
    PREMIUM,
    RISKS,
    SUM_INSURED,
    TO,
    TOTAL_SUM_INSURED,
)
from treatyopt._files.tables.cells import Mask, has_digit, is_blank, is_error
from treatyopt._files.tables.numbers import is_figure, split_rate
from treatyopt._files.tables.rows import Meaning, Rows
from treatyopt._files.tables.totals import is_only_a_total, names_a_total, slack, sums_of_others

ADDED = Meaning("part", "parts to add up", option="add")
_SIZES = (BAND, FROM, TO, SUM_INSURED, TOTAL_SUM_INSURED)
_FEWEST_BESIDE_A_BARE_TOTAL = 3


def find_columns(rows: Rows) -> None:
    if not rows.declared(BAND):
        for name in rows.unused():
            cells = [cell for cell in rows.samples[name] if not names_a_total(cell)]
            labels = [cell for cell in cells if ends_of(cell) and not is_figure(cell)]
            is_an_end = any(map(rows.headings[name].is_like, (*FROM.headings, *TO.headings)))
            is_of_sizes = not rows.headings[name].is_like(meanings.NOT_OF_SIZES)
            if len(labels) > len(cells) / 2 and is_of_sizes and not is_an_end:
                rows.use(name, BAND.use)
    for meaning in MEANINGS:
        rows.take(meaning)
    if PREMIUM.name not in rows.columns:
        raise InputError(
            f"No column holds the premiums. There are {rows.names()}. {rows.how_to_name(PREMIUM)}"
        )
    if not _named(rows, _SIZES):
        raise InputError(
            f"No column gives the size of a risk. There are {rows.names()}. "
            f'{rows.how_to_name(SUM_INSURED)} The meaning may also be "total_sum_insured" with '
            '"risks", "from" with "to", or "band".'
        )


def _named(rows: Rows, wanted: Sequence[Meaning]) -> list[str]:
    return [rows.columns[each.name] for each in wanted if each.name in rows.columns]


def keep_the_bands(rows: Rows) -> None:
    """Leave out notes, totals, and bands with nothing in them."""
    name = rows.columns[PREMIUM.name]
    rows.figures["premiums"] = _figures(rows, name)
    suspects = np.flatnonzero(np.isnan(rows.figures["premiums"]))
    in_use = rows.cells[[*rows.columns.values()]].to_numpy()
    is_a_note = np.zeros(len(rows), dtype=bool)
    for place in suspects:
        cells = [cell for cell in in_use[place] if not is_blank(cell)]
        is_a_note[place] = not any(is_figure(c) or ends_of(c) or is_error(c) for c in cells)
    rows.leave_out(is_a_note, "as notes", warn=False)
    _leave_out_totals(rows)

    premiums, contents = rows.figures["premiums"], _named(rows, (RISKS, TOTAL_SUM_INSURED))
    is_empty = premiums == 0
    if np.isnan(premiums).any() and contents:  # a blank is a missing one, unless there is no risk
        has_nothing = rows.having(is_blank, [name])
        for other in contents:
            has_nothing &= np.nan_to_num(_figures(rows, other)) == 0
        is_empty |= has_nothing
    rows.leave_out(is_empty, "as having no premium", warn=False)


def _figures(rows: Rows, name: str) -> Array:
    """As they are written, and NaN for any other cell."""
    return rows.read(rows.cells[name].map(lambda cell: split_rate(cell)[0])).values


def _leave_out_totals(rows: Rows) -> None:
    premiums, sizes = np.nan_to_num(rows.figures["premiums"]), _named(rows, _SIZES)
    words = [name for name, cells in rows.samples.items() if not all(map(is_figure, cells))]
    words = list(dict.fromkeys([*words, str(rows.cells.columns[0])]))
    has_no_size = ~rows.having(has_digit, _named(rows, (BAND, FROM, TO)) or sizes)
    certain = rows.having(is_only_a_total, words)
    suspects = has_no_size | rows.having(names_a_total, words)
    found = sums_of_others(premiums, suspects, certain, rows.cells.index.to_numpy())
    found |= _is_a_bare_total(rows, ~(found | certain))
    rows.leave_out(found, "as a total", warn=False)
    rows.leave_out(certain[~found], "as a total, though the premiums above do not add up to it")


def _is_a_bare_total(rows: Rows, entries: Mask) -> Mask:
    """A first or last row with no word to mark it. Its premium and its size must both show it."""
    names = _named(rows, (PREMIUM, RISKS, TOTAL_SUM_INSURED))
    names = names if names[1:] else [*names, *_named(rows, [SUM_INSURED])]
    found, places = np.zeros(len(rows), dtype=bool), np.flatnonzero(entries)
    if names[1:] and len(places) > _FEWEST_BESIDE_A_BARE_TOTAL and not _named(rows, _SIZES[:3]):
        figures = np.nan_to_num([_figures(rows, name)[places] for name in names])
        for end in (0, -1):
            misses = np.abs(2 * figures[:, end] - figures.sum(axis=1))
            found[places[end]] = (misses <= slack(figures[:, end], len(places))).all()
    return found


def refuse_what_is_not_understood(rows: Rows) -> None:
    """Rows are added only if nothing shows them to be alternatives, and no term is passed over."""
    for name in rows.unused(meanings.CURRENCY):
        rows.refuse_currencies(name)
    for name in rows.unused(meanings.ALTERNATIVE):
        if len(list(filter(None, rows.labels(name)[0]))) > 1:
            raise rows.where_or_add(name, "splits the table")
    for name in rows.unused(meanings.CHANGES_CLAIMS):
        figures, premiums = _figures(rows, name), rows.figures["premiums"]
        is_of_the_whole = np.isclose(np.nansum(figures), [1, 100], 0.02).any() and len(rows) > 2
        is_idle = np.isnan(figures).all() or np.allclose(figures, premiums)
        if not (is_idle or is_of_the_whole or any(set(figures) == {end} for end in (0, 1, 100))):
            raise InputError(
                f"Column {name!r} may change what the insurer pays of a claim. Give `columns` = "
                f'{{"{name}": "ignore"}} if the other columns allow for it already, or else give '
                'it the meaning "deductible" or "limit", as an amount.'
            )
