"""Terms that a broker can place."""

import math

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._search.problem.box import Box
from treatyopt._search.problem.space import Space


def round_box(space: Space, x: Array, reach: float) -> Box | None:
    """The round values within `reach` steps of `x`, or None if it has no term to round."""
    low, high, steps, rounded = x.copy(), x.copy(), np.zeros(len(x)), False
    for place, name in enumerate(space.ranges):
        value, ends = x[place], (space.low[place], space.high[place])
        if name == "margin_share":  # the premium follows from it, and need not be round
            low[place], high[place] = ends
        elif space.box.continuous[place] and value and value not in ends:
            step = 1.0 if name.endswith("reinstatements") else _step(abs(value))
            first = math.ceil(max(value - reach * step, ends[0]) / step - 1e-9)
            last = math.floor(min(value + reach * step, ends[1]) / step + 1e-9)
            if first <= last:
                low[place], high[place], steps[place] = first * step, last * step, step
                rounded = True
    return Box(low, high, steps) if rounded else None


def _step(value: float) -> float:
    """From 3% to 10% of the value: 250 comes between 225 and 275, and 12 between 11 and 13."""
    power = 10.0 ** math.floor(math.log10(value))
    return power / (10 if value < 2 * power else 4 if value < 5 * power else 2)
