"""The losses, and the lines on which they fall."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.errors import InputError, choices
from treatyopt._core.typing import Array
from treatyopt._files.claims.names import role
from treatyopt._files.events import names
from treatyopt._files.events.rows import Codes, Rows
from treatyopt._files.tables.cells import shown
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.numbers import is_number
from treatyopt._files.tables.units import Unit, stated_unit

Lines = str | Mapping[str, float] | None

_MOST_LINES = 2**15 - 1


class Entries(NamedTuple):
    """The losses above 0, each of one row on one line."""

    names: tuple[str, ...]  # of the lines
    multiples: Array  # for each line
    rows: Codes  # these three for each entry
    lines: NDArray[np.int16]
    amounts: Array


def loss_columns(rows: Rows, lines: Lines) -> dict[str, str | None]:
    """The columns of the losses, each with its line if there is a column for each."""
    line = rows.take("lines")
    found = _chosen(rows, lines, may_be_wide=not line)
    for name, own in found.items():
        rows.uses[name] = "losses" if own is None else f"losses on {own}"
    # The B of "Region B" is no billion.
    stated = [n for n in found if stated_unit(n).currency or "(" in n or "000" in n]
    if len(units := set(map(stated_unit, stated)) - {Unit()}) > 1:
        raise InputError("The columns of the lines state different units. Convert them to one.")
    if units and (power := units.pop().power):
        rows.notes.append(f"Losses stay in the header's unit, which seems to be {10**power:,}.")
    listed = ", ".join(map(repr, found))
    rows.notes.insert(0, f"Losses are from column{'s' if len(found) > 1 else ''} {listed}.")
    return found


def _chosen(rows: Rows, lines: Lines, may_be_wide: bool) -> dict[str, str | None]:
    if "losses" in rows.columns:
        return {rows.columns["losses"]: None}
    other = "|".join([*chain(*names.USES.values()), names.SPREAD, names.PART, names.NOT_A_LINE])
    losses = rows.named_like(names.LOSS)
    numeric = [
        name
        for name in rows.named_like(".*")
        if name not in losses and any(map(is_number, rows.samples[name]))
    ]
    rest = [n for n in numeric if not names.is_like(n, other) and role(n) not in ("label", "terms")]
    wanted = set(map(plain, lines)) if isinstance(lines, Mapping) else set()
    asked = [name for name in numeric if {plain(name), plain(names.line_name(name))} & wanted]
    if may_be_wide and (total := _total(rows, [*losses, *rest])):
        rows.notes.append(f"Column {total!r} is the sum of the lines.")
        losses, rest = ([name for name in each if name != total] for each in (losses, rest))
    wide = [name for name in numeric if name in asked or name in rest]
    if may_be_wide and asked and (len(wide) > 1 or not losses):
        return {name: names.line_name(name) for name in wide}
    views = [name for name in rest if not _is_line(name)]
    if len(losses) == 1:
        if rivals := [n for n in rest if n in views or names.is_like(n, names.LINE_OF_BUSINESS)]:
            rows.warnings.append(
                f"Column {rivals[0]!r} is not used. If it should be, give `column`."
            )
        return {losses[0]: None}
    if not losses and len(rest) == 1 and (views or not may_be_wide):
        return {rest[0]: None}
    if not losses and rest and may_be_wide and not views:
        for name in (
            name for name in numeric if name not in rest and not names.is_like(name, other)
        ):
            rows.warnings.append(
                f"Column {name!r} is not taken for a line. If it is, give `lines`."
            )
        return {name: names.line_name(name) for name in rest}
    found = losses + rest
    listed = ", ".join(map(repr, found or list(rows.samples)[:30]))
    hint = " If each is a line, give their multiples as `lines`." if may_be_wide and rest else ""
    raise InputError(
        f"{'Several columns could' if found else 'No column seems to'} hold the losses. Give "
        f"`column`: one of {listed}.{hint}"
    )


def _total(rows: Rows, columns: list[str]) -> str | None:
    """The column that is the sum of the lines, if there is one."""
    if len(columns) < 3:
        return None
    try:
        values = {name: rows.numbers(name) for name in columns}
    except InputError:
        return None
    total = max(reversed(columns), key=lambda name: values[name].sum())
    whole, parts = values.pop(total), list(values.values())
    are_lines = all(map(_is_line, values))
    is_sum = np.allclose(sum(parts), whole, rtol=1e-3, atol=1e-6 * whole.max())
    # Two lines may be equal, while all the others are 0.
    is_plain = names.is_like(total, names.LOSS) or sum(map(np.count_nonzero, parts)) > len(whole)
    is_line = names.is_like(names.line_name(total), names.LINE_OF_BUSINESS)
    return total if is_sum and are_lines and is_plain and not is_line else None


def _is_line(name: str) -> bool:
    """A column named "Motor loss" is one, but "Cedant loss" may be a view of another."""
    is_known = names.is_like(names.line_name(name), names.LINE_OF_BUSINESS)
    return is_known or (role(name) == "unknown" and not names.is_like(name, names.LOSS))


def entries(rows: Rows, columns: dict[str, str | None], lines: Lines) -> Entries:
    own = [line for line in columns.values() if line is not None]
    column = rows.columns.get("lines")
    if column:
        own, places = rows.labels(column)
        if "" in own:
            rows.refuse(places == own.index(""), column, "where a line should be. Fill it in.")
    if max(len(own), len(lines or "")) > _MOST_LINES or len(set(own)) < len(own):
        raise InputError(
            "The table's lines repeat or are too many. Give `column` or `line_column`."
        )
    final, multiples, targets = _targets(rows, own, lines)

    if column:
        amounts = rows.numbers(next(iter(columns)))[:, None]
        line = targets[places][:, None]
        rows.note_left_out(unwanted := line[:, 0] < 0, "as being of another line")
    else:  # each line has a column of its own, or a multiple of the only one
        used = [name for name, target in zip(columns, targets, strict=False) if target >= 0]
        rows.uses = {n: use for n, use in rows.uses.items() if n in used or n not in columns}
        amounts = np.column_stack([rows.numbers(name) for name in used])
        line, unwanted = targets[targets >= 0][None, :], np.zeros(len(rows), dtype=bool)
    amounts = amounts * multiples[line]
    line = np.broadcast_to(line, amounts.shape)
    kept = (amounts > 0) & (line >= 0)
    rows.note_left_out(~(kept.any(axis=1) | unwanted), "for a loss of 0")
    if not kept.any():
        raise InputError("The chosen lines have no loss above 0. Check `lines`.")
    return Entries(
        final, multiples, np.flatnonzero(kept) // kept.shape[1], line[kept], amounts[kept]
    )


def _targets(
    rows: Rows, own: list[str], lines: Lines
) -> tuple[tuple[str, ...], Array, NDArray[np.int16]]:
    """The result's lines, their multiples, and where each of the table's goes, or else −1."""
    if lines is None:
        count = max(len(own), 1)
        if len(own) > 1 and (whole := [n for n in own if plain(n) in ("all", "alllines")]):
            rows.warnings.append(f"Line {whole[0]!r} may be a total. If so, omit it from `lines`.")
        return tuple(own), np.ones(count), np.arange(count, dtype=np.int16)
    if isinstance(lines, str):
        if len(own) > 1:
            pooled = f"The table's lines {_listed(own)} are pooled as {lines!r}."
            is_one = plain(lines) in map(plain, own)
            hint = f" To take that line alone, give `lines` = {{{lines!r}: 1}}." if is_one else ""
            (rows.warnings if is_one else rows.notes).append(pooled + hint)
        return (lines,), np.ones(1), np.zeros(max(len(own), 1), dtype=np.int16)
    targets = np.full(len(own), -1, np.int16) if own else np.arange(len(lines), dtype=np.int16)
    for target, name in enumerate(lines if own else ()):
        alike = [
            k for k, n in enumerate(own) if plain(n) in map(plain, (name, names.line_name(name)))
        ]
        found = [own.index(name)] if name in own else alike
        if len(found) != 1 or targets[found[0]] >= 0:
            raise InputError(
                f"`lines` has {name!r}, which is not a line of the table. {choices(name, own)}"
            )
        targets[found[0]] = target
    if others := [name for name, target in zip(own, targets, strict=False) if target < 0]:
        rows.warnings.append(f"Lines that are not in `lines` are left out: {_listed(others)}.")
    if not own and len(lines) > 1:
        _warn_of_labels(rows, lines)
    return tuple(lines), np.array(list(lines.values()), dtype=np.float64), targets


def _warn_of_labels(rows: Rows, lines: Mapping[str, float]) -> None:
    for name, cells in rows.samples.items():
        if rows.uses.get(name, "parts") == "parts" and {*map(plain, lines)} <= {
            plain(shown(c)) for c in cells
        }:
            rows.warnings.append(
                f"Each line takes its multiple of every row. If {name!r} says which line a row is "
                "on, give it as `line_column`."
            )


def _listed(lines: Sequence[str]) -> str:
    return ", ".join(map(repr, lines[:12])) + (", ..." if len(lines) > 12 else "")
