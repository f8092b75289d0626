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
    + [(name, np.int64) for name in ("stage", "per", "has_memory", "is_stop_loss")]
    + [(name, np.int64) for name in ("first_reinstatement", "first_commission", "end_of_bends")]
)
# Each adds its weight times what the layer has paid in the year, up to its cap.
BEND = np.dtype([("cap", np.float64), ("weight", np.float64)])
Records = NDArray[np.void]
Places = NDArray[np.int16]


class Covers(NamedTuple):
    terms: Records  # of COVER, in inuring order
    bends: Records  # of BEND: each cover's reinstatement premiums, and then its commission
    lines: NDArray[np.bool_]  # [cover, line]


class Tally(NamedTuple):
    """A year so far, for each cover, and room to work on a loss."""

    losses: Array  # to its layer
    largest: Array  # that it has seen
    net: Array  # of the latest loss, for each of its lines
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
    count, lines = covers.lines.shape
    return Tally(np.zeros(count), np.zeros(count), np.zeros(lines), np.zeros(lines))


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
def cede_to_cover(covers: Covers, k: int, losses: Array, subject: float, count: float) -> Payment:
    """On `count` like losses. `losses` has the year's so far to each layer."""
    cover = covers.terms[k]
    loss = count * layer(subject, cover.retention, cover.limit)
    if loss == 0 or subject < cover.least_loss:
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
    lines: Places,
    amounts: Array,
    scale: float,
    count: float,
    tally: Tally,
) -> float:
    """Cede `count` losses, each of `scale` times these amounts on these lines.

    Return what the insurer keeps of each, before any stop loss.
    """
    terms, net, subject, kept = covers.terms, tally.net, tally.subject, 0.0
    for e in range(len(lines)):
        net[e] = amounts[e] * scale
        kept += net[e]
    for k in range(len(terms)):
        cover = terms[k]
        if k == 0 or cover.stage != terms[k - 1].stage:
            for e in range(len(lines)):
                subject[e] = net[e]
        if cover.per != kind and cover.per != ANY_LOSS:
            continue
        seen = 0.0
        for e in range(len(lines)):
            seen += subject[e] * covers.lines[k, lines[e]]
        if seen <= 0:
            continue
        tally.largest[k] = max(tally.largest[k], seen)
        counted = min(seen, cover.event_limit) if kind == EVENT else seen
        recovery = cede_to_cover(covers, k, tally.losses, counted, count).recovery / count
        if recovery:
            kept -= 0.0 if cover.is_stop_loss else recovery
            for e in range(len(lines)):  # it comes off the lines pro rata
                net[e] -= recovery * (subject[e] / seen) * covers.lines[k, lines[e]]
    return kept


@inlined_kernel
def cede_claim(covers: Covers, losses: Array, claim: float) -> Payment:
    """The quick way for a claim in a market of one line, with all covers' payments together."""
    recovery, paid, received, subject = 0.0, 0.0, 0.0, claim
    for k in range(len(covers.terms)):
        if k and covers.terms[k].stage != covers.terms[k - 1].stage:
            subject = claim - recovery
        own = cede_to_cover(covers, k, losses, subject, 1.0)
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
    covers: Covers, kinds: NDArray[np.int8], amounts: Array, counts: Array, seen: Array, paid: Array
) -> None:
    """Go through losses by line in order. Fill in what each cover sees and pays of each."""
    tally, lines = new_tally(covers), np.arange(amounts.shape[1]).astype(np.int16)
    for row in range(len(amounts)):
        for k in range(len(covers.terms)):
            tally.largest[k] = 0.0
            paid[k, row] = -paid_in_year(covers.terms, k, tally.losses[k])
        cede_loss(covers, kinds[row], lines, amounts[row], 1.0, counts[row], tally)
        for k in range(len(covers.terms)):
            seen[k, row] = tally.largest[k]
            paid[k, row] += paid_in_year(covers.terms, k, tally.losses[k])
