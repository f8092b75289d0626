"""A traced front: plain data, which can be shown, saved and loaded."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from treatyopt._estimate import Estimate
from treatyopt._search.equilibrium import Equilibrium
from treatyopt._search.objectives import Axis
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


@dataclass(frozen=True, kw_only=True, repr=False)
class Front:
    """The result of `trace_front`: its `points`, from best to worst in the last objective.

    `baseline` holds the insurer's objectives with no reinsurance, and `notes` whatever a
    reader must be told.
    """

    points: tuple[Point, ...]
    axes: tuple[Axis, ...]
    baseline: Mapping[str, Estimate]
    notes: tuple[str, ...]
    assumptions: Mapping[str, str]

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point: its terms, its objectives and their errors."""
        from treatyopt._output.tables import front_frame

        return front_frame(self)

    def summary(self) -> str:
        """The assumptions, a short table, and which treaties beat no reinsurance."""
        from treatyopt._output.tables import front_summary

        return front_summary(self)

    def plot(self) -> "Figure":
        """The front beside its treaties' terms, as a matplotlib figure."""
        from treatyopt._output.plots import front_figure

        return front_figure(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, which `load` reads back."""
        from treatyopt._output.stored import save

        save(self, path)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Front of {len(self)} treaties: {', '.join(axis.name for axis in self.axes)}>"

    @property
    def _yardstick(self) -> Axis | None:
        """The objective in which treaties are held against no reinsurance."""
        known = [axis for axis in self.axes if axis.name in self.baseline]
        return max(known, key=lambda axis: axis.name == "insurer_ruin", default=None)

    def _beats_baseline(self, point: Point) -> bool:
        axis = self._yardstick
        return axis is not None and (
            axis.worst_case(point.estimates[axis.name]) < axis.best_case(self.baseline[axis.name])
        )
