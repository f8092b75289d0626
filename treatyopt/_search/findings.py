"""What a reader of a search's result must be told."""

from collections.abc import Sequence

import numpy as np

from treatyopt._estimate import Estimate
from treatyopt._evaluation import describe_horizon
from treatyopt._methods.doubts import (
    leans_on_the_largest_claim,
    leans_on_the_threshold,
    priced_below_cost,
    unstated_subject_premium,
)
from treatyopt._methods.figures import FIGURES
from treatyopt._methods.method import RUINS, Case
from treatyopt._model.terms import percent, settled, terms_of
from treatyopt._search.equilibrium import equilibrium
from treatyopt._search.objectives import Objective
from treatyopt._search.problem import Problem, Trial
from treatyopt._search.result import Cap, Point
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import terms_in_use


def point(problem: Problem, trial: Trial) -> Point:
    result = problem._evaluation(trial.x, None)
    shown = {*terms_in_use(result.treaty), *problem.variables}
    terms = {name: settled(term) for name, term in terms_of(result.treaty) if name in shown}
    estimates = dict(trial.estimates)
    if Objective("reinsurer_ruin") in problem.objectives:  # it counts the loss of the market too
        estimates.setdefault("reinsurer_standalone_ruin", result.reinsurer_standalone_ruin)
    terms["premium"] = result._case.premium
    check = equilibrium(problem, trial)
    return Point(treaty=result.treaty, terms=terms, estimates=estimates, equilibrium=check)


def baseline(problem: Problem) -> dict[str, Estimate]:
    """The insurer's objectives with no reinsurance, where they mean something."""
    found = {
        objective.name: _with_no_reinsurance(problem, objective)
        for objective in problem.objectives
        if not objective.name.startswith(("reinsurer_", "both_", "simultaneous_"))
    }
    return {name: estimate for name, estimate in found.items() if estimate}


def caps(problem: Problem) -> tuple[Cap, ...]:
    return tuple(
        Cap(capped.name, capped._axis.sense, bound, _with_no_reinsurance(problem, capped))
        for capped, bound in problem._caps
    )


def _with_no_reinsurance(problem: Problem, objective: Objective) -> Estimate | None:
    try:
        estimate = objective._measure(problem._baseline(objective.method))
    except Exception:  # a user's function may need a treaty's terms
        return None
    return estimate if np.isfinite(estimate.value) else None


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
    """Warnings about the inputs. Each kind is given once, for the first point that raises it."""
    cases = [Case(problem.market, each.treaty, problem.horizon) for each in points]
    ruins = [each.estimates.get("insurer_ruin") for each in points]
    kinds = [
        (r and leans_on_the_largest_claim(c, r.value) for c, r in zip(cases, ruins, strict=True)),
        map(leans_on_the_threshold, cases),
        map(unstated_subject_premium, cases),
    ]
    return [doubt for kind in kinds if (doubt := next(filter(None, kind), None))]


def underpriced(problem: Problem, trials: Sequence[Trial]) -> list[str]:
    """A search is drawn to whatever is too cheap, so say where it has been."""
    if problem._region.free_premium:
        return []
    cases = (problem._evaluation(trial.x, None)._case for trial in trials)
    if not (found := list(filter(None, map(priced_below_cost, cases)))):
        return []
    others = f" So it is for {len(found)} of the {len(trials)} treaties." * (len(trials) > 1)
    advice = "Check that it can be bought, or use a price that follows the terms."
    return [f"{found[0]}{others} {advice}"]


def remarks(problem: Problem, found: Sequence[Trial]) -> list[str]:
    if len(found) > 1 or len(problem.objectives) == 1:
        return []
    region, names = problem._region, {objective.name for objective in problem.objectives}
    hints = region.template._hints(problem.market)
    if (
        isinstance(region.template, QuotaShare)
        and not region.fixed_cost
        and (region.free_premium or "premium" in region.ranges)
        and names == {"insurer_ruin", "reinsurer_ruin"}
        and hints
        and str(hints[0]) == str(problem.treaty(found[0].x))
    ):
        return [
            "With a free premium and no fixed cost there is no trade-off: the pooled quota "
            "share, which splits claims and premium as the capitals are split, is best for both."
        ]
    return [
        "The search found no trade-off: of the acceptable treaties that it tried, one is at least "
        "as good as the others in every objective, within the errors."
    ]


def assumptions(problem: Problem) -> dict[str, str]:
    region = problem._region
    band = ", at any premium that profits both parties" if region.free_premium else ""
    at_risk = any(objective.name in FIGURES for objective in problem._measured)
    level = f"; values at risk at {percent(problem.confidence)}" * at_risk
    bounds = [
        f"{objective.name} {'≤' if objective._axis.sense == 'min' else '≥'} {cap:g}"
        for objective, cap in problem._caps
    ]
    return problem.market._assumptions() | {
        "Treaty": f"{region.template}{band}",
        "Caps": ", ".join(bounds) or "none",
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
