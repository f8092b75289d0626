"""Which of several fronts is best, along the trade-off and against each named treaty."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from treatyopt._core.quantities import label
from treatyopt._results.points import Axis, Point
from treatyopt._results.summary import sentences
from treatyopt._results.summary.units import Units
from treatyopt._results.view import Curve, View

_SLIVER = 0.03  # of a trade-off: a stretch that short is not worth a sentence
_ROUNDING = 1e-5  # likewise: treaties that close together are at one mark


class Stretch(NamedTuple):
    """Part of the trade-off. Several names are `best` where the errors cannot part them."""

    objective: str
    start: float
    end: float
    best: tuple[str, ...]


def stretches(view: View, up: Axis, across: Axis) -> list[Stretch]:
    if len(view.trade_off.axes) != 2 or not view.curves:
        return []

    def leaders(mark: float) -> tuple[str, ...]:
        bests = {
            name: point.estimates[up.name]
            for name, curve in view.curves.items()
            if (point := _best_within(curve, up, across, mark))
        }
        bar = min(map(up.worst_case, bests.values()))
        return tuple(name for name, each in bests.items() if up.best_case(each) <= bar)

    points = [point for curve in view.curves.values() for point in curve.points]
    marks = sorted({point.estimates[across.name].value for point in points}, key=across.cost)
    least = _ROUNDING * (across.cost(marks[-1]) - across.cost(marks[0]))
    apart = [a for a, b in pairwise(marks) if across.cost(b) - across.cost(a) > least]
    runs = [(best, next(run)) for best, run in groupby([*apart, marks[-1]], key=leaders)]
    ends = [start for _, start in runs[1:]] + marks[-1:]
    return [
        Stretch(across.name, start, end, best)
        for (best, start), end in zip(runs, ends, strict=True)
    ]


def _best_within(curve: Curve, up: Axis, across: Axis, mark: float) -> Point | None:
    """The best of its treaties in one objective, of those no worse than a mark in the other."""
    within = (point for point in curve.points if across.cost_of(point) <= across.cost(mark))
    return min(within, key=up.cost_of, default=None)


def best_types(view: View, units: Units) -> list[str]:
    """In words, from one end to the other."""
    up, across = view.trade_off.plotted
    if len(view.curves) < 2 or not (every := stretches(view, up, across)):
        return []
    texts, told = [], _without_slivers(every, across)
    for stretch in told:
        start, end = across.cost(stretch.start), across.cost(stretch.end)
        inside = [each for each in every if start <= across.cost(each.start) < end]
        verdict = (
            "are level, within the numerical error" if stretch.best[1:] else "is the best type"
        )
        if any(set(stretch.best).isdisjoint(each.best) for each in inside):
            verdict += ", except over a short stretch"
        where = sentences.where(across.name, stretch.start, stretch.end, units)
        texts.append(f"With {label(across.name)} {where}, {' and '.join(stretch.best)} {verdict}.")
    for name in view.curves:
        if not any(name in stretch.best for stretch in told):
            ever = any(stretch.best == (name,) for stretch in every)
            where = "only over a short stretch" if ever else "nowhere"
            texts.append(f"{name} is the best type {where}.")
    return texts


def _without_slivers(every: Sequence[Stretch], across: Axis) -> list[Stretch]:
    """A sliver joins the stretch that follows it. Whatever leads at the end leads from there on."""
    lengths = [across.cost(each.end) - across.cost(each.start) for each in every]
    least = min(_SLIVER * sum(lengths), max(lengths))
    joined: list[Stretch] = []
    for stretch, length in zip(every, lengths, strict=True):
        if length < least and stretch is not every[-1]:
            continue
        if joined and joined[-1].best == stretch.best:
            joined[-1] = joined[-1]._replace(end=stretch.end)
        else:
            joined.append(stretch._replace(start=joined[-1].end if joined else every[0].start))
    return joined


def against_the_fronts(view: View, name: str, units: Units) -> str:
    """How a named treaty stands."""
    point, (up, across) = view.named[name], view.trade_off.plotted
    shown = {axis.name: point.estimates[axis.name] for axis in (*view.trade_off.axes, up, across)}
    text = f"Under {name}, {sentences.figures(shown, units)}."
    if name in view.over_a_cap:
        text += " It breaks a cap."
    elif point not in view.trade_off.candidates:
        text += " On a second sample of years, it does not keep the caps by two standard errors."
    if view.curves and len(view.trade_off.axes) == 2:
        better = [
            kind
            for kind, curve in view.curves.items()
            if (rival := _best_within(curve, up, across, shown[across.name].value))
            and up.worst_case(rival.estimates[up.name]) < up.best_case(shown[up.name])
        ]
        who = f"{' or '.join(better)} does" if better else "Nothing that was found does clearly"
        text += f" {who} better there."
    return text
