"""The losses, and the lines on which they fall."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.errors import InputError, choices
from treatyopt._core.typing import Array
from treatyopt._files.events import meanings
from treatyopt._files.events.meanings import LINES, LOSS, LOSSES, MEANINGS
from treatyopt._files.tables.cells import shown
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.numbers import is_number
from treatyopt._files.tables.rows import Codes, Rows

Lines = str | Mapping[str, float] | None
LossColumns = dict[str, str | None]  # each with its line, if there is a column for each

_MOST_LINES = 2**15 - 1
_NO_LOSS = "|".join(
    [meanings.any_of(*MEANINGS), meanings.SPREAD, meanings.DESCRIPTION, meanings.NO_AMOUNT]
)


class Entries(NamedTuple):
    """The losses above 0, each of one row on one line."""

    names: tuple[str, ...]  # of the lines
    multiples: Array  # for each line
    rows: Codes  # these three for each entry
    lines: NDArray[np.int16]
    amounts: Array


def read_losses(rows: Rows, lines: Lines) -> LossColumns:
    """Each column goes into `rows.figures`, in the unit of the first, with NaN for a blank."""
    has_lines = (line := rows.find(LINES)) and rows.samples[line] and rows.take(LINES)
    found: LossColumns = dict.fromkeys(rows.declared(LOSSES))
    found = found or _chosen(rows, lines, may_be_wide=not has_lines)
    first = next(iter(found))
    for name, own in found.items():
        if rows.headings[name].ratio and name not in rows.uses:
            raise InputError(
                f"Column {name!r} seems to hold ratios, and not amounts. Convert them, or give it "
                "as `column` to take them as they are written."
            )
        rows.uses[name] = LOSSES.use if own is None else f"losses on {own}"
        values, scale = rows.numbers(name, blanks=True, least=-np.inf), rows.scale(name, first)
        rows.figures[name] = values if scale == 1 else values * scale
    if power := rows.headings[first].unit.power:
        rows.notes.append(f"Losses stay in the header's unit, which seems to be {10**power:,}.")
    rows.notes.insert(
        0, f"Losses are from {'columns' if len(found) > 1 else 'column'} {rows.names([*found])}."
    )
    if isinstance(lines, Mapping) and len(lines) > 1 and not (has_lines or found[first]):
        _refuse_unread_lines(rows, lines)
    return found


def _chosen(rows: Rows, lines: Lines, may_be_wide: bool) -> LossColumns:
    losses = rows.unused(LOSS)
    numeric = [n for n in rows.unused() if n not in losses and any(map(is_number, rows.samples[n]))]
    rest = [name for name in numeric if not rows.headings[name].is_like(_NO_LOSS)]
    wanted = set(map(plain, lines)) if isinstance(lines, Mapping) else set()
    asked = [name for name in numeric if {plain(name), plain(_line_name(name))} & wanted]
    if total := may_be_wide and _total(rows, [*losses, *rest]):
        rows.notes.append(f"Column {total!r} is the sum of the lines.")
        rows.uses[total] = "the sum of the lines"
        losses, rest = ([name for name in each if name != total] for each in (losses, rest))
    wide = [name for name in numeric if name in asked or name in rest]
    if may_be_wide and asked and (len(wide) > 1 or not losses):
        return {name: _line_name(name) for name in wide}
    known, views = list(filter(is_line_of_business, rest)), list(filter(_may_be_a_view, rest))
    if len(losses) == 1 and not (known or views):
        return {losses[0]: None}
    if not losses and len(rest) == 1:
        return {rest[0]: None if views or not may_be_wide else _line_name(rest[0])}
    is_pal = {"id", "sim"} <= rows.headings.keys()
    if may_be_wide and rest and not (losses or views) and (known or total or is_pal):
        return {name: _line_name(name) for name in rest}
    found = losses + rest
    hint = " If each is a line, give their multiples as `lines`." if may_be_wide and rest else ""
    raise InputError(
        f"{'Several columns could' if found else 'No column seems to'} hold the losses. Give "
        f"`column`: one of {rows.names(found)}, or a list of those to add up.{hint}"
    )


def _total(rows: Rows, columns: list[str]) -> str | None:
    """The column that is the sum of the lines, if there is one."""
    if len(columns) < 3:
        return None
    try:
        values = {name: rows.numbers(name) * rows.scale(name, columns[0]) for name in columns}
    except InputError:
        return None
    total = max(reversed(columns), key=lambda name: values[name].sum())
    whole, parts = values.pop(total), list(values.values())
    are_lines = not (is_line_of_business(total) or any(map(_may_be_a_view, values)))
    is_sum = np.allclose(sum(parts), whole, rtol=1e-3, atol=1e-6 * whole.max())
    # Two lines may be equal, while all the others are 0.
    is_plain = rows.headings[total].is_like(LOSS) or sum(map(np.count_nonzero, parts)) > len(whole)
    return total if is_sum and are_lines and is_plain else None


def _line_name(column: str) -> str:
    """The line of a column such as "Motor loss (EUR m)"."""
    name = read_heading(column).name if read_heading(column).unit != (None, 0) else column
    return re.sub(r"(?i)^loss(es)?[ _.]+(?=\w)|(?<=\w)[ _.]*loss(es)?$", "", name)


def is_line_of_business(text: str) -> bool:
    return read_heading(_line_name(text)).is_like(meanings.LINE_OF_BUSINESS)


def _may_be_a_view(name: str) -> bool:
    """A column named "Motor loss" is a line, but "Cedant loss" may be a view of another."""
    is_money = read_heading(name).is_like(f"{LOSS}|{meanings.MONEY}")
    return is_money and not is_line_of_business(name)


def _refuse_unread_lines(rows: Rows, lines: Mapping[str, float]) -> None:
    for name in rows.unused():
        if {*map(plain, lines)} <= {plain(shown(cell)) for cell in rows.samples[name]}:
            raise InputError(
                f"Column {name!r} has the names in `lines`. Give it as `line_column` if it says "
                "which line a row is on, or in `add` if each line takes its multiple of every row."
            )


def summed(rows: Rows, columns: Iterable[str]) -> Array:
    """NaN only where all the columns are blank."""
    first, *others = (rows.figures[name] for name in columns)
    for values in others:
        first = np.where(np.isnan(first), values, first + np.nan_to_num(values))
    return first


def refuse_gaps(rows: Rows, columns: list[str]) -> None:
    """Only rows and lines that stay in must have a loss."""
    for name in columns:
        values = rows.figures[name]
        rows.refuse(np.isnan(values), name, "where a number should be. Fill it in.")
        rows.refuse(values < 0, name, "which is negative. Correct it, or remove the row.")


def entries(rows: Rows, columns: LossColumns, lines: Lines) -> Entries:
    own = [line for line in columns.values() if line is not None]
    is_wide, column = bool(own), rows.columns.get(LINES.name)
    if column:
        own, places = rows.labels(column)
        if "" in own:
            rows.refuse(places == own.index(""), column, "where a line should be. Fill it in.")
    if max(len(own), len(lines or "")) > _MOST_LINES or len(set(own)) < len(own):
        raise InputError(
            "The table's lines repeat or are too many. Give `column` or `line_column`."
        )
    final, multiples, targets = _targets(rows, own, lines)
    used = [name for place, name in enumerate(columns) if not is_wide or targets[place] >= 0]
    rows.uses = {n: use for n, use in rows.uses.items() if n in used or n not in columns}
    refuse_gaps(rows, used if is_wide else [])
    figures = [rows.figures.pop(name) for name in used]
    amounts = np.column_stack(figures) if is_wide else sum(figures[1:], figures[0])[:, None]
    # Without a column of lines, each has a column of its own, or a multiple of the only one.
    line = targets[places][:, None] if column else targets[targets >= 0][None, :]
    amounts = amounts * multiples[line]
    line = np.broadcast_to(line, amounts.shape)
    kept, unwanted = (amounts > 0) & (line >= 0), line[:, 0] < 0
    rows.note_left_out(unwanted, "as being of another line", warn=False)
    rows.note_left_out(~(kept.any(axis=1) | unwanted), "for a loss of 0", warn=False)
    if not kept.any():
        raise InputError("The chosen lines have no loss above 0. Check `lines`.")
    return Entries(
        final, multiples, np.flatnonzero(kept) // kept.shape[1], line[kept], amounts[kept]
    )


def _targets(
    rows: Rows, own: list[str], lines: Lines
) -> tuple[tuple[str, ...], Array, NDArray[np.int16]]:
    """The result's lines, their multiples, and where each of the table's goes, or else −1."""
    count = max(len(own), 1)
    if lines is None:
        return tuple(own), np.ones(count), np.arange(count, dtype=np.int16)
    if isinstance(lines, str):
        if count > 1 and plain(lines) in map(plain, own):
            raise InputError(
                f"{lines!r} is one of the table's lines, {rows.names(own)}. To take it alone, give "
                f'`lines` = {{"{lines}": 1}}. To pool them all, name their column in `add`, or '
                "their columns in `column`."
            )
        if count > 1:
            rows.notes.append(f"The table's lines {rows.names(own)} are pooled as {lines!r}.")
        return (lines,), np.ones(1), np.zeros(count, dtype=np.int16)
    targets = np.full(len(own), -1, np.int16) if own else np.arange(len(lines), dtype=np.int16)
    for target, name in enumerate(lines if own else ()):
        alike = [k for k, n in enumerate(own) if plain(n) in map(plain, (name, _line_name(name)))]
        found = [own.index(name)] if name in own else alike
        if len(found) != 1 or targets[found[0]] >= 0:
            raise InputError(
                f"`lines` has {name!r}, which is not a line of the table. {choices(name, own)}"
            )
        targets[found[0]] = target
    if others := [name for name, target in zip(own, targets, strict=False) if target < 0]:
        rows.notes.append(f"Lines that are not in `lines` are left out: {rows.names(others)}.")
    return tuple(lines), np.array(list(lines.values()), dtype=np.float64), targets
