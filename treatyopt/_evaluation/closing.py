"""What it would cost to close a gap, at the programme's own prices."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from treatyopt._core.derivations import less
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, unpaired
from treatyopt._core.terms import settled
from treatyopt._evaluation.calculation import Calculation
from treatyopt._treaties.contract import ON_PREMIUMS, Cover
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.treaty import Premium, Treaty, follows_its_terms

Item = TypeVar("Item")


class Closing(NamedTuple):
    """The layer that closes a gap. It is bought as the nearest layer, at `place`, was."""

    place: int
    stage: int
    layer: ExcessOfLoss
    how: Literal["beside it", "the rest of it", "in its place"]


class Cost(NamedTuple):
    net_cost: Estimate | None  # None if no price applies
    note: str


def cost_of(calculation: Calculation, closing: Closing) -> Cost:
    place = closing.place
    price = calculation.treaty.prices()[place]
    if not follows_its_terms(price):
        if closing.how != "the rest of it":
            nearest = calculation.treaty.parts()[place].notation()
            remedy = "Ask for a quote, or price it on a MarketCurve."
            return Cost(None, f"No price applies: {nearest} has only its own. {remedy}")
        rate = calculation.charges[place].premium / calculation.case.contract.covers[place].share
        price = rate * settled(closing.layer.ceded_share)
    treaty = _Closed(calculation.treaty, closing, price)
    try:
        closed = Calculation(calculation.basis, treaty, moments=calculation.case.moments)
        cost = less(closed.paired("net_cost"), calculation.paired("net_cost"))
    except InputError as error:  # such as an unlimited layer at a minimum rate on line
        return Cost(None, f"No price applies. {error}")
    return Cost(unpaired(cost), closed.charges[treaty.position].warning or "")


class _Closed(Treaty):
    def __init__(self, treaty: Treaty, closing: Closing, price: Premium) -> None:
        self._treaty, self._closing, self._price = treaty, closing, price
        end_of_stage = sum(cover.stage <= closing.stage for cover in treaty.covers())
        self.position = closing.place if closing.how == "in its place" else end_of_stage

    def _with(self, items: Sequence[Item], new: Item) -> list[Item]:
        rest = self.position + 1 if self._closing.how == "in its place" else self.position
        return [*items[: self.position], new, *items[rest:]]

    def covers(self) -> list[Cover]:
        covers, closing = self._treaty.covers(), self._closing
        (cover,), nearest = closing.layer.covers(), covers[closing.place]
        on_premiums = {name: getattr(nearest, name) for name in ON_PREMIUMS}
        return self._with(covers, cover._replace(stage=closing.stage, **on_premiums))

    def prices(self) -> list[Premium]:
        return self._with(self._treaty.prices(), self._price)

    def parts(self) -> list[Treaty]:
        return self._with(self._treaty.parts(), self._closing.layer)

    def placements(self) -> list[Any]:
        placements = self._treaty.placements()
        return self._with(placements, placements[self._closing.place])
