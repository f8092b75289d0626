"""Several fronts and named treaties side by side."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from treatyopt._core.text import printable
from treatyopt._results.front import Front, points_between
from treatyopt._results.margins import keeps_margins
from treatyopt._results.optimum import Optimum, all_advice
from treatyopt._results.points import Point
from treatyopt._results.result import Result, Row, Rule, apart_from, outcomes, view_of
from treatyopt._results.summary import ranking, sentences
from treatyopt._results.summary.ranking import Stretch
from treatyopt._results.summary.units import Units
from treatyopt._results.trade_off import TradeOff
from treatyopt._results.view import View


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
        The named treaties that break a cap. They are shown, but never chosen, and nor is one that
        keeps a cap without a margin.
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

    _kind = "comparison"

    fronts: Mapping[str, Optimum | Front]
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
        return ranking.stretches(self._view(), *self._trade_off().paired)

    def _view(self) -> View:
        allowed = [
            point
            for name, point in self.named.items()
            if name not in self.over_a_cap and keeps_margins(point.second_sample, self.caps)
        ]
        traced = [point for front in self.fronts.values() for point in front]
        candidates = [*allowed, *traced]
        trade_off = TradeOff(self.axes, self.baseline, self.caps, candidates, self.second_baseline)
        curves = {name: view_of(front).curves[""] for name, front in self.fronts.items()}
        return View(self.setting, trade_off, curves, self.named, self.over_a_cap)

    def _findings(self, units: Units) -> list[str]:
        view = self._view()
        if len(self.axes) == 1 and view.trade_off.candidates:
            texts = [self._recommendation(units)]
        else:
            texts = ranking.best_types(view, units)
        texts += [ranking.against_the_fronts(view, name, units) for name in self.named]
        for name, front in self.fronts.items():
            if isinstance(front, Optimum):
                texts += [f"{name}: {text}" for text in all_advice(front, units)]
        texts = texts or sentences.best_for_each(view.trade_off, units)
        # A summary drops its last findings first, and this one must stay if it is a warning.
        place = 1 if view.trade_off.baseline_is_ruled_out else len(texts)
        return [*texts[:place], *sentences.against_no_reinsurance(view, units), *texts[place:]]

    def _recommendation(self, units: Units) -> str:
        trade_off, axis = self._trade_off(), self.axes[0]
        text = sentences.recommendation(trade_off, units)
        bar = axis.worst_case(self.best(axis.name).estimates[axis.name])
        if sum(axis.best_case(p.estimates[axis.name]) <= bar for p in trade_off.candidates) > 1:
            text += " Another is level with it, within the numerical error."
        return text

    def _rows(self) -> list[Row]:
        view, rows = self._view(), []
        for name, points in view.groups.items():
            for point in points:
                terms = dict(point.terms)
                row = outcomes(view.trade_off, point, with_equilibrium=False)
                first = {"name": name, "treaty": str(point.treaty), "premium": terms.pop("premium")}
                rows.append(apart_from(row, first, "term_") | row | apart_from(row, terms, "term_"))
        return rows

    def _between(self, rule: Rule, bar: Point | None) -> list[Point]:
        trade_off, found = self._trade_off(), []
        axis = trade_off.axis(rule.objective)
        for front in self.fronts.values():
            # Between two points, a front of two objectives is no better than at the first miss.
            misses = [point for point in front if not trade_off.meets(point, rule.caps)]
            nearest = max(map(axis.cost_of, misses), default=math.inf)
            if bar is None or len(self.axes) > 2 or nearest < axis.cost_of(bar):
                found += points_between(front, rule)
        return found

    def __repr__(self) -> str:
        return printable(f"<Comparison of {', '.join([*self.fronts, *self.named])}>")
