"""The treaty of Raju and Ramasubramanian, which cedes deficits and not claims."""

from dataclasses import dataclass

from treatyopt._core.checks import NON_NEGATIVE, SHARE
from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Range, Term, check_terms, settled
from treatyopt._core.text import money, percent
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Contract, Cover
from treatyopt._treaties.treaty import COMMON_KEYS, Premium, Treaty


@dataclass(frozen=True, kw_only=True)
class DeficitSupport(Treaty):
    """The reinsurer pays a share of each of the insurer's deficits, not of its claims.

    The insurer's shareholders inject the rest. Both parties are ruined when the reinsurer cannot
    pay.

    Parameters
    ----------
    share : float or Range
        That share, from 0 to 1.
    premium : float or Range
        The fee for a year. It must cover the reinsurer's fixed cost.
    name : str, optional
        What tables and reports call it.
    brokerage : float, default 0
        The part of its premiums that goes to the broker, and never reaches the reinsurer.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.DeficitSupport(share=0.25, premium=6))
    support of 25% of deficits for 6
    """

    share: Term
    premium: Term
    name: str | None = None
    brokerage: Term = 0.0

    form = Form("deficit_support", {"share": "term", "premium": "term", **COMMON_KEYS})
    default_objectives = ("insurer_ruin", "expected_injections")

    def __post_init__(self) -> None:
        check_terms(self, share=SHARE, premium=NON_NEGATIVE)
        self._check_common_terms()

    def covers(self) -> list[Cover]:
        return []

    def prices(self) -> list[Premium]:
        return []

    def contract(self, market: Market) -> Contract:
        if market.has_a_rated_reinsurer:
            raise InputError(
                "Deficit support cannot handle a reinsurer that is known by its rating, since it "
                "draws on the reinsurer's accounts. Give the reinsurer a `capital`."
            )
        if market.has_a_panel:
            raise InputError(
                "Deficit support is between two parties. Give the market one reinsurer."
            )
        fee, brokerage = settled(self.premium), settled(self.brokerage)
        cost = self.grossed_up(market.counterparty.fixed_cost)
        if not cost <= fee <= market.income:
            raise InputError(
                f"DeficitSupport.premium is {fee:g}, which leaves a party a negative income. Set "
                f"it from what meets the reinsurer's fixed cost, {cost:g}, up to {market.income:g}."
            )
        return Contract(self, (), settled(self.share), (fee,), brokerage * fee)

    @classmethod
    def default_region(cls, market: Market) -> Treaty:
        cost = market.counterparty.fixed_cost
        margin = market.income - cost - market.expected_claims
        if not margin > 0:
            raise NoFrontError(f"No fee profits both parties: the joint margin is {margin:,.4g}.")
        # Injections grow without bound as the fee takes the last of the insurer's margin.
        return cls(share=Range(0.05, 1), premium=Range(cost, cost + 0.7 * margin))

    def _priced(self) -> str:
        return f"support of {percent(self.share)} of deficits for {money(self.premium)}"
