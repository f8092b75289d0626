"""Step the accounts through stored years, and see who is ruined.

A year is gone through loss by loss only if someone could fail within it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cession import (
    RESERVES,
    Covers,
    Records,
    cede_loss,
    develop,
    reinstatement_premium,
    start_year,
)
from ..jit import Array, inlined_kernel, inner_kernel
from .accounts import (
    Books,
    Insurer,
    Outcomes,
    Panel,
    catch_up,
    clear,
    falls_due,
    gross_falls_due,
    look,
    net_income,
    run_dry,
    settle_commission,
)
from .losses import MORE_LINES, Timeline


class Totals(NamedTuple):
    """For each year. A depth is the most by which losses get ahead of the income."""

    gross: Array
    depths: Array
    paid: Array  # [cover, year], before its share
    reinstated: Array  # this and the next likewise, or empty if they follow from that
    undiscounted: Array
    year_end: Array  # the insurer's other losses, which come only then; or empty
    books: Array  # [reinsurer, year]
    book_depths: Array
    defaults: NDArray[np.bool_]  # [reinsurer, year], by their ratings


class Rules(NamedTuple):
    horizon: float
    year_ends_only: bool
    continuous: bool  # whether a party also fails on reaching 0 between claims
    # A loss up to its floor reaches only plain shares, so its cession can wait with the flows.
    floors: Array  # [kind, segment]
    kept: Array  # of each segment by the insurer, after those shares
    least_kept: float  # of any of its own segments
    # These covers break that rule, as a stop loss does: they may take any part of any loss.
    uneven: NDArray[np.bool_]


class _Year(NamedTuple):
    place: int  # in the timeline
    number: int  # in the totals
    end: float  # 1, unless the horizon comes sooner
    premiums: float  # for all its reinstatements
    all_pay: bool  # whether no reinsurer can fail in it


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
        insurer, failed = Insurer(panel.capital, panel.capital), outcomes.failed[path]
        for r in range(len(accounts)):
            accounts[r].surplus = panel.reinsurers[r].capital
            accounts[r].in_default = False
        for past in range(length):
            own, end = path * length + past, min(rules.horizon - past, 1.0)
            year = first_year + own
            premiums, all_pay = _whole_year_falls_due(covers, totals, panel, year, accounts, failed)
            when = _Year(own, year, end, premiums, all_pay)
            is_safe = all_pay and end == 1 and _least(insurer) - premiums >= totals.depths[year]
            if not (rules.year_ends_only or is_safe) and all_pay and end == 1:
                result = _result_before_commission(covers, totals, panel, rules, year)
                gained = _most_gained_late(timeline, own, net_income(panel), rules)
                is_safe = _room(insurer, failed, when) + result >= gained
            if rules.year_ends_only or is_safe:
                books.outgo[0] = totals.gross[year] + _at_the_end(totals, year)
                insurer = look(insurer, 1.0, panel, books, outcomes, path)
            else:
                insurer = _year_in_order(
                    timeline, when, covers, totals, panel, rules, insurer, books, outcomes, path
                )
            for r in range(len(accounts)):
                failed[r] |= accounts[r].in_default  # it has kept this year's premiums, and no more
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
        paid = undiscounted = totals.paid[k, year]
        if len(totals.reinstated):
            premium, undiscounted = totals.reinstated[k, year], totals.undiscounted[k, year]
        else:
            premium = reinstatement_premium(covers, k, 0.0, paid)
        falls_due(covers, k, panel, paid, premium, accounts)
        settle_commission(covers, k, panel, undiscounted, accounts)
    premiums, all_pay = 0.0, True
    for r in range(len(accounts)):
        account = accounts[r]
        account.book = totals.books[r, year]
        account.in_default |= totals.defaults[r, year]
        worst = account.recoveries + max(account.commission, 0.0)
        worst += totals.book_depths[r, year] - min(panel.reinsurers[r].margin, 0.0)
        premiums += account.premium_paid
        all_pay &= failed[r] or (account.surplus >= worst and not account.in_default)
    return premiums, all_pay


@inlined_kernel
def _at_the_end(totals: Totals, year: int) -> float:
    return totals.year_end[year] if len(totals.year_end) else 0.0


@inlined_kernel
def _result_before_commission(
    covers: Covers, totals: Totals, panel: Panel, rules: Rules, year: int
) -> float:
    """The insurer's, without reinstatement premiums, uneven covers, or what the year's end adds."""
    result = net_income(panel) - totals.gross[year]
    for k in range(len(covers.terms)):
        if not rules.uneven[k] and covers.terms[k].per != RESERVES:
            result += covers.terms[k].share * totals.paid[k, year]
    return result


@inlined_kernel
def _most_gained_late(timeline: Timeline, year: int, income: float, rules: Rules) -> float:
    """The most by which the insurer's surplus can rise from any moment to the year's end.

    It needs no cession, since the insurer keeps each loss up to the floor. An insurer that ends
    the year with more than this was never below 0.
    """
    starts, times, segments, amounts, kinds, attritional, _ = timeline
    for segment in range(attritional.shape[1]):
        income -= attritional[year, segment] * rules.kept[segment]
    net = outgo = lowest = 0.0
    for row in range(np.uint64(starts[year]), np.uint64(starts[year + 1])):
        net += amounts[row] * rules.kept[np.uint16(segments[row])]
        if kinds[row] != MORE_LINES:
            outgo += _surely_kept(rules, kinds[row], segments[row], net)
            net, lowest = 0.0, min(lowest, income * times[row] - outgo)
    return max(income - outgo - lowest, 0.0)


@inlined_kernel
def _surely_kept(rules: Rules, kind: int, segment: int, net: float) -> float:
    """Of a loss that comes to `net` after the plain shares, whatever the layers pay."""
    return min(net, rules.least_kept * rules.floors[np.uint8(kind), np.uint16(segment)])


@inner_kernel
def _year_in_order(
    timeline: Timeline,
    year: _Year,
    covers: Covers,
    totals: Totals,
    panel: Panel,
    rules: Rules,
    insurer: Insurer,
    books: Books,
    outcomes: Outcomes,
    path: int,
) -> Insurer:
    """The accounts wait for as long as nobody could fail, whatever the layers recover."""
    starts, times, segments, amounts, kinds, attritional, inflation = timeline
    accounts, flows, failed = books.accounts, attritional[year.place], outcomes.failed[path]
    start_year(books.tally)
    if len(inflation):
        develop(covers, books.tally, inflation[year.place])
    in_order, one = False, np.uint64(1)
    for k in range(len(covers.terms)):
        in_order |= rules.uneven[k]
    income, drain, kept = net_income(panel), 0.0, rules.kept
    for r in range(len(accounts)):
        drain = max(drain, -panel.reinsurers[r].margin)
        clear(accounts, r)
    for segment in range(len(flows)):
        income -= flows[segment] * kept[segment]
        drain += flows[segment] * (1.0 if in_order else 1 - kept[segment])
    first, stop = np.uint64(starts[year.place]), np.uint64(starts[year.place + 1])
    looked = flowed = previous = size = own = 0.0  # the last two are of the loss at hand
    net = ceded = 0.0  # the most that the insurer and the reinsurers have lost since the last look
    room, weakest = _room(insurer, failed, year), _weakest(accounts, failed, year)
    floors, waiting = rules.floors, books.waiting
    for row in range(first, stop + one):
        is_last = row == stop or times[row] > year.end
        if not is_last:
            size += amounts[row]
            own += amounts[row] * kept[np.uint16(segments[row])]
            if kinds[row] == MORE_LINES:
                continue
            net += own
            ceded += size - (
                0.0 if in_order else _surely_kept(rules, kinds[row], segments[row], own)
            )
        time = year.end if is_last else np.float64(times[row])
        may_fail = ceded + drain * (time - looked) > weakest or (is_last and not year.all_pay)
        if may_fail:  # then it matters just what came due with this loss
            if previous > looked:
                catch_up(flows, previous - flowed, covers, panel, books)
                insurer = look(insurer, previous - looked, panel, books, outcomes, path)
                looked = flowed = previous
            if rules.continuous:
                insurer = run_dry(insurer, time - looked, panel, books, outcomes, path)
                looked = time
        if not is_last:
            if may_fail or in_order:
                catch_up(flows, time - flowed, covers, panel, books)
                flowed = time
                for r in range(len(accounts)):
                    accounts[r].earlier_recoveries = accounts[r].recoveries
                    accounts[r].earlier_book = accounts[r].book
            can_wait = size <= floors[np.uint8(kinds[row]), np.uint16(segments[row])]
            if in_order or not can_wait or segments[row] >= len(flows):
                loss = slice(first, row + one)
                cede_loss(covers, kinds[row], segments[loss], amounts[loss], 1.0, 1.0, books.tally)
                for entry in range(first, row + one):
                    gross_falls_due(panel.owners[np.uint16(segments[entry])], amounts[entry], books)
            else:
                for entry in range(first, row + one):
                    waiting[np.uint16(segments[entry])] += amounts[entry]
            first, size, own, previous = row + one, 0.0, 0.0, time
            if not may_fail and net - income * (time - looked) < room:
                continue
        catch_up(flows, time - flowed, covers, panel, books)
        if is_last and year.end == 1:
            books.outgo[0] += _at_the_end(totals, year.number)
            for k in range(len(covers.terms)):
                settle_commission(covers, k, panel, books.tally.undiscounted[k], accounts)
                if covers.terms[k].per == RESERVES:
                    falls_due(covers, k, panel, totals.paid[k, year.number], 0.0, accounts)
        insurer = look(insurer, time - looked, panel, books, outcomes, path)
        if is_last:
            break
        looked, flowed, net, ceded = time, time, 0.0, 0.0
        room, weakest = _room(insurer, failed, year), _weakest(accounts, failed, year)
    return insurer


@inlined_kernel
def _room(insurer: Insurer, failed: NDArray[np.bool_], year: _Year) -> float:
    """What it can lose after its plain shares, which count only until a reinsurer fails."""
    for r in range(len(failed)):
        if failed[r]:
            return -math.inf
    return _least(insurer) - year.premiums


@inlined_kernel
def _weakest(accounts: Records, failed: NDArray[np.bool_], year: _Year) -> float:
    """The least surplus of a reinsurer that may yet fail."""
    least = math.inf
    for r in range(0 if year.all_pay else len(accounts)):
        if not failed[r]:
            least = -math.inf if accounts[r].in_default else min(least, accounts[r].surplus)
    return least


@inlined_kernel
def _least(insurer: Insurer) -> float:
    return min(insurer.surplus, insurer.if_paid)
