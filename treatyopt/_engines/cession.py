"""Covers as the compiled cession reads them, and the cession of a list of losses."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.typing import Array
from treatyopt._model.business import Per
from treatyopt._model.run_off import RunOff
from treatyopt._model.segments import Segments
from treatyopt._treaties.contract import DEVELOPMENT, EACH_RISK, Cover
from treatyopt._treaties.risk_shares import parts_of_risks
from treatyopt._treaties.schedule import NOTHING_DUE
from treatyopt_solvers import cession
from treatyopt_solvers.cession import Ceded

KINDS: dict[Per, int] = {
    "claim": cession.CLAIM,
    "event": cession.EVENT,
    "loss": cession.ANY_LOSS,
    "reserves": cession.RESERVES,
}
# The terms of a cover that the compiled cession applies.
HANDLED = frozenset(
    {*cession.TERMS, *EACH_RISK, *DEVELOPMENT, "franchise", "reinstatements", "commission"}
)
# Of a net loss. The rest are rounding, which must not put a retention of 20 above a cap of 20.
DIGITS = 10
SINGLE, FLOWS = 0, 1
_AT_ONCE = np.ones(1)
_NUMBERS = attrgetter(*cession.TERMS)


class Losses(NamedTuple):
    """Where a cover has annual terms, they are one year's, in the order of time."""

    names: Sequence[str]  # of the lines
    amounts: Array  # [loss, line]
    kinds: NDArray[np.int8]  # of KINDS; a part of the attritional total is just a "loss"
    counts: Array  # how many times each one counts
    sums_insured: Array | None = None  # of the risks of claims, and NaN for other losses
    run_off: RunOff | None = None  # with it, payments are present values at the mean inflation

    @classmethod
    def claims(
        cls, line: str, amounts: Array, sums_insured: Array, run_off: RunOff | None = None
    ) -> "Losses":
        kinds = np.full(len(amounts), cession.CLAIM, np.int8)
        return cls([line], amounts[:, None], kinds, np.ones(len(amounts)), sums_insured, run_off)


def cede(covers: Sequence[Cover], losses: Losses) -> Ceded:
    found = Ceded(*np.empty((len(Ceded._fields), len(covers), len(losses.amounts))))
    segments = Segments.named(losses.names, losses.run_off)
    segments, places = with_the_risks(segments, losses.amounts, losses.sums_insured)
    amounts = np.ascontiguousarray(losses.amounts * segments.usual_values)
    cession.cede_listed(
        for_kernels(covers, segments), losses.kinds, places, amounts, losses.counts, found
    )
    return found


def with_the_risks(
    segments: Segments, amounts: Array, sums_insured: Array | None
) -> tuple[Segments, NDArray[np.intp]]:
    """With those of some losses by line, and the place among them of each of those amounts."""
    names = segments.names
    places = np.tile(np.arange(len(names)), (len(amounts), 1))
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
    run_off = segments.run_off
    return cession.Covers(
        terms=terms,
        bends=np.array(bends, cession.BEND),
        parts=parts,
        lines=segments.lines,
        payments=run_off.payments if run_off else np.ones((1, len(segments.names))),
        discounts=run_off.discounts if run_off else _AT_ONCE,
        weights=run_off.weights if run_off else _AT_ONCE,
        inflation=run_off.inflation.mean if run_off else 0.0,
    )


def parts_of_segments(covers: Sequence[Cover], segments: Segments) -> Array:
    """Of `SINGLE` losses and of `FLOWS`: the part on each segment that each cover applies to."""
    of_lines = [[cover.part_of(name) for name in segments.names] for cover in covers]
    single = np.array(of_lines).reshape(len(covers), len(segments.names))[:, segments.lines]
    for place, name in enumerate(segments.names) if any(c.is_surplus for c in covers) else ():
        risks = (segments.lines == place) & ~np.isnan(segments.sums_insured)
        single[:, risks] = parts_of_risks(covers, name, segments.sums_insured[risks])
    flows = single * np.array([cover.per == "loss" for cover in covers]).reshape(-1, 1)
    for place, small in segments.small.items():
        flows[:, small.segments] = _parts_of_cells(covers, segments, place)
        single[:, small.segments] = flows[:, small.segments]
    return np.array([single, flows])


def _parts_of_cells(covers: Sequence[Cover], segments: Segments, line: int) -> Array:
    """What each cover takes of a cell's claims on average, as a part of what comes to it."""
    plain, small = [cover.without_annual_terms() for cover in covers], segments.small[line]
    paid = on_small_claims(plain, segments, line) / segments.usual_values[line]
    taken, subjects = np.zeros((2, len(covers), len(small.means)))
    for place, cover in enumerate(plain):
        taken[place] = small.totals(paid[place])
        earlier = [each.share * (each.stage < cover.stage) for each in plain]
        subjects[place] = small.means - earlier @ taken
    return np.divide(taken, subjects, out=0 * taken, where=subjects > 1e-12 * small.means)


def on_small_claims(covers: Sequence[Cover], segments: Segments, line: int) -> Array:
    """What each cover pays of one of each class of a profile's small claims."""
    claims, run_off = segments.small[line].claims, segments.run_off
    own = run_off and replace(run_off, only_year=None)
    return cede(
        covers, Losses.claims(segments.names[line], claims.amounts, claims.sums_insured, own)
    ).paid


def terms_for_kernels(cover: Cover) -> cession.Records:
    """Of one cover, without what is paid for it."""
    return np.array([_row(cover, 0.0, (0, 0, 0))], cession.COVER)


def _row(cover: Cover, commission: float, bends: tuple[int, int, int]) -> tuple[float, ...]:
    structure = cover.stage, KINDS[cover.per], cover.has_memory, cover.is_stop_loss, False
    clause = cover.index_clause
    index = (
        (clause.franchise, clause.severe_inflation, True, clause.at_settlement)
        if clause
        else (0,) * 4
    )
    return (*_NUMBERS(cover), commission, *structure, *index, *bends)
