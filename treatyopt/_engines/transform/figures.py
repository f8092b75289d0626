"""A figure of a year, as a statistic of an outcome that the transform can measure."""

from dataclasses import replace
from functools import partial

from treatyopt._core.amounts import UNPAID, Amount
from treatyopt._core.estimate import Estimate, weighted_sum
from treatyopt._core.questions import Figure
from treatyopt._engines.boundaries import STEADY_TERMS
from treatyopt._engines.case import Case
from treatyopt._engines.transform import occurrences, solve, statistics
from treatyopt._engines.transform.outcome import Outcome, Total
from treatyopt._treaties.contract import ON_PREMIUMS, cession
from treatyopt_solvers.aggregate import chance_above
from treatyopt_solvers.law.curve import WHOLE

HANDLED = {
    *("retention", "limit", "franchise"),
    *("corridor_start", "corridor_width", "deductible", "annual_limit"),
    *("reinstatements", "commission", *ON_PREMIUMS),
}
_REMOTE = 1e-4  # a chance of failure, as a part of that of the years beyond a value at risk


def outcome_of(case: Case, amount: Amount) -> Outcome:
    """The part of `amount` that depends on the claims."""
    total = Total(amount.claims, case.contract.schedules(amount))
    if amount.unpaid:
        return Outcome(total, case.contract.covers, case.credit_risks)
    if not (amount.recoveries or any(total.schedules)):
        return Outcome(Total(amount.claims, ()))
    return Outcome.of(total, case.contract.covers)


def _measured(case: Case, figure: Figure, rtol: float) -> Estimate:
    measure = partial(solve.measured, case.portfolio, rtol=rtol)
    outcome, fixed = outcome_of(case, figure.amount), case.fixed_part(figure.amount)
    if figure.statistic != "var":  # the moment must be finite
        split, power = cession(outcome.covers), 1 + (figure.statistic == "variance")
        if outcome.total.claims:
            case.portfolio.law.moment(power, "this figure", split.net)
        if outcome.credit_risks or not outcome.total.claims:
            case.portfolio.law.moment(power, "this figure", split.ceded)
    if figure.statistic == "mean":
        return measure(outcome, statistics.MEAN)
    if figure.statistic == "variance":
        return measure(outcome, statistics.VARIANCE)
    if figure.statistic == "excess":
        return measure(outcome, statistics.expected_excess(-fixed))
    at_risk = (
        statistics.value_at_risk if figure.statistic == "var" else statistics.tail_value_at_risk
    )
    found = measure(outcome, at_risk(case.confidence))
    return replace(found, value=found.value + fixed)


def why_not_by_transform(case: Case, figure: Figure) -> str | None:
    if figure.statistic == "oep":
        return occurrences.why_no_formula(case, figure)
    if terms := case.contract.beyond(HANDLED):
        return terms
    outcomes = (outcome_of(case, each.amount) for each in _transformed(case, figure))
    reasons = (solve.why_not(case.portfolio, each) for each in outcomes)
    return next(filter(None, reasons), None)


def by_transform(case: Case, figure: Figure, rtol: float) -> Estimate:
    if figure.statistic == "oep":
        return occurrences.oep(case, figure)
    if figure.statistic == "aep":  # the two differ only on a sample
        figure = replace(figure, statistic="var")
    own, *unpaid = _transformed(case, figure)
    found = _measured(case, own, rtol)
    if own == figure:
        return found
    # The years of failure are so few that they hardly move the value at risk, and lie beyond it.
    tail = 1 - case.confidence
    size = abs(found.value - case.fixed_part(figure.amount))
    moved = Estimate(value=0.0, error=2 * size * _chance_of_failure(case) / tail, kind="grid")
    beyond = [(1 / tail, _measured(case, each, rtol)) for each in unpaid]
    whole = weighted_sum([(1, found), (1, moved), *beyond])
    return replace(whole, converged=found.converged and moved.error <= rtol * size)


def _transformed(case: Case, figure: Figure) -> list[Figure]:
    """A remote failure is taken apart from the rest, which spares the transform a dimension."""
    if not figure.amount.unpaid or figure.statistic not in ("var", "tvar"):
        return [figure]
    if _chance_of_failure(case) > _REMOTE * (1 - case.confidence):
        return [figure]
    paid = replace(figure, amount=figure.amount._replace(unpaid=0.0))
    return [paid] if figure.statistic == "var" else [paid, Figure(UNPAID, "mean")]


def _chance_of_failure(case: Case) -> float:
    """A bound on it: no reinsurer owes more than all that is ceded."""
    portfolio, contract = case.portfolio, case.contract
    if _chance_of_failure not in case.memo:
        commissions = sum(max(cover.commission.constant, 0.0) for cover in contract.covers)
        level = min(each.resources for each in case.credit_risks) - commissions
        ceded = WHOLE if contract.beyond(STEADY_TERMS) else contract.cession.ceded
        case.memo[_chance_of_failure] = chance_above(
            portfolio.rate, portfolio.arrivals.contagion, ceded.law_of(portfolio.law.table), level
        )
    return case.memo[_chance_of_failure]
