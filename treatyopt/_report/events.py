"""A catastrophe model's table, for a reader."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from treatyopt._core.text import number, printable
from treatyopt._core.typing import Array
from treatyopt._model.events import EventRates, EventTable, EventYears
from treatyopt._model.source import EventSource
from treatyopt._report.claims import source_lines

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


def account(table: EventTable) -> list[str]:
    """Without the rows that were left out, which are often many, and which the notes tell of."""
    lines = source_lines(table.source) if table.source else []
    return [line for line in lines if not line.startswith(("Rows left out ", "Period: not"))]


def tables(table: EventTable) -> str:
    by_line = _line_losses(table) | {"All lines": table.average_annual_loss}
    named = [(printable(line), loss) for line, loss in by_line.items()]
    frames = [pd.DataFrame(named, columns=["Line", "Average annual loss"])]
    if rows := _exceedance(table):
        titles = ["Return period", "Largest event (OEP)", "Year's total (AEP)"]
        frames.append(pd.DataFrame(rows).set_axis(titles, axis=1))
    return "\n\n".join(frame.to_string(index=False, float_format=number) for frame in frames)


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
    periods = [period for period in _RETURN_PERIODS if period <= table.years]
    largest, totals = (
        _at_return_periods(how.reduceat(events, firsts), table.years, periods)
        for how in (np.maximum, np.add)
    )
    return [
        {"return_period": period, "oep": oep, "aep": aep}
        for period, oep, aep in zip(periods, largest, totals, strict=True)
    ]


def _at_return_periods(losses: Array, years: int, periods: list[int]) -> list[float]:
    """The k-th largest of N years has the return period N/k. `losses` lacks the years with none."""
    rising = np.append(0.0, np.sort(losses))
    return np.interp(periods, years / np.arange(len(rising), 0, -1), rising).tolist()
