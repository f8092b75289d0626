"""Results as data frames and as text."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from treatyopt._output import words
from treatyopt._search.comparison import Comparison
from treatyopt._search.front import Front
from treatyopt._search.result import Point, Result
from treatyopt._search.sweep import Scenario, Sweep

_WIDTH = 96


def groups(result: Result) -> dict[str, Sequence[Point]]:
    """The points of each front and named treaty. A lone front has no name."""
    if isinstance(result, Comparison):
        named = {name: (point,) for name, point in result.named.items()}
        return {**{name: front.points for name, front in result.fronts.items()}, **named}
    if isinstance(result, Sweep):
        names = Counter(each.name for each in result.scenarios)
        return {
            each.name + f" ({place})" * (names[each.name] > 1): each.front.points
            for place, each in enumerate(result.scenarios, start=1)
            if each.front
        }
    return {"": result._candidates()}


def frame(result: Result) -> pd.DataFrame:
    if isinstance(result, Sweep):
        return pd.concat(
            [_scenario_frame(*each) for each in enumerate(result.scenarios)], ignore_index=True
        )
    found = [(name, point) for name, points in groups(result).items() for point in points]
    points = [point for _, point in found]
    terms = pd.DataFrame([point.terms for point in points])
    if isinstance(result, Comparison):
        labels = pd.DataFrame(
            {"name": [n for n, _ in found], "treaty": [str(p.treaty) for p in points]}
        )
        kept = [labels, terms[["premium"]]], [terms.drop(columns="premium")]
    else:
        kept = [terms], []
    outcomes = pd.DataFrame([_outcomes(result, point) for point in points])
    return pd.concat([*kept[0], outcomes, *kept[1]], axis=1)


def _scenario_frame(place: int, scenario: Scenario) -> pd.DataFrame:
    """A failed scenario has one row, which says why."""
    table = (
        frame(scenario.front) if scenario.front else pd.DataFrame({"failure": [scenario.failure]})
    )
    inputs = {
        f"input_{key}" if key in table else key: value for key, value in scenario.inputs.items()
    }
    return pd.concat([pd.DataFrame({"scenario": place, **inputs}, table.index), table], axis=1)


def _outcomes(result: Result, point: Point) -> dict[str, Any]:
    row: dict[str, Any] = {name: estimate.value for name, estimate in point.estimates.items()}
    row |= {f"{name}_error": estimate.error for name, estimate in point.estimates.items()}
    if point.equilibrium and isinstance(result, Front):
        place, residual = point.equilibrium
        row |= {
            "equilibrium": place,
            "equilibrium_residual": np.nan if residual is None else residual,
        }
    return row | ({"beats_baseline": result._beats_baseline(point)} if result._yardstick else {})


def short_table(result: Result) -> tuple[pd.DataFrame, str]:
    """A few rows for a reader, and their legend."""
    rows, every = [], [point for points in groups(result).values() for point in points]
    shown_groups, starred = groups(result), not result._baseline_is_ruled_out
    if isinstance(result, Sweep):
        knees = zip(list(shown_groups)[:20], result._fronts, strict=False)
        shown_groups = {name: [front.knee()] for name, front in knees}
    for name, points in shown_groups.items():
        varied = [term for term in points[0].terms if len({p.terms[term] for p in points}) > 1]
        for place in np.unique(np.linspace(0, len(points) - 1, 4 if name else 10).round()):
            point = points[int(place)]
            shown = {term: point.terms[term] for term in (varied or point.terms) if not name}
            shown |= {"premium": point.terms["premium"]}
            shown |= {key: estimate.value for key, estimate in point.estimates.items()}
            labels = {"name": name, "treaty": point.treaty._notation()} if name else {}
            figures = {key: words.number(value) for key, value in shown.items()}
            rows.append(labels | figures | {"": "*" * (starred and result._beats_baseline(point))})
    count = f"{len(rows)} of {len(every)} treaties. " if len(rows) < len(every) else ""
    count += "Each is the knee of its scenario's front. " * isinstance(result, Sweep)
    star = ""
    if result._yardstick and any(row[""] for row in rows):
        star = f"* beats no reinsurance in {result._yardstick.name}. "
    return pd.DataFrame(rows).fillna(""), count + star + words.accuracy(
        every, [a.name for a in result.axes]
    )


def summary(result: Result) -> str:
    table, legend = short_table(result)
    finding = "\n".join(textwrap.fill(text, _WIDTH) for text in words.finding(result))
    notes = [textwrap.fill(text, _WIDTH) for text in result.notes]
    parts = [labelled(result.assumptions), f"{table.to_string(index=False)}\n{legend}", finding]
    return "\n\n".join(part for part in [*parts, *notes] if part)


def notebook_html(result: Result) -> str:
    table, legend = short_table(result)
    texts = "".join(f"<p>{escape(text)}</p>" for text in [*words.finding(result), *result.notes])
    return f"{texts}{table.to_html(index=False)}<p>{escape(legend)}</p>"


def labelled(rows: Mapping[str, str]) -> str:
    width = min(max(map(len, rows), default=0) + 2, 12)
    return "\n".join(f"{name + ': ':<{width}}{text}" for name, text in rows.items())
