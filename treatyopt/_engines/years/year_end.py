"""The losses that come only at a year's end: on old reserves, and from other risks."""

from typing import NamedTuple

import numpy as np

from treatyopt._core.amounts import Amount
from treatyopt._core.typing import Array


class YearEnd(NamedTuple):
    outcomes: Array  # [line, year], of its reserves, and 0 if it has none
    development: Array  # their sum, less what is booked
    other_risks: dict[str, Array]

    def part_of(self, amount: Amount) -> Array:
        others = sum(self.other_risks.values(), np.zeros(len(self.development)))
        return amount.development * self.development + amount.other_risks * others
