"""The vectors that a search may try."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Box:
    low: Array
    high: Array
    steps: Array  # 0 for a variable that can be anything between its ends

    @cached_property
    def widths(self) -> Array:
        return self.high - self.low

    @cached_property
    def continuous(self) -> NDArray[np.bool_]:
        return (self.steps == 0) & (self.low < self.high)

    @cached_property
    def all_continuous(self) -> bool:
        return bool(self.continuous.all())

    @cached_property
    def has_steps(self) -> bool:
        return bool(self.steps.any())

    @cached_property
    def _divisors(self) -> Array:
        return np.where(self.steps, self.steps, 1.0)

    def nearest(self, x: Array) -> Array:
        """The allowed vector that is nearest to `x`, or to each of its rows."""
        x = np.minimum(np.maximum(x, self.low), self.high)  # quicker than clip
        if not self.has_steps:
            return x
        stepped = self.low + np.rint((x - self.low) / self._divisors) * self.steps
        return np.where(self.steps, stepped, x)

    def at_random(self, rng: np.random.Generator) -> Array:
        return self.nearest(rng.uniform(self.low - self.steps / 2, self.high + self.steps / 2))
