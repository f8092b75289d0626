"""The public function for a renewal rule."""

import math
import warnings
from collections.abc import Mapping

from treatyopt._core.errors import (
    UnsupportedError,
)
from treatyopt._engines.grid import Grid
from treatyopt._engines.method import Method
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Basis
from treatyopt._model.market import Market
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.renewals import RuleTerms
from treatyopt._search.renewals.assemble import rule_on
from treatyopt._search.renewals.candidates import Candidates, by_name


def renewal_rule(
    market: Market,
    candidates: Candidates,
    *,
    years: int,
    ruin_cap: float | None = None,
    floor: float = 0.0,
    dividends_above: float = math.inf,
    growth: float = 0.0,
    rtol: float = 1e-3,
    method: Method | None = None,
    views: Mapping[str, Market] | None = None,
) -> RenewalRule:
    """Find what to buy at each renewal, by the capital that is left.

    Years are independent, the accounts are looked at as each one ends, and reinsurers start each
    year afresh. The profit is the expected sum of the years' results, up to and including any year
    of ruin.

    Parameters
    ----------
    market : Market
        One portfolio or a whole company. The rule starts from its insurer's capital.
    candidates : dict of str to Treaty, or Front or Comparison
        The programmes to choose from. Each has settled terms and a premium.
    years : int
        The number of renewals, of which the first is now.
    ruin_cap : float, optional
        The rule has the most profit within this probability of ruin. Without it, it has the least
        ruin.
    floor : float, default 0
        The insurer is ruined when a year ends with less capital than this.
    dividends_above : float, default inf
        Capital above this is paid out at each year's end, and still counts as profit.
    growth : float, default 0
        All business and all terms grow by this fraction each year. `floor` and `dividends_above`
        stay as they are.
    rtol : float, default 0.001
        The grid of capital is refined to this, or until the simulated years' error is the larger.
    method : Grid or SimulatedYears, optional
        By default a year's law comes from the transform where it can.
    views : dict of str to Market, optional
        Other views of the risk. The rule is found in `market`, and is then followed in each.

    Returns
    -------
    RenewalRule

    Raises
    ------
    NoFrontError
        If no rule keeps the cap. It gives the least ruin that can be had.

    References
    ----------
    Dickson and Waters (2006), Optimal dynamic reinsurance, ASTIN Bulletin 36(2).

    Examples
    --------
    >>> import math
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.lomax(3, scale=2), arrivals=to.Poisson(rate=10), premium=13,
    ...     insurer=to.Party(capital=20), reinsurer=to.Party(capital=math.inf),
    ... )
    >>> layer = to.ExcessOfLoss(retention=2, limit=math.inf, premium=to.ExpectedValue(loading=0.6))
    >>> candidates = {"Layer": layer, "None": to.NoReinsurance()}
    >>> rule = to.renewal_rule(market, candidates, years=3, ruin_cap=0.01)
    >>> rule.treaty(year=2, capital=10) == layer, rule.treaty(year=2, capital=40) == layer
    (True, False)
    """
    terms = RuleTerms(
        years=years, ruin_cap=ruin_cap, floor=floor, dividends_above=dividends_above, growth=growth
    )
    basis = Basis(market, method=method).with_views(views)
    if method and not isinstance(method, Grid | SimulatedYears):
        raise UnsupportedError("The method of a renewal rule is Grid() or SimulatedYears().")
    rule, warned = rule_on(basis, by_name(candidates), terms, rtol)
    for warning in warned:
        warnings.warn(warning, stacklevel=2)
    return rule
