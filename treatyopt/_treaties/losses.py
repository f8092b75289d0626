"""Cede a list of losses that each fall on some lines."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._treaties.contract import Cover


class Losses(NamedTuple):
    """Where a cover has annual terms, they are one year's, in the order of time."""

    names: Sequence[str]  # of the lines
    amounts: Array  # [loss, line]
    kinds: NDArray[Any]  # "claim", "event", or "loss" for a part of the attritional total
    counts: Array  # how many times each one counts


def subjects(covers: Sequence[Cover], losses: Losses) -> list[Array]:
    """What each cover sees of each loss, after the earlier stages and its own event limit."""
    net, found = losses.amounts.copy(), []
    for _, stage in groupby(covers, key=lambda cover: cover.stage):
        before = net.copy()
        for cover in stage:
            seen = before * [name in (cover.lines or ()) for name in losses.names]
            if cover.per != "loss":
                seen *= (losses.kinds == cover.per)[:, None]
            total = seen.sum(axis=1)
            limited = np.minimum(total, cover.event_limit)
            found.append(np.where(losses.kinds == "event", limited, total))
            paid = cover.loss(found[-1])
            if cover.has_memory:
                so_far = cover.paid(np.cumsum(paid * losses.counts))
                paid = np.diff(so_far, prepend=0.0) / losses.counts
            net -= seen * (cover.share * paid / np.where(total > 0, total, 1.0))[:, None]
    return found
