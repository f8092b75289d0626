"""The accounts of an insurer and of its reinsurers, each with a book of its own, year by year.

The rules are those of docs/panel.md, and two parties are a panel of one. A year is gone through in
order only if someone could fail within it.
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
    paid_in_year,
    payment,
    start_year,
)
from ..jit import Array, inlined_kernel, inner_kernel, kernel
from .losses import MORE_LINES, Timeline

REINSURER = np.dtype(
    [
        ("capital", np.float64),
        ("premium", np.float64),  # that the insurer pays it in a year
        ("margin", np.float64),  # what it keeps of that, after all its costs
        ("book_income", np.float64),
    ]
)
# A reinsurer's account: what has come due since the last look, and its surplus at that look.
_DUE = ("recoveries", "premium_paid", "premium_received", "commission", "book")
_BEFORE_THE_LATEST_LOSS = ("earlier_recoveries", "earlier_book")
_ACCOUNT = np.dtype([(name, np.float64) for name in (*_DUE, *_BEFORE_THE_LATEST_LOSS, "surplus")])


class Panel(NamedTuple):
    capital: float  # the insurer's
    income: float  # likewise, before reinsurance
    reinsurers: Records  # of REINSURER
    shares: Array  # [cover, reinsurer]: of the recoveries
    premium_shares: Array  # likewise, of the reinstatement premiums
    owners: NDArray[np.int64]  # for each line, and -1 for the insurer's


class Totals(NamedTuple):
    """For each year. A depth is the most by which losses get ahead of the income."""

    gross: Array
    depths: Array
    paid: Array  # [cover, year], before its share
    books: Array  # [reinsurer, year]
    book_depths: Array


class Rules(NamedTuple):
    horizon: float
    year_ends_only: bool
    continuous: bool  # whether a party also fails on reaching 0 between claims
    # A loss up to its floor reaches only plain quota shares, so its cession can wait.
    floors: Array  # [kind, line], and below 0 where none can


class Outcomes(NamedTuple):
    """For each path."""

    ruined: NDArray[np.bool_]  # the insurer
    ruined_if_paid: NDArray[np.bool_]  # likewise, had the treaty gone on and been paid in full
    ruined_together: NDArray[
        np.bool_
    ]  # whether that account and a reinsurer's were below 0 at once
    failed: NDArray[np.bool_]  # [path, reinsurer]
    shortfalls: Array  # likewise
    later: Array  # the recoveries that it would have paid after its failure


class _Insurer(NamedTuple):
    surplus: float  # infinite once it is ruined
    if_paid: float  # what that would be, had no reinsurer failed


class _Books(NamedTuple):
    """What a path is written in."""

    accounts: Records
    tally: Tally
    paid: Array  # by each layer, at the last look
    waiting: Array  # each line's losses that are still to be ceded
    every_line: Places


@kernel
def account_for_paths(
    timeline: Timeline,
    covers: Covers,
    totals: Totals,
    panel: Panel,
    rules: Rules,
    first_year: int,
    outcomes: Outcomes,
) -> None:
    """Fill in the `outcomes` of the paths from `first_year`, with which the timeline starts."""
    lines, length = len(panel.owners), math.ceil(rules.horizon)
    accounts = np.zeros(len(panel.reinsurers), _ACCOUNT)
    every_line = np.arange(lines).astype(np.int16)
    books = _Books(
        accounts, new_tally(covers), np.zeros(len(covers.terms)), np.zeros(lines), every_line
    )
    for path in range(len(outcomes.ruined)):
        insurer = _Insurer(panel.capital, panel.capital)
        for r in range(len(accounts)):
            accounts[r].surplus = panel.reinsurers[r].capital
        for past in range(length):
            own, end = path * length + past, min(rules.horizon - past, 1.0)
            year = first_year + own
            ample = _whole_year_falls_due(covers, totals, panel, year, accounts)
            ample = ample if end == 1 else math.inf
            if rules.year_ends_only or _least(insurer) - totals.depths[year] >= ample:
                insurer = _look(
                    _less(insurer, totals.gross[year]), 1.0, panel, accounts, outcomes, path
                )
            else:
                insurer = _year_in_order(
                    timeline, own, end, covers, panel, rules, insurer, ample, books, outcomes, path
                )
        outcomes.ruined[path] = insurer.surplus == math.inf


@inlined_kernel
def _whole_year_falls_due(
    covers: Covers, totals: Totals, panel: Panel, year: int, accounts: Records
) -> float:
    """Return the surplus above which the insurer is safe, or infinity if a reinsurer may fail."""
    for k in range(len(covers.terms)):
        _falls_due(covers, k, panel, 0.0, totals.paid[k, year], accounts)
        _settle(covers, k, panel, totals.paid[k, year], accounts)
    ample = 0.0
    for r in range(len(accounts)):
        account = accounts[r]
        account.book = totals.books[r, year]
        worst = account.recoveries + max(account.commission, 0.0)
        worst += totals.book_depths[r, year] - min(panel.reinsurers[r].margin, 0.0)
        ample += account.premium_paid if account.surplus >= worst else math.inf
    return ample


@inner_kernel
def _year_in_order(
    timeline: Timeline,
    year: int,
    end: float,
    covers: Covers,
    panel: Panel,
    rules: Rules,
    insurer: _Insurer,
    ample: float,
    books: _Books,
    outcomes: Outcomes,
    path: int,
) -> _Insurer:
    """While the insurer has more than `ample` nobody can fail, so the accounts can wait."""
    starts, times, lines, amounts, kinds, attritional = timeline
    accounts, tally, flows = books.accounts, books.tally, attritional[year]
    start_year(tally)
    for k in range(len(covers.terms)):
        books.paid[k] = 0.0
    income, own_flow = panel.income, 0.0
    for r in range(len(accounts)):
        income -= panel.reinsurers[r].premium
        _clear(accounts, r)
    for line in range(len(flows)):
        own_flow += flows[line] if panel.owners[line] < 0 else 0.0
    ample = ample if income >= 0 else math.inf
    one, first, stop = np.uint64(1), np.uint64(starts[year]), np.uint64(starts[year + 1])
    looked = flowed = size = outgo = 0.0
    for row in range(first, stop):
        if times[row] > end:
            break
        size += amounts[row]
        if kinds[row] == MORE_LINES:
            continue
        time, loss = np.float64(times[row]), slice(first, row + one)
        is_ceded = size > rules.floors[np.uint8(kinds[row]), np.uint16(lines[row])]
        if ample == math.inf or rules.floors[ANY_LOSS, 0] < 0:
            flowed = _flow(flows, flowed, time, panel, books)
            _cede_waiting(covers, books)
        if ample == math.inf:  # a reinsurer may fail, and then it matters which loss made it
            if rules.continuous:
                insurer = _run_dry(insurer, time - looked, panel, accounts, outcomes, path)
                looked = time
            _covers_fall_due(covers, panel, books)
            for r in range(len(accounts)):
                accounts[r].earlier_recoveries = accounts[r].recoveries
                accounts[r].earlier_book = accounts[r].book
        for entry in range(first, row + one):
            hit = np.uint16(lines[entry])
            if panel.owners[hit] >= 0:
                accounts[panel.owners[hit]].book += amounts[entry]
            else:
                outgo += amounts[entry]
                books.waiting[hit] += 0.0 if is_ceded else amounts[entry]
        if is_ceded:
            cede_loss(covers, kinds[row], lines[loss], amounts[loss], 1.0, 1.0, tally)
        first, size, span = row + one, 0.0, time - looked
        if _least(insurer) - outgo + (income - own_flow) * span <= ample:
            flowed = _flow(flows, flowed, time, panel, books)
            _cede_waiting(covers, books)
            _covers_fall_due(covers, panel, books)
            insurer = _less(insurer, outgo + own_flow * span)
            insurer, looked, outgo = (
                _look(insurer, span, panel, accounts, outcomes, path),
                time,
                0.0,
            )
    if rules.continuous and ample == math.inf:
        insurer, looked = _run_dry(insurer, end - looked, panel, accounts, outcomes, path), end
    _flow(flows, flowed, end, panel, books)
    _cede_waiting(covers, books)
    _covers_fall_due(covers, panel, books)
    for k in range(len(covers.terms) if end == 1 else 0):
        _settle(covers, k, panel, books.paid[k], accounts)
    insurer = _less(insurer, outgo + own_flow * (end - looked))
    return _look(insurer, end - looked, panel, accounts, outcomes, path)


@inlined_kernel
def _least(insurer: _Insurer) -> float:
    return min(insurer.surplus, insurer.if_paid)


@inlined_kernel
def _less(insurer: _Insurer, amount: float) -> _Insurer:
    return _Insurer(insurer.surplus - amount, insurer.if_paid - amount)


@inlined_kernel
def _flow(flows: Array, start: float, end: float, panel: Panel, books: _Books) -> float:
    """Let the attritional losses run on to `end`, and return that."""
    for line in range(len(flows)):
        if panel.owners[line] >= 0:
            books.accounts[panel.owners[line]].book += flows[line] * (end - start)
        else:
            books.waiting[line] += flows[line] * (end - start)
    return end


@inlined_kernel
def _cede_waiting(covers: Covers, books: _Books) -> None:
    for k in range(len(covers.terms)):
        if covers.terms[k].per == ANY_LOSS:
            cede_loss(covers, ANY_LOSS, books.every_line, books.waiting, 1.0, 1.0, books.tally)
            break
    for line in range(len(books.waiting)):
        books.waiting[line] = 0.0


@inlined_kernel
def _covers_fall_due(covers: Covers, panel: Panel, books: _Books) -> None:
    """For the losses that have been ceded since this was last done."""
    for k in range(len(covers.terms)):
        before, books.paid[k] = books.paid[k], paid_in_year(covers.terms, k, books.tally.losses[k])
        _falls_due(covers, k, panel, before, books.paid[k], books.accounts)


@inlined_kernel
def _falls_due(
    covers: Covers, k: int, panel: Panel, before: float, after: float, accounts: Records
) -> None:
    """As the payments of cover k's layer go from `before` to `after`."""
    if after > before:
        due = payment(covers, k, before, after)
        for r in range(len(accounts)):
            accounts[r].recoveries += due.recovery * panel.shares[k, r]
            accounts[r].premium_paid += due.premium_paid * panel.premium_shares[k, r]
            accounts[r].premium_received += due.premium_received * panel.premium_shares[k, r]


