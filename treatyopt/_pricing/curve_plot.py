"""A picture of quotes against the curve that was fitted to them."""

from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from treatyopt._core.typing import Array
from treatyopt._output.charts.pictures import GREY, Picture, as_text, label_log_scale, tidy


def curve_figure(
    table: pd.DataFrame, factors: Sequence[float], rates: Callable[[Array], Array], fair: float
) -> Figure:
    """`factors` are what each quote's annual terms do to its premium."""
    layers = table.layer.str.replace(r" \(.*", "", regex=True)
    rows = {name: row for row, name in enumerate(layers.unique())}
    picture = Picture(figsize=(10, max(4.2, 1.5 + 0.3 * len(rows))), layout="constrained")
    left, right = picture.subplots(1, 2)
    table = table.assign(plain=table.rate_on_line / np.array(factors), row=layers.map(rows))
    marks, names = [], []
    for (name, own), shape in zip(table.groupby("name", sort=False), cycle("osD^vP")):
        shown = own[own.loss_on_line > 0]
        left.plot(shown.loss_on_line, shown.plain, shape, alpha=0.8)
        marks += right.plot(own.difference, own.row, shape, alpha=0.8)
        names.append(as_text(str(name)) or "Quotes")
    hit = table.loss_on_line[table.loss_on_line > 0]
    low, high = (hit.min() / 2, hit.max() * 2) if len(hit) else (1e-3, 1.0)
    frequencies = np.geomspace(low, high, 200)
    marks += left.plot(frequencies, rates(frequencies), color="black", linewidth=1.2)
    marks += left.plot(frequencies, frequencies, ":", color=GREY)
    left.set(xscale="log", yscale="log", xlabel="Loss on line", ylabel="Rate on line")
    left.set_title("Before annual terms", loc="left")
    for scale in (left.xaxis, left.yaxis):
        label_log_scale(scale, percent=True)
    right.axvspan(-fair, fair, color="#eeeeee", zorder=0)
    right.axvline(0, color="black", linewidth=1.2)
    right.set_yticks(range(len(rows)), list(map(as_text, rows)))
    right.set(xlabel="Quote against the curve", ylim=(-0.6, len(rows) - 0.4))
    right.set_title("Cheap to the left, dear to the right", loc="left")
    right.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{100 * x:+z.3g}%"))
    right.xaxis.set_major_locator(ticker.MaxNLocator(5))
    labels = [*names, "The curve, for a thin layer", "Expected loss"]
    picture.legend(marks, labels, loc="outside lower center", ncols=5, frameon=False)
    tidy(left)
    tidy(right)
    return picture
