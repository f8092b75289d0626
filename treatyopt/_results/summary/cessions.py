"""Charts of what a programme cedes of each size of loss."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from treatyopt._output.summary import Band, Chart, Scale, Series
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.treaty import Treaty, is_dropped

_Kind = tuple[tuple[str, ...], str]  # lines, and claims or events


def cession_charts(treaties: Mapping[str, Treaty], currency: str | None) -> list[Chart]:
    """One for each kind of loss. The first treaty is filled in, and any other is an outline."""
    kinds: dict[_Kind, dict[str, list[Cover]]] = {}
    for name, treaty in treaties.items():
        for cover in treaty.covers():
            if cover.per in ("claim", "event"):
                kind = tuple(sorted(cover.lines or ())), cover.per
                kinds.setdefault(kind, {each: [] for each in treaties})[name].append(cover)
    charts = []
    for (lines, per), covers in kinds.items():
        title = f"Part of each {per}"
        if lines:
            title += f" on {' and '.join(lines)}"
        if currency:
            title += f", in {currency}"
        across = Scale(title, "money", log=True)
        charts.append(Chart("", across, Scale("Ceded", "percent"), _steps(covers)))
    first = next(iter(treaties.values()))
    rest = [
        part.notation()
        for part, cover in zip(first.parts(), first.covers(), strict=True)
        if (cover.per in ("loss", "reserves") or cover.annual or cover.franchise)
        and not is_dropped(part)
    ]
    if rest and charts:
        charts[-1] = charts[-1]._replace(note=f"Not shown in full: {'; '.join(rest)}.")
    return charts


def _steps(treaties: Mapping[str, Sequence[Cover]]) -> list[Series]:
    every = [cover for covers in treaties.values() for cover in covers]
    ends = {end for cover in every for end in (cover.retention, cover.retention + cover.limit)}
    ends = {end for end in ends if 0 < end < math.inf} or {1.0}
    edges = np.array(sorted({min(ends) / 1.5, *ends, max(ends) * 1.5}))
    middles = (edges[1:] + edges[:-1]) / 2
    x = np.repeat(edges, 2)[1:-1].tolist()
    series: list[Series] = []
    for name, covers in treaties.items():
        shares = np.zeros_like(middles)
        for cover in covers:
            inside = (cover.retention < middles) & (middles < cover.retention + cover.limit)
            shares[inside] += cover.share
        y = np.repeat(np.minimum(shares, 1), 2).tolist()
        band = None if series else Band(x, low=[0.0] * len(x), high=y)
        series.append(Series(name, x, y, "line", band))
    return series
