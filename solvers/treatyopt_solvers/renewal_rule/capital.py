"""A grid of capital, and one year's step on it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..jit import Array
from .bands import Indices
from .laws import YearLaw, on_a_lattice

USUAL_CELLS = 2048
_REMOTE = 21  # minus the logarithm of a chance that does not count
PROFIT, SURVIVAL = 0, 1  # the first axis of all values


class Plan(NamedTuple):
    capital: float
    years: int
    floor: float = 0.0
    dividends_above: float = math.inf
    growth: float = 0.0

    def size(self, year: int) -> float:
        """Of the business. Years count from 0 here."""
        return float((1 + self.growth) ** year)

    @property
    def total_size(self) -> float:
        return sum(map(self.size, range(self.years)))

    def span(self, laws: Sequence[YearLaw]) -> float:
        """The capital above the floor, over the year's size, that no renewal is likely to see.

        It is Chernoff's bound on the profits under any rule, from twice today's capital.
        """
        room, best = self.capital - self.floor, -min(law.least for law in laws)
        best = max(best, room / 100) or 1.0
        tilts = np.geomspace(1, 100, 6) / best
        logs = np.max([law.log_generating_function(-tilts) for law in laws], axis=0).clip(0)
        most, sizes, largest = max(2 * room, best), 0.0, 0.0
        for year in range(1, self.years):
            sizes, largest = sizes + self.size(year - 1), max(largest, self.size(year - 1))
            profits = min(sizes * best, ((sizes * logs + largest * _REMOTE) / tilts).min())
            held = min(2 * room + profits, 1.05 * (self.dividends_above - self.floor))
            most = max(most, held / self.size(year))
        return most


class Start(NamedTuple):
    """The profit and the survival at the capital of today."""

    values: Array
    jumps: Array  # that they make there, within what the grid can resolve


class CapitalGrid:
    """Its cells grow with the business, so that one lattice serves for every year.

    A capital is taken to lie evenly within its cell. Values have the axes (profit or survival,
    sample of the laws, candidate, cell), and both are 0 once the company is ruined.
    """

    def __init__(
        self, plan: Plan, samples: Sequence[Sequence[YearLaw]], span: float, cells: int
    ) -> None:
        self.plan, self.cells, self.step = plan, cells, span / cells
        laws = [law for sample in samples for law in sample]
        self._widths = np.array([sum(x.width for x in law.parts) for law in samples[0]]) / self.step
        # A search keeps as far from a jump as the usual grid needs, however fine this one is.
        self._berth = self.blur(slice(None), least=max(cells / USUAL_CELLS, 1.0))
        gain = max(-min(law.least for law in laws), 0.0)
        self._below = math.ceil(gain / self.step + 4 * self._berth) + 4  # cells under the floor
        self._count = cells + self._below
        self._size = fft.next_fast_len(2 * self._count, real=True)
        masses = [on_a_lattice(law, self.step, -self._below, self._count) for law in laws]
        self._spectra = fft.rfft(masses, self._size).reshape(len(samples), len(samples[0]), -1)
        self.mean_results = -np.array([[law.mean for law in sample] for sample in samples])

    def blur(self, candidates: Indices | slice, least: float = 1.0) -> float:
        """The cells over which it spreads a single amount, in the years that this matters."""
        width = max(float(self._widths[candidates].max()), least)
        return min(width * (1 + math.sqrt(min(self.plan.years, 9))), self.cells / 50)

    def edges(self, year: int) -> Array:
        """As amounts of capital."""
        return self.plan.floor + self.plan.size(year) * self.step * np.arange(self.cells + 1)

    def at_the_end(self) -> Array:
        values = np.zeros((2, len(self._spectra), self.cells))
        values[SURVIVAL] = 1.0
        return values

    def year_back(self, year: int, later: Array, candidates: Indices | slice) -> Array:
        """From the values at the next renewal. It has cells under the floor too."""
        below, share = self._carried_to(year)
        kept = later.take(below, axis=-1)
        kept += share * (later.take(below + 1, axis=-1) - kept)
        spectra = fft.rfft(kept, self._size)[..., None, :] * self._spectra[:, candidates]
        values: Array = fft.irfft(spectra, self._size, overwrite_x=True)[..., : self._count]
        values[PROFIT] += self.plan.size(year) * self.mean_results[:, candidates, None]
        return values

    def year_on(self, year: int, chances: Array, candidates: Indices) -> Array:
        """From the chance of each cell with each candidate, that of each at the next renewal."""
        reverse = fft.rfft(chances[:, ::-1], self._size) * self._spectra[0, candidates]
        at_the_end = fft.irfft(reverse.sum(axis=0), self._size)[: self._count][::-1]
        below, share = self._carried_to(year)
        own, above = at_the_end * (1 - share), at_the_end * share
        found = np.bincount(np.append(below, below + 1), np.append(own, above), self.cells)
        return found.astype(np.float64)

    def above_the_floor(self, values: Array) -> Array:
        return values[..., self._below :]

    @property
    def start(self) -> float:
        """Today's capital, in cells from the middle of the first."""
        return (self.plan.capital - self.plan.floor) / self.step - 0.5

    def jump_nearby(self, values: Array) -> Array:
        """In survival. One width alone has a blind spot, which a search would find."""
        starts = (self.at_the_start(values, times * self._berth) for times in (1, 1.6))
        return np.asarray(np.maximum(*(start.jumps[SURVIVAL] for start in starts)))

    def at_the_start(self, values: Array, blur: float) -> Start:
        """Where years can end exactly on the floor they jump, and such a year is no ruin."""
        places = self._below + self.start + blur * np.arange(-2, 3)
        below = places.astype(np.int64)
        near = values[..., below] + (places - below) * (values[..., below + 1] - values[..., below])
        far_under, under, at, over, far_over = np.moveaxis(near, -1, 0)
        jumps = 2 * (over - under) - (far_over - far_under)
        rise = (over - under)[SURVIVAL]
        is_on_a_jump = np.abs(jumps[SURVIVAL] - rise) < rise / 2 - 1e-12
        return Start(np.where(is_on_a_jump, 2 * over - far_over, at), np.abs(jumps))

    def _carried_to(self, year: int) -> tuple[Indices, Array]:
        """For each cell at a year's end, the two at the next renewal that it lies between."""
        plan, held = self.plan, np.arange(self._count) + 0.5
        barrier = (plan.dividends_above - plan.floor) / (plan.size(year) * self.step)
        places = (held.clip(max=barrier) / (1 + plan.growth) - 0.5).clip(0, self.cells - 1)
        below = places.astype(np.int64).clip(max=self.cells - 2)
        return below, places - below
