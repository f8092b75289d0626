"""The part of each risk that a surplus takes."""

from collections.abc import Sequence

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._model.business import Business
from treatyopt._treaties.contract import Cover


def parts_of_risks(covers: Sequence[Cover], line: str, sums_insured: Array) -> Array:
    """For each cover and risk, the part that it applies to of what earlier covers leave.

    That is before its share. Only a surplus applies to less than the whole of a risk on its lines.
    """
    parts, left = np.zeros((len(covers), len(sums_insured))), sums_insured
    for own, cover in zip(parts, covers, strict=True):
        if line not in (cover.lines or ()):
            continue
        own[:] = 1.0
        if cover.is_surplus:
            own[:] = (left - cover.retained_line).clip(0, cover.capacity) / left.clip(1e-300)
        if cover.is_proportional:
            left = left * (1 - cover.share * own)
    return parts


def with_premium_parts(covers: Sequence[Cover], business: Business) -> tuple[Cover, ...]:
    """Each surplus learns how much of its lines' premiums it applies to."""
    found = list(covers)
    for place, cover in enumerate(covers):
        if cover.is_surplus:
            upto = covers[: place + 1]
            parts = tuple(_part_of_the_premium(upto, business, name) for name in cover.lines or ())
            found[place] = cover._replace(premium_parts=parts)
    return tuple(found)


def _part_of_the_premium(covers: Sequence[Cover], business: Business, name: str) -> float:
    """Of what the other covers leave of it, for the last."""
    profile = business.lines[business.names.index(name)].profile
    if profile is None:
        others = [line.name for line in business.lines if line.profile]
        remedy = f"give the surplus lines={others}" if others else "use a QuotaShare"
        raise InputError(
            f"A surplus shares each risk by its sum insured, and {_called(name)} has no risk "
            f"profile. Give it Line(profile=read_profile(...)), or {remedy}."
        )
    *earlier, own = parts_of_risks(covers, name, profile.bands.sums_insured)
    left = profile.bands.premiums
    for cover, parts in zip(covers, earlier, strict=False):
        left = left * (1 - cover.share * parts) if cover.is_proportional else left
    return float(left @ own / left.sum()) if left.any() else 0.0


def _called(name: str) -> str:
    return f"the line {name!r}" if name else "the market"
