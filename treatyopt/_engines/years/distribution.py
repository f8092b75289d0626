"""The distribution of an amount over simulated years. Every statistic of such years is here.

A standard error is that of batch means, applied to the statistic's influence function. Each
estimate keeps what every group of years adds to it, so that common noise cancels in a difference.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.estimate import Estimate, paired, weighted_sum
from treatyopt._core.typing import Array
from treatyopt._engines.years.groups import Groups, Indices
from treatyopt_solvers.years.sums import split_by_level, sum_by_group

ENOUGH_IN_THE_TAIL = 20  # years beyond a value at risk, for its standard error to be trusted
_FEWEST_IN_THE_TAIL = 3  # for it to have one at all
_STRIDE = 16  # of the years from which a quantile is first guessed
_ROUNDING = 1 + 1e-9  # so that 0.5% of 100,000 years is 500 of them


class Years(NamedTuple):
    """The worst years. The last are in order from the worst down, and the others need not be."""

    places: Indices
    values: Array
    weights: Array


class _Worst(NamedTuple):
    years: Years
    ends: Array  # the weight of each year and all those before it
    in_order_from: float  # that weight

    def spans(self, least: float, most: float) -> bool:
        return bool(self.in_order_from <= least and self.ends[-1] > most * _ROUNDING)


class Distribution:
    """A value for each year. The `groups` hold their weights, and say which are independent."""

    def __init__(self, values: ArrayLike, groups: Groups | None = None) -> None:
        """Without groups, the years are independent and equally likely."""
        self.values = np.ascontiguousarray(values, dtype=np.float64)
        self.groups = groups or Groups.independent(len(self.values))
        self._sums_by_cap: dict[float, Array] = {}
        self._worst: _Worst | None = None

    def mean(self, unseen: float = 0.0) -> Estimate:
        """If every year has 0, `unseen` is what one that the sample has missed might amount to."""
        sums = self._sums()[0]
        return self._mean_of(sums, 0.0 if sums.any() else unseen * self._one_year())

    def limited_mean(self, cap: float) -> Estimate:
        """Of the values cut at `cap`."""
        return self._mean_of(self._sums(cap)[2])

    def mean_of_rare(self, size: float = 1.0) -> Estimate:
        """Of an amount that is 0 in most years and otherwise up to about `size`, or of an event.

        Seeing it in few years, or in nearly all, must not pass for certainty.
        """
        found = self.mean()
        error = math.hypot(found.error, size * self._one_year())
        return self._mean_of(self._sums()[0], error - found.error)

    def variance(self) -> Estimate:
        sums, squares, _ = self._sums()
        mean = sums.sum() / self.groups.weight
        if squares.sum() < 1.0001 * mean * sums.sum():  # a small spread would lose its digits
            return Distribution((self.values - mean) ** 2, self.groups).mean()
        sums = squares - mean * (2 * sums - mean * self.groups.sizes)
        variance = sums.sum() / self.groups.weight
        # Under a heavy tail a few years make much of it, and a sample that lacks them seems sure.
        # So its error allows for one more group like the most unusual.
        deviations = self._deviations(sums, variance)
        shares = deviations**2 / (deviations @ deviations or 1.0)
        return paired(variance, deviations * math.sqrt(1 + shares.max()))

    def quantile(self, level: float) -> float:
        """The least value that this share of the years do not exceed."""
        return float(self.tail(level).values[-1])

    def ranks(self, ties: Array, within: Array) -> Array:
        """Uniform on (0, 1). Random numbers order the ties, and place a year within its weight."""
        order = np.lexsort((ties, self.values))
        weights, found = self.groups.weights_of(order), np.empty(len(order))
        found[order] = weights.cumsum() - within[order] * weights
        return found / self.groups.weight

    def tail(self, confidence: float) -> Years:
        """The years down to the value at risk. Their weights add up to just the tail's."""
        wanted = (1 - confidence) * self.groups.weight
        (places, values, weights), beyond, _ = self._worst_years(wanted, wanted)
        last = min(int(beyond.searchsorted(wanted * _ROUNDING, side="right")), len(values) - 1)
        weights = weights[: last + 1].copy()
        weights[last] = max(wanted - (beyond[last] - weights[last]), 0.0)
        return Years(places[: last + 1], values[: last + 1], weights)

    def value_at_risk(self, confidence: float) -> Estimate:
        """Its error is read from the years three standard deviations away in rank."""
        level, tail, total = self.quantile(confidence), 1 - confidence, self.groups.weight
        places, values, weights = self._worst_years(tail * total, tail * total).years
        beyond, tied = weights * (values > level), weights * (values == level)
        shares = beyond + tied * (tail * total - beyond.sum()) / tied.sum()
        counts = self._deviations(self.groups.sums(places, shares), tail)
        noise = math.sqrt(counts @ counts)
        # The spread of the weight beyond it is at least that of independent years.
        spread = max(noise * total, math.sqrt(shares @ weights * confidence))
        ranks = (tail * total * _ROUNDING + np.ceil(3 * spread) * np.array([-1, 0, 1])).clip(
            0, total
        )
        (_, values, _), ends, _ = self._worst_years(ranks[0], ranks[-1])
        nearby = ends.searchsorted(ranks, side="right").clip(0, len(values) - 1)
        slopes = -np.diff(values[nearby]) / np.maximum(np.diff(ends[nearby]), 1e-300)
        error = float(slopes.max() * spread)
        if noise <= 1e-12 / total:
            return self._in_the_tail(level, 0 * counts, error, tail)
        return self._in_the_tail(level, counts * (error / noise), 0.0, tail)

    def tail_value_at_risk(self, confidence: float) -> Estimate:
        (places, values, weights), tail = self.tail(confidence), 1 - confidence
        sums = self.groups.sums(places, weights * (values - values[-1]))
        excess = sums.sum() / self.groups.weight
        deviations = self._deviations(sums, excess) / tail
        return self._in_the_tail(values[-1] + excess / tail, deviations, 0.0, tail)

    def at_return_period(self, period: float) -> "ReturnLevel":
        """As Oasis has it: the k-th largest of N years has the period N/k, with lines between.

        The value at risk is the next one down, since k years may exceed it.
        """
        wanted = self.groups.weight / period
        (_, values, weights), ends, _ = self._worst_years(wanted, wanted)
        count = int(ends.searchsorted(wanted * (1 + 1e-12), side="right"))
        if count and math.isclose(ends[count - 1], wanted, rel_tol=1e-12):
            level = values[count - 1]
        else:
            level = np.interp(period, self.groups.weight / ends[count::-1], values[count::-1])
            values, count = np.append(values[:count], level), count + 1
        return ReturnLevel(float(level), float(np.average(values[:count], weights=weights[:count])))

    def on_the_curve(self, period: float) -> Estimate:
        """The loss at a return period, with the error of the value at risk there."""
        at_risk = self.value_at_risk(max(1 - 1 / period, 1e-9))
        return replace(at_risk, value=self.at_return_period(min(period, self.groups.weight)).loss)

    def largest(self) -> Estimate:
        """More years can raise it, so its error is only a guide."""
        values = np.sort(np.partition(self.values, -3)[-3:]).tolist()
        return Estimate(value=values[-1], error=values[-1] - values[0], kind="simulation")

    def rise_in_value_at_risk(self, before: "Distribution", confidence: float) -> Estimate:
        """Averaged over the years within three standard deviations of it in rank.

        Under a small change, the plain difference would be that of a single year, which is noise.
        """
        tail, years = 1 - confidence, self.groups.weight
        width = min(3 * math.sqrt(tail / years), tail / 2, confidence / 2)
        rise = weighted_sum(
            [
                (sign * side * chance / (2 * width), each.tail_value_at_risk(1 - chance))
                for sign, each in ((1, self), (-1, before))
                for side, chance in ((1, tail + width), (-1, tail - width))
            ]
        )
        # So that a window of years that are all alike does not pass for certainty.
        more = math.hypot(rise.error, rise.value / (2 * width * years)) - rise.error
        unseen = Estimate(value=0.0, error=more if more >= 0 else math.inf, kind="simulation")
        return weighted_sum([(1, rise), (1, unseen)])

    def means_of(self, years: int, count: int, rng: np.random.Generator) -> "Distribution":
        """Of `count` histories, each of so many years drawn from these."""
        weights = self.groups.weights
        chances = None if weights is None else weights / self.groups.weight
        total = sum(rng.choice(self.values, count, p=chances) for _ in range(years))
        return Distribution(total / years)

    def _sums(self, cap: float = math.inf) -> Array:
        """For each group: of its values, of their squares, and of the values cut at `cap`."""
        if cap == math.inf and self._sums_by_cap:  # any cap will do
            return next(iter(self._sums_by_cap.values()))
        if (found := self._sums_by_cap.get(cap)) is None:
            found, weights = np.empty((3, len(self.groups.sizes))), self.groups.weights
            sum_by_group(self.values, weights, cap, self.groups.edges, found)
            self._sums_by_cap[cap] = found
        return found

    def _mean_of(self, sums: Array, more_error: float = 0.0) -> Estimate:
        mean = sums.sum() / self.groups.weight
        return paired(mean, self._deviations(sums, mean), more_error)

    def _deviations(self, sums: Array, mean: float) -> Array:
        return (sums - self.groups.sizes * mean) * self.groups.error_scale

    def _in_the_tail(self, value: float, deviations: Array, more: float, tail: float) -> Estimate:
        beyond = self.groups.independent_years * tail * _ROUNDING
        more = math.inf if beyond < _FEWEST_IN_THE_TAIL else more
        return paired(value, deviations, more, beyond >= ENOUGH_IN_THE_TAIL)

    def _one_year(self) -> float:
        """The share of all years that one more like those that are not 0 would stand for."""
        groups = self.groups
        if groups.weights is None:
            return 1 / groups.independent_years
        seen = groups.weights[self.values != 0]
        usual = seen @ seen / seen.sum() if len(seen) else groups.weight / groups.years
        return max(usual / groups.weight, 1 / groups.independent_years)

    def _worst_years(self, least: float, most: float) -> _Worst:
        """With more than the weight `most` and all their ties, in order from the weight `least`."""
        known = self._worst
        is_whole = known and len(known.ends) == len(self.values) and not known.in_order_from
        if known is None or not (is_whole or known.spans(least, most)):
            known = self._years_from(*self._guess_levels(least, most))
            if not known.spans(least, most):
                known = self._years_from(self._guess_levels(0.0, 2 * most)[0], math.inf)
            if not known.spans(least, most):
                known = self._years_from(-math.inf, math.inf)
            self._worst = known
        return known

    def _guess_levels(self, least: float, most: float) -> tuple[float, float]:
        """Values that are surely below and above those weights, from a few of the years."""
        few = self.values[::_STRIDE]
        count = min(round(1.5 * most / self.groups.least_weight / _STRIDE) + 30, len(few) - 1)
        worst = np.argpartition(-few, count)[:count]
        worst = worst[np.argsort(-few[worst])]
        weights = _STRIDE * self.groups.weights_of(worst * _STRIDE)
        ends, margins = weights.cumsum(), 3.2 * np.sqrt((weights * weights).cumsum())
        below, above = np.flatnonzero(ends - margins > most), np.flatnonzero(ends + margins < least)
        return (
            float(few[worst[below[0]]]) if len(below) else -math.inf,
            float(few[worst[above[-1]]]) if len(above) else math.inf,
        )

    def _years_from(self, lowest: float, highest: float) -> _Worst:
        """Only those up to the `highest` value are sorted, which saves most of the time."""
        above, rest = np.empty((2, len(self.values)), np.int64)
        high, middle = split_by_level(self.values, lowest, highest, above, rest)
        above, rest = above[:high], rest[:middle]
        places = np.concatenate([above, rest[np.argsort(-self.values[rest])]])
        years = Years(places, self.values[places], self.groups.weights_of(places))
        ends = years.weights.cumsum()
        return _Worst(years, ends, in_order_from=float(ends[len(above)]) if len(above) else 0.0)


class ReturnLevel(NamedTuple):
    loss: float
    tail_mean: float  # of the years from it up
