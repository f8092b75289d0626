"""Questions that theory answers at once, or turns into simpler ones, whatever the method."""

import math
from dataclasses import replace

from treatyopt._core.errors import InputError, UnsupportedError, choices
from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.questions import (
    OF_THE_REINSURER,
    Figure,
    Injections,
    OfReinsurer,
    Question,
    Ruin,
)
from treatyopt._engines.case import Case
from treatyopt._treaties.contract import Contract

_INSURER_RUIN = Ruin("insurer_ruin")


def reduce(case: Case, question: Question, name: str) -> tuple[Case, Question] | Estimate:
    """The answer, or the simplest case and question that have the same one."""
    contract = case.contract
    if isinstance(question, Figure | OfReinsurer) and question.return_period:
        case = replace(case, confidence=1 - 1 / question.return_period)
    if isinstance(question, OfReinsurer):
        if question.name not in (names := case.market.panel):
            remedy = choices(question.name, names) if names else "The market has none."
            raise InputError(f"{name} names a reinsurer that is not there. {remedy}")
        if not contract.has_reinsurer:
            return exact(0)
    if isinstance(question, Injections):
        return exact(0) if contract.deficit_share in (None, 1) else (case, question)
    if isinstance(question, Ruin) and _changes_nothing(case):  # so that there is one baseline
        case = replace(case, contract=(contract := Contract(contract.treaty)))
    if isinstance(question, Ruin) and not contract.has_reinsurer:
        return exact(0) if question.event in OF_THE_REINSURER else (case, _INSURER_RUIN)
    if contract.deficit_share is None:
        if isinstance(question, Figure) and question.amount.unpaid and not case.credit_risks:
            amount = question.amount._replace(unpaid=0.0)
            return (case, replace(question, amount=amount)) if any(amount) else exact(0)
        return case, question
    if not isinstance(question, Ruin):
        raise UnsupportedError(
            f"Deficit support cedes no claims, so it has no {name}. Ask for expected_injections."
        )
    if not contract.deficit_share or case.reinsurer.capital == math.inf:
        return exact(0)
    return case if case.invests else as_one_company(case), _INSURER_RUIN


def _changes_nothing(case: Case) -> bool:
    covers = case.contract.covers
    if not covers or case.has_a_panel:
        return False
    return not (case.contract.premium or case.cost or any(c.share for c in covers))


def as_one_company(case: Case) -> Case:
    """Under deficit support, two parties that do not invest stand or fall as this one company."""
    share, market = case.contract.deficit_share, case.market
    assert share
    capital = market.insurer.capital + case.reinsurer.capital / share
    income = case.incomes[0] + case.incomes[1] / share
    one = market.replace(insurer=replace(market.insurer, capital=capital))
    # A premium that goes to no one sets the income, which a company's lines cannot.
    contract = Contract(case.contract.treaty, premiums=(market.income - income,))
    return replace(case, market=one, contract=contract)
