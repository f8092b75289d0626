"""Which strategy a problem gets, and how much effort. Nothing else chooses among them."""

from collections.abc import Sequence

from treatyopt._core.quantities import plain_name
from treatyopt._core.questions import Figure, Ruin
from treatyopt._engines.method import AS_SET, LOOSE
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._engines.present_values import as_one_portfolio
from treatyopt._search.problem.objectives import divisor_of
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.convex import (
    LinearProgramme,
    linear_programme,
    looks_convex,
    shares_are_independent,
)
from treatyopt._search.strategies.effort import Effort
from treatyopt._search.strategies.minimisers import ByLinearProgramme, ByPatternSearch, Minimiser
from treatyopt._search.strategies.polish import polish
from treatyopt._search.strategies.refine import refine
from treatyopt._search.strategies.searcher import Searcher
from treatyopt._search.strategies.settings import Settings
from treatyopt._search.strategies.surrogate import on_a_surrogate

_WORTH_STORED_YEARS = 3  # variables: for fewer, drawing them takes longer than the search
_MOST_FOR_A_SURROGATE = 4  # variables
_LEAST_FOR_A_SURROGATE = 4  # trials for each variable


def for_a_search(trials: Trials) -> Trials:
    """Many shares on one portfolio also go to stored years, where their best can be proven."""
    trials = trials.for_a_search()
    many_terms = len(trials.space.ranges) > 2
    if many_terms and trials.has_one_objective and not trials.basis.method and looks_convex(trials):
        stored = trials.on(trials.basis.by(trials.basis.years))
        if shares_are_independent(stored):
            return stored
    return trials


def effort_for(trials: Trials) -> Effort:
    """The slower each treaty is to evaluate, the fewer are tried."""
    measured = trials.criteria.measured
    steps = [step for objective in measured for step in trials.plan(objective).items()]
    ruin_steps = [(question, method) for question, method in steps if isinstance(question, Ruin)]

    if trials.on_stored_years:
        # Whether any capital is clearly saved depends on the whole error.
        divisors = map(plain_name, filter(None, map(divisor_of, measured)))
        tolerance = AS_SET if "capital_saved" in divisors else LOOSE
        if ruin_steps and trials.basis.ruin_at == "any_time":  # it goes through each year in order
            return Effort(
                generations=12, evaluations_per_variable=40, restarts=0.3, tolerance=tolerance
            )
        return Effort(
            generations=30,
            evaluations_per_variable=80,
            restarts=1.0,
            tolerance=tolerance,
            threads_help=False,
        )

    if any(isinstance(method, MonteCarlo) for _, method in steps):
        return Effort(generations=8, evaluations_per_variable=8, restarts=0.0, tolerance=LOOSE)

    if steps and all(isinstance(question, Figure) for question, _ in steps):  # by transform
        is_plain = not any(each.function or each.method for each in measured)
        return Effort(
            generations=8,
            evaluations_per_variable=40,
            restarts=0.3,
            tolerance=AS_SET,
            threads_help=False,
            rough_on_stored_years=is_plain and len(trials.space.ranges) >= _WORTH_STORED_YEARS,
        )

    space = trials.space
    case = as_one_portfolio(trials.calculation(space.high).case)
    if all(
        method.is_smooth(case, question) or hasattr(method, "seed")
        for question, method in ruin_steps
    ):
        return Effort(generations=12, evaluations_per_variable=60, restarts=0.3, tolerance=AS_SET)

    # What is left is ruin on a grid of two dimensions, which is accurate but slow.
    surrogate_fits = (
        len(trials.criteria.objectives) == 2
        and space.box.all_continuous
        and len(space.ranges) <= _MOST_FOR_A_SURROGATE
    )
    return Effort(
        generations=1 if surrogate_fits else 8,
        evaluations_per_variable=8,
        restarts=0.0,
        tolerance=AS_SET,
        on_a_surrogate=surrogate_fits,
    )


def refined(searcher: Searcher, explored: Sequence[Trial], count: int) -> list[Trial]:
    """Up to `count` points of the front, by the first strategy that applies and finds any."""
    trials = searcher.trials
    usable = [trial for trial in explored if not trial.failure]
    if not usable:
        return []
    found: list[Trial] = []
    enough_to_fit = len(usable) > _LEAST_FOR_A_SURROGATE * len(trials.space.ranges)
    if searcher.effort.on_a_surrogate and enough_to_fit:
        found = on_a_surrogate(searcher, usable, count)
    has_slopes = trials.space.box.all_continuous and all(trial.smooth for trial in usable)
    if not found and has_slopes and len(trials.criteria.objectives) == 2:
        found = polish(searcher, usable, count)
    return found or refine(searcher, usable, count)


def minimiser_for(
    searcher: Searcher,
    settings: Settings,
    algorithm: object,
    programme: LinearProgramme | None = None,
) -> Minimiser:
    """For one objective. A caller that already has its linear programme can give that."""
    if programme := programme or linear_programme(searcher.trials):
        return ByLinearProgramme(searcher, programme)
    return ByPatternSearch(searcher, settings, algorithm)
