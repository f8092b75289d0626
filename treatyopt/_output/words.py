"""What a result shows, in plain words."""

from collections.abc import Sequence

from treatyopt._search.comparison import Comparison
from treatyopt._search.front import Front
from treatyopt._search.result import Point, Result
from treatyopt._search.sweep import Sweep


def number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.4g}"


def heading(name: str) -> str:
    text = name.replace("_", " ").replace(".", ": ")
    return text[:1].upper() + text[1:]


def finding(result: Result) -> list[str]:
    """Paragraphs, the most important first."""
    if isinstance(result, Front):
        return [*_extent(result), *_against_no_reinsurance(result)]
    if isinstance(result, Sweep):
        return _movement(result)
    assert isinstance(result, Comparison)
    return [*_best_types(result), *_named(result), *_against_no_reinsurance(result)]


def accuracy(points: Sequence[Point], names: Sequence[str]) -> str:
    estimates = [point.estimates[name] for point in points for name in names]
    if any(estimate.kind == "approximation" for estimate in estimates):
        return "Approximations have no error estimate."
    worst = max((e.error / abs(e.value) for e in estimates if abs(e.value) > 1e-15), default=0.0)
    simulated = any(estimate.kind == "simulation" for estimate in estimates)
    return f"The objectives' relative {'standard ' * simulated}errors are at most {worst:.1g}."


def _against_no_reinsurance(result: Result) -> list[str]:
    axis, points = result._yardstick, result._candidates()
    if axis is None or not points:
        return []
    winners = [point for point in points if result._beats_baseline(point)]
    opening = f"With no reinsurance, {axis.name} is {number(result.baseline[axis.name].value)}."
    if not winners:
        return [f"{opening} No treaty here beats that."]
    best = result._best_of(winners, axis)
    ending = f"The best, {best.treaty}, reaches {number(best.estimates[axis.name].value)}."
    if len(winners) == len(points):
        return [f"{opening} Every treaty here beats that. {ending}"]
    which = ""
    for other in result.axes:
        if other != axis:
            values = [point.estimates[other.name].value for point in winners]
            which += f", with {other.name} from {number(min(values))} to {number(max(values))}"
    return [f"{opening} {len(winners)} of the {len(points)} treaties beat that{which}. {ending}"]


def _extent(front: Front) -> list[str]:
    if len(front) < 2:
        return []

    def about(point: Point) -> str:
        values = (f"{axis.name} {number(point.estimates[axis.name].value)}" for axis in front.axes)
        return f"{point.treaty} ({', '.join(values)})"

    return [f"The best treaties run from {about(front.points[0])} to {about(front.points[-1])}."]


def _movement(sweep: Sweep) -> list[str]:
    bands = sweep.choice_bands()
    ranges = [
        f"{name} runs from {number(low)} to {number(high)}"
        for name, low, _, high in bands.itertuples()
        if low != high
    ]
    count = f"{len(sweep._fronts)} of {len(sweep.scenarios)} scenarios have a front."
    return [
        count,
        *[f"At the knee, over the middle 90% of them, {'; '.join(ranges)}."] * bool(ranges),
    ]


def _best_types(comparison: Comparison) -> list[str]:
    if len(comparison.fronts) < 2:
        return []
    lines = []
    for objective, start, end, best in comparison.stretches():
        where = f"from {number(start)} to {number(end)}" if start != end else f"at {number(end)}"
        verdict = "is best" if len(best) == 1 else "are level, within the numerical error"
        lines.append(f"For {objective} {where}: {' and '.join(best)} {verdict}.")
    return lines


def _named(comparison: Comparison) -> list[str]:
    """Hold each named treaty against the fronts."""
    lines, (up, across) = [], comparison._plane
    for name, point in comparison.named.items():
        own, cost = point.estimates[up.name], point.estimates[across.name].value
        line = f"{name} has {up.name} {number(own.value)} at {across.name} {number(cost)}."
        if name in comparison.over_a_cap:
            line += " It breaks a cap."
        if comparison.fronts and len(comparison.axes) == 2:
            better = [
                kind
                for kind, front in comparison.fronts.items()
                if comparison._band(front, across.cost(cost))[1] < up.best_case(own)
            ]
            line += f" {' or '.join(better) or 'No front'} does better there."
        lines.append(line)
    return lines
