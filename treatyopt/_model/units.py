"""Refuse a market whose amounts are plainly not all in one unit.

The bounds are far outside any real business, so that they catch only a slip of a thousand or a
million.
"""

import math
from collections.abc import Sequence

import numpy as np

from treatyopt._core.checks import check_not_a_percentage
from treatyopt._core.errors import UnitError
from treatyopt._core.text import money
from treatyopt._model.business import INFLATION
from treatyopt._model.line import Line
from treatyopt._model.market import Market
from treatyopt._model.parties import Party
from treatyopt._model.sizes import Size

# These are multiples of a premium.
MOST_OUTGO = 50
_LEAST_LOSS_RATIO, _LEAST_LARGE_LOSS = 1e-3, 0.05
_FEW_UNITS = 100  # of losses in a year, which are not in single units however small the premium
_MOST_CAPITAL, _MOST_OF_A_REINSURER = 1e4, 1e5
_MOST_RESERVES = 300
_NEGLIGIBLE = 1e-5
_MOST_APART = 300  # times, for a line with a profile and the rest of its company
_MAIN_LINE = 0.05  # of its party's premium

_FEWEST_CLAIMS, _MOST_CLAIMS = 5e-4, 2e6  # in a capital
_MOST_DRIFT, _MOST_VOLATILITY = 1, 3


def check_market_units(market: Market, horizon: float) -> None:
    try:
        _check_profiles(market.business.lines)
        _check_amounts(market, horizon)
    except UnitError as error:
        for line in market.business.lines:
            if line.profile:  # its file is the likeliest to be in another unit
                raise UnitError(f"{error} {line.profile.how_to_convert}") from None
        raise


def _check_profiles(lines: Sequence[Line]) -> None:
    """A line takes its premium from its profile, so only the other lines can show a slip."""
    for line in lines:
        others = yardstick(sum(other.premium for other in lines if other is not line))
        if line.profile and others and not 1 / _MOST_APART < line.premium / others < _MOST_APART:
            what = f"The profile of line {line.name!r} has a premium of"
            raise in_another_unit(what, line.premium, "the other lines' premium", others)


def _check_amounts(market: Market, horizon: float) -> None:
    _check_losses(market, market.business.lines)
    own = yardstick(market.premium)
    for name, law in market.business.yearly_laws.items() if own else ():
        size = float(np.abs(law.at(np.array([-2.0, 2.0]))).max())
        if name != INFLATION and (size > _MOST_RESERVES * own or is_negligible(size, own)):
            raise in_another_unit(f"{name!r} comes to about", size, "a premium", own)
    _check_party(market, horizon, "the insurer", market.insurer, own, _MOST_CAPITAL)
    for name, party in market.panel.items():
        who = f"reinsurer {name}" if market.reinsurers else "the reinsurer"
        _check_losses(market, party.book)
        book = yardstick(sum(line.premium for line in party.book))
        if own and (book > _MOST_OF_A_REINSURER * own or is_negligible(book, own)):
            what = f"The book of {who} has a premium of"
            raise in_another_unit(what, book, "the insurer's premium", own)
        is_a_token = party.capital >= 1e6 and math.log10(party.capital).is_integer()  # of no limit
        most = math.inf if is_a_token else _MOST_OF_A_REINSURER
        _check_party(market, horizon, who, party, own + book, most)


def yardstick(premium: float) -> float:
    """What to hold amounts against, or 0. A premium of just 1 is only a placeholder."""
    return 0.0 if premium == 1 else premium


def is_negligible(amount: float, premium: float) -> bool:
    """A whole unit or more that is as nothing. A fraction of a unit is meant to be tiny."""
    return 1 < amount < _NEGLIGIBLE * premium


def in_another_unit(what: str, amount: float, beside: str, premium: float) -> UnitError:
    ratio = amount / premium
    larger = "millions" if abs(math.log10(ratio)) > 4.3 else "thousands"
    guess = (
        f"in single units, where the premiums are in {larger}"
        if ratio > 1
        else f"in {larger}, where the premiums are in single units"
    )
    return UnitError(
        f"{what} {money(amount)}, beside {beside} of {money(premium)}. That looks like an amount "
        f"{guess}. Give all amounts in one unit."
    )


def _check_losses(market: Market, lines: Sequence[Line]) -> None:
    """Of one party's lines."""
    whole = yardstick(sum(line.premium for line in lines))
    for line in lines if whole else ():
        premium = yardstick(line.premium) or whole
        sizes = [size for size in market.sizes if size.line.name == line.name]
        most = max(MOST_OUTGO * premium, _FEW_UNITS)
        if not is_negligible(premium, whole):  # a line may have only a token premium
            most = max(most, whole)
        faults = [size for size in sizes if size.mean_year > most and size.usual_year > most]
        faults += [size for size in sizes if _is_lost(size, market)]
        if line.premium > _MAIN_LINE * whole and all(_is_slight(size, premium) for size in sizes):
            faults += sizes
        for size in faults:
            amount = size.usual_year or size.mean_year
            raise in_another_unit(f"A year's {size} come to about", amount, "a premium", premium)


def _is_lost(size: Size, market: Market) -> bool:
    """Whether it is too small, even beside other losses that fit. A table may graze one line."""
    return all(
        each.mean_year < _NEGLIGIBLE * each.line.premium
        and is_negligible(each.large_loss, 100 * each.line.premium)
        for each in market.sizes
        if each.origin is size.origin
    )


def _is_slight(size: Size, premium: float) -> bool:
    """A rare event may cost little in a year, but it is large when it comes."""
    is_cheap = size.mean_year < _LEAST_LOSS_RATIO * premium
    return is_cheap and size.large_loss < _LEAST_LARGE_LOSS * premium


def _is_in_theory(market: Market, capital: float, horizon: float) -> bool:
    """Ruin theory studies one portfolio with capitals that no company holds, counted in claims."""
    if market.currency or not market.is_one_portfolio:
        return False
    # In the long run, a heavy tail can take any capital.
    most = math.inf if horizon == math.inf and market.business.heavy_lines else _MOST_CLAIMS
    return _FEWEST_CLAIMS <= capital / market.typical_loss <= most


def _check_party(
    market: Market, horizon: float, who: str, party: Party, premium: float, most_premiums: float
) -> None:
    if asset := party.investment:
        check_not_a_percentage(f"The drift of {who}'s investment", asset.drift, _MOST_DRIFT)
        check_not_a_percentage(
            f"The volatility of {who}'s investment", asset.volatility, _MOST_VOLATILITY
        )
    if not premium:
        return
    is_huge = most_premiums * premium < party.capital < math.inf
    is_odd = is_huge or is_negligible(party.capital, premium)
    if is_odd and not _is_in_theory(market, party.capital, horizon):
        raise in_another_unit(f"The capital of {who} is", party.capital, "a premium", premium)
    if party.fixed_cost > MOST_OUTGO * premium:
        raise in_another_unit(f"The fixed cost of {who} is", party.fixed_cost, "a premium", premium)
