"""What each cover pays on a loss, by the rules of docs/treaties.md. No account bears on it.

`cede_loss` is the rule. Whatever else cedes losses is a quicker way to the same figures.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import Array, inlined_kernel, kernel

# The kinds of loss. A cover applies to claims or to events, or like a quota share to every loss.
CLAIM, EVENT, ANY_LOSS = 1, 2, 3

# The numbers of a cover, by the names that they have in a contract.
TERMS = (
    "retention",
    "limit",
    "least_loss",
    "event_limit",
    "corridor_start",
    "corridor_width",
    "deductible",
    "annual_limit",
    "share",
    "brokerage",
)
COVER = np.dtype(
    [(name, np.float64) for name in TERMS]
    + [("commission", np.float64)]  # that is due at the year's end if nothing was recovered
    + [(name, np.int64) for name in ("stage", "per", "has_memory", "is_stop_loss", "takes_flows")]
    + [(name, np.int64) for name in ("first_reinstatement", "first_commission", "end_of_bends")]
)
# Each adds its weight times what the layer has paid in the year, up to its cap.
BEND = np.dtype([("cap", np.float64), ("weight", np.float64)])
Records = NDArray[np.void]
Places = NDArray[np.int16]


class Covers(NamedTuple):
    terms: Records  # of COVER, in inuring order
    bends: Records  # of BEND: each cover's reinstatement premiums, and then its commission
    # [single losses or flows, cover, segment]: the part of a loss there that the cover applies to.
    # A segment is a line, or some of its risks. Of a flow, a layer takes its part whole.
    parts: Array


class Tally(NamedTuple):
    """A year so far, for each cover, and room to work on a loss."""

    losses: Array  # to its layer
    largest: Array  # that it has seen
    net: Array  # of the latest loss, for each of its segments
    subject: Array  # likewise, before the stage


class AnnualTerms(NamedTuple):
    corridor_start: float
    corridor_width: float
    deductible: float
    annual_limit: float


class Payment(NamedTuple):
    recovery: float
    premium_paid: float  # for reinstatement
    premium_received: float  # what reaches the reinsurer of that


@kernel
def new_tally(covers: Covers) -> Tally:
    _, count, segments = covers.parts.shape
    return Tally(np.zeros(count), np.zeros(count), np.zeros(segments), np.zeros(segments))


@inlined_kernel
def start_year(tally: Tally) -> None:
    for k in range(len(tally.losses)):
        tally.losses[k] = tally.largest[k] = 0.0


@inlined_kernel
def layer(amount: float, retention: float, limit: float) -> float:
    return min(max(amount - retention, 0.0), limit)


@inlined_kernel
def annual_terms(terms: Records, k: int) -> AnnualTerms:
    cover = terms[k]
    return AnnualTerms(
        cover.corridor_start, cover.corridor_width, cover.deductible, cover.annual_limit
    )


@inlined_kernel
def within(terms: AnnualTerms, total: float) -> float:
    total -= layer(total, terms.corridor_start, terms.corridor_width)
    return layer(total, terms.deductible, terms.annual_limit)


@inlined_kernel
def paid_in_year(terms: Records, k: int, total: float) -> float:
    """Before the share, once the losses to cover k's layer have come to `total`."""
    return within(annual_terms(terms, k), total)


@inlined_kernel
def payment(covers: Covers, k: int, before: float, after: float) -> Payment:
    """As what cover k's layer has paid in the year goes from `before` to `after`."""
    cover, premium = covers.terms[k], 0.0
    for bend in range(cover.first_reinstatement, cover.first_commission):
        cap = covers.bends[bend].cap
        premium += covers.bends[bend].weight * (min(after, cap) - min(before, cap))
    return Payment(cover.share * (after - before), premium, premium * (1 - cover.brokerage))


@inlined_kernel
def commission(covers: Covers, k: int, paid: float) -> float:
    """To the insurer at the end of a year, beyond the provisional commission."""
    due = covers.terms[k].commission
    for bend in range(covers.terms[k].first_commission, covers.terms[k].end_of_bends):
        due += covers.bends[bend].weight * min(paid, covers.bends[bend].cap)
    return due


@inlined_kernel
def loss_to_layer(terms: Records, k: int, subject: float) -> float:
    cover = terms[k]
    return 0.0 if subject < cover.least_loss else layer(subject, cover.retention, cover.limit)


