"""The figures of a year, on stored years."""

from collections.abc import Callable
from dataclasses import replace

from treatyopt._core.amounts import CEDED, Amount
from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.questions import Figure
from treatyopt._core.typing import Array
from treatyopt._engines.case import Case
from treatyopt._engines.years.reinsurers import PanelYears
from treatyopt._engines.years.stored import StoredYears
from treatyopt._engines.years.tails import check_tails
from treatyopt._model.business import Business

YearsOf = Callable[[Business], StoredYears]


def values_on(years_of: YearsOf, case: Case, amount: Amount) -> Array:
    """The part of `amount` that depends on the losses, for each year."""
    stored = years_of(case.market.business)
    values = stored.values(case.contract, amount)
    if amount.unpaid and case.credit_risks:
        panel = PanelYears(case, stored, years_of(case.market.with_books))
        values += amount.unpaid * panel.unpaid()
    return values


def figure_on(years_of: YearsOf, case: Case, figure: Figure) -> Estimate:
    has_an_error = _check_tails(case, figure)
    found = _statistic(years_of, case, figure)
    if figure.statistic not in ("variance", "excess"):
        fixed, noise = exact(case.fixed_part(figure.amount)), case.premium_noise
        found = weighted_sum([(1, found), (1, fixed), (figure.amount.reinsurance_premium, noise)])
    return found if has_an_error else replace(found, converged=False)


def _statistic(years_of: YearsOf, case: Case, figure: Figure) -> Estimate:
    amount, statistic = figure.amount, figure.statistic
    if statistic == "mean" and not amount.unpaid:
        return case.moments.mean(case.contract, amount)
    stored, values = years_of(case.market.business), values_on(years_of, case, amount)
    if statistic == "excess":
        excess = (values + case.fixed_part(amount)).clip(0)
        return stored.distribution(excess).mean(unseen=case.market.typical_loss)
    years = stored.distribution(values)
    if statistic == "mean":
        return years.mean_of_rare(size=float(stored.values(case.contract, CEDED).max()))
    if statistic == "variance":
        return years.variance()
    if statistic == "var":
        return years.value_at_risk(case.confidence)
    return years.tail_value_at_risk(case.confidence)


def _check_tails(case: Case, figure: Figure) -> bool:
    business, covers = case.market.business, case.contract.covers
    power = {"var": 0, "variance": 2}.get(figure.statistic, 1)
    holds = check_tails(business, covers, figure.amount, power)
    # Of a huge loss, a reinsurer with finite capital pays next to nothing.
    for each in case.credit_risks if figure.amount.unpaid else ():
        holds &= check_tails(business, covers, CEDED, power, each.part)
    return holds
