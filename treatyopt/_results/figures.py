"""How one figure is shown, in a sentence, a table or a plot."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import QUANTITIES, is_probability
from treatyopt._core.text import number
from treatyopt._core.typing import Array
from treatyopt._results.points import Axis, Cap

LARGEST_RATIO = 10.0  # beyond it, the digits tell only how near 0 the divisor is
_MOST_DIGITS = 17
_LEAST_PERCENTAGE, _LEAST_ODDS = 1e-3, 1e-12


class Extreme(NamedTuple):
    """Words in place of a ratio's digits."""

    alone: str
    in_a_sentence: str


def is_ratio(name: str) -> bool:
    return name in QUANTITIES and QUANTITIES[name].unit == "ratio"


def extreme(name: str, value: float, caps: Sequence[Cap] = ()) -> Extreme | None:
    if not is_ratio(name):
        return None
    if math.isinf(value):
        why = why_infinite(name)
        is_best = value > 0 and QUANTITIES[name].sense == "max"
        return Extreme(why, f"{'unlimited' if is_best else 'not defined'} ({why})")
    largest = max([LARGEST_RATIO, *(abs(cap.bound) for cap in caps if cap.name == name)])
    text = too_large(value, largest)
    return Extreme(text, text) if text else None


def too_large(ratio: float, largest: float = LARGEST_RATIO) -> str | None:
    if abs(ratio) > largest:
        return f"over {largest:,.0%}" if ratio > 0 else f"below −{largest:,.0%}"
    return None


def why_infinite(ratio: str) -> str:
    reasons = {None: "no premium", "capital_saved": "no capital saved"}
    return reasons.get(QUANTITIES[ratio].divisor, "no capital needed")


def on_a_chart(axis: Axis, values: ArrayLike) -> Array:
    """An extreme ratio stands at the edge."""
    edge = LARGEST_RATIO if is_ratio(axis.name) else math.inf
    return np.clip(np.asarray(values, dtype=np.float64), -edge, edge)


def drawn(axis: Axis, estimate: Estimate) -> float:
    return float(on_a_chart(axis, axis.drawn(estimate)))


def at_the_edge(ratio: str) -> str:
    """What that edge stands for."""
    return f"{LARGEST_RATIO:,.0%} stands for anything beyond it, or {why_infinite(ratio)}"


def enough_digits(
    name: str, value: float, caps: Sequence[Cap], least: int, rounded: Callable[[float, int], float]
) -> int:
    """The fewest at which the `rounded` figure is on the true side of each of its caps."""

    def verdicts(figure: float) -> list[bool]:
        return [
            figure <= cap.bound if cap.sense == "min" else figure >= cap.bound
            for cap in caps
            if cap.name == name
        ]

    tried = range(least, _MOST_DIGITS)
    return next((k for k in tried if verdicts(rounded(value, k)) == verdicts(value)), _MOST_DIGITS)


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def in_odds(chance: float, digits: int) -> float:
    """The chance that its rounded odds stand for."""
    return 1 / significant(1 / chance, digits)


def amount(name: str, value: float, caps: Sequence[Cap] = ()) -> str:
    """For a sentence. A chance reads best as a percentage, or if it is small as odds."""
    if words := extreme(name, value, caps):
        return words.in_a_sentence
    if is_probability(name) and _LEAST_ODDS <= value < _LEAST_PERCENTAGE:
        return _odds(value, enough_digits(name, value, caps, 3, in_odds))
    if is_ratio(name) or (is_probability(name) and value >= _LEAST_PERCENTAGE):
        digits = enough_digits(name, value, caps, 3, significant)
        if is_probability(name) and value < 1 == significant(value, digits):
            return "over 99.9%"
        return _percentage(value, digits)
    return plain_amount(name, value, caps)


def plain_amount(name: str, value: float, caps: Sequence[Cap]) -> str:
    """As a number, which is how a cap is given."""
    digits = enough_digits(name, value, caps, 4, significant)
    if digits == 4 and abs(value) < 1e4:
        return number(value)
    decimals = enough_digits(name, value, caps, 0, round)
    return f"{value:,.{decimals}f}" if 1e4 <= abs(value) < 1e15 else number(value, digits)


def cell(name: str, value: float, caps: Sequence[Cap] = ()) -> str:
    """For a table."""
    words = extreme(name, value, caps)
    return words.alone if words else amount(name, value, caps)


def bound(name: str, value: float) -> str:
    """A cap or a floor, with the digits that it was given."""
    if is_probability(name) and _LEAST_ODDS <= value < _LEAST_PERCENTAGE:
        return _odds(value, 7)
    return _percentage(value, 10) if is_probability(name) or is_ratio(name) else f"{value:,.12g}"


def _percentage(value: float, digits: int) -> str:
    return f"{100 * significant(value, digits):z,.15g}%"


def _odds(chance: float, digits: int) -> str:
    return f"1 in {significant(1 / chance, digits):,.15g}"
