"""Warnings about what a result rests on: a fitted tail, or a price."""

import math
from collections.abc import Sequence

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import weighted_sum
from treatyopt._core.quantities import QUANTITIES, plain_name
from treatyopt._core.text import money, number
from treatyopt._engines.case import Case
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.free_width import about_free_width
from treatyopt._model.pareto_tail import ParetoTail
from treatyopt._pricing.extrapolation import COVERAGE, PRICE_LEVELS
from treatyopt._pricing.premiums import Pricing
from treatyopt._treaties.contract import Cover, cession

_THRESHOLD_EFFECT = 3  # the factor in a layer's cost that is worth a warning


def about_the_terms(calculation: Calculation) -> dict[str, str]:
    """The warnings that need no quantity, by their kind."""
    charged = enumerate(zip(calculation.charges, calculation.case.contract.covers, strict=False))
    found = {f"price {place}": each.warning for place, (each, cover) in charged if cover.share}
    for place, premiums in extrapolated_premiums(calculation).items():
        low, fitted, high = map(number, premiums)
        if low != high:
            found[f"price {place}"] = (
                f"{calculation.charges[place].warning} The curve gives {fitted}, with a "
                f"{COVERAGE:.0%} range from {low} to {high}. A search pays the {high}, and an "
                f"evaluation of one treaty the {fitted}."
            )
    found["free width"] = about_free_width(calculation)
    found["idle layer"] = _left_idle_by_a_surplus(calculation)
    found["threshold"] = _leans_on_the_threshold(calculation.case)
    return {kind: text for kind, text in found.items() if text}


def extrapolated_premiums(calculation: Calculation) -> dict[int, list[float]]:
    """The low, the fitted and the high one, by the place of each cover that has them."""
    places = [place for place, each in enumerate(calculation.charges) if each.is_extrapolated]
    treaty, case = calculation.treaty, calculation.case
    pricings = [
        Pricing(treaty, case.market, case.moments, price_level=level)
        for level in (PRICE_LEVELS if places else ())
    ]
    return {place: [each.charges[place].premium for each in pricings] for place in places}


def why_infinite(calculation: Calculation, name: str) -> str | None:
    """For a ratio whose divisor is not above 0."""
    divisor = QUANTITIES[name].divisor
    if divisor is None or not math.isinf(calculation[name].value):
        return None
    what = "is clearly saved" if plain_name(divisor) == "capital_saved" else "is needed"
    return f"{name} is infinite, because no capital {what}: {divisor} is {calculation[divisor]}."


def _left_idle_by_a_surplus(calculation: Calculation) -> str | None:
    covers, moments = calculation.case.contract.covers, calculation.case.moments
    for place, cover in enumerate(covers):
        follows = any(each.is_surplus and each.share for each in covers[:place])
        if follows and cover.per == "claim" and cover.share:
            plain = [each.without_annual_terms() for each in covers[: place + 1]]
            expected = moments.of_cover(plain, place, "recoveries", long_run=True)
            if expected.value < 1e-12 * cover.retention:
                layer = calculation.treaty.parts()[place].notation()
                return f"No claim that the surplus leaves reaches {layer}, so it can be left out."
    return None


def _leans_on_the_threshold(case: Case) -> str | None:
    """A warning, if a tail fitted from another threshold would price a layer very differently."""
    for line in case.market.business.lines:
        if line.portfolio and isinstance(tail := line.portfolio.law, ParetoTail):
            own = [c for c in case.contract.covers if c.takes_claims_of(line.name)]
            if text := _moves_a_layer(tail, line.portfolio.rate, own):
                return f"Line {line.name}: {text}" if line.name else text
    return None


def _moves_a_layer(tail: ParetoTail, rate: float, covers: Sequence[Cover]) -> str | None:
    for cover, loss in zip(covers, cession(covers).losses, strict=True):
        if not cover.retention or not cover.share:
            continue
        own = rate * loss.moment(tail.table, 1)
        for other in tail.alternatives:
            cost = rate * loss.moment(other.table, 1)
            if max(own, cost) > _THRESHOLD_EFFECT * min(own, cost):
                return (
                    "This result leans on the threshold of the fitted tail. Losses to "
                    f"{money(cover.limit)} xs {money(cover.retention)} are {money(own)} a year "
                    f"with the tail above {money(tail.above)}, but {money(cost)} with it above "
                    f"{money(other.above)}. Choose the threshold with care, and try several."
                )
    return None


def priced_below_cost(calculation: Calculation) -> str | None:
    """A remark, if a cover's premium does not pay for its expected recoveries."""
    contract, moments = calculation.case.contract, calculation.case.moments
    for place, (cover, premium) in enumerate(zip(contract.covers, contract.premiums, strict=False)):
        try:
            paid = moments.of_cover(contract.covers, place, "recoveries", long_run=True)
            reinstated = moments.of_cover(contract.covers, place, "reinstatements", long_run=True)
            commission = moments.of_cover(contract.covers, place, "commission", long_run=True)
            cost = weighted_sum([(1, paid), (-premium, reinstated), (1, commission)])
            if premium >= cost.value - 4 * cost.error - 1e-9 * premium:
                continue
            amount = money(cost.value)
        except InputError:  # they have no mean
            amount = "infinite"
        which = f"cover {place + 1} of " if len(contract.covers) > 1 else ""
        net = ", net of reinstatement premiums," if cover.reinstatements else ""
        if cover.commission:
            net = f"{net.removesuffix(',')}, with the commission that is settled later,"
        return (
            f"The price of {which}{calculation.treaty.notation()} is below its expected "
            f"recoveries: the premium is {money(premium)} a year, and they{net} are {amount}."
        )
    return None
