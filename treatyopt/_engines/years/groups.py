"""Which year of a table each simulated year takes, and which years are independent of which.

Years that share a period of a table share its events. They are kept in one group, and the spread
between the groups gives every standard error. So it counts the table's own sampling error too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._model.events import EventYears

_MOST_GROUPS = 100
_PERIODS_IN_A_GROUP = 10  # at least, so that a path of several years need not repeat one

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Groups:
    """Runs of years that are independent of each other."""

    edges: Indices
    independent_years: int
    longest_path: float = math.inf  # of years that share no period
    weights: Array | None = None  # of the years, unless they are equally likely

    @classmethod
    def independent(cls, years: int) -> "Groups":
        return cls(_edges(years, years), years)

    @property
    def years(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def sizes(self) -> Array:
        """The weight of each."""
        places = np.arange(self.years)
        return self.sums(places, self.weights_of(places))

    @cached_property
    def weight(self) -> float:
        return float(self.sizes.sum())

    @cached_property
    def least_weight(self) -> float:
        return 1.0 if self.weights is None else float(self.weights.min())

    @cached_property
    def error_scale(self) -> float:
        """It turns the groups' deviations from a mean into their parts of its standard error."""
        count = len(self.sizes)
        return math.sqrt(count / max(count - 1, 1)) / self.weight

    def weights_of(self, places: Indices) -> Array:
        return np.ones(len(places)) if self.weights is None else self.weights[places]

    def sums(self, places: Indices, values: Array) -> Array:
        """For each group, of the values of some years."""
        return np.bincount(self._group[places], values, len(self.edges) - 1).astype(np.float64)

    def of_paths(self, length: int) -> "Groups":
        """The same for runs of consecutive years, each in the group of its first."""
        if length == 1:
            return self
        count, weights = self.years // length, self.weights
        if weights is not None:
            weights = weights[: count * length : length].copy()  # a path was weighted as a whole
        edges = np.minimum(-(-self.edges // length), count)
        drawn = count if weights is None else round(weights.sum())
        return Groups(edges, min(drawn, self.independent_years), weights=weights)

    @cached_property
    def _group(self) -> Indices:
        return np.arange(len(self.edges) - 1).repeat(np.diff(self.edges))


def _edges(years: int, periods: int) -> Indices:
    count = min(_MOST_GROUPS, max(periods // _PERIODS_IN_A_GROUP, min(periods, 10)))
    return np.arange(count + 1) * periods // count * years // periods


def count_of_years(wanted: int, tables: Sequence[EventYears], only_source: bool) -> int:
    """A whole number of rounds of each table, or failing that of the longest."""
    sizes = [table.periods * table.samples for table in tables]
    if only_source:
        return sizes[0]
    step = math.lcm(*sizes)
    step = step if step <= 2 * max([wanted, *sizes]) else max(sizes)
    return -(-wanted // step) * step


def arrange(
    years: int, tables: Sequence[EventYears], rng: np.random.Generator
) -> tuple[Groups, list[Indices]]:
    """The groups, and for each table the year of it that each simulated year takes."""
    fewest = min([years, *(table.periods for table in tables)])
    edges = _edges(years, fewest)
    count = len(edges) - 1
    taken = [_years_of(table, years, count, turn, rng) for turn, table in enumerate(tables)]
    independent = min([years, *(table.periods * table.samples for table in tables)])
    return Groups(edges, independent, fewest // count if fewest < years else math.inf), taken


def _years_of(
    table: EventYears, years: int, groups: int, turn: int, rng: np.random.Generator
) -> Indices:
    """Within a group the periods come round in turn, each time with their next sample."""
    shuffled, parts = rng.permutation(table.periods), []
    rounds = np.arange(-(-years // (table.periods * table.samples)) * table.samples)[:, None]
    cuts = np.arange(groups + 1) * table.periods // groups
    for periods in np.split(shuffled, cuts[1:-1]):
        # A second table moves on each round, so that its years meet different ones of the first.
        order = (np.arange(len(periods)) + turn * rounds) % len(periods)
        parts.append((periods[order] * table.samples + rounds % table.samples).ravel())
    taken = np.concatenate(parts)
    return taken[np.arange(years) * len(taken) // years]
