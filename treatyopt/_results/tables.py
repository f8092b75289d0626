"""Results as data frames and as text."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.quantities import heading, label
from treatyopt._output import text as screen
from treatyopt._output.text import Lines, Screen, paragraph
from treatyopt._results import figures, words
from treatyopt._results.points import Cap, Point
from treatyopt._results.trade_off import TradeOff, View

_MOST_ROWS, _FEWEST_ROWS = 12, 2


class ShortTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    legend: str


def outcomes(trade_off: TradeOff, points: Sequence[Point], equilibria: bool) -> pd.DataFrame:
    """A row for each point: its estimates, their errors, and how it stands."""

    def row(point: Point) -> dict[str, Any]:
        cells: dict[str, Any] = {name: each.value for name, each in point.estimates.items()}
        cells |= {f"{name}_error": each.error for name, each in point.estimates.items()}
        if equilibria and point.equilibrium:
            place, residual = point.equilibrium
            cells["equilibrium"] = place
            cells["equilibrium_residual"] = np.nan if residual is None else residual
        if trade_off.baseline_axis:
            cells["beats_baseline"] = trade_off.beats_baseline(point)
        return cells

    return pd.DataFrame(list(map(row, points)))


def short_table(view: View, most: int, caps: Sequence[Cap]) -> ShortTable:
    """So many rows for a reader, each with its whole treaty."""
    trade_off, picked = view.trade_off, _picked(view.tabled, most)
    names = list(dict.fromkeys(name for _, point in picked for name in point.estimates))
    rows, any_beats = [], False
    for group, point in picked:
        treaty = (
            f"{group}: {words.notation(point.treaty)}" if group else words.notation(point.treaty)
        )
        if not trade_off.baseline_is_ruled_out and trade_off.beats_baseline(point):
            treaty, any_beats = f"{treaty} *", True
        own = {name: figures.cell(name, e.value, caps) for name, e in point.estimates.items()}
        premium = figures.cell("premium", point.terms["premium"])
        rows.append([treaty, premium, *(own.get(name, "") for name in names)])
    every = [point for points in view.groups.values() for point in points]
    legend = [f"{len(rows)} of {len(every)} treaties."] if len(rows) < len(every) else []
    legend.append(view.remark)
    if trade_off.baseline_axis and any_beats:
        legend.append(f"* beats no reinsurance in {label(trade_off.baseline_axis.name)}.")
    legend.append(words.accuracy(every, [axis.name for axis in trade_off.axes]))
    headings = ["Treaty", "Premium", *map(heading, names)]
    return ShortTable(headings, rows, " ".join(filter(None, legend)))


def _picked(groups: Mapping[str, Sequence[Point]], most: int) -> list[tuple[str, Point]]:
    """The groups take turns at the rows, and each spreads its own from end to end."""
    turns = sorted(
        (turn, order, name)
        for order, (name, points) in enumerate(groups.items())
        for turn in range(len(points))
    )
    counts, picked = Counter(name for _, _, name in turns[:most]), []
    for name, points in groups.items():
        places = np.linspace(0, len(points) - 1, counts[name]).round().astype(int)
        if counts[name] == 1:
            places[0] = len(points) // 2
        picked += [(name, points[place]) for place in places]
    return picked


def text_tables(view: View, caps: Sequence[Cap]) -> Iterator[Lines]:
    """From the longest to the shortest."""
    for most in range(_MOST_ROWS, _FEWEST_ROWS - 1, -1):
        table = short_table(view, most, caps)
        yield screen.table(table.headings, table.rows) + paragraph(table.legend)


def summary(view: View, assumptions: Mapping[str, str], notes: Sequence[str]) -> str:
    page, options = Screen(), list(text_tables(view, view.trade_off.caps))
    lead = page.take(paragraph(view.finding[0]))
    end = page.take(paragraph("More is in to_frame(), notes and assumptions, and in a report."))
    first = [page.offer(paragraph(text)) for text in notes[:2]]
    table = page.offer(options[-1])
    for text in view.finding[1:]:
        lead = page.offer(lead + paragraph(text), instead_of=lead)
    others = [page.offer(paragraph(text)) for text in notes[2:]]
    basis = page.offer(screen.in_brief(assumptions) + end, instead_of=end)
    table = page.offer(*options, instead_of=table)
    if left_out := [*first, *others].count([]):
        basis[-1] = (
            f"Read notes, since {left_out} did not fit. More is in to_frame() and assumptions."
        )
    return screen.joined([lead, table, *first, *others, basis])


def notebook_html(view: View, notes: Sequence[str]) -> str:
    table = short_table(view, _MOST_ROWS, view.trade_off.caps)
    texts = "".join(f"<p>{escape(text)}</p>" for text in [*view.finding, *notes])
    frame = pd.DataFrame(table.rows, columns=table.headings)
    return f"{texts}{frame.to_html(index=False)}<p>{escape(table.legend)}</p>"
