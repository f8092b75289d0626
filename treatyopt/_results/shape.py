"""The best shape of cover, and how far a tower is from it."""

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from treatyopt._core.estimate import Estimate
from treatyopt._core.text import money, number, percent
from treatyopt._output.text import first_items, joined, paragraph
from treatyopt._results.optimum import Optimum
from treatyopt._results.points import Point
from treatyopt._results.summary.cessions import cession_charts
from treatyopt._treaties.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_PARTS = 18  # on a screen, beside the finding and some notes


@dataclass(frozen=True, kw_only=True, repr=False)
class Shape:
    """The result of `best_shape`.

    Attributes
    ----------
    optimum : Optimum
        The best programme of slices, with its bound and its holdout.
    tower : Point or None
        The tower at the same prices.
    gap : Estimate or None
        How much more it costs than the best shape with the tower's own `capital_tvar`.
    notes : tuple of str
        Whatever a reader must be told.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.lognorm(1.2), arrivals=to.Poisson(rate=12), premium=35,
    ...     insurer=to.Party(capital=30), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> years = to.SimulatedYears(years=20_000)
    >>> shape = to.best_shape(market, loading=0.3, capital_tvar=30, slices=6, method=years)
    >>> shape.to_frame().columns.tolist()
    ['lines', 'per', 'start', 'end', 'ceded_share']
    """

    optimum: Optimum
    tower: Point | None
    gap: Estimate | None
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the shape: a row for each run of slices that have the same share."""
        import pandas as pd

        rows, covers = [], self.optimum.treaty.covers()
        for (lines, per, share), run in groupby(covers, lambda c: (c.lines, c.per, c.share)):
            slices = list(run)
            if share:
                ends = slices[0].retention, slices[-1].retention + slices[-1].limit
                rows.append((" and ".join(lines or ["all lines"]), per, *ends, share))
        return pd.DataFrame(rows, columns=["lines", "per", "start", "end", "ceded_share"])

    def plot(self) -> "Figure":
        """Draw the share that is ceded of each part of a loss, with any tower as an outline."""
        from treatyopt._output.charts.pictures import figure

        treaties: dict[str, Treaty] = {"The best shape": self.optimum.treaty}
        if self.tower:
            treaties["The tower"] = self.tower.treaty
        return figure(cession_charts(treaties, self.optimum.setting.currency), stacked=True)

    def summary(self) -> str:
        """Give the finding and the shape in words. `to_frame` has every part."""
        cost, risk = _cost_and_risk(self.optimum.points[0])
        text = (
            f"The best shape has a net cost of {number(cost)} and a capital TVaR of {number(risk)}."
        )
        if self.tower and self.gap:
            cost, risk = _cost_and_risk(self.tower)
            gap = f"{number(abs(self.gap.value))} {'more' if self.gap.value >= 0 else 'less'}"
            text += (
                f" At the same prices the tower costs {number(cost)}, for a capital TVaR of "
                f"{number(risk)}. That is {gap} than the {number(cost - self.gap.value)} that the "
                "best shape costs at that TVaR."
            )
        rows = [
            f"On {which}, per {per}: {percent(share)} from {money(start)} to {money(end)}"
            for which, per, start, end, share in self.to_frame().itertuples(index=False)
        ]
        parts = first_items(rows, _MOST_PARTS) or ["It cedes nothing."]
        return joined([paragraph(text), parts, *map(paragraph, self.notes)])

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Shape of {len(self.to_frame())} parts>"


def _cost_and_risk(point: Point) -> tuple[float, float]:
    return point.estimates["net_cost"].value, point.estimates["capital_tvar"].value
