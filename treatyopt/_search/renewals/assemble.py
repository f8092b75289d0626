"""Solve for a renewal rule, and assemble its result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from treatyopt._core.checks import (
    Domain,
)
from treatyopt._core.errors import (
    AccuracyWarning,
    DataWarning,
    InputError,
    NoFrontError,
)
from treatyopt._core.estimate import Estimate, paired, unpaired, weighted_sum
from treatyopt._core.progress import showing
from treatyopt._core.text import counted, money, percent
from treatyopt._engines.year_laws import LawOfTheYear
from treatyopt._evaluation import diagnostics, end_of_the_data
from treatyopt._evaluation.calculation import Basis, Calculation
from treatyopt._model.market import Market
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.renewals import Band, FixedProgramme, Outcome, RuleTerms
from treatyopt._search.renewals.candidates import grids_of, law_of, priced
from treatyopt._search.renewals.holdout import holdout
from treatyopt._treaties.treaty import Treaty
from treatyopt_solvers.renewal_rule.capital import Plan
from treatyopt_solvers.renewal_rule.induction import Accuracy
from treatyopt_solvers.renewal_rule.solve import Figure, Figures, Solution, solve

_RARE = 1e-4  # a chance in a year, for which the usual number of weighted years is too few


@showing("Finding the renewal rule")
def rule_on(
    basis: Basis, treaties: Mapping[str, Treaty], terms: RuleTerms, rtol: float = 1e-3
) -> tuple[RenewalRule, list[Warning]]:
    """And those of its notes that are warnings."""
    rtol = Domain(1e-6, 0.1, "[]", "a relative tolerance from 1e-6 to 0.1").check("rtol", rtol)
    plan, cap = plan_of(basis.market, terms), terms.ruin_cap
    basis = replace(basis, horizon=terms.years, ruin_at="year_end").for_a_search()
    if cap and cap / terms.years < min(basis.years.rarest or 1, _RARE) and not basis.years.years:
        basis = basis.resolving(cap / terms.years)
    calculations = [priced(basis, name, treaty) for name, treaty in treaties.items()]
    laws = list(map(law_of, calculations))
    solution = solve(grids_of(plan, laws, rtol), cap, Accuracy(rtol, _years_drawn(laws)))
    figures = _Figures(plan, laws)
    best, names = figures.outcome(solution.best), list(treaties)
    if cap and best.ruin.value > cap:
        raise NoFrontError(
            f"No rule keeps ruin within {percent(cap)} over {counted(terms.years, 'year')}. The "
            f"least that can be had is {best.ruin}, or {percent(best.ruin.value)}. Raise "
            "`ruin_cap`, or add a candidate with more cover."
        )
    bands = _bands(plan, solution, names)
    warned = _warnings(dict(zip(names, calculations, strict=True)), bands, best, terms)
    notes = [*basis.market.warnings, *map(str, warned)]
    if basis.market.with_books.has_a_year_table:
        notes.append("There is no holdout, because other years would repeat those of the table.")
    in_views = {}
    for view in basis.views:
        own = [law_of(calculation.view(view)) for calculation in calculations]
        followed = grids_of(plan, own, rtol).refined_for(solution.best.rule)
        in_views[view] = _Figures(plan, own).outcome(followed)
    fixed = {
        name: FixedProgramme(name=name, treaty=treaty, **vars(figures.outcome(own)))
        for (name, treaty), own in zip(treaties.items(), solution.fixed, strict=True)
    }
    rival = solution.best_fixed
    return RenewalRule(
        terms=terms,
        capital=plan.capital,
        currency=basis.market.currency,
        ruin=best.ruin,
        profit=best.profit,
        choices=bands,
        candidates=fixed,
        best_fixed=None if rival is None else names[rival],
        gain=None if rival is None else figures.gain(solution.best, solution.fixed[rival]),
        holdout=None
        if basis.market.with_books.has_a_year_table
        else holdout(plan, solution.best.rule, calculations),
        front=_front([*map(figures.outcome, solution.front), best]),
        views=in_views,
        notes=tuple(notes),
        assumptions=basis.market.assumptions() | {"Method": _method(basis, laws)},
    ), warned


def plan_of(market: Market, terms: RuleTerms) -> Plan:
    capital = market.insurer.capital
    if not terms.floor <= capital < math.inf:
        raise InputError(
            f"The insurer's capital is {money(capital)}, and the floor is {money(terms.floor)}. "
            "A rule needs a finite capital that is not below the floor."
        )
    return Plan(capital, terms.years, terms.floor, terms.dividends_above, terms.growth)


def _years_drawn(laws: Sequence[LawOfTheYear]) -> float:
    return min((law.groups.independent_years for law in laws if law.groups), default=math.inf)


@dataclass(frozen=True)
class _Figures:
    """The solver's figures as estimates, with the errors of the laws that it does not see."""

    plan: Plan
    laws: Sequence[LawOfTheYear]

    def outcome(self, figures: Figures) -> Outcome:
        unseen = self.plan.years / _years_drawn(self.laws)  # a year that the sample may have missed
        means = [self.laws[k].mean for bands in figures.rule for k in bands.candidates]
        of_means = max(getattr(mean, "unpaired_error", mean.error) for mean in means)
        profit = _estimate(figures.profit, of_means * self.plan.total_size)
        has_an_error = profit.converged and all(mean.converged for mean in means)
        return Outcome(
            ruin=unpaired(_estimate(figures.ruin, unseen)),
            profit=replace(unpaired(profit), converged=has_an_error),
        )

    def gain(self, rule: Figures, fixed: Figures) -> Estimate:
        """On the same years, it is better known than either profit."""
        return unpaired(weighted_sum([(1, _estimate(rule.profit)), (-1, _estimate(fixed.profit))]))


