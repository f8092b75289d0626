"""A layer on claims of one pattern, by date of payment and for a block of years at a time.

It is only a quicker way to what `cede_loss` gives, and a property test holds it to that.
"""

import numpy as np

from ..cession import Covers, annual_terms, clause_of, deflated_to_date, loss_to_layer, within
from ..jit import Array, kernel
from .layer_totals import BLOCK, RankedLosses, add_payments


@kernel
def pay_late_layer(
    losses: RankedLosses,
    covers: Covers,
    inflation: Array,
    most: float,
    block: int,
    paid: Array,
    reinstated: Array,
    undiscounted: Array,
) -> None:
    """Add the first cover's figures in one block's years, as in a `Tally`, on the first line.

    In the end, no year counts a claim of 1 for more than `most`.
    """
    terms, payments = covers.terms, covers.payments[: len(covers.weights), 0]
    annual, clause, retention = annual_terms(terms, 0), clause_of(terms, 0), terms[0].retention
    own = slice(block * BLOCK, (block + 1) * BLOCK)
    paid, reinstated, undiscounted = paid[own], reinstated[own], undiscounted[own]
    rates = inflation[own]
    years, settled = len(rates), np.flatnonzero(covers.payments[:, 0])[-1]
    index, to_date, deflated, used = (
        np.ones(years),
        np.zeros(years),
        np.zeros(years),
        np.zeros(years),
    )
    fastest, largest = max(1 + rates.max(), 1.0), 0.0
    for date in range(len(payments)):
        share, weight = payments[date], covers.weights[date]
        for year in range(years if share else 0):
            to_date[year] += share * index[year]
            deflated[year] = deflated_to_date(
                clause, deflated[year], to_date[year], share * index[year], index[year]
            )
        for year in range(years):
            index[year] *= 1 + rates[year]
            used[year] = 0.0
        largest = most if clause.at_settlement else min(largest + share * fastest**date, most)
        is_last = date == len(payments) - 1
        if not (largest and (weight or is_last)) or (clause.at_settlement and date < settled):
            continue
        for k in range(np.uint64(losses.starts[block]), np.uint64(losses.starts[block + 1])):
            if losses.amounts[k] * largest <= retention:
                break
            year = losses.years[k]
            used[year] += loss_to_layer(terms, 0, losses.amounts[k] * deflated[year])
        for year in range(years):
            used[year] = within(annual, used[year])
        for bend in covers.bends[: terms[0].first_commission]:
            add_payments(reinstated, used, 0.0, bend.cap, weight * bend.weight)
        for year in range(years):
            recovered = used[year] * to_date[year] / deflated[year]
            paid[year] += weight * recovered
            undiscounted[year] += is_last * recovered
