"""The accounts of an insurer and its reinsurers: what falls due, and who fails when it is settled.

The rules are those of docs/panel.md, and two parties are a panel of one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cession import (
    ANY_LOSS,
    Covers,
    Places,
    Records,
    Tally,
    cede_loss,
    commission,
    new_tally,
    payment,
)
from ..jit import Array, inlined_kernel, inner_kernel

REINSURER = np.dtype(
    [
        ("capital", np.float64),
        ("premium", np.float64),  # that the insurer pays it in a year
        ("margin", np.float64),  # what it keeps of that, after all its costs
        ("book_income", np.float64),
        ("recovery", np.float64),  # the part that it pays in a year of default by its rating
    ]
)
# A reinsurer's account: what has come due since the last look, and its surplus at that look.
_DUE = ("recoveries", "premium_paid", "premium_received", "commission", "book")
_BEFORE_THE_LATEST_LOSS = ("earlier_recoveries", "earlier_book")
_AMOUNTS = [(name, np.float64) for name in (*_DUE, *_BEFORE_THE_LATEST_LOSS, "surplus")]
_ACCOUNT = np.dtype([*_AMOUNTS, ("in_default", np.bool_)], align=True)  # by its rating


class Panel(NamedTuple):
    capital: float  # the insurer's
    income: float  # likewise, before reinsurance
    reinsurers: Records  # of REINSURER
    shares: Array  # [cover, reinsurer]: of the recoveries
    premium_shares: Array  # likewise, of the reinstatement premiums
    owners: NDArray[np.int64]  # for each segment, and -1 for the insurer's


class Outcomes(NamedTuple):
    """For each path."""

    ruined: NDArray[np.bool_]  # the insurer
    ruined_if_paid: NDArray[np.bool_]  # likewise, had the treaty gone on and been paid in full
    ruined_together: NDArray[np.bool_]  # that account and a reinsurer's were below 0 at once
    failed: NDArray[np.bool_]  # [path, reinsurer]
    shortfalls: Array  # likewise
    later: Array  # the recoveries that it would have paid after its failure


class Insurer(NamedTuple):
    surplus: float  # infinite once it is ruined
    if_paid: float  # what that would be, had no reinsurer failed


class Books(NamedTuple):
    """What a path is written in."""

    accounts: Records
    tally: Tally  # whose payments and premiums are those since they last fell due
    waiting: Array  # the losses of each segment that flows, still to be ceded and to fall due
    outgo: Array  # of one number: the insurer's gross losses that are due
    flowing: Places  # those segments


def new_books(covers: Covers, panel: Panel, flows: int) -> Books:
    return Books(
        accounts=np.zeros(len(panel.reinsurers), _ACCOUNT),
        tally=new_tally(covers),
        waiting=np.zeros(flows),
        outgo=np.zeros(1),
        flowing=np.arange(flows, dtype=np.int16),
    )


@inlined_kernel
def net_income(panel: Panel) -> float:
    """The insurer's, after the reinsurers' premiums."""
    income = panel.income
    for r in range(len(panel.reinsurers)):
        income -= panel.reinsurers[r].premium
    return income


@inlined_kernel
def catch_up(flows: Array, span: float, covers: Covers, panel: Panel, books: Books) -> None:
    """Let the attritional losses flow for `span`, cede what is waiting, and let all fall due."""
    waiting, accounts = books.waiting, books.accounts
    for segment in range(len(flows)):
        waiting[segment] += flows[segment] * span
    for k in range(len(covers.terms)):
        if covers.terms[k].takes_flows:
            cede_loss(covers, ANY_LOSS, books.flowing, waiting, 1.0, 1.0, books.tally)
            break
    for segment in range(len(flows)):
        gross_falls_due(panel.owners[segment], waiting[segment], books)
        waiting[segment] = 0.0
    for k in range(len(covers.terms)):
        falls_due(covers, k, panel, books.tally.paid[k], books.tally.reinstated[k], accounts)
        books.tally.paid[k] = books.tally.reinstated[k] = 0.0


@inlined_kernel
def gross_falls_due(owner: int, amount: float, books: Books) -> None:
    if owner >= 0:
        books.accounts[owner].book += amount
    else:
        books.outgo[0] += amount


@inlined_kernel
def falls_due(
    covers: Covers, k: int, panel: Panel, paid: float, premium: float, accounts: Records
) -> None:
    """What cover k's layer has paid, and the premium to reinstate it."""
    if paid:
        due = payment(covers.terms, k, paid, premium)
        for r in range(len(accounts)):
            accounts[r].recoveries += due.recovery * panel.shares[k, r]
            accounts[r].premium_paid += due.premium_paid * panel.premium_shares[k, r]
            accounts[r].premium_received += due.premium_received * panel.premium_shares[k, r]


