"""The sentences that several kinds of result share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import is_probability, label
from treatyopt._core.text import listed, number
from treatyopt._results.figures import amount, bound, extreme, is_ratio
from treatyopt._results.points import Axis, Cap, Point
from treatyopt._results.trade_off import TradeOff
from treatyopt._treaties.treaty import Treaty


def kind_of(cap: Cap) -> str:
    return "cap" if cap.sense == "min" else "floor"


def error(name: str, estimate: Estimate) -> str:
    shown = float(f"{estimate.error:.1g}")
    if is_ratio(name):
        return f"{100 * shown:,g}%"
    if not (is_probability(name) and estimate.value):
        return number(shown)
    return (
        f"{100 * shown:g}%" if estimate.value >= 1e-3 else f"{shown / estimate.value:.0%} of that"
    )


def is_a_share(term: str) -> bool:
    return term.endswith("ceded_share") or "placement." in term


def term(treaty: Treaty, name: str, by_number: bool = False) -> str:
    """A term by its cover's notation or number, in place of its dotted name."""
    cover, placed, reinsurer = name.partition("placement.")
    if placed:
        return term(treaty, f"{cover}share", by_number).replace("share", f"share of {reinsurer}", 1)
    *path, last = name.split(".")
    if not any(part.isdigit() for part in path):
        return f"the {label(name)}"
    if by_number:
        numbers = ".".join(str(int(part) + 1) for part in path if part.isdigit())
        return f"the {label(last)} of cover {numbers}"
    owner: Any = treaty
    for part in path[: max(k for k, part in enumerate(path) if part.isdigit()) + 1]:
        layers = owner.parts() if part == "layers" else None  # with numbers for "stacked"
        owner = owner[int(part)] if part.isdigit() else layers or getattr(owner, part)
    return f"the {label(last)} of {owner.notation()}"


def notation(treaty: Treaty) -> str:
    return treaty.notation() + placement(treaty)


def placement(treaty: Treaty) -> str:
    rows = zip(treaty.placements(), treaty.covers(), strict=True)
    texts = [str(own) for own, cover in rows if own and cover.share]
    if len(set(texts)) < 2:
        return "".join(f", {text}" for text in texts[:1])
    shares = (f"cover {k} {text}" for k, text in enumerate(texts, start=1))
    return f" ({'; '.join(shares)})"


def about(axes: Sequence[Axis], point: Point, caps: Sequence[Cap]) -> str:
    values = ((axis.name, point.estimates[axis.name].value) for axis in axes)
    return listed([f"{label(name)} is {amount(name, value, caps)}" for name, value in values])


def with_errors(estimates: Mapping[str, Estimate], caps: Sequence[Cap]) -> str:
    texts = []
    for name, each in estimates.items():
        texts.append(f"{label(name)} is {amount(name, each.value, caps)}")
        if each.kind == "simulation" and not extreme(name, each.value, caps):
            texts[-1] += f" ± {error(name, each)}"
    return listed(texts)


def recommendation(trade_off: TradeOff) -> str:
    """For one objective, which is a rule in itself."""
    name = trade_off.axes[0].name
    best = trade_off.best(name, {})
    found = f"{best.treaty}: {with_errors(best.estimates, trade_off.caps)}."
    if trade_off.recommended(best, name, {}) is best:
        return f"Buy {found}"
    keeps = "keeps the caps, and " if trade_off.caps else ""
    return (
        f"Buy no reinsurance: that {keeps}is as good in {label(name)} as anything that was found. "
        f"The runner-up is {found}"
    )


def accuracy(points: Sequence[Point], names: Sequence[str]) -> str:
    if not (estimates := with_digits(points, names)):
        return ""
    if any(estimate.kind == "approximation" for estimate in estimates):
        return "Approximations have no error estimate."
    kind = "standard errors" if any(e.kind == "simulation" for e in estimates) else "errors"
    worst = worst_relative_error(estimates)
    at_zero = max((e.error for e in estimates if abs(e.value) <= 1e-15), default=0.0)
    zeros = f" A value of 0 has an error of up to {_rounded_up(at_zero)}." * (at_zero > 1e-12)
    return f"The objectives' relative {kind} are at most {_rounded_up(worst)}.{zeros}"


def with_digits(points: Sequence[Point], names: Sequence[str]) -> list[Estimate]:
    """Their estimates, but for those that are shown as words."""
    pairs = ((name, point.estimates[name]) for point in points for name in names)
    return [each for name, each in pairs if not extreme(name, each.value)]


def worst_relative_error(estimates: Sequence[Estimate]) -> float:
    return max((e.error / abs(e.value) for e in estimates if abs(e.value) > 1e-15), default=0.0)


def _rounded_up(error: float) -> str:
    """To one digit, so that it is still a bound."""
    if not 0 < error < math.inf:
        return number(error)
    unit = 10.0 ** math.floor(math.log10(error))
    return f"{math.ceil(error / unit) * unit:.1g}"


def against_no_reinsurance(trade_off: TradeOff, here: str = "here") -> list[str]:
    if trade_off.baseline_is_ruled_out:
        breaches = [
            f"{label(cap.name)} would be {amount(cap.name, cap.baseline.value, [cap])}, against a "
            f"{kind_of(cap)} of {bound(cap.name, cap.bound)}"
            for cap in trade_off.caps
            if cap.baseline and cap.rules_out_baseline
        ]
        return [f"Going without reinsurance is not an option: {', and '.join(breaches)}."]
    points = trade_off.candidates
    if trade_off.baseline_axis is None or not points:
        return []
    # Nothing is cheaper than no reinsurance, so look too at what the cost buys.
    known = [axis for axis in trade_off.axes if axis.name in trade_off.baseline]
    gained = [axis for axis in known if any(trade_off.gains(point, axis) for point in points)]
    lines = [_held_against(trade_off, axis, here) for axis in gained or known]
    if unknown := [label(cap.name) for cap in trade_off.caps if cap.baseline is None]:
        lines.append(f"It is not known whether no reinsurance meets the cap on {unknown[0]}.")
    return [" ".join(lines)]


def _held_against(trade_off: TradeOff, axis: Axis, here: str) -> str:
    points, baseline = trade_off.candidates, trade_off.baseline[axis.name]
    winners = [point for point in points if trade_off.gains(point, axis)]
    opening = f"With no reinsurance, {about([axis], trade_off.no_reinsurance, trade_off.caps)}."
    if len(winners) == len(points):
        return f"{opening} Every treaty {here} beats that."
    if not winners:
        least = min(axis.cost(point.estimates[axis.name].value) for point in points)
        doubt = " by more than the numerical error" * (least < axis.cost(baseline.value))
        return f"{opening} No treaty {here} beats that{doubt}."
    which = ""
    for name in (other.name for other in trade_off.axes if other != axis):
        values = [point.estimates[name].value for point in winners]
        low, high = (amount(name, end(values), trade_off.caps) for end in (min, max))
        which += f", with {label(name)} " + (
            f"at {low}" if low == high else f"from {low} to {high}"
        )
    verb = "beats" if len(winners) == 1 else "beat"
    return f"{opening} {len(winners)} of the {len(points)} treaties {verb} that{which}."
