"""Put a premium on each cover of a treaty, in inuring order."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from treatyopt._core.estimate import Estimate, PairedEstimate, weighted_sum
from treatyopt._core.terms import settled
from treatyopt._engines.moments import Moment, Moments
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Cover, Participation
from treatyopt._treaties.placement import OwnPrices
from treatyopt._treaties.price import Charge, Price, Risk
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


class _Placed(Price):
    """The reinsurers' own prices, each for its share."""

    def __init__(self, prices: OwnPrices, shares: Mapping[str, float]) -> None:
        self._prices, self._shares, self.subject = prices, shares, prices.subject

    def charges(self, risk: Risk) -> list[Charge]:
        return [
            _part(_charge(self._prices[name], risk), share) if share else Charge(0.0)
            for name, share in self._shares.items()
        ]

    def charge(self, risk: Risk) -> Charge:
        premiums, commissions, warnings = zip(*self.charges(risk), strict=True)
        return Charge(sum(premiums), sum(commissions), next(filter(None, warnings), None))


def _charge(price: object, risk: Risk) -> Charge:
    return price.charge(risk) if isinstance(price, Price) else Charge(settled(price))


def _part(charge: Charge, share: float) -> Charge:
    return Charge(share * charge.premium, share * charge.commission, charge.warning)


class Pricing:
    """A treaty's contract with its premiums. The cover at `without` is not bought."""

    def __init__(
        self, treaty: Treaty, market: Market, moments: Moments, without: int | None = None
    ) -> None:
        contract, self._prices = treaty.contract(market), treaty.prices()
        covers, brokerage = contract.covers, contract.brokerage
        for place, shares in enumerate(contract.placements):
            if isinstance(own := self._prices[place], OwnPrices):
                self._prices[place] = _Placed(own, dict(zip(market.panel, shares, strict=True)))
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
            charge = _charge(price, risk)
            self._risks.append(risk)
            self.charges.append(charge)
            brokerage += cover.brokerage * (ceded := charge.premium + charge.commission)
            for name in lines if net > 0 else ():
                left[name] -= ceded * subject[name] / net
        premiums = (*contract.premiums, *(charge.premium for charge in self.charges))
        self.contract = replace(contract, covers=covers, premiums=premiums, brokerage=brokerage)
        if contract.placements:
            self.contract = replace(self.contract, by_reinsurer=tuple(self._participations()))

    def _participations(self) -> Iterator[Participation]:
        covers, placements = self.contract.covers, self.contract.placements
        charges = [
            price.charges(risk) if isinstance(price, _Placed) else [_part(whole, s) for s in shares]
            for price, risk, whole, shares in zip(
                self._prices, self._risks, self.charges, placements, strict=True
            )
        ]
        for shares, own in zip(
            zip(*placements, strict=True), zip(*charges, strict=True), strict=True
        ):
            brokerage = sum(
                c.brokerage * (o.premium + o.commission) for c, o in zip(covers, own, strict=True)
            )
            yield Participation(shares, tuple(each.premium for each in own), brokerage)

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
