"""What covers pay in stored years on lines that develop, and on reserves."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.cession import KINDS, Losses, cede, for_kernels
from treatyopt._engines.development import growth, present_value_curve
from treatyopt._engines.years.in_order import in_order
from treatyopt._engines.years.payments import Payments
from treatyopt._engines.years.sample import Sample
from treatyopt._model.segments import Segments
from treatyopt._treaties.contract import Cover, kept_after
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years.late_layer import pay_late_layer
from treatyopt_solvers.years.layer_totals import add_curve
from treatyopt_solvers.years.losses import CededYears, Timeline

_STEP = 1.2  # between the amounts above which claims are listed


class LongTailCession:
    def __init__(self, sample: Sample, in_order: Callable[[tuple[Cover, ...]], CededYears]) -> None:
        self._sample, self._business, self._in_order = sample, sample.business, in_order
        self._large = Recent(3)

    def __call__(self, covers: tuple[Cover, ...], place: int, chain: Sequence[Cover]) -> Payments:
        """The `chain` has the covers that may change the losses of that at `place`, and then it."""
        sample, cover, run_off = self._sample, chain[-1], self._business.run_off
        assert run_off
        lines = [
            line for line in self._business.lines if line.name in cover.reached(self._business)
        ]
        is_a_layer = cover.per != "loss" and not any(line.profile for line in lines)
        if not is_a_layer or any(each.per == "loss" and each.has_memory for each in chain):
            return Payments.in_order(sample.groups, cover, self._in_order(covers), place)
        is_a_curve = not any(each.annual or each.franchise for each in chain)
        if cover.per == "claim" and is_a_curve and not run_off.inflation.varies:
            paid = np.zeros(sample.years)
            for line in lines:
                own = [each for each in chain if line.name in (each.lines or ())]
                curve = present_value_curve(own, run_off, line.name)
                if curve.slopes.any():
                    weights = tuple(float(name == line.name) for name in self._business.names)
                    first = float(curve.knots[curve.slopes.astype(bool)][0])
                    add_curve(
                        sample.ranked("claim", weights, first), *curve, curve(curve.knots), paid
                    )
            return Payments(sample.groups, cover, paid)
        names = [line.name for line in lines]
        is_after_shares = all(each.is_proportional_on("claim") for each in chain[:-1])
        if cover.per == "claim" and is_after_shares and names and run_off.have_one_pattern(names):
            return self._on_one_pattern(chain, names)
        above = self._harmless(chain) if cover.per == "claim" else math.inf
        large: dict[range, Timeline] = self._large.get(above, dict)
        ceded = in_order(sample, tuple(chain), partial(self._timeline, large, above))
        return Payments.in_order(sample.groups, cover, ceded, -1)

    def _on_one_pattern(self, chain: Sequence[Cover], lines: Sequence[str]) -> Payments:
        sample, cover, business = self._sample, chain[-1], self._business
        kept = dict(zip(lines, kept_after(chain[:-1], cover, lines), strict=True))
        most = float(most_growth(sample, [cover])[0])
        weights = tuple(kept.get(name, 0.0) for name in business.names)
        claims = sample.ranked("claim", weights, cover.retention / most)
        compiled = for_kernels([cover], Segments.named(lines[:1], business.run_off))
        inflation = sample.inflation
        if not len(inflation):
            inflation = np.full(sample.years, compiled.inflation)
        found = np.zeros((3, sample.years))

        def fill(start: int, stop: int) -> None:
            for block in range(start, stop):
                pay_late_layer(claims, compiled, inflation, most, block, *found)

        in_parallel(fill, len(claims.starts) - 1)
        return Payments.of_present_values(sample.groups, cover, *found)

    def _harmless(self, chain: Sequence[Cover]) -> float:
        """One of a few sizes, below which no claim reaches a layer in any of the years."""
        layers = [each for each in chain if each.per == "claim"]
        least = float(
            ([each.retention for each in layers] / most_growth(self._sample, layers)).min()
        )
        return _STEP ** math.floor(math.log(least, _STEP)) if least else 0.0

    def _timeline(self, kept: dict[range, Timeline], above: float, years: range) -> Timeline:
        if years not in kept:
            timeline = self._sample.draw_timeline(years, above, events=above == math.inf)
            kept[years] = timeline._replace(attritional=np.zeros((len(years), 0)))
        return kept[years]


def most_growth(sample: Sample, layers: Sequence[Cover]) -> Array:
    """For each layer, the most that it counts a loss of 1 for, on any line and in any year."""
    run_off = sample.business.run_off
    assert run_off
    ends = [growth(layers, run_off, rate).deflated[-1] for rate in sample.inflation_range]
    # Between those rates, a franchise in a clause leaves at most so much undeflated.
    margins = np.array([c.index_clause.franchise if c.index_clause else 0.0 for c in layers])
    undeflated = np.where(margins, (1 + margins) * run_off.payments.sum(axis=0).max(), 0.0)
    return np.maximum(np.max(ends, axis=(0, 2)), undeflated)


def on_reserves(sample: Sample, chain: Sequence[Cover]) -> Payments:
    """Of the last cover."""
    paid = on_outcomes(chain, sample.business.names, sample.year_end.outcomes.T)
    return Payments(sample.groups, chain[-1], paid[-1].copy())


def on_outcomes(covers: Sequence[Cover], names: Sequence[str], outcomes: Array) -> Array:
    """To the cession, what all the reserves come to is one loss, with a column for each line."""
    kinds = np.full(len(outcomes), KINDS["reserves"], np.int8)
    return cede(covers, Losses(names, outcomes, kinds, np.ones(len(outcomes)))).paid
