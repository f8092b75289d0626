"""Derivatives by finite differences, with an error that counts noise, curvature and kinks."""

from collections.abc import Callable
from functools import cache

import numpy as np

from treatyopt._estimate import Estimate

_GOAL, _TOLERANCE = 2e-3, 1e-2  # relative
_MOST_HALVINGS = 12
# Weights for values at these numbers of steps from the point, and twice as far.
_CENTRAL = np.array([-1, 0, 1]), np.array([-0.5, 0, 0.5])
_ONE_SIDED = np.array([0, 1, 2]), np.array([-1.5, 2, -0.5])


def slope(
    function: Callable[[float], Estimate], x: float, low: float, high: float, unit: float
) -> Estimate:
    """The derivative at `x`, using only points from `low` to `high`. `unit` is a large move."""
    at = cache(lambda offset: function(min(max(x + offset, low), high)))
    step, found = min(unit / 64, (high - low) / 8), []
    for _ in range(_MOST_HALVINGS):
        value, blur, noise = _difference(at, step, x - low, high - x)
        found.append((blur + noise, value))
        if blur <= noise or blur + noise <= _GOAL * abs(value):
            break
        step /= 2
    error, value = min(found)
    flat = error * unit <= 1e-4 * abs(at(0.0).value)  # a slope of 0 has no relative accuracy
    kind = at(0.0).kind
    return Estimate(
        value=value,
        error=error,
        converged=flat or not error > _TOLERANCE * abs(value),
        kind="grid" if kind == "exact" else kind,
    )


def _difference(
    at: Callable[[float], Estimate], step: float, below: float, above: float
) -> tuple[float, float, float]:
    """The slope by Richardson extrapolation, the error from the step, and that from the values."""
    central = min(below, above) >= 2 * step
    places, weights = _CENTRAL if central else _ONE_SIDED
    step = step if central or above >= below else -step
    near, far = ([at(float(place * step * reach)) for place in places] for reach in (1, 2))
    fine, coarse = (np.array([estimate.value for estimate in row]) / step for row in (near, far))
    change = float(weights @ (fine - coarse / 2))
    # Across a kink, second differences shrink like the step and not like its square.
    kink = abs(np.diff(2 * fine - coarse / 2, 2)[0]) / 2 if central else 0.0
    errors = np.nan_to_num([estimate.error for estimate in near + far]).max()
    noise = float(errors * np.abs(weights).sum() * 1.5 / abs(step))
    return float(weights @ fine) + change / 3, abs(change) + float(kink), noise
