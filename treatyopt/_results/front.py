"""A traced front."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from treatyopt._output.summary import Chart
from treatyopt._results.points import Point
from treatyopt._results.result import Result, Row, Rule, apart_from, outcomes
from treatyopt._results.summary import charts, sentences
from treatyopt._results.summary.units import Units
from treatyopt._results.trade_off import TradeOff
from treatyopt._results.view import Curve, View

Search = Callable[[Sequence[Point], Rule], list[Point]]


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

    _kind = "front"

    points: tuple[Point, ...]
    discrete: bool = False
    between: Search | None = field(default=None, compare=False)  # a loaded front has none
    settled: Any = field(default=None, compare=False)  # a rule whose choice is among the points

    def _view(self) -> View:
        trade_off = TradeOff(self.axes, self.baseline, self.caps, self.points, self.second_baseline)
        return View(self.setting, trade_off, {"": Curve(self.points, self.discrete)})

    def _findings(self, units: Units) -> list[str]:
        view = self._view()
        if len(self.axes) == 1:
            texts = [sentences.recommendation(view.trade_off, units)]
        elif len(self.axes) == 2 and (extent := sentences.extent(view, units)):
            texts = [" ".join(extent)]
        else:
            texts = sentences.best_for_each(view.trade_off, units)
        return texts + sentences.against_no_reinsurance(view, units)

    def _rows(self) -> list[Row]:
        trade_off, rows = self._trade_off(), []
        for point in self:
            row = outcomes(trade_off, point, with_equilibrium=True)
            rows.append(apart_from(row, point.terms, "term_") | row)
        return rows

    def _charts(self, plane: charts.Plane) -> list[Chart]:
        return charts.with_their_terms(self._view(), plane)

    def _between(self, rule: Rule, bar: Point | None) -> list[Point]:
        return points_between(self, rule)

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} treaties: {', '.join(axis.name for axis in self.axes)}>"


def points_between(front: Front, rule: Rule) -> list[Point]:
    if front.between is None or len(front) < 2 or rule == front.settled:
        return []
    return front.between(front.points, rule)


def with_point(front: Front, new: Point) -> Front:
    """The same with one more point, and without those that it beats."""
    kept = [p for p in front if any(a.cost_of(p) < a.cost_of(new) for a in front.axes)]
    return replace(front, points=tuple(sorted([*kept, new], key=front.axes[-1].cost_of)))
