"""Ruin probabilities of two parties under any treaty that splits each claim alike.

Each party's own ruin, from one dimension, often settles them. See docs/grid.md.
"""

import math

import numpy as np

from ..boundaries import Account
from ..galerkin_1d.passage import CERTAIN
from ..galerkin_1d.refine import ABSOLUTE_FLOOR, Solution
from ..galerkin_1d.ruin import one_company
from .layout import Plane, Side
from .refine import Event, Refinement
from .solve import Terms

_ROUGH = 0.05


class TwoParties:
    """One solve gives both probabilities, so the second that is asked for is often free."""

    def __init__(self, plane: Plane, rtol: float, keeps: bool = False) -> None:
        self._plane, self._rtol, self._keeps = plane, rtol, keeps
        self._own = own, other = [standalone(side, plane.horizon, rtol / 3) for side in plane[:2]]
        pooled = standalone(plane.alone, plane.horizon, _ROUGH)
        self._least = max(pooled.value, own.value * (1 - other.value))  # the insurer's ruin
        self._shared: Refinement | None = None

    def ruin(self, event: Event) -> Solution:
        found = self._either_party() if event == "either" else self._insurer()
        return found if found.meets(self._rtol) else self._within_bounds(event, found)

    def _within_bounds(self, event: Event, found: Solution) -> Solution:
        """Each party's own ruin bounds the answer, and that helps where the plane does badly."""
        insurer, reinsurer = self._own
        highest = min(insurer.value + insurer.error + reinsurer.value + reinsurer.error, 1.0)
        if event == "either":
            lowest = max(own.value - own.error for own in self._own)
        else:
            lowest = insurer.value - insurer.error - reinsurer.value - reinsurer.error
        lowest = max(lowest, 0.0)
        if not lowest - found.error <= found.value <= highest + found.error:
            return Solution((lowest + highest) / 2, (highest - lowest) / 2)
        value = min(max(found.value, lowest), highest)
        return Solution(value, min(found.error, max(value - lowest, highest - value)))

    def _either_party(self) -> Solution:
        """The probability that at least one of the two goes below 0."""
        plane, rough = self._plane, self._own
        if CERTAIN in rough:
            return CERTAIN
        weaker = int(rough[1] > rough[0])
        if found := self._if_one_suffices(weaker):
            return found
        if min(side.income for side in plane[:2]) >= 0 and self._least > 1e-3 * rough[weaker].value:
            return self._refinement().converge("either")
        # A surplus that only falls is lowest at the horizon, so its drain may as well come first.
        insurer, reinsurer = (
            Side(s.capital + s.income * plane.horizon, 0.0, s.claims) if s.income < 0 else s
            for s in plane[:2]
        )
        drained = plane._replace(insurer=insurer, reinsurer=reinsurer)
        return Refinement(drained, self._own, rough[weaker].value, self._rtol).converge("either")

    def _insurer(self) -> Solution:
        """The insurer fails first, or after it has taken over from the reinsurer."""
        insurer, reinsurer, alone, _, _, horizon = self._plane
        if (horizon == math.inf and not alone.margin) or insurer.capital == 0 > insurer.income:
            return CERTAIN
        if reinsurer.capital == 0 > reinsurer.income:
            return standalone(alone, horizon, self._rtol)
        return self._if_one_suffices(0) or self._refinement().converge("insurer")

    def change(self, event: Event, nearby: Terms, by_the_check: bool) -> float | None:
        """From an answer that has been given to that of a nearby treaty, where the mesh can say."""
        incomes = np.sign([nearby.incomes, [side.income for side in self._plane[:2]]])
        if self._shared is None or not incomes.all() or (incomes[0] != incomes[1]).any():
            return None
        return self._shared.change(event, nearby, by_the_check)

    def _refinement(self) -> Refinement:
        self._shared = self._shared or Refinement(
            self._plane, self._own, self._least, self._rtol, self._keeps
        )
        return self._shared

    def _if_one_suffices(self, party: int) -> Solution | None:
        """One party's own ruin, if the other's is so rare that it can go into the error."""
        other = sum(self._own[1 - party])
        if other > max(0.6 * self._rtol * self._own[party].value, ABSOLUTE_FLOOR / 3):
            return None
        return Solution(self._own[party].value, self._own[party].error + other)


def standalone(side: Side, horizon: float, rtol: float) -> Solution:
    return one_company(
        side.claims, Account(side.capital, side.income, 1.0), horizon, max(rtol, 1e-8)
    )
