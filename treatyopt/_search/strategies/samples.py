"""Other samples of years, since a search overfits its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from treatyopt._core.estimate import Estimate
from treatyopt._engines.method import Method
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.years.population import SEEDS_APART
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.evaluation import Evaluation
from treatyopt._results.points import Point
from treatyopt._search.problem.objectives import Capped, Criteria, Objective
from treatyopt._search.problem.trials import Trials

_SECOND, _THIRD = 1, 2  # the search's own sample is 0


def second_sample(trials: Trials, found: Mapping[str, Estimate]) -> Trials | None:
    """The years that judge. Beside a year table, only the other losses are new."""
    if trials.basis.has_only_year_tables or not _is_simulated(trials, found):
        return None
    return _on_other_years(trials, _SECOND)


def fresh_sample(trials: Trials, found: Mapping[str, Estimate]) -> Trials | None:
    """Years that have no part in any choice, or None if there are none to draw."""
    if trials.basis.has_a_year_table or not _is_simulated(trials, found):
        return None
    return _on_other_years(trials, _THIRD)


def _on_other_years(trials: Trials, number: int) -> Trials:
    basis, criteria = trials.basis, trials.criteria

    def reseeded(method: Method | None) -> Method | None:
        if not isinstance(method, MonteCarlo | SimulatedYears):
            return method
        return replace(method, seed=method.seed + number * SEEDS_APART)

    def again(objective: Objective) -> Objective:
        return replace(objective, method=reseeded(objective.method))

    used = [method for each in criteria.measured for method in trials.plan(each).values()]
    simulation = next((each for each in used if isinstance(each, MonteCarlo)), basis.simulation)
    basis = replace(basis, method=reseeded(basis.method), simulation=reseeded(simulation))
    caps = tuple(Capped(again(objective), bound) for objective, bound in criteria.caps)
    return trials.on(basis, Criteria(tuple(map(again, criteria.objectives)), caps))


def why_no_holdout(trials: Trials, found: Mapping[str, Estimate]) -> str | None:
    """A note, if simulated figures cannot be tried on other years."""
    if not (trials.basis.has_a_year_table and _is_simulated(trials, found)):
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
        fresh = fresh_sample(self._trials, self._winner.estimates)
        return Evaluation(Calculation(fresh.basis, self._winner.treaty)) if fresh else None
