"""Several fronts and named treaties side by side."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from treatyopt._search.front import Front
from treatyopt._search.result import Point, Result


class Stretch(NamedTuple):
    """Part of the trade-off. Several names are `best` where the errors cannot part them."""

    objective: str
    start: float
    end: float
    best: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """The result of `compare`: the `fronts` of the types, and the `named` treaties as points.

    `over_a_cap` lists the named treaties that break a cap. They are shown, but never chosen.
    """

    fronts: Mapping[str, Front]
    named: Mapping[str, Point]
    over_a_cap: tuple[str, ...] = ()

    def _candidates(self) -> Sequence[Point]:
        allowed = [point for name, point in self.named.items() if name not in self.over_a_cap]
        return [*allowed, *(point for front in self.fronts.values() for point in front)]

    def stretches(self) -> list[Stretch]:
        """Which type is best along the trade-off. It is empty unless there are two objectives."""
        if len(self.axes) != 2 or not self.fronts:
            return []
        across = self._plane[1]
        values = {p.estimates[across.name].value for front in self.fronts.values() for p in front}
        marks = sorted(values, key=across.cost)
        leaders = [(mark, self._leaders(across.cost(mark))) for mark in marks]
        runs = [(best, next(run)[0]) for best, run in groupby(leaders, key=lambda pair: pair[1])]
        ends = [start for _, start in runs[1:]] + marks[-1:]
        return [
            Stretch(across.name, start, end, best)
            for (best, start), end in zip(runs, ends, strict=True)
        ]

    def _leaders(self, cost: float) -> tuple[str, ...]:
        bands = {name: self._band(front, cost) for name, front in self.fronts.items()}
        bar = min(high for _, high in bands.values())
        return tuple(name for name, (low, _) in bands.items() if low <= bar)

    def _band(self, front: Front, cost: float) -> tuple[float, float]:
        """The least and the most that `front` may reach, at this cost in the other objective."""
        up, across = self._plane
        points = sorted(front, key=lambda point: across.cost(point.estimates[across.name].value))
        costs = [across.cost(point.estimates[across.name].value) for point in points]
        low, high = (
            float(np.interp(cost, costs, [case(p.estimates[up.name]) for p in points], math.inf))
            for case in (up.best_case, up.worst_case)
        )
        return low, high

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join([*self.fronts, *self.named])}>"
