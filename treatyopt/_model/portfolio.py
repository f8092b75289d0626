"""One stream of claims, which is what the grids and the formulas can take."""

from typing import NamedTuple

from treatyopt._model.arrivals import Arrivals
from treatyopt._model.laws import Law


class Portfolio(NamedTuple):
    law: Law
    arrivals: Arrivals

    @property
    def rate(self) -> float:
        return self.arrivals.rate

    @property
    def expected_claims(self) -> float:
        """In a year of the long run. It may be infinite."""
        return self.rate * self.law.mean
