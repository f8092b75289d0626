"""Evaluated treaties, and ways to choose one of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from treatyopt._errors import InputError, NoFrontError, choices
from treatyopt._estimate import Estimate
from treatyopt._model.terms import FINITE
from treatyopt._search.equilibrium import Equilibrium
from treatyopt._search.objectives import Axis
from treatyopt._search.pareto import survivors
from treatyopt._treaties.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Point:
    """A treaty, its numeric terms with the premium, and its objectives by name."""

    treaty: Treaty
    terms: Mapping[str, float]
    estimates: Mapping[str, Estimate]
    equilibrium: Equilibrium | None = None


class Cap(NamedTuple):
    """A bound that a search kept: a ceiling, or a floor if more of the quantity is better."""

    name: str
    sense: Literal["min", "max"]
    bound: float
    baseline: Estimate | None  # the quantity with no reinsurance, if that is known

    @property
    def rules_out_baseline(self) -> bool:
        if self.baseline is None:
            return False
        excess = self.baseline.value - self.bound
        return excess > 0 if self.sense == "min" else excess < 0


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What a front and a comparison share: plain data, which can be shown, saved and loaded."""

    axes: tuple[Axis, ...]
    baseline: Mapping[str, Estimate]
    notes: tuple[str, ...]
    assumptions: Mapping[str, str]
    caps: tuple[Cap, ...] = ()

    def _candidates(self) -> Sequence[Point]:
        """The points that meet the caps."""
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """A row for each treaty: its terms, its objectives and their errors."""
        from treatyopt._output.tables import frame

        return frame(self)

    def summary(self) -> str:
        """The assumptions, a short table, and the finding in words."""
        from treatyopt._output.tables import summary

        return summary(self)

    def plot(self) -> "Figure":
        """A matplotlib figure."""
        from treatyopt._output.plots import figure

        return figure(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, which `load` reads back."""
        from treatyopt._output.stored import save

        save(self, path)

    def _repr_html_(self) -> str:
        from treatyopt._output.tables import notebook_html

        return notebook_html(self)

    def _save_checkpoint(self, path: Path) -> None:
        from treatyopt._output.stored import save

        save(self, path, sealed=True)

    @staticmethod
    def _load_checkpoint(path: Path) -> "Result":
        from treatyopt._output.stored import load_checkpoint

        return load_checkpoint(path)

    def __str__(self) -> str:
        return self.summary()

    def best(self, objective: str, *, caps: Mapping[str, float] | None = None) -> Point:
        """The best point in `objective`, of those within `caps` on the others."""
        axis, points = self._axis(objective), list(self._candidates())
        for name, cap in (caps or {}).items():
            capped, cap = self._axis(name), FINITE.check(f"The cap on {name}", cap)
            nearest = self._best_of(points, capped).estimates[name].value
            points = [p for p in points if capped.cost(p.estimates[name].value) <= capped.cost(cap)]
            if not points:
                raise NoFrontError(f"The best {name} is {nearest:.4g}. Loosen its cap of {cap:g}.")
        return self._best_of(points, axis)

    def knee(self) -> Point:
        """Where the trade-off bends: the least sum of the objectives, each scaled from 0 to 1."""
        points = self._undominated()
        costs = np.array([[a.cost(p.estimates[a.name].value) for a in self.axes] for p in points])
        scaled = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)
        # On a straight front every sum is the same, and the middle is the compromise.
        return points[int((scaled.sum(axis=1) + 0.02 * scaled.max(axis=1)).argmin())]

    def nash(self, fallbacks: Mapping[str, float]) -> Point:
        """The Nash bargain: the largest product of gains over what each side gets with no deal."""
        if len(fallbacks) < 2:
            raise InputError("A bargain needs a fall-back for each of two objectives, by name.")

        def gains(point: Point) -> Iterator[float]:
            for name, fallback in fallbacks.items():
                sign = 1 if self._axis(name).sense == "min" else -1
                floor = FINITE.check(f"The fall-back for {name}", fallback)
                yield max(sign * (floor - point.estimates[name].value), 0.0)

        deal = max(self._undominated(), key=lambda point: math.prod(gains(point)))
        if not all(gains(deal)):
            raise NoFrontError("No treaty beats every fall-back at once. Check or relax them.")
        return deal

    def _undominated(self) -> list[Point]:
        points = self._candidates()
        if not points:
            raise NoFrontError("No treaty here meets the caps, so there is none to choose.")
        return [points[place] for place in survivors([p.estimates for p in points], self.axes)]

    def _best_of(self, points: Sequence[Point], axis: Axis) -> Point:
        points = points or self._undominated()
        return min(points, key=lambda point: axis.cost(point.estimates[axis.name].value))

    def _axis(self, name: str) -> Axis:
        known = {axis.name: axis for axis in self.axes}
        if name not in known:
            raise InputError(f"{name!r} is not an objective here. {choices(name, known)}")
        return known[name]

    @property
    def _yardstick(self) -> Axis | None:
        """The objective in which treaties are held against no reinsurance."""
        known = [axis for axis in self.axes if axis.name in self.baseline]
        return max(known, key=lambda axis: axis.name == "insurer_ruin", default=None)

    @property
    def _plane(self) -> tuple[Axis, Axis]:
        """The objectives to draw upward and across."""
        up = self._yardstick or self.axes[0]
        return up, next((axis for axis in self.axes if axis != up), up)

    @property
    def _baseline_is_ruled_out(self) -> bool:
        return any(cap.rules_out_baseline for cap in self.caps)

    def _beats_baseline(self, point: Point) -> bool:
        """Whatever meets the caps beats a baseline that does not."""
        if self._baseline_is_ruled_out:
            return any(point is each for each in self._candidates())
        return self._yardstick is not None and self._gains(point, self._yardstick)

    def _gains(self, point: Point, axis: Axis) -> bool:
        own, baseline = point.estimates[axis.name], self.baseline[axis.name]
        return axis.worst_case(own) < axis.best_case(baseline)
