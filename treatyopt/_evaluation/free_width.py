"""Cover that costs nothing because the first market's losses never use it, yet pays in a view."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from treatyopt._core.text import money, number
from treatyopt._evaluation.calculation import Calculation
from treatyopt._model.market import Market
from treatyopt._pricing.frequencies import Quoted, subject_of
from treatyopt._pricing.market_curve import MarketCurve
from treatyopt._pricing.prices import RateOnLine
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.price import Price
from treatyopt._treaties.treaty import each_price

ROUNDING = 0.01  # of a largest loss, since a law is tabulated
_REMOTE = 1e-6  # losses a year: what is hit less often is as good as free
_MATERIAL, _WORTH_A_WARNING = 0.05, 1e-3  # of what a cover pays in a view


class FreeWidth(NamedTuple):
    place: int  # of the cover
    view: str
    used: float  # the part of its limit, or of its annual limit, that the first market reaches
    unpriced: float  # the share of its recoveries in the view that comes from beyond that

    @property
    def is_material(self) -> bool:
        return self.unpriced > _MATERIAL


class _Losses:
    """The single losses that a layer sees in one market. No sample is drawn."""

    def __init__(self, market: Market, covers: Sequence[Cover], cover: Cover) -> None:
        # Once an earlier cover's annual terms are used up, this one sees the whole loss.
        earlier = [each for each in covers if each.stage < cover.stage and not each.has_memory]
        quoted = Quoted.among(market.business, [], cover)
        subject, self._scale = subject_of(market.business, earlier, cover, quoted)
        self._cover, self._frequencies = cover, subject.in_the_model
        edges, above = self._frequencies.edges, self._frequencies.by_source.sum(axis=0)
        self.largest = self._scale * float(edges[-1])
        self.reach = self._scale * float(edges[(above >= _REMOTE).sum()])

    def expected_above(self, amount: float) -> float:
        """In the part of the layer above it."""
        cover = self._cover
        bottom, top = max(amount, cover.retention), cover.retention + cover.limit
        part = cover._replace(retention=bottom, limit=max(top - bottom, 0.0))
        return self._frequencies.slices(part, self._scale).expected_loss


def is_priced_on_the_model(calculation: Calculation, place: int) -> bool:
    prices = each_price(calculation.treaty.prices()[place])
    return any(isinstance(price, Price) and price.rests_on_the_model for price in prices)


def charges_for_width(calculation: Calculation, place: int) -> bool:
    """Whether every reinsurer's price rises with the limit, even where no loss reaches."""
    return all(
        isinstance(price, RateOnLine | MarketCurve) and not price.rests_on_the_model
        for price in each_price(calculation.treaty.prices()[place])
    )


def in_each_loss(calculation: Calculation, place: int) -> Iterator[FreeWidth]:
    """For each view that reaches further into a layer than the first market does."""
    basis, covers = calculation.basis, calculation.case.contract.covers
    cover = covers[place]
    if cover.per not in ("claim", "event") or not cover.share:
        return
    first, start = _Losses(basis.market, covers, cover), max(cover.retention, cover.least_loss)
    # Simulated years give no price to a layer that they happen to miss.
    is_hit = first.reach > start and calculation.charges[place].premium > 0
    for name, market in basis.views.items():
        view = _Losses(market, covers, cover)
        goes_further = view.reach > ((1 + ROUNDING) * first.reach if is_hit else start)
        if goes_further and (not is_hit or cover.retention + cover.limit > first.reach):
            # A tail that never ends has a price all the way up, however small.
            free = view.expected_above(first.largest if is_hit else 0.0)
            used = first.reach - cover.retention if is_hit else 0.0
            yield FreeWidth(place, name, used, free / view.expected_above(0.0))


def in_the_year(calculation: Calculation, place: int) -> Iterator[FreeWidth]:
    """For each view in which a cover pays more in some year than it ever does in the first."""
    basis, covers = calculation.basis, calculation.case.contract.covers
    used = float(basis.years.of(basis.market.business).payments(covers)[place].paid.max())
    if used >= covers[place].annual_limit * (1 - 1e-9):
        return
    for name, market in basis.views.items():
        years = basis.years.of(market.business)
        paid = years.payments(covers)[place].paid
        if paid.max() > used * (1 + 1e-9):
            # A year can always be worse, so an unlimited cover has a price all the way up.
            is_open_ended = used and covers[place].annual_limit == math.inf
            ends = math.inf if is_open_ended and not basis.market.business.is_one_table else used
            free, whole = (
                years.distribution(x).mean().value for x in ((paid - ends).clip(0), paid)
            )
            yield FreeWidth(place, name, used, free / whole)


def about_free_width(calculation: Calculation) -> str | None:
    """A warning, for a treaty that was given and not searched."""
    covers = calculation.case.contract.covers if calculation.basis.views else ()
    for place, cover in enumerate(covers):
        found = (
            in_each_loss(calculation, place) if is_priced_on_the_model(calculation, place) else ()
        )
        if free := next((each for each in found if each.unpriced > _WORTH_A_WARNING), None):
            layer = f"{money(cover.limit)} xs {money(cover.retention)}"
            return (
                f"The first market's losses do not use the layer {layer} above "
                f"{number(cover.retention + free.used, 3)}, so that part costs nothing. It pays in "
                f"the view “{free.view}”, which flatters it there. Give it a quoted premium."
            )
    return None
