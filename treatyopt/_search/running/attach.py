"""Give a loaded result back the problems that it came from, so that it can compute more."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from treatyopt._core.errors import InputError
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front
from treatyopt._results.result import Result
from treatyopt._results.scenarios import Scenario, front_of
from treatyopt._search.problem import assumptions
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.assemble import attach_problem
from treatyopt._search.running.compare import on_the_same_years

_REMEDY = "Give the study that made it, or run this one."


def attached(result: Result, problems: Trials | Mapping[str, Trials]) -> Front | Comparison:
    if isinstance(result, Front) and isinstance(problems, Trials):
        front = attach_problem(result, problems)
        _check_same(result, assumptions.of_a_front(front.trials, "").assumptions)
        return front
    if not isinstance(result, Comparison) or isinstance(problems, Trials):
        raise another_result()
    same = on_the_same_years(problems)
    _check_same(result, assumptions.of_a_comparison(same, []).assumptions)
    fronts = {name: attach_problem(front, problems[name]) for name, front in result.fronts.items()}
    return replace(result, fronts=fronts, trials=next(iter(same.values())))


def attached_scenario(scenario: Scenario, problems: Trials | Mapping[str, Trials]) -> Scenario:
    assert scenario.result
    found = attached(scenario.result, problems)
    if isinstance(found, Comparison):
        return scenario._replace(front=front_of(found), comparison=found)
    return scenario._replace(front=found)


def another_result(rows: Iterable[str] = ()) -> InputError:
    where = f", since they differ in {', '.join(map(repr, rows))}" if rows else ""
    return InputError(f"This is not a result of that study{where}. {_REMEDY}")


def _check_same(result: Result, stated: Mapping[str, str]) -> None:
    rows = (result.assumptions.keys() | stated.keys()) - {"Search"}
    if differing := sorted(row for row in rows if result.assumptions.get(row) != stated.get(row)):
        raise another_result(differing[:3])
