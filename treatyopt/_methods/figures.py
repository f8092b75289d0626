"""The figures of one year that need its whole law, with a reinsurer that pays in full."""

import math
from collections.abc import Callable
from dataclasses import replace

from treatyopt._errors import UnsupportedError
from treatyopt._estimate import Estimate, exact, weighted_sum
from treatyopt._methods.method import Case
from treatyopt._treaties.cession import cession
from treatyopt._treaties.statistics import (
    Statistic,
    expected_excess,
    tail_value_at_risk,
    value_at_risk,
)
from treatyopt._treaties.year import Outcome

FIGURES = (
    *(f"{part}_{measure}" for measure in ("var", "tvar") for part in ("gross", "net", "ceded")),
    *("capital_saved", "expected_reinsurer_deficit"),
)


def outcome_for(case: Case, quantity: str) -> Outcome:
    """The yearly amount that `quantity` is about."""
    return {
        "gross": Outcome([], gross=1),
        "net": Outcome(case.covers, gross=1, paid=-1),
        "ceded": Outcome(case.covers, paid=1),
        "capital": Outcome(case.covers, gross=1, paid=-1, fees=1),
        "expected": Outcome(case.covers, paid=1, fees=-1),
    }[quantity.split("_")[0]]


def figure(
    case: Case, quantity: str, measure: Callable[[Outcome, Statistic], Estimate]
) -> Estimate:
    if case.reinsured and not case.covers:
        raise UnsupportedError(f"{case.treaty} cedes no claims, so it has no {quantity}.")
    outcome, confidence = outcome_for(case, quantity), case.confidence
    at_risk = value_at_risk(confidence)
    if quantity == "capital_saved":
        gross, net = (measure(each, at_risk) for each in (outcome_for(case, "gross"), outcome))
        return weighted_sum([(1, gross), (-1, net), (-1, exact(case.premium))])
    if quantity.endswith("_var"):
        return measure(outcome, at_risk)
    split = cession(outcome.covers)
    case.market._law.moment(1, quantity, split.net if outcome.gross else split.ceded)
    if quantity.endswith("_tvar"):
        return measure(outcome, tail_value_at_risk(confidence))
    premiums = case.premium + case.expected_fees.value
    if not premiums:  # every recovery is then a deficit
        recoveries = case.expected_ceded
        return exact(math.inf) if recoveries.value > recoveries.error else recoveries
    deficit = measure(outcome, expected_excess(case.premium))
    error = (deficit.error + deficit.value * case.expected_fees.error / premiums) / premiums
    return replace(deficit, value=max(deficit.value, 0) / premiums, error=error)
