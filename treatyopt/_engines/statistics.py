"""What can be asked of the law of a yearly amount, and how well a sample of years answers it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array
from treatyopt_solvers.aggregate import Outcomes

ENOUGH_IN_THE_TAIL = 20  # years beyond a value at risk, for its standard error to be trusted
FEWEST_IN_THE_TAIL = 3  # for it to have one at all


class Statistic(NamedTuple):
    of: Callable[[Outcomes], float]
    standard_error: Callable[[Array, float], float]  # of a sample, and an unseen year's amount
    tail: float | None = None  # the chance of the years that it is about, if they are the worst
    level: float = 0.0  # an amount that it compares outcomes with
    stepwise: bool = False

    @property
    def rarity(self) -> float:
        """The chance of the rarest year that it needs to see."""
        return self.tail or 1e-3

    def from_sample(self, values: Array, unseen: float) -> Estimate:
        """`unseen` is what a kind of year that the sample has missed might amount to."""
        in_the_tail = len(values) * self.tail * (1 + 1e-9) if self.tail else math.inf
        blind = in_the_tail < FEWEST_IN_THE_TAIL
        seen = _largest(values, int(in_the_tail) + 2) if self.tail else values
        return Estimate(
            value=self.of(Outcomes(seen, np.full(len(seen), 1 / len(values)))),
            error=math.inf if blind else self.standard_error(values, unseen),
            converged=in_the_tail >= ENOUGH_IN_THE_TAIL,
            kind="simulation",
        )


def _largest(values: Array, count: int) -> Array:
    """In descending order."""
    start = max(len(values) - count, 0)
    return np.sort(np.partition(values, start)[start:])[::-1]


def _of_a_mean(values: Array, unseen: float) -> float:
    return math.hypot(float(values.std(ddof=1)) / math.sqrt(len(values)), unseen / len(values))


MEAN = Statistic(Outcomes.mean, _of_a_mean)
VARIANCE = Statistic(
    Outcomes.variance, lambda values, unseen: _of_a_mean((values - values.mean()) ** 2, unseen**2)
)


def expected_excess(level: float) -> Statistic:
    return Statistic(
        lambda law: law.excess(level),
        lambda values, unseen: _of_a_mean(np.maximum(values - level, 0), unseen),
        level=level,
    )


def value_at_risk(confidence: float) -> Statistic:
    def standard_error(values: Array, unseen: float) -> float:
        """From the order statistics three standard deviations away, which holds at atoms too."""
        rank = len(values) * (1 - confidence) * (1 + 1e-12)
        spread = math.sqrt(rank * confidence)
        ranks = np.clip(rank + np.array([-3, 0, 3]) * spread, 0, len(values) - 1).astype(int)
        gaps = -np.diff(_largest(values, ranks[-1] + 1)[ranks])
        return float((gaps / np.maximum(np.diff(ranks), 1)).max() * spread)

    return Statistic(
        lambda law: law.value_at_risk(confidence), standard_error, 1 - confidence, stepwise=True
    )


def tail_value_at_risk(confidence: float) -> Statistic:
    def standard_error(values: Array, unseen: float) -> float:
        excess = np.maximum(values - np.quantile(values, confidence, method="inverted_cdf"), 0)
        return _of_a_mean(excess, unseen) / (1 - confidence)

    return Statistic(lambda law: law.tail_value_at_risk(confidence), standard_error, 1 - confidence)
