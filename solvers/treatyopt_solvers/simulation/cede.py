"""The second stage of a simulation: what each cover pays on a claim.

The rules are those of docs/treaties.md. They never depend on the accounts.
"""

import math

from ..jit import Array, inlined_kernel

# The columns of a cover. The last is the reinstatement premium on a unit of loss.
STAGE, RETENTION, LIMIT, SHARE, DEDUCTIBLE, ANNUAL_LIMIT, REINSTATABLE, REINSTATING = range(8)


@inlined_kernel
def cede_to_cover(covers: Array, k: int, losses: Array, subject: float) -> tuple[float, float]:
    """Cover k's recovery and reinstatement premium. `losses` has each layer's this year."""
    loss = reinstated = min(max(subject - covers[k, RETENTION], 0.0), covers[k, LIMIT])
    earlier, losses[k] = losses[k], losses[k] + loss
    if covers[k, DEDUCTIBLE] > 0 or covers[k, ANNUAL_LIMIT] < math.inf:
        before = min(max(earlier - covers[k, DEDUCTIBLE], 0.0), covers[k, ANNUAL_LIMIT])
        after = min(max(losses[k] - covers[k, DEDUCTIBLE], 0.0), covers[k, ANNUAL_LIMIT])
        loss, most = after - before, covers[k, REINSTATABLE]
        reinstated = min(after, most) - min(before, most)
    return covers[k, SHARE] * loss, covers[k, REINSTATING] * reinstated


@inlined_kernel
def cede_claim(covers: Array, losses: Array, claim: float) -> tuple[float, float]:
    """The same for all covers together, on a claim of a market with one line."""
    recovery, reinstatement_premium, subject = 0.0, 0.0, claim
    for k in range(len(covers)):
        if k and covers[k, STAGE] != covers[k - 1, STAGE]:
            subject = claim - recovery
        paid, owed = cede_to_cover(covers, k, losses, subject)
        recovery, reinstatement_premium = recovery + paid, reinstatement_premium + owed
    return recovery, reinstatement_premium
