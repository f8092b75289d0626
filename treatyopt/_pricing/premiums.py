"""Put a premium on each cover of a treaty, in inuring order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from treatyopt._core.terms import settled
from treatyopt._engines.moments import Moment, Moments
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Contract, Cover
from treatyopt._treaties.price import Charge, Price
from treatyopt._treaties.treaty import Treaty


class CoverRisk(NamedTuple):
    """The `Risk` of the cover at `place`. Its figures are computed only if a price asks."""

    covers: Sequence[Cover]
    place: int
    moments: Moments
    gross_premium: float = 0.0
    net_premium: float = 0.0

    @property
    def cover(self) -> Cover:
        return self.covers[self.place]

    def expected_recoveries(self) -> float:
        return self._moment("recoveries")

    def variance(self) -> float:
        return self._moment("variance")

    def expected_reinstatements(self) -> float:
        return self._moment("reinstatements")

    def _moment(self, moment: Moment) -> float:
        return self.moments.of_cover(self.covers, self.place, moment, long_run=True).value


def priced(treaty: Treaty, market: Market, moments: Moments) -> tuple[Contract, list[Charge]]:
    contract, charges = treaty.contract(market), list[Charge]()
    covers = contract.covers
    for place, (cover, price) in enumerate(zip(covers, treaty.prices(), strict=True)):
        earlier = (
            c for c, other in zip(charges, covers, strict=False) if other.stage < cover.stage
        )
        net = max(market.premium - sum(c.premium + c.commission for c in earlier), 0.0)
        risk = CoverRisk(covers, place, moments, market.premium, net)
        charges.append(price.charge(risk) if isinstance(price, Price) else Charge(settled(price)))
    premiums = (*contract.premiums, *(charge.premium for charge in charges))
    return replace(contract, premiums=premiums), charges
