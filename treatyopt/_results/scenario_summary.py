"""The scenarios of a sweep in sentences and on a chart."""

from collections.abc import Mapping, Sequence

from treatyopt._core.quantities import label
from treatyopt._core.text import counted, listed
from treatyopt._output.summary import Band, Chart, Series
from treatyopt._results.figures import on_a_chart
from treatyopt._results.front import Front
from treatyopt._results.points import Axis, Point
from treatyopt._results.result import view_of
from treatyopt._results.scenarios import Variant, band
from treatyopt._results.summary.charts import Plane
from treatyopt._results.summary.sentences import where
from treatyopt._results.summary.tables import compared
from treatyopt._results.summary.units import Units
from treatyopt._results.view import Curve

MOST_NAMED, _MOST_DRAWN = 10, 100


def standing_for(variants: Mapping[str, Variant]) -> dict[str, Sequence[Point]]:
    """The treaties on the claims as observed, or failing that on each resample."""
    groups: dict[str, Sequence[Point]] = {}
    for name, variant in variants.items():
        if variant.comparison:
            own = compared(view_of(variant.comparison))
            prefix = f"{name}: " if variant.inputs else ""
            groups |= {prefix + treaty: points for treaty, points in own.items()}
        elif variant.central:
            groups[name] = variant.central.points
        else:
            resamples = enumerate(variant.resamples, start=1)
            groups |= {f"{name}, resample {k}": front.points for k, front in resamples}
    return groups


def spread_of_the_best(groups: Mapping[str, Sequence[Point]], axis: Axis, units: Units) -> str:
    bests = {
        name: min(group, key=axis.cost_of).estimates[axis.name] for name, group in groups.items()
    }
    names = sorted(bests, key=lambda name: bests[name].value)
    low, high = (units.text(axis.name, bests[name]) for name in (names[0], names[-1]))
    opening = f"The best {label(axis.name)}"
    if low == high:
        return f"{opening} is {low} in every scenario." if names[1:] else f"{opening} is {low}."
    return f"{opening} runs from {low} (“{names[0]}”) to {high} (“{names[-1]}”)."


def spread_of_the_named(
    variants: Mapping[str, Variant], axes: Sequence[Axis], units: Units
) -> list[str]:
    """A paragraph for each named treaty."""
    compared = [each.comparison for each in variants.values() if each.comparison]
    texts = []
    for name in dict.fromkeys(name for each in compared for name in each.named):
        points, spans = [each.named[name] for each in compared if name in each.named], []
        for axis in axes:
            values = [point.estimates[axis.name].value for point in points]
            spans.append(
                f"the {label(axis.name)} {where(axis.name, min(values), max(values), units)}"
            )
        text = f"“{name}” has {listed(spans)}."
        if breaches := sum(name in each.over_a_cap for each in compared):
            text += f" It breaks a cap in {breaches} of {counted(len(points), 'scenario')}."
        texts.append(text)
    return texts


def scenario_chart(variants: Mapping[str, Variant], plane: Plane) -> Chart:
    """A few fronts each get a name. A crowd gets a band."""
    is_a_crowd = len(variants) > MOST_NAMED and not any(v.resamples for v in variants.values())
    drawn = dict(list(variants.items())[: _MOST_DRAWN if is_a_crowd else MOST_NAMED])
    note = ""
    if is_a_crowd:
        series = [_faint(each.fronts[0], plane) for each in drawn.values()]
        if plane.joined:
            fronts = [each.fronts[0] for each in variants.values()]
            series.append(_median("The median of the scenarios", fronts, plane))
            note = "The band holds 90% of the scenarios."
    else:
        series = [_with_its_band(name, each, plane) for name, each in drawn.items()]
        banded = [each for each in drawn.values() if each.has_a_band]
        if banded and plane.joined:
            line = "the claims as they were observed" if banded[-1].central else "the median"
            note = (
                f"Each line is for {line}. Its band is for 90% of {len(banded[-1].resamples)} "
                "resamples, and is drawn where they all have a front."
            )
        if len(variants) > MOST_NAMED:
            note += f" Only the first {MOST_NAMED} scenarios are drawn."
    tracks = [
        plane.track(name, ((name, point) for point in each.central))
        for name, each in drawn.items()
        if each.central
    ]
    title = "The front in each scenario"
    return plane.chart(title, series, plane.recommended(), tracks, note.strip())


def _series(name: str, front: Front, plane: Plane) -> Series:
    return plane.series(name, Curve(front.points, front.discrete))


def _faint(front: Front, plane: Plane) -> Series:
    return _series("", front, plane)._replace(style="faint" if plane.joined else "dots", grey=True)


def _with_its_band(name: str, variant: Variant, plane: Plane) -> Series:
    if not (variant.has_a_band and plane.joined):
        return _series(name, variant.fronts[0], plane)
    median = _median(name, variant.resamples, plane)
    if variant.central:
        return _series(name, variant.central, plane)._replace(band=median.band)
    return median


def _median(name: str, fronts: Sequence[Front], plane: Plane) -> Series:
    marks, *levels = band(fronts, plane.up, plane.across)
    x = on_a_chart(plane.across, marks).tolist()
    low, median, high = on_a_chart(plane.up, levels).tolist()
    return Series(name, x, median, "line", Band(x, low, high))
