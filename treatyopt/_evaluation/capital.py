"""How ruin depends on capital."""

import itertools
import math
import warnings
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from treatyopt._core.checks import Domain
from treatyopt._core.errors import AccuracyWarning, InputError, choices
from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.progress import showing
from treatyopt._engines.method import Method
from treatyopt._evaluation.calculation import Basis, Calculation, RuinAt
from treatyopt._evaluation.evaluation import evaluate, evaluation_on
from treatyopt._model.market import Market
from treatyopt._treaties.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd

_RUINS = ("insurer_ruin", "reinsurer_ruin", "reinsurer_standalone_ruin", "insurer_standalone_ruin")
_COLUMNS = ("v1", "v2", "v3", "v4", *_RUINS[:3])
_TARGET = Domain(1e-14, 1, "[)", "a probability of at least 1e-14 and below 1")
_MOST_CLAIMS = 1e30  # as a capital


@showing("Tabulating survival")
def survival(
    market: Market,
    treaty: Treaty,
    *,
    insurer_capital: ArrayLike | None = None,
    reinsurer_capital: ArrayLike | None = None,
    horizon: float = math.inf,
    method: Method | None = None,
    ruin_at: RuinAt = "any_time",
) -> "pd.DataFrame":
    """Tabulate the survival probabilities V1 to V4 over a grid of capitals.

    Parameters
    ----------
    market : Market
        The claims, the premium and the parties.
    treaty : Treaty
        The treaty to evaluate.
    insurer_capital, reinsurer_capital : array_like, optional
        The capitals to try. One that is left out stays as it is in `market`.
    horizon : float, default inf
        Only what happens within this many years counts as ruin.
    method : Method, optional
        By default each quantity gets the best method that applies, and never an approximation.
    ruin_at : {"any_time", "year_end"}, default "any_time"
        When the accounts are looked at: after every loss, or only at the end of each year.

    Returns
    -------
    DataFrame
        A row for each pair of capitals, with the ruin probabilities and all the errors.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> to.survival(market, treaty, reinsurer_capital=[4, 8]).v4.round(3).tolist()
    [0.754, 0.925]
    """
    import pandas as pd

    evaluate(market, treaty, horizon=horizon, method=method, ruin_at=ruin_at)  # to check them
    insurers = _markets_differing_in("insurer", market, insurer_capital)
    reinsurers = _markets_differing_in("reinsurer", market, reinsurer_capital)
    rows = []
    for first, second in itertools.product(insurers, reinsurers):
        pair = first.replace(reinsurer=second.reinsurer, reinsurers=second.reinsurers)
        result = evaluation_on(Basis(pair, horizon, method, ruin_at=ruin_at), treaty)
        estimates = {name: getattr(result, name) for name in _COLUMNS}
        rows.append(
            {"insurer_capital": pair.insurer.capital}
            | ({"reinsurer_capital": pair.counterparty.capital} if len(pair.panel) == 1 else {})
            | {name: estimate.value for name, estimate in estimates.items()}
            | {f"{name}_error": estimate.error for name, estimate in estimates.items()}
        )
    return pd.DataFrame(rows)


@showing("Finding the capital")
def required_capital(
    market: Market,
    treaty: Treaty,
    *,
    target: float,
    quantity: str = "insurer_ruin",
    horizon: float = math.inf,
    method: Method | None = None,
    ruin_at: RuinAt = "any_time",
) -> Estimate:
    """Find the least capital that brings a ruin probability down to a target.

    Parameters
    ----------
    market : Market
        The claims, the premium and the parties.
    treaty : Treaty
        The treaty that is in force.
    target : float
        The highest probability that is acceptable.
    quantity : str, default "insurer_ruin"
        The ruin probability. The capital is that of the party that it names, and the other party's
        stays as it is.
    horizon : float, default inf
        Only what happens within this many years counts as ruin.
    method : Method, optional
        By default each quantity gets the best method that applies, and never an approximation.
    ruin_at : {"any_time", "year_end"}, default "any_time"
        When the accounts are looked at: after every loss, or only at the end of each year.

    Returns
    -------
    Estimate
        The capital.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> round(to.required_capital(market, to.NoReinsurance(), target=0.005).value, 1)
    16.1
    """
    target = _TARGET.check("target", target)
    if str(quantity).startswith("reinsurer") and len(market.panel) > 1:
        raise InputError("In a panel, required_capital is for the insurer. See implied_capital.")
    if quantity not in _RUINS:
        raise InputError(f"quantity cannot be {quantity!r}. {choices(quantity, _RUINS)}")
    party = quantity.split("_")[0]
    evaluate(market, treaty, horizon=horizon, method=method, ruin_at=ruin_at)  # to check them
    size, moments = market.typical_loss, Basis(market, horizon, method, ruin_at=ruin_at).moments()

    @cache
    def ruin(capital: float) -> Estimate:
        basis = Basis(_with_capital(market, party, capital), horizon, method, ruin_at=ruin_at)
        return Calculation(basis, treaty, moments=moments)[quantity]

    def excess(capital: float, errors: int = 0) -> float:
        value = ruin(capital).value + (errors and errors * ruin(capital).error)
        return math.log(max(value, 1e-300) / target)

    if ruin(0.0).kind != "approximation" and excess(0.0, 3) <= 0:
        return exact(0)
    low, high = 0.0, size
    while excess(high) > 0:
        low, high = high, high * (4 if high < 1e5 * size else 1e3)
        if high > _MOST_CLAIMS * size:
            raise InputError(
                f"No capital of the {party} brings {quantity} down to {target:g}: with {low:.3g} "
                f"it is still {ruin(low).value:.4g}. Raise the target, the margin or the other "
                "party's capital."
            )
    capital = float(brentq(excess, low, high, xtol=1e-9 * high)) if excess(low) > 0 else 0.0
    found = ruin(capital)
    if found.kind == "approximation":
        return replace(found, value=capital)
    # Widen until the probabilities on both sides are clear of the target by their errors.
    width = 1e-8 * high
    while width < (capital or high) and (
        excess(capital + width, 1) > 0 or (capital and excess(capital - width, -1) < 0)
    ):
        width *= 3
    converged = found.converged and width < (capital or high)
    if not converged:
        message = f"The required capital is {capital:.6g}, but only to within {width:.2g}."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return replace(found, value=capital, error=width, converged=converged)


def _markets_differing_in(party: str, market: Market, capitals: ArrayLike | None) -> list[Market]:
    if capitals is None:
        return [market]
    return [_with_capital(market, party, capital) for capital in np.ravel(capitals).tolist()]


def _with_capital(market: Market, party: str, capital: float) -> Market:
    before = market.insurer if party == "insurer" else market.counterparty
    if before.is_rated:
        raise InputError("A reinsurer that is known by its rating has no capital to vary.")
    if party == "reinsurer" and market.reinsurers:
        if len(market.reinsurers) > 1:
            raise InputError(
                "A panel has a capital for each reinsurer. Sweep over the one that you mean."
            )
        return market.replace(
            reinsurers=dict.fromkeys(market.reinsurers, replace(before, capital=capital))
        )
    return market.replace(**{party: replace(before, capital=capital)})
