"""Terms that a broker can place."""

import math

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._search.problem.box import Box
from treatyopt._search.problem.space import Space


def round_box(space: Space, x: Array, reach: float) -> Box | None:
    """The round values within `reach` steps of `x`, or None if it has no term to round."""
    low, high, steps = x.copy(), x.copy(), np.zeros(len(x))
    for place, name in enumerate(space.ranges):
        value, least, most = x[place], space.low[place], space.high[place]
        if name == "margin_share":  # the premium follows from it, and need not be round
            low[place], high[place] = least, most
        elif space.box.continuous[place] and value not in (0, least, most):
            step = 1.0 if name.endswith("reinstatements") else _step(abs(value))
            first = math.ceil(max(value - reach * step, least) / step - 1e-9)
            last = math.floor(min(value + reach * step, most) / step + 1e-9)
            if first <= last:
                low[place], high[place], steps[place] = first * step, last * step, step
    return Box(low=low, high=high, steps=steps) if steps.any() else None


def _step(value: float) -> float:
    """From 3% to 10% of the value: 250 comes between 225 and 275, and 12 between 11 and 13."""
    power = 10.0 ** math.floor(math.log10(value))
    if value < 2 * power:
        return power / 10
    if value < 5 * power:
        return power / 4
    return power / 2
