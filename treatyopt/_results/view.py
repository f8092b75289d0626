"""What any kind of result has to show."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from treatyopt._results.figures import drawn
from treatyopt._results.notes import Setting
from treatyopt._results.points import Axis, Point
from treatyopt._results.trade_off import TradeOff


class Curve(NamedTuple):
    """The treaties of a front, and any that an optimum has beside its best."""

    points: Sequence[Point]
    discrete: bool
    alternatives: Sequence[Point] = ()
    rounded: Point | None = None

    def corners(self, up: Axis, across: Axis) -> list[tuple[float, float]]:
        """Of the line through its points, across and upward. Steps make it a staircase."""
        places = [place(point, up, across) for point in sorted(self.points, key=across.cost_of)]
        if not self.discrete:
            return places
        stairs = places[:1]
        for (_, height), (x, y) in pairwise(places):
            stairs += [(x, height), (x, y)]
        return stairs


def place(point: Point, up: Axis, across: Axis) -> tuple[float, float]:
    """Where it is drawn, across and upward."""
    return drawn(across, point.estimates[across.name]), drawn(up, point.estimates[up.name])


class View(NamedTuple):
    setting: Setting
    trade_off: TradeOff
    curves: Mapping[str, Curve]  # a lone front has no name
    named: Mapping[str, Point] = {}
    over_a_cap: Sequence[str] = ()

    @property
    def groups(self) -> dict[str, Sequence[Point]]:
        """The treaties under each name."""
        groups = {name: curve.points for name, curve in self.curves.items()}
        return groups | {name: [point] for name, point in self.named.items()}

    @property
    def points(self) -> list[Point]:
        return [point for group in self.groups.values() for point in group]
