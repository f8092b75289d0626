"""The figures of a year, on stored years."""

from dataclasses import replace

from treatyopt._core.amounts import CEDED, Amount
from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.questions import Figure
from treatyopt._core.return_periods import check_within
from treatyopt._core.text import significant
from treatyopt._core.typing import Array
from treatyopt._engines.case import Case
from treatyopt._engines.cession import DIGITS
from treatyopt._engines.years.reinsurers import PanelYears
from treatyopt._engines.years.stored import YearsOf
from treatyopt._engines.years.tails import check_tails


def values_on(years_of: YearsOf, case: Case, amount: Amount) -> Array:
    """The part of `amount` that depends on the losses, for each year."""
    stored = years_of(case.market.business)
    values = stored.values(case.contract, amount)
    if amount.unpaid and case.credit_risks:
        panel = PanelYears(case, years_of)
        values += amount.unpaid * panel.unpaid()
    return values


def figure_on(years_of: YearsOf, case: Case, figure: Figure, rtol: float | None = None) -> Estimate:
    """`rtol` is the error that a figure of the tail may have, over its distance from the mean."""
    converged = _check_tails(case, figure)
    found = _statistic(years_of, case, figure)
    if rtol and figure.statistic in ("var", "tvar", "aep"):
        mean = _statistic(years_of, case, replace(figure, statistic="mean"))
        converged &= found.error <= rtol * max(found.value - mean.value, abs(found.value))
    if figure.statistic not in ("variance", "excess"):
        fixed, noise = exact(case.fixed_part(figure.amount)), case.premium_noise
        found = weighted_sum([(1, found), (1, fixed), (figure.amount.reinsurance_premium, noise)])
    return found if converged else replace(found, converged=False)


def _statistic(years_of: YearsOf, case: Case, figure: Figure) -> Estimate:
    amount, statistic = figure.amount, figure.statistic
    if statistic == "mean" and not amount.unpaid:
        return case.moments.mean(case.contract, amount)
    stored = years_of(case.market.business)
    if figure.return_period:
        check_within(figure.return_period, round(stored.sample.groups.weight))
    period = figure.return_period or 1 / (1 - case.confidence)
    if statistic == "oep":
        largest = stored.largest_net(case.contract.covers if amount.recoveries else (), 1 / period)
        return _without_rounding(stored.distribution(largest).on_the_curve(period))
    # A value at risk and its tail are often asked for in turn.
    last_case, last_amount, years = stored.last_figure
    if last_case is not case or last_amount != amount or years is None:
        years = stored.distribution(values_on(years_of, case, amount))
        stored.last_figure = case, amount, years
    if statistic == "excess":
        excess = (years.values + case.fixed_part(amount)).clip(0)
        return stored.distribution(excess).mean(unseen=case.market.typical_loss)
    if statistic == "mean":
        return years.mean_of_rare(size=float(stored.values(case.contract, CEDED).max()))
    if statistic == "variance":
        return years.variance()
    if statistic == "aep":
        return years.on_the_curve(period)
    if statistic == "var":
        return years.value_at_risk(case.confidence)
    found = years.tail_value_at_risk(case.confidence)
    if amount.unpaid and case.market.has_a_rated_reinsurer:
        return PanelYears(case, years_of).with_rare_defaults(found, years)
    return found


def _without_rounding(found: Estimate) -> Estimate:
    """Many years keep just a retention, and a cap at that amount must hold."""
    value = significant(found.value, DIGITS)
    if found.error < 10.0**-DIGITS * value:
        return Estimate(value=value, error=0.0, converged=found.converged, kind=found.kind)
    return replace(found, value=value)


def _check_tails(case: Case, figure: Figure) -> bool:
    business, covers = case.market.business, case.contract.covers
    power = {"var": 0, "aep": 0, "oep": 0, "variance": 2}.get(figure.statistic, 1)
    holds = check_tails(business, covers, figure.amount, power)
    # Of a huge loss, a reinsurer with finite capital pays next to nothing.
    for each in case.credit_risks if figure.amount.unpaid else ():
        holds &= check_tails(business, covers, CEDED, power, each.part)
    return holds
