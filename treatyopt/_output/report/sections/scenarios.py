"""The trade-off in each scenario of a sweep."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from treatyopt._core.text import listed
from treatyopt._output.report.document import Block, Cell, Chart, Paragraph, Series, Table
from treatyopt._output.report.pack import Pack
from treatyopt._output.report.sections import points
from treatyopt._output.report.wording import capitalised, label, swept
from treatyopt._results.decision import decide
from treatyopt._results.front import Front
from treatyopt._results.points import Point
from treatyopt._results.sweep import MOST_NAMED, Sweep, Variant, band, variants

_MOST_DRAWN = 100


def named_variants(sweep: Sweep) -> dict[str, Variant]:
    found = variants(sweep)
    names = [swept(each.inputs.items()) or "As observed" for each in found]
    counts = Counter(names)
    return {
        name + f" ({k})" * (counts[name] > 1): each
        for k, (name, each) in enumerate(zip(names, found, strict=True), start=1)
    }


def scenarios(pack: Pack, sweep: Sweep) -> Iterator[Block]:
    found = named_variants(sweep)
    central = {name: each.central for name, each in found.items() if each.central}
    for axis in sweep.axes if len(central) > 1 else ():
        bests = {
            name: front.best(axis.name).estimates[axis.name] for name, front in central.items()
        }
        ends = [end(bests, key=lambda name: bests[name].value) for end in (min, max)]
        low, high = (pack.units.text(axis.name, bests[name]) for name in ends)
        spread = f"runs from {low} (“{ends[0]}”) to {high} (“{ends[1]}”)"
        spread = f"is {low} in every scenario" if low == high else spread
        yield Paragraph(f"The best {label(axis.name)} {spread}.")
    if len(sweep.axes) > 1:
        yield _chart(pack, found)
    groups = {
        name + f", resample {k}" * (each.central is None): front.points
        for name, each in found.items()
        for k, front in enumerate(each.fronts, start=1)
    }
    yield points.table(pack, "Treaties", "The treaties in each scenario", groups)
    if len(sweep.axes) == 2 and any(each.resamples for each in found.values()):
        yield _bands(pack, found)


def _chart(pack: Pack, found: dict[str, Variant]) -> Chart:
    joined, series, note = len(pack.result.axes) == 2, list[Series](), ""
    if len(found) > MOST_NAMED and not any(each.resamples for each in found.values()):
        fronts = [each.fronts[0] for each in found.values()]
        series = [
            points.series(pack, "", f.points, "faint" if joined else "dots")._replace(grey=True)
            for f in fronts[:_MOST_DRAWN]
        ]
        if joined:
            series.append(_median(pack, "The median of the scenarios", fronts))
            note = "The band holds 90% of the scenarios."
    else:
        for name, each in list(found.items())[:MOST_NAMED]:
            around = _median(pack, name, each.resamples) if each.resamples and joined else None
            if each.central:
                own = points.series(pack, name, each.central.points, "both" if joined else "dots")
                series.append(own._replace(band=around and around.band))
            elif around:
                series.append(around)
            if around:
                line = "the claims as they were observed" if each.central else "the median"
                count = len(each.resamples)
                note = f"Each line is for {line}. Its band is for 90% of {count} resamples, "
                note += "and is drawn where they all have a front."
        note += f" Only the first {MOST_NAMED} scenarios are drawn." * (len(found) > MOST_NAMED)
    chosen = pack.chosen
    marks = points.recommended(pack)
    tracks = [
        (name, points.stops(pack, each.central.points, chosen, {}))
        for name, each in list(found.items())[:_MOST_DRAWN]
        if each.central
    ]
    return points.chart(pack, "The front in each scenario", series, marks, tracks, note)


def _median(pack: Pack, name: str, fronts: Sequence[Front]) -> Series:
    marks, low, median, high = band(fronts, *pack.plotted).tolist()
    return Series(name, marks, median, "line", (marks, low, high))


def _bands(pack: Pack, found: dict[str, Variant]) -> Table:
    (up, across), units = pack.plotted, pack.units
    bands = {
        name: band(each.resamples, up, across) for name, each in found.items() if each.resamples
    }
    marks, *levels = np.hstack(list(bands.values())).tolist()
    names = [name for name, each in bands.items() for _ in each[0]]
    columns = [units.cells(across.name, marks, 4), *(units.cells(up.name, each) for each in levels)]
    headings = ["Scenario", units.heading(across.name), "Low", "Median", "High"]
    title = f"The bands: the {label(up.name)} over the resamples" + units.heading(
        up.name
    ).removeprefix(capitalised(label(up.name)))
    shown = [k for k in range(len(names)) if k % 25 in (0, 12, 24)][: 3 * MOST_NAMED]
    rows = list(zip(names, *columns, strict=True))
    return Table("Bands", title, headings, rows, on_the_page=shown)


def choices_by_scenario(pack: Pack, sweep: Sweep) -> Table:
    assert pack.decision
    chosen = {
        name: decide(pack.decision, v.central)
        for name, v in named_variants(sweep).items()
        if v.central
    }
    groups = {name: [point] for name, point in chosen.items() if point}
    table = points.table(pack, "Choices", "What the rule chooses in each scenario", groups)
    none = [f"“{name}”" for name, point in chosen.items() if not point]
    return table._replace(note=f"No treaty meets the rule in {listed(none)}." * bool(none))


def spread_of_the_choice(pack: Pack, sweep: Sweep) -> Iterator[Block]:
    """What the rule would have chosen on other claims of the same kind."""
    rows: list[list[Cell]] = []
    unmet = total = 0
    for name, each in named_variants(sweep).items() if pack.decision else ():
        assert pack.decision
        traced = (replace(front, between=None) for front in each.resamples)  # no more searching
        chosen: list[Point] = list(filter(None, (decide(pack.decision, f) for f in traced)))
        unmet, total = unmet + len(each.resamples) - len(chosen), total + len(each.resamples)
        for measure in ["premium", *(axis.name for axis in sweep.axes)]:
            values = [
                p.terms[measure]
                if measure == "premium"
                else float(p.estimates.get(measure, np.nan))
                for p in chosen
            ]
            if values:
                cells = pack.units.cells(measure, np.quantile(values, [0.05, 0.5, 0.95]).tolist())
                rows.append([name, pack.units.heading(measure), *cells])
    if rows:
        note = "The low and the high are for 90% of the resamples, among their traced treaties."
        note += f" In {unmet} of all {total}, no treaty meets the rule." * bool(unmet)
        headings = ["Scenario", "Measure", "Low", "Median", "High"]
        yield Table(
            "Choice by resample", "What the rule chooses on the resamples", headings, rows, note
        )
