"""The vectors that a search may try."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array


class Box(NamedTuple):
    low: Array
    high: Array
    steps: Array  # 0 for a variable that can be anything between its ends

    @property
    def widths(self) -> Array:
        return self.high - self.low

    @property
    def continuous(self) -> NDArray[np.bool_]:
        return (self.steps == 0) & (self.low < self.high)

    def nearest(self, x: Array) -> Array:
        """The allowed vector that is nearest to `x`, or to each of its rows."""
        x = np.minimum(np.maximum(x, self.low), self.high)
        if not self.steps.any():
            return x
        stepped = self.low + np.rint((x - self.low) / (self.steps + (self.steps == 0))) * self.steps
        return np.where(self.steps > 0, stepped, x)

    def at_random(self, rng: np.random.Generator) -> Array:
        return self.nearest(rng.uniform(self.low - self.steps / 2, self.high + self.steps / 2))
