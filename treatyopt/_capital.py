"""How ruin depends on capital."""

import itertools
import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._evaluation import check_setting, evaluate
from treatyopt._methods.method import Method
from treatyopt._model.market import Market
from treatyopt._model.treaties import Treaty

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("v1", "v2", "v3", "v4", "insurer_ruin", "reinsurer_ruin", "reinsurer_standalone_ruin")


def survival(
    market: Market,
    treaty: Treaty,
    *,
    insurer_capital: ArrayLike | None = None,
    reinsurer_capital: ArrayLike | None = None,
    horizon: float = math.inf,
    method: Method | None = None,
) -> "pd.DataFrame":
    """V1 to V4 and the ruin probabilities, with their errors, for every pair of capitals.

    A capital that is left out stays as it is in `market`.
    """
    import pandas as pd

    check_setting(market, horizon, method)
    insurers = _markets_differing_in("insurer", market, insurer_capital)
    reinsurers = _markets_differing_in("reinsurer", market, reinsurer_capital)
    rows = []
    for first, second in itertools.product(insurers, reinsurers):
        pair = first.replace(reinsurer=second.reinsurer)
        result = evaluate(pair, treaty, horizon=horizon, method=method)
        estimates = {name: getattr(result, name) for name in _COLUMNS}
        rows.append(
            {"insurer_capital": pair.insurer.capital}
            | ({"reinsurer_capital": pair.reinsurer.capital} if pair.reinsurer else {})
            | {name: estimate.value for name, estimate in estimates.items()}
            | {f"{name}_error": estimate.error for name, estimate in estimates.items()}
        )
    return pd.DataFrame(rows)


def _markets_differing_in(party: str, market: Market, capitals: ArrayLike | None) -> list[Market]:
    if capitals is None:
        return [market]
    return [_with_capital(market, party, capital) for capital in np.ravel(capitals).tolist()]


def _with_capital(market: Market, party: str, capital: float) -> Market:
    before = market.insurer if party == "insurer" else market._counterparty
    return market.replace(**{party: replace(before, capital=capital)})
