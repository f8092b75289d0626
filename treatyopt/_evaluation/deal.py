"""The premiums at which both sides of a treaty gain."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from scipy import optimize

from treatyopt._core.checks import SHARE
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact, unpaired, weighted_sum
from treatyopt._core.forms import check_keys
from treatyopt._core.progress import showing
from treatyopt._core.quantities import of_reinsurer
from treatyopt._core.text import listed, number
from treatyopt._evaluation.calculation import Calculation
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Cover

_COST = SHARE._replace(words="a yearly rate from 0 to 1 (0.08 for 8%)")

Gain = Callable[[float], Estimate]  # of a factor on every premium


@dataclass(frozen=True, kw_only=True)
class DealRange:
    """The result of `Evaluation.deal_range`.

    Attributes
    ----------
    least, most : Estimate
        The premium that just pays the reinsurers, and the one at which the insurer just gains.
    bargain : Estimate or None
        The Nash bargain between them, or None if `least` is above `most`.
    premium : float
        What the treaty costs as it stands.
    by_reinsurer : dict of str to Estimate
        Each one's part of `least`.
    underpaid : tuple of str
        The reinsurers whose premium as it stands is below their part of `least`.
    width : Estimate
        `most` less `least`, whose error allows for the noise that they share.
    """

    least: Estimate
    most: Estimate
    bargain: Estimate | None
    premium: float
    by_reinsurer: Mapping[str, Estimate]
    underpaid: tuple[str, ...]
    width: Estimate

    def in_words(self, amount: Callable[[float], str] = number) -> str:
        """Say whether there is a range, and where the treaty's own premium lies."""
        least, most = self.least.value, self.most.value
        who = "reinsurers need" if len(self.by_reinsurer) > 1 else "reinsurer needs"
        text = (
            f"The {who} at least {amount(least)} a year, "
            f"and the insurer should pay at most {amount(most)}."
        )
        if self.bargain is None:
            text += " So there is no premium at which both gain."
        else:
            place = ("below", "within", "above")[(self.premium >= least) + (self.premium > most)]
            text += (
                f" Both gain in that range, and the Nash bargain is {amount(self.bargain.value)}. "
                f"The premium of {amount(self.premium)} is {place} the range."
            )
        if self.underpaid and self.premium >= least:
            verb = "get" if self.underpaid[1:] else "gets"
            text += f" As it is shared, {listed(self.underpaid)} {verb} too little to gain."
        close = abs(self.width.value) < 2 * self.width.error
        return text + (
            " The two ends are too close for these years to tell apart." if close else ""
        )

    def __str__(self) -> str:
        return textwrap.fill(self.in_words(), 96)


@showing("Finding the range of the deal")
def deal_range(
    calculation: Calculation, insurer: float, reinsurer: float | Mapping[str, float]
) -> DealRange:
    basis, market = calculation.basis.by(calculation.basis.years), calculation.basis.market
    contract = calculation.case.contract
    if not contract.covers:
        raise InputError(
            f"There is no deal to price in {calculation.treaty}. Give a treaty that cedes claims."
        )
    insurer, costs = checked_costs(market, insurer, reinsurer)
    parts = {
        k: p
        for k, p in zip(market.panel, contract.participations, strict=True)
        if any(map(_takes, contract.covers, p.shares))
    }
    premiums = {name: sum(part.premiums) for name, part in parts.items()}
    if not premiums or not all(premiums.values()):
        raise InputError(
            "The range is found by scaling the premiums, so the treaty must cede something, and "
            "each of its reinsurers needs a price above 0. Any price will do."
        )
    stored = Calculation(basis, calculation.treaty, moments=calculation.case.moments)

    @cache
    def at(factor: float) -> Calculation:
        dearer = contract.dearer([factor] * len(contract.covers))
        return stored.with_case(contract=dearer, premium_noise=exact(0))

    def insurer_gain(factor: float) -> Estimate:
        return weighted_sum(
            [(insurer, at(factor).paired("capital_saved")), (-1, at(factor).paired("net_cost"))]
        )

    def reinsurer_gain(name: str, factor: float) -> Estimate:
        profit, added = (
            at(factor).paired(of_reinsurer(name, k)) for k in ("profit", "capital_added")
        )
        return weighted_sum([(1, profit), (-costs[name], added)])

    factors = {name: _break_even(partial(reinsurer_gain, name), 1) for name in premiums}
    each = {name: weighted_sum([(premiums[name], factor)]) for name, factor in factors.items()}
    least = weighted_sum([(1, own) for own in each.values()])
    most = weighted_sum([(contract.premium, _break_even(insurer_gain, -1))])

    def product(premium: float) -> float:
        """What is above the least goes to the reinsurers in proportion to their premiums."""
        more = (premium - least.value) / contract.premium
        theirs = sum(reinsurer_gain(name, own.value + more).value for name, own in factors.items())
        return -theirs * insurer_gain(premium / contract.premium).value

    bargain = None
    if least.value < most.value:
        ends, precision = (least.value, most.value), {"xatol": 1e-5 * (most.value - least.value)}
        best = optimize.minimize_scalar(product, bounds=ends, options=precision).x
        middle = weighted_sum([(0.5, least), (0.5, most)])
        bargain = Estimate(
            value=float(best), error=middle.error, converged=middle.converged, kind="simulation"
        )
    by_reinsurer = {name: unpaired(own) for name, own in each.items()}
    return DealRange(
        least=unpaired(least),
        most=unpaired(most),
        bargain=bargain,
        premium=contract.premium,
        by_reinsurer=by_reinsurer,
        underpaid=tuple(name for name, factor in factors.items() if factor.value > 1),
        width=unpaired(weighted_sum([(1, most), (-1, least)])),
    )


def _takes(cover: Cover, share: float) -> bool:
    return bool(cover.share and share)


def checked_costs(
    market: Market, insurer: float, reinsurer: float | Mapping[str, float]
) -> tuple[float, dict[str, float]]:
    names = market.panel
    costs = reinsurer if isinstance(reinsurer, Mapping) else dict.fromkeys(names, reinsurer)
    if costs.keys() != names.keys():
        raise InputError(f"Give one cost of capital, or one for each of {', '.join(names)}.")
    each = {k: _COST.check(f"The cost of capital of {k}", cost) for k, cost in costs.items()}
    return _COST.check("The insurer's cost of capital", insurer), each


def check_table_of_costs(market: Market, table: object) -> None:
    """As a study and a report take them."""
    sides = ["insurer", "reinsurer"]
    checked_costs(market, **check_keys("cost_of_capital", table, sides, sides))


def _break_even(gain: Gain, direction: int) -> Estimate:
    """The factor at which a gain is 0. It rises with the factor if `direction` is 1."""
    factor, high = 0.0, 1.0
    if direction * gain(0.0).value < 0:
        while direction * gain(high).value < 0:
            high *= 4
        factor = optimize.brentq(lambda f: gain(f).value, 0, high, rtol=1e-9)
    slope = (gain(factor + high / 100).value - gain(factor).value) / (high / 100)
    return weighted_sum(
        [(1, exact(factor + gain(factor).value / slope)), (-1 / slope, gain(factor))]
    )
