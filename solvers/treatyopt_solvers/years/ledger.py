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
from ..jit import Array, inlined_kernel, inner_kernel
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
    kept: Array  # of each line by the insurer, after those quota shares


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


class _Year(NamedTuple):
    place: int  # in the timeline
    end: float  # 1, unless the horizon comes sooner
    premiums: float  # for all its reinstatements
    all_pay: bool  # whether no reinsurer can fail in it


class Books(NamedTuple):
    """What a path is written in."""

    accounts: Records
    tally: Tally
    paid: Array  # by each layer, at the last look
    waiting: Array  # each line's losses that are still to be ceded and to fall due
    ceded: Array  # and those that are only still to fall due
    outgo: Array  # of one number: the insurer's gross losses that are due
    every_line: Places


def new_books(covers: Covers, panel: Panel) -> Books:
    count, lines = covers.lines.shape
    return Books(
        accounts=np.zeros(len(panel.reinsurers), _ACCOUNT),
        tally=new_tally(covers),
        paid=np.zeros(count),
        waiting=np.zeros(lines),
        ceded=np.zeros(lines),
        outgo=np.zeros(1),
        every_line=np.arange(lines, dtype=np.int16),
    )


@inner_kernel
def account_for_paths(
    timeline: Timeline,
    covers: Covers,
    totals: Totals,
    panel: Panel,
    rules: Rules,
    first_year: int,
    books: Books,
    outcomes: Outcomes,
) -> None:
    """Fill in the `outcomes` of the paths from `first_year`, with which the timeline starts."""
    accounts, length = books.accounts, math.ceil(rules.horizon)
    for path in range(len(outcomes.ruined)):
        insurer, failed = _Insurer(panel.capital, panel.capital), outcomes.failed[path]
        for r in range(len(accounts)):
            accounts[r].surplus = panel.reinsurers[r].capital
        for past in range(length):
            own, end = path * length + past, min(rules.horizon - past, 1.0)
            year = first_year + own
            premiums, all_pay = _whole_year_falls_due(covers, totals, panel, year, accounts, failed)
            is_safe = all_pay and end == 1 and _least(insurer) - totals.depths[year] >= premiums
            if rules.year_ends_only or is_safe:
                books.outgo[0] = totals.gross[year]
                insurer = _look(insurer, 1.0, panel, books, outcomes, path)
            else:
                when = _Year(own, end, premiums, all_pay)
                insurer = _year_in_order(
                    timeline, when, covers, panel, rules, insurer, books, outcomes, path
                )
        outcomes.ruined[path] = insurer.surplus == math.inf


@inlined_kernel
def _whole_year_falls_due(
    covers: Covers,
    totals: Totals,
    panel: Panel,
    year: int,
    accounts: Records,
    failed: NDArray[np.bool_],
) -> tuple[float, bool]:
    """Return its reinstatement premiums, and whether no reinsurer can fail within it."""
    for k in range(len(covers.terms)):
        _falls_due(covers, k, panel, 0.0, totals.paid[k, year], accounts)
        _settle(covers, k, panel, totals.paid[k, year], accounts)
    premiums, all_pay = 0.0, True
    for r in range(len(accounts)):
        account = accounts[r]
        account.book = totals.books[r, year]
        worst = account.recoveries + max(account.commission, 0.0)
        worst += totals.book_depths[r, year] - min(panel.reinsurers[r].margin, 0.0)
        premiums += account.premium_paid
        all_pay &= failed[r] or account.surplus >= worst
    return premiums, all_pay


