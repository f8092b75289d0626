"""Which moments of a year exist, where a line has a heavy tail."""

import math
from collections.abc import Sequence
from functools import lru_cache

from treatyopt._core.amounts import Amount
from treatyopt._model.business import Business, Per
from treatyopt._treaties.contract import Cover, Participation, cession


def check_tails(
    business: Business,
    covers: Sequence[Cover],
    amount: Amount,
    power: int,
    part: Participation | None = None,
) -> bool:
    """Refuse a moment that is infinite. Return whether its standard error is finite too.

    With a `part`, the recoveries are those of one reinsurer.
    """
    if part:
        covers = [cover for cover, share in zip(covers, part.shares, strict=True) if share]
    laws = (
        business.yearly_laws.values()
        if power and (amount.development or amount.other_risks)
        else ()
    )
    holds = all(law.has_a_variance for law in laws)
    for line in business.heavy_lines if power else ():
        for law in business.laws_of(line):
            per: Per = "loss" if law is line.attritional_law else "claim"
            kept = kept_of_a_huge_loss(covers, line.name, per)
            if abs(amount.claims + amount.recoveries * (1 - kept)) > 1e-12:
                law.moment(power, "this figure")
                holds &= not law.table.lacks_moment(2 * power)
    return holds


def kept_of_a_huge_loss(covers: Sequence[Cover], line: str, per: Per) -> float:
    """As a share of it. Only covers with no limit count, and they act as quota shares."""
    unlimited = (c for c in covers if c.limit == c.annual_limit == c.capacity == math.inf)
    at_once = (c for c in unlimited if not (c.index_clause and c.index_clause.at_settlement))
    own = (c for c in at_once if c.per in (per, "loss") and line in (c.lines or ()))
    return _kept_after(tuple(Cover(stage=each.stage, share=each.share) for each in own))


@lru_cache(256)
def _kept_after(shares: tuple[Cover, ...]) -> float:
    return float(cession(shares).net.slopes[-1])
