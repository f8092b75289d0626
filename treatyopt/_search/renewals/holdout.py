"""Run a rule forward on simulated years that had no part in finding it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treatyopt._core.amounts import LOSS_WITH_UNPAID
from treatyopt._core.estimate import unpaired
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.year_laws import BATCHES
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups
from treatyopt._engines.years.population import SEEDS_APART
from treatyopt._engines.years.tails import check_tails
from treatyopt._evaluation.calculation import Calculation
from treatyopt._results.renewals import Outcome
from treatyopt_solvers.renewal_rule.capital import Plan
from treatyopt_solvers.renewal_rule.forward import run_forward
from treatyopt_solvers.renewal_rule.induction import Rule

_YEARS, _MOST_LOSSES = 200_000, 2e7
_PATHS, _MOST_STEPS = 100_000, 2e7


def holdout(plan: Plan, rule: Rule, calculations: Sequence[Calculation]) -> Outcome:
    """Each batch of years is shuffled into paths many times, and no path has a year twice."""
    basis = calculations[0].basis
    losses_a_year = basis.market.with_books.losses_a_year + 1
    wanted = min(basis.years.years or _YEARS, _MOST_LOSSES / losses_a_year)
    each = max(round(wanted / BATCHES / plan.years), 2)  # paths in one shuffle of a batch
    seed = basis.years.seed + SEEDS_APART
    others = SimulatedYears(years=BATCHES * each * plan.years, seed=seed)
    assert others.years
    losses, has_an_error = np.zeros((len(calculations), others.years)), True
    for k in np.unique(np.concatenate([bands.candidates for bands in rule])):
        case = calculations[k].case
        losses[k] = others.values(case, LOSS_WITH_UNPAID) + case.fixed_part(LOSS_WITH_UNPAID)
        has_an_error &= check_tails(case.market.business, case.contract.covers, LOSS_WITH_UNPAID, 1)
    shuffles = max(round(min(_PATHS, _MOST_STEPS / plan.years) / (BATCHES * each)), 1)
    years = np.arange(others.years).reshape(BATCHES, 1, -1).repeat(shuffles, axis=1)
    paths = np.random.default_rng(seed).permuted(years, axis=2).reshape(-1, plan.years)
    found = run_forward(plan, rule, losses, paths)
    groups = Groups(np.arange(BATCHES + 1) * shuffles * each, BATCHES * each)
    profit = unpaired(Distribution(found.profits, groups).mean())
    return Outcome(
        ruin=unpaired(Distribution(found.ruined, groups).mean_of_rare()),
        profit=replace(profit, converged=has_an_error),
    )
