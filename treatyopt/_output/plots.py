"""Results as matplotlib figures. They are made without pyplot, so they need no display."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.figure import Figure

from treatyopt._estimate import SMALLEST_PROBABILITY, Estimate
from treatyopt._search.front import Front
from treatyopt._search.objectives import Axis

_SYMBOLS = {"ceded_share": "Ceded share α", "premium": "Premium γ"}
GREY = "#555555"


class Picture(Figure):
    """A figure that shows itself in a notebook, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=130)
        return buffer.getvalue()


def front_figure(front: Front) -> Figure:
    figure = Picture(figsize=(10, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    up, across = plane(front.axes, front._yardstick)
    x, y = (values(axis, [point.estimates for point in front]) for axis in (across, up))
    shade = np.argsort(np.argsort(x))  # ties a point on the left to its treaty on the right
    style = {"c": shade, "cmap": "viridis", "s": 34, "zorder": 3, "edgecolors": "white"}

    if len(front.axes) == 2:
        left.plot(x, y, color="#bbbbbb", linewidth=1)
    left.scatter(x, y, **style)
    mark_baseline(left, up, across, front.baseline)
    dress(left, up, across)
    left.set_title("Pareto front", loc="left")

    names = list(front.points[0].terms)
    varied = [name for name in names if len({point.terms[name] for point in front}) > 1]
    shown = varied[:2] if len(varied) > 1 else list(dict.fromkeys([*varied, *names[::-1]]))[:2]
    first, second = sorted((shown * 2)[:2], key=names.index)
    right.scatter(*([point.terms[name] for point in front] for name in (first, second)), **style)
    right.set(xlabel=label(first), ylabel=label(second))
    right.set_title("The same treaties, by their terms", loc="left")
    _tidy(right)
    return figure


def plane(axes: Sequence[Axis], yardstick: Axis | None) -> tuple[Axis, Axis]:
    """The objectives to draw upward and across."""
    up = yardstick or axes[0]
    return up, next((axis for axis in axes if axis != up), up)


def values(axis: Axis, rows: Sequence[Mapping[str, Estimate]]) -> list[float]:
    floor = SMALLEST_PROBABILITY if axis.log else -np.inf
    return [max(row[axis.name].value, floor) for row in rows]


def mark_baseline(panel: Axes, up: Axis, across: Axis, baseline: Mapping[str, Estimate]) -> None:
    if up.name not in baseline:
        return
    (height,) = values(up, [baseline])
    text = f"No reinsurance: {baseline[up.name].value:,.3g}"
    panel.axhline(height, color=GREY, linestyle="--", linewidth=1, label=text)
    if across.name in baseline:
        panel.plot(values(across, [baseline]), [height], "s", color=GREY)
    panel.legend(frameon=False)


def dress(panel: Axes, up: Axis, across: Axis) -> None:
    panel.set(xlabel=label(across.name), ylabel=label(up.name))
    panel.set(xscale="log" if across.log else "linear", yscale="log" if up.log else "linear")
    for axis, scale in ((across, panel.xaxis), (up, panel.yaxis)):
        if axis.log:
            _label_log_scale(scale)
    _tidy(panel)


def _label_log_scale(scale: XAxis | YAxis) -> None:
    low, high = scale.get_view_interval()
    if high < 8 * low:  # powers of ten would leave it with no labels
        scale.set_major_locator(ticker.MaxNLocator(6))
    elif high < 300 * low:
        scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    scale.set_major_formatter(ticker.StrMethodFormatter("{x:.4g}"))
    scale.set_minor_locator(ticker.NullLocator())


def label(name: str) -> str:
    """A name as an axis label. A dollar sign in it is not the start of a formula."""
    words = _SYMBOLS.get(name) or name.replace("_", " ")
    return (words[:1].upper() + words[1:]).replace("$", r"\$")


def _tidy(panel: Axes) -> None:
    panel.grid(color="#e8e8e8")
    panel.set_axisbelow(True)
    panel.spines[["top", "right"]].set_visible(False)