@inlined_kernel
def cede_to_cover(covers: Covers, k: int, losses: Array, loss: float) -> Payment:
    """Add a `loss` to cover k's layer. `losses` has the year's so far to each layer."""
    cover = covers.terms[k]
    if loss == 0:
        return Payment(0.0, 0.0, 0.0)
    before, after = losses[k], losses[k] + loss
    losses[k] = after
    if cover.has_memory:
        before, after = paid_in_year(covers.terms, k, before), paid_in_year(covers.terms, k, after)
        return payment(covers, k, before, after)
    found = payment(covers, k, before, after)
    return Payment(cover.share * loss, found.premium_paid, found.premium_received)


@inlined_kernel
def cede_loss(
    covers: Covers,
    kind: int,
    segments: Places,
    amounts: Array,
    scale: float,
    count: float,
    tally: Tally,
) -> float:
    """Cede `count` losses, each of `scale` times these amounts on these segments.

    Return what the insurer keeps of each, before any stop loss.
    """
    terms, parts, net, subject = covers.terms, covers.parts, tally.net, tally.subject
    kept, is_flow = 0.0, int(kind == ANY_LOSS)
    for e in range(len(segments)):
        net[e] = amounts[e] * scale
        kept += net[e]
    for k in range(len(terms)):
        cover = terms[k]
        if k == 0 or cover.stage != terms[k - 1].stage:
            for e in range(len(segments)):
                subject[e] = net[e]
        is_its_kind = cover.per == kind or cover.per == ANY_LOSS
        if not (is_its_kind or (is_flow and cover.takes_flows)):
            continue
        seen = 0.0
        for e in range(len(segments)):
            seen += subject[e] * parts[is_flow, k, segments[e]]
        if seen <= 0:
            continue
        loss = seen
        if is_its_kind:
            tally.largest[k] = max(tally.largest[k], seen)
            loss = loss_to_layer(terms, k, min(seen, cover.event_limit) if kind == EVENT else seen)
        recovery = cede_to_cover(covers, k, tally.losses, count * loss).recovery / count
        if recovery:
            kept -= 0.0 if cover.is_stop_loss else recovery
            for e in range(len(segments)):  # it comes off them pro rata
                net[e] -= recovery * (subject[e] / seen) * parts[is_flow, k, segments[e]]
    return kept


@inlined_kernel
def cede_claim(covers: Covers, losses: Array, claim: float) -> Payment:
    """The quick way for a claim in a market of one line, with all covers' payments together."""
    recovery, paid, received, subject = 0.0, 0.0, 0.0, claim
    for k in range(len(covers.terms)):
        if k and covers.terms[k].stage != covers.terms[k - 1].stage:
            subject = claim - recovery
        own = cede_to_cover(covers, k, losses, loss_to_layer(covers.terms, k, subject))
        recovery += own.recovery
        paid, received = paid + own.premium_paid, received + own.premium_received
    return Payment(recovery, paid, received)


@inlined_kernel
def first_settlement(covers: Covers) -> float:
    """The time at which a commission is first settled, if any is."""
    for k in range(len(covers.terms)):
        cover = covers.terms[k]
        if cover.commission != 0 or cover.end_of_bends > cover.first_commission:
            return 1.0
    return math.inf


@kernel
def cede_listed(
    covers: Covers,
    kinds: NDArray[np.int8],
    segments: NDArray[np.intp],
    amounts: Array,
    counts: Array,
    seen: Array,
    paid: Array,
) -> None:
    """Go through losses by segment in order. Fill in what each cover sees and pays of each."""
    tally = new_tally(covers)
    for row in range(len(amounts)):
        for k in range(len(covers.terms)):
            tally.largest[k] = 0.0
            tally.losses[k] *= covers.terms[k].has_memory  # so that a small loss keeps its digits
            paid[k, row] = -paid_in_year(covers.terms, k, tally.losses[k])
        cede_loss(covers, kinds[row], segments[row], amounts[row], 1.0, counts[row], tally)
        for k in range(len(covers.terms)):
            seen[k, row] = tally.largest[k]
            paid[k, row] += paid_in_year(covers.terms, k, tally.losses[k])
