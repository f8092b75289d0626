"""A number with its error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from treatyopt._core.typing import Array

Kind = Literal["exact", "grid", "simulation", "approximation"]
SMALLEST_PROBABILITY = 1e-15  # below it, only absolute accuracy is promised

_BY_TRUST: tuple[Kind, ...] = ("exact", "grid", "simulation", "approximation")


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A computed number with its error.

    Parameters
    ----------
    value : float
        The number. ``float(estimate)`` gives it too.
    error : float
        The absolute error. It is a bound for the kinds "exact" and "grid", a standard error for
        "simulation", and NaN for "approximation".
    converged : bool, default True
        Whether the method met its tolerance.
    kind : {"exact", "grid", "simulation", "approximation"}
        How the number was computed.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.Estimate(value=0.012345, error=0.0002, kind="simulation"))
    0.0123 ± 0.0002
    """

    value: float
    error: float
    converged: bool = True
    kind: Kind

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if self.kind == "approximation":
            return f"about {self.value:.4g}"
        if self.kind == "exact" or not self.error or not math.isfinite(self.value):
            return f"{self.value:.8g}"
        digits = math.ceil(math.log10(max(abs(self.value) / self.error, 1))) + 1
        missed = "" if self.converged else " (tolerance missed)"
        return f"{self.value:.{min(digits, 12)}g} ± {self.error:.1g}{missed}"


@dataclass(frozen=True, kw_only=True)
class PairedEstimate(Estimate):
    """An estimate from stored years, with what each independent group of them adds to its error.

    Estimates from the same years combine group by group, so that their common noise cancels.
    """

    deviations: Array = field(compare=False, repr=False)
    unpaired_error: float = 0.0


def paired(
    value: float, deviations: Array, unpaired_error: float = 0.0, converged: bool = True
) -> PairedEstimate:
    found = object.__new__(PairedEstimate)  # a search makes millions, and __init__ is slow
    vars(found).update(
        value=float(value),
        error=math.sqrt(deviations.dot(deviations)) + unpaired_error,
        converged=converged,
        kind="simulation",
        deviations=deviations,
        unpaired_error=unpaired_error,
    )
    return found


def unpaired(estimate: Estimate) -> Estimate:
    """As users see it, and as it is stored."""
    if not isinstance(estimate, PairedEstimate):
        return estimate
    numbers = {"value": estimate.value, "error": estimate.error}
    return Estimate(**numbers, converged=estimate.converged, kind=estimate.kind)


def exact(value: float, rtol: float = 0.0) -> Estimate:
    """A closed form. `rtol` allows for its rounding."""
    error = rtol * abs(value) if math.isfinite(value) else 0.0
    return Estimate(value=float(value), error=float(error), kind="exact")


def approximation(value: float) -> Estimate:
    return Estimate(value=float(value), error=math.nan, kind="approximation")


def complement(probability: Estimate) -> Estimate:
    rounding = math.ulp(1.0) if 0 < probability.value < 0.5 else 0.0
    return replace(probability, value=1 - probability.value, error=probability.error + rounding)


def weighted_sum(terms: Sequence[tuple[float, Estimate]]) -> Estimate:
    value, error, converged, kind = 0.0, 0.0, True, _BY_TRUST[0]
    deviations: Array | None = None
    for weight, estimate in terms:
        value, converged = value + weight * estimate.value, converged and estimate.converged
        if estimate.kind not in (kind, "exact"):
            kind = max(kind, estimate.kind, key=_BY_TRUST.index)
        if isinstance(estimate, PairedEstimate):
            part = estimate.deviations if weight == 1 else weight * estimate.deviations
            deviations = part if deviations is None else _group_by_group(deviations, part)
        if weight:
            error += abs(weight) * getattr(estimate, "unpaired_error", estimate.error)
    if deviations is not None:
        return paired(value, deviations, error, converged)
    return Estimate(value=float(value), error=float(error), converged=converged, kind=kind)


def _group_by_group(first: Array, second: Array) -> Array:
    """A view's year table may have fewer groups than the years that the premiums were set on."""
    if len(first) == len(second):
        return first + second
    shorter, longer = sorted((first, second), key=len)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total


def product(first: Estimate, second: Estimate) -> Estimate:
    both = weighted_sum([(second.value, first), (first.value, second)])
    return replace(both, value=first.value * second.value)


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    value = top.value / bottom.value
    both = weighted_sum([(1 / bottom.value, top), (-value / bottom.value, bottom)])
    return replace(both, value=value)


def not_negative(estimate: Estimate) -> Estimate:
    return replace(estimate, value=max(estimate.value, 0.0))


def square_root(square: Estimate) -> Estimate:
    value = math.sqrt(max(square.value, 0.0))
    slope = 1 / max(2 * value, math.sqrt(square.error), 1e-300)  # which holds near 0 too
    return replace(weighted_sum([(slope, square)]), value=value)
