"""A long-tail line as the grids and the formulas can take it: a sum of short-tail ones.

A present value is a weighted sum of what has been paid to each date. To one date and at one rate of
inflation, a claim has only grown by a factor, and so the covers act on it as smaller ones would.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.cession import for_kernels
from treatyopt._model.run_off import RunOff
from treatyopt._model.segments import Segments
from treatyopt._treaties.contract import Cover, cession
from treatyopt_solvers import cession as kernels
from treatyopt_solvers.law.curve import NOTHING, Curve


class Growth(NamedTuple):
    """Of a loss of 1 at the prices of the treaty's year."""

    paid: Array  # [year of development, line], to date
    deflated: Array  # [year, cover, line], as each cover's clause counts it; NaN until it is due


def growth(covers: Sequence[Cover], run_off: RunOff, inflation: float) -> Growth:
    compiled = for_kernels(covers, Segments.named(run_off.names, run_off))
    tally = kernels.new_tally(compiled)
    kernels.develop(compiled, tally, inflation)
    values = run_off.present_values(np.array([inflation]))[:, 0]
    return Growth(tally.to_date * values, tally.deflated * values)


class ToDate(NamedTuple):
    """One year of development of the claims of one line."""

    weight: float  # in the present value, of what these covers pay of such a claim
    covers: list[Cover]  # that act on the claim at today's prices as the true ones do to that date


def years_of_development(
    covers: Sequence[Cover], run_off: RunOff | None, line: str, inflation: float | None = None
) -> Iterator[ToDate]:
    """The last is always among them. The inflation is the mean one, unless it is given."""
    if run_off is None or line not in run_off.long_tailed:
        yield ToDate(1.0, list(covers))
        return
    own = run_off.on([line])
    paid, deflated = growth(covers, own, own.inflation.mean if inflation is None else inflation)
    for year, weight in enumerate((own.weights * paid[:, 0]).tolist()):
        if weight:
            yield ToDate(weight, list(map(Cover.on_losses_grown_by, covers, deflated[year, :, 0])))


def present_value_curve(covers: Sequence[Cover], run_off: RunOff | None, line: str) -> Curve:
    """What the last cover pays of a claim, before its share. None has annual terms."""
    clauses = {cover.index_clause for cover in covers if not cover.is_proportional_on("claim")}
    if run_off and line in run_off.long_tailed and len(clauses) == 1:
        # One clause counts the claim alike for them all, so each date has the same curve, squeezed.
        own = run_off.on([line])
        paid, deflated = growth(covers[-1:], own, own.inflation.mean)
        is_due = deflated[:, 0, 0] > 0
        curve = cession([cover._replace(index_clause=None) for cover in covers]).losses[-1]
        return curve.squeezed(deflated[is_due, 0, 0], (own.weights * paid[:, 0])[is_due])
    stages = years_of_development(covers, run_off, line)
    return sum((cession(own).losses[-1] * weight for weight, own in stages), NOTHING)
