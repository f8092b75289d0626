"""Cases in which each party is a line that the claims total must stay under."""

import math

from treatyopt._methods.method import RUINS, Case
from treatyopt._model.terms import settled
from treatyopt._treaties.deficit_support import DeficitSupport
from treatyopt_solvers.lines import Account


def why_not_lines(case: Case, quantity: str, layers: bool = False) -> str | None:
    if quantity not in RUINS:
        return quantity
    if case.invests:
        return "investment"
    if case.annual:
        return f"the annual terms of {case.treaty}"
    if case.layered and not layers:
        return f"the layer in {case.treaty}"
    return None


def accounts(case: Case) -> tuple[Account, Account]:
    """The insurer's and the reinsurer's."""
    if case.horizon == math.inf:
        case.market._law.moment(1, "ruin on an infinite horizon")
    capitals, incomes = (case.market.insurer.capital, case.reinsurer.capital), case.incomes
    if isinstance(case.treaty, DeficitSupport):  # the two stand or fall as one company
        share = settled(case.treaty.share)
        joint = Account(share * capitals[0] + capitals[1], share * incomes[0] + incomes[1], share)
        return joint, Account(math.inf, 0.0, 0.0)
    share = min(case.shares)
    return Account(capitals[0], incomes[0], 1 - share), Account(capitals[1], incomes[1], share)
