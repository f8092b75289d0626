"""Put a premium on each cover of a treaty, in inuring order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from treatyopt._core.estimate import Estimate, PairedEstimate, weighted_sum
from treatyopt._core.terms import settled
from treatyopt._engines.moments import Moment, Moments
from treatyopt._model.market import Market
from treatyopt._pricing.extrapolation import PriceLevel
from treatyopt._pricing.subject_premium import Ceded, subject_premium
from treatyopt._treaties.contract import Charge, Cover, Participation
from treatyopt._treaties.placement import OwnPrices
from treatyopt._treaties.price import Price, Risk
from treatyopt._treaties.risk_shares import with_premium_parts
from treatyopt._treaties.treaty import Treaty


@dataclass
class CoverRisk:
    """The `Risk` of the cover at `place`. Its figures are computed only if a price asks."""

    market: Market
    covers: tuple[Cover, ...]
    place: int
    moments: Moments
    earlier: Sequence[Ceded] = ()
    price_level: PriceLevel = "fitted"
    used: dict[Moment, Estimate] = field(default_factory=dict)
    nudges: dict[Moment, float] = field(default_factory=dict)  # to find a price's slopes

    @property
    def cover(self) -> Cover:
        return self.covers[self.place]

    def subject_premium(self, basis: str) -> float:
        business, cover = self.market.business, self.cover
        if basis == "gross" or not self.earlier:
            return sum(line.premium * cover.part_of(line.name) for line in business.lines)
        return subject_premium(business, self.moments, self.earlier, cover)

    def expected_recoveries(self) -> float:
        return self._moment("recoveries")

    def variance(self) -> float:
        return self._moment("variance")

    def expected_reinstatements(self) -> float:
        return self._moment("reinstatements") if self.cover.reinstatements else 0.0

    def _moment(self, moment: Moment) -> float:
        if moment not in self.used:
            self.used[moment] = self.moments.of_cover(self.covers, self.place, moment, True)
        return self.used[moment].value + self.nudges.get(moment, 0.0)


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
        charges = self.charges(risk)
        return Charge(
            premium=sum(each.premium for each in charges),
            commission=sum(each.commission for each in charges),
            warning=next((each.warning for each in charges if each.warning), None),
            is_extrapolated=any(each.is_extrapolated for each in charges),
        )


def _charge(price: object, risk: Risk) -> Charge:
    return price.charge(risk) if isinstance(price, Price) else Charge(settled(price))


def _subject_of(price: object) -> str:
    return price.subject if isinstance(price, Price) else "net"


def _part(charge: Charge, share: float) -> Charge:
    return charge._replace(premium=share * charge.premium, commission=share * charge.commission)


class Pricing:
    """A treaty's contract with its premiums. The cover at `without` is not bought."""

    def __init__(
        self,
        treaty: Treaty,
        market: Market,
        moments: Moments,
        without: int | None = None,
        price_level: PriceLevel = "fitted",
    ) -> None:
        contract, self._prices = treaty.contract(market), treaty.prices()
        covers = contract.covers
        for place, shares in enumerate(contract.placements):
            if isinstance(own := self._prices[place], OwnPrices):
                self._prices[place] = _Placed(own, dict(zip(market.panel, shares, strict=True)))
        if without is not None:
            self._prices[without] = 0.0
            covers = _with(covers, without, covers[without]._replace(share=0.0))
            covers = with_premium_parts(covers, market.business)
        self._risks: list[CoverRisk] = []
        self.charges: list[Charge] = []
        ceded: list[Ceded] = []
        for place, (cover, price) in enumerate(zip(covers, self._prices, strict=True)):
            earlier = [each for each in ceded if each.cover.stage < cover.stage]
            risk = CoverRisk(market, covers, place, moments, earlier, price_level)
            basis = _subject_of(price)
            if cover.subject_premium and cover.annual and earlier:
                cover = cover.on_premium(risk.subject_premium(basis))
                risk.covers = covers = _with(covers, place, cover)
            charge = _charge(price, risk)
            self._risks.append(risk)
            self.charges.append(charge)
            ceded.append(Ceded(cover, charge.premium + charge.commission, basis == "gross"))
        parts = tuple(self._participations(covers, contract.placements))
        self.contract = contract.priced(covers, self.charges, parts)

    def _participations(
        self, covers: Sequence[Cover], placements: Sequence[Sequence[float]]
    ) -> Iterator[Participation]:
        rows = zip(self._prices, self._risks, self.charges, placements, strict=False)
        charges = [
            price.charges(risk) if isinstance(price, _Placed) else [_part(whole, s) for s in shares]
            for price, risk, whole, shares in rows
        ]
        for reinsurer, shares in enumerate(zip(*placements, strict=True)):
            yield Participation.of(covers, shares, [each[reinsurer] for each in charges])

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
