"""How far a market curve may be wrong beyond its quotes. docs/prices.md gives the rule.

Each end of that range is a market's frequency too: it rises with the model's, and is the fitted
one within the quotes. So the prices at either end are as free of arbitrage as the fitted ones.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from treatyopt._core.typing import Array

PriceLevel = Literal["low", "fitted", "high"]
PRICE_LEVELS: tuple[PriceLevel, ...] = ("low", "fitted", "high")

COVERAGE = 0.9  # of the range from the low price to the high one
# What is assumed before any quote is seen. All but the count are standard deviations.
_USUAL_SCATTER, _LAYERS_IT_IS_WORTH = 0.1, 3  # of the logarithms of premiums about a curve
_OF_THE_LEVEL, _OF_THE_EXPONENT, _BETWEEN_LINES = 1.0, 0.2, 0.25
_MOST_OF_THE_EXPONENT = 0.75  # that a margin may undo, or a higher layer would cost more
_MOST_MARGIN = math.log(10)  # so that an unlimited layer with a fitted price has a high one too


class Reach(NamedTuple):
    """Of some quoted layers."""

    bottom: float
    top: float
    at_bottom: float  # the model's losses a year above it
    at_top: float


class Uncertainty(NamedTuple):
    """Of the logarithm of a fᵇ, as standard deviations."""

    centre: float  # the logarithm of the frequency at which it is least
    level: float  # at that frequency
    exponent: float
    multiple: float  # of them, at each end of the range

    @classmethod
    def of(
        cls, misses: Array, slopes: Array, layers: Sequence[object], fitted: int
    ) -> "Uncertainty":
        """From each quote's miss, its slopes in log a and b, and the number of those `fitted`.

        Quotes for the same layer count as one, since they share whatever the curve misses there.
        """
        weights = np.array([1 / layers.count(each) for each in layers])
        freedom = _LAYERS_IT_IS_WORTH + max(weights.sum() - fitted, 0.0)
        variance = (_LAYERS_IT_IS_WORTH * _USUAL_SCATTER**2 + weights @ misses**2) / freedom
        precision = (slopes.T * weights) @ slopes / variance
        level = precision[0, 0] + _OF_THE_LEVEL**-2
        centre = precision[0, 1] / precision[0, 0] if precision[0, 0] else 0.0
        exponent = precision[1, 1] - centre * precision[0, 1] + _OF_THE_EXPONENT**-2
        multiple = special.stdtrit(freedom, (1 + COVERAGE) / 2)
        return cls(centre, level**-0.5, exponent**-0.5, multiple)

    def margin(self, frequencies: Array, exponent: float, reach: Reach | None) -> Array:
        """On the logarithm of the market's frequency. Lines with no quote have no `reach`."""
        logs, steepest = _log(frequencies), _MOST_OF_THE_EXPONENT * exponent
        level = self.level if reach else math.hypot(self.level, _BETWEEN_LINES)
        slope = min(self.multiple * self.exponent, steepest)
        margin = np.hypot(self.multiple * level, slope * (logs - self.centre))
        if reach:
            beyond = np.maximum(_log(reach.at_top) - logs, logs - _log(reach.at_bottom))
            margin = np.minimum(margin, steepest * beyond)
        return margin.clip(0.0, _MOST_MARGIN)


def _log(frequencies: Array | float) -> Array:
    return np.log(np.maximum(frequencies, 1e-300))
