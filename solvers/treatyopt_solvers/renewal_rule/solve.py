"""Refine the grid until the figures of the rule settle."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import Array
from .bands import Bands
from .capital import PROFIT, SURVIVAL, USUAL_CELLS, CapitalGrid, Plan
from .induction import Accuracy, Induction, Rule, chances_of_bands, followed
from .laws import Resolution, YearLaw
from .penalties import Penalties

_FEWEST_CELLS, _ENOUGH_CELLS = USUAL_CELLS // 4, 2**17
_ENOUGH_WORK = 1e7  # cells, times candidates, times years
_ROUNDING = 1e-12  # of a probability, in each year

Laws = Callable[[Resolution], Sequence[YearLaw]]  # of the candidates


class Figure(NamedTuple):
    value: float
    grid_error: float
    deviations: Array  # what each batch of simulated years adds to its standard error
    converged: bool


class Figures(NamedTuple):
    rule: Rule
    profit: Figure
    ruin: Figure

    @property
    def converged(self) -> bool:
        return self.profit.converged and self.ruin.converged


class Solution(NamedTuple):
    best: Figures
    chances: list[Array]  # of each of its bands
    front: list[Figures]
    fixed: list[Figures]  # each candidate, bought every year
    best_fixed: int | None


class Grids:
    """Each has cells half as wide as the last. `batches` has the laws of each batch of years."""

    def __init__(
        self,
        plan: Plan,
        laws: Laws,
        batches: Callable[[Sequence[YearLaw]], list[Sequence[YearLaw]]],
        rtol: float,
    ) -> None:
        self._plan, self._laws, self._rtol = plan, laws, rtol
        room = plan.capital - plan.floor or 1.0
        rough = laws(Resolution(room / _FEWEST_CELLS, room, level=1))
        self._best_result = max(-min(law.least for law in rough), 0.0)
        self._span, self._grids = plan.span(rough), list[CapitalGrid]()
        samples = batches(self._refine())
        self._batches = CapitalGrid(plan, samples, self._span, _FEWEST_CELLS) if samples else None
        while self.finest.cells < USUAL_CELLS:
            self._refine()

    @property
    def finest(self) -> CapitalGrid:
        return self._grids[-1]

    def refined(self) -> bool:
        """Whether there was a finer grid to add."""
        return self._can_be_finer and bool(self._refine())

    def refined_for(self, rule: Rule) -> Figures:
        while not (found := self.figures(rule)).converged and self.refined():
            pass
        return found

    def _refine(self) -> Sequence[YearLaw]:
        level = len(self._grids)
        cells = _FEWEST_CELLS * 2**level
        spread = 1.1 * (self._span + self._best_result)
        laws = self._laws(Resolution(self._span / cells, spread, level))
        self._grids.append(CapitalGrid(self._plan, [laws], self._span, cells))
        has_room = cells < min(_ENOUGH_CELLS, _ENOUGH_WORK / len(laws) / self._plan.years)
        self._can_be_finer = has_room and all(law.can_be_finer for law in laws)
        return laws

    def figures(self, rule: Rule) -> Figures:
        coarse, middle, fine = (followed(grid, rule) for grid in self._grids[-3:])
        errors = abs(fine.values - middle.values) + abs(middle.values - coarse.values) / 8
        errors, values = (errors + fine.jumps)[:, 0], fine.values[:, 0]
        deviations = np.zeros((2, 0))
        if self._batches:
            own = followed(self._batches, rule).values
            count = own.shape[1]
            deviations = (own - own.mean(axis=1, keepdims=True)) / math.sqrt(count * (count - 1))
        rounding = _ROUNDING * self._plan.years

        def figure(value: float, error: float, noise: Array, negligible: float) -> Figure:
            enough = max(self._rtol * abs(value), math.sqrt(noise @ noise) / 3, negligible)
            return Figure(value, error, noise, converged=bool(error <= enough))

        ruin, a_year = min(max(1 - values[SURVIVAL], 0.0), 1.0), self._rtol * self.finest.step
        return Figures(
            rule,
            figure(values[PROFIT], errors[PROFIT], deviations[PROFIT], a_year),
            figure(ruin, errors[SURVIVAL] + rounding, -deviations[SURVIVAL], 1000 * rounding),
        )


def solve(grids: Grids, cap: float | None, accuracy: Accuracy) -> Solution:
    """If no rule keeps the cap, the best is that with the least ruin."""
    penalties, years = Penalties(grids.finest, accuracy), grids.finest.plan.years
    front = [grids.figures(choice.rule) for choice in penalties.front()]
    always = [[Bands.always(k)] * years for k in range(grids.finest.mean_results.shape[1])]
    fixed, penalty, aim = list(map(grids.figures, always)), None, cap or 0.0
    while True:
        searched = grids.finest
        choice = penalties.within(aim, guess=penalty) if cap else penalties.safest
        rival = _best_fixed(grids, fixed, cap)
        found, penalty = grids.refined_for(choice.rule), choice.induction.penalty
        if searched is not grids.finest:
            penalties = Penalties(grids.finest, accuracy)
        elif cap and choice.ruin <= aim and found.ruin.value > cap:  # it lay beside a small jump
            aim = choice.ruin - 2 * (found.ruin.value - cap) - _ROUNDING
        else:
            break
    # The errors also count what is given away by merging bands, and by knowing ruin only roughly.
    unmerged = Induction(grids.finest, penalty, None).worths
    given_away = max(float((unmerged - choice.induction.worths)[choice.first]), 0.0)
    if choice.induction is penalties.safest.induction:
        found = found._replace(ruin=_less_sure(found.ruin, given_away / penalty))
    else:
        doubt = found.ruin.grid_error + math.sqrt(found.ruin.deviations @ found.ruin.deviations)
        unspent = min(penalty * ((cap or 0) - choice.ruin), accuracy.rtol * abs(choice.profit))
        given_away += penalty * doubt + max(unspent, 0.0)
        found = found._replace(profit=_less_sure(found.profit, given_away))
    best = [fixed[rival], found][_best([fixed[rival], found], cap)]
    return Solution(
        best=best,
        chances=chances_of_bands(grids.finest, best.rule),
        front=front,
        fixed=fixed,
        best_fixed=rival if fixed[rival].ruin.value <= (cap or 1) else None,
    )


def _less_sure(figure: Figure, error: float) -> Figure:
    return figure._replace(grid_error=figure.grid_error + error)


def _best_fixed(grids: Grids, fixed: list[Figures], cap: float | None) -> int:
    """It refines that one's figures in place, and those of any that is too near the cap to tell."""
    for place, each in enumerate(fixed):
        if cap and abs(each.ruin.value - cap) < each.ruin.grid_error:
            fixed[place] = grids.refined_for(each.rule)
    if not fixed[best := _best(fixed, cap)].converged:
        fixed[best] = grids.refined_for(fixed[best].rule)
    return best


def _best(rules: Sequence[Figures], cap: float | None) -> int:
    """Of those that only rounding tells apart in ruin, the most profit is best."""
    least = min(each.ruin.value for each in rules)
    bound = cap if cap and least <= cap else least + 100 * _ROUNDING
    return int(np.argmax([x.profit.value if x.ruin.value <= bound else -np.inf for x in rules]))
