"""The best rule at one price of ruin, and the figures of any rule."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import Array
from .bands import Bands, fewest_bands
from .capital import PROFIT, SURVIVAL, USUAL_CELLS, CapitalGrid, Start

Rule = Sequence[Bands]  # for each year
_REAL_JUMP = 0.01  # as a part of the ruin; a smooth curve can seem to have a smaller one
_ROUNDING = 1e-12  # of a probability, in the transforms


class Accuracy(NamedTuple):
    rtol: float
    years_drawn: float = math.inf  # if any law is simulated


class Induction:
    """It makes the most of the profit less `penalty` times the chance of ruin.

    It gives the `profits` and `ruins` of each candidate as the first year's choice, since a cap may
    be best met by one that no penalty prefers. With no `accuracy`, no bands are merged.
    """

    def __init__(self, grid: CapitalGrid, penalty: float, accuracy: Accuracy | None) -> None:
        self._grid, self.penalty, self._accuracy = grid, penalty, accuracy
        later, self._later_years = grid.at_the_end(), list[Bands]()
        for year in range(grid.plan.years - 1, 0, -1):
            values = grid.above_the_floor(grid.year_back(year, later, slice(None)))
            if accuracy is None:
                later = values[..., self._worth(values).argmax(axis=0), np.arange(grid.cells)]
            else:
                self._later_years.insert(0, bands := self._bands(year, values))
                later = _within(bands, grid.edges(year), values[..., bands.candidates, :])
        self._first_year = grid.year_back(0, later, slice(None))
        at_the_start = grid.at_the_start(self._first_year, grid.blur(slice(None))).values[:, 0]
        self.profits, self.ruins = at_the_start[PROFIT], 1 - at_the_start[SURVIVAL]
        # Where many years have one result, a search would else put a band's edge right on it.
        jumps = grid.jump_nearby(self._first_year)[0]
        self.highest_ruins = self.ruins + jumps * (jumps > _REAL_JUMP * self.ruins)

    @property
    def worths(self) -> Array:
        return self.profits - self.penalty * self.ruins

    def rule(self, first: int) -> Rule:
        values = self._grid.above_the_floor(self._first_year)
        return [self._bands(0, values, first), *self._later_years]

    def _worth(self, values: Array) -> Array:
        return values[PROFIT, 0] + self.penalty * values[SURVIVAL, 0]

    def _bands(self, year: int, values: Array, first: int | None = None) -> Bands:
        assert self._accuracy
        grid, (rtol, years_drawn) = self._grid, self._accuracy
        worth, edges = self._worth(values), grid.edges(year)
        profit, survival = values[:, 0, worth.argmax(axis=0), np.arange(grid.cells)]
        ruin = (1 - survival).clip(0, 1)
        of_the_grid = rtol * (2 * np.abs(profit) + self.penalty * ruin / 2)
        noise = self.penalty * (np.sqrt(ruin * (1 - ruin) / years_drawn) + 1 / years_drawn)
        # The years share the grid's tolerance, since what each gives away adds up.
        tolerance = of_the_grid / grid.plan.years + noise / math.sqrt(grid.plan.years)
        tolerance += _ROUNDING * (self.penalty + edges[-1] - edges[0])
        width, decimals = edges[1] - edges[0], -math.floor(math.log10(np.ptp(edges) / USUAL_CELLS))
        if first is not None:  # its band grows until it holds today's capital
            near = np.abs(edges[:-1] - grid.plan.capital) <= 3 * max(width, 10.0**-decimals)
            others = np.delete(worth, first, axis=0).max(axis=0, initial=-np.inf)
            worth[first] += max((others + 2 * tolerance - worth[first])[near].max(), 0.0)
        reached = grid.cells
        if year:  # no band starts at the dividends' barrier, where many years end
            reached = min(max(int(edges.searchsorted(grid.plan.dividends_above)) - 3, 1), reached)
        return fewest_bands(worth[:, :reached], tolerance[:reached], edges, decimals)


def _within(bands: Bands, edges: Array, values: Array) -> Array:
    """From the values of each band's candidate."""
    found: Array = np.einsum("vsbc,bc->vsc", values, bands.shares_of(edges))
    return found


def followed(grid: CapitalGrid, rule: Rule) -> Start:
    """Its profit and its survival, under each sample of the laws."""
    later = grid.at_the_end()
    for year in range(grid.plan.years - 1, 0, -1):
        values = grid.above_the_floor(grid.year_back(year, later, rule[year].candidates))
        later = _within(rule[year], grid.edges(year), values)
    first = rule[0].at(np.array([grid.plan.capital]))
    bought = np.concatenate([first, *(bands.candidates for bands in rule[1:])])
    return grid.at_the_start(grid.year_back(0, later, first)[..., 0, :], grid.blur(bought))


def chances_of_bands(grid: CapitalGrid, rule: Rule) -> list[Array]:
    """For each year, the chance that the company is in each band at that renewal."""
    today = np.array([grid.plan.capital])
    found = [np.diff(today >= rule[0].starts, prepend=True, append=False).astype(float)]
    chances = (1 - np.abs(np.arange(grid.cells) - max(grid.start, 0))).clip(0)[None]
    candidates = rule[0].at(today)
    for year, bands in enumerate(rule[1:], start=1):
        chances = bands.shares_of(grid.edges(year)) * grid.year_on(year - 1, chances, candidates)
        candidates = bands.candidates
        found.append(chances.sum(axis=1).clip(0, 1))
    return found
