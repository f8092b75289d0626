"""The trade-off in each scenario of a sweep."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from treatyopt._core.quantities import label
from treatyopt._core.text import listed
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._results.front import Front
from treatyopt._results.scenario_summary import (
    MOST_NAMED,
    scenario_chart,
    spread_of_the_best,
    spread_of_the_named,
    standing_for,
)
from treatyopt._results.scenarios import MARKS, band
from treatyopt._results.summary.tables import treaties


def scenarios(pack: Pack) -> Iterator[Block]:
    variants, axes, units = pack.variants, pack.result.axes, pack.units
    observed = {name: each.central.points for name, each in variants.items() if each.central}
    if len(observed) > 1:
        yield from (Paragraph(spread_of_the_best(observed, axis, units)) for axis in axes)
    yield from map(Paragraph, spread_of_the_named(variants, axes, units))
    if len(axes) > 1:
        yield scenario_chart(variants, pack.plane)
    yield treaties("The treaties in each scenario", standing_for(variants), units, pack.chosen)
    resamples = {name: each.resamples for name, each in variants.items() if each.has_a_band}
    if resamples and len(axes) == 2:
        yield _bands(pack, resamples)


def _bands(pack: Pack, resamples: Mapping[str, Sequence[Front]]) -> Table:
    up, across, units = pack.plane.up, pack.plane.across, pack.units
    marks, *levels = np.hstack([band(fronts, up, across) for fronts in resamples.values()]).tolist()
    names = [name for name in resamples for _ in range(MARKS)]
    columns = [units.cells(up.name, level) for level in levels]
    ends_and_middles = [k for k in range(len(names)) if k % MARKS % (MARKS // 2) == 0]
    return Table(
        units.titled(f"The bands: the {label(up.name)} over the resamples", up.name),
        headings=["Scenario", units.heading(across.name), "Low", "Median", "High"],
        rows=rows_of([names, units.cells(across.name, marks, digits=4), *columns]),
        sheet="Bands",
        on_the_page=ends_and_middles[: 3 * MOST_NAMED],
    )


def choices_by_scenario(pack: Pack) -> Table:
    groups = {name: [point] for name, point in pack.choices.items() if point}
    table = treaties("What the rule chooses in each scenario", groups, pack.units)
    unmet = [f"“{name}”" for name, point in pack.choices.items() if not point]
    note = f"No treaty meets the rule in {listed(unmet)}." if unmet else ""
    return table._replace(sheet="Choices", note=note)
