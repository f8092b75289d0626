"""The capital that a book and a default probability imply."""

import math
import warnings

from treatyopt._core.checks import Domain, check_type
from treatyopt._core.errors import AccuracyWarning, InputError, choices
from treatyopt._core.estimate import Estimate, not_negative, unpaired
from treatyopt._core.progress import showing
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.years.distribution import ENOUGH_IN_THE_TAIL
from treatyopt._engines.years.ledger import book_losses
from treatyopt._evaluation.calculation import Basis, RuinAt
from treatyopt._model.market import Market

_DEFAULT = Domain(0, 0.5, "(]", "a yearly probability above 0 and up to 0.5 (0.001 for 0.1%)")


@showing("Finding the capital")
def implied_capital(
    market: Market,
    reinsurer: str,
    *,
    default_probability: float,
    ruin_at: RuinAt = "any_time",
    method: SimulatedYears | None = None,
) -> Estimate:
    """Find a reinsurer's capital from its book and its rating.

    It is the least with which the book alone, before any treaty of ours, fails no more often than
    the rating says.

    Parameters
    ----------
    market : Market
        The reinsurer's capital in it plays no part.
    reinsurer : str
        Its name among the market's `reinsurers`. It must have a book.
    default_probability : float
        The probability that it fails within a year.
    ruin_at : {"any_time", "year_end"}, default "any_time"
        When its accounts are looked at. Use the same rule afterwards.
    method : SimulatedYears, optional
        A rare default needs many years.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> book = to.Line(name="other", premium=100, attritional=stats.gamma(16, scale=5))
    >>> market = to.Market(
    ...     lines=[to.Line(name="fire", premium=10, attritional=7)], insurer=to.Party(capital=5),
    ...     reinsurers={"A": to.Party(capital=0, book=[book])},
    ... )
    >>> round(to.implied_capital(market, "A", default_probability=0.01).value)
    34
    """
    check_type("method", method, SimulatedYears | None, "SimulatedYears(years=1_000_000)")
    years = Basis(market, 1, method, ruin_at=ruin_at).years
    chance, panel = _DEFAULT.check("default_probability", default_probability), market.panel
    if not isinstance(reinsurer, str) or reinsurer not in panel:
        remedy = (
            choices(str(reinsurer), panel)
            if market.reinsurers
            else "Give the market reinsurers={...}."
        )
        raise InputError(f"There is no reinsurer {reinsurer!r}. {remedy}")
    if not panel[reinsurer].book or panel[reinsurer].invests:
        raise InputError(
            "A rating implies a capital only for a reinsurer with a book and no investment. "
            f"Give {reinsurer!r} a capital, or a book."
        )
    stored = years.of(market.with_books)
    losses = book_losses(stored, panel[reinsurer], ruin_at == "year_end")
    found = not_negative(unpaired(stored.distribution(losses).value_at_risk(1 - chance)))
    if not found.converged:
        message = (
            f"A default probability of {chance:g} needs about {ENOUGH_IN_THE_TAIL / chance:,.0f} "
            f"independent years, and there are {stored.sample.groups.independent_years:,}. "
            "Use more."
        )
        if found.error == math.inf:
            raise InputError(message)
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return found
