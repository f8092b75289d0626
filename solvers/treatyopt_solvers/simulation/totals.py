"""Simulated years of claims, for figures that do not depend on ruin."""

import math

import numpy as np

from ..jit import Array
from . import paths
from .estimate import records
from .sampler import Bins
from .tilts import true_measure


def year_totals(
    claims: Bins, waits: Bins | None, rate: float, covers: Array, seed: int, years: range
) -> Array:
    """Three rows: the gross claims, the recoveries and the reinstatement premiums."""
    nobody = paths.Company(math.inf, 0.0, 0.0, 0.0)
    contract = paths.Contract(nobody, nobody, 0.0, covers, -1.0)
    out, _ = records(contract, true_measure(claims, waits, rate), 1.0, -1, seed, years)
    return out[np.array([paths.GROSS, paths.CEDED, paths.FEES])]
