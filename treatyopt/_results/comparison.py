"""Several fronts and named treaties side by side."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from treatyopt._core.quantities import label
from treatyopt._core.text import printable
from treatyopt._results import figures, storage, words
from treatyopt._results.front import Front, points_between
from treatyopt._results.optimum import Optimum, advice, any_front_from, any_front_table
from treatyopt._results.points import Axis, Point
from treatyopt._results.result import Result, common_fields, common_table
from treatyopt._results.trade_off import Curve, TradeOff, View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SLIVER = 0.03  # of a trade-off: a stretch that short is not worth a sentence
_ROUNDING = 1e-5  # likewise: treaties that close together are at one mark


class Stretch(NamedTuple):
    """Part of the trade-off. Several names are `best` where the errors cannot part them."""

    objective: str
    start: float
    end: float
    best: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """The result of `compare`.

    Attributes
    ----------
    fronts : dict of str to Front
        One for each treaty that had open terms.
    named : dict of str to Point
        One for each of the others.
    over_a_cap : tuple of str
        The named treaties that break a cap. They are shown, but never chosen.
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
    >>> quotes = {"A": to.QuotaShare(ceded_share=0.3, premium=7), "None": to.NoReinsurance()}
    >>> to.compare(market, quotes, caps={"reinsurer_ruin": 0.01}).over_a_cap
    ('A',)
    """

    fronts: Mapping[str, Front]
    named: Mapping[str, Point]
    over_a_cap: tuple[str, ...] = ()

    def stretches(self) -> list[Stretch]:
        """Say which type of treaty is best along the trade-off.

        A type is credited only with treaties that were evaluated, so each front is a staircase.

        Returns
        -------
        list of Stretch
            Each has the `objective` that it runs along, its `start` and `end`, and the names of
            the `best` types there. The list is empty unless there are two objectives.
        """
        return _stretches(self, *self._trade_off().plotted)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        from treatyopt._results.tables import outcomes

        rows = [(name, point) for name, points in self._groups().items() for point in points]
        points = [point for _, point in rows]
        labels = pd.DataFrame([{"name": name, "treaty": str(point.treaty)} for name, point in rows])
        terms = pd.DataFrame([point.terms for point in points])
        columns = labels, terms.pop("premium"), outcomes(self._trade_off(), points, False), terms
        return pd.concat(columns, axis=1)

    def plot(self) -> "Figure":
        from treatyopt._results.plots import comparison_figure

        curves = {name: Curve(front.points, front.discrete) for name, front in self.fronts.items()}
        return comparison_figure(self._trade_off(), curves, self.named)

    def _between(self, objective: str, caps: Mapping[str, float], bar: Point) -> list[Point]:
        axis, found = self._trade_off().axis(objective), []
        for front in self.fronts.values():
            # Between two points, a front of two objectives is no better than at the first miss.
            misses = [p for p in front if not self._trade_off().meets(p.estimates, caps)]
            nearest = max(map(axis.cost_of, misses), default=math.inf)
            if len(self.axes) > 2 or nearest < axis.cost_of(bar):
                found += points_between(front, objective, caps)
        return found

    def _groups(self) -> dict[str, Sequence[Point]]:
        named = {name: (point,) for name, point in self.named.items()}
        return {**{name: front.points for name, front in self.fronts.items()}, **named}

    def _trade_off(self) -> TradeOff:
        allowed = [point for name, point in self.named.items() if name not in self.over_a_cap]
        traced = [point for front in self.fronts.values() for point in front]
        return TradeOff(self.axes, self.baseline, self.caps, [*allowed, *traced])

    def _view(self) -> View:
        trade_off, here = self._trade_off(), "that meets the caps" if self.over_a_cap else "here"
        finding = [*_best(self, trade_off), *_named(self, trade_off)]
        for name, front in self.fronts.items():
            finding += (
                [f"{name}: {text}" for text in advice(front)] if isinstance(front, Optimum) else []
            )
        baseline = words.against_no_reinsurance(trade_off, here)
        # A summary drops its last findings first, and this one must stay if it is a warning.
        place = 1 if trade_off.baseline_is_ruled_out else len(finding)
        finding[place:place] = baseline
        tabled = {
            f"{name} (breaks a cap)" if name in self.over_a_cap else name: points
            for name, points in self._groups().items()
        }
        return View(trade_off, self._groups(), finding, tabled)

    def _stored(self) -> tuple[str, storage.Table]:
        return "comparison", common_table(self) | {
            "fronts": {name: any_front_table(front) for name, front in self.fronts.items()},
            "named": {name: storage.point_table(point) for name, point in self.named.items()},
            "over_a_cap": list(self.over_a_cap),
        }

    def __repr__(self) -> str:
        return printable(f"<Comparison of {', '.join([*self.fronts, *self.named])}>")


def comparison_from(table: storage.Table) -> Comparison:
    return Comparison(
        fronts={name: any_front_from(front) for name, front in table["fronts"].items()},
        named={name: storage.point_from(point) for name, point in table["named"].items()},
        over_a_cap=tuple(table["over_a_cap"]),
        **common_fields(table),
    )


def _stretches(comparison: Comparison, up: Axis, across: Axis) -> list[Stretch]:
    if len(comparison.axes) != 2 or not (fronts := comparison.fronts):
        return []

    def leaders(mark: float) -> tuple[str, ...]:
        bests = {
            name: point.estimates[up.name]
            for name, front in fronts.items()
            if (point := _best_within(front, up, across, mark))
        }
        bar = min(map(up.worst_case, bests.values()))
        return tuple(name for name, each in bests.items() if up.best_case(each) <= bar)

    values = {p.estimates[across.name].value for front in fronts.values() for p in front}
    marks = sorted(values, key=across.cost)
    least = _ROUNDING * (across.cost(marks[-1]) - across.cost(marks[0]))
    apart = [a for a, b in pairwise(marks) if across.cost(b) - across.cost(a) > least]
    runs = [(best, next(run)) for best, run in groupby([*apart, marks[-1]], key=leaders)]
    ends = [start for _, start in runs[1:]] + marks[-1:]
    return [
        Stretch(across.name, start, end, best)
        for (best, start), end in zip(runs, ends, strict=True)
    ]


def best_types(
    comparison: Comparison,
    up: Axis,
    across: Axis,
    amount: Callable[[str, float], str] = figures.amount,
    label: Callable[[str], str] = label,
) -> list[str]:
    """In words, from one end to the other. A sliver is told with the stretch that follows it."""
    stretches = _stretches(comparison, up, across)
    if len(comparison.fronts) < 2 or not stretches:
        return []
    lengths = [across.cost(each.end) - across.cost(each.start) for each in stretches]
    least = min(_SLIVER * sum(lengths), max(lengths))
    long = [each for each, size in zip(stretches[:-1], lengths, strict=False) if size >= least]
    long.append(stretches[-1])  # whatever leads at the end leads from there on
    runs = [(best, list(run)[-1].end) for best, run in groupby(long, lambda each: each.best)]
    ends = [stretches[0].start, *(end for _, end in runs[:-1]), stretches[-1].end]
    lines = []
    for (best, _), (start, end) in zip(runs, pairwise(ends), strict=True):
        inside = [
            s for s in stretches if across.cost(start) <= across.cost(s.start) < across.cost(end)
        ]
        mostly = all(set(best) & set(each.best) for each in inside)
        verdict = "is the best type" if len(best) == 1 else "are level, within the numerical error"
        first, last = amount(across.name, start), amount(across.name, end)
        where = f"at {first}" if first == last else f"from {first} to {last}"
        exception = "" if mostly else ", except over a short stretch"
        lines.append(
            f"With {label(across.name)} {where}, {' and '.join(best)} {verdict}{exception}."
        )
    for name in comparison.fronts:
        if not any(name in best for best, _ in runs):
            own = [each.best == (name,) for each in stretches if name in each.best]
            lines.append(
                f"{name} is the best type {'only over a short stretch' if any(own) else 'nowhere'}."
            )
    return lines


def _best_within(front: Front, up: Axis, across: Axis, mark: float) -> Point | None:
    """The best of its treaties in one objective, of those no worse than a mark in the other."""
    within = (point for point in front if across.cost_of(point) <= across.cost(mark))
    return min(within, key=up.cost_of, default=None)


def _best(comparison: Comparison, trade_off: TradeOff) -> list[str]:
    up, across = trade_off.along_cost
    if len(comparison.axes) == 1 and (points := trade_off.candidates):
        top = comparison.best(across.name)
        bar = across.worst_case(top.estimates[across.name])
        level = sum(across.best_case(point.estimates[across.name]) <= bar for point in points) > 1
        text = words.recommendation(trade_off)
        return [f"{text} Another is level with it, within the numerical error." if level else text]
    return best_types(comparison, up, across)


def _named(comparison: Comparison, trade_off: TradeOff) -> list[str]:
    """Hold each named treaty against the fronts."""
    lines, (up, across) = [], trade_off.along_cost
    for name, point in comparison.named.items():
        own, cost = point.estimates[up.name], point.estimates[across.name].value
        axes = list(dict.fromkeys([*comparison.axes, up, across]))
        line = f"Under {name}, {words.about(axes, point, comparison.caps)}."
        if name in comparison.over_a_cap:
            line += " It breaks a cap."
        if comparison.fronts and len(comparison.axes) == 2:
            better = [
                kind
                for kind, front in comparison.fronts.items()
                if (rival := _best_within(front, up, across, cost))
                and up.worst_case(rival.estimates[up.name]) < up.best_case(own)
            ]
            who = f"{' or '.join(better)} does" if better else "Nothing that was found does clearly"
            line += f" {who} better there."
        lines.append(line)
    return lines
