"""An amount that depends on what a cover has paid in a year."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array


class Schedule(NamedTuple):
    """constant + slope × paid + the sum of weight × min(paid, cap) over its bends."""

    bends: tuple[tuple[float, float], ...] = ()  # (cap, weight)
    constant: float = 0.0
    slope: float = 0.0

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]]) -> "Schedule":
        """Straight between points that run from left to right, and flat outside them."""
        slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
        rows = zip(points, pairwise([0.0, *slopes, 0.0]), strict=True)
        bends = ((x, before - after) for (x, _), (before, after) in rows)
        return cls(tuple(bend for bend in bends if bend[0] and bend[1]), points[0][1])

    def __call__(self, paid: Array) -> Array:
        linear = self.constant + self.slope * paid
        return linear + sum(weight * np.minimum(paid, cap) for cap, weight in self.bends)

    def __bool__(self) -> bool:
        return bool(self.bends or self.constant or self.slope)

    def plus(self, factor: float, other: "Schedule") -> "Schedule":
        if not (factor and other):
            return self
        return Schedule(
            self.bends + tuple((cap, factor * weight) for cap, weight in other.bends),
            self.constant + factor * other.constant,
            self.slope + factor * other.slope,
        )

    def in_units_of(self, unit: float) -> "Schedule":
        """With both amounts multiplied by `unit`."""
        bends = tuple((cap * unit, weight) for cap, weight in self.bends)
        return Schedule(bends, self.constant * unit, self.slope)


NOTHING_DUE = Schedule()
