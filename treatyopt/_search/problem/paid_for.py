"""Keep a search from buying width that is free in the first market, and pays in a view."""

import math
from collections.abc import Callable, Iterator

from treatyopt._core.terms import terms_of
from treatyopt._core.typing import Array
from treatyopt._evaluation import free_width
from treatyopt._evaluation.calculation import Calculation
from treatyopt._search.problem.space import Space

FREE_WIDTH = (
    "a layer reaches above the first market's losses, where it would cost nothing and yet pay in a "
    "view. Give it a lower `limit` or a Range for it, or a price that charges for that width, such "
    "as a rate on line"
)
NARROWED = (
    "The search bought no cover above the first market's losses, which would have cost nothing. To "
    "allow that for a view, give it a price, such as a rate on line or a curve's minimum one."
)


class PaidFor:
    """It judges only the covers that have open terms, since a search does not choose the others."""

    def __init__(self, space: Space) -> None:
        self._space = space
        shares = (name for name, _ in terms_of(space.template) if name.endswith("ceded_share"))
        self._prefixes = [name.removesuffix("ceded_share") for name in shares]
        least, most = (space.treaty_at(x).covers_in(space.market) for x in (space.low, space.high))
        self._open = [place for place, cover in enumerate(least) if cover != most[place]]

    def narrowed(self, x: Array, calculation_at: Callable[[Array], Calculation]) -> Array | None:
        """With such width cut off, or its cover dropped. None if the ranges allow neither."""
        # A layer that is cut back moves those that are stacked on it, so they go in turn.
        for place in self._open:
            while (narrower := next(self._cuts(x, calculation_at(x), place), None)) is not None:
                if (narrower == x).all():
                    narrower = self._at_most(x, place, "ceded_share", 0.0)
                if (narrower == x).all():
                    return None
                x = narrower
        return x

    def _cuts(self, x: Array, calculation: Calculation, place: int) -> Iterator[Array]:
        """A vector for each free width of a cover. It is `x` itself if no term can narrow that."""
        cover = calculation.case.contract.covers[place]
        if cover.shares_premium or not cover.share:
            return
        on_the_model = self._space.free_premium or free_width.is_priced_on_the_model(
            calculation, place
        )
        has_open_limit = self._is_open(place, "limit")
        is_free = on_the_model or (
            has_open_limit and not free_width.charges_for_width(calculation, place)
        )
        for free in free_width.in_each_loss(calculation, place) if is_free else ():
            if free.used and has_open_limit:
                slack = free_width.ROUNDING * (cover.retention + free.used)
                narrower = self._at_most(x, place, "limit", free.used, slack)
                if (narrower != x).any() or cover.limit > free.used + slack:
                    yield narrower
            elif free.is_material and on_the_model:
                yield x
        annual_limit = "limit" if cover.is_stop_loss else "aggregate_limit"
        can_narrow = any(self._is_open(place, term) for term in (annual_limit, "reinstatements"))
        if not (can_narrow or (on_the_model and cover.deductible)):
            return
        for free in free_width.in_the_year(calculation, place):
            unit = cover.subject_premium if cover.is_stop_loss and cover.subject_premium else 1.0
            narrower = self._at_most(x, place, annual_limit, free.used / unit)
            # A reinstatement comes whole, and one that is used in part has a price.
            count = max(math.ceil(free.used / cover.limit - 1e-9) - 1, 0)
            narrower = self._at_most(narrower, place, "reinstatements", count)
            if free.used and (narrower != x).any():
                yield narrower
            elif free.is_material and on_the_model:
                yield x

    def _is_open(self, place: int, term: str) -> bool:
        return self._prefixes[place] + term in self._space.ranges

    def _at_most(self, x: Array, place: int, term: str, most: float, slack: float = 0.0) -> Array:
        if not self._is_open(place, term):
            return x
        return self._space.at_most(x, self._prefixes[place] + term, most, slack)
