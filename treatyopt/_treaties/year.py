"""What covers pay over one year, with a reinsurer that pays in full."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from treatyopt._estimate import Estimate, exact, product
from treatyopt._model.claims import Array
from treatyopt._model.market import Market
from treatyopt._treaties.cession import Cover, as_matrix, cession
from treatyopt._treaties.statistics import MEAN, VARIANCE, Statistic
from treatyopt_solvers.law.curve import NOTHING, Curve
from treatyopt_solvers.simulation.totals import year_totals
from treatyopt_solvers.year import Question, measure

_TABLE_ACCURACY = 1e-9  # relative, of an integral of a law's tabulated tail
_PRICING_RTOL, _PRICING_CLAIMS = 1e-6, 3e7


class Outcome(NamedTuple):
    """So much of a year's gross claims, recoveries and reinstatement premiums, added up."""

    covers: Sequence[Cover]
    gross: float = 0.0
    paid: float = 0.0
    fees: float = 0.0
    last_only: bool = False  # count only the last cover's recoveries and premiums


def why_not_fft(market: Market, outcome: Outcome) -> str | None:
    if market._renewal:
        return "a year of renewal arrivals"
    annual = [cover for cover in outcome.covers if cover.annual]
    layers = [cover for cover in outcome.covers if not cover.whole_claims]
    if len(annual) > 1 and annual[1].stage == annual[0].stage:
        return "a year under a tower with annual terms on several layers"
    if annual and any(cover.stage > annual[0].stage for cover in layers):
        return "a year under a layer that comes after annual terms"
    if all(part.most for part in _parts(outcome)):
        return "a year under three treaties with annual terms"
    return None


def by_fft(market: Market, outcome: Outcome, statistic: Statistic, rtol: float) -> Estimate:
    covers = outcome.covers
    first = next((cover for cover in covers if cover.annual), None)
    later = [cover for cover in covers if first and cover.stage > first.stage]

    parts, in_step = _parts(outcome), 0.0
    if all(cover.whole_claims for cover in covers) and parts[2].most:  # one total will do
        parts[0], in_step = NOTHING, parts[0].slopes[0] / parts[2].slopes[0]

    def of_totals(totals: list[Array]) -> Array:
        direct, rest, layer = totals
        direct = direct + in_step * layer
        value, net = direct + outcome.gross * (rest + layer), rest + layer
        stages = [list(stage) for _, stage in groupby(later, key=lambda cover: cover.stage)]
        for stage in [[first], *stages] if first else []:
            total = layer if stage[0] is first else net
            for cover in stage:
                net = net - cover.paid(total)
                if cover is covers[-1] or not outcome.last_only:
                    value = (
                        value + outcome.paid * cover.paid(total) + outcome.fees * cover.fees(total)
                    )
        return value

    kinks = [c.deductible + (c.annual_limit if c.annual_limit < math.inf else 0) for c in covers]
    dilution = min([1.0, *(share for c in covers for share in (c.share, 1 - c.share) if share)])
    bends = (sum(kinks) * bool(first) + statistic.level) / max(dilution, 0.02)
    if first and not later and not statistic.level:
        bends = sum(kinks)
    question = Question(
        market.arrivals.rate, market._law.table, parts, of_totals, bends, statistic.rarity
    )
    value, error = measure(question, statistic.of, statistic.stepwise, rtol)
    met = error <= rtol * abs(value) + 1e-9 * market.arrivals.rate * market._law.table.size
    return Estimate(value=value, error=float(error), converged=bool(met), kind="grid")


def _parts(outcome: Outcome) -> list[Curve]:
    """The parts of a claim whose totals settle the outcome.

    They are what counts directly, what the first annual cover does not see, and what it does.
    """
    covers = outcome.covers
    first = next((cover for cover in covers if cover.annual), None)
    direct, layer, per_claim = NOTHING, NOTHING, []
    for cover, loss in zip(covers, cession(covers).losses, strict=True):
        if cover is first:
            layer = loss
        elif not first or cover.stage <= first.stage:
            per_claim.append(cover)
            counted = cover is covers[-1] or not outcome.last_only
            direct = direct.plus(loss, (outcome.paid * counted + outcome.gross) * cover.share)
    needs_rest = outcome.gross or (first and covers[-1].stage > first.stage)
    return [direct, cession(per_claim).net.plus(layer, -1) if needs_rest else NOTHING, layer]


