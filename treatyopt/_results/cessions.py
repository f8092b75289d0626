"""A picture of what a programme cedes of each size of loss."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from treatyopt._output.charts.pictures import Picture, as_text, tidy
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.treaty import Treaty, is_dropped

_Group = tuple[tuple[str, ...] | None, str]  # lines, and claims or events


def has_layers(treaty: Treaty) -> bool:
    return any(cover.per != "loss" and cover.share for cover in treaty.covers())


def cession_figure(treaties: Mapping[str, Treaty], currency: str | None) -> Figure:
    """A panel for each kind of loss. The first treaty is filled in, and any other is an outline."""
    groups: dict[_Group, dict[str, list[Cover]]] = {}
    for name, treaty in treaties.items():
        for cover in treaty.covers():
            if cover.per != "loss":
                key = cover.lines and tuple(sorted(cover.lines)), cover.per
                groups.setdefault(key, {each: [] for each in treaties})[name].append(cover)
    picture = Picture(figsize=(9, 1.1 + 1.9 * len(groups)), layout="constrained")
    panels = picture.subplots(len(groups), squeeze=False)[:, 0]
    for panel, ((lines, per), covers) in zip(panels, groups.items(), strict=True):
        _draw(panel, covers)
        on = f" on {' and '.join(lines)}" if lines else ""
        panel.set_xlabel(as_text(f"Part of each {per}{on}" + f", in {currency}" * bool(currency)))
    if len(treaties) > 1:
        picture.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside upper right",
            ncols=2,
            frameon=False,
        )
    first = next(iter(treaties.values()))
    rest = [
        part.notation()
        for part, cover in zip(first.parts(), first.covers(), strict=True)
        if (cover.per == "loss" or cover.annual or cover.franchise) and not is_dropped(part)
    ]
    if rest:
        picture.supxlabel(
            as_text("\n".join(["Not shown in full:", *rest])), x=0.01, ha="left", fontsize=8
        )
    return picture


def _draw(panel: Axes, treaties: Mapping[str, list[Cover]]) -> None:
    every = [cover for covers in treaties.values() for cover in covers]
    ends = {
        end for c in every for end in (c.retention, c.retention + c.limit) if 0 < end < math.inf
    } or {1.0}
    edges = np.array(sorted({min(ends) / 1.5, *ends, max(ends) * 1.5}))
    middles = (edges[1:] + edges[:-1]) / 2
    for place, (name, covers) in enumerate(treaties.items()):
        inside = [
            c.share * ((c.retention < middles) & (middles < c.retention + c.limit)) for c in covers
        ]
        shares = np.minimum(sum(inside, 0 * middles), 1)
        colour = "#222222" if place else "#7fb2d6"
        panel.stairs(
            shares, edges, fill=not place, color=colour, linewidth=1.6, label=as_text(name)
        )
    panel.set(xscale="log", xlim=edges[[0, -1]], ylim=(0, 1.06), ylabel="Ceded")
    panel.xaxis.set_major_locator(
        ticker.LogLocator(subs=(1, 2, 5) if edges[-1] < 1e4 * edges[0] else (1,))
    )
    panel.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    panel.xaxis.set_minor_locator(ticker.NullLocator())
    panel.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    tidy(panel)
