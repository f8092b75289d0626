"""What earlier covers leave of each line's premium."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moments
from treatyopt._model.business import Business
from treatyopt._pricing.outcomes import rates_of, seen_by
from treatyopt._treaties.contract import Cover, inuring

_RECOVERIES = Recent(256)


class Ceded(NamedTuple):
    """A cover, and the premium that it takes before commission."""

    cover: Cover
    premium: float
    on_gross: bool = False  # whether a quota share takes its share of the gross premium


def subject_premium(
    business: Business, moments: Moments, earlier: Sequence[Ceded], later: Cover
) -> float:
    """That a `later` cover applies to, after the earlier covers."""

    def parts(cover: Cover) -> Array:
        return np.array([cover.part_of(name) for name in business.names])

    gross = np.array([line.premium for line in business.lines])
    left, wanted = gross.copy(), parts(later)
    splits_matter = _splits_matter(business, earlier, later)
    for _, stage in groupby(earlier, key=lambda each: each.cover.stage):
        before = left.copy()
        for cover, premium, on_gross in stage:
            if cover.shares_premium:
                left -= cover.share * parts(cover) * (gross if on_gross else before)
            elif premium and cover.per != "reserves":
                reached = np.isin(business.names, list(cover.reached(business)))
                split = np.zeros(len(gross))
                if splits_matter and reached.sum() > 1:
                    split = _recoveries(business, moments, [each.cover for each in earlier], cover)
                split = split if split.any() else gross * reached
                left -= premium * split / (split.sum() or 1.0)
        left = left.clip(0)
    return float(left @ wanted)


def _splits_matter(business: Business, earlier: Sequence[Ceded], last: Cover) -> bool:
    """They do not if a cover's lines all fare alike afterwards, and none can run out of premium."""
    shares = [each.cover for each in earlier if each.cover.shares_premium]
    others = [each for each in earlier if not each.cover.shares_premium]
    for each in others:
        reached = each.cover.reached(business)
        later = [last, *(cover for cover in shares if cover.stage > each.cover.stage)]
        if any(len(set(map(cover.part_of, reached))) > 1 for cover in later):
            return True
    for line in business.lines:
        kept = 1 - sum(cover.share * cover.part_of(line.name) for cover in shares)
        taken = sum(each.premium for each in others if line.name in each.cover.reached(business))
        if taken > max(kept, 0.0) * line.premium:
            return True
    return False


def _recoveries(
    business: Business, moments: Moments, earlier: Sequence[Cover], cover: Cover
) -> Array:
    """A cover's expected recoveries on each line: how far it lowers what the line keeps."""
    before = [each for each in earlier if each.stage < cover.stage]
    kept = [Cover(stage=cover.stage + 1, lines=(name,)) for name in business.names]
    is_yearly = cover.per == "loss" or any(
        c.has_memory for c in (cover, *inuring(before, cover, business))
    )

    def expected_kept(covers: list[Cover]) -> Array:
        if is_yearly:
            whole, places = (*covers, *kept), range(len(covers), len(covers) + len(kept))
            return np.array([moments.of_cover(whole, k, "recoveries", True).value for k in places])
        plain = [each.without_annual_terms() for each in covers]
        seen = seen_by(business, cover.per, [*plain, *kept], len(kept))
        return seen @ rates_of(business, cover.per)

    def make() -> Array:
        without = expected_kept(before)
        change = without - expected_kept([*before, cover])
        return np.where(change > 1e-12 * without, change, 0.0)

    return _RECOVERIES.get((business.digest, moments.source, *before, cover), make)
