"""A traced front."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from treatyopt._core.quantities import label
from treatyopt._results import storage, words
from treatyopt._results.points import Point
from treatyopt._results.result import Result, common_fields, common_table
from treatyopt._results.trade_off import TradeOff, View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_OFTEN = 0.25  # a probability of the reinsurer's failure that is worth pointing out

Search = Callable[[Sequence[Point], str, Mapping[str, float]], Point | None]


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Result):
    """The result of `trace_front`.

    Attributes
    ----------
    points : tuple of Point
        From the best to the worst in the last objective.
    discrete : bool
        Whether some term moves in steps, so that the front is a staircase and not a curve.
    baseline : dict of str to Estimate
        The insurer's objectives with no reinsurance.
    caps : tuple
        The caps of the search, each with its `name`, its `bound` and its `baseline` value.
    notes : tuple of str
        Whatever a reader must be told.
    assumptions : dict of str to str
        The inputs, in words.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> front = to.trace_front(to.Problem(market, to.QuotaShare), generations=2, points=5)
    >>> len(front), front.to_frame().reinsurer_ruin.is_monotonic_increasing
    (5, True)
    """

    points: tuple[Point, ...]
    discrete: bool = False
    between: Search | None = field(default=None, compare=False)  # a loaded front has none

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        from treatyopt._results.tables import outcomes

        terms = pd.DataFrame([point.terms for point in self])
        return pd.concat([terms, outcomes(self._trade_off(), self.points, True)], axis=1)

    def plot(self) -> "Figure":
        from treatyopt._results.plots import front_figure

        return front_figure(self._trade_off(), self.discrete)

    def _trade_off(self) -> TradeOff:
        return TradeOff(self.axes, self.baseline, self.caps, self.points)

    def _between(self, objective: str, caps: Mapping[str, float], bar: Point) -> list[Point]:
        return points_between(self, objective, caps)

    def _view(self) -> View:
        finding = [
            *_extent(self._trade_off(), self),
            *words.against_no_reinsurance(self._trade_off()),
        ]
        return View(self._trade_off(), {"": self.points}, finding, {"": self.points})

    def _stored(self) -> tuple[str, storage.Table]:
        return "front", front_table(self)

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} treaties: {', '.join(axis.name for axis in self.axes)}>"


def points_between(front: Front, objective: str, caps: Mapping[str, float]) -> list[Point]:
    found = (
        front.between(front.points, objective, caps) if front.between and len(front) > 1 else None
    )
    return [found] if found else []


def with_point(front: Front, new: Point) -> Front:
    """The same with one more point, and without those that it beats."""
    kept = [p for p in front if any(a.cost_of(p) < a.cost_of(new) for a in front.axes)]
    return replace(front, points=tuple(sorted([*kept, new], key=front.axes[-1].cost_of)))


def front_table(front: Front) -> storage.Table:
    table = common_table(front) | {"points": list(map(storage.point_table, front))}
    return table | {"discrete": True} if front.discrete else table


def front_from(table: storage.Table) -> Front:
    points = tuple(map(storage.point_from, table["points"]))
    return Front(points=points, discrete=table.get("discrete", False), **common_fields(table))


def _extent(trade_off: TradeOff, front: Front) -> list[str]:
    def told(point: Point) -> str:
        return f"{words.notation(point.treaty)}: {words.about(front.axes, point, front.caps)}"

    first, last = front.points[0], front.points[-1]
    if len(front.axes) == 1:
        return [words.recommendation(trade_off)]
    if len(front) == 1:
        return [f"The front has only one treaty, {told(first)}."]
    if len(front.axes) > 2:
        return [f"The best for {label(a.name)} is {told(front.best(a.name))}." for a in front.axes]
    lines = [f"At one end of the trade-off is {told(first)}. At the other is {told(last)}."]
    if chance := outliving(front):
        lines[0] += (
            f" There the insurer outlives a failed reinsurer with a chance of {chance:.0%}, so cap "
            "reinsurer ruin at what a reinsurer would accept."
        )
    return lines


def outliving(front: Front) -> float | None:
    """The chance that only the reinsurer fails at the far end, if that is worth pointing out."""
    if [axis.name for axis in front.axes] != ["insurer_ruin", "reinsurer_ruin"]:
        return None
    own, either = (front.points[-1].estimates[axis.name].value for axis in front.axes)
    return either - own if either - own > _OFTEN else None
