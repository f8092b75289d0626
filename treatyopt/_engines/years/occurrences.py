"""Each year's largest net loss, from the large losses alone wherever the rest cannot matter."""

import math
from functools import cached_property, partial

import numpy as np

from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.cession import for_kernels
from treatyopt._engines.years.distribution import ENOUGH_IN_THE_TAIL, Distribution
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.in_order import empty_years, in_order
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.scores import exceeded
from treatyopt._engines.years.sources import by_event
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.years.losses import MORE_LINES, Timeline, cede_years

_FREQUENCIES = [0.02 * 2**k for k in range(10)]  # a year, of the losses above each threshold


class LargestNet:
    def __init__(self, sample: Sample) -> None:
        self._sample, self._large = sample, Recent(len(_FREQUENCIES))
        self._last = math.inf  # the threshold that the last programme needed

    def __call__(self, covers: tuple[Cover, ...], tail: float) -> Array:
        """Right for the years in that `tail` and well past it, and never too high in the others."""
        while covers and covers[-1].is_stop_loss:  # it does not lower a single loss
            covers = covers[:-1]
        # A loss below its retention uses up none of a cover's annual terms.
        harmless = min((cover.retention for cover in covers if cover.has_memory), default=math.inf)
        groups = self._sample.groups
        tail = min(2 * tail + ENOUGH_IN_THE_TAIL / groups.independent_years, 1.0)
        is_long_tail = (
            self._sample.business.run_off
        )  # whose present values pass no layer as they are
        threshold = 0.0 if is_long_tail else self._threshold(min(harmless, self._last))
        while threshold:
            found = self._of_losses_above(threshold, covers)
            # No more is kept of a loss than its size, so smaller ones cannot reach this level.
            level = Distribution(found, groups).quantile(1 - tail)
            if level >= threshold:
                self._last = level
                return found
            threshold = self._threshold(level or math.nextafter(threshold, 0))
        return in_order(self._sample, covers).largest_net

    def _threshold(self, most: float) -> float:
        """One of a few amounts, so that programmes share their losses, or else 0."""
        return next((each for each in self._thresholds if each <= most), 0.0)

    @cached_property
    def _thresholds(self) -> list[float]:
        business = self._sample.business
        sources = [(by_event(t, t.losses.amounts), t.rates) for t in business.tables]
        for bins, rate, _ in business.segments.single.values():
            sources.append((bins.centres, rate * bins.probabilities))
        if not sources:
            return []
        sizes, rates = map(np.concatenate, zip(*sources, strict=True))
        small = max(
            (each.claims.amounts[0] for each in business.segments.small.values()), default=0
        )
        return [each for each in exceeded(sizes, rates, _FREQUENCIES).tolist() if each >= small]

    def _of_losses_above(self, threshold: float, covers: tuple[Cover, ...]) -> Array:
        years, losses = self._large.get(threshold, partial(self._losses_above, threshold))
        ceded, found = empty_years(len(covers), len(years)), np.zeros(self._sample.years)
        cede_years(losses, for_kernels(covers, self._sample.business.segments), 0, ceded)
        found[years] = ceded.largest_net
        return found

    def _losses_above(self, threshold: float) -> tuple[Indices, Timeline]:
        """The years that have any, and their timeline."""
        every = range(self._sample.years)
        starts, times, segments, amounts, kinds, *_ = self._sample.draw_timeline(every, threshold)
        is_last = kinds != MORE_LINES
        losses = is_last.cumsum() - is_last
        rows = np.flatnonzero(np.bincount(losses, amounts)[losses] > threshold)
        years, firsts = np.unique(starts.searchsorted(rows, side="right") - 1, return_index=True)
        return years, Timeline(
            starts=np.append(firsts, len(rows)),
            times=times[rows],
            segments=segments[rows],
            amounts=amounts[rows],
            kinds=kinds[rows],
            attritional=np.zeros((len(years), 0)),  # none of these covers has a memory of it
            inflation=np.empty(0),
        )
