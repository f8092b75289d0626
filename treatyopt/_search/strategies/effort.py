"""How much a search can afford. It counts evaluations, since a clock would not repeat itself."""

from typing import NamedTuple

from treatyopt._core.questions import Figure, Ruin
from treatyopt._engines.method import AS_SET, LOOSE, Tolerance
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._search.problem.objectives import divisor_of
from treatyopt._search.problem.trials import Trials

_MOST_FOR_A_SURROGATE = 4  # variables


class Effort(NamedTuple):
    generations: int  # at most
    descent: int  # the most evaluations in one, for each variable
    descents: float  # as a part of what a quick problem gets
    tolerance: Tolerance
    threads_help: bool = True  # they do not where most of the time is Python's
    scouts: bool = False  # whether stored years stand in while the search is far from its end
    surrogate: bool = False  # whether a front is refined on one


def effort_for(trials: Trials) -> Effort:
    plans = [trials.plan(each) for each in trials.criteria.measured]
    steps = [step for plan in plans for step in plan.items()]
    ruin = [(question, method) for question, method in steps if isinstance(question, Ruin)]
    if trials.on_stored_years:
        # Whether any capital is clearly saved depends on the whole error.
        on_savings = "capital_saved" in map(divisor_of, trials.criteria.measured)
        tolerance = AS_SET if on_savings else LOOSE
        if ruin and trials.basis.ruin_at == "any_time":
            return Effort(12, 40, 0.3, tolerance)
        return Effort(30, 80, 1.0, tolerance, threads_help=False)
    if any(isinstance(method, MonteCarlo) for _, method in steps):
        return Effort(8, 8, 0.0, LOOSE)
    if steps and all(isinstance(question, Figure) for question, _ in steps):
        plain = not any(each.function or each.method for each in trials.criteria.measured)
        return Effort(8, 40, 0.3, AS_SET, threads_help=False, scouts=plain)
    case = trials.calculation(trials.space.high).case
    if not all(
        method.is_smooth(case, question) or hasattr(method, "seed") for question, method in ruin
    ):
        space, two = trials.space, len(trials.criteria.objectives) == 2
        fits = two and space.box.continuous.all() and len(space.ranges) <= _MOST_FOR_A_SURROGATE
        return Effort(1 if fits else 8, 8, 0.0, AS_SET, surrogate=bool(fits))
    return Effort(12, 60, 0.3, AS_SET)
