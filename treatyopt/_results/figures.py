"""Figures that need care: a ratio too large for digits, and a value that is close to its cap."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import QUANTITIES, is_unlimited, plain_name
from treatyopt._core.text import number, significant
from treatyopt._core.typing import Array
from treatyopt._results.points import Axis, Cap

LARGEST_RATIO = 10.0  # beyond it, the digits tell only how near 0 the divisor is
_MOST_DIGITS = 17


class Extreme(NamedTuple):
    """Words in place of a ratio's digits."""

    alone: str
    in_a_sentence: str


def is_ratio(name: str) -> bool:
    return name in QUANTITIES and QUANTITIES[name].unit == "ratio"


def extreme(name: str, value: float, caps: Sequence[Cap] = ()) -> Extreme | None:
    if value == math.inf and is_unlimited(name):
        return Extreme("unlimited", "unlimited")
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
    if (divisor := QUANTITIES[ratio].divisor) is None:
        return "no premium"
    return "no capital saved" if plain_name(divisor) == "capital_saved" else "no capital needed"


def on_a_chart(axis: Axis, values: ArrayLike) -> Array:
    """An extreme ratio stands at the edge."""
    edge = LARGEST_RATIO if is_ratio(axis.name) else math.inf
    return np.clip(np.asarray(values, dtype=np.float64), -edge, edge)


def drawn(axis: Axis, estimate: Estimate) -> float:
    return float(on_a_chart(axis, axis.drawn(estimate)))


def enough_digits(
    name: str, value: float, caps: Sequence[Cap], least: int, rounded: Callable[[float, int], float]
) -> int:
    """The fewest at which the `rounded` figure is on the true side of each of its caps."""
    own = [cap for cap in caps if cap.name == name]
    for digits in range(least, _MOST_DIGITS):
        shown = rounded(value, digits)
        if all((cap.excess(shown) > 0) == (cap.excess(value) > 0) for cap in own):
            return digits
    return _MOST_DIGITS


def plain_amount(name: str, value: float, caps: Sequence[Cap]) -> str:
    """As a number, which is how a cap is given."""
    if 1e4 <= abs(value) < 1e15:
        return f"{value:,.{enough_digits(name, value, caps, 0, round)}f}"
    return number(value, enough_digits(name, value, caps, 4, significant))
