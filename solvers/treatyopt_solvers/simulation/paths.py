"""Paths of the two surpluses, claim by claim.

The three stages run in one loop here, because a path stops at its ruin, which under importance
sampling is the only end that it has, and changes its tilt when the reinsurer fails.
"""

import math

import numpy as np

from ..cession import Covers, cede_claim, commission, first_settlement, paid_in_year
from ..jit import Array, inner_kernel
from .accounts import (
    INSURER_RUIN,
    RECORDS,
    WEIGHT,
    Parties,
    grow,
    longest_step,
    record_failure,
    run_dry,
    support_deficit,
)
from .generate import Measure, next_arrival, next_mixed_arrival, stream
from .sampler import GOLDEN, draw, scramble, uniform


@inner_kernel
def simulate(
    measure: Measure,
    covers: Covers,
    parties: Parties,
    horizon: float,
    until: int,
    seed: np.uint64,
    first: int,
    out: Array,
    work: Array,
) -> int:
    """Fill a row of `out` for each path from number `first`, and return the count of claims.

    A path stops early at the time that is recorded in column `until`.
    """
    mixture, claims, waits, mixing, rates, per_claim, per_time = measure
    losses, logs, count = work[0], work[1], 0
    longest = min(longest_step(parties.insurer), longest_step(parties.reinsurer))
    settles_at = first_settlement(covers)
    for path in range(len(out)):
        record, state = out[path], stream(seed, first + path)
        returns_state = scramble(state)  # apart, so that investing leaves the claims as they are
        tilt = int(uniform(returns_state) * mixture)
        for k in range(work.shape[1]):
            losses[k] = logs[k] = 0.0
        for column in range(RECORDS):
            record[column] = math.inf if column < WEIGHT else 0.0
        own, other, alone = parties.insurer.capital, parties.reinsurer.capital, math.inf
        time, year_end, log_weight, arrival, claim, due = 0.0, 1.0, 0.0, 0.0, 0.0, False
        path_state, owed, settlement = state, 0.0, settles_at
        while time < horizon or (due and arrival <= time) or settlement == time:
            if not due:  # generate
                state += GOLDEN + GOLDEN
                arrival, wait = next_arrival(
                    waits, rates[tilt], tilt, state - GOLDEN, time, horizon
                )
                if len(mixing.centres) > 1:
                    arrival = next_mixed_arrival(mixing, rates[0], path_state, state - GOLDEN, time)
                claim, place = draw(claims, tilt, uniform(state))
                due, count = True, count + 1
                if mixture and tilt == mixture:
                    log_weight -= per_claim[tilt, place] - per_time[tilt] * wait
                else:
                    for k in range(mixture):
                        logs[k] += per_claim[k, place] - per_time[k] * wait

            start, before = time, (own, other, alone)
            time = min(arrival, horizon, time + longest, settlement)
            if parties.year_ends_only:
                time = min(time, math.floor(start) + 1.0)
            returns_state += GOLDEN + GOLDEN
            own, other, alone = grow(parties, before, time - start, returns_state)
            if not parties.year_ends_only and (own < 0 <= before[0] or other < 0 <= before[1]):
                alone = run_dry(before, (own, other, alone), parties.cost, start, time, record)

            if time > year_end:  # a claim at the very end of a year belongs to that year
                year_end = float(math.ceil(time))
                for k in range(len(covers.terms)):
                    losses[k] = 0.0
            if time == arrival:
                due = False
                recovery, paid, received = cede_claim(covers, losses, claim)  # cede

                own -= claim - recovery + paid  # account
                other -= recovery - received
                alone, owed = alone - claim, owed + recovery
            elif time == settlement:
                settled, settlement = 0.0, settlement + 1
                for k in range(len(covers.terms)):
                    settled += commission(covers, k, paid_in_year(covers.terms, k, losses[k]))
                own, other, owed = own + settled, other - settled, owed + max(settled, 0.0)
            if parties.year_ends_only and (time in (0.0, settlement) or time != math.floor(time)):
                continue
            if parties.deficit_share >= 0 and own < 0:
                early = time <= horizon / 2
                own, other = support_deficit(parties.deficit_share, own, other, early, record)
            if (own < 0 or other < 0) and record_failure(record, time, own, other):
                alone = own + max(other, -owed)  # the insurer loses at most what it was owed
            owed = 0.0
            if alone < 0:
                record[INSURER_RUIN], alone = min(record[INSURER_RUIN], time), math.inf
            if len(rates) > mixture > 0 and alone < math.inf:
                tilt = mixture
            if record[until] < math.inf:
                break
        total = 0.0
        for k in range(mixture):
            total += math.exp(logs[k]) / mixture
        record[WEIGHT] = math.exp(log_weight) / total if mixture else 1.0
    return count
