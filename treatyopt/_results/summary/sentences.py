"""What a trade-off comes to, in sentences."""

import math
from collections.abc import Mapping, Sequence

from treatyopt._core.estimate import SMALLEST_PROBABILITY, Estimate
from treatyopt._core.quantities import is_probability, label
from treatyopt._core.text import listed, number
from treatyopt._core.views import view_and_name, worst_views
from treatyopt._results.figures import extreme
from treatyopt._results.points import Axis
from treatyopt._results.summary.terms import in_a_sentence
from treatyopt._results.summary.units import Units
from treatyopt._results.trade_off import TradeOff
from treatyopt._results.view import View

_OFTEN = 0.25  # a probability of the reinsurer's failure that is worth pointing out
_IN_BRIEF = ("Currency", "Severity", "Arrivals", "Views", "Horizon", "Search")


def in_brief(assumptions: Mapping[str, str]) -> str:
    """Those by which a reader knows the study. A company's lines would fill the screen."""
    return " ".join(f"{name}: {assumptions[name]}." for name in _IN_BRIEF if name in assumptions)


def figures(estimates: Mapping[str, Estimate], units: Units) -> str:
    """Of the figures in views, only the objectives and those that are closest to the caps."""
    capped = [cap for cap in units.caps if cap.name in estimates]
    worst = worst_views({cap.name: cap.excess(estimates[cap.name].value) for cap in capped})
    names = [k for k in estimates if k in (*worst, *units.objectives) or not view_and_name(k)[0]]
    texts = [f"the {label(name)} is {units.with_error(name, estimates[name])}" for name in names]
    return listed(texts)


def recommendation(trade_off: TradeOff, units: Units) -> str:
    """For one objective, which is a rule in itself."""
    name = trade_off.axes[0].name
    best = trade_off.best(name, {})
    found = f"{in_a_sentence(best.treaty, str)}: {figures(best.estimates, units)}."
    if trade_off.recommended(best, name, {}) is best:
        return f"Buy {found}"
    keeps = "keeps the caps, and " if trade_off.caps else ""
    return (
        f"Buy no reinsurance: that {keeps}is as good in the {label(name)} as anything that was "
        f"found. The runner-up is {found}"
    )


def extent(view: View, units: Units) -> list[str]:
    """From what to what the choice runs."""
    up, across = view.trade_off.plotted
    efficient = sorted(view.trade_off.efficient, key=across.cost_of)
    if len(efficient) < 2 or up == across:
        return []
    first, last = efficient[0], min(efficient, key=up.cost_of)

    def span(name: str) -> str:
        start, end = (units.text(name, point.estimates[name]) for point in (first, last))
        return f"goes from {start} to {end}"

    same_time = is_probability(up.name) and is_probability(across.name)
    second = f"the {label(up.name)}" if same_time else view.setting.phrase(up.name)
    texts = [
        f"As {view.setting.phrase(across.name)} {span(across.name)}, {second} {span(up.name)}."
    ]
    if [axis.name for axis in view.trade_off.axes] == ["insurer_ruin", "reinsurer_ruin"]:
        chance = last.estimates["reinsurer_ruin"].value - last.estimates["insurer_ruin"].value
        if chance > _OFTEN:
            texts.append(
                "At the far end the insurer outlives a failed reinsurer with a chance of "
                f"{chance:.0%}, which no reinsurer would accept."
            )
    return texts


def best_for_each(trade_off: TradeOff, units: Units) -> list[str]:
    texts = []
    for axis in trade_off.axes:
        best = trade_off.best(axis.name, {})
        own = figures({each.name: best.estimates[each.name] for each in trade_off.axes}, units)
        opening = f"The best for the {label(axis.name)} is"
        if len(trade_off.candidates) == 1:
            return [f"The front has only one treaty, {in_a_sentence(best.treaty)}: {own}."]
        texts.append(f"{opening} {in_a_sentence(best.treaty)}: {own}.")
    return texts


