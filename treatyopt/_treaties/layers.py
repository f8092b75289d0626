"""Layers: of each claim, and of a year's total."""

import math
from dataclasses import dataclass

import numpy as np

from treatyopt._errors import InputError
from treatyopt._model.market import Market
from treatyopt._model.terms import (
    NON_NEGATIVE,
    NON_NEGATIVE_OR_INFINITE,
    SHARE,
    Range,
    Term,
    check_terms,
    money,
    percent,
    settled,
)
from treatyopt._treaties.cession import Cover
from treatyopt._treaties.treaty import Premium, Single, Treaty


@dataclass(frozen=True, kw_only=True)
class _Layer(Single):
    retention: Term
    limit: Term = math.inf
    ceded_share: Term = 1.0
    premium: Premium = None

    def __post_init__(self) -> None:
        check_terms(self, retention=NON_NEGATIVE, limit=NON_NEGATIVE_OR_INFINITE, ceded_share=SHARE)
        self._check_premium()

    def _notation(self) -> str:
        share = "" if self.ceded_share == 1 else f"{percent(self.ceded_share)} of "
        return f"{share}{money(self.limit)} xs {money(self.retention)}"


@dataclass(frozen=True, kw_only=True)
class ExcessOfLoss(_Layer):
    """The reinsurer pays `ceded_share` of each claim's part above `retention`, up to `limit`.

    The annual terms apply to the whole layer, before the share. The insurer keeps the first
    `aggregate_deductible` of a year's losses to it, and recovers at most `aggregate_limit`, or
    the limit once and then `reinstatements` more times. To reinstate a whole limit costs
    `reinstatement_rate` times the premium, pro rata to the amount.
    """

    aggregate_deductible: Term = 0.0
    aggregate_limit: Term = math.inf
    reinstatements: Term = math.inf
    reinstatement_rate: Term = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_terms(
            self,
            aggregate_deductible=NON_NEGATIVE,
            aggregate_limit=NON_NEGATIVE_OR_INFINITE,
            reinstatements=NON_NEGATIVE_OR_INFINITE,
            reinstatement_rate=NON_NEGATIVE,
        )
        if self.limit == math.inf and (self.reinstatements != math.inf or self.reinstatement_rate):
            raise InputError("An unlimited layer has no reinstatements. Give it a limit.")

    def _covers(self) -> list[Cover]:
        limit, rate = settled(self.limit), settled(self.reinstatement_rate)
        if not limit:
            return [Cover(limit=0.0, share=0.0)]
        in_a_year = min(settled(self.aggregate_limit), (settled(self.reinstatements) + 1) * limit)
        cover = Cover(
            retention=settled(self.retention),
            limit=limit,
            share=settled(self.ceded_share),
            deductible=settled(self.aggregate_deductible),
            annual_limit=in_a_year,
        )
        return [
            cover._replace(reinstatable=max(in_a_year - limit, 0), fee=rate / limit)
            if rate
            else cover
        ]

    @classmethod
    def _search_region(cls, market: Market) -> Treaty:
        """From the median claim to the one that comes once in 200 years."""
        bins = market._law.bins
        chances = np.array([0.5, min(0.005 / market.arrivals.rate, 0.005)])
        usual, rare = bins.centres[bins.chances.cumsum().searchsorted(chances)].tolist()
        usual = usual if 0 < usual < rare else rare / 10
        return cls(retention=Range(usual, rare), limit=Range(usual, rare))

    def _notation(self) -> str:
        terms = [super()._notation()]
        if self.aggregate_deductible:
            terms.append(f"annual deductible {money(self.aggregate_deductible)}")
        if self.aggregate_limit != math.inf:
            terms.append(f"annual limit {money(self.aggregate_limit)}")
        if self.reinstatements != math.inf or self.reinstatement_rate:
            cost = f"at {percent(self.reinstatement_rate)}" if self.reinstatement_rate else "free"
            plural = "s" * (self.reinstatements != 1)
            terms.append(f"{money(self.reinstatements)} reinstatement{plural} {cost}")
        annual = f" ({', '.join(terms[1:])})" if terms[1:] else ""
        return terms[0] + annual


@dataclass(frozen=True, kw_only=True)
class StopLoss(_Layer):
    """The reinsurer pays `ceded_share` of each year's claims above `retention`, up to `limit`."""

    def _covers(self) -> list[Cover]:
        share, retention, limit = map(settled, (self.ceded_share, self.retention, self.limit))
        return [Cover(share=share, deductible=retention, annual_limit=limit)]

    @classmethod
    def _search_region(cls, market: Market) -> Treaty:
        """From an average year to one that takes all of the premium and the capital."""
        average = market.arrivals.rate * market._law.moment(1, "a stop loss's default region")
        reach = max(market.premium + market.insurer.capital - average, average / 2)
        return cls(retention=Range(average, average + reach), limit=Range(reach / 20, reach))

    def _notation(self) -> str:
        return f"stop loss of {super()._notation()}"
