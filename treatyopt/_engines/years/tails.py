"""Which moments of a year exist, where a line has a heavy tail."""

import math
from collections.abc import Sequence

from treatyopt._core.amounts import Amount
from treatyopt._model.business import Business
from treatyopt._treaties.contract import Cover, Participation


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
    holds = True
    for line in business.heavy_lines if power else ():
        for law in business.laws_of(line):
            per = "loss" if law is line.attritional_law else "claim"
            kept = kept_of_a_huge_loss(covers, line.name, per)
            if abs(amount.claims + amount.recoveries * (1 - kept)) > 1e-12:
                law.moment(power, "this figure")
                holds &= not law.table.lacks_moment(2 * power)
    return holds


def kept_of_a_huge_loss(covers: Sequence[Cover], line: str, per: str) -> float:
    shares: dict[int, float] = {}
    for cover in covers:
        unlimited = cover.limit == cover.annual_limit == math.inf
        if unlimited and cover.per in (per, "loss") and line in (cover.lines or ()):
            shares[cover.stage] = shares.get(cover.stage, 0.0) + cover.share
    return math.prod(1 - share for share in shares.values())
