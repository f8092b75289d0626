"""Evaluated treaties in a table and on a chart."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from treatyopt._core.estimate import Estimate
from treatyopt._output.summary import Cell, Chart, Mark, Series, Stop, Table
from treatyopt._report.numbers import unit_of
from treatyopt._report.pack import Pack
from treatyopt._report.wording import capitalised, label
from treatyopt._results.figures import LARGEST_RATIO, at_the_edge, is_ratio
from treatyopt._results.front import Front
from treatyopt._results.points import Point
from treatyopt._results.trade_off import Curve, place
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


def mark(pack: Pack, name: str, point: Point) -> Mark:
    return Mark(
        name, stop(pack, name, point), strong=name == "Recommended" and point is pack.chosen
    )


def recommended(pack: Pack) -> list[Mark]:
    if pack.chosen is None or not has_place(pack, pack.chosen):
        return []
    return [mark(pack, "Recommended", pack.chosen)]


def dots(pack: Pack, name: str, points: Sequence[Point]) -> Series:
    x, y = zip(*sorted(place(point, *pack.plotted) for point in points), strict=True)
    return Series(name, x, y, "dots")


def series(pack: Pack, name: str, front: Front, style: Literal["both", "faint"] = "both") -> Series:
    """Only a front of two objectives is a line."""
    own = dots(pack, name, front.points)._replace(grey=style == "faint")
    if len(front.axes) != 2:
        return own
    corners = Curve(front.points, front.discrete).corners(*pack.plotted)
    return own._replace(style=style, corners=corners)


def stop(pack: Pack, name: str, point: Point) -> Stop:
    figures: dict[str, float | Estimate] = {"premium": point.terms["premium"], **point.estimates}
    texts = [(capitalised(label(k)), pack.units.text(k, v)) for k, v in figures.items()]
    treaty = f"{name}: {notation(point.treaty)}" if name else notation(point.treaty)
    return Stop(*place(point, *pack.plotted), treaty, texts)


def stops(pack: Pack, named: Iterable[tuple[str, Point]]) -> list[Stop]:
    """From the left."""
    found = [stop(pack, "Recommended" if p is pack.chosen else name, p) for name, p in named]
    return sorted(found, key=lambda each: (each.x, each.y))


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
    places = [(m.stop.x, m.stop.y) for m in marks]
    places += [at for line in lines for at in zip(line.x, line.y, strict=True)]
    for axis, values in zip(pack.plotted[::-1], zip(*places, strict=True), strict=False):
        if is_ratio(axis.name) and any(abs(value) >= LARGEST_RATIO for value in values):
            note += f" In the {label(axis.name)}, {at_the_edge(axis.name)}."
    return Chart(title, across, up, lines, marks, note, tracks)
