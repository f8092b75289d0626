"""A traced front."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from treatyopt._search.result import Point, Result


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Result):
    """The result of `trace_front`: its `points`, from best to worst in the last objective.

    `baseline` holds the insurer's objectives with no reinsurance, and `notes` whatever a
    reader must be told.
    """

    points: tuple[Point, ...]

    def _candidates(self) -> Sequence[Point]:
        return self.points

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} treaties: {', '.join(axis.name for axis in self.axes)}>"
