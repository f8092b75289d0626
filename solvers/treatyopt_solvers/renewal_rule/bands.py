"""Bands of capital, in each of which one candidate is bought."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array

Indices = NDArray[np.int64]


class Bands(NamedTuple):
    """Of one year."""

    starts: Array  # of all but the lowest
    candidates: Indices

    @classmethod
    def always(cls, candidate: int) -> "Bands":
        return cls(np.zeros(0), np.array([candidate]))

    def at(self, capitals: Array | float) -> Indices:
        return self.candidates[self.starts.searchsorted(capitals, side="right")]

    def shares_of(self, edges: Array) -> Array:
        """For each band, the part that it has of each cell between the `edges`."""
        below = ((self.starts[:, None] - edges[:-1]) / (edges[1] - edges[0])).clip(0, 1)
        return np.diff(below, axis=0, prepend=0, append=1)


def fewest_bands(values: Array, tolerance: Array, edges: Array, decimals: int) -> Bands:
    """That come within the `tolerance` of the best candidate's value in every cell.

    From the bottom up, each takes the candidate that stays good enough for longest.
    """
    is_good = np.zeros((len(values), len(tolerance) + 1), bool)
    is_good[:, :-1] = values >= values.max(axis=0) - tolerance
    candidates, cuts, end = list[int](), [0], 0
    while end < len(tolerance):
        lengths = is_good[:, end:].argmin(axis=1)
        longest = np.flatnonzero(lengths == lengths.max())
        new = int(longest[values[longest, end : end + lengths.max()].sum(axis=1).argmax()])
        if candidates:  # where both are good enough, they meet at the best place
            both = int(np.append(is_good[new, cuts[-1] : end][::-1], False).argmin())
            overlap = slice(end - both, end)
            lead = np.append(0, values[candidates[-1], overlap] - values[new, overlap]).cumsum()
            cuts.append(end - both + int(lead.argmax()))
        candidates.append(new)
        end += int(lengths.max())
    starts = np.append(edges[0], edges[cuts[1:]].round(decimals).clip(edges[0]))
    is_wide = np.diff(starts, append=np.inf) > 0
    starts, bought = starts[is_wide], np.array(candidates)[is_wide]
    differs = np.diff(bought, prepend=-1) != 0
    return Bands(starts[differs][1:], bought[differs])
