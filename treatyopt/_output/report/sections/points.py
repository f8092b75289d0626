"""Evaluated treaties in a table and on a chart."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from treatyopt._output.report.document import Cell, Chart, Mark, Series, Stop, Table
from treatyopt._output.report.numbers import unit_of
from treatyopt._output.report.pack import Pack
from treatyopt._output.report.wording import capitalised, label
from treatyopt._results.points import Point
from treatyopt._results.words import notation

_MOST_ROWS, _MOST_GROUPS = 12, 24  # on the page


def table(pack: Pack, sheet: str, title: str, groups: Mapping[str, Sequence[Point]]) -> Table:
    names = [name for name, group in groups.items() for _ in group]
    every = [point for group in groups.values() for point in group]
    columns: dict[str, Sequence[Cell]] = {"Name": names} if any(names) else {}
    columns["Treaty"] = [notation(point.treaty) for point in every]
    columns[pack.units.heading("premium")] = pack.units.money(
        [p.terms["premium"] for p in every], 4
    )
    for name in dict.fromkeys(name for point in every for name in point.estimates):
        figures = [point.estimates.get(name) for point in every]
        digits = 4 if unit_of(name) in ("money", "plain") else 3
        columns[pack.units.heading(name)] = pack.units.cells(name, figures, digits)
    chosen = pack.chosen
    strong = [k for k, point in enumerate(every) if point is chosen]
    shown, start = set(strong), 0
    each = max(_MOST_ROWS // max(sum(len(group) > 1 for group in groups.values()), 1), 2)
    for group in list(groups.values())[:_MOST_GROUPS]:
        shown.update(np.linspace(start, start + len(group) - 1, each).round().astype(int).tolist())
        start += len(group)
    note = "The recommended treaty is in bold." * bool(strong)
    rows = list(zip(*columns.values(), strict=True))
    return Table(sheet, title, list(columns), rows, note, strong, sorted(shown))


def has_place(pack: Pack, point: Point) -> bool:
    return all(axis.name in point.estimates for axis in pack.plotted)


def place(pack: Pack, point: Point) -> tuple[float, float]:
    y, x = (axis.drawn(point.estimates[axis.name]) for axis in pack.plotted)
    return x, y


def recommended(pack: Pack) -> list[Mark]:
    if pack.chosen is None or not has_place(pack, pack.chosen):
        return []
    return [Mark("Recommended", *place(pack, pack.chosen), strong=True)]


def series(
    pack: Pack, name: str, points: Sequence[Point], style: Literal["dots", "both", "faint"]
) -> Series:
    x, y = zip(*sorted(place(pack, point) for point in points), strict=True)
    return Series(name, x, y, style, grey=style == "faint")


def stops(
    pack: Pack, points: Sequence[Point], first: Point | None, names: Mapping[int, str]
) -> list[Stop]:
    """A reader starts at `first`, or else at the left."""

    def stop(point: Point) -> Stop:
        figures = {"premium": point.terms["premium"], **point.estimates}
        texts = [(capitalised(label(k)), pack.units.text(k, v)) for k, v in figures.items()]  # type: ignore[arg-type]
        name = "Recommended" if point is first else names.get(id(point))
        return Stop(*place(pack, point), f"{name}: " * bool(name) + notation(point.treaty), texts)

    return list(map(stop, sorted(points, key=lambda p: (p is not first, place(pack, p)))))


def chart(
    pack: Pack,
    title: str,
    lines: Sequence[Series],
    marks: Sequence[Mark],
    tracks: Sequence[tuple[str, Sequence[Stop]]],
    note: str = "",
) -> Chart:
    up, across = (pack.units.scale_of(a.name, a.log) for a in pack.plotted)
    upward, rightward = (axis.sense == "max" for axis in pack.plotted)
    better = f"{'higher' if upward else 'lower'} and to the {'right' if rightward else 'left'}"
    note = f"Each dot is a treaty. Better is {better}. {note}".strip()
    return Chart(title, across, up, lines, marks, note, tracks)
