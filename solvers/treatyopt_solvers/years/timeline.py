"""Cede a year's claims and events in the order of time, and keep the accounts after each.

The rules are those of docs/company.md. Attritional losses flow evenly, and are ceded as far as
they have come whenever the accounts are looked at.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inlined_kernel, inner_kernel, kernel
from ..simulation.accounts import INSURER_RUIN, Parties, record_failure, run_dry
from ..simulation.cede import BROKERAGE, EVENT_LIMIT, STAGE, cede_to_cover, has_memory

# What a row of the timeline ends. A cover has one of the last three kinds, and FLOW sees them all.
NOTHING, CLAIM, EVENT, FLOW = range(4)


class Timeline(NamedTuple):
    """A row for each claim, and for each line of each event."""

    starts: NDArray[np.int64]  # of each year, and the end of the last
    times: NDArray[np.float32]
    lines: NDArray[np.int16]
    amounts: Array
    ends: NDArray[np.int8]
    attritional: Array  # [year, line]


class Covers(NamedTuple):
    terms: Array  # a row each, in the columns of cede.py
    kinds: NDArray[np.int8]
    lines: NDArray[np.bool_]  # [cover, line]
    stop_losses: NDArray[np.bool_]
    # A loss up to its floor reaches no layer, and its lines' quota shares are all that it recovers.
    floors: Array  # [kind, line], and below 0 where the order of all losses matters
    quota_shares: Array  # for each line


def room_for(covers: Covers) -> tuple[NDArray[np.int16], Array, Array]:
    """Every line, and arrays for a kernel to work in."""
    count, lines = covers.lines.shape
    return np.arange(lines, dtype=np.int16), np.zeros((2, count)), np.zeros((2, lines))


@inlined_kernel
def cede_loss(
    covers: Covers,
    kind: int,
    lines: NDArray[np.int16],
    amounts: Array,
    scale: float,
    tally: Array,
    work: Array,
) -> tuple[float, float, float, float, float]:
    """Cede one loss, which is `scale` times these amounts on these lines.

    Return it, its recovery, its reinstatement premium, the brokerage on that, and the part of the
    recovery that is not from a stop loss. `tally` holds each cover's losses this year, and its
    largest subject.
    """
    terms, net, subject = covers.terms, work[0], work[1]
    gross = recovery = reinstatement_premium = brokerage = own_recovery = 0.0
    for e in range(len(lines)):
        net[e] = amounts[e] * scale
        gross += net[e]
    for k in range(len(terms)):
        if k == 0 or terms[k, STAGE] != terms[k - 1, STAGE]:
            for e in range(len(lines)):
                subject[e] = net[e]
        total, applies = 0.0, (covers.kinds[k] == kind) | (covers.kinds[k] == FLOW)
        for e in range(len(lines) if applies else 0):
            total += subject[e] * covers.lines[k, lines[e]]
        if total > 0:
            counted = min(total, terms[k, EVENT_LIMIT]) if kind == EVENT else total
            paid, owed = cede_to_cover(terms, k, tally[0], counted)
            brokerage += owed * terms[k, BROKERAGE]
            recovery, reinstatement_premium = recovery + paid, reinstatement_premium + owed
            own_recovery += 0.0 if covers.stop_losses[k] else paid
            tally[1, k] = max(tally[1, k], total)
            for e in range(len(lines) if paid else 0):
                net[e] -= paid * (subject[e] / total) * covers.lines[k, lines[e]]
    return gross, recovery, reinstatement_premium, brokerage, own_recovery


@kernel
def cede_years(timeline: Timeline, covers: Covers, tallies: Array, largest: Array) -> None:
    """Fill in each year's `tallies`, and its `largest` claim or event, gross and net."""
    starts, times, lines, amounts, ends, attritional = timeline
    every_line = np.arange(attritional.shape[1]).astype(np.int16)
    work, in_order = np.empty((2, len(every_line))), False
    for k in range(len(covers.terms)):
        in_order |= covers.kinds[k] == FLOW and has_memory(covers.terms, k)
    for year in range(len(tallies)):
        tally, flowed, first = tallies[year], 0.0, starts[year]
        for row in range(first, starts[year + 1]):
            if ends[row] == NOTHING:
                continue
            if in_order:
                cede_loss(
                    covers, FLOW, every_line, attritional[year], times[row] - flowed, tally, work
                )
                flowed = times[row]
            own, first = slice(first, row + 1), row + 1
            ceded = cede_loss(covers, ends[row], lines[own], amounts[own], 1.0, tally, work)
            gross, paid = ceded[0], ceded[4]
            largest[year, 0] = max(largest[year, 0], gross)
            largest[year, 1] = max(largest[year, 1], gross - paid)
        cede_loss(covers, FLOW, every_line, attritional[year], 1 - flowed, tally, work)


@kernel
def deepest(timeline: Timeline, weights: Array, income: float, depths: Array) -> None:
    """Fill in the most by which each year's losses, weighted by line, get ahead of this income."""
    for year in range(len(depths)):
        speed, total, depth = -income, 0.0, 0.0
        for line in range(len(weights)):
            speed += timeline.attritional[year, line] * weights[line]
        for row in range(np.uint64(timeline.starts[year]), np.uint64(timeline.starts[year + 1])):
            total += timeline.amounts[row] * weights[np.uint16(timeline.lines[row])]
            depth = max(depth, total + speed * timeline.times[row])
        depths[year] = max(depth, total + speed)


