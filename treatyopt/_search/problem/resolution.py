"""How rare an event the simulated years must resolve, to say whether a cap is kept."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from treatyopt._core.errors import InputError
from treatyopt._core.quantities import is_probability, quantity
from treatyopt._core.questions import Question
from treatyopt._engines.method import Method
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Basis
from treatyopt._search.problem.objectives import Objective

_FEWEST_SEEN = 10  # times that the event is expected among the years
_AMPLE = 5  # times as many years as that
_USUALLY_DRAWN = 75_000  # years, at the least, by the default method

Plan = Mapping[Question, Method]


class RareEvent(NamedTuple):
    objective: Objective  # that rests on it
    chance: float
    path_length: int
    years: SimulatedYears

    @property
    def years_needed(self) -> int:
        return round(_FEWEST_SEEN * self.path_length / self.chance)


def rare_event(
    basis: Basis, objective: Objective, cap: float | None, plan_of: Callable[[Objective], Plan]
) -> RareEvent | None:
    """The event that it rests on, if the simulated years may be too few for that."""
    name, basis, length = objective.name, basis.of(objective.name).by(objective.method), 1
    if objective.function or basis.market.with_books.is_one_table:
        return None
    row = quantity(name)
    if row.of_the_tail:
        chance = 1 / row.return_period if row.return_period else round(1 - basis.confidence, 12)
    elif cap is None or not is_probability(name) or basis.horizon == math.inf:
        return None
    else:
        chance = cap if row.sense == "min" else round(1 - cap, 12)
        length = max(math.ceil(basis.horizon), 1)
    event = RareEvent(objective, min(chance, 0.5), length, basis.years)
    if chance and _is_surely_resolved(basis, event):  # a plan would have to draw the years
        return None
    if basis.years not in plan_of(objective).values():
        return None
    if not chance:
        raise InputError(
            f"No number of simulated years can show that `{name}` is {cap:g}. Give it a cap that "
            "allows a small chance, such as 1 in 10,000."
        )
    return event


def _is_surely_resolved(basis: Basis, event: RareEvent) -> bool:
    years = event.years
    if years.years:
        return years.years >= event.years_needed
    if years.rarest and years.rarest <= event.chance:
        return True
    most_kept = years.most_losses / (basis.market.with_books.losses_a_year + 1)
    return not years.rtol and min(_USUALLY_DRAWN, most_kept) >= _AMPLE * event.years_needed


def check_is_resolved(basis: Basis, event: RareEvent) -> None:
    """Too few years would put a 0, or mere noise, in place of the capped figure."""
    business = basis.of(event.objective.name).market.business
    drawn = event.years.of(business, event.path_length).sample.groups.weight
    if drawn >= event.years_needed:
        return
    remedy = f"Give the search this cap, or SimulatedYears a `rarest` of {event.chance:.3g}"
    if event.years.years:
        remedy = f"Leave out `years`, so that enough are drawn, or give {event.years_needed:,}"
    raise InputError(
        f"The cap on `{event.objective.name}` turns on a chance of {event.chance:.3g}, which "
        f"{drawn:,.0f} simulated years cannot resolve. {remedy}."
    )
