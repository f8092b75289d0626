"""A treaty's main figures in each view of risk."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.views import FIRST_MARKET, in_every_view, view_and_name
from treatyopt._evaluation.calculation import Calculation

if TYPE_CHECKING:
    import pandas as pd

_OF_A_YEAR = (
    *("expected_ceded", "net_cost", "insurer_profit"),
    *("capital_var", "capital_tvar", "solvency_ratio"),
)


def table_of_views(
    calculation: Calculation, estimate: Callable[[str], Estimate], names: Sequence[str] | None
) -> "pd.DataFrame":
    import pandas as pd

    basis = calculation.basis
    if isinstance(names, str):
        raise InputError(f"quantities must be a list, such as [{names!r}].")
    for name in names or ():
        basis.check_has(name)
        if view_and_name(name)[0] is not None:
            raise InputError(f"The table has a row for each view, so name no view in {name!r}.")
    columns: dict[str, list[float]] = {}
    has_ruin = basis.horizon < math.inf or not basis.market.ruin_needs_stored_years
    usual = [*_OF_A_YEAR, "insurer_ruin"] if has_ruin else _OF_A_YEAR
    for name in usual if names is None else names:
        try:
            found = list(map(estimate, in_every_view(name, basis.views)))
        except InputError:  # a method may give only ruin, or only the figures of a year
            if names is None and (columns or name != usual[-1]):
                continue
            raise
        columns[name] = [each.value for each in found]
        columns[f"{name}_error"] = [each.error for each in found]
    index = pd.Index([FIRST_MARKET, *basis.views], name="view")
    return pd.DataFrame({"premium": calculation.case.contract.premium, **columns}, index=index)
