"""Covers as the compiled cession reads them, and the cession of a list of losses."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._model.business import Per
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.schedule import NOTHING_DUE
from treatyopt_solvers import cession

KINDS: dict[Per, int] = {"claim": cession.CLAIM, "event": cession.EVENT, "loss": cession.ANY_LOSS}
# The terms of a cover that the compiled cession applies.
HANDLED = frozenset({*cession.TERMS, "franchise", "reinstatements", "commission"})
# Of a net loss. The rest are rounding, which must not put a retention of 20 above a cap of 20.
DIGITS = 10
_NUMBERS = attrgetter(*cession.TERMS)


class Losses(NamedTuple):
    """Where a cover has annual terms, they are one year's, in the order of time."""

    names: Sequence[str]  # of the lines
    amounts: Array  # [loss, line]
    kinds: NDArray[np.int8]  # of KINDS; a part of the attritional total is just a "loss"
    counts: Array  # how many times each one counts


class Ceded(NamedTuple):
    """A row for each cover, and a column for each loss."""

    seen: Array  # after the earlier stages
    paid: Array  # before its share, on all the times that the loss counts


def cede(covers: Sequence[Cover], losses: Losses) -> Ceded:
    shape = len(covers), len(losses.amounts)
    found = Ceded(seen=np.empty(shape), paid=np.empty(shape))
    compiled = for_kernels(covers, losses.names)
    cession.cede_listed(compiled, losses.kinds, losses.amounts, losses.counts, *found)
    return found


def for_kernels(
    covers: Sequence[Cover], names: Sequence[str], premiums: Sequence[float] | None = None
) -> cession.Covers:
    """Without `premiums`, a reinstatement premium is a multiple of the premium."""
    rows, bends = [], list[tuple[float, float]]()
    for cover, premium in zip(covers, premiums or [1.0] * len(covers), strict=False):
        commission, first = NOTHING_DUE.plus(cover.share, cover.commission), len(bends)
        bends += NOTHING_DUE.plus(premium, cover.reinstatements).bends
        places = first, len(bends), len(bends) + len(commission.bends)
        bends += commission.bends
        rows.append(_row(cover, commission.constant, places))
    named = [[name in (cover.lines or ()) for name in names] for cover in covers]
    return cession.Covers(
        terms=np.array(rows, cession.COVER),
        bends=np.array(bends, cession.BEND),
        lines=np.array(named, dtype=bool).reshape(len(covers), len(names)),
    )


def terms_for_kernels(cover: Cover) -> cession.Records:
    """Of one cover, without what is paid for it."""
    return np.array([_row(cover, 0.0, (0, 0, 0))], cession.COVER)


def _row(cover: Cover, commission: float, bends: tuple[int, int, int]) -> tuple[float, ...]:
    structure = cover.stage, KINDS[cover.per], cover.has_memory, cover.is_stop_loss
    return (*_NUMBERS(cover), commission, *structure, *bends)