@inlined_kernel
def _settle(covers: Covers, k: int, panel: Panel, paid: float, accounts: Records) -> None:
    due = commission(covers, k, paid)
    if due != 0:
        for r in range(len(accounts)):
            accounts[r].commission += due * panel.shares[k, r]


@inlined_kernel
def _clear(accounts: Records, r: int) -> None:
    account = accounts[r]
    account.recoveries = account.premium_paid = account.premium_received = 0.0
    account.commission = account.book = account.earlier_recoveries = account.earlier_book = 0.0


@inlined_kernel
def _look(
    insurer: _Insurer, span: float, panel: Panel, accounts: Records, outcomes: Outcomes, path: int
) -> _Insurer:
    """Settle what is due, and the incomes of the last `span`, and see who has failed."""
    surplus, if_paid = _less(insurer, -panel.income * span)
    any_below = False
    for r in range(len(accounts)):
        account, reinsurer = accounts[r], panel.reinsurers[r]
        owed = account.recoveries + account.commission
        gain = owed - account.premium_paid - reinsurer.premium * span
        income = (reinsurer.margin + reinsurer.book_income) * span + account.premium_received
        account.surplus += income - owed - account.book
        if_paid, any_below = if_paid + gain, any_below or account.surplus < 0
        if outcomes.failed[path, r]:
            outcomes.later[path, r] += account.recoveries
        else:
            if account.surplus < 0:
                outcomes.failed[path, r] = True
                outcomes.shortfalls[path, r] = _shortfall(accounts, r)
                gain -= outcomes.shortfalls[path, r]
            surplus += gain
        _clear(accounts, r)
    if if_paid < 0:
        outcomes.ruined_if_paid[path] = True
        outcomes.ruined_together[path] |= any_below
    return _Insurer(surplus if surplus >= 0 else math.inf, if_paid)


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
def _run_dry(
    insurer: _Insurer, span: float, panel: Panel, accounts: Records, outcomes: Outcomes, path: int
) -> _Insurer:
    """Let `span` pass with no claim, and look at the accounts just as any of them passes 0."""
    while span > 0:
        step, income = span, panel.income
        for r in range(len(accounts)):
            income -= panel.reinsurers[r].premium
            step = min(step, _time_to_run_dry(accounts[r].surplus, panel.reinsurers[r].margin))
        step = min(step, _time_to_run_dry(insurer.if_paid, income))
        insurer, span = _look(insurer, step, panel, accounts, outcomes, path), span - step
    return insurer


@inlined_kernel
def _time_to_run_dry(surplus: float, income: float) -> float:
    """And a moment more, so that it is then below 0."""
    return surplus / -income * (1 + 1e-12) + 1e-15 if income < 0 <= surplus else math.inf
