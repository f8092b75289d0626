"""Phase-type laws, for claims and for waits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array


@dataclass(frozen=True, init=False)
class PhaseType:
    """The law of the time until a Markov chain ends, for waits or for claims.

    Parameters
    ----------
    start : array_like
        The probability of beginning in each phase.
    generator : array_like
        The rates between phases, with minus the rate of leaving each phase on the diagonal. A
        mixture of exponentials has a diagonal generator.

    Examples
    --------
    >>> import treatyopt as to
    >>> to.PhaseType(start=[0.5, 0.5], generator=[[-1, 0], [0, -0.25]]).mean()
    2.5
    """

    start: tuple[float, ...]
    generator: tuple[tuple[float, ...], ...]

    def __init__(self, *, start: ArrayLike, generator: ArrayLike) -> None:
        try:
            probabilities, rates = np.array(start, dtype=float), np.array(generator, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "PhaseType.start and its generator must be arrays of numbers."
            ) from None
        if probabilities.ndim != 1 or not (
            (probabilities >= 0).all() and abs(probabilities.sum() - 1) < 1e-9
        ):
            raise InputError("PhaseType.start must be a list of probabilities that add up to 1.")
        if rates.shape != probabilities.shape * 2 or not np.isfinite(rates).all():
            raise InputError("PhaseType.generator must be finite, with a row and a column a phase.")
        leaving = -rates.diagonal()
        if (
            (rates + np.diag(leaving) < 0).any()
            or (rates.sum(axis=1) > 1e-12 * leaving).any()
            or np.linalg.eigvals(rates).real.max() >= -1e-13 * leaving.max()
        ):
            raise InputError(
                "PhaseType.generator must have no negative rate off its diagonal, rows that add "
                "up to 0 or less, and a way to end from every phase."
            )
        vars(self).update(
            start=tuple((probabilities / probabilities.sum()).tolist()),
            generator=tuple(map(tuple, rates.tolist())),
        )

    def mean(self) -> float:
        return float(np.linalg.solve(-np.transpose(self.generator), self.start).sum())

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def sf(self, amounts: ArrayLike) -> Array:
        """P(Y > y), from sums of positive terms only, so that far tails keep their digits."""
        rates = np.array(self.generator)
        pace = -rates.diagonal().min()
        jumps = np.eye(len(rates)) + rates / pace

        def advance(rows: Array, ticks: Any) -> Array:
            total = term = rows
            for count in range(1, 20 + len(rates)):
                term = term @ jumps * ticks / count
                total = total + term
            return total * np.exp(-ticks)

        part, whole = np.modf(np.clip(np.ravel(amounts).astype(float) * pace, 0, 1e18))
        rows = advance(np.tile(self.start, (len(part), 1)), part[:, None])
        leap = advance(np.eye(len(rates)), 1.0)
        while whole.any():
            rows = np.where(whole[:, None] % 2, rows @ leap, rows)
            whole, leap = whole // 2, leap @ leap
        return rows.sum(axis=1).reshape(np.shape(amounts))

    def isf(self, probabilities: ArrayLike) -> Array:
        """The inverse of `sf`."""
        from scipy.optimize.elementwise import find_root

        def miss(amounts: Array, logs: Array) -> Array:
            return np.log(np.maximum(self.sf(amounts), 1e-305)) - logs

        slowest = -np.linalg.eigvals(self.generator).real.max()
        ends = 0.0, (700 + 5 * len(self.start)) / slowest
        return find_root(miss, ends, args=(np.log(probabilities),), tolerances={"xrtol": 1e-13}).x

    def __str__(self) -> str:
        return f"phase-type with {len(self.start)} phases"


def as_phase_type(distribution: Any) -> PhaseType | None:
    """`distribution` itself, or the Erlang law that SciPy's exponential or gamma may be."""
    if isinstance(distribution, PhaseType):
        return distribution
    family = getattr(getattr(distribution, "dist", distribution), "name", None)
    if family not in ("expon", "gamma", "erlang") or distribution.support()[0]:
        return None
    mean = float(distribution.mean())
    shape = mean**2 / distribution.var()
    count = round(shape)
    if abs(shape - count) > 1e-12 * shape or count > 200:
        return None
    generator = (np.eye(count, k=1) - np.eye(count)) * count / mean
    return PhaseType(start=np.eye(count)[0], generator=generator)
