"""What can be asked of the law of a yearly amount."""

from collections.abc import Callable
from typing import NamedTuple

from treatyopt_solvers.aggregate import Outcomes


class Statistic(NamedTuple):
    of: Callable[[Outcomes], float]
    tail: float | None = None  # the chance of the years that it is about, if they are the worst
    level: float = 0.0  # an amount that it compares outcomes with
    stepwise: bool = False

    @property
    def rarity(self) -> float:
        """The chance of the rarest year that it needs to see."""
        return self.tail or 1e-3


MEAN, VARIANCE = Statistic(Outcomes.mean), Statistic(Outcomes.variance)


def expected_excess(level: float) -> Statistic:
    return Statistic(lambda law: law.excess(level), level=level)


def value_at_risk(confidence: float) -> Statistic:
    return Statistic(lambda law: law.value_at_risk(confidence), tail=1 - confidence, stepwise=True)


def tail_value_at_risk(confidence: float) -> Statistic:
    return Statistic(lambda law: law.tail_value_at_risk(confidence), tail=1 - confidence)
