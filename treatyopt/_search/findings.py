"""What a reader of a search's result must be told."""

from collections.abc import Sequence

import numpy as np

from treatyopt._estimate import Estimate
from treatyopt._evaluation import Evaluation, describe_horizon
from treatyopt._methods.data_limits import leans_on_the_largest_claim
from treatyopt._methods.figures import FIGURES
from treatyopt._methods.method import RUINS, Case
from treatyopt._model.terms import percent, settled, terms_of
from treatyopt._search.equilibrium import equilibrium
from treatyopt._search.objectives import Objective
from treatyopt._search.problem import Problem, Trial
from treatyopt._search.result import Point
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import NoReinsurance

_UNUSED = {"aggregate_deductible": 0.0, "reinstatement_rate": 0.0}  # terms of no effect
_UNUSED |= {"aggregate_limit": np.inf, "reinstatements": np.inf}


def point(problem: Problem, trial: Trial) -> Point:
    result = problem._evaluation(trial.x, None)
    terms = {name: settled(term) for name, term in terms_of(result.treaty)}
    for name, value in list(terms.items()):
        if _UNUSED.get(name.split(".")[-1]) == value and name not in problem.variables:
            del terms[name]
    estimates = dict(trial.estimates)
    if Objective("reinsurer_ruin") in problem.objectives:  # it counts the loss of the market too
        estimates.setdefault("reinsurer_standalone_ruin", result.reinsurer_standalone_ruin)
    terms["premium"] = result._case.premium
    check = equilibrium(problem, trial)
    return Point(treaty=result.treaty, terms=terms, estimates=estimates, equilibrium=check)


def baseline(problem: Problem) -> dict[str, Estimate]:
    """The insurer's objectives with no reinsurance, where they mean something."""
    case, found = Case(problem.market, NoReinsurance(), problem.horizon, problem.confidence), {}
    for objective in problem.objectives:
        if objective.name.startswith(("reinsurer_", "both_", "simultaneous_")):
            continue
        try:
            estimate = objective._measure(
                Evaluation(case, objective.method or problem.method, quiet=True)
            )
        except Exception:  # a user's function may need a treaty's terms
            continue
        if np.isfinite(estimate.value):
            found[objective.name] = estimate
    return found


def why_nothing(problem: Problem, tried: Sequence[Trial]) -> str:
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


def warnings(tried: Sequence[Trial], found: Sequence[Trial]) -> list[str]:
    messages = []
    if failures := [trial.failure for trial in tried if trial.failure]:
        messages.append(
            f"{len(failures)} of {len(tried)} treaties were left off the front because an "
            f"objective failed. At the first, {failures[0]}."
        )
    if missed := sum(not all(e.converged for e in trial.estimates.values()) for trial in found):
        messages.append(f"{missed} points missed the tolerance. Their errors show by how much.")
    return messages


def doubts(problem: Problem, points: Sequence[Point]) -> list[str]:
    for each in points:
        if ruin := each.estimates.get("insurer_ruin"):
            case = Case(problem.market, each.treaty, problem.horizon)
            if doubt := leans_on_the_largest_claim(case, ruin.value):
                return [doubt]
    return []


def remarks(problem: Problem, found: Sequence[Trial]) -> list[str]:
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


def assumptions(problem: Problem) -> dict[str, str]:
    region = problem._region
    band = ", at any premium that profits both parties" if region.free_premium else ""
    at_risk = any(objective.name in FIGURES for objective in problem._measured)
    level = f"; values at risk at {percent(problem.confidence)}" * at_risk
    caps = [
        f"{objective.name} {'≤' if objective._axis.sense == 'min' else '≥'} {cap:g}"
        for objective, cap in problem._caps
    ]
    return problem.market._assumptions() | {
        "Treaty": f"{region.template}{band}",
        "Caps": ", ".join(caps) or "none",
        "Horizon": describe_horizon(problem.horizon) + level,
        "Method": _methods(problem),
    }


def _methods(problem: Problem) -> str:
    result, users = problem._evaluation(problem._region.high, None), {}
    for objective in problem._measured:
        method = objective.method or problem.method
        if (
            method is None
            and not objective.function
            and objective.name in (*RUINS, *FIGURES, "expected_injections")
        ):
            method = result.method_for(objective.name)
        if method or objective.function:
            users[objective.name] = repr(method or result.method)
    if len(set(users.values())) < 2:
        return next(iter(users.values()), "formula")
    return ", ".join(f"{method} for {name}" for name, method in users.items())
