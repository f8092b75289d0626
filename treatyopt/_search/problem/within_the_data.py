"""Keep a search from buying cover that is free only because the observed claims end below it."""

from treatyopt._core.terms import terms_of
from treatyopt._core.typing import Array
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.end_of_the_data import reaches
from treatyopt._search.problem.space import Space

BEYOND_THE_DATA = (
    "a layer lies above the largest observed claim, and would cost nothing. Fit a tail with "
    'ParetoTail, or fit = "pareto_tail" in a study'
)


def within_the_data(space: Space, x: Array, calculation: Calculation) -> Array:
    """With such layers cut back to the largest claim, or dropped, if their terms are open."""
    shares = [name for name, _ in terms_of(space.template) if name.endswith("ceded_share")]
    for place, reach in reaches(calculation):
        cover, share = calculation.case.contract.covers[place], shares[place]
        limit = share.removesuffix("ceded_share") + "limit"
        if reach.misses(cover):
            x = space.at_least(x, share, 0.0) if share in space.ranges else x
        elif limit in space.ranges:
            x = space.at_least(x, limit, reach.amount - cover.retention)
    return x
