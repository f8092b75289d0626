"""Simulated years of claims, for figures that do not depend on ruin."""

import math

import numpy as np

from ..jit import Array
from . import paths
from .estimate import records
from .sampler import Bins, make_sampler, residual_waits
from .tilts import true_measure

_MOST_AT_ONCE = 500_000


def year_totals(
    claims: Bins,
    waits: Bins | None,
    rate: float,
    covers: Array,
    seed: int,
    years: range,
    long_run: bool,
) -> Array:
    """Three rows: the gross claims, the recoveries and the reinstatement premiums.

    Each year starts with a full wait, or in the `long_run` somewhere within one.
    """
    nobody = paths.Company(math.inf, 0.0, 0.0, 0.0)
    contract = paths.Contract(nobody, nobody, 0.0, covers, -1.0)
    measure, rows = true_measure(claims, waits, rate), [paths.GROSS, paths.CEDED, paths.FEES]
    if waits and long_run:
        first = make_sampler(residual_waits(waits), np.zeros((1, len(waits.chances))))
        measure = measure._replace(first_waits=first)
    parts = (years[k : k + _MOST_AT_ONCE] for k in range(0, len(years), _MOST_AT_ONCE))
    return np.hstack([records(contract, measure, 1.0, -1, seed, part)[0][rows] for part in parts])
