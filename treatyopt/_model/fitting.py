"""What the fits share: the search for the best parameters, and the law that comes out."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize

from treatyopt._core.checks import NON_NEGATIVE_OR_INFINITE
from treatyopt._core.errors import InputError
from treatyopt._core.text import money
from treatyopt._core.typing import Array
from treatyopt._model.claims import Claims


@dataclass(frozen=True)
class Truncated:
    """A SciPy distribution, given that it exceeds `threshold`, and capped at `maximum`."""

    distribution: Any
    threshold: float
    text: str
    maximum: float = math.inf
    family: str = field(default="", compare=False, repr=False)
    claims: Claims | None = field(default=None, compare=False, repr=False)  # that it was fitted to

    def support(self) -> tuple[float, float]:
        low, high = self.distribution.support()
        return max(self.threshold, low), min(self.maximum, high)

    def sf(self, amounts: Array) -> Array:
        probabilities = self.distribution.sf(amounts) / self.distribution.sf(self.threshold)
        return np.minimum(probabilities, np.less_equal(amounts, self.maximum * (1 + 1e-15)))

    def pdf(self, amounts: Array) -> Array:
        return self.distribution.pdf(amounts) / self.distribution.sf(self.threshold)

    def isf(self, probabilities: Array) -> Array:
        amounts = self.distribution.isf(probabilities * self.distribution.sf(self.threshold))
        return np.minimum(amounts, self.maximum)

    def __str__(self) -> str:
        return self.text + (f", capped at {money(self.maximum)}" if self.maximum < math.inf else "")


def check_maximum(name: str, maximum_loss: float | None, claims: Claims) -> float:
    maximum = (
        math.inf if maximum_loss is None else NON_NEGATIVE_OR_INFINITE.check(name, maximum_loss)
    )
    if maximum < claims.amounts.max():
        raise InputError(
            f"{name} is {money(maximum)}, but the claims go up to {money(claims.amounts.max())}. "
            "Raise it, or correct the claims."
        )
    return maximum


def maximise(log_likelihood: Any, starts: list[list[float]]) -> tuple[Array, float]:
    """The best parameters from -12 to 12, and their log-likelihood."""

    def cost(parameters: Array) -> float:
        with np.errstate(all="ignore"):
            value = float(log_likelihood(*parameters))
        return -value if math.isfinite(value) else 1e300

    box = [(-12, 12)] * len(starts[0])
    options = {"xatol": 1e-6, "fatol": 1e-7, "maxfev": 1500}
    runs = [
        optimize.minimize(cost, x, method="Nelder-Mead", bounds=box, options=options)
        for x in starts
    ]
    best = min(runs, key=lambda run: run.fun)
    return best.x, -float(best.fun)
