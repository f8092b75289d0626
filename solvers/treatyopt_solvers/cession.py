"""What each cover pays on a loss, by the rules of docs/treaties.md. No account bears on it.

`cede_loss` is the rule. Whatever else cedes losses is a quicker way to the same figures.

Losses and payments are present values. Where losses are paid over several years, the covers are
applied to what has been paid by each date, and a present value is a weighted sum over those dates.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import Array, inlined_kernel, inner_kernel, kernel

# The kinds of loss. A cover applies to claims or to events, or like a quota share to every loss.
CLAIM, EVENT, ANY_LOSS, RESERVES = 1, 2, 3, 4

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
    + [("index_franchise", np.float64), ("severe_inflation", np.float64)]
    + [("is_indexed", np.int64), ("at_settlement", np.int64)]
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
    lines: NDArray[np.intp]  # of the segments
    payments: Array  # [year of development, line], of a loss of 1 before inflation
    discounts: Array  # by year of development
    weights: Array  # likewise, of the payments to date
    inflation: float  # unless a year has its own


class Tally(NamedTuple):
    """A year so far, for each cover, and room to work on a loss."""

    losses: Array  # to its layer by each year of development in turn, deflated by its clause
    paid: Array  # before its share
    reinstated: Array  # the premiums for that
    undiscounted: Array  # what it pays in the end
    largest: Array  # that it has seen
    net: Array  # of the latest loss, for each of its segments
    subject: Array  # likewise, before the stage
    to_date: Array  # [year of development, line]: what is paid by then of a present value of 1
    deflated: Array  # [year of development, cover, line]: that by its clause, or NaN if none is due


class AnnualTerms(NamedTuple):
    corridor_start: float
    corridor_width: float
    deductible: float
    annual_limit: float


class Clause(NamedTuple):
    is_indexed: bool
    at_settlement: bool
    franchise: float
    severe_inflation: float


class Ceded(NamedTuple):
    """A row for each cover, and a column for each loss. The last three are as in a `Tally`."""

    seen: Array  # after the earlier stages
    paid: Array
    reinstated: Array
    undiscounted: Array


class Payment(NamedTuple):
    recovery: float
    premium_paid: float  # for reinstatement
    premium_received: float  # what reaches the reinsurer of that


@kernel
def new_tally(covers: Covers) -> Tally:
    (_, count, segments), (years, lines) = covers.parts.shape, covers.payments.shape
    tally = Tally(
        np.zeros(years * count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(segments),
        np.zeros(segments),
        np.ones((years, lines)),
        np.ones((years, count, lines)),
    )
    develop(covers, tally, covers.inflation)
    return tally


@kernel
def develop(covers: Covers, tally: Tally, inflation: float) -> None:
    """Set how losses are paid under this inflation, and how each index clause counts them."""
    terms, payments, to_date, deflated = (
        covers.terms,
        covers.payments,
        tally.to_date,
        tally.deflated,
    )
    for line in range(payments.shape[1]):
        index, paid, value, settled = 1.0, 0.0, 0.0, 0
        for year in range(len(payments)):
            paid += payments[year, line] * index
            value += payments[year, line] * index * covers.discounts[year]
            settled = year if payments[year, line] else settled
            to_date[year, line], index = paid, index * (1 + inflation)
        for k in range(len(terms)):
            clause, index, real = clause_of(terms, k), 1.0, 0.0
            for year in range(len(payments)):
                if payments[year, line]:
                    payment = payments[year, line] * index
                    real = deflated_to_date(clause, real, to_date[year, line], payment, index)
                is_due = year >= settled or not clause.at_settlement
                deflated[year, k, line] = real / value if is_due else math.nan
                index *= 1 + inflation
        for year in range(len(payments)):
            to_date[year, line] /= value


@inlined_kernel
def clause_of(terms: Records, k: int) -> Clause:
    cover = terms[k]
    return Clause(
        cover.is_indexed != 0,
        cover.at_settlement != 0,
        cover.index_franchise,
        cover.severe_inflation,
    )


@inlined_kernel
def deflated_to_date(
    clause: Clause, before: float, paid: float, payment: float, index: float
) -> float:
    """A loss as a clause counts it, after a `payment` at this index that brings it to `paid`."""
    if not clause.is_indexed:
        return paid
    if clause.severe_inflation:
        index = max(index / (1 + clause.severe_inflation), 1.0)
    elif clause.franchise and index <= 1 + clause.franchise:
        index = 1.0
    return paid / index if clause.at_settlement else before + payment / index


@inlined_kernel
def start_year(tally: Tally) -> None:
    for k in range(len(tally.losses)):
        tally.losses[k] = 0.0
    for k in range(len(tally.paid)):
        tally.paid[k] = tally.reinstated[k] = tally.undiscounted[k] = tally.largest[k] = 0.0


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
def reinstatement_premium(covers: Covers, k: int, before: float, after: float) -> float:
    """As what cover k's layer has paid in the year goes from `before` to `after`."""
    premium = 0.0
    for bend in range(covers.terms[k].first_reinstatement, covers.terms[k].first_commission):
        cap = covers.bends[bend].cap
        premium += covers.bends[bend].weight * (min(after, cap) - min(before, cap))
    return premium


