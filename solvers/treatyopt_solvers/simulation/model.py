"""All that a simulation is told."""

import math
from typing import NamedTuple

import numpy as np

from ..cession import Covers
from ..jit import Array
from .accounts import Company, Parties
from .sampler import Bins, ClaimFlow


class Exposure(NamedTuple):
    """A company, with what it pays of a claim in each bin, before any annual terms."""

    company: Company
    pays: Array
    outgo: float  # expected in a year of the long run, annual terms included
    exposed: bool  # false only if claims surely cannot take it below 0
    random: bool = True  # true only if its outgo surely varies
    unbounded: bool = True  # true only if a year's outgo surely can exceed any amount
    watched: bool = True  # whether its account is looked at after every claim

    @property
    def margin(self) -> float:
        margin = self.company.income - self.outgo
        return margin if abs(margin) > 1e-12 * self.outgo else 0.0

    @property
    def certain_ruin(self) -> bool:
        """Whether theory says that it is ruined in the end."""
        capital, _, drift, volatility = self.company
        if capital == math.inf or (self.company.invests and 2 * drift > volatility**2):
            return False
        if self.margin < 0:
            return True
        if self.outgo <= 0:
            return False
        # A surplus that does not grow meets bad luck in the end, if luck can be bad enough.
        if self.company.invests:
            return bool(volatility and self.watched) or self.unbounded
        return self.random and not self.margin

    @property
    def safe(self) -> bool:
        """Whether it cannot be ruined at all."""
        company = self.company
        return company.capital == math.inf or (company.income >= 0 and not self.exposed)


class SimulationModel(NamedTuple):
    covers: Covers
    parties: Parties
    flow: ClaimFlow
    insurer: Exposure
    reinsurer: Exposure
    plain: bool  # every claim is split alike, incomes are not negative, and nothing is invested
    lost_premium: float = 0.0  # for reinstatements in a year, that never reaches the reinsurer

    @property
    def claims(self) -> Bins:
        return self.flow.claims

    @property
    def waits(self) -> Bins | None:
        return self.flow.waits

    @property
    def rate(self) -> float:
        return self.flow.rate

    def joint(self, saving: float) -> Exposure:
        """One company with both capitals and all of the claims, and `saving` more income."""
        first, second = self.insurer, self.reinsurer
        company = first.company._replace(
            capital=first.company.capital + second.company.capital,
            income=first.company.income + second.company.income + saving,
        )
        outgo = first.outgo + second.outgo
        varies, unbounded = first.random or second.random, first.unbounded or second.unbounded
        return Exposure(company, self.claims.centres, outgo, True, varies, unbounded, first.watched)

    @property
    def alone(self) -> Exposure:
        return self.joint(self.parties.cost + self.lost_premium)

    def variance(self, exposure: Exposure, cap: float) -> float:
        """Of the exposure's outgo a year, with each payment cut at `cap`."""
        pays, probabilities = np.minimum(exposure.pays, cap), self.claims.probabilities
        squared_cv = 1.0
        if self.waits is not None:
            squared_cv = (
                np.minimum(self.waits.centres * self.rate, 1e4) ** 2 @ self.waits.probabilities - 1
            )
        if mixing := self.flow.mixing:
            squared_cv += self.rate * float(mixing.centres**2 @ mixing.probabilities - 1)
        return float(
            self.rate * (pays**2 @ probabilities + (squared_cv - 1) * (pays @ probabilities) ** 2)
        )
