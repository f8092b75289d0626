"""What every result of a search can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from treatyopt._core.caps import check_cap
from treatyopt._core.estimate import Estimate
from treatyopt._core.views import caps_in_every_view
from treatyopt._output.notebook import brief_html
from treatyopt._output.summary import Brief, Chart, Table
from treatyopt._output.text import on_one_screen
from treatyopt._results import storage
from treatyopt._results.notes import Note, Setting
from treatyopt._results.points import Axis, Cap, Point, SecondSample
from treatyopt._results.summary import charts, sentences, tables, terms
from treatyopt._results.summary.units import Units, units_for
from treatyopt._results.trade_off import TradeOff, axis_named, in_views
from treatyopt._results.view import View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Row = dict[str, Any]


class Rule(NamedTuple):
    """The best in one objective, under caps on others."""

    objective: str
    caps: Mapping[str, float]
    with_margins: bool = True


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    """Plain data, which can be shown, saved and loaded. Its fields are what a saved file holds."""

    _kind: ClassVar[str]  # its key in that file

    axes: tuple[Axis, ...]
    baseline: Mapping[str, Estimate]
    second_baseline: SecondSample | None = None  # no reinsurance, on the years that judge
    caps: tuple[Cap, ...] = ()
    setting: Setting
    assumptions: Mapping[str, str]
    remarks: tuple[Note, ...]
    trials: Any = field(default=None, compare=False)  # the problem; a loaded result has none

    @abstractmethod
    def _view(self) -> View: ...

    @abstractmethod
    def _findings(self, units: Units) -> list[str]:
        """Paragraphs, the most important first."""

    @abstractmethod
    def _rows(self) -> list[Row]: ...

    def _trade_off(self) -> TradeOff:
        return self._view().trade_off

    def _tabled(self) -> tables.Groups:
        return tables.compared(self._view())

    def _charts(self, plane: charts.Plane) -> list[Chart]:
        return [charts.trade_off_chart(self._view(), plane)]

    def _covers(self) -> list[str]:
        """Of the best treaty, if there is one objective and so one best."""
        trade_off = self._trade_off()
        if len(self.axes) > 1 or not trade_off.candidates:
            return []
        return terms.covers_to_list(trade_off.best(self.axes[0].name, {}).treaty)

    def _brief(self) -> Brief:
        units = units_for(self._view(), self.caps, digits=4)
        return Brief(
            findings=self._findings(units),
            covers=self._covers(),
            table=short_table(self, units),
            cautions=self.notes,
            basis=sentences.in_brief(self.assumptions),
            closing="More is in to_frame(), notes and assumptions, and in a report.",
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(str, self.remarks))

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the treaties, a row each: their terms, their objectives and the errors."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def plot(self) -> "Figure":
        """Draw the result as a matplotlib figure."""
        from treatyopt._output.charts.pictures import figure

        view = self._view()
        return figure(self._charts(charts.plane_of(view, units_for(view, self.caps))))

    def summary(self) -> str:
        """Give the finding and a short table on one screen. `assumptions` has all the inputs."""
        return on_one_screen(self._brief())

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, which `load` reads back.

        Parameters
        ----------
        path : str or path
            The file to write. It is written whole or not at all.
        """
        storage.write(Path(path), self._kind, self)

    def best(self, objective: str, *, caps: Mapping[str, float] | None = None) -> Point:
        """Choose the best treaty in one objective.

        On simulated years, it keeps each cap by two standard errors on a second sample, and a tie
        goes to the lower `capital_tvar`. Under caps it searches between the traced points, unless
        the result was loaded from a file.

        Parameters
        ----------
        objective : str
            The name of one of the result's objectives.
        caps : dict of str to float, optional
            Bounds that the other objectives must keep, in every view.

        Returns
        -------
        Point
        """
        checked = {k: check_cap(f"The cap on {k}", k, cap) for k, cap in (caps or {}).items()}
        checked = caps_in_views(self, checked)
        if self.trials:
            self.trials.check_years_resolve(checked)
        trade_off, rule = self._trade_off(), Rule(objective, checked)
        axis_named(objective, self.axes)
        if checked and self.setting.views:  # a treaty may keep them where no traced one does
            found = [*trade_off.candidates, *self._between(rule, None)]
            best = trade_off._replace(candidates=found).best(objective, checked)
        else:
            best = trade_off.best(objective, checked)
            if checked and (between := self._between(rule, best)):
                known = [each for each in trade_off.candidates if trade_off.meets(each, checked)]
                best = trade_off.first_in(objective, [*known, *between])
        if self.trials:
            self.trials.check_verdicts(best.treaty, checked)
        return best

    def _between(self, rule: Rule, bar: Point | None) -> list[Point]:
        """Treaties that meet the caps, were not traced, and may be better than `bar`."""
        return []

    def knee(self) -> Point:
        """Choose the treaty at which the trade-off bends most.

        Returns
        -------
        Point
            That with the least sum of the objectives, when each is scaled to run from 0 to 1.
        """
        return self._trade_off().knee()

    def nash(self, fallbacks: Mapping[str, float]) -> Point:
        """Choose the Nash bargain between two or more objectives.

        Parameters
        ----------
        fallbacks : dict of str to float
            What each objective would be if there were no deal.

        Returns
        -------
        Point
            That with the largest product of gains over the fall-backs.
        """
        return self._trade_off().nash(fallbacks)

    def _repr_html_(self) -> str:
        return brief_html(self._brief())

    def __str__(self) -> str:
        return self.summary()


# For the report, which needs more of a result than users do.
# ruff: noqa: SLF001


def view_of(result: Result) -> View:
    return result._view()


def caps_in_views(result: Result, caps: Mapping[str, float]) -> dict[str, float]:
    """Each cap on an objective, in every view. Of two on one figure, the tighter holds."""
    axes, found = in_views(result.axes, result.setting.views), dict[str, float]()
    for name, bound in caps_in_every_view(caps, result.setting.views):
        found[name] = min(bound, found.get(name, bound), key=axis_named(name, axes).cost)
    return found


def rows_of(result: Result) -> list[Row]:
    """Those of its `to_frame`."""
    return result._rows()


def best_within(result: Result, objective: str, caps: Mapping[str, float]) -> Point:
    """The best on the years of the search, at another treaty's figures there, so with no margin."""
    trade_off = result._trade_off()
    as_searched = [replace(point, second_sample=None) for point in trade_off.candidates]
    found = trade_off._replace(candidates=as_searched).best(objective, caps)
    between = result._between(Rule(objective, caps, with_margins=False), found)
    best = trade_off.first_in(objective, [found, *between])
    return next((point for point in trade_off.candidates if point.treaty is best.treaty), best)


def short_table(result: Result, units: Units) -> Table:
    return tables.for_a_screen(result._view(), result._tabled(), units)


def outcomes(trade_off: TradeOff, point: Point, with_equilibrium: bool) -> Row:
    """Its estimates, their errors, and how it stands."""
    row: Row = {name: each.value for name, each in point.estimates.items()}
    row |= {f"{name}_error": each.error for name, each in point.estimates.items()}
    if with_equilibrium and (check := point.equilibrium):
        row["equilibrium"] = check.place
        row["equilibrium_residual"] = math.nan if check.residual is None else check.residual
    if trade_off.baseline_axis:
        row["beats_baseline"] = trade_off.beats_baseline(point)
    return row


def apart_from(taken: Row, cells: Mapping[str, Any], prefix: str) -> Row:
    """The cells, with a prefix on any name that is taken."""
    return {prefix + name if name in taken else name: cell for name, cell in cells.items()}
