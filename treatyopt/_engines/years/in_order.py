"""Cede stored years in the order of time."""

from collections.abc import Callable

import numpy as np

from treatyopt._engines.cession import for_kernels
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.small_claims import largest_small_claims
from treatyopt._model.run_off import RunOff
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years.losses import CededYears, Timeline, cede_years


def in_order(
    sample: Sample,
    covers: tuple[Cover, ...],
    losses_of: Callable[[range], Timeline] | None = None,
    run_off: RunOff | None = None,
) -> CededYears:
    """`losses_of` some years can leave some out, and a `run_off` can count only early payments."""
    segments, stretches = sample.business.segments, sample.stretches(1)
    compiled = for_kernels(covers, segments._replace(run_off=run_off or segments.run_off))
    found = empty_years(len(covers), sample.years)

    def fill(first: int, last: int) -> None:
        for years in stretches[first:last]:
            losses = losses_of(years) if losses_of else sample.timeline(years, 1)
            cede_years(losses, compiled, years.start, found)

    in_parallel(fill, len(stretches))
    if sample.business.segments.small:
        np.maximum(found.largest_gross, largest_small_claims(sample, ()), out=found.largest_gross)
        np.maximum(found.largest_net, largest_small_claims(sample, covers), out=found.largest_net)
    return found


def empty_years(covers: int, years: int) -> CededYears:
    return CededYears(
        paid=np.zeros((covers, years)),
        reinstated=np.zeros((covers, years)),
        undiscounted=np.zeros((covers, years)),
        losses=np.zeros((covers, years)),
        largest_subjects=np.zeros((covers, years)),
        largest_gross=np.zeros(years),
        largest_net=np.zeros(years),
    )
