"""A quota share as two lines that the claims total S(t) must stay under.

Each party's surplus, divided by its share of the claims, is a line less S(t). Only the lower
line matters and the two cross at most once, so a treaty's life has one phase or two.

See docs/grid.md.
"""

import math
from typing import NamedTuple

_ROUNDING = 1e-13


class Account(NamedTuple):
    capital: float
    income: float  # per unit of time, net of costs
    share: float  # of each claim

    @property
    def time_to_run_dry(self) -> float:
        """When the capital would be gone even with no claim."""
        return self.capital / -self.income if self.income < 0 else math.inf

    def runs_dry(self, horizon: float) -> bool:
        """Whether the capital is gone by `horizon` even with no claim."""
        return self.income < 0 and math.inf > self.capital <= -self.income * horizon


class Phase(NamedTuple):
    """A stretch of time in which one line is the lower."""

    slope: float  # -inf if the party has no share of the claims and has just run dry
    duration: float
    # The insurer's surplus at the moment that the reinsurer's is 0. It is None while the
    # insurer's own line is the lower, when a crossing ruins both.
    gap: float | None = None
    gap_slope: float = 0.0


def phases(insurer: Account, reinsurer: Account, horizon: float) -> tuple[float, list[Phase]]:
    """The lower line's height at time 0, and the phases in order. Both capitals are finite."""
    lead = _difference(insurer.capital * reinsurer.share, reinsurer.capital * insurer.share)
    gain = _difference(insurer.income * reinsurer.share, reinsurer.income * insurer.share)
    if lead == gain == 0:
        pooled = Phase(insurer.income + reinsurer.income, horizon)
        return insurer.capital + reinsurer.capital, [pooled]

    def phase(reinsurer_lower: bool, lead: float, duration: float) -> Phase:
        lower = reinsurer if reinsurer_lower else insurer
        if lower.share == 0:
            return Phase(-math.inf, duration, 0.0 if reinsurer_lower else None)
        if not reinsurer_lower:
            return Phase(lower.income / lower.share, duration)
        return Phase(lower.income / lower.share, duration, lead / lower.share, gain / lower.share)

    reinsurer_first = (lead or gain) > 0
    crossing = -lead / gain if lead * gain < 0 else math.inf
    # With no lead the lines start together, at the pooled capital.
    first = reinsurer if reinsurer_first else insurer
    height = first.capital / first.share if lead else insurer.capital + reinsurer.capital
    found = [phase(reinsurer_first, lead, min(crossing, horizon))]
    if crossing < math.inf and crossing <= horizon:
        found.append(phase(not reinsurer_first, 0.0, horizon - crossing))
    return height, found


def _difference(a: float, b: float) -> float:
    """a - b, or 0 if only rounding tells them apart."""
    return 0.0 if abs(a - b) <= _ROUNDING * max(abs(a), abs(b)) else a - b
