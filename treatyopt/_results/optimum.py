"""The best treaty for one objective."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from treatyopt._core.estimate import Estimate
from treatyopt._core.text import printable
from treatyopt._results.front import Front
from treatyopt._results.points import Point, Room
from treatyopt._results.summary import advice
from treatyopt._results.summary.cessions import cession_charts
from treatyopt._results.summary.units import Units
from treatyopt._results.view import Curve, View
from treatyopt._treaties.treaty import Treaty

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Front):
    """The result of `optimize`. It is also a `Front` of one point.

    Attributes
    ----------
    treaty : Treaty
        It has the structure that was given. A layer that is not worth buying has a share of 0.
    result : Evaluation
        On the basis of the search. After `load` it has only the objective and what was capped.
    holdout : Evaluation or None
        The same on years that had no part in the choice, or None if there are none to draw, as
        with a year table.
    bound : float or None
        Where the problem is a linear programme, a proven limit on the objective over the years of
        the search, for the caps as given and so with no margin.
    rooms : tuple
        For each cap: the `name` of its quantity, whether it `binds`, and the objective's `gain` if
        it were `loosened` to a nearby value. Where that is 0, `gain_without` is the gain with no
        such cap. A cap binds if either is above 0.
    on_bounds : dict of str to str
        The variables that are at the "low" or "high" end of their range.
    alternatives : tuple of Point
        Up to three different programmes that are within 5% of the best.
    rounded : Point or None
        The best nearby with round terms, if any term had no step.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.lognorm(1.2), arrivals=to.Poisson(rate=12), premium=35,
    ...     insurer=to.Party(capital=30), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> price = to.ExpectedValue(loading=0.3)
    >>> layer = to.ExcessOfLoss(retention=to.Range(2, 40, step=2), premium=price)
    >>> problem = to.Problem(market, layer, objectives=["net_cost"], caps={"capital_var": 25})
    >>> best = to.optimize(problem)
    >>> best.result.capital_var.value <= 25, best.holdout
    (True, None)
    """

    bound: float | None
    rooms: tuple[Room, ...]
    on_bounds: Mapping[str, str]
    alternatives: tuple[Point, ...]
    rounded: Point | None
    fresh: Mapping[str, Estimate] | None  # the criteria, on years that had no part in the choice
    evaluations: Any = field(default=None, compare=False)  # a loaded result has none

    @property
    def treaty(self) -> Treaty:
        return self.points[0].treaty

    @property
    def result(self) -> Any:
        if self.evaluations:
            return self.evaluations.result
        return SimpleNamespace(**self.points[0].estimates)

    @property
    def holdout(self) -> Any:
        if self.evaluations:
            return self.evaluations.holdout
        return SimpleNamespace(**self.fresh) if self.fresh else None

    def plot(self) -> "Figure":
        from treatyopt._output.charts.pictures import figure

        if not any(
            cover.per in ("claim", "event") and cover.share for cover in self.treaty.covers()
        ):
            return super().plot()
        treaties = {"The best programme": self.treaty}
        return figure(cession_charts(treaties, self.setting.currency), stacked=True)

    def _view(self) -> View:
        curve = Curve(self.points, self.discrete, self.alternatives, self.rounded)
        return super()._view()._replace(curves={"": curve})

    def _findings(self, units: Units) -> list[str]:
        return super()._findings(units) + all_advice(self, units)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"evaluations": None, "trials": None}

    def __repr__(self) -> str:
        return printable(f"<Optimum: {self.treaty.notation()}>")


def all_advice(best: Optimum, units: Units) -> list[str]:
    """In paragraphs."""
    axis, point = best.axes[0], best.points[0]
    fresh = advice.on_fresh_years(point, best.fresh, best.caps, units)
    texts = [
        advice.proof(axis.name, best.bound, units),
        f"{advice.margins(point, best.caps)} {fresh}".strip(),
        advice.about_the_caps(axis.name, best.caps, best.rooms, units),
        advice.at_bounds(point, best.on_bounds),
        advice.rounding(axis, point, best.rounded, units),
    ]
    return list(filter(None, texts))
