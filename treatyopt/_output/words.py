"""What a result shows, in plain words."""

import math
from collections.abc import Sequence

from treatyopt._search.comparison import Comparison
from treatyopt._search.front import Front
from treatyopt._search.objectives import PROBABILITIES, Axis
from treatyopt._search.result import Point, Result
from treatyopt._search.sweep import Sweep

_SLIVER = 0.03  # of a trade-off: a stretch that short is not worth a sentence
_OFTEN = 0.25  # a chance of the reinsurer's failure that is worth pointing out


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
    if 0.9995 <= value < 1:
        return "over 99.9%"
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
    kind = "standard errors" if any(e.kind == "simulation" for e in estimates) else "errors"
    worst = max((e.error / abs(e.value) for e in estimates if abs(e.value) > 1e-15), default=0.0)
    at_zero = max((e.error for e in estimates if abs(e.value) <= 1e-15), default=0.0)
    zeros = f" A value of 0 has an error of up to {_rounded_up(at_zero)}." * (at_zero > 1e-12)
    return f"The objectives' relative {kind} are at most {_rounded_up(worst)}.{zeros}"


def _rounded_up(bound: float) -> str:
    """To one digit, so that it is still a bound."""
    if not 0 < bound < math.inf:
        return f"{bound:g}"
    unit = 10.0 ** math.floor(math.log10(bound))
    return f"{math.ceil(bound / unit) * unit:.1g}"


def _against_no_reinsurance(result: Result) -> list[str]:
    if result._baseline_is_ruled_out:
        breaches = [
            f"{_name(cap.name)} would be {_amount(cap.name, cap.baseline.value)}, against a "
            f"{'cap' if cap.sense == 'min' else 'floor'} of {_amount(cap.name, cap.bound)}"
            for cap in result.caps
            if cap.baseline and cap.rules_out_baseline
        ]
        return [f"Going without reinsurance is not an option: {', and '.join(breaches)}."]
    yardstick, points = result._yardstick, result._candidates()
    if yardstick is None or not points:
        return []
    # Nothing is cheaper than no reinsurance, so look too at what the cost buys.
    known = [axis for axis in result.axes if axis.name in result.baseline]
    gained = [axis for axis in known if any(result._gains(point, axis) for point in points)]
    lines = [_held_against(result, axis) for axis in gained or known]
    if unknown := [_name(cap.name) for cap in result.caps if cap.baseline is None]:
        lines.append(f"It is not known whether no reinsurance meets the cap on {unknown[0]}.")
    return [" ".join(lines)]


def _held_against(result: Result, axis: Axis) -> str:
    points, baseline = result._candidates(), result.baseline[axis.name]
    winners = [point for point in points if result._gains(point, axis)]
    opening = f"With no reinsurance, {_name(axis.name)} is {_amount(axis.name, baseline.value)}."
    here = "that meets the caps" if getattr(result, "over_a_cap", ()) else "here"
    if len(winners) == len(points):
        return f"{opening} Every treaty {here} beats that."
    if not winners:
        least = min(axis.cost(point.estimates[axis.name].value) for point in points)
        doubt = " by more than the numerical error" * (least < axis.cost(baseline.value))
        return f"{opening} No treaty {here} beats that{doubt}."
    which = ""
    for name in (other.name for other in result.axes if other != axis):
        values = [point.estimates[name].value for point in winners]
        low, high = (_amount(name, end(values)) for end in (min, max))
        which += f", with {_name(name)} " + (
            f"at {low}" if low == high else f"from {low} to {high}"
        )
    verb = "beats" if len(winners) == 1 else "beat"
    return f"{opening} {len(winners)} of the {len(points)} treaties {verb} that{which}."


def _extent(front: Front) -> list[str]:
    first, last = front.points[0], front.points[-1]
    if len(front) == 1:
        return [f"The best treaty that was found is {first.treaty}: {_about(front, first)}."]
    if len(front.axes) > 2:
        bests = ((_name(axis.name), front.best(axis.name)) for axis in front.axes)
        return [f"The best for {name} is {p.treaty}: {_about(front, p)}." for name, p in bests]
    lines = [
        f"At one end of the trade-off is {first.treaty}: {_about(front, first)}. "
        f"At the other is {last.treaty}: {_about(front, last)}."
    ]
    if [axis.name for axis in front.axes] == ["insurer_ruin", "reinsurer_ruin"]:
        own, either = (last.estimates[axis.name].value for axis in front.axes)
        if either - own > _OFTEN:
            lines[0] += (
                f" There the insurer outlives a failed reinsurer with a chance of "
                f"{either - own:.0%}, so cap reinsurer ruin at what a reinsurer would accept."
            )
    knee = front.knee()
    # How far the knee is from the best end in each objective: these add up to 1 on a straight line.
    costs = [[a.cost(p.estimates[a.name].value) for p in (knee, first, last)] for a in front.axes]
    if sum((own - min(ends)) / (max(ends) - min(ends) or 1) for own, *ends in costs) < 0.9:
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
    if len(comparison.axes) == 1 and (points := comparison._candidates()):
        top = comparison.best(across.name)
        bar = across.worst_case(top.estimates[across.name])
        level = sum(across.best_case(point.estimates[across.name]) <= bar for point in points) > 1
        doubt = " Another is level with it, within the numerical error." * level
        return [f"The best that was found is {top.treaty}: {_about(comparison, top)}.{doubt}"]
    if len(comparison.fronts) < 2:
        return []
    lengths = [across.cost(stretch.end) - across.cost(stretch.start) for stretch in stretches]
    lines = []
    for (name, start, end, best), length in zip(stretches, lengths, strict=True):
        if length >= _SLIVER * sum(lengths):
            where = f"With {_name(name)} from {_amount(name, start)} to {_amount(name, end)}"
            verdict = (
                "is the best type" if len(best) == 1 else "are level, within the numerical error"
            )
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