@inlined_kernel
def settle_commission(covers: Covers, k: int, panel: Panel, paid: float, accounts: Records) -> None:
    due = commission(covers, k, paid)
    if due != 0:
        for r in range(len(accounts)):
            accounts[r].commission += due * panel.shares[k, r]


@inlined_kernel
def clear(accounts: Records, r: int) -> None:
    account = accounts[r]
    account.recoveries = account.premium_paid = account.premium_received = 0.0
    account.commission = account.book = account.earlier_recoveries = account.earlier_book = 0.0


@inlined_kernel
def look(
    insurer: Insurer, span: float, panel: Panel, books: Books, outcomes: Outcomes, path: int
) -> Insurer:
    """Settle what is due, and the incomes of the last `span`, and see who has failed."""
    result, books.outgo[0] = panel.income * span - books.outgo[0], 0.0
    surplus, if_paid = insurer.surplus + result, insurer.if_paid + result
    accounts, any_below = books.accounts, False
    for r in range(len(accounts)):
        account, reinsurer = accounts[r], panel.reinsurers[r]
        owed = account.recoveries + account.commission
        gain = owed - account.premium_paid - reinsurer.premium * span
        income = (reinsurer.margin + reinsurer.book_income) * span + account.premium_received
        account.surplus += income - owed - account.book
        if_paid += gain
        any_below = any_below or account.surplus < 0 or account.in_default
        if outcomes.failed[path, r]:
            outcomes.later[path, r] += account.recoveries
        else:
            if account.in_default:
                unpaid = account.recoveries + max(account.commission, 0.0)
                unpaid *= 1 - reinsurer.recovery
                outcomes.shortfalls[path, r] += unpaid
                gain -= unpaid
            elif account.surplus < 0:
                outcomes.failed[path, r] = True
                outcomes.shortfalls[path, r] = _shortfall(accounts, r)
                gain -= outcomes.shortfalls[path, r]
            surplus += gain
        clear(accounts, r)
    if if_paid < 0:
        outcomes.ruined_if_paid[path] = True
        outcomes.ruined_together[path] |= any_below
    return Insurer(surplus if surplus >= 0 else math.inf, if_paid)


@inlined_kernel
def _shortfall(accounts: Records, r: int) -> float:
    """The insurer's part of a deficit. It falls first on the loss that made the reinsurer fail."""
    account = accounts[r]
    latest = account.recoveries - account.earlier_recoveries + max(account.commission, 0.0)
    latest_book, deficit = account.book - account.earlier_book, -account.surplus
    rest = _pro_rata(
        deficit - latest - latest_book, account.earlier_recoveries, account.earlier_book
    )
    return _pro_rata(deficit, latest, latest_book) + rest


@inlined_kernel
def _pro_rata(deficit: float, owed: float, book: float) -> float:
    return owed * min(deficit / (owed + book), 1.0) if owed > 0 and deficit > 0 else 0.0


@inner_kernel
def run_dry(
    insurer: Insurer, span: float, panel: Panel, books: Books, outcomes: Outcomes, path: int
) -> Insurer:
    """Let `span` pass with no claim, and look at the accounts just as any of them passes 0."""
    accounts = books.accounts
    while span > 0:
        step = span
        for r in range(len(accounts)):
            step = min(step, _time_to_run_dry(accounts[r].surplus, panel.reinsurers[r].margin))
        step = min(step, _time_to_run_dry(insurer.if_paid, net_income(panel)))
        insurer, span = look(insurer, step, panel, books, outcomes, path), span - step
    return insurer


@inlined_kernel
def _time_to_run_dry(surplus: float, income: float) -> float:
    """And a moment more, so that it is then below 0."""
    return surplus / -income * (1 + 1e-12) + 1e-15 if income < 0 <= surplus else math.inf
