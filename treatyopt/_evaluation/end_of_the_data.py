"""Results that rest only on there being no claim above the largest one that was observed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import plain_name, quantity
from treatyopt._core.text import money, number
from treatyopt._engines.largest_losses import largest_net_claim
from treatyopt._engines.years.tails import kept_of_a_huge_loss
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.gaps import Span
from treatyopt._model.business import Business
from treatyopt._model.laws import Law
from treatyopt._model.line import Line
from treatyopt._treaties.contract import Cover, cession
from treatyopt._treaties.price import Price
from treatyopt_solvers.law.curve import Curve

_LIKELY = 0.5  # with such a chance of ruin, no one takes a treaty for safe
_NEGLIGIBLE = 1e-6  # a chance of ruin by claims beyond the data
_FEWEST_CLAIMS = 10  # from which to judge what lies beyond them


class Reach(NamedTuple):
    """The most that a layer sees of any claim, where only the end of some data limits that."""

    amount: float
    line: Line

    def misses(self, cover: Cover) -> bool:
        return self.amount <= cover.retention or self.amount < cover.least_loss


def observed_lines(business: Business) -> list[Line]:
    return [x for x in business.lines if x.portfolio and x.portfolio.law.end_of_the_data]


def reaches(calculation: Calculation) -> Iterator[tuple[int, Reach]]:
    """The layers that are priced on the model and go beyond the data, by their places."""
    business, covers = calculation.basis.market.business, calculation.case.contract.covers
    prices = calculation.treaty.prices() if observed_lines(business) else []
    for place, (cover, price) in enumerate(zip(covers, prices, strict=False)):
        if not (cover.per == "claim" and cover.share):
            continue
        if not (isinstance(price, Price) and price.rests_on_the_model):
            continue
        # Once an earlier cover's annual terms are used up, this one sees the whole claim.
        earlier = [c for c in covers if c.stage < cover.stage and not c.has_memory]
        amounts, cut_short = [], []
        for line in business.lines:
            if line.portfolio and line.name in (cover.lines or ()):
                law, subject = line.portfolio.law, _kept(earlier, line)
                amounts.append(float(subject(law.table.tail.edges[-1:])[0]))
                if law.end_of_the_data and subject.most > max(amounts[-1], cover.retention):
                    cut_short.append(line)
        if cut_short and max(amounts) < cover.retention + cover.limit:
            yield place, Reach(max(amounts), cut_short[0])


def free_cover(calculation: Calculation) -> str | None:
    """Why the treaty has no price, if a layer would cost nothing just because the data end."""
    for place, reach in reaches(calculation):
        if reach.misses(calculation.case.contract.covers[place]):
            return (
                f"No claim reaches {calculation.treaty.parts()[place].notation()}, so its price "
                f"would be nothing. {_cause(reach.line)}"
            )
    return None


def check_has_a_price(calculation: Calculation) -> None:
    if refusal := free_cover(calculation):
        raise InputError(refusal)


def about_ruin(calculation: Calculation, ruin: Estimate) -> str | None:
    """A warning, if claims beyond the data would add half to the insurer's ruin."""
    chance, line = _chance_of_ruin(calculation)
    return _caution(chance, line, ruin)


def _caution(chance: float, line: Line | None, ruin: Estimate) -> str | None:
    if line is None or chance < ruin.value / 2 or ruin.value > _LIKELY:
        return None
    return (
        "This result leans on the end of the data, and a larger claim could raise ruin a good "
        f"deal. {_cause(line)}"
    )


def check_is_no_false_zero(calculation: Calculation, name: str, found: Estimate) -> None:
    calculation, name = calculation.where(name)
    if name != "insurer_ruin" or found.value:
        return
    chance, line = _chance_of_ruin(calculation)
    if line is not None and chance > max(3 * found.error, _NEGLIGIBLE):
        raise InputError(f"insurer_ruin would be 0 only because the data end. {_cause(line)}")


class Renewal(NamedTuple):
    """A year that a renewal rule may come to."""

    calculation: Calculation
    chance: float
    room: float  # above the floor, at the least


