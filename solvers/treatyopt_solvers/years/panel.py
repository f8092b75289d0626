"""The accounts of an insurer and of several reinsurers, each with a book of its own.

The rules are those of docs/panel.md. A year is gone through in order only if someone could fail
within it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inlined_kernel, inner_kernel, kernel
from ..simulation.cede import (
    BROKERAGE,
    COMMISSION,
    REINSTATING,
    SETTLING,
    SHARE,
    paid_in_year,
    rise,
)
from .timeline import FLOW, NOTHING, Covers, Timeline, cede_loss

# What has come due for each reinsurer since the last look, and its surplus at that look.
# The earlier amounts are the parts of two of those that came before the claim or event of the look.
_RECOVERIES, _REINSTATEMENTS, _BROKERAGE, _COMMISSION, _BOOK = range(5)
_EARLIER_RECOVERIES, _EARLIER_BOOK, _SURPLUS = range(5, 8)


class Panel(NamedTuple):
    """The insurer's two figures, and then arrays with an entry for each reinsurer."""

    capital: float
    income: float  # before reinsurance
    capitals: Array
    premiums: Array  # that the insurer pays it in a year
    margins: Array  # what it keeps of those, after brokerage and its fixed cost
    book_incomes: Array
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


class PathOutcomes(NamedTuple):
    """For each path."""

    ruined: NDArray[np.bool_]  # the insurer
    failed: NDArray[np.bool_]  # [path, reinsurer]
    shortfalls: Array  # likewise
    later: Array  # the recoveries that it would have paid after its failure


class Rules(NamedTuple):
    horizon: float
    year_ends_only: bool
    continuous: bool  # whether a party also fails on reaching 0 between claims


@kernel
def account_for_paths(
    timeline: Timeline,
    covers: Covers,
    totals: Totals,
    panel: Panel,
    rules: Rules,
    first: int,
    outcomes: PathOutcomes,
) -> None:
    """Fill in the `outcomes` of the paths from year `first`, with which the timeline starts."""
    count, lines, length = len(covers.terms), len(panel.owners), math.ceil(rules.horizon)
    due = np.zeros((_SURPLUS + 1, len(panel.capitals)))
    room = np.arange(lines).astype(np.int16), np.zeros((3, count)), np.zeros((2, lines))
    for path in range(len(outcomes.ruined)):
        own = panel.capital
        for r in range(len(panel.capitals)):
            due[_SURPLUS, r] = panel.capitals[r]
        for past in range(length):
            year, end = path * length + past, min(rules.horizon - past, 1.0)
            for k in range(count):
                _fall_due(covers.terms, k, panel, 0.0, totals.paid[k, first + year], due)
                _settle(covers.terms, k, panel, totals.paid[k, first + year], due)
            safe, reinstatements = end == 1, 0.0
            for r in range(len(panel.capitals)):
                due[_BOOK, r] = totals.books[r, first + year]
                reinstatements += due[_REINSTATEMENTS, r]
                worst = due[_RECOVERIES, r] + max(due[_COMMISSION, r], 0.0)
                worst += totals.book_depths[r, first + year] - min(panel.margins[r], 0.0)
                safe &= outcomes.failed[path, r] or due[_SURPLUS, r] >= worst
            ample = reinstatements if safe else math.inf
            if rules.year_ends_only or (safe and own - totals.depths[first + year] >= ample):
                own = _look(
                    own - totals.gross[first + year], 1.0, False, panel, due, outcomes, path
                )
            else:
                own = _year_in_order(
                    timeline, year, end, covers, panel, rules, own, ample, due, outcomes, path, room
                )
        outcomes.ruined[path] = own == math.inf


@inner_kernel
def _year_in_order(
    timeline: Timeline,
    year: int,
    end: float,
    covers: Covers,
    panel: Panel,
    rules: Rules,
    own: float,
    ample: float,
    due: Array,
    outcomes: PathOutcomes,
    path: int,
    room: tuple[NDArray[np.int16], Array, Array],
) -> float:
    """While the insurer has more than `ample` nobody can fail, so the accounts can wait."""
    starts, times, lines, amounts, ends, attritional = timeline
    (every_line, tally, work), terms, flows = room, covers.terms, False
    for k in range(len(terms)):
        tally[0, k] = tally[2, k] = 0.0  # its losses so far, and its payments at the last look
        flows |= covers.kinds[k] == FLOW
    income = panel.income
    for r in range(len(panel.capitals)):
        income -= panel.premiums[r]
        for item in range(_SURPLUS):
            due[item, r] = 0.0
    ample = ample if income >= 0 else math.inf
    time, looked, first, stop, size, ceded = 0.0, 0.0, starts[year], starts[year + 1], 0.0, False
    for row in range(first, stop + 1):
        last = row == stop or times[row] > end
        size += 0.0 if last else amounts[row]
        if not last and ends[row] == NOTHING:
            continue
        span = (end if last else np.float64(times[row])) - time
        time += span
        if rules.continuous and ample == math.inf:
            own, looked = _look(own, span, True, panel, due, outcomes, path), time
        for line in range(len(every_line)):
            own -= _fall_on(panel.owners[line], attritional[year, line] * span, due)
        ceded |= flows
        if flows:
            cede_loss(covers, FLOW, every_line, attritional[year], span, tally, work)
        if not last:
            if ample == math.inf:
                if flows:
                    _covers_fall_due(terms, panel, tally, due)
                for r in range(len(panel.capitals)):
                    due[_EARLIER_RECOVERIES, r] = due[_RECOVERIES, r]
                    due[_EARLIER_BOOK, r] = due[_BOOK, r]
            for entry in range(first, row + 1):
                own -= _fall_on(panel.owners[lines[entry]], amounts[entry], due)
            if flows or size > covers.floors[ends[row], lines[row]]:
                loss, ceded = slice(first, row + 1), True
                cede_loss(covers, ends[row], lines[loss], amounts[loss], 1.0, tally, work)
            first, size = row + 1, 0.0
            if own + income * (time - looked) > ample:
                continue
        if ceded:
            _covers_fall_due(terms, panel, tally, due)
        for k in range(len(terms) if last and end == 1 else 0):
            _settle(terms, k, panel, tally[2, k], due)
        own, looked, ceded = (
            _look(own, time - looked, False, panel, due, outcomes, path),
            time,
            False,
        )
        if last:
            break
    return own


