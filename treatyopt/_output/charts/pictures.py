"""Charts as a matplotlib figure. It is made without pyplot, so it needs no display."""

import io
import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from treatyopt._core.errors import silenced
from treatyopt._core.text import printable
from treatyopt._output.charts.rulers import Ruler, colours, text_width
from treatyopt._output.summary import Chart, Series

_WIDTH, _PIXELS = 10, 900  # in inches, and in the pixels of `text_width`
_LINES: dict[str, dict[str, Any]] = {
    "dashed": {"linestyle": "--", "linewidth": 1},
    "faint": {"alpha": 0.45, "linewidth": 1},
}
Legend = list[tuple[str, Artist]]


class Picture(Figure):
    """A figure that shows itself in a notebook, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        return png(self)


def png(picture: Figure) -> bytes:
    buffer = io.BytesIO()
    with silenced():  # a title may be in a script that the font lacks
        # `savefig` would lay the figure out twice.
        canvas: Any = FigureCanvasAgg(picture)
        canvas.print_png(buffer, pil_kwargs={"compress_level": 1})
    return buffer.getvalue()


def as_text(text: str, width: int = 1000) -> str:
    """A dollar sign in a user's text is not the start of a formula."""
    return textwrap.fill(printable(text), width).replace("$", r"\$")


def figure(charts: Sequence[Chart], stacked: bool = False) -> Figure:
    """The charts side by side or one above another, with one legend."""
    if stacked:
        rows, columns, height = len(charts), 1, 1.1 + 2.1 * len(charts)
    else:
        rows, columns, height = 1, len(charts), max(5, 1.5 + 0.3 * len(charts[-1].up.categories))
    picture = Picture(figsize=(_WIDTH, height), dpi=130, layout="constrained")
    panels = picture.subplots(rows, columns, squeeze=False).flat
    entries: Legend = []
    for panel, chart in zip(panels, charts, strict=True):
        named = {name for name, _ in entries}
        own = _draw(panel, chart)
        entries += [(name, artist) for name, artist in own if name and name not in named]
        _label(panel, chart, columns)
    if entries:
        names = [as_text(name, width=60) for name, _ in entries]
        widest = max(text_width(line) for name in names for line in name.splitlines() or [""])
        picture.legend(
            [artist for _, artist in entries],
            names,
            loc="outside lower center",
            ncols=max(int(_PIXELS // (widest + 60)), 1),
            frameon=False,
        )
    return picture


def _draw(panel: Axes, chart: Chart) -> Legend:
    entries = []
    for series, colour in zip(chart.series, colours(chart), strict=True):
        entries.append((series.name, _draw_series(panel, series, colour)))
    for mark, shape in zip(chart.marks, cycle("Ds^vP*X")):
        (artist,) = panel.plot(mark.stop.x, mark.stop.y, shape, color="black", markersize=7)
        entries.append((mark.label, artist))
    return entries


def _draw_series(panel: Axes, series: Series, colour: str) -> Artist:
    """It returns what stands for the series in a legend."""
    artists: list[Artist] = []
    if series.graded:
        shades = range(len(series.x))
        artists.append(panel.scatter(series.x, series.y, c=shades, edgecolors="white", zorder=3))
    elif series.has_dots:
        artists += panel.plot(series.x, series.y, "o", color=colour, markersize=4, alpha=0.9)
    if series.line:
        style = _LINES.get(series.style, {"linewidth": 1.3})
        artists += panel.plot(*zip(*series.line, strict=True), color=colour, **style)
    if series.band:
        alpha = 1 if series.style == "area" else 0.2
        artists.append(panel.fill_between(*series.band, color=colour, alpha=alpha, linewidth=0))
    return artists[0]


def _label(panel: Axes, chart: Chart, columns: int) -> None:
    across, up = Ruler(chart.across, chart.xs), Ruler(chart.up, chart.ys)
    panel.set_xscale("log" if chart.across.log else "linear")
    panel.set_yscale("log" if chart.up.log else "linear")
    ticks_across = across.ticks_across((_PIXELS - 120) / columns)
    for axis, ticks in ((panel.xaxis, ticks_across), (panel.yaxis, up.ticks(7))):
        axis.set_ticks([tick.value for tick in ticks], [as_text(tick.text) for tick in ticks])
        axis.set_ticks([], minor=True)
    panel.set(xlim=across.ends, ylim=up.ends, axisbelow=True)
    width = 110 // columns
    panel.set_xlabel(f"{as_text(chart.across.title)}\n{as_text(chart.note, width)}".strip())
    panel.set_ylabel(as_text(chart.up.title))
    panel.set_title(as_text(chart.title), loc="left")
    panel.grid(color="#e8e8e8")
    panel.spines[["top", "right"]].set_visible(False)
