"""The treaty of Raju and Ramasubramanian, which cedes deficits and not claims."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from treatyopt._errors import InputError, NoFrontError, UnsupportedError
from treatyopt._estimate import Estimate
from treatyopt._model.market import Market
from treatyopt._model.terms import (
    NON_NEGATIVE,
    SHARE,
    Range,
    Term,
    check_terms,
    money,
    percent,
    settled,
)
from treatyopt._treaties.cession import Cover
from treatyopt._treaties.treaty import Premium, Treaty


@dataclass(frozen=True, kw_only=True)
class DeficitSupport(Treaty):
    """The reinsurer pays `share` of each deficit of the insurer, for `premium` per unit of time.

    The insurer's shareholders inject the rest. Both are ruined when the reinsurer cannot pay.
    """

    share: Term
    premium: Term

    _objectives: ClassVar[tuple[str, ...]] = ("insurer_ruin", "expected_injections")
    _same_as: ClassVar[Mapping[str, str | None]] = dict.fromkeys(
        [
            *("reinsurer_ruin", "insurer_standalone_ruin", "reinsurer_standalone_ruin"),
            *("both_ruined", "simultaneous_ruin"),
        ],
        "insurer_ruin",
    )

    def __post_init__(self) -> None:
        check_terms(self, share=SHARE, premium=NON_NEGATIVE)

    def _covers(self) -> list[Cover]:
        return []

    def _prices(self) -> list[Premium]:
        return []

    def _premiums(self, market: Market) -> list[float]:
        self._check_in(market)
        return [settled(self.premium)]

    def _check_in(self, market: Market) -> None:
        fee, cost = settled(self.premium), market._counterparty.fixed_cost
        if not cost <= fee <= market._income:
            raise InputError(
                f"DeficitSupport.premium is {fee:g}, which leaves a party a negative income. Set "
                f"it from the reinsurer's fixed cost, {cost:g}, up to {market._income:g}."
            )

    def _expected_ceded(self, market: Market, long_run: bool = False) -> Estimate:
        raise UnsupportedError("Deficit support cedes no claims. Ask for expected_injections.")

    @classmethod
    def _search_region(cls, market: Market) -> Treaty:
        cost = market._counterparty.fixed_cost
        margin = market._income - cost - market.expected_claims
        if not margin > 0:
            raise NoFrontError(f"No fee profits both parties: the joint margin is {margin:,.4g}.")
        # Injections grow without bound as the fee takes the last of the insurer's margin.
        return cls(share=Range(0.05, 1), premium=Range(cost, cost + 0.7 * margin))

    def __str__(self) -> str:
        return f"support of {percent(self.share)} of deficits for {money(self.premium)}"
