"""Draw many years, and keep few: all of the worst, and a weighted sample of the rest.

A year's stratum is its best rank in any of the scores. Each group of years is thinned on its own,
by systematic sampling in the order of stratum and gross loss, and a kept year's weight is the
inverse of its chance (Horvitz and Thompson 1952). So the groups stay independent, and no figure is
biased. A path of several years is scored, kept and weighted as a whole.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from treatyopt._core.errors import InputError
from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups, Indices
from treatyopt._engines.years.population import Population
from treatyopt._engines.years.scores import Score, Scorer
from treatyopt._model.business import Business
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years.scores import raise_strata

DEFAULT_RTOL = 0.002
_USUAL_DRAW, _USUAL_WORK = 3_000_000, 1.2e9  # years and claims, unless the user asks for more
_LARGEST_DRAW, _MOST_WORK = 100_000_000, 2e10
_USUALLY_KEPT, _FEWEST_KEPT = 78_000, 2000
_KEPT_SHARE = _USUALLY_KEPT / _USUAL_DRAW
_FLOOR = 0.33  # the least chance of being kept, as a part of the average chance
_STEEPNESS = 1.4  # the chance falls as this power of the rank
_TIMES_SEEN = 50  # that the rarest event is expected among the drawn years
_PILOT_YEARS, _PILOT_SEED, _STRATA = 100_000, 2**40, 40
_DRIFT = 0.5  # a year's usual profit, in standard deviations of its loss
_PLANS, _SELECTIONS = Recent(16), Recent(12)


class Demand(NamedTuple):
    """What the years must be good for."""

    rtol: float | None  # None for the default, which gives way where it would take long
    rarest: float | None  # the smallest probability to resolve
    most_losses: float  # in all the kept years
    path_length: int


class Selection(NamedTuple):
    drawn: int
    numbers: Indices | None = None  # of the kept years; None if they all are, with equal weights
    groups: Groups | None = None  # of those, with their weights


def selected(business: Business, demand: Demand, seed: int) -> Selection:
    """The business has any reinsurers' books in it."""
    if business.is_one_table:
        return Selection(drawn=1)  # which is rounded up to the table
    plan = _PLANS.get((business.digest, demand), partial(_Plan, business, demand))
    return _SELECTIONS.get((business.digest, demand, seed), partial(plan.select, seed))


