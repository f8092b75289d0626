"""What every result of a search can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from treatyopt._core.caps import check_cap
from treatyopt._core.estimate import Estimate
from treatyopt._results import storage
from treatyopt._results.points import Axis, Cap, Point
from treatyopt._results.trade_off import TradeOff, View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    """Plain data, which can be shown, saved and loaded. Tables and plots load only when used."""

    axes: tuple[Axis, ...]
    baseline: Mapping[str, Estimate]
    notes: tuple[str, ...]
    assumptions: Mapping[str, str]
    caps: tuple[Cap, ...] = ()
    asides: tuple[str, ...] = ()  # those of the notes that are about only some of the treaties
    trials: Any = field(default=None, compare=False)  # the problem; a loaded result has none

    @abstractmethod
    def _trade_off(self) -> TradeOff: ...

    @abstractmethod
    def _view(self) -> View: ...

    @abstractmethod
    def _stored(self) -> tuple[str, dict[str, Any]]:
        """The name of its kind, and its table."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the treaties, a row each: their terms, their objectives and the errors."""

    @abstractmethod
    def plot(self) -> "Figure":
        """Draw the result as a matplotlib figure."""

    def summary(self) -> str:
        """Give the finding and a short table on one screen. `assumptions` has all the inputs."""
        from treatyopt._results.tables import summary

        return summary(self._view(), self.assumptions, self.notes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, which `load` reads back.

        Parameters
        ----------
        path : str or path
            The file to write. It is written whole or not at all.
        """
        storage.write(Path(path), *self._stored())

    def best(self, objective: str, *, caps: Mapping[str, float] | None = None) -> Point:
        """Choose the best treaty in one objective.

        Under caps it searches between the traced points, unless the result was loaded from a file.

        Parameters
        ----------
        objective : str
            The name of one of the result's objectives.
        caps : dict of str to float, optional
            Bounds that the other objectives must keep.

        Returns
        -------
        Point
        """
        checked = {k: check_cap(f"The cap on {k}", k, cap) for k, cap in (caps or {}).items()}
        best = best_within(self, objective, checked)
        if self.trials:
            self.trials.check_verdicts(best.treaty, checked)
        return best

    def _between(self, objective: str, caps: Mapping[str, float], bar: Point) -> list[Point]:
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
        from treatyopt._results.tables import notebook_html

        return notebook_html(self._view(), self.notes)

    def __str__(self) -> str:
        return self.summary()


def best_within(result: Result, objective: str, caps: Mapping[str, float]) -> Point:
    """Its `best`, under caps that may be another treaty's figures, however large those are."""
    trade_off = result._trade_off()  # noqa: SLF001
    found = trade_off.best(objective, caps)
    between = result._between(objective, caps, found) if caps else []  # noqa: SLF001
    return trade_off.first_in(objective, [found, *between])


def view_of(result: Result) -> View:
    """For a report, which shows a result in its own way."""
    return result._view()  # noqa: SLF001


def common_table(result: Result) -> dict[str, Any]:
    """The part of the stored table that every kind has."""
    table: dict[str, Any] = {
        "objectives": [{"name": a.name, "sense": a.sense, "log": a.log} for a in result.axes],
        "assumptions": dict(result.assumptions),
        "notes": list(result.notes),
        "baseline": storage.estimates_table(result.baseline),
        "caps": list(map(storage.cap_table, result.caps)),
    }
    return table | {"asides": list(result.asides)} if result.asides else table


def common_fields(table: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `common_table`."""
    return {
        "axes": tuple(Axis(a["name"], a["sense"], a["log"]) for a in table["objectives"]),
        "assumptions": table["assumptions"],
        "notes": tuple(table["notes"]),
        "asides": tuple(table.get("asides", ())),
        "baseline": storage.estimates_from(table["baseline"]),
        "caps": tuple(map(storage.cap_from, table["caps"])),
    }
