"""Treaties to choose between, and the rules for choosing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from treatyopt._core.caps import check_cap
from treatyopt._core.errors import InputError, NoFrontError, choices
from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import QUANTITIES
from treatyopt._core.typing import Array
from treatyopt._core.views import in_every_view, view_and_name
from treatyopt._results.figures import plain_amount
from treatyopt._results.margins import Figures, keeps_margins, winner
from treatyopt._results.points import Axis, Cap, Point, SecondSample, non_dominated
from treatyopt._treaties.treaty import NoReinsurance

COSTS = ("net_cost", "insurer_profit", "reinsurer_profit", "expected_ceded")


class TradeOff(NamedTuple):
    axes: Sequence[Axis]
    baseline: Mapping[str, Estimate]
    caps: Sequence[Cap]
    candidates: Sequence[Point]  # those that meet the caps
    second_baseline: SecondSample | None = None

    def axis(self, name: str) -> Axis:
        """That of an objective, or of one in a view."""
        view, _ = view_and_name(str(name))
        return axis_named(name, in_views(self.axes, [view] if view else []))

    @property
    def baseline_axis(self) -> Axis | None:
        """The objective in which treaties are held against no reinsurance."""
        known = [axis for axis in self.axes if axis.name in self.baseline]
        return max(known, key=lambda axis: axis.name == "insurer_ruin", default=None)

    @property
    def paired(self) -> tuple[Axis, Axis]:
        """Two quantities to set against each other. A lone objective has its first cap."""
        if len(self.axes) == 1 and self.caps:
            cap = self.caps[0]
            if all(cap.name in point.estimates for point in self.candidates):
                return cap.axis, self.axes[0]
        first = self.baseline_axis or self.axes[0]
        return first, next((axis for axis in self.axes if axis != first), first)

    @property
    def plotted(self) -> tuple[Axis, Axis]:
        """The same upward and across, with any cost across, as a buyer reads them."""
        up, across = self.paired
        return (across, up) if up.name in COSTS and across.name not in COSTS else (up, across)

    @property
    def efficient(self) -> list[Point]:
        """The candidates that no other beats in every objective. A lone objective keeps all."""
        if len(self.axes) == 1:
            return list(self.candidates)
        costs = self._costs(self.candidates)
        return [
            point
            for point, own in zip(self.candidates, costs, strict=True)
            if not ((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any()
        ]

    def _costs(self, points: Sequence[Point]) -> Array:
        return np.array([[axis.cost_of(point) for axis in self.axes] for point in points])

    @property
    def baseline_is_ruled_out(self) -> bool:
        return any(cap.rules_out_baseline for cap in self.caps) or bool(self.too_close_to_baseline)

    @property
    def too_close_to_baseline(self) -> list[Cap]:
        """The caps that no reinsurance keeps, but without a margin."""
        kept = [cap for cap in self.caps if cap.baseline and not cap.rules_out_baseline]
        return [cap for cap in kept if not keeps_margins(self.second_baseline, [cap])]

    def beats_baseline(self, point: Point) -> bool:
        """Whatever meets the caps beats a baseline that does not."""
        if self.baseline_is_ruled_out:
            return any(point is each for each in self.candidates)
        return self.baseline_axis is not None and self.gains(point, self.baseline_axis)

    def gains(self, point: Point, axis: Axis) -> bool:
        """Whether it is better than no reinsurance, by more than the errors."""
        own, baseline = point.estimates[axis.name], self.baseline[axis.name]
        return axis.worst_case(own) < axis.best_case(baseline)

    def meets(self, point: Point, caps: Mapping[str, float]) -> bool:
        """Caps that are on objectives, each with its margin."""
        own = [Cap(name, self.axis(name).sense, bound, None) for name, bound in caps.items()]
        as_given = all(cap.excess(point.estimates[cap.name].value) <= 0 for cap in own)
        return as_given and keeps_margins(point.second_sample, own)

    def best(self, objective: str, caps: Mapping[str, float]) -> Point:
        points = self.candidates or self._pareto_set()
        for name, cap in caps.items():
            capped = self.axis(name)
            nearest = min(points, key=capped.cost_of).estimates[name].value
            points = [point for point in points if self.meets(point, {name: cap})]
            if not points:
                shown = plain_amount(name, nearest, [Cap(name, capped.sense, cap, None)])
                if capped.cost(nearest) <= capped.cost(cap):
                    raise NoFrontError(
                        f"The best {name} is {shown}, but no treaty keeps its cap of {cap:.12g} by "
                        "two standard errors on a second sample. Loosen it, or simulate more years."
                    )
                raise NoFrontError(f"The best {name} is {shown}. Loosen its cap of {cap:.12g}.")
        return self.first_in(objective, points)

    def first_in(self, objective: str, points: Sequence[Point]) -> Point:
        return _best_of(points, [self.axis(objective), *self.axes])

    @property
    def no_reinsurance(self) -> Point:
        capped = {cap.name: cap.baseline for cap in self.caps if cap.baseline}
        estimates = {**capped, **self.baseline}
        return Point(
            treaty=NoReinsurance(),
            terms={"premium": 0.0},
            estimates=estimates,
            second_sample=self.second_baseline,
        )

    def without_reinsurance(self, name: str) -> Estimate | None:
        """A reinsurer's figures then mean nothing."""
        if name in QUANTITIES and QUANTITIES[name].party == "reinsurer":
            return None
        return self.no_reinsurance.estimates.get(name)

    def recommended(
        self, best: Point | None, objective: str, caps: Mapping[str, float]
    ) -> Point | None:
        """The `best` treaty, unless no reinsurance keeps every cap and is as good."""
        bare, found = self.no_reinsurance, [best] if best else []
        needed = {objective, *caps, *(cap.name for cap in self.caps)}
        known = needed <= bare.estimates.keys() and not self.baseline_is_ruled_out
        if known and self.meets(bare, caps):
            found.insert(0, bare)
        return _best_of(found, [self.axis(objective)]) if found else None

    def knee(self) -> Point:
        points = self._pareto_set()
        costs = self._costs(points)
        scaled = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)
        # On a straight front every sum is the same, and the middle is the compromise.
        return points[int((scaled.sum(axis=1) + 0.02 * scaled.max(axis=1)).argmin())]

    def nash(self, fallbacks: Mapping[str, float]) -> Point:
        if len(fallbacks) < 2:
            raise InputError("A bargain needs a fall-back for each of two objectives, by name.")

        def gains(point: Point) -> Iterator[float]:
            for name, fallback in fallbacks.items():
                sign = 1 if axis_named(name, self.axes).sense == "min" else -1
                floor = check_cap(f"The fall-back for {name}", name, fallback)
                yield max(sign * (floor - point.estimates[name].value), 0.0)

        deal = max(self._pareto_set(), key=lambda point: math.prod(gains(point)))
        if not all(gains(deal)):
            raise NoFrontError("No treaty beats every fall-back at once. Check or relax them.")
        return deal

    def _pareto_set(self) -> list[Point]:
        points = self.candidates
        if not points:
            raise NoFrontError("No treaty here meets the caps, so there is none to choose.")
        kept = non_dominated([point.estimates for point in points], self.axes)
        return [points[row] for row in kept]


def in_views(axes: Sequence[Axis], views: Sequence[str]) -> list[Axis]:
    return [axis._replace(name=name) for axis in axes for name in in_every_view(axis.name, views)]


def axis_named(name: str, axes: Sequence[Axis]) -> Axis:
    known = {axis.name: axis for axis in axes}
    if name not in known:
        raise InputError(f"{name!r} is not an objective here. {choices(name, known)}")
    return known[name]


def _best_of(points: Sequence[Point], axes: Sequence[Axis]) -> Point:
    return points[winner([Figures(each.estimates, each.second_sample) for each in points], axes)]
