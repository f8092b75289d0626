"""The second stage of a simulation: what each cover pays on a claim.

The rules are those of docs/treaties.md. They never depend on the accounts.
"""

import math

from ..jit import Array, inlined_kernel

# The columns of a cover. From BENDS on come pairs of a cap and a weight, which each add the weight
# times what the layer has paid in the year, up to the cap: first to the reinstatement premiums, and
# then to the commission. The two columns before BENDS count those pairs.
STAGE, RETENTION, LIMIT, SHARE, FRANCHISE, EVENT_LIMIT, DEDUCTIBLE, ANNUAL_LIMIT = range(8)
CORRIDOR_START, CORRIDOR_WIDTH, BROKERAGE, COMMISSION, REINSTATING, SETTLING, BENDS = range(8, 15)


@inlined_kernel
def has_memory(covers: Array, k: int) -> bool:
    deducts = covers[k, DEDUCTIBLE] + covers[k, CORRIDOR_WIDTH] > 0
    return bool(deducts or covers[k, ANNUAL_LIMIT] < math.inf)


@inlined_kernel
def paid_in_year(covers: Array, k: int, total: float) -> float:
    total -= min(max(total - covers[k, CORRIDOR_START], 0.0), covers[k, CORRIDOR_WIDTH])
    return min(max(total - covers[k, DEDUCTIBLE], 0.0), covers[k, ANNUAL_LIMIT])


@inlined_kernel
def rise(covers: Array, k: int, first: int, count: int, before: float, after: float) -> float:
    """Of the amount that these pairs make, as the layer's payments go from `before` to `after`."""
    total = 0.0
    for pair in range(first, first + count):
        cap, weight = covers[k, BENDS + 2 * pair], covers[k, BENDS + 2 * pair + 1]
        total += weight * (min(after, cap) - min(before, cap))
    return total


@inlined_kernel
def cede_to_cover(covers: Array, k: int, losses: Array, subject: float) -> tuple[float, float]:
    """Cover k's recovery and reinstatement premium. `losses` has each layer's this year."""
    loss = min(max(subject - covers[k, RETENTION], 0.0), covers[k, LIMIT])
    if loss == 0 or subject < covers[k, FRANCHISE]:
        return 0.0, 0.0
    before, after = losses[k], losses[k] + loss
    losses[k] = after
    if has_memory(covers, k):
        before, after = paid_in_year(covers, k, before), paid_in_year(covers, k, after)
        loss = after - before
    return covers[k, SHARE] * loss, rise(covers, k, 0, int(covers[k, REINSTATING]), before, after)


@inlined_kernel
def cede_claim(covers: Array, losses: Array, claim: float) -> tuple[float, float, float]:
    """The same for all covers together, on a claim of a market with one line, and the brokerage."""
    recovery, reinstatement_premium, brokerage, subject = 0.0, 0.0, 0.0, claim
    for k in range(len(covers)):
        if k and covers[k, STAGE] != covers[k - 1, STAGE]:
            subject = claim - recovery
        paid, owed = cede_to_cover(covers, k, losses, subject)
        recovery, reinstatement_premium = recovery + paid, reinstatement_premium + owed
        brokerage += owed * covers[k, BROKERAGE]
    return recovery, reinstatement_premium, brokerage


@inlined_kernel
def settles_commission(covers: Array) -> bool:
    settles = False
    for k in range(len(covers)):
        settles |= covers[k, COMMISSION] != 0 or covers[k, SETTLING] > 0
    return settles


@inlined_kernel
def commission_due(covers: Array, losses: Array) -> float:
    """To the insurer at the end of a year, beyond the provisional commission."""
    due = 0.0
    for k in range(len(covers)):
        first, count = int(covers[k, REINSTATING]), int(covers[k, SETTLING])
        due += covers[k, COMMISSION] + rise(
            covers, k, first, count, 0.0, paid_in_year(covers, k, losses[k])
        )
    return due