@inlined_kernel
def payment(terms: Records, k: int, paid: float, premium: float) -> Payment:
    return Payment(terms[k].share * paid, premium, premium * (1 - terms[k].brokerage))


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
def add_to_layer(
    covers: Covers, k: int, losses: Array, at: int, loss: float
) -> tuple[float, float]:
    """The year's losses to cover k's layer are `losses[at]`. Return its payment and premium."""
    before, after = losses[at], losses[at] + loss
    losses[at] = after
    if covers.terms[k].has_memory:
        before, after = paid_in_year(covers.terms, k, before), paid_in_year(covers.terms, k, after)
        loss = after - before
    return loss, reinstatement_premium(covers, k, before, after)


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
    if len(covers.payments) > 1:
        return _cede_over_the_years(covers, kind, segments, amounts, scale, count, tally)
    for e in range(len(segments)):
        tally.net[e] = amounts[e] * scale
    return _cede_to_date(covers, kind, segments, amounts, count, tally, len(covers.weights) - 1)[0]


@inner_kernel
def _cede_over_the_years(
    covers: Covers,
    kind: int,
    segments: Places,
    amounts: Array,
    scale: float,
    count: float,
    tally: Tally,
) -> float:
    last, kept, is_reached = len(covers.weights) - 1, 0.0, True
    for year in range(last, -1, -1):
        if covers.weights[year] == 0 and year < last:
            continue
        left = 0.0
        for e in range(len(segments)):
            tally.net[e] = amounts[e] * scale * tally.to_date[year, covers.lines[segments[e]]]
            left += tally.net[e]
        if is_reached:  # what reaches no cover by one date reached none before it
            left, is_reached = _cede_to_date(covers, kind, segments, amounts, count, tally, year)
        kept += covers.weights[year] * left
    return kept


@inlined_kernel
def _cede_to_date(
    covers: Covers,
    kind: int,
    segments: Places,
    amounts: Array,
    count: float,
    tally: Tally,
    year: int,
) -> tuple[float, bool]:
    """Cede the tally's `net`. Return what is kept of it, and whether it reached any cover."""
    terms, parts, net, subject = covers.terms, covers.parts, tally.net, tally.subject
    kept, is_flow, is_reached = 0.0, int(kind == ANY_LOSS), False
    weight, is_last = covers.weights[year], year == len(covers.weights) - 1
    for e in range(len(segments)):
        kept += net[e]
    for k in range(len(terms)):
        cover = terms[k]
        if k == 0 or cover.stage != terms[k - 1].stage:
            for e in range(len(segments)):
                subject[e] = net[e]
        is_its_kind = cover.per == kind or cover.per == ANY_LOSS
        if not (is_its_kind or (is_flow and cover.takes_flows)):
            continue
        seen, factor = 0.0, 1.0
        for e in range(len(segments)):
            seen += subject[e] * parts[is_flow, k, segments[e]]
        if seen <= 0:
            continue
        loss = seen
        if cover.is_indexed:
            factor = _index_factor(covers, k, segments, amounts, tally, year, is_flow)
            if math.isnan(factor):
                continue
            loss /= factor
        if is_its_kind:
            if is_last:
                tally.largest[k] = max(tally.largest[k], loss)
            loss = loss_to_layer(terms, k, min(loss, cover.event_limit) if kind == EVENT else loss)
        if loss == 0:
            continue
        paid, premium = add_to_layer(covers, k, tally.losses, year * len(terms) + k, count * loss)
        paid, is_reached = factor * paid, True
        tally.paid[k] += weight * paid
        tally.reinstated[k] += weight * premium
        tally.undiscounted[k] += paid if is_last else 0.0
        recovery = cover.share * paid / count
        if recovery:
            kept -= 0.0 if cover.is_stop_loss else recovery
            for e in range(len(segments)):  # it comes off them pro rata
                net[e] -= recovery * (subject[e] / seen) * parts[is_flow, k, segments[e]]
    return kept, is_reached


@inlined_kernel
def _index_factor(
    covers: Covers, k: int, segments: Places, amounts: Array, tally: Tally, year: int, is_flow: int
) -> float:
    """The gross payments to date over their deflated sum. It is NaN until a claim is settled."""
    paid = deflated = 0.0
    for e in range(len(segments)):
        if amounts[e] and covers.parts[is_flow, k, segments[e]]:
            paid += amounts[e] * tally.to_date[year, covers.lines[segments[e]]]
            deflated += amounts[e] * tally.deflated[year, k, covers.lines[segments[e]]]
    return paid / deflated


@inlined_kernel
def cede_claim(covers: Covers, losses: Array, claim: float) -> Payment:
    """The quick way for a claim in a market of one line, with all covers' payments together."""
    recovery, paid, received, subject = 0.0, 0.0, 0.0, claim
    for k in range(len(covers.terms)):
        if k and covers.terms[k].stage != covers.terms[k - 1].stage:
            subject = claim - recovery
        loss = loss_to_layer(covers.terms, k, subject)
        if loss:
            used, premium = add_to_layer(covers, k, losses, k, loss)
            own = payment(covers.terms, k, used, premium)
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
    found: Ceded,
) -> None:
    """Go through losses by segment in order. Fill in what each cover sees and pays of each."""
    tally = new_tally(covers)
    for row in range(len(amounts)):
        for k in range(len(covers.terms)):
            tally.paid[k] = tally.reinstated[k] = tally.undiscounted[k] = tally.largest[k] = 0.0
        cede_loss(covers, kinds[row], segments[row], amounts[row], 1.0, counts[row], tally)
        for k in range(len(covers.terms)):
            found.seen[k, row], found.paid[k, row] = tally.largest[k], tally.paid[k]
            found.reinstated[k, row] = tally.reinstated[k]
            found.undiscounted[k, row] = tally.undiscounted[k]
