"""One stream of claims, which is what the grids and the formulas can take."""

from typing import NamedTuple

from treatyopt._model.arrivals import Arrivals
from treatyopt._model.laws import Law
from treatyopt_solvers.simulation.sampler import ClaimFlow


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

    @property
    def flow(self) -> ClaimFlow:
        """As a simulation draws it."""
        waits, mixing = self.arrivals.wait_law, self.arrivals.mixing_law
        return ClaimFlow(
            self.law.bins, waits.bins if waits else None, self.rate, mixing.bins if mixing else None
        )