def _estimate(figure: Figure, more: float = 0.0) -> Estimate:
    value, error = float(figure.value), float(figure.grid_error + more)
    if len(figure.deviations):
        return paired(value, figure.deviations, error, figure.converged)
    return Estimate(value=value, error=error, converged=figure.converged, kind="grid")


def _bands(plan: Plan, solution: Solution, names: Sequence[str]) -> tuple[tuple[Band, ...], ...]:
    def of_a_year(year: int) -> tuple[Band, ...]:
        own, chances = solution.best.rule[year], solution.chances[year].tolist()
        rows = zip([plan.floor, *own.starts.tolist()], own.candidates, chances, strict=True)
        return tuple(Band(start, names[k], chance) for start, k, chance in rows)

    return tuple(map(of_a_year, range(plan.years)))


def _front(outcomes: Sequence[Outcome]) -> tuple[Outcome, ...]:
    front = list[Outcome]()
    for each in sorted(outcomes, key=lambda each: (each.ruin.value, -each.profit.value)):
        if not front or each.profit.value > front[-1].profit.value:
            front.append(each)
    return tuple(front)


def _warnings(
    calculations: Mapping[str, Calculation],
    bands: Sequence[Sequence[Band]],
    best: Outcome,
    terms: RuleTerms,
) -> list[Warning]:
    capital = next(iter(calculations.values())).basis.market.insurer.capital
    renewals = [
        end_of_the_data.Renewal(
            calculations[band.candidate],
            chance=band.chance,
            room=((band.start if year else capital) - terms.floor) / (1 + terms.growth) ** year,
        )
        for year, own in enumerate(bands)
        for band in own
    ]
    texts = [end_of_the_data.about_a_rule(renewals, best.ruin, terms.ruin_cap)]
    for name in dict.fromkeys(band.candidate for own in bands for band in own):
        texts += [f"{name}: {x}" for x in diagnostics.about_the_terms(calculations[name]).values()]
    warned: list[Warning] = [DataWarning(text) for text in texts if text]
    if not (best.ruin.converged and best.profit.converged):
        warned.append(
            AccuracyWarning(
                f"The rule missed its tolerance, with a ruin of {best.ruin} and a profit of "
                f"{best.profit}. Years may end exactly on the floor, or the losses may have no "
                "variance. Under annual terms, method=SimulatedYears() may do better."
            )
        )
    return warned


def _method(basis: Basis, laws: Sequence[LawOfTheYear]) -> str:
    simulated = sum(law.groups is not None for law in laws)
    sources = {"the transform": len(laws) - simulated, repr(basis.years): simulated}
    parts = [
        f"{name} for {counted(count, 'candidate')}" for name, count in sources.items() if count
    ]
    return f"backward induction, with the law of a year from {' and '.join(parts)}"
