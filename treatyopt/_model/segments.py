"""Where a loss falls, as finely as any treaty can tell.

A segment is a line, or on a line with a risk profile, a size of risk. Only a profile's largest
claims are drawn one by one. The rest are drawn as yearly totals, in cells of like sums insured and
like amounts, and flow evenly as attritional losses do. So each cell is a segment too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._model.line import Line
from treatyopt._model.profile_claims import ClaimsByRisk, ProfileClaims, classes_of
from treatyopt._model.run_off import RunOff
from treatyopt_solvers.cession import Places
from treatyopt_solvers.simulation.sampler import Bins

ONE_BY_ONE = 30.0  # claims a year
_SIZES_OF_RISK, _SIZES_OF_CLAIM = 8, 12  # in the cells
_CROWDING = 0.7  # of those sizes of claim toward the largest, which layers reach first


class SingleClaims(NamedTuple):
    """Those of a line that are drawn one by one."""

    bins: Bins
    rate: float
    segments: Places  # of each bin


class SmallClaims(NamedTuple):
    """The rest of a profile's. Its cells are in order, from the one that varies most."""

    claims: ClaimsByRisk
    cells: NDArray[np.intp]  # of each class of those claims
    segments: slice

    def totals(self, amounts: Array) -> Array:
        """For each cell, the expected total in a year of an amount for each claim."""
        return np.bincount(self.cells, self.claims.rates * amounts).astype(np.float64)

    @property
    def means(self) -> Array:
        return self.totals(self.claims.amounts)

    @property
    def variances(self) -> Array:
        """At the usual rate of claims."""
        return self.totals(self.claims.amounts**2 + self.claims.widths**2 / 12)


class Segments(NamedTuple):
    """First come the lines, then the cells, and last the sizes of risk."""

    names: Sequence[str]  # of the lines
    lines: NDArray[np.intp]  # the place of each segment's line
    sums_insured: Array  # of each segment, or NaN
    single: dict[int, SingleClaims]  # this and the next by the places of their lines
    small: dict[int, SmallClaims]
    run_off: RunOff | None  # of the lines, unless their losses are taken to be paid at once

    @classmethod
    def named(cls, names: Sequence[str], run_off: RunOff | None = None) -> "Segments":
        """Just the lines."""
        own = run_off and run_off.on(names)
        return cls(names, np.arange(len(names)), np.full(len(names), np.nan), {}, {}, own)

    @classmethod
    def of(cls, lines: Sequence[Line], run_off: RunOff | None) -> "Segments":
        found, large = cls.named([line.name for line in lines], run_off), {}
        for place, line in enumerate(lines):
            if not line.portfolio:
                continue
            law = line.portfolio.law
            if not isinstance(law, ProfileClaims):
                own = np.full(len(law.bins.centres), place, np.int16)
                found.single[place] = SingleClaims(law.bins, line.portfolio.rate, own)
                continue
            large[place], small = _split(law.by_risk)
            if len(small.rates):
                cells, first = _cells(small), len(found.lines)
                found = found.with_risks(place, np.full(cells.max() + 1, np.nan))
                found.small[place] = SmallClaims(small, cells, slice(first, len(found.lines)))
        for place, claims in large.items():
            sizes, classes = np.unique(claims.sums_insured, return_inverse=True)
            own = (classes + len(found.lines)).astype(np.int16)
            found.single[place] = SingleClaims(claims.bins, float(claims.rates.sum()), own)
            found = found.with_risks(place, sizes)
        if len(found.lines) > np.iinfo(np.int16).max:
            raise InputError("The risk profiles have too many sizes of risk. Put them in bands.")
        return found

    def with_risks(self, lines: int | NDArray[np.intp], sums_insured: Array) -> "Segments":
        """With a further segment for each sum insured."""
        return self._replace(
            lines=np.append(self.lines, np.broadcast_to(lines, len(sums_insured))),
            sums_insured=np.append(self.sums_insured, sums_insured),
        )

    @property
    def usual_values(self) -> Array:
        """The present value of a loss of 1 on each line, at the mean inflation."""
        return self.run_off.usual_values if self.run_off else np.ones(len(self.names))

    @property
    def of_profiles(self) -> list[int]:
        """The places of the lines that have risk profiles."""
        return [place for place, claims in self.single.items() if claims.segments[0] != place]

    @property
    def flows(self) -> int:
        """How many of them, from the first, have losses that flow evenly."""
        return max((small.segments.stop for small in self.small.values()), default=len(self.names))


def _split(claims: ClaimsByRisk) -> tuple[ClaimsByRisk, ClaimsByRisk]:
    """The largest, and the rest. A class that is too frequent is shared between them."""
    large = (ONE_BY_ONE - (claims.rates.cumsum() - claims.rates)).clip(0, claims.rates)
    rest = claims.rates - large
    return claims._replace(rates=large).in_order(), claims._replace(rates=rest).in_order()


def _cells(claims: ClaimsByRisk) -> NDArray[np.intp]:
    ranks = np.log1p(claims.rates.cumsum() / ONE_BY_ONE)
    by_amount = ((ranks / ranks[-1]) ** _CROWDING * (_SIZES_OF_CLAIM - 1e-6)).astype(np.intp)
    keys = by_amount * _SIZES_OF_RISK + classes_of(claims.sums_insured, _SIZES_OF_RISK)
    _, cells = np.unique(keys, return_inverse=True)
    variances = np.bincount(cells, claims.rates * claims.amounts**2)
    return np.argsort(np.argsort(-variances, kind="stable"))[cells]
