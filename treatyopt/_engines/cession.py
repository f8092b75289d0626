"""Covers as the compiled cession reads them, and the cession of a list of losses."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._model.business import Per
from treatyopt._model.segments import Segments, SmallClaims
from treatyopt._treaties.contract import EACH_RISK, Cover
from treatyopt._treaties.risk_shares import parts_of_risks
from treatyopt._treaties.schedule import NOTHING_DUE
from treatyopt_solvers import cession

KINDS: dict[Per, int] = {"claim": cession.CLAIM, "event": cession.EVENT, "loss": cession.ANY_LOSS}
# The terms of a cover that the compiled cession applies.
HANDLED = frozenset({*cession.TERMS, *EACH_RISK, "franchise", "reinstatements", "commission"})
# Of a net loss. The rest are rounding, which must not put a retention of 20 above a cap of 20.
DIGITS = 10
SINGLE, FLOWS = 0, 1
_NUMBERS = attrgetter(*cession.TERMS)


class Losses(NamedTuple):
    """Where a cover has annual terms, they are one year's, in the order of time."""

    names: Sequence[str]  # of the lines
    amounts: Array  # [loss, line]
    kinds: NDArray[np.int8]  # of KINDS; a part of the attritional total is just a "loss"
    counts: Array  # how many times each one counts
    sums_insured: Array | None = None  # of the risks of claims, and NaN for other losses

    @classmethod
    def claims(cls, line: str, amounts: Array, sums_insured: Array) -> "Losses":
        kinds = np.full(len(amounts), cession.CLAIM, np.int8)
        return cls([line], amounts[:, None], kinds, np.ones(len(amounts)), sums_insured)


class Ceded(NamedTuple):
    """A row for each cover, and a column for each loss."""

    seen: Array  # after the earlier stages
    paid: Array  # before its share, on all the times that the loss counts


def cede(covers: Sequence[Cover], losses: Losses) -> Ceded:
    shape = len(covers), len(losses.amounts)
    found = Ceded(seen=np.empty(shape), paid=np.empty(shape))
    segments, places = segments_of(losses.names, losses.amounts, losses.sums_insured)
    compiled, amounts = for_kernels(covers, segments), np.ascontiguousarray(losses.amounts)
    cession.cede_listed(compiled, losses.kinds, places, amounts, losses.counts, *found)
    return found


def segments_of(
    names: Sequence[str], amounts: Array, sums_insured: Array | None
) -> tuple[Segments, NDArray[np.intp]]:
    """Those of some losses by line, and the place among them of each of those amounts."""
    segments, places = Segments.named(names), np.tile(np.arange(len(names)), (len(amounts), 1))
    if sums_insured is None:
        return segments, places
    claims = np.flatnonzero(~np.isnan(sums_insured))
    lines = amounts[claims].argmax(axis=1)
    places[claims, lines] = len(names) + np.arange(len(claims))
    return segments.with_risks(lines, sums_insured[claims]), places


def for_kernels(
    covers: Sequence[Cover], segments: Segments, premiums: Sequence[float] | None = None
) -> cession.Covers:
    """Without `premiums`, a reinstatement premium is a multiple of the premium."""
    rows, bends = [], list[tuple[float, float]]()
    for cover, premium in zip(covers, premiums or [1.0] * len(covers), strict=False):
        commission, first = NOTHING_DUE.plus(cover.share, cover.commission), len(bends)
        bends += NOTHING_DUE.plus(premium, cover.reinstatements).bends
        places = first, len(bends), len(bends) + len(commission.bends)
        bends += commission.bends
        rows.append(_row(cover, commission.constant, places))
    terms, parts = np.array(rows, cession.COVER), parts_of_segments(covers, segments)
    terms["takes_flows"] = parts[FLOWS].any(axis=1)
    return cession.Covers(terms=terms, bends=np.array(bends, cession.BEND), parts=parts)


def parts_of_segments(covers: Sequence[Cover], segments: Segments) -> Array:
    """Of `SINGLE` losses and of `FLOWS`: the part on each segment that each cover applies to."""
    of_lines = [[cover.part_of(name) for name in segments.names] for cover in covers]
    single = np.array(of_lines).reshape(len(covers), len(segments.names))[:, segments.lines]
    for place, name in enumerate(segments.names) if any(c.is_surplus for c in covers) else ():
        risks = (segments.lines == place) & ~np.isnan(segments.sums_insured)
        single[:, risks] = parts_of_risks(covers, name, segments.sums_insured[risks])
    flows = single * np.array([cover.per == "loss" for cover in covers]).reshape(-1, 1)
    for place, small in segments.small.items():
        flows[:, small.segments] = _parts_of_cells(covers, segments.names[place], small)
        single[:, small.segments] = flows[:, small.segments]
    return np.array([single, flows])


def _parts_of_cells(covers: Sequence[Cover], line: str, small: SmallClaims) -> Array:
    """What each cover takes of a cell's claims on average, as a part of what comes to it."""
    plain, claims = [cover.without_annual_terms() for cover in covers], small.claims
    paid = cede(plain, Losses.claims(line, claims.amounts, claims.sums_insured)).paid
    taken, subjects = np.zeros((2, len(covers), len(small.means)))
    for place, cover in enumerate(plain):
        taken[place] = small.totals(paid[place])
        earlier = [each.share * (each.stage < cover.stage) for each in plain]
        subjects[place] = small.means - earlier @ taken
    return np.divide(taken, subjects, out=0 * taken, where=subjects > 1e-12 * small.means)


def terms_for_kernels(cover: Cover) -> cession.Records:
    """Of one cover, without what is paid for it."""
    return np.array([_row(cover, 0.0, (0, 0, 0))], cession.COVER)


def _row(cover: Cover, commission: float, bends: tuple[int, int, int]) -> tuple[float, ...]:
    structure = cover.stage, KINDS[cover.per], cover.has_memory, cover.is_stop_loss, False
    return (*_NUMBERS(cover), commission, *structure, *bends)
