"""Results as matplotlib figures."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from treatyopt._core.quantities import heading
from treatyopt._core.text import number
from treatyopt._core.typing import Array
from treatyopt._output.charts.pictures import GREY, Picture, as_text, label_log_scale, tidy
from treatyopt._results import figures
from treatyopt._results.points import Axis, Point
from treatyopt._results.trade_off import Curve, TradeOff, place

_SYMBOLS = {"ceded_share": "Ceded share α", "premium": "Premium γ"}
_FAINT = "#c8c8c8"


def front_figure(trade_off: TradeOff, discrete: bool) -> Figure:
    points = trade_off.candidates
    picture = Picture(figsize=(10, 4.2), layout="constrained")
    left, right = picture.subplots(1, 2)
    x, y = coordinates(trade_off, points)
    shade = np.argsort(np.argsort(x))  # ties a point on the left to its treaty on the right
    style = {"c": shade, "cmap": "viridis", "s": 34, "zorder": 3, "edgecolors": "white"}
    _join(left, trade_off, Curve(points, discrete), "#bbbbbb")
    left.scatter(x, y, **style)
    _mark_baseline(left, trade_off)
    dress(left, *trade_off.plotted)
    left.set_title("Pareto front", loc="left")

    names = list(points[0].terms)
    varied = [name for name in names if len({point.terms[name] for point in points}) > 1]
    shown = list(dict.fromkeys([*varied, "premium", *names]))[:2]
    first, second = sorted((shown * 2)[:2], key=names.index)
    right.scatter(*([point.terms[name] for point in points] for name in (first, second)), **style)
    right.set(xlabel=label(first), ylabel=label(second))
    right.set_title("The same treaties, by their terms", loc="left")
    tidy(right)
    return picture


def comparison_figure(
    trade_off: TradeOff, fronts: Mapping[str, Curve], named: Mapping[str, Point]
) -> Figure:
    picture = Picture(figsize=(9, 5), layout="constrained")
    panel = picture.subplots()
    marks = []
    for front in fronts.values():
        marks += panel.plot(*coordinates(trade_off, front.points), "o", markersize=4.5)
        _join(panel, trade_off, front, marks[-1].get_color())
    for point, shape in zip(named.values(), cycle("D^vP*X"), strict=False):
        marks += panel.plot(*coordinates(trade_off, [point]), shape, color="black", markersize=7)
    _mark_baseline(panel, trade_off)
    dress(panel, *trade_off.plotted)
    names = [as_text(name) for name in [*fronts, *named]]
    panel.legend(marks, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return picture


def sweep_figure(trade_off: TradeOff, found: Mapping[str, Curve], band: Array | None) -> Figure:
    """A few fronts each get a name. Many get a band."""
    picture = Picture(figsize=(9, 5), layout="constrained")
    panel = picture.subplots()
    few, joined = band is None, len(trade_off.axes) == 2
    for (name, front), colour in zip(found.items(), _colours(len(found)), strict=True):
        _join(panel, trade_off, front, colour if few else _FAINT)
        if few:
            panel.plot(
                *coordinates(trade_off, front.points), ".", color=colour, label=as_text(name)
            )
        elif not joined:
            panel.plot(*coordinates(trade_off, front.points), ".", color=_FAINT)
    if band is not None and joined:
        across, low, median, high = band
        panel.fill_between(across, low, high, alpha=0.3, zorder=3, label="90% of the scenarios")
        panel.plot(across, median, zorder=4, label="Median")
    dress(panel, *trade_off.plotted)
    if few or joined:
        panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return picture


def bootstrap_figure(
    trade_off: TradeOff, central: Mapping[str, Curve], bands: Mapping[str, Array]
) -> Figure:
    """A band for each set of inputs, about its front on the claims as they were observed."""
    picture = Picture(figsize=(9, 5), layout="constrained")
    panel, joined = picture.subplots(), len(trade_off.axes) == 2
    names = list({**central, **bands})
    for name, colour in zip(names, _colours(len(names)), strict=True):
        style: dict[str, Any] = {"color": colour, "label": as_text(name or "The front")}
        if name in central:
            panel.plot(*coordinates(trade_off, central[name].points), ".", **style)
            _join(panel, trade_off, central[name], colour)
        if name in bands:
            across, low, median, high = bands[name]
            if name not in central:
                panel.plot(across, median, ".-" if joined else ".", **style)
            if joined:
                panel.fill_between(across, low, high, color=colour, alpha=0.2, linewidth=0)
    dress(panel, *trade_off.plotted)
    title = "Shaded: 90% of the resamples" if joined and bands else None
    panel.legend(title=title, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return picture


def _join(panel: Axes, trade_off: TradeOff, front: Curve, colour: Any) -> None:
    """Only a front of two objectives is a line."""
    if len(trade_off.axes) == 2:
        x, y = zip(*front.corners(*trade_off.plotted), strict=True)
        panel.plot(x, y, color=colour, linewidth=1.2)


def _colours(count: int) -> Array:
    return colormaps["viridis"](np.linspace(0, 0.9, count))


def coordinates(trade_off: TradeOff, points: Sequence[Point]) -> tuple[list[float], list[float]]:
    x, y = zip(*(place(point, *trade_off.plotted) for point in points), strict=True)
    return list(x), list(y)


def _mark_baseline(panel: Axes, trade_off: TradeOff) -> None:
    (up, across), baseline = trade_off.plotted, trade_off.baseline
    if up.name not in baseline:
        return
    height = figures.drawn(up, baseline[up.name])
    panel.axhline(height, color=GREY, linestyle="--", linewidth=1)
    value, caps = baseline[up.name].value, trade_off.caps
    if figures.is_ratio(up.name):
        text = f"No reinsurance: {figures.cell(up.name, value, caps)}"
    else:
        digits = figures.enough_digits(up.name, value, caps, 3, figures.significant)
        text = f"No reinsurance: {number(value, digits)}"
    if trade_off.baseline_is_ruled_out:
        text += " (breaks a cap)"
    where: dict[str, Any] = {"xycoords": panel.get_yaxis_transform(), "textcoords": "offset points"}
    panel.annotate(text, (1, height), (-2, 4), ha="right", color=GREY, **where)
    if across.name in baseline:
        panel.plot(figures.drawn(across, baseline[across.name]), height, "s", color=GREY)
    panel.margins(y=0.08)


def dress(panel: Axes, up: Axis, across: Axis) -> None:
    panel.set(xlabel=label(across.name), ylabel=label(up.name))
    panel.set(xscale="log" if across.log else "linear", yscale="log" if up.log else "linear")
    for axis, scale in ((across, panel.xaxis), (up, panel.yaxis)):
        if axis.log:
            label_log_scale(scale)
        elif figures.is_ratio(axis.name):
            scale.set_major_formatter(lambda value, _: f"{round(100 * value, 6):z,g}%")
            if np.abs(scale.get_data_interval()).max() >= figures.LARGEST_RATIO:
                scale.set_label_text(
                    f"{label(axis.name)}\n({figures.at_the_edge(axis.name)})", size=9
                )
    tidy(panel)


def label(name: str) -> str:
    return as_text(_SYMBOLS.get(name) or heading(name))
