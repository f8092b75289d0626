"""How a front moves as the inputs do."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from treatyopt._core.errors import InputError
from treatyopt._output.summary import Chart
from treatyopt._results.front import Front
from treatyopt._results.points import Point
from treatyopt._results.result import Result, Row, apart_from, rows_of
from treatyopt._results.scenario_summary import (
    scenario_chart,
    spread_of_the_best,
    spread_of_the_named,
    standing_for,
)
from treatyopt._results.scenarios import (
    BOOTSTRAP,
    Scenario,
    Variant,
    as_given,
    band,
    levels,
    variants,
)
from treatyopt._results.summary.charts import Plane
from treatyopt._results.summary.tables import Groups
from treatyopt._results.summary.units import Units
from treatyopt._results.trade_off import TradeOff
from treatyopt._results.view import Curve, View

if TYPE_CHECKING:
    import pandas as pd

_LEVELS = ["low", "median", "high"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """The result of `sweep`.

    Attributes
    ----------
    scenarios : tuple
        Each has its `inputs`, and its `front` or the `failure` that it met. With named treaties it
        also has their points in `named`, and the whole `comparison`.
    central : tuple
        With a bootstrap, the same for the claims as they were observed.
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

    _kind = "sweep"

    scenarios: tuple[Scenario, ...]
    central: tuple[Scenario, ...] = ()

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
            failing that where half of them do. With a bootstrap, each set of the other inputs
            has its own marks and its own band.
        """
        import pandas as pd

        up, across = self._view().trade_off.paired
        names = [across.name, *(f"{up.name}_{level}" for level in _LEVELS)]
        tables = []
        for pool in self._pools():
            columns = dict(zip(names, band(pool.resamples, up, across, coverage), strict=True))
            tables.append(pd.DataFrame({**pool.inputs, **columns}))
        return pd.concat(tables, ignore_index=True)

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
            The low, median and high of each term and objective. If a bootstrap has other inputs,
            the index starts with those.
        """
        import pandas as pd

        tables = {}
        for pool in self._pools():
            table = pd.DataFrame(
                {**point.terms, **{name: each.value for name, each in point.estimates.items()}}
                for point in map(choose, pool.resamples)
            )
            finite = table.replace(math.inf, math.nan).dropna(axis=1)
            tables[as_given(pool.inputs)] = finite.quantile(levels(coverage)).set_axis(_LEVELS).T
        return tables[""] if "" in tables else pd.concat(tables)

    def _variants(self) -> dict[str, Variant]:
        return variants(self.scenarios, self.central)

    def _pools(self) -> list[Variant]:
        """The fronts that may share a band."""
        if BOOTSTRAP in self.scenarios[0].inputs:
            pools = list(self._variants().values())
        else:
            pools = [Variant({}, None, [each.front for each in self.scenarios if each.front])]
        if not (pools := [each for each in pools if each.has_a_band]):
            raise InputError("A band needs two or more fronts. The notes say why scenarios failed.")
        return pools

    def _view(self) -> View:
        curves = {
            str(place): Curve(each.front.points, each.front.discrete)
            for place, each in enumerate(self.central + self.scenarios)
            if each.front
        }
        return View(self.setting, TradeOff(self.axes, self.baseline, self.caps, ()), curves)

    def _trade_off(self) -> TradeOff:
        raise InputError("A sweep has many markets. Choose within one front, or use choice_bands.")

    def _findings(self, units: Units) -> list[str]:
        traced = sum(each.front is not None for each in self.scenarios)
        texts = [f"{traced} of {len(self.scenarios)} scenarios have a front."]
        if any(each.front for each in self.central):
            texts.append("These figures are for the claims as observed.")
        variants = self._variants()
        fronts = {name: each._replace(comparison=None) for name, each in variants.items()}
        texts += [spread_of_the_best(standing_for(fronts), axis, units) for axis in self.axes]
        return [" ".join(texts), *spread_of_the_named(variants, self.axes, units)]

    def _covers(self) -> list[str]:
        return []

    def _tabled(self) -> Groups:
        return standing_for(self._variants())

    def _charts(self, plane: Plane) -> list[Chart]:
        return [scenario_chart(self._variants(), plane)]

    def _rows(self) -> list[Row]:
        rows = []
        for place, scenario in enumerate(self.scenarios):
            for row in (
                rows_of(scenario.result) if scenario.result else [{"failure": scenario.failure}]
            ):
                rows.append({"scenario": place} | apart_from(row, scenario.inputs, "input_") | row)
        return rows

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.scenarios)} scenarios>"