@inner_kernel
def _year_in_order(
    timeline: Timeline,
    year: _Year,
    covers: Covers,
    panel: Panel,
    rules: Rules,
    insurer: _Insurer,
    books: Books,
    outcomes: Outcomes,
    path: int,
) -> _Insurer:
    """The accounts wait for as long as nobody could fail, whatever the layers recover."""
    starts, times, lines, amounts, kinds, attritional = timeline
    accounts, flows, failed = books.accounts, attritional[year.place], outcomes.failed[path]
    start_year(books.tally)
    for k in range(len(covers.terms)):
        books.paid[k] = 0.0
    income, drain, kept = panel.income, 0.0, rules.kept
    for r in range(len(accounts)):
        income -= panel.reinsurers[r].premium
        drain = max(drain, -panel.reinsurers[r].margin)
        _clear(accounts, r)
    for line in range(len(flows)):
        income -= flows[line] * kept[line]
        drain += flows[line]
    in_order, one = rules.floors[ANY_LOSS, 0] < 0, np.uint64(1)
    first, stop = np.uint64(starts[year.place]), np.uint64(starts[year.place + 1])
    looked = flowed = previous = size = net = gross = 0.0  # the last two are since the last look
    room, weakest = _room(insurer, failed, year), _weakest(accounts, failed, year)
    floors, waiting = rules.floors, books.waiting
    for row in range(first, stop + one):
        is_last = row == stop or times[row] > year.end
        if not is_last:
            size += amounts[row]
            net += amounts[row] * kept[np.uint16(lines[row])]
            if kinds[row] == MORE_LINES:
                continue
        time = year.end if is_last else np.float64(times[row])
        gross += size
        may_fail = gross + drain * (time - looked) > weakest or (is_last and not year.all_pay)
        if may_fail:  # then it matters just what came due with this loss
            if previous > looked:
                _catch_up(flows, previous - flowed, covers, panel, books)
                insurer = _look(insurer, previous - looked, panel, books, outcomes, path)
                looked = flowed = previous
            if rules.continuous:
                insurer = _run_dry(insurer, time - looked, panel, books, outcomes, path)
                looked = time
        if not is_last:
            if may_fail or in_order:
                _catch_up(flows, time - flowed, covers, panel, books)
                flowed = time
                for r in range(len(accounts)):
                    accounts[r].earlier_recoveries = accounts[r].recoveries
                    accounts[r].earlier_book = accounts[r].book
            if size > floors[np.uint8(kinds[row]), np.uint16(lines[row])]:
                loss = slice(first, row + one)
                cede_loss(covers, kinds[row], lines[loss], amounts[loss], 1.0, 1.0, books.tally)
                for entry in range(first, row + one):
                    books.ceded[np.uint16(lines[entry])] += amounts[entry]
            else:
                for entry in range(first, row + one):
                    waiting[np.uint16(lines[entry])] += amounts[entry]
            first, size, previous = row + one, 0.0, time
            if not may_fail and net - income * (time - looked) < room:
                continue
        _catch_up(flows, time - flowed, covers, panel, books)
        for k in range(len(covers.terms) if is_last and year.end == 1 else 0):
            _settle(covers, k, panel, books.paid[k], accounts)
        insurer = _look(insurer, time - looked, panel, books, outcomes, path)
        if is_last:
            break
        looked, flowed, net, gross = time, time, 0.0, 0.0
        room, weakest = _room(insurer, failed, year), _weakest(accounts, failed, year)
    return insurer


@inlined_kernel
def _room(insurer: _Insurer, failed: NDArray[np.bool_], year: _Year) -> float:
    """What it can lose after its quota shares, which count only until a reinsurer fails."""
    for r in range(len(failed)):
        if failed[r]:
            return -math.inf
    return _least(insurer) - year.premiums


@inlined_kernel
def _weakest(accounts: Records, failed: NDArray[np.bool_], year: _Year) -> float:
    """The least surplus of a reinsurer that may yet fail."""
    least = math.inf
    for r in range(0 if year.all_pay else len(accounts)):
        least = least if failed[r] else min(least, accounts[r].surplus)
    return least


@inlined_kernel
def _least(insurer: _Insurer) -> float:
    return min(insurer.surplus, insurer.if_paid)


@inlined_kernel
def _catch_up(flows: Array, span: float, covers: Covers, panel: Panel, books: Books) -> None:
    """Let the attritional losses flow for `span`, cede what is waiting, and let all fall due."""
    waiting, accounts = books.waiting, books.accounts
    for line in range(len(flows)):
        waiting[line] += flows[line] * span
    for k in range(len(covers.terms)):
        if covers.terms[k].per == ANY_LOSS:
            cede_loss(covers, ANY_LOSS, books.every_line, waiting, 1.0, 1.0, books.tally)
            break
    for line in range(len(flows)):
        if panel.owners[line] >= 0:
            accounts[panel.owners[line]].book += waiting[line] + books.ceded[line]
        else:
            books.outgo[0] += waiting[line] + books.ceded[line]
        waiting[line] = books.ceded[line] = 0.0
    for k in range(len(covers.terms)):
        before, books.paid[k] = books.paid[k], paid_in_year(covers.terms, k, books.tally.losses[k])
        _falls_due(covers, k, panel, before, books.paid[k], accounts)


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
    insurer: _Insurer, span: float, panel: Panel, books: Books, outcomes: Outcomes, path: int
) -> _Insurer:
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
    insurer: _Insurer, span: float, panel: Panel, books: Books, outcomes: Outcomes, path: int
) -> _Insurer:
    """Let `span` pass with no claim, and look at the accounts just as any of them passes 0."""
    accounts = books.accounts
    while span > 0:
        step, income = span, panel.income
        for r in range(len(accounts)):
            income -= panel.reinsurers[r].premium
            step = min(step, _time_to_run_dry(accounts[r].surplus, panel.reinsurers[r].margin))
        step = min(step, _time_to_run_dry(insurer.if_paid, income))
        insurer, span = _look(insurer, step, panel, books, outcomes, path), span - step
    return insurer


@inlined_kernel
def _time_to_run_dry(surplus: float, income: float) -> float:
    """And a moment more, so that it is then below 0."""
    return surplus / -income * (1 + 1e-12) + 1e-15 if income < 0 <= surplus else math.inf
