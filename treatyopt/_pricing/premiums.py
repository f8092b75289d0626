"""Put a premium on each cover of a treaty, in inuring order."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from treatyopt._core.estimate import Estimate, PairedEstimate, weighted_sum
from treatyopt._core.terms import settled
from treatyopt._engines.moments import Moment, Moments
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.price import Charge, Price
from treatyopt._treaties.treaty import Treaty

_Figure = tuple[Moment, bool]  # and whether it is of the covers without their annual terms


@dataclass
class CoverRisk:
    """The `Risk` of the cover at `place`. Its figures are computed only if a price asks."""

    market: Market
    covers: tuple[Cover, ...]
    place: int
    moments: Moments
    gross_premium: float = 0.0
    net_premium: float = 0.0
    used: dict[_Figure, Estimate] = field(default_factory=dict)
    nudges: dict[_Figure, float] = field(default_factory=dict)  # to find a price's slopes

    @property
    def cover(self) -> Cover:
        return self.covers[self.place]

    def expected_recoveries(self, annual_terms: bool = True) -> float:
        return self._moment("recoveries", not annual_terms)

    def variance(self) -> float:
        return self._moment("variance")

    def expected_reinstatements(self) -> float:
        return self._moment("reinstatements")

    def _moment(self, moment: Moment, plain: bool = False) -> float:
        if (key := (moment, plain)) not in self.used:
            covers = without_annual_terms(self.covers) if plain else self.covers
            self.used[key] = self.moments.of_cover(covers, self.place, moment, long_run=True)
        return self.used[key].value + self.nudges.get(key, 0.0)


@lru_cache(8)
def without_annual_terms(covers: tuple[Cover, ...]) -> tuple[Cover, ...]:
    return tuple(cover.without_annual_terms() for cover in covers)


class Pricing:
    """A treaty's contract with its premiums. The cover at `without` is not bought."""

    def __init__(
        self, treaty: Treaty, market: Market, moments: Moments, without: int | None = None
    ) -> None:
        contract, self._prices = treaty.contract(market), treaty.prices()
        covers, brokerage = contract.covers, contract.brokerage
        if without is not None:
            self._prices[without] = 0.0
            covers = _with(covers, without, covers[without]._replace(share=0.0))
        gross = subject = {line.name: line.premium for line in market.business.lines}
        left = dict(gross)  # each line's premium, after the earlier stages took theirs
        self._risks: list[CoverRisk] = []
        self.charges: list[Charge] = []
        for place, (cover, price) in enumerate(zip(covers, self._prices, strict=True)):
            if place and cover.stage != covers[place - 1].stage:
                subject = dict(left)
            lines = cover.lines or ()
            whole, net = sum(gross[name] for name in lines), sum(subject[name] for name in lines)
            if getattr(price, "subject", None) == "net" and cover.subject_premium and cover.annual:
                covers = _with(covers, place, cover.on_premium(net))
            risk = CoverRisk(market, covers, place, moments, whole, max(net, 0.0))
            charge = price.charge(risk) if isinstance(price, Price) else Charge(settled(price))
            self._risks.append(risk)
            self.charges.append(charge)
            brokerage += cover.brokerage * (ceded := charge.premium + charge.commission)
            for name in lines if net > 0 else ():
                left[name] -= ceded * subject[name] / net
        premiums = (*contract.premiums, *(charge.premium for charge in self.charges))
        self.contract = replace(contract, covers=covers, premiums=premiums, brokerage=brokerage)

    def noise(self) -> Estimate:
        """How the expected premiums move with the simulated figures that they were set from."""
        terms = []
        for price, risk, charge in zip(self._prices, self._risks, self.charges, strict=True):
            for moment, figure in list(risk.used.items()):
                if isinstance(figure, PairedEstimate) and figure.error and figure.value:
                    assert isinstance(price, Price)
                    risk.nudges = {moment: (step := 1e-3 * figure.error)}
                    slope, risk.nudges = (price.charge(risk).premium - charge.premium) / step, {}
                    terms.append((slope * (1 + risk.expected_reinstatements()), figure))
        return replace(weighted_sum(terms), value=0.0)


def _with(covers: tuple[Cover, ...], place: int, cover: Cover) -> tuple[Cover, ...]:
    return (*covers[:place], cover, *covers[place + 1 :])
