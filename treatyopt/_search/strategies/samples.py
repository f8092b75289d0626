"""Other samples of years, since a search overfits its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from treatyopt._core.estimate import Estimate
from treatyopt._engines.method import Method
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.evaluation import Evaluation
from treatyopt._results.points import Point
from treatyopt._search.problem.goals import Goal
from treatyopt._search.problem.objectives import Criteria, Objective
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
    caps = tuple((again(objective), bound) for objective, bound in criteria.caps)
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


def holds(trials: Trials, trial: Trial) -> bool:
    """Whether it keeps the caps, within its errors."""
    capped = trials.criteria.capped_axes
    return not trial.failure and all(
        a.best_case(trial.estimates[a.name]) <= a.cost(b) for a, b in capped
    )


def chosen(
    second: Trials,
    finalists: Sequence[Trial],
    goal: Goal,
    solve: Callable[[Goal], Trial],
    pool: Pool,
) -> tuple[Trial, Goal, bool]:
    """The finalist that is best on the second sample, its goal, and whether its caps hold there.

    If the best breaks a cap there, the cap is tightened by as much, and `solve` adds another.
    """
    rows = [
        (each, again, goal)
        for each, again in zip(finalists, pool.each(second, [f.x for f in finalists]), strict=True)
    ]
    first, again, tighter = rows[0]
    for _ in range(_MOST_TIGHTENINGS):
        if again.failure or holds(second, again):
            break
        limits = np.minimum(
            tighter.limits[1:],
            np.where(again.excesses > 0, first.excesses - again.excesses, np.inf),
        )
        tighter = goal._replace(limits=np.append(goal.limits[0], limits))
        if not (first := solve(tighter)).acceptable:
            break
        rows.append((first, again := pool.each(second, [first.x])[0], tighter))
    if kept := [row for row in rows if holds(second, row[1])]:
        first, _, goal = min(kept, key=lambda row: row[1].costs[0])
    else:
        first, _, goal = min(rows, key=lambda row: goal.rank(row[1]))
    return first, goal, bool(kept)