@inlined_kernel
def _look(record: Array, time: float, own: float, other: float, alone: float, owed: float) -> float:
    """Record who has failed, and return the surplus of the insurer alone."""
    if (own < 0 or other < 0) and record_failure(record, time, own, other):
        alone = own + max(other, -owed)  # it loses at most what it was owed
    if alone < 0:
        record[INSURER_RUIN], alone = min(record[INSURER_RUIN], time), math.inf
    return alone


@inner_kernel
def _account_for_year(
    timeline: Timeline,
    covers: Covers,
    parties: Parties,
    continuous: bool,
    when: tuple[int, int, float],
    surpluses: tuple[float, float, float],
    commission: float,
    record: Array,
    room: tuple[NDArray[np.int16], Array, Array],
) -> tuple[float, float, float]:
    """`when` is the year of the timeline, the years before it on its path, and its end."""
    starts, times, lines, amounts, ends, attritional = timeline
    (year, past, end), (own, other, alone), (every_line, tally, work) = when, surpluses, room
    own_income, other_income = parties.insurer.income, parties.reinsurer.income
    whole_income = own_income + other_income + parties.cost
    time = flow = ceded_flow = gross = shared = 0.0
    for line in range(len(every_line)):
        flow += attritional[year, line]
        ceded_flow += attritional[year, line] * covers.quota_shares[line]
    first, stop = np.uint64(starts[year]), np.uint64(starts[year + 1])
    steady, one = covers.floors[FLOW, 0] >= 0, np.uint64(1)
    for row in range(first, stop + one):
        last = row == stop or times[row] > end
        if not last:
            gross += amounts[row]
            shared += amounts[row] * covers.quota_shares[np.uint16(lines[row])]
            if ends[row] == NOTHING:
                continue
        start, time = time, end if last else np.float64(times[row])
        span, before = time - start, (own, other, alone)
        owed = ceded_flow * span
        if not steady:
            owed = cede_loss(covers, FLOW, every_line, attritional[year], span, tally, work)[1]
        own += (own_income - flow) * span + owed
        other += other_income * span - owed
        alone += (whole_income - flow) * span
        if continuous and (own < 0 <= before[0] or other < 0 <= before[1]):
            after = own, other, alone
            alone = run_dry(before, after, parties.cost, past + start, past + time, record)
        if last:
            break
        recovery, premium, brokerage = shared, 0.0, 0.0
        if gross > covers.floors[np.uint8(ends[row]), np.uint16(lines[row])]:
            loss = slice(first, row + one)
            _, recovery, premium, brokerage, _ = cede_loss(
                covers, ends[row], lines[loss], amounts[loss], 1.0, tally, work
            )
        own, other = own + (recovery - gross - premium), other + (premium - brokerage - recovery)
        alone, gross, shared, first = alone - gross, 0.0, 0.0, row + one
        if min(own, other, alone) < 0:
            alone = _look(record, past + time, own, other, alone, owed + recovery)
    if end == 1:
        own, other, owed = own + commission, other - commission, owed + max(commission, 0.0)
    return own, other, _look(record, past + end, own, other, alone, owed)


@inner_kernel
def account_for_paths(
    timeline: Timeline,
    covers: Covers,
    totals: tuple[Array, Array, Array, Array, Array, Array],
    parties: Parties,
    continuous: bool,
    horizon: float,
    records: Array,
    room: tuple[NDArray[np.int16], Array, Array],
) -> None:
    """Fill in a record for each path of consecutive years.

    `totals` has each year's gross losses, recoveries, reinstatement premiums, their brokerage,
    commission and depth, which are all that a year needs if nobody can fail within it. With
    `continuous` accounts a party also fails on reaching 0 between claims.
    """
    own_income, other_income = parties.insurer.income, parties.reinsurer.income
    whole_income, length = own_income + other_income + parties.cost, math.ceil(horizon)
    for path in range(len(records)):
        record = records[path]
        own, other, alone = parties.insurer.capital, parties.reinsurer.capital, math.inf
        for past in range(length):
            year, end = path * length + past, min(horizon - past, 1.0)
            gross, recovery, premium = totals[0][year], totals[1][year], totals[2][year]
            brokerage, commission = totals[3][year], totals[4][year]
            if parties.year_ends_only or (
                end == 1
                and other + min(other_income, 0.0) >= recovery
                and min(own - premium, alone) >= totals[5][year]
            ):
                own += own_income - gross + recovery - premium + commission
                other += other_income - recovery + premium - brokerage - commission
                owed = recovery + max(commission, 0.0)
                alone = _look(record, past + 1, own, other, alone + whole_income - gross, owed)
                continue
            for k in range(len(covers.terms)):
                room[1][0, k] = 0.0
            when, surpluses = (year, past, end), (own, other, alone)
            own, other, alone = _account_for_year(
                timeline, covers, parties, continuous, when, surpluses, commission, record, room
            )
