"""An amount or a rate that is drawn once a year, and that may be negative."""

import math
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from treatyopt._core.checks import FINITE, array_of
from treatyopt._core.errors import InputError
from treatyopt._core.text import number
from treatyopt._core.typing import Array
from treatyopt._model.law_words import described
from treatyopt._model.laws import call

_SCORES = np.linspace(-8, 8, 4001)  # of a standard normal law, at which quantiles are tabulated
_NODES = 9


class Uncertain:
    """From a number, a SciPy distribution, or some equally likely samples."""

    def __init__(self, name: str, given: Any) -> None:
        self._given, self._has_a_law = given, hasattr(given, "support")
        if getattr(given, "numargs", 0) or isinstance(given, type):
            raise InputError(
                f"{name} needs its parameters: write stats.norm(0, 8), not stats.norm."
            )
        if self._has_a_law:
            lower = call(given, "ppf", "icdf", special.ndtr(_SCORES[_SCORES < 0]))
            upper = call(given, "isf", "iccdf", special.ndtr(-_SCORES[_SCORES >= 0]))
            self.values = np.append(lower, upper)
            if (
                self.values.shape != _SCORES.shape
                or not np.isfinite([*self.values, given.mean()]).all()
            ):
                raise InputError(f"{name} must be one law with valid parameters and a finite mean.")
        elif isinstance(given, Real):
            self.values = np.array([FINITE.check(name, given)])
        else:
            self.values = np.sort(_samples(name, given))

    def at(self, scores: Array) -> Array:
        """Its quantiles at these values of a standard normal law."""
        if self._has_a_law:
            return np.interp(scores, _SCORES, self.values)
        places = (special.ndtr(scores) * len(self.values)).astype(np.intp)
        return self.values[places.clip(max=len(self.values) - 1)]

    @cached_property
    def mean(self) -> float:
        return float(self._given.mean() if self._has_a_law else self.values.mean())

    @property
    def varies(self) -> bool:
        return bool(self.values[0] < self.values[-1])

    @cached_property
    def has_a_variance(self) -> bool:
        return not self._has_a_law or math.isfinite(call(self._given, "var", "variance"))

    @property
    def quadrature(self) -> tuple[Array, Array]:
        """A few values and their probabilities, for the mean of a smooth function of it."""
        if not self.varies:
            return self.values[:1], np.ones(1)
        if not self._has_a_law:
            parts = np.array_split(self.values, min(2 * _NODES, len(self.values)))
            chances = np.array(list(map(len, parts))) / len(self.values)
            return np.array([part.mean() for part in parts]), chances
        scores, weights = special.roots_hermitenorm(_NODES)
        return self.at(scores), weights / weights.sum()

    def shifted(self, step: float) -> "Uncertain":
        moved = Uncertain("", 0.0)
        vars(moved).update(vars(self), values=self.values + step, mean=self.mean + step)
        return moved

    def __str__(self) -> str:
        if self._has_a_law:
            return described(self._given)
        samples = f"{len(self.values):,} samples with mean " if self.varies else ""
        return samples + number(self.mean, 6)


def as_uncertain(name: str, given: Any) -> Uncertain:
    return given if isinstance(given, Uncertain) else Uncertain(name, given)


def _samples(name: str, given: Any) -> Array:
    values = array_of(given)
    if values.ndim == 4 and values.shape[1] == values.shape[3] == 1:
        values = np.nansum(values, axis=2)  # chainladder has a figure for each origin
    if (
        values.size != max(values.shape, default=0)
        or not np.isfinite(values).all()
        or not values.size
    ):
        raise InputError(
            f"{name} must be a number, a SciPy distribution, or one column of finite samples."
        )
    return values.ravel()