def about_a_rule(renewals: Sequence[Renewal], ruin: Estimate, cap: float | None) -> str | None:
    """It refuses a rule that only the end of the data makes safe, and may warn about another."""
    chances = defaultdict[Line, float](float)
    for each in renewals if observed_lines(renewals[0].calculation.case.market.business) else ():
        profit = max(each.calculation["insurer_profit"].value, 0.0)
        rate, line = _rate_beyond(each.calculation, each.room + profit)
        if line:
            chances[line] -= each.chance * math.expm1(-rate)
    line, chance = max(chances, key=chances.__getitem__, default=None), sum(chances.values())
    if line and chance > (cap or max(1000 * ruin.value, _NEGLIGIBLE)):
        raise InputError(f"The rule is that safe only because the data end. {_cause(line)}")
    return _caution(chance, line, ruin)


def false_verdict(calculation: Calculation, name: str, bound: float) -> str | None:
    """Why a cap cannot be said to hold, if claims beyond the data would break it on their own."""
    calculation, name = calculation.where(name)
    if not observed_lines(calculation.basis.market.business):
        return None
    row, plain = quantity(name), plain_name(name)
    if name in ("insurer_ruin", "insurer_standalone_ruin", "reinsurer_ruin"):
        if bound >= _LIKELY:  # such a cap only ends a front, as the default one does
            return None
        (chance, line), allowed = _chance_of_ruin(calculation), bound
    elif plain == "largest_net_claim":
        chance, line, allowed = 1.0, _could_keep_over(calculation, row.line, bound), 0.0
    elif (room := _room_under(calculation, name, bound)) is not None:
        rate, line = _rate_beyond(calculation, room, counts_failure=not plain.startswith("net"))
        chance, period = -math.expm1(-rate), row.return_period
        allowed = 1 / period if period else 1 - calculation.basis.confidence
    else:
        return None
    if line is None or chance <= allowed:
        return None
    return (
        f"{calculation.treaty.notation()} keeps the cap on {name} only because the data end. "
        f"{_cause(line)}"
    )


def about_the_largest_claim(calculation: Calculation, name: str, found: Estimate) -> str | None:
    """A warning, if more would be kept of a claim beyond the data."""
    if plain_name(name) != "largest_net_claim":
        return None
    line = _could_keep_over(calculation, quantity(name).line, found.value)
    return f"{name} is {found} only because the data end. {_cause(line)}" if line else None


def about_gaps(calculation: Calculation, above_retentions: Sequence[Span]) -> str | None:
    """A warning, if a line's layers end and only the end of its data hides the gap above them."""
    covers = calculation.case.contract.covers
    layered = {name for span in above_retentions if span.per == "claim" for name in span.lines}
    for line in observed_lines(calculation.basis.market.business):
        if line.name in layered and largest_net_claim(line, covers, math.inf) == math.inf:
            return f"Any gap above the largest claim is left out. {_cause(line)}"
    return None


def about_top_bands(calculation: Calculation, above_retentions: Sequence[Span]) -> str | None:
    """Likewise, if only taking a band's risks at their mean size hides the gap."""
    layered = {name for span in above_retentions if span.per == "claim" for name in span.lines}
    for line in calculation.basis.market.business.lines:
        if line.name in layered and line.profile and line.profile.has_a_top_band:
            size = number(line.profile.bands.sums_insured.max(), 3)
            if kept_of_a_huge_loss(calculation.case.contract.covers, line.name, "claim") > 0:
                return (
                    f"The largest risks of {line.name} are taken at their band’s mean of {size}, "
                    "and a larger one could pass the top of the cover."
                )
    return None


def _could_keep_over(calculation: Calculation, only: str | None, amount: float) -> Line | None:
    """A line on which the insurer would keep more than that of some claim beyond the data."""
    for line in observed_lines(calculation.basis.market.business):
        kept = largest_net_claim(line, calculation.case.contract.covers, largest=math.inf)
        if only in (None, line.name) and kept > amount:
            return line
    return None


