"""Simulated years, for figures that need no accounts: each is generated, and then ceded."""

import numpy as np

from ..jit import Array, kernel
from ..threads import in_parallel
from .cede import cede_claim
from .generate import Measure, stream, year_of_claims
from .importance import true_measure
from .sampler import ClaimFlow, Sampler, plain_sampler, residual_waits


def year_totals(flow: ClaimFlow, covers: Array, seed: int, years: range, long_run: bool) -> Array:
    """A row for each year: the losses to each cover's layer, and then the gross claims.

    Each year starts with a full wait, or in the `long_run` somewhere within one.
    """
    measure, out = true_measure(flow), np.zeros((len(years), len(covers) + 1))
    first_waits = measure.waits
    if flow.waits and long_run:
        first_waits = plain_sampler(residual_waits(flow.waits))

    def fill(start: int, stop: int) -> None:
        state = np.uint64(seed % 2**64)
        _fill(measure, first_waits, covers, state, years.start + start, out[start:stop])

    in_parallel(fill, len(years))
    return out


@kernel
def _fill(
    measure: Measure, first_waits: Sampler, covers: Array, seed: np.uint64, first: int, out: Array
) -> None:
    claims = np.empty(256)
    for year in range(len(out)):
        claims, count = year_of_claims(measure, first_waits, stream(seed, first + year), claims)
        totals = out[year]
        for k in range(count):
            cede_claim(covers, totals, claims[k])
            totals[-1] += claims[k]