def simulated_years(
    market: Market, outcome: Outcome, seed: int, years: range, long_run: bool = False
) -> Array:
    def totals(covers: Sequence[Cover]) -> Array:
        waits = market._renewal._law.bins if market._renewal else None
        rate, matrix = market.arrivals.rate, as_matrix(covers)
        return year_totals(market._law.bins, waits, rate, matrix, seed, years, long_run)

    found = totals(outcome.covers)
    if outcome.last_only and len(outcome.covers) > 1:
        found[1:] -= totals(outcome.covers[:-1])[1:]
    return outcome.gross * found[0] + outcome.paid * found[1] + outcome.fees * found[2]


def unseen_loss(market: Market, outcome: Outcome) -> float:
    """What one claim that no simulated year has met might add to the outcome."""
    centres, _, chances = market._law.bins
    sizes = [outcome.gross * market._law.table.size]
    for cover, loss in zip(outcome.covers, cession(outcome.covers).losses, strict=True):
        amounts = np.minimum(loss(centres), cover.annual_limit)
        if amounts.any() and (cover is outcome.covers[-1] or not outcome.last_only):
            weight = abs(outcome.paid) * cover.share + abs(outcome.fees) * cover.fee
            sizes.append(weight * float(amounts @ chances / chances[amounts > 0].sum()))
    return max(sizes)


def expected(
    market: Market, covers: Sequence[Cover], place: int, fees: bool = False, long_run: bool = False
) -> Estimate:
    """The mean of one cover's recoveries, or of its reinstatement premiums.

    It is that of the first year, or of a year in the `long_run`. Only renewal arrivals part them.
    """
    outcome, purpose = _of_one(covers, place, fees), "the cost of an unlimited cover"
    if fees and not covers[place].fee:
        return exact(0)
    if any(cover.annual for cover in outcome.covers):
        return _of_annual_terms(market, outcome, MEAN, purpose, long_run)
    count = exact(market.arrivals.rate) if long_run else market.arrivals._first_year_count
    return product(count, _per_claim(market, outcome, 1, purpose))


def variance(market: Market, covers: Sequence[Cover], place: int) -> Estimate:
    """Of one cover's recoveries in a year of the long run."""
    outcome, purpose = _of_one(covers, place, False), "a price that is loaded for variance"
    if market._renewal or any(cover.annual for cover in outcome.covers):
        return _of_annual_terms(market, outcome, VARIANCE, purpose, True)
    return product(exact(market.arrivals.rate), _per_claim(market, outcome, 2, purpose))


def _of_one(covers: Sequence[Cover], place: int, fees: bool) -> Outcome:
    earlier = [cover for cover in covers if cover.stage < covers[place].stage]
    return Outcome(
        [*earlier, covers[place]], paid=float(not fees), fees=float(fees), last_only=True
    )


def _per_claim(market: Market, outcome: Outcome, power: int, purpose: str) -> Estimate:
    loss = cession(outcome.covers).losses[-1]
    paid = loss._replace(slopes=outcome.covers[-1].share * loss.slopes)
    return exact(market._law.moment(power, purpose, paid), _TABLE_ACCURACY)


def _of_annual_terms(
    market: Market, outcome: Outcome, statistic: Statistic, purpose: str, long_run: bool
) -> Estimate:
    """A price belongs to the treaty, so it must not depend on the method or the seed."""
    if outcome.covers[-1].annual_limit == math.inf:
        power = 2 if statistic is VARIANCE else 1
        market._law.moment(power, purpose, cession(outcome.covers).losses[-1])
    if not why_not_fft(market, outcome):
        return by_fft(market, outcome, statistic, _PRICING_RTOL)
    years = range(round(np.clip(_PRICING_CLAIMS / market.arrivals.rate, 2000, 500_000)))
    values = simulated_years(market, outcome, 0, years, long_run)
    return statistic.from_sample(values, unseen_loss(market, outcome))
