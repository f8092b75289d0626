"""Compare types of treaty, and named treaties, in one market."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from treatyopt._errors import InputError, NoFrontError
from treatyopt._methods.method import Method
from treatyopt._model.market import Market
from treatyopt._model.terms import check_type
from treatyopt._search import findings
from treatyopt._search.batch import trace_all
from treatyopt._search.comparison import Comparison
from treatyopt._search.crew import crew_of
from treatyopt._search.front import Front
from treatyopt._search.objectives import Objective
from treatyopt._search.problem import Problem
from treatyopt._treaties.prices import Price
from treatyopt._treaties.treaty import Single, Treaty

Candidate = Treaty | type[Treaty]


def compare(
    market: Market,
    treaties: Mapping[str, Candidate] | Sequence[Candidate],
    *,
    objectives: Sequence[str | Objective] | None = None,
    caps: Mapping[Any, float] | None = None,
    horizon: float = math.inf,
    method: Method | None = None,
    confidence: float = 0.995,
    price: Price | None = None,
    seed: int = 0,
    generations: int = 8,
    points: int = 15,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
) -> Comparison:
    """Trace a front for each of `treaties` that has open terms, and evaluate the others.

    A treaty with no premium, or a bare type, is priced by `price`. Without one its premium is
    free, and then the pooled quota share wins by construction. The other arguments are those of
    `Problem` and `sweep`.
    """
    setting = {"objectives": objectives, "caps": caps, "horizon": horizon, "method": method}
    problems = problems_for(market, treaties, price, {**setting, "confidence": confidence})
    settings = {"seed": seed, "generations": generations, "points": points}
    return compare_problems(problems, settings, workers=workers, executor=executor, folder=folder)


def problems_for(
    market: Market,
    treaties: Mapping[str, Candidate] | Sequence[Candidate],
    price: Price | None,
    setting: Mapping[str, Any],
) -> dict[str, Problem]:
    check_type("price", price, Price | None, "ExpectedValue(loading=0.3)")
    if isinstance(treaties, list | tuple):
        treaties = {getattr(each, "__name__", None) or str(each): each for each in treaties}
    if not isinstance(treaties, Mapping) or not treaties:
        raise InputError('treaties must be like {"Quota share": QuotaShare, "Quote": treaty}.')
    problems: dict[str, Problem] = {}
    for name, treaty in treaties.items():
        if isinstance(treaty, type) and issubclass(treaty, Treaty):
            treaty = treaty._search_region(market)
        if price and isinstance(treaty, Single) and not treaty._is_priced():
            treaty = replace(treaty, premium=price)  # type: ignore[type-var]
        problems[str(name)] = _Entry(market, treaty, **setting)
    if len({problem.objectives for problem in problems.values()}) > 1:
        raise InputError("These treaties have different default objectives. Name the objectives.")
    return problems


@dataclass(frozen=True, init=False, eq=False, repr=False)
class _Entry(Problem):
    """A problem that may have no variables: a named treaty."""

    _may_be_fixed = True


def compare_problems(
    problems: Mapping[str, Problem], settings: Mapping[str, int], **means: Any
) -> Comparison:
    open_ones = {name: problem for name, problem in problems.items() if problem.variables}
    outcomes = trace_all(open_ones, {"points": 15, **settings}, **means)
    with crew_of(means["workers"], None, False):
        return _side_by_side(problems, outcomes)


def _side_by_side(
    problems: Mapping[str, Problem], outcomes: Mapping[str, Front | str]
) -> Comparison:
    fronts = {name: each for name, each in outcomes.items() if isinstance(each, Front)}
    notes = [f"{name}: {each}" for name, each in outcomes.items() if isinstance(each, str)]
    named, over_a_cap = {}, []
    for name, problem in problems.items():
        if name in outcomes:
            continue
        trial = problem._trial(problem._region.low)
        if trial.failure:
            notes.append(f"{name} is left out, because {trial.failure}.")
            continue
        named[name] = findings.point(problem, trial)
        own_notes = [*findings.warnings([], [trial]), *findings.underpriced(problem, [trial])]
        notes += [f"{name}: {message}" for message in own_notes]
        if not trial.acceptable:
            over_a_cap.append(name)
    if not fronts and not named:
        raise NoFrontError(" ".join(notes))
    first = next(iter(problems.values()))
    doubts = findings.doubts(first, [*named.values(), *(p for f in fronts.values() for p in f)])
    doubts = [*first.market._law.warnings, *doubts]
    notes += [
        f"{name}: {n}" for name, front in fronts.items() for n in front.notes if n not in doubts
    ]
    notes += doubts
    if sum(problem._region.free_premium for problem in problems.values()) > 1:
        invested = first._evaluation(first._region.low, None)._case.invests
        pooled = " No type can then have a lower reinsurer ruin than the pooled quota share."
        notes.append(
            "The premium is free, so each type is shown at whatever price suits the objectives."
            + pooled * (Objective("reinsurer_ruin") in first.objectives and not invested)
            + " Give the types market prices to compare them as a buyer would."
        )
    shared = findings.assumptions(first)
    del shared["Treaty"], shared["Method"]
    for name, problem in problems.items():
        own = findings.assumptions(problem)
        shared[f"Treaty “{name}”"] = f"{own['Treaty']}; by {own['Method']}"
    search = [front.assumptions["Search"] for front in fronts.values()]
    return Comparison(
        fronts=fronts,
        named=named,
        over_a_cap=tuple(over_a_cap),
        axes=tuple(objective._axis for objective in first.objectives),
        baseline=findings.baseline(first),
        caps=findings.caps(first),
        notes=tuple(notes),
        assumptions=shared | ({"Search": search[0]} if search else {}),
    )