@inlined_kernel
def _fall_on(owner: int, amount: float, due: Array) -> float:
    """Put a loss on a reinsurer's book, or else return it as the insurer's."""
    if owner < 0:
        return amount
    due[_BOOK, owner] += amount
    return 0.0


@inlined_kernel
def _covers_fall_due(terms: Array, panel: Panel, tally: Array, due: Array) -> None:
    """For the losses that have been ceded since this was last done."""
    for k in range(len(terms)):
        before, tally[2, k] = tally[2, k], paid_in_year(terms, k, tally[0, k])
        _fall_due(terms, k, panel, before, tally[2, k], due)


@inlined_kernel
def _fall_due(terms: Array, k: int, panel: Panel, before: float, after: float, due: Array) -> None:
    """As the payments of cover k's layer go from `before` to `after`."""
    if after > before:
        premium = rise(terms, k, 0, int(terms[k, REINSTATING]), before, after)
        recovery, brokerage = terms[k, SHARE] * (after - before), premium * terms[k, BROKERAGE]
        for r in range(len(panel.capitals)):
            due[_RECOVERIES, r] += recovery * panel.shares[k, r]
            due[_REINSTATEMENTS, r] += premium * panel.premium_shares[k, r]
            due[_BROKERAGE, r] += brokerage * panel.premium_shares[k, r]


@inlined_kernel
def _settle(terms: Array, k: int, panel: Panel, paid: float, due: Array) -> None:
    """The commission at the end of a year."""
    first, count = int(terms[k, REINSTATING]), int(terms[k, SETTLING])
    commission = terms[k, COMMISSION] + rise(terms, k, first, count, 0.0, paid)
    if commission != 0:
        for r in range(len(panel.capitals)):
            due[_COMMISSION, r] += commission * panel.shares[k, r]


@inlined_kernel
def _look(
    own: float,
    span: float,
    drying: bool,
    panel: Panel,
    due: Array,
    outcomes: PathOutcomes,
    path: int,
) -> float:
    """Settle what is due. Return the insurer's surplus, which is infinite once it is ruined."""
    own += panel.income * span
    for r in range(len(panel.capitals)):
        recoveries, commission, book = due[_RECOVERIES, r], due[_COMMISSION, r], due[_BOOK, r]
        if outcomes.failed[path, r]:
            outcomes.later[path, r] += recoveries
        else:
            gain = recoveries + commission - due[_REINSTATEMENTS, r]
            own += gain - panel.premiums[r] * span
            income = panel.margins[r] + panel.book_incomes[r]
            due[_SURPLUS, r] += income * span - gain - due[_BROKERAGE, r] - book
            deficit = -due[_SURPLUS, r]
            if deficit > 0:
                outcomes.failed[path, r] = True
                if drying:  # the premiums stopped when it reached 0
                    own += panel.premiums[r] * deficit / -income
                else:
                    outcomes.shortfalls[path, r] = _shortfall(deficit, due, r)
                    own -= outcomes.shortfalls[path, r]
        for item in range(_SURPLUS):
            due[item, r] = 0.0
    return own if own >= 0 else math.inf


@inlined_kernel
def _shortfall(deficit: float, due: Array, r: int) -> float:
    """The insurer's part of a deficit. It falls first on the loss that made the reinsurer fail."""
    earlier, earlier_book = due[_EARLIER_RECOVERIES, r], due[_EARLIER_BOOK, r]
    latest = due[_RECOVERIES, r] - earlier + max(due[_COMMISSION, r], 0.0)
    latest_book = due[_BOOK, r] - earlier_book
    rest = deficit - latest - latest_book
    return _pro_rata(deficit, latest, latest_book) + _pro_rata(rest, earlier, earlier_book)


@inlined_kernel
def _pro_rata(deficit: float, owed: float, book: float) -> float:
    return owed * min(deficit / (owed + book), 1.0) if owed > 0 and deficit > 0 else 0.0
