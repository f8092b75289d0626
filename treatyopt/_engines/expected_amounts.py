"""Expected amounts by formula, for a company with a risk profile or one long-tail portfolio."""

import math
from collections.abc import Sequence

import numpy as np

from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.typing import Array
from treatyopt._engines.cession import KINDS, Losses, cede
from treatyopt._engines.development import years_of_development
from treatyopt._engines.portfolio_moments import accuracy_of
from treatyopt._model.bands import Bands
from treatyopt._model.business import Business
from treatyopt._model.line import Line
from treatyopt._model.sizes import sizes_of
from treatyopt._treaties.contract import RAMP, Cover, cession, inuring
from treatyopt_solvers.cession import Ceded


def expected_claims(business: Business) -> Estimate | None:
    """None if they are infinite, or if the first year differs from those of the long run."""
    mean = business.expected_claims
    return (
        None
        if mean == math.inf or _has_no_formula(business, business.lines)
        else exact(mean, accuracy_of(()))
    )


def _has_no_formula(business: Business, lines: Sequence[Line]) -> bool:
    is_random = business.run_off and business.run_off.inflation.varies
    return any(
        (x.arrivals and x.arrivals.wait_law) or (is_random and x.payments[1:]) for x in lines
    )


def expected_recoveries(business: Business, covers: Sequence[Cover], place: int) -> Estimate | None:
    """None where they turn on the order of a year's losses, or on the sizes of events."""
    cover = covers[place]
    chain = [*inuring(covers[:place], cover, business), cover]
    meets_events = cover.per != "claim" and cover.reached(business) & business.lines_with["event"]
    if any(each.has_memory for each in chain) or cover.per in ("event", "reserves"):
        return None
    if meets_events and any(c.per == "event" or c.event_limit < math.inf for c in chain):
        return None
    lines = [line for line in business.lines if line.name in (cover.lines or ())]
    if _has_no_formula(business, lines):
        return None
    # Only shares apply to attritional losses and to these events, so their means are enough.
    means = np.zeros((1, len(business.lines)))
    for size in sizes_of(business):
        if size.per != "claim" and size.line in lines and cover.per == "loss":
            means[0, business.names.index(size.line.name)] += size.mean_year
    if not np.isfinite(means).all():
        return None
    flows = Losses(business.names, means, np.array([KINDS["loss"]], np.int8), np.ones(1))
    paid = cede(chain, flows._replace(run_off=business.run_off)).paid[-1, 0]
    for line in lines:
        stages = years_of_development(chain, business.run_off, line.name)
        paid += sum(weight * _of_claims(line, own) for weight, own in stages)
    return exact(cover.share * paid, accuracy_of(chain))


def _of_claims(line: Line, covers: Sequence[Cover]) -> float:
    """That the last cover pays, before its share."""
    own = [each for each in covers if each.takes_claims_of(line.name)]
    if line.profile:
        bands = line.profile.bands
        reaching = bands.only(bands.largest_claims > own[-1].retention)
        return float(expected_by_band(reaching, line.name, own)[-1].sum())
    if not line.portfolio:
        return 0.0
    law, part = line.portfolio.law, cession(own).losses[-1]
    return line.portfolio.rate * law.moment(1, "an unlimited cover", part)


def expected_by_band(bands: Bands, line: str, covers: Sequence[Cover]) -> Array:
    """What each cover pays in a year on each band, before its share. None has annual terms.

    On one band it pays a broken line of the claim, so the limited means at its knots are enough.
    """

    def at(knots: Array) -> Ceded:
        sums_insured = bands.sums_insured.repeat(knots.shape[1])
        found = cede(covers, Losses.claims(line, knots.ravel(), sums_insured))
        return Ceded._make(each.reshape(len(covers), *knots.shape) for each in found)

    knots = np.column_stack([np.zeros(len(bands)), bands.largest_claims])
    for place, cover in enumerate(covers):
        if cover.per == "claim":
            starts = [cover.franchise * (1 - RAMP), cover.franchise] if cover.franchise else []
            levels = [cover.retention, *starts, cover.retention + cover.limit]
            knots = _with_crossings(knots, at(knots).seen[place], levels)
    slopes = np.diff(at(knots).paid) / np.diff(knots).clip(1e-300)
    return np.asarray((slopes * np.diff(bands.limited(knots))).sum(axis=2))


def _with_crossings(knots: Array, seen: Array, levels: Sequence[float]) -> Array:
    """With the claims at which a cover sees each level. A short row repeats its last knot."""
    found, largest = [knots], knots[:, -1:]
    for level in levels:
        with np.errstate(divide="ignore", invalid="ignore"):
            along = (level - seen[:, :-1]) / np.diff(seen)
            crossings = knots[:, :-1] + along * np.diff(knots)
        found.append(np.where((along > 0) & (along < 1), crossings, largest))
    knots = np.sort(np.hstack(found))
    return knots[:, : (knots < largest).sum(axis=1).max(initial=0) + 1]
