"""The trade-off in each scenario of a sweep."""

from collections.abc import Iterator, Sequence

import numpy as np

from treatyopt._core.text import listed
from treatyopt._output.summary import Block, Chart, Paragraph, Series, Table
from treatyopt._report.pack import Pack
from treatyopt._report.sections import points
from treatyopt._report.wording import capitalised, label
from treatyopt._results.front import Front
from treatyopt._results.sweep import MOST_NAMED, Sweep, Variant, band, drawn_band

_MOST_DRAWN = 100


def scenarios(pack: Pack, sweep: Sweep) -> Iterator[Block]:
    found = pack.variants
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
    if len(sweep.axes) == 2 and any(each.has_a_band for each in found.values()):
        yield _bands(pack, found)


def _chart(pack: Pack, found: dict[str, Variant]) -> Chart:
    joined, series, note = len(pack.result.axes) == 2, list[Series](), ""
    is_a_crowd = len(found) > MOST_NAMED and not any(each.resamples for each in found.values())
    drawn = dict(list(found.items())[: _MOST_DRAWN if is_a_crowd else MOST_NAMED])
    if is_a_crowd:
        fronts = [each.fronts[0] for each in found.values()]
        series = [points.series(pack, "", each.fronts[0], "faint") for each in drawn.values()]
        if joined:
            series.append(_median(pack, "The median of the scenarios", fronts))
            note = "The band holds 90% of the scenarios."
    else:
        for name, each in drawn.items():
            around = _median(pack, name, each.resamples) if each.has_a_band and joined else None
            if each.central:
                own = points.series(pack, name, each.central)
                series.append(own._replace(band=around and around.band))
            elif around:
                series.append(around)
            else:
                series.append(points.series(pack, name, each.resamples[0]))
            if around:
                line = "the claims as they were observed" if each.central else "the median"
                count = len(each.resamples)
                note = f"Each line is for {line}. Its band is for 90% of {count} resamples, "
                note += "and is drawn where they all have a front."
        note += f" Only the first {MOST_NAMED} scenarios are drawn." * (len(found) > MOST_NAMED)
    marks = points.recommended(pack)
    tracks = [
        (name, points.stops(pack, ((name, point) for point in each.central)))
        for name, each in drawn.items()
        if each.central
    ]
    return points.chart(pack, "The front in each scenario", series, marks, tracks, note)


def _median(pack: Pack, name: str, fronts: Sequence[Front]) -> Series:
    marks, low, median, high = drawn_band(fronts, *pack.plotted).tolist()
    return Series(name, marks, median, "line", (marks, low, high))


def _bands(pack: Pack, found: dict[str, Variant]) -> Table:
    (up, across), units = pack.plotted, pack.units
    bands = {
        name: band(each.resamples, up, across) for name, each in found.items() if each.has_a_band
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


def choices_by_scenario(pack: Pack) -> Table:
    groups = {name: [point] for name, point in pack.choices.items() if point}
    table = points.table(pack, "Choices", "What the rule chooses in each scenario", groups)
    if none := [f"“{name}”" for name, point in pack.choices.items() if not point]:
        return table._replace(note=f"No treaty meets the rule in {listed(none)}.")
    return table
