"""The amounts of a year, each as a sum of the items in the accounts."""

from typing import NamedTuple


class Amount(NamedTuple):
    """A yearly amount, by the weight of each item in it. All but the last are as contracted."""

    claims: float = 0.0
    recoveries: float = 0.0
    reinstatement_premiums: float = 0.0
    reinsurance_premium: float = 0.0
    income: float = 0.0  # the insurer's premium, less its costs
    commissions: float = 0.0  # what is added to the provisional ones at the year's end
    brokerage: float = 0.0
    development: float = 0.0  # what old reserves come to, less what is booked
    reserve_recoveries: float = 0.0  # on those, and so not among the other recoveries
    other_risks: float = 0.0
    unpaid: float = 0.0  # what reinsurers that have failed by the year's end do not pay

    def plus(self, other: "Amount") -> "Amount":
        return Amount._make(own + theirs for own, theirs in zip(self, other, strict=True))

    def less(self, other: "Amount") -> "Amount":
        return Amount._make(own - theirs for own, theirs in zip(self, other, strict=True))


GROSS = Amount(claims=1)
CEDED = Amount(recoveries=1, reserve_recoveries=1)
YEAR_END = Amount(development=1, other_risks=1)
REINSTATEMENTS = Amount(reinstatement_premiums=1)
COMMISSIONS = Amount(commissions=1)
UNPAID = Amount(unpaid=1)

# The insurer's side.
NET = GROSS.less(Amount(recoveries=1))
PREMIUMS = Amount(reinsurance_premium=1).plus(REINSTATEMENTS).less(COMMISSIONS)
COST = PREMIUMS.less(CEDED)
LOSS = GROSS.plus(YEAR_END).plus(COST).less(Amount(income=1))
PROFIT = Amount().less(LOSS)
LOSS_WITH_UNPAID = LOSS.plus(UNPAID)

# The reinsurer's side, before its fixed cost.
BROKERAGE = Amount(brokerage=1)
RECEIVED = PREMIUMS.less(BROKERAGE)
GAIN = RECEIVED.less(CEDED)
DEFICIT = CEDED.less(RECEIVED)