def _room_under(calculation: Calculation, name: str, bound: float) -> float | None:
    """How much more than expected the insurer can lose in a year, and keep a cap on its tail."""
    market, name = calculation.basis.market, plain_name(name)
    if name == "net_oep":
        return bound
    if name in ("net_var", "net_tvar", "net_aep"):
        return bound - market.expected_claims + calculation["expected_ceded"].value
    if name == "solvency_ratio" and bound > 0:
        return market.insurer.capital / bound + calculation["insurer_profit"].value
    if name in ("capital_var", "capital_tvar"):
        return bound + calculation["insurer_profit"].value
    return None


def _chance_of_ruin(calculation: Calculation) -> tuple[float, Line | None]:
    """By one claim beyond the data, while the insurer's surplus grows as expected."""
    case = calculation.case
    if not observed_lines(case.market.business) or case.contract.deficit_share is not None:
        return 0.0, None
    if not math.isfinite(case.market.expected_claims):
        return 0.0, None
    capital, profit = case.market.insurer.capital, max(calculation["insurer_profit"].value, 0.0)
    edges = np.minimum(np.append(0.0, np.geomspace(0.25, 1e4, 24)), case.horizon)
    edges = np.unique(np.ceil(edges) if case.year_ends_only else edges)
    rates = [_rate_beyond(calculation, capital + profit * time) for time in edges[1:].tolist()]
    total = float(np.diff(edges) @ [rate for rate, _ in rates])
    return -math.expm1(-total), rates[0][1] if rates else None


def _rate_beyond(
    calculation: Calculation, room: float, counts_failure: bool = True
) -> tuple[float, Line | None]:
    """Of claims beyond the data that each cost the insurer over `room`, and their main line."""
    case, rates = calculation.case, {}
    capitals = sum(each.party.capital for each in case.reinsurers if each.has_a_share)
    for line in observed_lines(case.market.business):
        assert line.portfolio
        if (tail := _tail(line.portfolio.law)) is None:
            continue
        kept, fatal = _kept(case.contract.covers, line), math.inf
        if max(room, 0.0) < kept.most:
            fatal = float(kept.claims_above(np.array([max(room, 0.0)]))[0])
        if counts_failure:
            fatal = min(fatal, room + capitals)
        ratio = tail.largest / max(fatal, tail.largest)
        if rate := line.portfolio.rate * tail.chance * ratio**tail.shape:
            rates[line] = rate
    return sum(rates.values()), max(rates, key=rates.__getitem__, default=None)


class _Tail(NamedTuple):
    """A Pareto law for the claims beyond the largest."""

    largest: float
    chance: float
    shape: float


@lru_cache(16)
def _tail(law: Law) -> _Tail | None:
    """By Hill's estimate. The next claim is the largest yet with a chance of one in n + 1."""
    assert law.claims
    amounts = law.claims.amounts
    if len(amounts) < _FEWEST_CLAIMS:
        return None
    top = np.sort(amounts)[-max(len(amounts) // 20, _FEWEST_CLAIMS) :]
    if not 0 < top[0] < top[-1]:
        return None
    shape = max(1 / float(np.log(top[1:] / top[0]).mean()), 1.1)
    return _Tail(float(top[-1]), 1 / (len(amounts) + 1), shape)


@lru_cache(64)
def _cession_on(covers: tuple[Cover, ...]) -> Curve:
    return cession(covers).net


def _kept(covers: Sequence[Cover], line: Line) -> Curve:
    """Of a year's first claim on a line."""
    own = (c for c in covers if c.takes_claims_of(line.name))
    return _cession_on(tuple(own))


def _cause(line: Line) -> str:
    assert line.portfolio
    law, which = line.portfolio.law, f" of {line.name}" if line.name else ""
    end = money(law.end_of_the_data or 0.0)
    return (
        f"The claims{which} are taken as observed, so none can exceed {end}. Fit a tail with "
        'ParetoTail, or fit = "pareto_tail" in a study, and give it any maximum_loss.'
    )