class _Plan:
    """How many years to draw, and which to keep. A pilot sample settles both, whatever the seed."""

    def __init__(self, business: Business, demand: Demand) -> None:
        self._business, self._demand, self._scorer = business, demand, Scorer(business)
        length = demand.path_length
        count = min(_PILOT_YEARS, max(round(0.05 * _USUAL_WORK / self._scorer.work), _FEWEST_KEPT))
        pilot = Population(business, max(count, 100 * length), _PILOT_SEED)
        paths = min(max(count // length, 100), pilot.years // length)
        # A year table keeps its periods together, so the pilot is spread over all of it.
        firsts = np.arange(paths) * (pilot.years // length) // max(paths, 1) * length
        scores = list(self._scorer(pilot, self._years_from(firsts)))
        self._drawn, self._kept = self._sizes(max(_noise(each.values) for each in scores))
        self._drifts = [each.values.mean() + _DRIFT * each.values.std() for each in scores]
        ranks = np.geomspace(0.5, min(20 / paths, 0.1), _STRATA)
        self._thresholds = [
            np.append(np.quantile(self._of_paths(each, drift), 1 - ranks / each.rarity), math.inf)
            for each, drift in zip(scores, self._drifts, strict=True)
        ]
        strata, _ = self._strata(pilot, firsts)
        shares = np.bincount(strata, minlength=_STRATA + 1) / paths
        self._chances = _chances(np.append(1.0, ranks), shares, self._kept / self._drawn)

    def select(self, seed: int) -> Selection:
        if self._drawn < 2 * self._kept:
            return Selection(drawn=self._kept)
        population, length = Population(self._business, self._drawn, seed), self._demand.path_length
        edges = population.groups.of_paths(length).edges
        starts = population.rng("selection").random(len(edges) - 1)

        def thinned(group: int) -> tuple[Indices, Array]:
            firsts = np.arange(edges[group], edges[group + 1]) * length
            strata, gross = self._strata(population, firsts)
            order = np.argsort(strata + gross / (gross + gross.mean() + 1e-300))
            passed = np.floor(starts[group] + self._chances[strata[order]].cumsum())
            kept = np.sort(order[np.diff(passed, prepend=0) > 0])
            return self._years_from(firsts[kept]), 1 / self._chances[strata[kept]].repeat(length)

        stretches = in_parallel(lambda a, b: list(map(thinned, range(a, b))), len(starts))
        numbers, weights = zip(*(each for stretch in stretches for each in stretch), strict=True)
        groups = replace(
            population.groups,
            edges=np.cumsum([0, *map(len, numbers)]),
            weights=np.concatenate(weights),
        )
        return Selection(population.years, np.concatenate(numbers), groups)

    def _sizes(self, noise: float) -> tuple[int, int]:
        """How many years to draw and to keep, if a tail figure from one has this relative error."""
        (rtol, rarest, most_losses, length), work = self._demand, self._scorer.work
        most = min(_LARGEST_DRAW, _MOST_WORK / work)
        drawn = min((noise / (rtol or DEFAULT_RTOL)) ** 2, most)
        if rtol is None:
            drawn = min(drawn, _USUAL_DRAW, _USUAL_WORK / work)
        rows = self._business.losses_a_year
        kept = min(max(_USUALLY_KEPT, _KEPT_SHARE * drawn), drawn if rtol else math.inf)
        kept = max(min(kept, most_losses / (rows + 1)), _FEWEST_KEPT * length)
        if rarest:
            if (needed := _TIMES_SEEN * length / rarest) > most:
                raise InputError(
                    f"To resolve a probability of {rarest:g} would take about {needed:,.0f} "
                    f"simulated years, and the limit here is {most:,.0f}. Ask for one of at least "
                    f"{_TIMES_SEEN * length / most:.1g}."
                )
            drawn = max(drawn, needed)
        return _rounded(max(drawn, kept)), _rounded(kept)

    def _strata(self, population: Population, firsts: Indices) -> tuple[Indices, Array]:
        """Of the paths that start with these years, and their gross losses."""
        strata, gross = np.zeros(len(firsts), np.int64), None
        scores = self._scorer(population, self._years_from(firsts))
        for score, drift, thresholds in zip(scores, self._drifts, self._thresholds, strict=True):
            raise_strata(self._of_paths(score, drift), thresholds, strata)
            if gross is None:
                gross = score.values.reshape(len(firsts), -1).sum(axis=1)
        assert gross is not None
        return strata, gross

    def _of_paths(self, score: Score, drift: float) -> Array:
        """The most by which a path's losses get ahead of a usual income."""
        if self._demand.path_length == 1:
            return score.values
        paths = (score.values - drift).reshape(-1, self._demand.path_length)
        return (paths.cumsum(axis=1) if score.adds_up else paths).max(axis=1)

    def _years_from(self, firsts: Indices) -> Indices:
        return (firsts[:, None] + np.arange(self._demand.path_length)).ravel()


def _noise(values: Array) -> float:
    """The standard error of a TVaR at 99.5% from one year, over its distance from the mean."""
    years = Distribution(values)
    tail = years.tail_value_at_risk(0.995)
    distance = tail.value - years.mean().value
    return 1.3 * tail.error * math.sqrt(len(values)) / distance if distance > 0 else 0.0


def _chances(ranks: Array, shares: Array, average: float) -> Array:
    """Of keeping a year in each stratum, so that they have this `average` over all years."""

    def with_all_from(log_rank: float) -> Array:
        return np.clip((math.exp(log_rank) / ranks) ** _STEEPNESS, _FLOOR * average, 1.0)

    if average >= 0.5:
        return np.ones(len(ranks))
    return with_all_from(brentq(lambda x: with_all_from(x) @ shares - average, -50, 0))


def _rounded(count: float) -> int:
    return int(float(f"{count:.2g}"))
