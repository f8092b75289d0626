"""Refine a front of two objectives on a surrogate, where each treaty is slow but accurate.

Radial basis functions go through all that has been tried. Their front is tried in turn, which
mends them just where they matter (Regis and Shoemaker 2007).
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import (
    acceptable,
    costs_of,
    evenly_spaced,
    leading_rows,
    pareto_set,
)
from treatyopt._search.strategies.searcher import Searcher

_MOST_ROUNDS = 8
_AT_A_TIME = 8  # treaties in a round
_CANDIDATES = 1500  # in a generation, on the surrogate
_RADII = (0.2, 0.06, 0.02, 0.02, 0.006)  # of the mutations in each such generation
_GOOD_ENOUGH = 0.015  # of the front's extent
_LEAST_EXTENT = 0.1  # on a log scale, or else as a part of the objective
_ROOM = 2e-3  # that is kept under a cap: on a log scale, or else as a part of the cap


def on_a_surrogate(searcher: Searcher, explored: Sequence[Trial], count: int) -> list[Trial]:
    """Up to `count` points of the front, evenly spaced."""
    trials, pool, known = searcher.trials, searcher.pool, list(explored)
    for done in range(_MOST_ROUNDS):
        # The marks shift from round to round, so that all of the front is visited.
        predicted = _Surrogate(trials, known, searcher.rng).front(_AT_A_TIME + done % 3)
        found = pool.each(partial(trials, tolerance=LOOSE), predicted.xs)
        known += [trial for trial in found if not trial.failure]
        misses = np.abs(costs_of(found) - predicted.costs) / predicted.extent
        if done and np.nanmax(misses, initial=0) <= _GOOD_ENOUGH:
            break
    found = pool.each(trials, _Surrogate(trials, known, searcher.rng).front(count).xs)
    searcher.tried += found
    return pareto_set(acceptable(found), trials.criteria.axes)


class _Prediction(NamedTuple):
    xs: list[Array]
    costs: Array
    extent: Array  # of the whole front, in each objective


class _Surrogate:
    """It works on places in the unit cube, which are the terms on a log scale."""

    def __init__(self, trials: Trials, known: Sequence[Trial], rng: np.random.Generator) -> None:
        from scipy.interpolate import RBFInterpolator

        box, criteria = trials.space.box, trials.criteria
        self._box, self._rng = box, rng
        # Small retentions and shares act in ratios. A range that reaches 0 is moved away from it.
        self._shift = np.where(box.low > 0, 0.0, 0.3 * box.widths - box.low)
        self._log_low = np.log(box.low + self._shift)
        self._log_widths = np.log(box.high + self._shift) - self._log_low

        places = self._places_of(np.array([trial.x for trial in known]))
        self._known, distinct = np.unique(places.round(6), axis=0, return_index=True)
        measures = np.array([known[place].measures for place in distinct])
        self._model = RBFInterpolator(self._known, measures, kernel="cubic", smoothing=1e-6)

        sizes = np.abs(measures[:, :2]).mean(axis=0) + 1e-300
        is_log = [axis.log for axis in criteria.axes]
        self._least_extent = _LEAST_EXTENT * np.where(is_log, 1, sizes)
        self._rooms = _ROOM * np.array(
            [1.0 if axis.log else abs(bound) for axis, bound in criteria.capped_axes]
        )

    def front(self, count: int) -> _Prediction:
        """Evenly spaced treaties, from a few generations of mutation and selection."""
        rng, shape = self._rng, (_CANDIDATES, len(self._box.low))
        places, costs = self._leading(np.vstack([self._known, rng.random(shape)]))
        for radius in _RADII:
            parents = rng.choice(places[_evenly_spaced_rows(costs, _CANDIDATES)], _CANDIDATES)
            children = (parents + rng.normal(0, radius, shape)).clip(0, 1)
            places, costs = self._leading(np.vstack([places, children]))
        chosen = np.unique(_evenly_spaced_rows(costs, count))
        return _Prediction(
            xs=list(self._xs_at(places[chosen])),
            costs=costs[chosen],
            extent=np.maximum(np.ptp(costs, axis=0), self._least_extent),
        )

    def _places_of(self, xs: Array) -> Array:
        return (np.log(xs + self._shift) - self._log_low) / self._log_widths

    def _xs_at(self, places: Array) -> Array:
        low, high = self._box.low, self._box.high
        xs = np.exp(self._log_low + places * self._log_widths) - self._shift
        exact_at_the_ends = np.select([places == 0, places == 1], [low, high], xs)
        return exact_at_the_ends.clip(low, high)

    def _leading(self, places: Array) -> tuple[Array, Array]:
        """The unbeaten ones that keep the caps, or else the closest, and their costs."""
        measures = self._model(places)
        costs, excesses = measures[:, :2], measures[:, 2:]
        over = (excesses + self._rooms).clip(0).sum(axis=1)
        allowed = np.flatnonzero(over == over.min())
        kept = allowed[leading_rows(costs[allowed])]
        return places[kept], costs[kept]


def _evenly_spaced_rows(costs: Array, count: int) -> NDArray[np.intp]:
    return evenly_spaced(costs, np.arange(len(costs)), count).round().astype(np.intp)
