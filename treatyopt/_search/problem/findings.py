"""What a reader of a search's result must be told."""

from collections.abc import Sequence

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import QUANTITIES
from treatyopt._core.terms import settled, terms_of
from treatyopt._core.text import counted
from treatyopt._core.views import worst_views
from treatyopt._engines.method import LOOSE
from treatyopt._evaluation import diagnostics, end_of_the_data
from treatyopt._evaluation.calculation import Calculation
from treatyopt._results.figures import plain_amount
from treatyopt._results.notes import Note
from treatyopt._results.points import Cap, Point
from treatyopt._search.problem.equilibrium import equilibrium
from treatyopt._search.problem.goals import goal_for
from treatyopt._search.problem.objectives import Objective, axis_of, is_usable, measure
from treatyopt._search.problem.paid_for import FREE_WIDTH, NARROWED
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.problem.within_the_data import BEYOND_THE_DATA
from treatyopt._treaties.treaty import terms_in_use


def point(trials: Trials, trial: Trial) -> Point:
    calculation, estimates = trials.calculation(trial.x), dict(trial.estimates)
    for each in trials.criteria.in_views:
        if each.name not in estimates:  # a rough trial leaves out what the search does not need
            estimates[each.name] = measure(each, trials.calculation(trial.x, each.method))
    treaty = calculation.treaty
    shown = {*terms_in_use(treaty), *trials.space.ranges}
    terms = {name: settled(term) for name, term in terms_of(treaty) if name in shown}
    terms["premium"] = calculation.case.contract.premium
    if Objective("reinsurer_ruin") in trials.criteria.objectives:  # it counts a lost market too
        # Beside figures from two dimensions, it needs no more digits than they have.
        rough = not trial.smooth and estimates["reinsurer_ruin"].kind == "grid"
        beside = trials.calculation(trial.x, None, LOOSE) if rough else calculation
        if "reinsurer_standalone_ruin" not in estimates:
            estimates["reinsurer_standalone_ruin"] = beside["reinsurer_standalone_ruin"]
    if trial.acceptable:
        trials.check_verdicts(treaty, {each.name: bound for each, bound in trials.criteria.caps})
    check = equilibrium(trials, trial)
    return Point(treaty=treaty, terms=terms, estimates=estimates, equilibrium=check)


def baseline(trials: Trials) -> dict[str, Estimate]:
    """The insurer's objectives with no reinsurance, where they mean something."""
    found = {
        objective.name: _with_no_reinsurance(trials, objective)
        for objective in trials.criteria.in_views
        if objective.name not in QUANTITIES or QUANTITIES[objective.name].party == "insurer"
    }
    return {name: estimate for name, estimate in found.items() if estimate}


def caps(trials: Trials) -> tuple[Cap, ...]:
    found = []
    for capped, bound in trials.criteria.caps:
        cap = Cap(capped.name, axis_of(capped).sense, bound, _with_no_reinsurance(trials, capped))
        bare = trials.calculation(None)
        if not cap.rules_out_baseline and end_of_the_data.false_verdict(bare, cap.name, bound):
            cap = cap._replace(baseline=None)
        found.append(cap)
    return tuple(found)


def without_reinsurance(trials: Trials) -> dict[str, Estimate]:
    """The baseline, and whatever is capped."""
    return {cap.name: cap.baseline for cap in caps(trials) if cap.baseline} | baseline(trials)


def _with_no_reinsurance(trials: Trials, objective: Objective) -> Estimate | None:
    try:
        estimate = measure(objective, trials.calculation(None, objective.method))
    except Exception:  # a user's function may need a treaty's terms
        return None
    return estimate if is_usable(objective, estimate) else None