def against_no_reinsurance(view: View, units: Units) -> list[str]:
    trade_off = view.trade_off
    if trade_off.baseline_is_ruled_out:
        breaches = [
            f"the {label(cap.name)} would be {units.text(cap.name, cap.baseline)}, against a "
            f"{cap.kind} of {units.bound(cap.name, cap.bound)}"
            for cap in trade_off.caps
            if cap.baseline and cap.rules_out_baseline
        ]
        breaches += [
            f"the {label(cap.name)} would not keep its {cap.kind} of "
            f"{units.bound(cap.name, cap.bound)} by two standard errors"
            for cap in trade_off.too_close_to_baseline
        ]
        return [f"Going without reinsurance is not an option: {', and '.join(breaches)}."]
    known = [axis for axis in trade_off.axes if axis.name in trade_off.baseline]
    if not (known and trade_off.candidates):
        return []
    # Nothing is cheaper than no reinsurance, so look too at what the cost buys.
    gained = [a for a in known if any(trade_off.gains(point, a) for point in trade_off.candidates)]
    texts = [_held_against(view, axis, units) for axis in gained or known]
    if unknown := [label(cap.name) for cap in trade_off.caps if cap.baseline is None]:
        texts.append(f"It is not known whether no reinsurance meets the cap on the {unknown[0]}.")
    return [" ".join(texts)]


def _held_against(view: View, axis: Axis, units: Units) -> str:
    trade_off = view.trade_off
    here = "that meets the caps" if len(trade_off.candidates) < len(view.points) else "here"
    points, baseline = trade_off.candidates, trade_off.baseline[axis.name]
    winners = [point for point in points if trade_off.gains(point, axis)]
    opening = f"With no reinsurance, the {label(axis.name)} is {units.text(axis.name, baseline)}."
    if len(winners) == len(points):
        return f"{opening} Every treaty {here} beats that."
    if not winners:
        if min(map(axis.cost_of, points)) < axis.cost(baseline.value):
            return f"{opening} No treaty {here} beats that by more than the numerical error."
        return f"{opening} No treaty {here} beats that."
    text = f"{len(winners)} of the {len(points)} treaties {'beat' if winners[1:] else 'beats'} that"
    for name in (other.name for other in trade_off.axes if other != axis):
        values = [point.estimates[name].value for point in winners]
        text += f", with the {label(name)} {where(name, min(values), max(values), units)}"
    return f"{opening} {text}."


def where(name: str, start: float, end: float, units: Units) -> str:
    first, last = units.text(name, start), units.text(name, end)
    return f"at {first}" if first == last else f"from {first} to {last}"


def with_digits(view: View) -> list[Estimate]:
    """The estimates of the objectives, but for those that are shown as words."""
    names = [axis.name for axis in view.trade_off.axes]
    pairs = ((name, point.estimates[name]) for point in view.points for name in names)
    return [each for name, each in pairs if not extreme(name, each.value)]


def worst_relative_error(estimates: Sequence[Estimate]) -> float:
    sized = [each for each in estimates if abs(each.value) > SMALLEST_PROBABILITY]
    return max((each.error / abs(each.value) for each in sized), default=0.0)


def accuracy(view: View) -> str:
    estimates = with_digits(view)
    kinds = {each.kind for each in estimates}
    if not estimates:
        return ""
    if "approximation" in kinds:
        return "Approximations have no error estimate."
    errors = "standard errors" if "simulation" in kinds else "errors"
    worst = _rounded_up(worst_relative_error(estimates))
    text = f"The objectives' relative {errors} are at most {worst}."
    zeros = [each for each in estimates if abs(each.value) <= SMALLEST_PROBABILITY]
    if (at_zero := max((each.error for each in zeros), default=0.0)) > 1e-12:
        text += f" A value of 0 has an error of up to {_rounded_up(at_zero)}."
    return text


def _rounded_up(error: float) -> str:
    """To one digit, so that it is still a bound."""
    if not 0 < error < math.inf:
        return number(error)
    unit = 10.0 ** math.floor(math.log10(error))
    return f"{math.ceil(error / unit) * unit:.1g}"
