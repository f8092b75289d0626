"""Which year of a table each simulated year takes, and which years are independent of which.

Years that share a period of a table share its events. They are kept in one group, and the spread
between the groups gives every standard error. So it counts the table's own sampling error too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._model.events import EventYears

_MOST_GROUPS = 100
_PERIODS_IN_A_GROUP = 10  # at least, so that a path of several years need not repeat one

Indices = NDArray[np.int64]


class Groups(NamedTuple):
    edges: Indices  # each group is a run of years
    independent_years: int
    longest_path: float = math.inf  # of years that share no period

    @property
    def years(self) -> int:
        return int(self.edges[-1])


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
    count = min(_MOST_GROUPS, max(fewest // _PERIODS_IN_A_GROUP, min(fewest, 10)))
    edges = np.arange(count + 1) * fewest // count * years // fewest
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
