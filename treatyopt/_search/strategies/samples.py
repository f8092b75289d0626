"""Other samples of years, since a search overfits its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treatyopt._core.estimate import Estimate
from treatyopt._engines.method import Method
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.evaluation import Evaluation
from treatyopt._results.points import Point
from treatyopt._search.problem.goals import Goal
from treatyopt._search.problem.objectives import Capped, Criteria, Objective
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pool import Pool

SELECTION, HOLDOUT = 1, 2  # the search's own sample is 0
_SEEDS_APART = 1_000_003
_MOST_TIGHTENINGS = 4


def other_sample(trials: Trials, found: Mapping[str, Estimate], number: int) -> Trials | None:
    """The same problem on other years, or None if there are none to draw."""
    basis, criteria = trials.basis, trials.criteria
    if basis.market.with_books.has_a_year_table or not _is_simulated(trials, found):
        return None

    def reseeded(method: Method | None) -> Method | None:
        if not isinstance(method, MonteCarlo | SimulatedYears):
            return method
        return replace(method, seed=method.seed + number * _SEEDS_APART)

    def again(objective: Objective) -> Objective:
        return replace(objective, method=reseeded(objective.method))

    used = [method for each in criteria.measured for method in trials.plan(each).values()]
    simulation = next((each for each in used if isinstance(each, MonteCarlo)), basis.simulation)
    basis = replace(basis, method=reseeded(basis.method), simulation=reseeded(simulation))
    caps = tuple(Capped(again(objective), bound) for objective, bound in criteria.caps)
    return trials.on(basis, Criteria(tuple(map(again, criteria.objectives)), caps))


def why_no_holdout(trials: Trials, found: Mapping[str, Estimate]) -> str | None:
    """A note, if simulated figures cannot be tried on other years."""
    if not (trials.basis.market.with_books.has_a_year_table and _is_simulated(trials, found)):
        return None
    return (
        "There is no holdout, because the search used every period of the year table, and any "
        "other sample would repeat them. To test the choice, evaluate it on another run of the "
        "catastrophe model."
    )


def _is_simulated(trials: Trials, found: Mapping[str, Estimate]) -> bool:
    return trials.on_stored_years or any(each.kind == "simulation" for each in found.values())


class Evaluations:
    """A winner on the years of its search and on fresh ones. Each waits until it is asked for."""

    def __init__(self, trials: Trials, winner: Point) -> None:
        self._trials, self._winner = trials, winner

    @cached_property
    def result(self) -> Evaluation:
        return Evaluation(Calculation(self._trials.basis, self._winner.treaty))

    @cached_property
    def holdout(self) -> Evaluation | None:
        fresh = other_sample(self._trials, self._winner.estimates, HOLDOUT)
        return Evaluation(Calculation(fresh.basis, self._winner.treaty)) if fresh else None


class Finalist(NamedTuple):
    trial: Trial  # on the years of the search
    retrial: Trial  # on the second sample
    goal: Goal  # that it was found for
    holds: bool  # whether it keeps the caps on the second sample, within its errors


def chosen(
    second: Trials,
    finalists: Sequence[Trial],
    goal: Goal,
    solve: Callable[[Goal], Trial],
    pool: Pool,
) -> Finalist:
    """The finalist that is best on the second sample.

    If the best breaks a cap there, the cap is tightened by as much, and `solve` adds another.
    """

    def retried(trials: Sequence[Trial], found_for: Goal) -> list[Finalist]:
        retrials = pool.each(second, [trial.x for trial in trials])
        return [
            Finalist(trial, retrial, found_for, holds=_keeps_the_caps(second, retrial))
            for trial, retrial in zip(trials, retrials, strict=True)
        ]

    field = retried(finalists, goal)
    latest = field[0]
    for _ in range(_MOST_TIGHTENINGS):
        if latest.retrial.failure or latest.holds:
            break
        broken = latest.retrial.excesses > 0
        needed = np.where(broken, latest.trial.excesses - latest.retrial.excesses, np.inf)
        tighter = goal.with_cap_limits(np.minimum(latest.goal.cap_limits, needed))
        found = solve(tighter)
        if not found.acceptable:
            break
        (latest,) = retried([found], tighter)
        field.append(latest)
    if holding := [each for each in field if each.holds]:
        return min(holding, key=lambda each: each.retrial.costs[0])
    return min(field, key=lambda each: goal.rank(each.retrial))


def _keeps_the_caps(trials: Trials, trial: Trial) -> bool:
    return not trial.failure and all(
        axis.best_case(trial.estimates[axis.name]) <= axis.cost(bound)
        for axis, bound in trials.criteria.capped_axes
    )
