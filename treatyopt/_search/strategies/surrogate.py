"""Refine a front of two objectives on a surrogate, where each treaty is slow but accurate.

Radial basis functions go through all that has been tried. Their front is tried in turn, which
mends them just where they matter (Regis and Shoemaker 2007).
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.interpolate import RBFInterpolator

from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import acceptable, distances, pareto_set
from treatyopt._search.strategies.searcher import Searcher

_MOST_ROUNDS, _AT_A_TIME, _CANDIDATES = 8, 8, 1500
_GOOD_ENOUGH = 0.015  # of the front's extent
_LEAST_EXTENT, _ROOM = 0.1, 2e-3  # on a log scale, or as parts of an objective and of a cap


def on_a_surrogate(searcher: Searcher, tried: Sequence[Trial], count: int) -> list[Trial]:
    trials, pool, known = searcher.trials, searcher.pool, list(tried)
    for done in range(_MOST_ROUNDS):
        surrogate = _Surrogate(trials, known, searcher.rng)
        # The marks shift from round to round, so that all of the front is visited.
        xs, expected, extent = surrogate.front(_AT_A_TIME + done % 3)
        found = pool.each(partial(trials, tolerance=LOOSE), list(xs))
        known += [trial for trial in found if not trial.failure]
        misses = np.abs([trial.costs for trial in found] - expected) / extent
        if done and not np.nanmax(misses, initial=0) > _GOOD_ENOUGH:
            break
    xs = _Surrogate(trials, known, searcher.rng).front(count)[0]
    searcher.tried += (found := pool.each(trials, list(xs)))
    return pareto_set(acceptable(found), trials.criteria.axes) if acceptable(found) else []


class _Surrogate:
    def __init__(self, trials: Trials, known: Sequence[Trial], rng: np.random.Generator) -> None:
        low, high, criteria = trials.space.low, trials.space.high, trials.criteria
        self._rng, self._low, self._high = rng, low, high
        # Small retentions and shares act in ratios.
        self._shift = np.where(low > 0, 0.0, 0.3 * (high - low) - low)
        self._ends = np.log(low + self._shift), np.log(high + self._shift)
        places = (np.log([t.x + self._shift for t in known]) - self._ends[0]) / np.subtract(
            *self._ends[::-1]
        )
        self._places, first = np.unique(places.round(6), axis=0, return_index=True)
        measures = np.array([known[k].measures for k in first])
        self._model = RBFInterpolator(self._places, measures, kernel="cubic", smoothing=1e-6)
        sizes = np.abs(measures[:, :2]).mean(axis=0)
        self._least = _LEAST_EXTENT * np.where(
            [axis.log for axis in criteria.axes], 1, sizes + 1e-300
        )
        self._rooms = _ROOM * np.array([1.0 if a.log else abs(b) for a, b in criteria.capped_axes])

    def front(self, count: int) -> tuple[Array, Array, Array]:
        """Evenly spaced treaties, their costs, and the front's extent."""
        shape = _CANDIDATES, len(self._low)
        places, costs = self._leading(np.vstack([self._places, self._rng.random(shape)]))
        for radius in (0.2, 0.06, 0.02, 0.02, 0.006):
            parents = self._spaced(costs, _CANDIDATES)
            children = self._rng.choice(places[parents], _CANDIDATES) + self._rng.normal(
                0, radius, shape
            )
            places, costs = self._leading(np.vstack([places, children.clip(0, 1)]))
        chosen, (start, end) = np.unique(self._spaced(costs, count)), self._ends
        xs = np.exp(start + places[chosen] * (end - start)) - self._shift
        xs = np.select([places[chosen] == 0, places[chosen] == 1], [self._low, self._high], xs)
        return (
            xs.clip(self._low, self._high),
            costs[chosen],
            np.maximum(np.ptp(costs, axis=0), self._least),
        )

    def _leading(self, places: Array) -> tuple[Array, Array]:
        """Those that keep the caps and that no other beats, or else the one that comes closest."""
        measures = self._model(places)
        over = (measures[:, 2:] + self._rooms).clip(0).sum(axis=1)
        kept = np.flatnonzero(over == over.min())
        kept = kept[np.lexsort(measures[kept, :2].T)]
        firsts = measures[kept, 0]
        kept = kept[firsts < np.minimum.accumulate(np.append(np.inf, firsts[:-1]))]
        return places[kept], measures[kept, :2]

    @staticmethod
    def _spaced(costs: Array, count: int) -> list[int]:
        distance = distances(costs / (np.ptp(costs, axis=0) + 1e-300))
        wanted = np.linspace(0, distance[-1], count)
        return np.interp(wanted, distance, np.arange(len(costs))).round().astype(int).tolist()
