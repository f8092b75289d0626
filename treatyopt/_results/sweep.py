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
from treatyopt._core.typing import Array
from treatyopt._results import figures, storage
from treatyopt._results.front import Front
from treatyopt._results.optimum import any_front_from, any_front_table
from treatyopt._results.points import Axis, Point
from treatyopt._results.result import Result, common_fields, common_table
from treatyopt._results.trade_off import Curve, TradeOff, View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_COVERAGE = Domain(0, 1, "()", "a probability between 0 and 1")
_MOST_TABLED, MOST_NAMED = 20, 10
BOOTSTRAP = "bootstrap"  # the input that numbers the resamples


class Scenario(NamedTuple):
    inputs: Mapping[str, Any]
    front: Front | None
    failure: str | None = None

    @property
    def name(self) -> str:
        return _name(self.inputs)


class Variant(NamedTuple):
    """One set of the swept inputs, with any resamples of its claims."""

    inputs: Mapping[str, Any]
    central: Front | None
    resamples: list[Front]
    failures: int = 0  # resamples that have no front

    @property
    def has_a_band(self) -> bool:
        """One front has no spread."""
        return len(self.resamples) > 1

    @property
    def fronts(self) -> list[Front]:
        """Those that stand for it."""
        return [self.central] if self.central else self.resamples


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """The result of `sweep`.

    Attributes
    ----------
    scenarios : tuple
        Each has its `inputs`, and its `front` or the `failure` that it met.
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

        up, across = self._axes_only().plotted
        tables = []
        for pool in self._pools():
            marks, *levels = band(pool.resamples, up, across, coverage)
            names = (f"{up.name}_{level}" for level in ("low", "median", "high"))
            own = {across.name: marks} | dict(zip(names, levels, strict=True))
            tables.append(pd.DataFrame({**pool.inputs, **own}))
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
            chosen = map(choose, pool.resamples)
            table = pd.DataFrame(
                [{**p.terms, **{k: e.value for k, e in p.estimates.items()}} for p in chosen]
            )
            table = table.replace(math.inf, math.nan).dropna(axis=1).quantile(_levels(coverage))
            tables[_name(pool.inputs)] = table.set_axis(["low", "median", "high"]).T
        return tables[""] if "" in tables else pd.concat(tables)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        tables = []
        for place, (inputs, front, failure) in enumerate(self.scenarios):
            table = front.to_frame() if front else pd.DataFrame({"failure": [failure]})
            shown = {f"input_{key}" if key in table else key: v for key, v in inputs.items()}
            tables.append(pd.DataFrame({"scenario": place, **shown}, table.index).join(table))
        return pd.concat(tables, ignore_index=True)

    def plot(self) -> "Figure":
        from treatyopt._results.plots import bootstrap_figure, sweep_figure

        axes = self._axes_only()
        if len(self.axes) == 2:  # a band along the cost starts where the fronts do
            axes = axes._replace(axes=axes.along_cost)
        up, across = axes.plotted
        if self._is_resampled:
            found = {_name(each.inputs): each for each in variants(self)}
            curves = {
                name: _curve(each.fronts[0])
                for name, each in found.items()
                if each.central or not each.has_a_band
            }
            bands = {
                name: drawn_band(v.resamples, up, across)
                for name, v in found.items()
                if v.has_a_band
            }
            return bootstrap_figure(axes, curves, bands)
        fronts = self._fronts()
        spread = drawn_band(list(fronts.values()), up, across) if len(fronts) > MOST_NAMED else None
        return sweep_figure(axes, {name: _curve(front) for name, front in fronts.items()}, spread)

    @property
    def _is_resampled(self) -> bool:
        return BOOTSTRAP in self.scenarios[0].inputs

    def _pools(self) -> list[Variant]:
        """The fronts that may share a band."""
        pools = (
            variants(self)
            if self._is_resampled
            else [Variant({}, None, [*self._fronts().values()])]
        )
        if not (pools := [each for each in pools if each.has_a_band]):
            raise InputError("A band needs two or more fronts. The notes say why scenarios failed.")
        return pools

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
        shown = {_name(v.inputs) or "As observed": v.central for v in variants(self) if v.central}
        shown = shown if self._is_resampled and shown else fronts
        finding += ["These figures are for the claims as observed."] * (shown is not fronts)
        for axis in self.axes:
            bests = [front.best(axis.name).estimates[axis.name].value for front in shown.values()]
            low, high = (figures.amount(axis.name, end(bests)) for end in (min, max))
            spread = f"is {low}" if low == high else f"runs from {low} to {high}"
            finding.append(f"The best {label(axis.name)} {spread}.")
        ends = {
            name: list({id(p): p for p in (front.points[0], front.points[-1])}.values())
            for name, front in list(shown.items())[:_MOST_TABLED]
        }
        remark = "These are the ends of each front."
        return View(self._axes_only(), self._groups(), [" ".join(finding)], ends, remark)

    def _stored(self) -> tuple[str, storage.Table]:
        table = common_table(self) | {"scenarios": list(map(_scenario_table, self.scenarios))}
        central = {"central": list(map(_scenario_table, self.central))}
        return "sweep", table | central if self.central else table

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.scenarios)} scenarios>"


def variants(sweep: Sweep) -> list[Variant]:
    if not any(BOOTSTRAP in each.inputs for each in sweep.scenarios):
        return [Variant(each.inputs, each.front, []) for each in sweep.scenarios if each.front]
    found = {each.name: Variant(each.inputs, each.front, []) for each in sweep.central}
    for inputs, front, _ in sweep.scenarios:
        others = {key: value for key, value in inputs.items() if key != BOOTSTRAP}
        variant = found.setdefault(_name(others), Variant(others, None, []))
        if front:
            variant.resamples.append(front)
        else:
            found[_name(others)] = variant._replace(failures=variant.failures + 1)
    return [each for each in found.values() if each.fronts]


def band(fronts: Sequence[Front], up: Axis, across: Axis, coverage: float = 0.9) -> Array:
    """Rows of marks across, and of the low, median and high there."""
    starts, ends = ([end(map(across.cost_of, front)) for front in fronts] for end in (min, max))
    first = max(starts) if max(starts) < max(ends) else float(np.median(starts))
    marks = np.linspace(first, max(ends), 25)
    costs = [_reached(front, up, across, marks) for front in fronts]
    levels = np.quantile(costs, _levels(coverage), axis=0, method="inverted_cdf")
    values = np.where(levels < math.inf, up.value(levels), math.nan)  # NaN before the fronts start
    return np.vstack([across.value(marks), values if up.sense == "min" else values[::-1]])


def drawn_band(fronts: Sequence[Front], up: Axis, across: Axis) -> Array:
    """The same for a chart."""
    marks, *levels = band(fronts, up, across)
    return np.vstack([figures.on_a_chart(across, marks), figures.on_a_chart(up, np.array(levels))])


def _reached(front: Front, up: Axis, across: Axis, marks: Array) -> Array:
    """Its cost in one objective at marks of the other, or infinity before it starts."""
    x, y = np.array(sorted([across.cost_of(p), up.cost_of(p)] for p in front)).T
    if front.discrete:
        return np.append(math.inf, y)[np.searchsorted(x, marks, side="right")]
    return np.interp(marks, x, y, left=math.inf)


def _curve(front: Front) -> Curve:
    return Curve(front.points, front.discrete)


def sweep_from(table: storage.Table) -> Sweep:
    scenarios, central = (
        tuple(
            Scenario(
                each["inputs"], each["front"] and any_front_from(each["front"]), each["failure"]
            )
            for each in table.get(key, ())
        )
        for key in ("scenarios", "central")
    )
    return Sweep(scenarios=scenarios, central=central, **common_fields(table))


def _scenario_table(scenario: Scenario) -> storage.Table:
    inputs, front, failure = scenario
    return {"inputs": dict(inputs), "front": front and any_front_table(front), "failure": failure}


def _name(inputs: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in inputs.items())


def _levels(coverage: float) -> list[float]:
    tail = (1 - _COVERAGE.check("coverage", coverage)) / 2
    return [tail, 0.5, 1 - tail]
