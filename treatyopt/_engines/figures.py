"""A figure of a year, as a statistic of an outcome that an engine can measure."""

from dataclasses import replace

from treatyopt._core.estimate import Estimate
from treatyopt._core.questions import Amount, Figure
from treatyopt._engines import statistics
from treatyopt._engines.aggregate import Measurer, Outcome
from treatyopt._engines.case import Case
from treatyopt._treaties.contract import cession


def outcome_of(case: Case, amount: Amount) -> Outcome:
    """The part of `amount` that depends on the claims."""
    schedules = case.contract.schedules(amount)
    if not (amount.recoveries or any(schedules)):
        return Outcome(amount.claims)
    return Outcome.of(amount.claims, case.contract.covers, schedules)


def measured(case: Case, figure: Figure, measure: Measurer) -> Estimate:
    outcome, fixed = outcome_of(case, figure.amount), case.fixed_part(figure.amount)
    if figure.statistic != "var":
        split = cession(outcome.covers)
        power, part = (
            1 + (figure.statistic == "variance"),
            split.net if outcome.claims else split.ceded,
        )
        case.portfolio.law.moment(power, "this figure", part)  # it must be finite
    if figure.statistic == "variance":
        return measure(outcome, statistics.VARIANCE)
    if figure.statistic == "excess":
        return measure(outcome, statistics.expected_excess(-fixed))
    at_risk = (
        statistics.value_at_risk if figure.statistic == "var" else statistics.tail_value_at_risk
    )
    found = measure(outcome, at_risk(case.confidence))
    return replace(found, value=found.value + fixed)
