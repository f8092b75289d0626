"""One face for every law of a positive amount: SciPy's old and new styles, and observed claims."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from treatyopt._core.errors import InputError, silenced
from treatyopt._core.typing import Array
from treatyopt._model.claims import Claims
from treatyopt._model.law_words import described
from treatyopt_solvers.law import tabulate
from treatyopt_solvers.law.curve import WHOLE, Curve
from treatyopt_solvers.simulation import sampler

_MOST_ATOMS = 1 << 22
_PROBES = 10.0 ** -np.array(
    [1, 12, 24, 79]
)  # probabilities at which SciPy's quantiles are tried first


class Law(ABC):
    name: str  # of the argument, for messages
    claims: Claims | None = None  # that it was made from
    end_of_the_data: float | None = None  # its largest amount, if only the observed ones set that

    @property
    @abstractmethod
    def table(self) -> tabulate.Table:
        """The survival function in the form that the grid reads."""

    @property
    @abstractmethod
    def bins(self) -> sampler.Bins:
        """The law in the form that simulation draws from."""

    @property
    @abstractmethod
    def largest(self) -> float:
        """The most that it allows, which may be infinite."""

    def largest_up_to(self, amount: float) -> float:
        """The most that it allows without passing `amount`, or else 0."""
        edges, pieces = self.table.tail[:2]
        piece = int(edges.searchsorted(amount, side="right")) - 1
        has_no_mass = piece < len(pieces) and not pieces[piece, 1:].any()
        return float(edges[piece]) if has_no_mass else amount

    @cached_property
    def is_exponential(self) -> bool:
        """By its survival function, however it was written."""
        edges, pieces = self.table.tail[:2]
        expected = np.exp(-edges[1:] / self.mean)
        return pieces.shape[1] > 1 and np.allclose(pieces.sum(axis=1), expected, 1e-8, 1e-20)

    @property
    def mean(self) -> float:
        """It may be infinite."""
        return self.table.moment(1)

    def amount_exceeded(self, probability: float) -> float:
        return float(self.table.inverse_survival(np.array([probability]))[0])

    def moment(self, power: int, needed_for: str, part: Curve = WHOLE) -> float:
        """E(part(Y) ** power), or an error that says why it had to be finite."""
        value = part.moment(self.table, power)
        if value == math.inf:
            moment = ("mean", "variance (second moment)", "third moment")[power - 1]
            raise InputError(
                f"The {moment} of the {self.name} {self} is infinite, and {needed_for} needs it. "
                "Use a lighter tail, or cap the amounts at a policy limit."
            )
        return value


class Atoms(Law):
    """Finitely many amounts."""

    def __init__(self, name: str, claims: Claims, text: str | None = None) -> None:
        self.name, self._text = name, text or repr(claims)
        self.claims = None if text else claims
        amounts, places = np.unique(claims.amounts, return_inverse=True)
        weights = np.bincount(places, weights=claims.weights)
        self.amounts: Array = amounts[weights > 0]
        self.probabilities: Array = weights[weights > 0] / weights.sum()
        is_observed = text is None and claims.weights is None and len(amounts) > 1
        if is_observed and not claims.capped[claims.amounts == amounts[-1]].any():
            self.end_of_the_data = float(amounts[-1])

    @cached_property
    def table(self) -> tabulate.Table:
        return tabulate.from_atoms(self.amounts, self.probabilities)

    @cached_property
    def bins(self) -> sampler.Bins:
        return sampler.bins_of_atoms(self.amounts, self.probabilities)

    @property
    def largest(self) -> float:
        return float(self.amounts[-1])

    def __str__(self) -> str:
        return self._text


class Continuous(Law):
    """A SciPy distribution that is not discrete."""

    def __init__(self, name: str, distribution: Any, low: float, high: float) -> None:
        self.name, self.distribution, self.low, self.high = name, distribution, low, high
        self.claims = getattr(distribution, "claims", None)

    @property
    def largest(self) -> float:
        return self.high

    def inverse_survival(self, probabilities: Array) -> Array:
        return call(self.distribution, "isf", "iccdf", probabilities)

    @cached_property
    def table(self) -> tabulate.Table:
        try:
            if not 0 < self._landmarks[0] < math.inf:
                raise tabulate.RoughLawError
            survival, median = self._accurate_survival, self._landmarks[0]
            return tabulate.from_survival(survival, self.low, self.high, median)
        except tabulate.RoughLawError:
            raise InputError(
                f"SciPy's survival function for the {self.name} {self} is not finite or not "
                "smooth enough to tabulate. Check its parameters, or pass a sample from it."
            ) from None

    @cached_property
    def bins(self) -> sampler.Bins:
        return sampler.bins_of_quantiles(self._true_quantiles)

    def _true_quantiles(self, probabilities: Array) -> Array:
        """SciPy's far quantiles can be finite and wrong, and those that are wrong are slow too."""
        for tried in (_PROBES, probabilities):
            amounts = self.inverse_survival(tried)
            below, above = (self._accurate_survival(amounts * (1 + e)) for e in (-1e-6, 1e-6))
            if not ((below >= tried * 0.999) & (above <= tried * 1.001)).all():
                return self.table.inverse_survival(probabilities)
        return amounts

    @cached_property
    def _landmarks(self) -> list[float]:
        """The median, a rare amount and a remote one."""
        return self.inverse_survival(np.array([0.5, 1e-4, 1e-9])).tolist()

    def _survival(self, y: Array) -> Array:
        return call(self.distribution, "sf", "ccdf", y)

    @cached_property
    def _has_accurate_tail(self) -> bool:
        """Where SciPy computes 1 - cdf, a remote tail does not feel small steps."""
        steps = self._landmarks[2] * (1 - 1e-11 * np.arange(4))
        return bool((np.diff(self._survival(steps)) > 0).all())

    def _accurate_survival(self, y: Array) -> Array:
        """A survival function that keeps its relative accuracy far out."""
        if self._has_accurate_tail:
            return self._survival(y)
        far = (y > self._landmarks[1]) & (y < math.inf)
        return np.piecewise(y, [far], [self._integrated_density, self._survival])

    def _integrated_density(self, y: Array) -> Array:
        from scipy.integrate import tanhsinh

        def integrand(ratio: Array, start: Array) -> Array:
            return np.nan_to_num(call(self.distribution, "pdf", "pdf", ratio * start)) * start

        ends = np.maximum(self.high / y, 1.0)
        found = tanhsinh(integrand, 1.0, ends, args=(y,), rtol=1e-12, atol=1e-300, minlevel=5)
        return np.asarray(np.nan_to_num(found.integral), dtype=np.float64)

    def __str__(self) -> str:
        return described(self.distribution)


