"""Evaluated treaties in a table."""

from collections.abc import Mapping, Sequence
from itertools import compress, zip_longest

import numpy as np

from treatyopt._core.quantities import label
from treatyopt._core.text import capitalised, named
from treatyopt._core.views import view_and_name
from treatyopt._output.summary import Cell, Table, rows_of
from treatyopt._results.points import Point
from treatyopt._results.summary.sentences import accuracy
from treatyopt._results.summary.terms import in_a_sentence, notation
from treatyopt._results.summary.units import Units, unit_of
from treatyopt._results.view import View

Groups = Mapping[str, Sequence[Point]]
_ROWS_OF_FRONTS, _MOST_GROUPS = 12, 24  # on the page


def compared(view: View) -> Groups:
    """All that there is to choose from, under names that say how it stands."""
    groups = {name: curve.points for name, curve in view.curves.items()}
    for name, point in view.named.items():
        groups[f"{name} (breaks a cap)" if name in view.over_a_cap else name] = [point]
    for name, curve in view.curves.items():
        if curve.rounded:
            groups[labelled(name, "in round terms")] = [curve.rounded]
        if curve.alternatives:
            groups[labelled(name, "nearly as good")] = curve.alternatives
    return groups


def labelled(front: str, kind: str) -> str:
    return named(front, kind) if front else capitalised(kind)


def treaties(title: str, groups: Groups, units: Units, chosen: Point | None = None) -> Table:
    points = [point for group in groups.values() for point in group]
    columns: list[tuple[str, Sequence[Cell]]] = []
    if any(groups):
        columns.append(("Name", [name for name, group in groups.items() for _ in group]))
    columns.append(("Treaty", [notation(point.treaty) for point in points]))
    premiums = [point.terms["premium"] for point in points]
    columns.append((units.heading("premium"), units.money(premiums, digits=4)))
    names = dict.fromkeys(name for point in points for name in point.estimates)
    for name in names:
        view, own = view_and_name(name)
        if view and own in names and name not in units.objectives:
            continue  # with every figure in every view, no page would be wide enough
        figures = [point.estimates.get(name) for point in points]
        digits = 4 if unit_of(name) in ("money", "plain") else 3
        columns.append((units.heading(name), units.cells(name, figures, digits)))
    strong = [row for row, point in enumerate(points) if point is chosen]
    return Table(
        title,
        headings=[heading for heading, _ in columns],
        rows=rows_of(cells for _, cells in columns),
        sheet="Treaties",
        note="The recommended treaty is in bold." if strong else "",
        strong=strong,
        on_the_page=list(dict.fromkeys([*strong, *_taking_turns(groups)])),
    )


def for_a_screen(view: View, groups: Groups, units: Units) -> Table:
    """With a star on each treaty that beats no reinsurance, if that is an option."""
    table, trade_off = treaties("Treaty", groups, units), view.trade_off
    rows, note = [list(row) for row in table.rows], accuracy(view)
    points = [point for group in groups.values() for point in group]
    column = table.headings.index("Treaty")
    for row, point in zip(rows, points, strict=True):
        row[column] = in_a_sentence(point.treaty)
    if trade_off.baseline_axis and not trade_off.baseline_is_ruled_out:
        beating = list(map(trade_off.beats_baseline, points))
        for row in compress(rows, beating):
            row[column] = f"{row[column]} *"
        if any(beating):
            note = f"* beats no reinsurance in the {label(trade_off.baseline_axis.name)}. {note}"
    return table._replace(rows=rows, note=note)


def _taking_turns(groups: Groups) -> list[int]:
    """The groups take turns at the rows, and each spreads its own from end to end."""
    sizes = [len(group) for group in groups.values()][:_MOST_GROUPS]
    fronts = sum(size > 1 for size in sizes)
    each = max(_ROWS_OF_FRONTS // max(fronts, 1), 2)
    turns, start = [], 0
    for size in sizes:
        rows = np.linspace(start, start + size - 1, min(each, size)).round().astype(int)
        turns.append(_ends_first(rows.tolist()))
        start += size
    return [row for turn in zip_longest(*turns) for row in turn if row is not None]


def _ends_first(rows: list[int]) -> list[int]:
    """Each next is the furthest from those before it."""
    order = rows[:1]
    while len(order) < len(rows):
        order.append(max(rows, key=lambda row: min(abs(row - other) for other in order)))
    return order
