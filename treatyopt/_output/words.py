"""What a result shows, in plain words."""

from collections.abc import Sequence

from treatyopt._search.comparison import Comparison
from treatyopt._search.front import Front
from treatyopt._search.objectives import PROBABILITIES
from treatyopt._search.result import Point, Result
from treatyopt._search.sweep import Sweep

_SLIVER = 0.03  # of a trade-off: a stretch that short is not worth a sentence


def number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.4g}"


def heading(name: str) -> str:
    text = name.replace("_", " ").replace(".", ": ")
    return text[:1].upper() + text[1:]


def _name(name: str) -> str:
    return name.replace("_", " ")


def _amount(name: str, value: float) -> str:
    """A probability reads best as a percentage, or if it is small as odds."""
    if name not in PROBABILITIES or value < 1e-12:
        return number(value)
    return f"{100 * value:.3g}%" if value >= 1e-3 else f"1 in {float(f'{1 / value:.3g}'):,.0f}"


def _about(result: Result, point: Point) -> str:
    values = ((axis.name, point.estimates[axis.name].value) for axis in result.axes)
    return " and ".join(f"{_name(name)} is {_amount(name, value)}" for name, value in values)


def finding(result: Result) -> list[str]:
    """Paragraphs, the most important first."""
    if isinstance(result, Sweep):
        return _movement(result)
    if isinstance(result, Front):
        return [*_against_no_reinsurance(result), *_extent(result)]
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
    alone = _amount(axis.name, result.baseline[axis.name].value)
    opening = f"With no reinsurance, {_name(axis.name)} is {alone}."
    if len(winners) in (0, len(points)):
        return [f"{opening} {'Every' if winners else 'No'} treaty here beats that."]
    which = ""
    for name in (other.name for other in result.axes if other != axis):
        values = [point.estimates[name].value for point in winners]
        low, high = (_amount(name, end(values)) for end in (min, max))
        which += f", with {_name(name)} from {low} to {high}"
    return [f"{opening} {len(winners)} of the {len(points)} treaties beat that{which}."]


def _extent(front: Front) -> list[str]:
    first, last = front.points[0], front.points[-1]
    if len(front) == 1:
        return [f"The best treaty is {first.treaty}: {_about(front, first)}."]
    lines = [
        f"At one end of the trade-off is {first.treaty}: {_about(front, first)}. "
        f"At the other is {last.treaty}: {_about(front, last)}."
    ]
    if [axis.name for axis in front.axes] == ["insurer_ruin", "reinsurer_ruin"]:
        lines[0] += (
            " There the insurer gains from the reinsurer's failure, which no reinsurer signs."
        )
    if (knee := front.knee()) not in (first, last):
        lines.append(f"The trade-off bends at {knee.treaty}: {_about(front, knee)}.")
    return lines


def _movement(sweep: Sweep) -> list[str]:
    ranges = [
        f"{_name(name)} runs from {_amount(name, low)} to {_amount(name, high)}"
        for name, low, _, high in sweep.choice_bands().itertuples()
        if low != high
    ]
    count = f"{len(sweep._fronts)} of {len(sweep.scenarios)} scenarios have a front."
    spread = f"At the knee, over the middle 90% of them, {'; '.join(ranges)}."
    return [count, spread] if ranges else [count]


def _best_types(comparison: Comparison) -> list[str]:
    stretches, across = comparison.stretches(), comparison._plane[1]
    if len(comparison.fronts) < 2:
        return []
    lengths = [across.cost(stretch.end) - across.cost(stretch.start) for stretch in stretches]
    lines = []
    for (name, start, end, best), length in zip(stretches, lengths, strict=True):
        if length >= _SLIVER * sum(lengths):
            where = f"With {_name(name)} from {_amount(name, start)} to {_amount(name, end)}"
            verdict = "is best" if len(best) == 1 else "are level, within the numerical error"
            lines.append(f"{where}, {' and '.join(best)} {verdict}.")
    return lines


def _named(comparison: Comparison) -> list[str]:
    """Hold each named treaty against the fronts."""
    lines, (up, across) = [], comparison._plane
    for name, point in comparison.named.items():
        own, cost = point.estimates[up.name], point.estimates[across.name].value
        line = f"Under {name}, {_about(comparison, point)}."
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