class Scaled(Law):
    """Another law, with every amount multiplied by a factor."""

    def __init__(self, law: Law, factor: float) -> None:
        self.name, self._law, self._factor = law.name, law, factor

    @cached_property
    def table(self) -> tabulate.Table:
        return self._law.table.scaled(self._factor)

    @cached_property
    def bins(self) -> sampler.Bins:
        centres, widths, probabilities = self._law.bins
        return sampler.Bins(self._factor * centres, self._factor * widths, probabilities)

    @property
    def largest(self) -> float:
        return self._factor * self._law.largest

    def __str__(self) -> str:
        return f"{self._factor:g} times {self._law}"


def as_law(name: str, given: Any) -> Law:
    """Check what a user gave as the argument `name`."""
    if isinstance(given, Law):
        return given
    if isinstance(given, Claims):
        return Atoms(name, given)
    if isinstance(given, str | bytes | dict) or given is None:
        raise InputError(
            f"{name} must be a SciPy distribution such as stats.gamma(5), or an array of "
            f"amounts, not {given!r}. For a file, use read_claims."
        )
    if not hasattr(given, "support"):
        if hasattr(given, "rvs") or hasattr(given, "pdf"):
            raise InputError(
                f"{name} must be the law of one amount, and {type(given).__name__} is not such a "
                "SciPy distribution. Give one like stats.gamma(5), or a sample of amounts."
            )
        return Atoms(name, Claims(amounts=given))
    if getattr(given, "numargs", 0) or isinstance(given, type):
        raise InputError(f"{name} needs its parameters: write stats.gamma(5), not stats.gamma.")
    with np.errstate(all="ignore"):
        support = np.asarray(given.support(), dtype=np.float64)
    if support.shape != (2,):
        raise InputError(f"{name} must be one distribution, so its parameters cannot be arrays.")
    low, high = support.tolist()
    if not low <= high or low == math.inf:
        raise InputError(f"{name} has parameters that are not valid: {described(given)}.")
    if low < 0:
        raise InputError(
            f"{name} cannot be negative, but {described(given)} reaches down to {low:g}. "
            "Check its `loc`, or truncate it at 0."
        )
    if _is_discrete(given):
        return Atoms(name, _atoms(name, given, low), described(given))
    return Continuous(name, given, low, high)


def _is_discrete(distribution: Any) -> bool:
    ancestors = type(getattr(distribution, "dist", distribution)).__mro__
    return any(kind.__name__ in {"rv_discrete", "DiscreteDistribution"} for kind in ancestors)


def _atoms(name: str, distribution: Any, low: float) -> Claims:
    family = getattr(distribution, "dist", distribution)
    if hasattr(family, "xk"):  # rv_discrete(values=...)
        return Claims(amounts=family.xk - family.xk[0] + low, weights=family.pk)
    unshifted = distribution
    if family is not distribution:  # SciPy finds no mass where rounding moves k + loc - loc
        shapes = {key: value for key, value in distribution.kwds.items() if key != "loc"}
        unshifted = family(*distribution.args[: family.numargs], **shapes)
    lowest, count = float(unshifted.support()[0]), 64
    first = np.fmax(call(unshifted, "ppf", "icdf", np.array(1e-30)) - 1, lowest)
    while count <= _MOST_ATOMS:
        places = first + np.arange(count, dtype=np.float64)
        weights = call(unshifted, "pmf", "pmf", places)
        if weights.sum() > 1 - 1e-6 and weights[-8:].sum() * count**2 < 1e-22:
            return Claims(amounts=places - lowest + low, weights=weights)
        count *= 4
    raise InputError(
        f"The {name} {described(distribution)} takes more than {_MOST_ATOMS:,} values. "
        "Use a continuous distribution, or a larger unit of money."
    )


def call(distribution: Any, old: str, new: str, *x: Array) -> Array:
    """Call a method by its old-style or new-style name. Far tails overflow harmlessly."""
    method = getattr(distribution, old, None) or getattr(distribution, new)
    with np.errstate(all="ignore"), silenced():
        return np.asarray(method(*x), dtype=np.float64)
