"""Results as data frames and as text."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from treatyopt._core.text import number
from treatyopt._results import words
from treatyopt._results.points import Point
from treatyopt._results.trade_off import TradeOff, View

_WIDTH, _LONGEST_TREATY = 96, 60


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


def short_table(view: View) -> tuple[pd.DataFrame, str]:
    """A few rows for a reader, and their legend."""
    rows, trade_off = [], view.trade_off
    pairs = {pair for group in view.tabled.values() for p in group for pair in p.terms.items()}
    moved = {term for term, count in Counter(term for term, _ in pairs).items() if count > 1}
    for name, points in view.tabled.items():
        varied = [term for term in points[0].terms if len({p.terms[term] for p in points}) > 1]
        for place in np.unique(np.linspace(0, len(points) - 1, 4 if name else 10).round()):
            point = points[int(place)]
            shown = {term: point.terms[term] for term in (varied or point.terms) if not name}
            shown |= {"premium": point.terms["premium"]}
            shown |= {key: estimate.value for key, estimate in point.estimates.items()}
            labels = {"name": name, "treaty": _short(point.treaty.notation())} if name else {}
            shown |= {k: v for k, v in point.terms.items() if "placement." in k and k in moved}
            starred = not trade_off.baseline_is_ruled_out and trade_off.beats_baseline(point)
            rows.append(labels | {k: number(v) for k, v in shown.items()} | {"": "*" * starred})
    every = [point for points in view.groups.values() for point in points]
    legend = [f"{len(rows)} of {len(every)} treaties."] * (len(rows) < len(every)) + [view.remark]
    if trade_off.baseline_axis and any(row[""] for row in rows):
        legend.append(f"* beats no reinsurance in {trade_off.baseline_axis.name}.")
    legend.append(words.accuracy(every, [axis.name for axis in trade_off.axes]))
    return pd.DataFrame(rows).fillna(""), " ".join(filter(None, legend))


def _short(notation: str) -> str:
    """A programme is spelled out elsewhere, and would stretch the table."""
    return textwrap.shorten(notation, _LONGEST_TREATY, placeholder=" …")


def summary(view: View, assumptions: Mapping[str, str], notes: Sequence[str]) -> str:
    table, legend = short_table(view)
    finding = "\n".join(textwrap.fill(text, _WIDTH) for text in view.finding)
    shown = f"{table.to_string(index=False)}\n{textwrap.fill(legend, _WIDTH)}"
    parts = [_labelled(assumptions), shown, finding, *(textwrap.fill(n, _WIDTH) for n in notes)]
    return "\n\n".join(filter(None, parts))


def notebook_html(view: View, notes: Sequence[str]) -> str:
    table, legend = short_table(view)
    texts = "".join(f"<p>{escape(text)}</p>" for text in [*view.finding, *notes])
    return f"{texts}{table.to_html(index=False)}<p>{escape(legend)}</p>"


def _labelled(rows: Mapping[str, str]) -> str:
    width = min(max(map(len, rows), default=0) + 2, 12)
    return "\n".join(f"{name + ': ':<{width}}{text}" for name, text in rows.items())