def why_nothing(trials: Trials, tried: Sequence[Trial]) -> str:
    usable = [trial for trial in tried if not trial.failure]
    if not usable or not trials.criteria.caps:
        failure = next(
            (each.failure for each in tried if each.failure), "its figures were not finite"
        )
        if failure in (BEYOND_THE_DATA, FREE_WIDTH):
            return f"No treaty is left, because {failure}."
        return f"Every treaty failed, the first because {failure}. Mend that objective."
    reached, bounds = [], caps(trials)

    def shown(trial: Trial, objective: Objective) -> str:
        return plain_amount(objective.name, trial.estimates[objective.name].value, bounds)

    closest = trials(min(usable, key=goal_for(trials, usable).rank).x)
    worst = worst_views(dict(zip((cap.name for cap in bounds), closest.excesses, strict=True)))
    capped = {
        k: each for k, each in enumerate(trials.criteria.caps) if each.objective.name in worst
    }
    for place, (objective, cap) in capped.items():
        best = trials(min(usable, key=lambda trial: trial.excesses[place]).x)
        reached.append(
            f"the best `{objective.name}` was {shown(best, objective)} against a cap of {cap:.12g}"
        )
    together = " at once" if len(reached) > 1 else ""
    values = (f"`{o.name}` {shown(closest, o)}" for o, _ in capped.values())
    figures = f", with {' and '.join(values)}" if together else ""
    remedy = "Loosen a cap, widen the ranges, or add capital."
    if trials.basis.views and (trials.allowed(widest := trials.space.high) != widest).any():
        remedy += f" {NARROWED}"
    return (
        f"No treaty meets the caps{together}: {', and '.join(reached)}. The closest is "
        f"{trials.space.treaty(closest.x)}{figures}. {remedy}"
    )


def why_no_margin(trials: Trials) -> str:
    names = " and ".join(f"`{capped.name}`" for capped, _ in trials.criteria.caps)
    return (
        f"Some treaties meet the caps on {names} on the years of the search, but none does so by "
        "two standard errors on a second sample. Loosen a cap, widen the ranges, or simulate more "
        "years."
    )


def warnings(tried: Sequence[Trial], found: Sequence[Trial]) -> list[str]:
    messages = []
    if failures := [
        trial.failure for trial in tried if trial.failure not in (None, BEYOND_THE_DATA, FREE_WIDTH)
    ]:
        messages.append(
            f"{len(failures)} of {len(tried)} treaties were left off the front because an "
            f"objective failed. At the first, {failures[0]}."
        )
    if missed := sum(not all(e.converged for e in trial.estimates.values()) for trial in found):
        which = counted(missed, "point")
        messages.append(f"{which} missed the tolerance. The errors show by how much.")
    return messages


def input_warnings(trials: Trials, points: Sequence[Point]) -> list[str]:
    """Warnings about the inputs. Each kind is given once, for the first point that raises it."""
    found: dict[str, str] = {}
    for each in points:
        calculation = Calculation(trials.basis, each.treaty, moments=trials.space.moments)
        own, ruin = diagnostics.about_the_terms(calculation), each.estimates.get("insurer_ruin")
        if ruin and (warning := end_of_the_data.about_ruin(calculation, ruin)):
            own["data"] = warning
        found = own | found
    return list(found.values())


def underpriced(trials: Trials, tried: Sequence[Trial]) -> list[Note]:
    """A search is drawn to whatever is too cheap, so say where it has been."""
    if (space := trials.space).free_premium:
        lost = sum(space.band(space.treaty(trial.x)).margin < 0 for trial in tried)
        text = f"Brokerage takes all the margin of {lost} treaties, so neither party profits."
        return [Note(text, of_some_treaties=True)] if lost else []
    remarks = (diagnostics.priced_below_cost(trials.calculation(trial.x)) for trial in tried)
    if not (found := list(filter(None, remarks))):
        return []
    detail = "Check that it can be bought, or use a price that follows the terms."
    if len(tried) > 1:
        detail = f"So it is for {len(found)} of the {len(tried)} treaties. {detail}"
    return [Note(found[0], of_some_treaties=True, detail=detail)]


def remarks(trials: Trials, found: Sequence[Trial]) -> list[str]:
    if len(found) > 1 or len(trials.criteria.objectives) == 1:
        return []
    space, names = trials.space, {objective.name for objective in trials.criteria.objectives}
    starts = space.template.starting_points(trials.basis.market)
    if (
        starts
        and not space.market.has_a_panel
        and not space.market.counterparty.fixed_cost
        and (space.free_premium or "premium" in space.ranges)
        and names == {"insurer_ruin", "reinsurer_ruin"}
        and str(starts[0]) == str(trials.space.treaty(found[0].x))
    ):
        return [
            "With a free premium and no fixed cost there is no trade-off: the pooled quota "
            "share, which splits claims and premium as the capitals are split, is best for both."
        ]
    return [
        "The search found no trade-off within this type: of the acceptable terms that it tried, no "
        "others gain on these in any objective by more than the errors."
    ]
