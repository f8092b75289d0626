"""Ruin within a year whose claim rate is drawn from a gamma law: the mean over that rate.

In the rate's normal score the integrand is smooth and falls off fast, so the trapezoidal rule
converges geometrically (Trefethen and Weideman 2014), and halving the step reuses every solve.
"""

import math
from collections.abc import Callable

from scipy import special

from .galerkin_1d.refine import ABSOLUTE_FLOOR, Solution

_FIRST_STEP, _MOST_HALVINGS = 1.5, 7


def over_the_rate(
    ruin: Callable[[float, float], Solution], contagion: float, rtol: float
) -> Solution:
    """`ruin` takes a factor on the rate, whose variance is `contagion`, and a tolerance."""
    found: dict[float, Solution] = {}

    def total(step: float) -> Solution:
        parts = [(step * _density(score), each) for score, each in found.items()]
        return Solution(*(sum(weight * each[k] for weight, each in parts) for k in (0, 1)))

    def solve(score: float, tolerance: float) -> None:
        found[score] = ruin(max(_quantile(score, 1 / contagion) * contagion, 1e-12), tolerance)

    def negligible(step: float) -> float:
        return rtol / 40 * max(total(step).value, ABSOLUTE_FLOOR)

    step, high, low = _FIRST_STEP, 0.0, 0.0
    solve(0.0, rtol / 2)
    while special.ndtr(-high) > negligible(step):
        solve(high := high + step, rtol / 2)
    while special.ndtr(low) * min(2 * sum(found[low]), 1) > negligible(step):
        solve(low := low - step, rtol / 2)
    for _ in range(_MOST_HALVINGS):
        before, least = total(step).value, negligible(step)
        for score in sorted(found)[:-1]:
            (left, right), middle = (found[score], found[score + step]), score + step / 2
            # Between two that are all but equal, or that weigh nothing, a solve would add nothing.
            if (gap := abs(right.value - left.value) / 2) * step * _density(
                middle
            ) < least * step / 8:
                found[middle] = Solution(
                    (left.value + right.value) / 2, gap + max(left.error, right.error)
                )
            else:
                solve(middle, rtol / 2)
        value, error = total(step := step / 2)
        change = abs(value - before) / 2
        answer = Solution(min(value, 1.0), error + change + 3 * least)
        if answer.meets(rtol) or change < error / 4:
            break
    return answer


def _density(score: float) -> float:
    return math.exp(-score * score / 2) / math.sqrt(2 * math.pi)


def _quantile(score: float, shape: float) -> float:
    inverse = special.gammainccinv if score > 0 else special.gammaincinv
    return float(inverse(shape, special.ndtr(-abs(score))))
