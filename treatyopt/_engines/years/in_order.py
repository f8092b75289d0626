"""Cede stored years in the order of time."""

from collections.abc import Callable

import numpy as np

from treatyopt._engines.cession import for_kernels
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.small_claims import largest_small_claims
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years.losses import CededYears, Timeline, cede_years


def in_order(
    sample: Sample,
    covers: tuple[Cover, ...],
    select: Callable[[Timeline], Timeline] = lambda losses: losses,
) -> CededYears:
    """`select` can leave some of the losses out."""
    compiled, stretches = for_kernels(covers, sample.business.segments), sample.stretches(1)
    found = empty_years(len(covers), sample.years)

    def fill(first: int, last: int) -> None:
        for years in stretches[first:last]:
            cede_years(select(sample.timeline(years, 1)), compiled, years.start, found)

    in_parallel(fill, len(stretches))
    if sample.business.segments.small:
        np.maximum(found.largest_gross, largest_small_claims(sample, ()), out=found.largest_gross)
        np.maximum(found.largest_net, largest_small_claims(sample, covers), out=found.largest_net)
    return found


def empty_years(covers: int, years: int) -> CededYears:
    return CededYears(
        losses=np.zeros((covers, years)),
        largest_subjects=np.zeros((covers, years)),
        largest_gross=np.zeros(years),
        largest_net=np.zeros(years),
    )
