"""A catastrophe model's table, for a reader."""

import dataclasses
from typing import Any

import numpy as np

from treatyopt._core.text import number
from treatyopt._core.typing import Array
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups
from treatyopt._model.events import EventRates, EventTable, EventYears
from treatyopt._model.source import EventSource
from treatyopt._output import text

_RETURN_PERIODS = (2, 10, 50, 100, 200, 250, 1000)


def sentences(table: EventTable) -> list[str]:
    timing, layout = table.timing, _layout(table)
    when = (
        f"at a total rate of {number(timing.rates.sum())} a year"
        if isinstance(timing, EventRates)
        else f"in {table.years:,} years"
    )
    return [
        f"This {layout} has {len(table.losses.starts) - 1:,} events {when}. The average annual "
        f"loss is {table.average_annual_loss:,.10g}.",
        *table.notes,
    ]


def tables(table: EventTable) -> str:
    by_line = _line_losses(table) | {"All lines": table.average_annual_loss}
    rows = [[line, number(loss)] for line, loss in by_line.items()]
    parts = [text.table(["Line", "Average annual loss"], rows)]
    if levels := _exceedance(table):
        rows = [[str(r["return_period"]), number(r["oep"]), number(r["aep"])] for r in levels]
        parts.append(
            text.table(["Return period", "Largest event (OEP)", "Year's total (AEP)"], rows)
        )
    return text.joined(parts)


def as_json(table: EventTable) -> dict[str, Any]:
    return {
        "layout": _layout(table),
        "events": len(table.losses.starts) - 1,
        "years": table.years,
        "average_annual_loss": table.average_annual_loss,
        "lines": _line_losses(table),
        "exceedance": _exceedance(table),
        "notes": table.notes,
        "warnings": table.warnings,
        "source": table.source and dataclasses.asdict(table.source),
    }


def _layout(table: EventTable) -> str:
    return table.source.layout if isinstance(table.source, EventSource) else "table"


def _line_losses(table: EventTable) -> dict[str, float]:
    """Each line's average annual loss."""
    (starts, lines, amounts), timing = table.losses, table.timing
    if isinstance(timing, EventRates):
        amounts = amounts * np.repeat(timing.rates, np.diff(starts))
    sums = np.bincount(lines, amounts, len(table.lines)) / (table.years or 1)
    return dict(zip(table.lines, sums.tolist(), strict=False))


def _exceedance(table: EventTable) -> list[dict[str, float]]:
    if not isinstance(table.timing, EventYears) or not table.years:
        return []
    events = np.add.reduceat(table.losses.amounts, table.losses.starts[:-1])
    firsts = np.flatnonzero(np.diff(table.timing.years, prepend=-1))
    largest = _distribution(np.maximum.reduceat(events, firsts), table.years)
    totals = _distribution(np.add.reduceat(events, firsts), table.years)
    return [
        {
            "return_period": period,
            "oep": largest.at_return_period(period).loss,
            "aep": totals.at_return_period(period).loss,
        }
        for period in _RETURN_PERIODS
        if period <= table.years
    ]


def _distribution(losses: Array, years: int) -> Distribution:
    """`losses` lacks the years with none. All but the first of those are one, with their weight."""
    quiet = years - len(losses)
    weights = [weight for weight in (min(quiet, 1), quiet - 1) if weight > 0]
    values = np.append(losses, np.zeros(len(weights)))
    edges, all_weights = np.array([0, len(values)]), np.append(np.ones(len(losses)), weights)
    return Distribution(values, Groups(edges, years, weights=all_weights))
