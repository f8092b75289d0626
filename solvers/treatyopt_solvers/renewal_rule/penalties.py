"""The search over the price of ruin: for a front, and for the most profit within a cap."""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .capital import CapitalGrid
from .induction import Accuracy, Induction, Rule

_POINTS, _MOST_TRIES = 16, 40
_ALL_FOR_SAFETY = 1e9  # times the profit. With more, rounding would choose.


class Choice(NamedTuple):
    induction: Induction
    first: int  # the candidate of the first year

    @property
    def profit(self) -> float:
        return float(self.induction.profits[self.first])

    @property
    def ruin(self) -> float:
        return float(self.induction.ruins[self.first])

    @property
    def rule(self) -> Rule:
        return self.induction.rule(self.first)


class Penalties:
    def __init__(self, grid: CapitalGrid, accuracy: Accuracy) -> None:
        self._grid, self._accuracy, self._tried = grid, accuracy, list[Induction]()
        self._profit = grid.plan.total_size * max(float(np.abs(grid.mean_results).max()), grid.step)
        self.safest = self._best_at(_ALL_FOR_SAFETY * self._profit)

    @cached_property
    def _boldest(self) -> Choice:
        return self._best_at(0.0)

    def front(self) -> list[Choice]:
        """The widest gap is split at the slope across it, again and again."""
        found, closed = [self.safest, self._boldest], set[Induction]()
        profits = max(self._boldest.profit - self.safest.profit, 1e-300)
        ruins = max(_log(self._boldest.ruin) - _log(self.safest.ruin), 1e-300)

        def width(place: int) -> float:
            safe, bold = found[place : place + 2]
            across = (_log(bold.ruin) - _log(safe.ruin)) / ruins
            return math.hypot((bold.profit - safe.profit) / profits, across)

        for _ in range(_POINTS - 2):
            gaps = [
                place
                for place, (safe, bold) in enumerate(pairwise(found))
                if safe.induction not in closed and _slope(safe, bold)
            ]
            if not gaps:
                break
            place = max(gaps, key=width)
            safe, bold = found[place : place + 2]
            new = self._best_at(_slope(safe, bold))
            if _slope(safe, new) and _slope(new, bold):
                found.insert(place + 1, new)
            else:
                closed.add(safe.induction)
        return found

    def within(self, cap: float, guess: float | None = None) -> Choice:
        """The most profit within the cap, or else the least ruin. The `guess` is a penalty."""
        if self._boldest.ruin > cap and guess:
            self._best_at(0.99 * guess)
            self._best_at(1.01 * guess)
        closed = np.zeros(self._grid.mean_results.shape[1], bool)
        for turn in range(_MOST_TRIES):
            tried = sorted(self._tried, key=lambda each: each.penalty)
            keeps = np.array([each.highest_ruins <= cap for each in tried])
            if not keeps.any():
                return self.safest
            profits = np.where(keeps, [each.profits for each in tried], -np.inf)
            place, first = np.unravel_index(profits.argmax(), profits.shape)
            best = Choice(tried[place], int(first))
            # No rule that starts with a candidate and keeps the cap earns more than this.
            bounds = np.min([each.worths + each.penalty * cap for each in tried], axis=0)
            bounds[closed | keeps[0] | ~keeps.any(axis=0)] = -np.inf
            if bounds.max() <= best.profit + self._accuracy.rtol / 10 * self._profit:
                break
            hope = int(bounds.argmax())
            place = keeps[:, hope].argmax()
            safe, bold = Choice(tried[place], hope), Choice(tried[place - 1], hope)
            closed[hope] = safe.induction.penalty < 1.001 * bold.induction.penalty
            self._best_at(_between(safe, bold, cap if turn % 3 < 2 else None))
        return best

    def _best_at(self, penalty: float) -> Choice:
        self._tried.append(induction := Induction(self._grid, penalty, self._accuracy))
        return Choice(induction, int(induction.worths.argmax()))


def _log(ruin: float) -> float:
    return math.log(max(ruin, 1e-9))


def _slope(safe: Choice, bold: Choice) -> float:
    """0 unless they make a trade-off."""
    has_one = bold.profit > safe.profit and bold.ruin > safe.ruin * 1.001 + 1e-11
    return (bold.profit - safe.profit) / (bold.ruin - safe.ruin) if has_one else 0.0


def _between(safe: Choice, bold: Choice, cap: float | None) -> float:
    """A penalty between theirs. Where they are near each other, it aims at the cap."""
    low, high = bold.induction.penalty, safe.induction.penalty
    if cap and high < 10 * low:
        over, under = (x.induction.highest_ruins[x.first] for x in (bold, safe))
        part = (over - cap) / (over - under) * 1.02
        return float(low * (high / low) ** min(max(part, 0.02), 0.98))
    if low < (slope := _slope(safe, bold)) < high:
        return slope
    return math.sqrt(low * high) or high / 1000
