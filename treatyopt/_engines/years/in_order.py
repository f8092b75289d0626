"""Go through stored years in the order of time."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.aggregate import as_matrix
from treatyopt._engines.years.sample import Sample
from treatyopt._treaties.contract import Contract, Cover
from treatyopt_solvers.simulation.accounts import RECORDS, Parties
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years import timeline
from treatyopt_solvers.years.timeline import Timeline

_KINDS = {"claim": timeline.CLAIM, "event": timeline.EVENT, "loss": timeline.FLOW}


class InOrder(NamedTuple):
    """What only a pass through the years in the order of time can tell."""

    losses: Array  # [cover, year], to its layer
    largest_subjects: Array  # [cover, year]
    largest: Array  # [gross or net, year]: the largest claim or event


def in_order(
    sample: Sample,
    covers: tuple[Cover, ...],
    select: Callable[[Timeline], Timeline] = lambda losses: losses,
) -> InOrder:
    """`select` can leave some of the losses out."""
    terms, stretches = for_kernels(sample, covers, None), sample.stretches(1)
    tallies, largest = np.zeros((sample.years, 2, len(covers))), np.zeros((sample.years, 2))

    def fill(first: int, last: int) -> None:
        for years in stretches[first:last]:
            own = slice(years.start, years.stop)
            timeline.cede_years(
                select(sample.timeline(years, 1)), terms, tallies[own], largest[own]
            )

    in_parallel(fill, len(stretches))
    return InOrder(tallies[:, 0].T.copy(), tallies[:, 1].T.copy(), largest.T.copy())


def failures(
    sample: Sample, contract: Contract, ceded: tuple[Array, ...], parties: Parties, horizon: float
) -> Array:
    """`ceded` has each year's recoveries, reinstatement premiums, brokerage and commission."""
    length = math.ceil(horizon)
    covers, stretches = (
        for_kernels(sample, contract.covers, contract.premiums),
        sample.stretches(length),
    )
    income = parties.insurer.income + min(parties.reinsurer.income + parties.cost, 0.0)
    depths = sample.gross if parties.year_ends_only else sample.depths(income, length)
    yearly = sample.gross, *ceded, depths
    records = np.full((sample.years // length, RECORDS), math.inf)
    continuous = sample.business.portfolio is not None

    def fill(first: int, last: int) -> None:
        for years in stretches[first:last]:
            events = sample.timeline(range(0) if parties.year_ends_only else years, length)
            own: Any = tuple(row[years.start : years.stop] for row in yearly)
            paths = records[years.start // length : years.stop // length]
            room = timeline.room_for(covers)
            timeline.account_for_paths(
                events, covers, own, parties, continuous, horizon, paths, room
            )

    in_parallel(fill, len(stretches))
    return records


def for_kernels(
    sample: Sample, covers: Sequence[Cover], premiums: Sequence[float] | None
) -> timeline.Covers:
    names = sample.business.names
    named = [[name in (cover.lines or ()) for name in names] for cover in covers]
    lines = np.array(named, dtype=bool).reshape(len(covers), len(names))
    floors, kept = np.full((4, len(names)), math.inf), np.ones(len(names))
    for cover, own in zip(covers, lines, strict=True):
        if cover.is_proportional_on("loss"):
            kept[own] *= 1 - cover.share
        elif cover.per == "loss":
            floors[:] = -1.0
        else:  # an event is known by its last line, which need not be one of the cover's
            row, hit = floors[_KINDS[cover.per]], own | (cover.per == "event")
            row[hit] = np.minimum(row[hit], cover.retention)
    kinds = np.array([_KINDS[cover.per] for cover in covers], dtype=np.int8)
    stop_losses = np.array([cover.is_stop_loss for cover in covers], dtype=bool)
    return timeline.Covers(as_matrix(covers, premiums), kinds, lines, stop_losses, floors, 1 - kept)
