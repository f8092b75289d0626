"""Follow a rule along paths of simulated years. It shares no numerics with the grid."""

from typing import NamedTuple

import numpy as np

from ..jit import Array
from .bands import Indices
from .capital import Plan
from .induction import Rule


class Paths(NamedTuple):
    profits: Array
    ruined: Array


def run_forward(plan: Plan, rule: Rule, losses: Array, paths: Indices) -> Paths:
    """`losses` has a row for each candidate, and each row of `paths` picks some of its years."""
    capital = np.full(len(paths), plan.capital)
    profits, is_solvent = np.zeros(len(paths)), np.ones(len(paths), bool)
    for year, bands in enumerate(rule):
        result = -plan.size(year) * losses[bands.at(capital), paths[:, year]]
        profits += is_solvent * result
        is_solvent &= capital + result >= plan.floor
        capital = np.minimum(capital + result, plan.dividends_above)
    return Paths(profits, 1.0 - is_solvent)
