"""Laws that come from a fit."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats

from treatyopt._errors import DataWarning, InputError
from treatyopt._model.claims import Array, Claims
from treatyopt._model.laws import Atoms, Continuous, Law
from treatyopt._model.terms import NON_NEGATIVE_OR_INFINITE, POSITIVE, check_type, money
from treatyopt_solvers.law import tabulate
from treatyopt_solvers.simulation.sampler import Bins

_FEWEST_IN_A_TAIL = 10


@dataclass(frozen=True)
class Above:
    """A SciPy distribution, given that it exceeds `threshold`, and capped at `maximum`."""

    distribution: Any
    threshold: float
    text: str
    maximum: float = math.inf

    def support(self) -> tuple[float, float]:
        low, high = self.distribution.support()
        return max(self.threshold, low), min(self.maximum, high)

    def sf(self, amounts: Array) -> Array:
        chances = self.distribution.sf(amounts) / self.distribution.sf(self.threshold)
        return np.minimum(chances, np.less_equal(amounts, self.maximum * (1 + 1e-15)))

    def pdf(self, amounts: Array) -> Array:
        return self.distribution.pdf(amounts) / self.distribution.sf(self.threshold)

    def isf(self, chances: Array) -> Array:
        amounts = self.distribution.isf(chances * self.distribution.sf(self.threshold))
        return np.minimum(amounts, self.maximum)

    def __str__(self) -> str:
        return self.text + f", capped at {money(self.maximum)}" * (self.maximum < math.inf)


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


def maximise(
    log_likelihood: Any, starts: list[list[float]], reach: float = 12
) -> tuple[Array, float]:
    """The best parameters within `reach` of 0, and their log-likelihood."""

    def cost(parameters: Array) -> float:
        with np.errstate(all="ignore"):
            value = float(log_likelihood(*parameters))
        return -value if math.isfinite(value) else 1e300

    box = [(-reach, reach)] * len(starts[0])
    options = {"xatol": 1e-6, "fatol": 1e-7, "maxfev": 1500}
    runs = [
        optimize.minimize(cost, x, method="Nelder-Mead", bounds=box, options=options)
        for x in starts
    ]
    best = min(runs, key=lambda run: run.fun)
    return best.x, -float(best.fun)


class ParetoTail(Law):
    """A severity: `claims` as observed up to `above`, and a fitted generalised Pareto beyond.

    By default the tail takes the largest 5% of the claims, but at least 30 and at most half.
    Its `shape` and `scale` are fitted by maximum likelihood, allowing for policy limits. Given a
    `maximum_loss`, the tail reaches that amount and is capped there.
    """

    name = "severity"

    def __init__(
        self, *, claims: Claims, above: float | None = None, maximum_loss: float | None = None
    ) -> None:
        check_type("ParetoTail.claims", claims, Claims, "read_claims(...) or Claims(amounts=...)")
        self._fit(claims, above, maximum_loss)
        if maximum_loss is None and self.shape < 0:
            self.warnings = (
                f"The fitted tail ends: with a shape of {self.shape:.2g}, no claim can exceed "
                f"{money(self._tail.high)}, and high layers will look cheap. Try another threshold "
                "(above, or tail_above in a study), or give the maximum_loss that is possible.",
            )
            warnings.warn(self.warnings[0], DataWarning, stacklevel=2)

    def _fit(self, claims: Claims, above: float | None, maximum_loss: float | None) -> None:
        self.maximum_loss = maximum_loss
        maximum = check_maximum("ParetoTail.maximum_loss", maximum_loss, claims)
        amounts, weights, capped = claims.amounts, claims._unit_weights, claims._capped
        if above is None:
            count = min(max(len(amounts) // 20, 30), len(amounts) // 2)
            above = float(np.sort(amounts)[-count - 1])
        self.claims, self.above = claims, POSITIVE.check("ParetoTail.above", above)
        large = amounts > self.above
        if len(np.unique(amounts[large])) < _FEWEST_IN_A_TAIL or large.all():
            raise InputError(
                f"A Pareto tail needs claims below {self.above:,.6g} and {_FEWEST_IN_A_TAIL} "
                f"different ones above it, where there are {large.sum()}. Move it, or fit a family."
            )
        unit = float(np.median(amounts[large] - self.above))
        excess, seen = (amounts[large] - self.above) / unit, ~capped[large]

        # A tail must not end short of a loss that the user knows to be possible.
        reach = 0.0 if maximum_loss is None else (maximum - self.above) / unit

        def allowed(shape: float, log_scale: float) -> float:
            return max(shape, -math.exp(log_scale) / reach if reach else -1.0) or 1e-12

        def log_likelihood(shape: float, log_scale: float) -> float:
            shape = allowed(shape, log_scale)
            logs = np.log1p(shape * excess / math.exp(log_scale))
            terms = -logs / shape - seen * (logs + log_scale)
            return float(terms @ weights[large]) if shape > -1 else -math.inf

        (shape, log_scale), _ = maximise(log_likelihood, [[0.3, 0.1], [-0.05, 0.5]])
        self.shape, self.scale = float(allowed(shape, log_scale)), unit * math.exp(log_scale)
        self._chance = float(weights[large].sum() / weights.sum())
        self._body = Atoms(
            self.name, Claims(amounts=np.minimum(amounts, self.above), weights=weights)
        )
        law = stats.genpareto(self.shape, self.above, self.scale)
        tail = Above(law, self.above, "Pareto tail", maximum) if maximum < math.inf else law
        self._tail = Continuous(self.name, tail, self.above, float(tail.support()[1]))

    @cached_property
    def _alternatives(self) -> list["ParetoTail"]:
        """The same fit from other thresholds that would be as reasonable."""
        amounts, found = np.sort(self.claims.amounts), []
        for factor in (1 / 3, 1 / 2, 2, 3):
            count = round(factor * (amounts > self.above).sum())
            if 30 <= count <= len(amounts) // 2:
                other = object.__new__(ParetoTail)  # it is not the user's, so it must not warn
                with suppress(InputError):
                    other._fit(self.claims, float(amounts[-count - 1]), self.maximum_loss)
                    found.append(other)
        return found

    @cached_property
    def table(self) -> tabulate.Table:
        return tabulate.spliced(self._body.table, self._tail.table, self._chance)

    @cached_property
    def bins(self) -> Bins:
        body, tail = self._body.bins, self._tail.bins
        below = body.chances.copy()
        below[0] = max(below[0] - self._chance, 0.0)
        parts = zip(
            tail._replace(chances=tail.chances * self._chance),
            body._replace(chances=below),
            strict=True,
        )
        return Bins(*map(np.concatenate, parts))

    def __repr__(self) -> str:
        capped = "" if self.maximum_loss is None else f", up to {money(self.maximum_loss)}"
        return (
            f"{len(self.claims):,} claims, with a generalised Pareto tail above {self.above:,.6g} "
            f"(shape {self.shape:.3g}, scale {self.scale:,.4g}){capped}"
        )
