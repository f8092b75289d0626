"""Observed claims."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from treatyopt._core.checks import FINITE, NON_NEGATIVE, POSITIVE, whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._model.source import Source
from treatyopt._model.yearly import by_year, yearly_counts

End = Literal["start", "end"]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Claims:
    """Claim amounts to use as a severity, each as likely as its weight.

    Parameters
    ----------
    amounts : array-like
        Finite and not negative. A claim that is masked in any of the arrays is left out.
    weights : array-like, optional
        One for each amount, such as the rates of an event loss table.
    rate : float, optional
        The number of claims a year.
    threshold : float, optional
        The amount below which no claim was reported.
    censored : array-like of bool, optional
        Which claims were capped at a policy limit.
    sums_insured : array-like, optional
        That of each claim's risk, by which a surplus shares it in the as-if years.
    dates : array-like, optional
        The time of each claim in years, such as 2019.5, or NaN where it is not known.
    period : (float, float), optional
        The start and the end of the observation, such as (2015, 2025) for ten whole years.
    inferred_ends : collection of {"start", "end"}, optional
        The ends of the period that were not stated, but taken from the first or the last date.
    exposure : mapping of int to float, optional
        The exposure of each year of the period, as a multiple of that of the year being modelled.
        The `rate` is that of the year being modelled.
    notes : sequence of str
        How the claims were read.
    warnings : sequence of str
        The notes that bear on results, which a study repeats in its own.
    source : optional
        The account that `read_claims` gives of a file: its `file`, `sheet`, `header_rows`,
        `columns` with their uses, `period`, and the rows `left_out` for each reason.

    Examples
    --------
    >>> import treatyopt as to
    >>> claims = to.Claims(amounts=[10, 40], weights=[2, 1], rate=3)
    >>> len(claims), claims.mean
    (2, 20.0)
    """

    amounts: Array
    weights: Array | None
    rate: float | None
    threshold: float | None
    censored: NDArray[np.bool_] | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    source: Source | None = None
    sums_insured: Array | None = None
    dates: Array | None = None
    period: tuple[float, float] | None = None
    inferred_ends: frozenset[End] = frozenset()
    exposure: Mapping[int, float] | None = None

    def __init__(
        self,
        *,
        amounts: ArrayLike,
        weights: ArrayLike | None = None,
        rate: float | None = None,
        threshold: float | None = None,
        censored: ArrayLike | None = None,
        sums_insured: ArrayLike | None = None,
        dates: ArrayLike | None = None,
        period: tuple[float, float] | None = None,
        inferred_ends: Collection[End] = (),
        exposure: Mapping[int, float] | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
        source: Source | None = None,
    ) -> None:
        columns = _unmasked(amounts, weights, censored, sums_insured, dates)
        amounts, weights, censored, sums_insured, dates = columns
        values = _column("claim amounts", amounts)
        if weights is not None:
            weights = _column("claim weights", weights)
            if len(weights) != len(values):
                raise InputError(
                    f"There are {len(values)} claim amounts but {len(weights)} weights. "
                    "Give one weight for each amount."
                )
            if not weights @ values:
                raise InputError("Every claim above 0 has weight 0. Give one a positive weight.")
        if censored is not None and np.shape(censored) != values.shape:
            raise InputError("Claims.censored must hold True or False for each amount.")
        if sums_insured is not None:
            sums_insured = _column("sums insured", sums_insured)
            if sums_insured.shape != values.shape or not sums_insured.all():
                raise InputError("Claims.sums_insured must hold an amount above 0 for each claim.")
        period = None if period is None else _period(period)
        vars(self).update(
            threshold=None if threshold is None else NON_NEGATIVE.check("threshold", threshold),
            censored=None if censored is None else np.array(censored, dtype=bool),
            sums_insured=sums_insured,
            dates=None if dates is None else _dates(dates, len(values)),
            period=period,
            inferred_ends=_ends(inferred_ends),
            exposure=None if exposure is None else _exposure(exposure, period),
            notes=tuple(notes),
            warnings=tuple(warnings),
            source=source,
            amounts=values,
            weights=weights,
            rate=None if rate is None else POSITIVE.check("Claims.rate", rate),
        )

    @property
    def mean(self) -> float:
        return float(np.average(self.amounts, weights=self.weights))

    @property
    def yearly_counts(self) -> dict[int, int]:
        """The number of claims in each whole year of the period. Undated ones are in none."""
        if self.dates is None or self.period is None:
            return {}
        return yearly_counts(self.dates, self.period)

    def resample(self, *, seed: int) -> "Claims":
        """A bootstrap sample. The number of claims is redrawn too, and so the rate with it.

        Each claim keeps its date, so each year's count is redrawn around the observed one.
        """
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        picks = rng.integers(len(self), size=max(rng.poisson(len(self)), 1))
        return Claims(
            amounts=self.amounts[picks],
            weights=None if self.weights is None else self.weights[picks],
            rate=self.rate and self.rate * float(self.unit_weights[picks].sum()) / len(self),
            threshold=self.threshold,
            censored=None if self.censored is None else self.censored[picks],
            sums_insured=None if self.sums_insured is None else self.sums_insured[picks],
            dates=None if self.dates is None else self.dates[picks],
            period=self.period,
            inferred_ends=self.inferred_ends,
            exposure=self.exposure,
        )

    @property
    def unit_weights(self) -> Array:
        """With a mean of 1."""
        return np.ones(len(self)) if self.weights is None else self.weights / self.weights.mean()

    @property
    def capped(self) -> NDArray[np.bool_]:
        return np.zeros(len(self), dtype=bool) if self.censored is None else self.censored

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        kind = "claims" if self.weights is None else "weighted claims"
        return f"{len(self):,} {kind} up to {self.amounts.max():,.6g}"


def _unmasked(*columns: Any) -> tuple[Any, ...]:
    """Without the claims that any of them masks. Converting a masked array would unmask them."""
    masks = [np.ma.getmaskarray(column) for column in columns if np.ma.is_masked(column)]
    if not masks:
        return columns
    given = [np.ma.getdata(column) for column in columns if column is not None]
    if any(column.shape != (masks[0].size,) for column in given):
        raise InputError(
            "Masked amounts, weights, censored and dates must be columns of one length."
        )
    kept = ~np.any(masks, axis=0)
    return tuple(None if column is None else np.ma.getdata(column)[kept] for column in columns)


def _dates(values: ArrayLike, count: int) -> Array:
    with suppress(TypeError, ValueError):
        dates = np.atleast_1d(np.array(values, dtype=np.float64))
        # NumPy would turn its own dates into numbers of days.
        is_numbers = np.asarray(values).dtype.kind not in "mM" and not np.isinf(dates).any()
        if is_numbers and dates.shape == (count,):
            dates.flags.writeable = False
            return dates
    raise InputError("Claims.dates must hold a time in years, such as 2019.5, for each amount.")


def _period(period: Any) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        start, end = (FINITE.check("period", each) for each in period)
        if 0 < end - start <= 100_000:
            return start, end
    raise InputError(f"Claims.period must be a start and an end like (2015, 2025), not {period!r}.")


def _ends(given: Collection[End]) -> frozenset[End]:
    if not isinstance(given, Collection) or any(end not in ("start", "end") for end in given):
        raise InputError(f'Claims.inferred_ends must be like ["start", "end"], not {given!r}.')
    return frozenset(given)


def _exposure(given: object, period: tuple[float, float] | None) -> dict[int, float]:
    exposure = by_year("Claims.exposure", given)
    for year in range(math.floor(period[0]), math.ceil(period[1])) if period else ():
        if year not in exposure:
            raise InputError(f"Claims.exposure lacks {year}. Give it for each year of the period.")
    return exposure


def _column(name: str, values: ArrayLike) -> Array:
    try:
        column = np.atleast_1d(np.array(values, dtype=np.float64))
    except (TypeError, ValueError):
        raise InputError(f"The severity's {name} must be numbers.") from None
    if column.ndim != 1 or not column.size:
        raise InputError(
            f"The severity's {name} must be one column with at least one number, "
            f"not an array of shape {column.shape}."
        )
    bad = np.flatnonzero(~(np.isfinite(column) & (column >= 0)))
    if len(bad):
        raise InputError(
            f"The severity's {name} must be finite and not negative, but {len(bad)} of them "
            f"fail, the first at position {bad[0]} ({column[bad[0]]:g}). Correct or remove them."
        )
    if not column.any():
        raise InputError(f"The severity's {name} are all 0. At least one must be positive.")
    column.flags.writeable = False
    return column
