"""Results as data frames and as text."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from treatyopt._search.front import Front, Point

_ROWS_SHOWN = 10
_WIDTH = 96


def point_row(point: Point) -> dict[str, Any]:
    values = {name: estimate.value for name, estimate in point.estimates.items()}
    errors = {f"{name}_error": estimate.error for name, estimate in point.estimates.items()}
    row: dict[str, Any] = {**point.terms, **values, **errors}
    if point.equilibrium:
        place, residual = point.equilibrium
        row |= {
            "equilibrium": place,
            "equilibrium_residual": np.nan if residual is None else residual,
        }
    return row


def front_frame(front: Front) -> pd.DataFrame:
    frame = pd.DataFrame(map(point_row, front))
    if front._yardstick:
        frame["beats_baseline"] = [front._beats_baseline(point) for point in front]
    return frame


def front_summary(front: Front) -> str:
    shown = np.unique(np.linspace(0, len(front) - 1, _ROWS_SHOWN).round().astype(int))
    points = [front.points[place] for place in shown]
    rows = [
        {name: f"{value:,.6g}" for name, value in point.terms.items()}
        | {name: f"{estimate.value:,.4g}" for name, estimate in point.estimates.items()}
        | {"": "*" * front._beats_baseline(point)}
        for point in points
    ]
    count = f"{len(points)} of {len(front)} treaties; " if len(points) < len(front) else ""
    legend = f"{count}* beats no reinsurance. {accuracy(front.points)}"
    paragraphs = [textwrap.fill(text, _WIDTH) for text in (finding(front), *front.notes) if text]
    table = f"{pd.DataFrame(rows).to_string(index=False)}\n({legend})"
    return "\n\n".join([labelled(front.assumptions), table, *paragraphs])


def labelled(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows)) + 2
    return "\n".join(f"{name + ':':<{width}}{text}" for name, text in rows.items())


def accuracy(points: Sequence[Point]) -> str:
    estimates = [estimate for point in points for estimate in point.estimates.values()]
    if any(estimate.kind == "approximation" for estimate in estimates):
        return "Approximations have no error estimate."
    worst = max((e.error / abs(e.value) for e in estimates if e.value), default=0.0)
    simulated = any(estimate.kind == "simulation" for estimate in estimates)
    return f"Relative {'standard ' * simulated}errors are at most {worst:.1g}."


def finding(front: Front) -> str:
    """Which treaties beat no reinsurance, in plain words."""
    axis = front._yardstick
    if axis is None:
        return ""
    winners = [point for point in front if front._beats_baseline(point)]
    opening = f"With no reinsurance, {axis.name} is {front.baseline[axis.name].value:,.4g}."
    if not winners:
        return f"{opening} No treaty on this front beats that."
    best = min(winners, key=lambda point: axis.cost(point.estimates[axis.name].value))
    ending = f"The best, {best.treaty}, reaches {best.estimates[axis.name].value:,.4g}."
    if len(winners) == len(front):
        return f"{opening} Every treaty on this front beats that. {ending}"
    which = ""
    for other in front.axes:
        if other != axis:
            values = [point.estimates[other.name].value for point in winners]
            which += f", with {other.name} from {min(values):,.3g} to {max(values):,.3g}"
    return f"{opening} {len(winners)} of the {len(front)} treaties beat that{which}. {ending}"
