"""Trace a Pareto front: explore, polish, and say what was found."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from treatyopt._errors import AccuracyWarning, NoFrontError
from treatyopt._estimate import Estimate
from treatyopt._evaluation import Evaluation, describe_horizon
from treatyopt._methods.method import RUINS, Case
from treatyopt._model.claims import Array
from treatyopt._model.terms import check_type, terms_of, whole_number
from treatyopt._search.crew import Crew, crew_of
from treatyopt._search.equilibrium import equilibrium
from treatyopt._search.front import Front, Point
from treatyopt._search.objectives import Objective
from treatyopt._search.pareto import spread, undominated
from treatyopt._search.problem import Problem, Trial
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import NoReinsurance, settled


def trace_front(
    problem: Problem,
    *,
    seed: int = 0,
    algorithm: Any = None,
    generations: int = 8,
    points: int = 30,
    workers: int | None = None,
    progress: bool | None = None,
) -> Front:
    """Find up to `points` treaties, well spread, that no other beats in every objective.

    `algorithm` is any pymoo algorithm, NSGA-II by default, and runs for `generations`. The
    front depends on `seed`, but not on the number of `workers`, which is all cores by default.
    `progress` is shown if the output is a terminal.
    """
    from treatyopt._search.explore import explore

    check_type("problem", problem, Problem, "Problem(market, QuotaShare)")
    seed, points = whole_number("seed", seed, 0), whole_number("points", points, 2)
    generations = whole_number("generations", generations, 1)
    tried: list[Trial] = []
    with crew_of(workers, progress) as crew:

        def batch(xs: Sequence[Array]) -> list[Trial]:
            trials = crew.map(partial(problem._trial, purpose="ranking"), xs)
            tried.extend(trials)
            return trials

        crew.stage = "Exploring"
        batch([(problem._region.low + problem._region.high) / 2])  # refusals come at once
        explore(problem, batch, algorithm, generations, seed)
        crew.stage = "Refining"
        found = _refined(problem, tried, points, crew)
        if not found:
            raise NoFrontError(_why_nothing(problem, tried))
        crew.stage = "Checking"
        described = crew.map(partial(_point, problem), found)

    warned = _warnings(tried, found)
    for message in warned:
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return Front(
        points=tuple(described),
        axes=tuple(objective._axis for objective in problem.objectives),
        baseline=_baseline(problem),
        notes=(*_remarks(problem, found), *warned),
        assumptions=_assumptions(problem, algorithm, generations, seed),
    )


def _refined(problem: Problem, tried: Sequence[Trial], count: int, crew: Crew) -> list[Trial]:
    """Points of the front, at the full tolerance."""
    from treatyopt._search.polish import polish

    axes = [objective._axis for objective in problem.objectives]
    usable = [trial for trial in tried if not trial.failure]
    if not usable:
        return []
    # Tight caps may leave a sliver that the exploration missed. Polishing can still reach it.
    nearest = min(usable, key=lambda trial: np.maximum(trial.excesses, 0).sum())
    rough = undominated([trial for trial in usable if trial.acceptable] or [nearest], axes)
    smooth = all(estimate.kind != "simulation" for estimate in rough[0].estimates.values())
    if smooth and len(axes) <= 2 and (polished := polish(problem, rough, count, crew.map)):
        return polished
    exact = crew.map(problem._trial, [trial.x for trial in spread(rough, count)])
    return undominated([trial for trial in exact if trial.acceptable], axes)


def _point(problem: Problem, trial: Trial) -> Point:
    result = problem._evaluation(trial.x, None)
    terms = {name: settled(term) for name, term in terms_of(result.treaty)}
    estimates = dict(trial.estimates)
    if Objective("reinsurer_ruin") in problem.objectives:  # it counts the loss of the market too
        estimates.setdefault("reinsurer_standalone_ruin", result.reinsurer_standalone_ruin)
    terms["premium"] = result._case.premium
    check = equilibrium(problem, trial)
    return Point(treaty=result.treaty, terms=terms, estimates=estimates, equilibrium=check)


def _baseline(problem: Problem) -> dict[str, Estimate]:
    """The insurer's objectives with no reinsurance, where they mean something."""
    case, found = Case(problem.market, NoReinsurance(), problem.horizon), {}
    for objective in problem.objectives:
        if objective.name.startswith(("reinsurer_", "both_", "simultaneous_")):
            continue
        try:
            estimate = objective._measure(Evaluation(case, objective.method or problem.method))
        except Exception:  # a user's function may need a treaty's terms
            continue
        if np.isfinite(estimate.value):
            found[objective.name] = estimate
    return found


