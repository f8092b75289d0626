"""How a front moves as the inputs do."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from treatyopt._core.checks import Domain
from treatyopt._core.errors import InputError
from treatyopt._core.quantities import label
from treatyopt._results import storage, words
from treatyopt._results.front import Front
from treatyopt._results.optimum import any_front_from, any_front_table
from treatyopt._results.points import Point
from treatyopt._results.result import Result, common_fields, common_table
from treatyopt._results.trade_off import TradeOff, View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_COVERAGE = Domain(0, 1, "()", "a probability between 0 and 1")
_MOST_TABLED = 20


class Scenario(NamedTuple):
    inputs: Mapping[str, Any]
    front: Front | None
    failure: str | None = None

    @property
    def name(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.inputs.items())


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """The result of `sweep`.

    Attributes
    ----------
    scenarios : tuple
        Each has its `inputs`, and its `front` or the `failure` that it met.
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
    >>> def build(capital):
    ...     insurer = to.Party(capital=capital)
    ...     return to.Problem(market.replace(insurer=insurer), to.QuotaShare)
    >>> found = to.sweep(build, grid={"capital": [20, 40]}, generations=1, points=3)
    >>> [scenario.inputs for scenario in found.scenarios]
    [{'capital': 20}, {'capital': 40}]
    """

    scenarios: tuple[Scenario, ...]

    def bands(self, coverage: float = 0.9) -> "pd.DataFrame":
        """Give the spread of one objective over the scenarios, along the other.

        Parameters
        ----------
        coverage : float, default 0.9
            The share of the scenarios that lies between the low and the high.

        Returns
        -------
        DataFrame
            The low, median and high at 25 marks. They run where every front has a point, or
            failing that where half of them do.
        """
        import pandas as pd

        up, across = self._axes_only().plotted
        curves = [
            np.array(sorted([across.cost_of(p), up.cost_of(p)] for p in front)).T
            for front in self._fronts().values()
        ]
        starts, ends = ([curve[0, end] for curve in curves] for end in (0, -1))
        first = max(starts) if max(starts) < max(ends) else float(np.median(starts))
        marks = np.linspace(first, max(ends), 25)
        costs = [np.interp(marks, curve[0], curve[1], left=math.inf) for curve in curves]
        levels = np.quantile(costs, _levels(coverage), axis=0, method="inverted_cdf")
        low, median, high = np.sort(up.value(levels), axis=0)
        columns = {
            f"{up.name}_{k}": v for k, v in {"low": low, "median": median, "high": high}.items()
        }
        return pd.DataFrame({across.name: across.value(marks), **columns})

    def choice_bands(
        self, choose: Callable[[Front], Point] = Front.knee, coverage: float = 0.9
    ) -> "pd.DataFrame":
        """Give the spread of the treaty that a rule picks on each front.

        Parameters
        ----------
        choose : callable, default Front.knee
            It takes a front and returns one of its points.
        coverage : float, default 0.9
            The share of the scenarios that lies between the low and the high.

        Returns
        -------
        DataFrame
            The low, median and high of each term and objective.
        """
        import pandas as pd

        chosen = list(map(choose, self._fronts().values()))
        table = pd.DataFrame(
            [{**p.terms, **{k: e.value for k, e in p.estimates.items()}} for p in chosen]
        )
        table = table.replace(math.inf, math.nan).dropna(axis=1)
        return table.quantile(_levels(coverage)).set_axis(["low", "median", "high"]).T

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        tables = []
        for place, (inputs, front, failure) in enumerate(self.scenarios):
            table = front.to_frame() if front else pd.DataFrame({"failure": [failure]})
            shown = {f"input_{key}" if key in table else key: v for key, v in inputs.items()}
            tables.append(pd.DataFrame({"scenario": place, **shown}, table.index).join(table))
        return pd.concat(tables, ignore_index=True)

    def plot(self) -> "Figure":
        from treatyopt._results.plots import sweep_figure

        return sweep_figure(self._axes_only(), self._groups(), lambda: self.bands().to_numpy())

    def _fronts(self) -> dict[str, Front]:
        names = Counter(each.name for each in self.scenarios)
        return {
            each.name + f" ({place})" * (names[each.name] > 1): each.front
            for place, each in enumerate(self.scenarios, start=1)
            if each.front
        }

    def _groups(self) -> dict[str, Sequence[Point]]:
        return {name: front.points for name, front in self._fronts().items()}

    def _axes_only(self) -> TradeOff:
        return TradeOff(self.axes, self.baseline, self.caps, ())

    def _trade_off(self) -> TradeOff:
        raise InputError("A sweep has many markets. Choose within one front, or use choice_bands.")

    def _view(self) -> View:
        fronts = self._fronts()
        finding = [f"{len(fronts)} of {len(self.scenarios)} scenarios have a front."]
        ranges = [
            f"{label(name)} runs from {words.amount(name, low)} to {words.amount(name, high)}"
            for name, low, _, high in self.choice_bands().itertuples()
            if low != high
        ]
        if ranges:
            finding.append(f"At the knee, over the middle 90% of them, {'; '.join(ranges)}.")
        knees = {name: [fronts[name].knee()] for name in list(fronts)[:_MOST_TABLED]}
        remark = "Each is the knee of its scenario's front."
        return View(self._axes_only(), self._groups(), finding, knees, remark)

    def _stored(self) -> tuple[str, storage.Table]:
        scenarios = [
            {"inputs": dict(inputs), "front": front and any_front_table(front), "failure": failure}
            for inputs, front, failure in self.scenarios
        ]
        return "sweep", common_table(self) | {"scenarios": scenarios}

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.scenarios)} scenarios>"


def sweep_from(table: storage.Table) -> Sweep:
    scenarios = (
        Scenario(each["inputs"], each["front"] and any_front_from(each["front"]), each["failure"])
        for each in table["scenarios"]
    )
    return Sweep(scenarios=tuple(scenarios), **common_fields(table))


def _levels(coverage: float) -> list[float]:
    tail = (1 - _COVERAGE.check("coverage", coverage)) / 2
    return [tail, 0.5, 1 - tail]
