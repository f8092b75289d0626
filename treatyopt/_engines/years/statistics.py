"""Statistics of stored years, each with what every group of years adds to its error."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.estimate import Estimate, paired, weighted_sum
from treatyopt._core.typing import Array
from treatyopt._engines.statistics import ENOUGH_IN_THE_TAIL, FEWEST_IN_THE_TAIL
from treatyopt._engines.years.groups import Groups, Indices
from treatyopt_solvers.years.totals import sum_by_group


class Estimator:
    """The error is that of batch means, applied to each statistic's influence function."""

    def __init__(self, groups: Groups) -> None:
        self.groups, self._years = groups, groups.years
        self._sizes = np.diff(groups.edges).astype(np.float64)
        self._group = np.arange(len(self._sizes)).repeat(np.diff(groups.edges))
        self._scale = math.sqrt(len(self._sizes) / max(len(self._sizes) - 1, 1)) / self._years

    def sums(self, values: Array, cap: float = math.inf) -> Array:
        """Of each group's values, of their squares, and of the values cut at `cap`."""
        sums = np.empty((3, len(self._sizes)))
        sum_by_group(values, cap, self.groups.edges, sums)
        return sums

    def mean_of(self, sums: Array, unseen: float = 0.0) -> Estimate:
        """`unseen` is what a kind of year that the sample has missed might amount to."""
        mean = sums.sum() / self._years
        return paired(mean, self._deviations(sums, mean), unseen / self.groups.independent_years)

    def variance_of(self, sums: Array) -> Estimate:
        mean = sums[0].sum() / self._years
        return self.mean_of(sums[1] - mean * (2 * sums[0] - mean * self._sizes))

    def mean(self, values: Array, unseen: float = 0.0) -> Estimate:
        return self.mean_of(self.sums(values)[0], 0.0 if values.any() else unseen)

    def variance(self, values: Array) -> Estimate:
        return self.variance_of(self.sums(values - values[0]))

    def probability(self, happened: NDArray[np.bool_], path_length: int = 1) -> Estimate:
        """Of an event on paths of consecutive years."""
        return self.mean_of_paths(happened, path_length, 1.0)

    def mean_of_paths(self, values: NDArray[Any], path_length: int, size: float) -> Estimate:
        """Of an amount that is 0 on most paths, and otherwise up to about `size`."""
        firsts, count = self._group[: len(values) * path_length : path_length], len(self._sizes)
        sums, sizes = np.bincount(firsts, values, count), np.bincount(firsts, minlength=count)
        value = sums.sum() / len(values)
        deviations = (sums - sizes * value) * self._scale * self._years / len(values)
        paths = min(len(values), self.groups.independent_years)
        # So that seeing few events, or few paths without one, does not pass for certainty.
        error = math.hypot(spread := math.sqrt(deviations @ deviations), size / paths)
        return paired(value, deviations, error - spread)

    def value_at_risk(self, values: Array, confidence: float) -> Estimate:
        """Its error is read from the years three standard deviations away in rank."""
        rank, tail = self._rank(confidence), 1 - confidence
        years, worst = _worst(values, rank + 1)
        level = float(worst[rank])
        beyond, tied = worst > level, worst == level
        shares = beyond + tied * (tail * self._years - beyond.sum()) / tied.sum()
        counts = self._deviations(np.bincount(self._group[years], shares, len(self._sizes)), tail)
        noise = math.sqrt(counts @ counts)
        spread = max(noise * self._years, math.sqrt(self._years * tail * confidence))
        ranks = np.clip(
            rank + np.ceil(3 * spread) * np.array([-1, 0, 1]), 0, self._years - 1
        ).astype(int)
        worst = worst if ranks[-1] < len(worst) else _worst(values, ranks[-1] + 1)[1]
        error = float((-np.diff(worst[ranks]) / np.maximum(np.diff(ranks), 1)).max() * spread)
        deviations = counts * (error / noise) if noise > 1e-12 / self._years else 0 * counts
        return self._in_the_tail(level, deviations, error * (not deviations.any()), tail)

    def tail_value_at_risk(self, values: Array, confidence: float) -> Estimate:
        rank, tail = self._rank(confidence), 1 - confidence
        years, worst = _worst(values, rank + 1)
        sums = np.bincount(self._group[years[:rank]], worst[:rank] - worst[rank], len(self._sizes))
        excess = sums.sum() / self._years
        deviations = self._deviations(sums, excess) / tail
        return self._in_the_tail(worst[rank] + excess / tail, deviations, 0.0, tail)

    def rise_in_value_at_risk(self, before: Array, after: Array, confidence: float) -> Estimate:
        """Averaged over the years within three standard deviations of it in rank.

        Under a small change, the plain difference would be that of a single year, which is noise.
        """
        tail = 1 - confidence
        width = min(3 * math.sqrt(tail / self._years), tail / 2, confidence / 2)
        rise = weighted_sum(
            [
                (sign * side * chance / (2 * width), self.tail_value_at_risk(values, 1 - chance))
                for sign, values in ((1, after), (-1, before))
                for side, chance in ((1, tail + width), (-1, tail - width))
            ]
        )
        # So that a window of years that are all alike does not pass for certainty.
        more = math.hypot(rise.error, rise.value / (2 * width * self._years)) - rise.error
        unseen = Estimate(value=0.0, error=more if more >= 0 else math.inf, kind="simulation")
        return weighted_sum([(1, rise), (1, unseen)])

    def _rank(self, confidence: float) -> int:
        """Of the least year that at least this share do not exceed, from 0 for the worst."""
        return min(int(self._years * (1 - confidence) * (1 + 1e-9)), self._years - 1)

    def _deviations(self, sums: NDArray[Any], mean: float) -> Array:
        return (sums - self._sizes * mean) * self._scale

    def _in_the_tail(self, value: float, deviations: Array, more: float, tail: float) -> Estimate:
        beyond = self.groups.independent_years * tail * (1 + 1e-9)
        more = math.inf if beyond < FEWEST_IN_THE_TAIL else more
        return paired(value, deviations, more, beyond >= ENOUGH_IN_THE_TAIL)


def _worst(values: Array, count: int) -> tuple[Indices, Array]:
    """At least this many of the worst years, in order, with any that tie with the last."""
    few = values[::16]
    place = len(few) - round(1.5 * count / 16) - 20
    years = np.flatnonzero(values >= (np.partition(few, place)[place] if place > 0 else -math.inf))
    years = years if len(years) >= count else np.arange(len(values))
    years = years[np.argsort(-values[years])]
    return years, values[years]