def _why_nothing(problem: Problem, tried: Sequence[Trial]) -> str:
    usable = [trial for trial in tried if not trial.failure]
    if not usable:
        return f"Every treaty failed, the first because {tried[0].failure}. Mend that objective."
    reached = []
    for place, (objective, cap) in enumerate(problem._caps):
        best = problem._trial(min(usable, key=lambda trial: trial.excesses[place]).x)
        value = best.estimates[objective.name].value
        reached.append(f"the best {objective.name} was {value:.4g} against a cap of {cap:g}")
    together = " at once" if len(reached) > 1 else ""
    return (
        f"No treaty meets the caps{together}: {', and '.join(reached)}. "
        "Loosen a cap, widen the ranges, or add capital."
    )


def _warnings(tried: Sequence[Trial], found: Sequence[Trial]) -> list[str]:
    messages = []
    if failures := [trial.failure for trial in tried if trial.failure]:
        messages.append(
            f"{len(failures)} of {len(tried)} treaties were left off the front because an "
            f"objective failed. At the first, {failures[0]}."
        )
    if missed := sum(not all(e.converged for e in trial.estimates.values()) for trial in found):
        messages.append(f"{missed} points missed the tolerance. Their errors show by how much.")
    return messages


def _remarks(problem: Problem, found: Sequence[Trial]) -> list[str]:
    if len(found) > 1 or len(problem.objectives) == 1:
        return []
    region, names = problem._region, {objective.name for objective in problem.objectives}
    hints = region.template._hints(problem.market)
    if (
        isinstance(region.template, QuotaShare)
        and not region.fixed_cost
        and names == {"insurer_ruin", "reinsurer_ruin"}
        and hints
        and str(hints[0]) == str(problem.treaty(found[0].x))
    ):
        return [
            "With a free premium and no fixed cost there is no trade-off: the pooled quota "
            "share, which splits claims and premium as the capitals are split, is best for both."
        ]
    return ["One treaty is best in every objective, within the errors, so there is no trade-off."]


def _assumptions(problem: Problem, algorithm: Any, generations: int, seed: int) -> dict[str, str]:
    region = problem._region
    band = ", at any premium that profits both parties" if region.free_premium else ""
    caps = [
        f"{objective.name} {'≤' if objective._axis.sense == 'min' else '≥'} {cap:g}"
        for objective, cap in problem._caps
    ]
    name = "NSGA2" if algorithm is None else type(algorithm).__name__
    return problem.market._assumptions() | {
        "Treaty": f"{region.template}{band}",
        "Caps": ", ".join(caps) or "none",
        "Horizon": describe_horizon(problem.horizon),
        "Method": _methods(problem),
        "Search": f"{name}, {generations} generations, seed {seed}",
    }


def _methods(problem: Problem) -> str:
    result, users = problem._evaluation(problem._region.high, None), {}
    for objective in problem._measured:
        method = objective.method or problem.method
        if (
            method is None
            and not objective.function
            and objective.name in (*RUINS, "expected_injections")
        ):
            method = result.method_for(objective.name)
        users[objective.name] = repr(method or result.method)
    if len(set(users.values())) == 1:
        return users.popitem()[1]
    return ", ".join(f"{method} for {name}" for name, method in users.items())
