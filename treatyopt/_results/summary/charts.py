"""Evaluated treaties on a chart."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from treatyopt._core.quantities import heading, label
from treatyopt._core.text import capitalised, named
from treatyopt._output.summary import Chart, Mark, Scale, Series, Stop, Track
from treatyopt._results import figures
from treatyopt._results.points import Axis, Point
from treatyopt._results.summary.tables import labelled
from treatyopt._results.summary.terms import is_a_share, notation, term_in_words
from treatyopt._results.summary.units import Units
from treatyopt._results.view import Curve, View, place

_SYMBOLS = {"ceded_share": "α", "premium": "γ"}  # as the literature has them


class Plane(NamedTuple):
    """Two quantities, on which treaties are drawn."""

    up: Axis
    across: Axis
    units: Units
    joined: bool  # only a front of two objectives is a line
    chosen: Point | None

    def has(self, point: Point) -> bool:
        """An unlimited amount has no place on it."""
        known = self.up.name in point.estimates and self.across.name in point.estimates
        return known and all(map(math.isfinite, self.place(point)))

    def place(self, point: Point) -> tuple[float, float]:
        return place(point, self.up, self.across)

    def dots(self, name: str, points: Sequence[Point]) -> Series:
        x, y = zip(*sorted(map(self.place, points)), strict=True)
        return Series(name, x, y, "dots")

    def series(self, name: str, curve: Curve) -> Series:
        dots = self.dots(name, curve.points)
        if not self.joined:
            return dots
        return dots._replace(style="both", corners=curve.corners(self.up, self.across))

    def stop(self, name: str, point: Point) -> Stop:
        texts = [("Premium", self.units.amount(point.terms["premium"]))]
        texts += [(heading(k), self.units.text(k, each)) for k, each in point.estimates.items()]
        return Stop(*self.place(point), named(name, notation(point.treaty)), texts)

    def track(self, title: str, points: Iterable[tuple[str, Point]]) -> Track:
        """From the left."""
        stops = [self.stop("Recommended" if p is self.chosen else name, p) for name, p in points]
        return Track(title, sorted(stops, key=lambda stop: (stop.x, stop.y)))

    def recommended(self) -> list[Mark]:
        if self.chosen is None or not self.has(self.chosen):
            return []
        return [Mark("Recommended", self.stop("Recommended", self.chosen), strong=True)]

    def chart(
        self,
        title: str,
        series: Sequence[Series],
        marks: Sequence[Mark],
        tracks: Sequence[Track],
        note: str = "",
    ) -> Chart:
        across, up = (self.units.scale_of(axis.name, axis.log) for axis in (self.across, self.up))
        chart = Chart(title, across, up, series, marks, tracks=tracks)
        upward = "higher" if self.up.sense == "max" else "lower"
        side = "right" if self.across.sense == "max" else "left"
        notes = [f"Each dot is a treaty. Better is {upward} and to the {side}.", note]
        for name, values in ((self.across.name, chart.xs), (self.up.name, chart.ys)):
            if figures.is_ratio(name) and any(abs(v) >= figures.LARGEST_RATIO for v in values):
                notes.append(
                    f"In the {label(name)}, {figures.LARGEST_RATIO:,.0%} stands for anything "
                    f"beyond it, or {figures.why_infinite(name)}."
                )
        return chart._replace(note=" ".join(filter(None, notes)))


def plane_of(view: View, units: Units, chosen: Point | None = None) -> Plane:
    up, across = view.trade_off.plotted
    return Plane(up, across, units, joined=len(view.trade_off.axes) == 2, chosen=chosen)


def trade_off_chart(view: View, plane: Plane, matches: Sequence[Point] = ()) -> Chart:
    """`matches` are further treaties that a reader can move to."""
    series = [plane.series(name, curve) for name, curve in view.curves.items()]
    groups = {name: curve.points for name, curve in view.curves.items()}
    for name, curve in view.curves.items():
        if curve.alternatives:
            title = labelled(name, "nearly as good")
            groups[title] = curve.alternatives
            series.append(plane.dots(title, curve.alternatives))
    treaties = {name: point for name, point in view.named.items() if plane.has(point)}
    marks = plane.recommended()
    marks += [Mark(name, plane.stop(name, point)) for name, point in treaties.items()]
    bare = view.trade_off.no_reinsurance
    height = view.trade_off.without_reinsurance(plane.up.name)
    if height and math.isfinite(figures.drawn(plane.up, height)):
        if view.trade_off.without_reinsurance(plane.across.name) and plane.has(bare):
            marks.append(Mark("No reinsurance", plane.stop("No reinsurance", bare)))
        else:
            xs = [*(x for each in series for x in each.x), *(mark.stop.x for mark in marks)]
            name = f"No reinsurance: {plane.units.text(plane.up.name, height)}"
            level = [figures.drawn(plane.up, height)] * 2
            series.append(Series(name, [min(xs), max(xs)], level, "dashed", grey=True))

    names = {id(p): name for name, group in (groups | view.groups).items() for p in group}
    best = [*view.trade_off.efficient, *(point for point in matches if id(point) not in names)]
    if plane.chosen and plane.has(plane.chosen) and plane.chosen not in best:
        best.append(plane.chosen)
    tracks = [plane.track("the best of all", ((names.get(id(p), ""), p) for p in best))]
    for name in filter(None, groups):
        tracks.append(plane.track(name, ((name, point) for point in groups[name])))
    tracks.append(plane.track("the named treaties", treaties.items()))
    title = "The front" if len(view.trade_off.axes) > 1 else "The treaties"
    return plane.chart(title, series, marks, [track for track in tracks if track.stops])


def with_their_terms(view: View, plane: Plane) -> list[Chart]:
    """A lone front, and beside it the same treaties in the same shades by two of their terms."""
    chart = trade_off_chart(view, plane)
    front, *others = chart.series
    points = sorted(view.points, key=plane.place)
    names = list(points[0].terms)
    varied = [name for name in names if len({point.terms[name] for point in points}) > 1]
    shown = sorted(list(dict.fromkeys([*varied, "premium", *names]))[:2], key=names.index)

    def scale(name: str) -> Scale:
        words = capitalised(term_in_words(points[0].treaty, name, by_number=True))
        title = f"{words} {_SYMBOLS.get(name, '')}".strip()
        return Scale(title, "percent" if is_a_share(name) else "money")

    across, up = shown[0], shown[-1]
    x, y = ([point.terms[name] for point in points] for name in (across, up))
    dots = Series("", x, y, "dots", graded=True)
    return [
        chart._replace(series=[front._replace(graded=True), *others]),
        Chart("The same treaties, by their terms", scale(across), scale(up), [dots]),
    ]
